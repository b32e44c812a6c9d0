//! A program that talks to an endpoint, or straight to a simulator.

use std::os::fd::{AsFd, BorrowedFd};
use std::path::Path;

use rustix::net::{Shutdown, shutdown};

use super::device::Splitter;
use super::port::Port;
use super::tap::raw_pty;
use super::{Address, Device, Message, Text};

pub struct Client {
    port: Port,
    splitter: Splitter,
    /// Indications that came while it waited for a reply.
    passed_over: Vec<Text>,
}

impl Client {
    pub fn open(device: &'static Device, address: &Address) -> Self {
        Self::on(device, Port::open(address))
    }

    /// A client at the far end of a cable, and the port at the near end, which is linked from `path`.
    pub fn on_cable(device: &'static Device, path: &Path) -> (Self, Port) {
        let (far_end, port) = raw_pty(path);
        (Self::on(device, far_end), port)
    }

    fn on(device: &'static Device, port: Port) -> Self {
        Self {
            port,
            splitter: Splitter::new(device),
            passed_over: Vec::new(),
        }
    }

    /// Sends one command and returns its reply, framing and all.
    #[track_caller]
    pub fn ask(&mut self, command: impl AsRef<[u8]>) -> Text {
        self.send(command);
        self.reply()
    }

    /// Sends one command and its ending, without waiting.
    pub fn send(&mut self, command: impl AsRef<[u8]>) {
        self.splitter.asked(command.as_ref());
        self.write([command.as_ref(), &[self.splitter.device.ending]].concat());
    }

    pub fn write(&mut self, bytes: impl AsRef<[u8]>) {
        self.port.write(bytes.as_ref()).unwrap();
    }

    /// The next reply. Indications that come before it are kept for [`Client::indications`].
    #[track_caller]
    pub fn reply(&mut self) -> Text {
        loop {
            match self.receive().expect("closed while a reply was due") {
                Message::Reply(reply) => return reply,
                Message::Indication(indication) => self.passed_over.push(indication),
            }
        }
    }

    /// Takes the indications that came ahead of replies. Since a session's output is in order,
    /// calling it after an [`Client::ask`] shows what the client did not get, without waiting.
    pub fn indications(&mut self) -> Vec<Text> {
        std::mem::take(&mut self.passed_over)
    }

    /// Takes the next indication, waiting if need be. No reply may come first.
    #[track_caller]
    pub fn indication(&mut self) -> Text {
        if !self.passed_over.is_empty() {
            return self.passed_over.remove(0);
        }
        match self.receive() {
            Some(Message::Indication(indication)) => indication,
            other => panic!("got {other:?} while an indication was due"),
        }
    }

    /// The next message from the wire; `None` once the other side has closed.
    #[track_caller]
    pub fn receive(&mut self) -> Option<Message> {
        loop {
            if let Some(message) = self.splitter.pop() {
                return Some(message);
            }
            let bytes = self.read()?;
            self.splitter.push(&bytes);
        }
    }

    /// Waits for the start of a message, which stays unread.
    #[track_caller]
    pub fn peek(&mut self) -> Text {
        if self.splitter.rest().is_empty() {
            let bytes = self.read().expect("closed while bytes were due");
            self.splitter.push(&bytes);
        }
        self.splitter.rest()
    }

    /// Everything that comes before the other side closes.
    #[track_caller]
    pub fn read_to_end(mut self) -> Text {
        while let Some(bytes) = self.read() {
            self.splitter.push(&bytes);
        }
        self.splitter.rest()
    }

    /// Closes the sending side of a socket, as `nc` does at the end of its input.
    pub fn half_close(&self) {
        shutdown(&self.port, Shutdown::Write).unwrap();
    }

    /// Leaves the proxy with a half-open connection.
    pub fn go_deaf(&self) {
        self.port.go_deaf();
    }

    #[track_caller]
    fn read(&self) -> Option<Vec<u8>> {
        match self.port.read() {
            Ok(bytes) => bytes,
            Err(error) => panic!("{error}, with {:?} unread", self.splitter.rest()),
        }
    }
}

impl AsFd for Client {
    fn as_fd(&self) -> BorrowedFd<'_> {
        self.port.as_fd()
    }
}
