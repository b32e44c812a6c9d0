//! All that the tests' tools, and the tests that suit every dialect, know of a device.

use super::Text;

pub struct Device {
    pub dialect: &'static str,
    /// The last byte of a command.
    pub ending: u8,
    pub split: Split,
    /// Whether a command, as the proxy writes it, is answered at all.
    pub draws_reply: fn(command: &[u8]) -> bool,
    /// The indications that a reply carries inside it.
    pub inside: fn(reply: &[u8]) -> Vec<Text>,
    /// Arguments to `radiomux sim` under which [`Device::query`] and [`Device::chatter`] work.
    pub busy_sim: &'static [&'static str],
    /// Reads, numbered from 0 to `queries`, no two of which have the same reply.
    pub query: fn(usize) -> String,
    pub queries: usize,
    /// The commands that start and stop a stream of indications, if the device has any.
    pub chatter: Option<(&'static str, &'static str)>,
}

/// The kind and length of the message at the start of `bytes`, if it is whole. `asked` is the
/// latest command.
pub type Split = fn(bytes: &[u8], asked: &[u8]) -> Option<(Kind, usize)>;

pub enum Kind {
    Reply,
    Indication,
}

/// With all its framing and line endings.
#[derive(Debug, PartialEq)]
pub enum Message {
    Reply(Text),
    Indication(Text),
}

/// Cuts a device's output into messages.
#[derive(Clone)]
pub struct Splitter {
    pub device: &'static Device,
    bytes: Vec<u8>,
    asked: Vec<u8>,
}

impl Splitter {
    pub fn new(device: &'static Device) -> Self {
        Self {
            device,
            bytes: Vec::new(),
            asked: Vec::new(),
        }
    }

    pub fn asked(&mut self, command: &[u8]) {
        self.asked = command.to_vec();
    }

    pub fn push(&mut self, bytes: &[u8]) {
        self.bytes.extend(bytes);
    }

    pub fn pop(&mut self) -> Option<Message> {
        let (kind, length) = (self.device.split)(&self.bytes, &self.asked)?;
        let text = Text(self.bytes.drain(..length).collect());
        Some(match kind {
            Kind::Reply => Message::Reply(text),
            Kind::Indication => Message::Indication(text),
        })
    }

    pub fn rest(&self) -> Text {
        Text::new(&self.bytes)
    }

    pub fn clear(&mut self) {
        self.bytes.clear();
    }
}
