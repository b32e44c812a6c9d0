//! The server's side of RFC 2217, without I/O.

use bytes::{Buf, BufMut, BytesMut};

use super::com_port::ComPort;
use super::options::{COM_PORT, TelnetOptions};
use super::parser::{IAC, Parser, SB, SE, TelnetItem, Verb};

/// A client with this many bytes of answers unread is not listened to until it has read them.
const MAX_ANSWERS: usize = 4096;

/// It never speaks first, so a client that knows no Telnet sees none.
#[derive(Default)]
pub struct Codec {
    parser: Parser,
    options: TelnetOptions,
    port: ComPort,
    outgoing: BytesMut,
    /// How much was answered since `outgoing` was last empty.
    answered: usize,
}

impl Codec {
    /// `is_binary` is the dialect's, and not what the client has negotiated.
    pub fn new(is_binary: bool) -> Self {
        let mut codec = Self::default();
        codec.parser.keeps_every_nul = is_binary;
        codec
    }

    /// Takes bytes from the client, and adds those that are meant for the radio to `data`.
    pub fn receive(&mut self, bytes: &[u8], data: &mut BytesMut) {
        let out = &mut self.outgoing;
        let before = out.len();
        for &byte in bytes {
            match self.parser.push(byte) {
                Some(TelnetItem::Data(byte)) => data.put_u8(byte),
                Some(TelnetItem::Negotiation(verb, option)) => {
                    let answer = self.options.answer(verb, option).map(|it| (it, option));
                    let requests = std::iter::from_fn(|| self.options.next_request());
                    for (verb, option) in answer.into_iter().chain(requests) {
                        out.put_slice(&[IAC, verb as u8, option]);
                    }
                    match (verb, option) {
                        (Verb::Will, COM_PORT) => self.port.announce(subnegotiate(out)),
                        // Nothing could lift a suspension after this.
                        (Verb::Wont, COM_PORT) => self.port = ComPort::default(),
                        _ => {}
                    }
                }
                // Using the option counts as agreeing to it. pyserial leaves out its WILL if our DO
                // gets there first.
                Some(TelnetItem::Subnegotiation([COM_PORT, code, value @ ..])) => {
                    self.port.announce(subnegotiate(out));
                    self.port.handle(*code, value, subnegotiate(out));
                }
                Some(TelnetItem::Subnegotiation(_)) | None => {}
            }
        }
        self.answered += out.len() - before;
    }

    /// Queues the radio's bytes in one piece: no answer will come in the middle of them.
    ///
    /// A lone CR gets no NUL, whatever the mode, since COM port clients would pass it on as data.
    pub fn send(&mut self, data: &[u8]) {
        escape(data, &mut self.outgoing);
    }

    /// What is due to the client.
    pub fn outgoing(&self) -> &[u8] {
        &self.outgoing
    }

    /// That much of [`Codec::outgoing`] has been dealt with.
    pub fn advance(&mut self, len: usize) {
        self.outgoing.advance(len);
        if self.outgoing.is_empty() {
            self.answered = 0;
        }
    }

    /// Unread replies do not count: a client that is behind with those must still be able to unkey.
    pub fn can_receive(&self) -> bool {
        self.answered < MAX_ANSWERS
    }

    /// Whether the client has asked for a pause in the data. Its questions are answered regardless.
    pub fn is_suspended(&self) -> bool {
        self.port.is_suspended()
    }
}

pub fn subnegotiate(out: &mut BytesMut) -> impl FnMut(u8, &[u8]) {
    |code, value| {
        out.put_slice(&[IAC, SB, COM_PORT, code]);
        escape(value, out);
        out.put_slice(&[IAC, SE]);
    }
}

pub fn escape(bytes: &[u8], out: &mut BytesMut) {
    for piece in bytes.split_inclusive(|&byte| byte == IAC) {
        out.put_slice(piece);
        if piece.ends_with(&[IAC]) {
            out.put_u8(IAC);
        }
    }
}
