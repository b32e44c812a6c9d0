//! The client's side of RFC 2217, with which `radiomux send` reaches an endpoint or a serial server.

use std::io;
use std::time::Duration;

use bytes::{BufMut, BytesMut};
use tokio::io::{AsyncReadExt, AsyncWriteExt, DuplexStream, duplex};
use tokio::time::timeout;
use tokio_serial::{FlowControl, Parity};

use super::codec::{escape, subnegotiate};
use super::com_port::{
    FROM_SERVER, SET_BAUD, SET_CONTROL, SET_DATA_SIZE, SET_PARITY, SET_STOP_SIZE,
};
use super::options::{BINARY, COM_PORT, TelnetOptions};
use super::parser::{IAC, Parser, TelnetItem, Verb};
use crate::io::{LineSettings, Stream};

const SETUP_TIMEOUT: Duration = Duration::from_secs(10);
const READ_SIZE: usize = 1024;

#[derive(Debug, thiserror::Error)]
pub enum Rfc2217Error {
    #[error("it does not speak RFC 2217; for a plain TCP port, write tcp://")]
    Unsupported,
    #[error("the server's port refused the {0}; check --dialect and --baud")]
    Refused(&'static str),
    #[error(
        "the server closed the connection; its port may be in use, or not open to this machine"
    )]
    Closed,
    #[error(transparent)]
    Io(#[from] io::Error),
}

/// Sets the server's port to `line`, and returns a stream of the radio's own bytes.
pub async fn connect(
    socket: Box<dyn Stream>,
    line: LineSettings,
    is_binary: bool,
) -> Result<Box<dyn Stream>, Rfc2217Error> {
    let mut port = RemotePort {
        socket,
        parser: Parser::default(),
        options: TelnetOptions::default(),
        is_accepted: None,
        unconfirmed: Vec::new(),
        data: BytesMut::new(),
    };
    port.parser.keeps_every_nul = is_binary;
    let set_up = timeout(SETUP_TIMEOUT, port.set_up(line)).await;
    set_up.map_err(|_| Rfc2217Error::Unsupported)??;
    let (near, far) = duplex(READ_SIZE);
    // Whatever ends the relay, the user of the stream sees it close.
    tokio::spawn(port.relay(far));
    Ok(Box::new(near))
}

/// The command that makes a setting, its value, and its name for people.
type PortSetting = (u8, Vec<u8>, &'static str);

struct RemotePort {
    socket: Box<dyn Stream>,
    parser: Parser,
    options: TelnetOptions,
    /// The server's answer to our offer of RFC 2217.
    is_accepted: Option<bool>,
    unconfirmed: Vec<PortSetting>,
    /// The radio's bytes that are yet to be passed on.
    data: BytesMut,
}

impl RemotePort {
    async fn set_up(&mut self, line: LineSettings) -> Result<(), Rfc2217Error> {
        let mut out = BytesMut::new();
        for (verb, option) in [
            (Verb::Will, COM_PORT),
            (Verb::Will, BINARY),
            (Verb::Do, BINARY),
        ] {
            self.options.ask(verb, option);
            out.put_slice(&[IAC, verb as u8, option]);
        }
        self.socket.write_all_buf(&mut out).await?;
        while self.is_accepted.is_none() {
            self.receive().await?;
        }
        if self.is_accepted == Some(false) {
            return Err(Rfc2217Error::Unsupported);
        }

        // Servers differ in how they acknowledge these, and some ports have no modem lines.
        for control in controls(line) {
            subnegotiate(&mut out)(SET_CONTROL, &[control]);
        }
        self.unconfirmed = settings(line);
        for (code, value, _) in &self.unconfirmed {
            subnegotiate(&mut out)(*code, value);
        }
        self.socket.write_all_buf(&mut out).await?;
        while !self.unconfirmed.is_empty() {
            self.receive().await?;
        }
        Ok(())
    }

    async fn relay(mut self, mut user: DuplexStream) -> Result<(), Rfc2217Error> {
        let (mut from_user, mut from_server) = ([0; READ_SIZE], [0; READ_SIZE]);
        loop {
            user.write_all_buf(&mut self.data).await?;
            tokio::select! {
                len = self.socket.read(&mut from_server) => self.handle(&from_server[..len?]).await?,
                len = user.read(&mut from_user) => {
                    let mut out = BytesMut::new();
                    escape(&from_user[..len?], &mut out);
                    if out.is_empty() {
                        return Ok(());
                    }
                    self.socket.write_all(&out).await?;
                }
            }
        }
    }

    async fn receive(&mut self) -> Result<(), Rfc2217Error> {
        let mut space = [0; READ_SIZE];
        let len = self.socket.read(&mut space).await?;
        self.handle(&space[..len]).await
    }

    /// Takes the result of one read from the server.
    async fn handle(&mut self, bytes: &[u8]) -> Result<(), Rfc2217Error> {
        if bytes.is_empty() {
            return Err(Rfc2217Error::Closed);
        }
        let mut answers = Vec::new();
        for &byte in bytes {
            match self.parser.push(byte) {
                Some(TelnetItem::Data(byte)) => self.data.put_u8(byte),
                Some(TelnetItem::Negotiation(verb, option)) => {
                    if let Some(answer) = self.options.answer(verb, option) {
                        answers.extend([IAC, answer as u8, option]);
                    }
                    if let (Verb::Do | Verb::Dont, COM_PORT) = (verb, option) {
                        self.is_accepted = Some(verb == Verb::Do);
                    }
                }
                Some(TelnetItem::Subnegotiation([COM_PORT, code, value @ ..])) => {
                    let is_answered = |it: &mut PortSetting| it.0 + FROM_SERVER == *code;
                    if let Some((_, wanted, name)) =
                        self.unconfirmed.extract_if(.., is_answered).next()
                        && wanted != value
                    {
                        return Err(Rfc2217Error::Refused(name));
                    }
                }
                Some(TelnetItem::Subnegotiation(_)) | None => {}
            }
        }
        Ok(self.socket.write_all(&answers).await?)
    }
}

fn settings(line: LineSettings) -> Vec<PortSetting> {
    let parity = match line.parity {
        Parity::None => 1,
        Parity::Odd => 2,
        Parity::Even => 3,
    };
    vec![
        (SET_BAUD, line.baud.to_be_bytes().into(), "speed"),
        (SET_DATA_SIZE, vec![line.data_bits.into()], "data bits"),
        (SET_PARITY, vec![parity], "parity"),
        (SET_STOP_SIZE, vec![line.stop_bits.into()], "stop bits"),
    ]
}

/// The values of [`SET_CONTROL`] for flow control, DTR and RTS.
fn controls(line: LineSettings) -> [u8; 3] {
    let flow_control = match line.flow_control {
        FlowControl::None => 1,
        FlowControl::Software => 2,
        FlowControl::Hardware => 3,
    };
    let (dtr, rts) = (if line.dtr { 8 } else { 9 }, if line.rts { 11 } else { 12 });
    [flow_control, dtr, rts]
}

#[cfg(test)]
mod tests {
    use super::*;

    const OFFER: &[u8] = b"\xff\xfb,\xff\xfb\0\xff\xfd\0";
    const ACCEPTANCE: &[u8] = b"\xff\xfd,";

    fn commands(list: &[&[u8]]) -> Vec<u8> {
        let wrapped = list
            .iter()
            .map(|it| [b"\xff\xfa,", *it, b"\xff\xf0"].concat());
        wrapped.flatten().collect()
    }

    /// Connects at 9600 baud, 8N1, to a server that says this and no more.
    async fn connect_to(said: &[&[u8]]) -> (Result<Box<dyn Stream>, Rfc2217Error>, DuplexStream) {
        let (socket, mut server) = duplex(READ_SIZE);
        server.write_all(&said.concat()).await.unwrap();
        let line = LineSettings {
            baud: 9600,
            data_bits: tokio_serial::DataBits::Eight,
            parity: Parity::None,
            stop_bits: tokio_serial::StopBits::One,
            flow_control: FlowControl::None,
            rts: false,
            dtr: false,
        };
        // A byte at a time, so that no acknowledgement is read before its command is sent.
        let (from_server, to_server) = tokio::io::split(socket);
        let (slow, mut feed) = duplex(1);
        tokio::spawn(async move { tokio::io::copy(&mut { from_server }, &mut feed).await });
        let socket = tokio::io::join(slow, to_server);
        (connect(Box::new(socket), line, true).await, server)
    }

    #[tokio::test(start_paused = true)]
    async fn the_port_is_set_up_with_its_lines_low_and_then_carries_any_byte() {
        let confirmed = commands(&[b"e\0\0\x25\x80", b"f\x08", b"g\x01", b"h\x01"]);
        let will_echo = b"\xff\xfb\x01";
        let said = [will_echo, ACCEPTANCE, b"A", &confirmed, b"\xff\xff\r\0"];
        let (stream, mut server) = connect_to(&said).await;
        let (mut stream, mut read) = (stream.unwrap(), [0; 4]);
        stream.read_exact(&mut read).await.unwrap();
        assert_eq!(&read, b"A\xff\r\0");

        stream.write_all(b"B\xff").await.unwrap();
        drop(stream);
        let controls = commands(&[b"\x05\x01", b"\x05\x09", b"\x05\x0c"]);
        let settings = commands(&[b"\x01\0\0\x25\x80", b"\x02\x08", b"\x03\x01", b"\x04\x01"]);
        let expected = [OFFER, b"\xff\xfe\x01", &controls, &settings, b"B\xff\xff"].concat();
        let mut heard = vec![0; expected.len()];
        server.read_exact(&mut heard).await.unwrap();
        assert_eq!(heard, expected);
    }

    #[tokio::test(start_paused = true)]
    async fn a_server_that_cannot_set_the_port_is_an_error() {
        let other_speed = commands(&[b"e\0\0\x12\xc0"]);
        for (said, cause) in [
            (&[][..], "write tcp://"),
            (&[&b"\xff\xfe,"[..]], "write tcp://"),
            (&[ACCEPTANCE, &other_speed], "refused the speed"),
        ] {
            let error = connect_to(said).await.0.err().unwrap().to_string();
            assert!(error.contains(cause), "{error}");
        }
    }
}
