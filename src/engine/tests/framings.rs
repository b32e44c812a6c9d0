//! The engine knows no CR: one toy device, with requests that end in `;` and with binary ones.

use std::time::Instant;

use bytes::Bytes;

use super::bench::{millis, settings};
use crate::dialect::*;
use crate::engine::*;

#[derive(Debug)]
struct Semicolons;

impl Framing for Semicolons {
    fn is_complete(&self, pending: &[u8]) -> bool {
        pending.ends_with(b";")
    }

    fn unwrap<'a>(&self, complete: &'a [u8]) -> Option<&'a [u8]> {
        complete.strip_suffix(b";").filter(|it| !it.is_empty())
    }

    fn wrap(&self, request: &[u8]) -> Vec<u8> {
        [request, b";"].concat()
    }

    fn login<'a>(&self, request: &'a [u8]) -> Option<&'a [u8]> {
        request.strip_prefix(b"PW")
    }
}

/// The device repeats each request as its reply. Those that begin with `R` only read.
struct Parrot(&'static dyn Framing, Splitter);

impl Dialect for Parrot {
    fn framing(&self) -> &'static dyn Framing {
        self.0
    }

    fn decoder(&self) -> Box<dyn Decoder> {
        Box::new(Self(self.0, Splitter::default()))
    }

    fn describe(&self, request: &[u8], _: &SessionState) -> Command {
        let access = if request.starts_with(b"R") {
            Access::Read
        } else {
            Access::Full
        };
        Command::new(self.0, request, access, Reply::Lines(1))
    }

    fn initial_flags(&self, _: bool) -> Flags {
        Flags::default()
    }

    fn render(&self, _: &Indication, _: Flags) -> Option<Bytes> {
        None
    }

    fn notice(&self, notice: Notice, _: Option<&Command>) -> Bytes {
        self.0.wrap(format!("{notice:?}").as_bytes()).into()
    }

    fn cut_short(&self, _: u8) -> Bytes {
        Bytes::new()
    }

    fn classify_reply(&self, _: &[u8]) -> ReplyClass {
        ReplyClass::Done
    }

    fn probe(&self, probe: Probe) -> Command {
        self.describe(&[b'R', b'0' + probe as u8], &SessionState::default())
    }

    fn probe_answered(&self, reply: &[u8]) -> Option<Probe> {
        let mut probes = [Probe::First, Probe::Second].into_iter();
        probes.find(|&probe| self.probe(probe).wire == reply)
    }
}

impl Decoder for Parrot {
    fn expect(&mut self, _: Instant, _: &Command) {}

    fn abandon(&mut self) {}

    fn handle_bytes(&mut self, _: Instant, bytes: &[u8], tokens: &mut Vec<Token>) {
        self.1.split(self.0, bytes, |reply| {
            tokens.extend([Token::Part(self.0.wrap(reply.bytes()).into()), Token::End]);
        });
    }

    fn poll_deadline(&self) -> Option<Instant> {
        None
    }

    fn handle_deadline(&mut self, _: Instant, _: &mut Vec<Token>) {}
}

/// Has a client send `requests` a byte at a time, and checks what it gets back.
#[track_caller]
fn converse(framing: &'static dyn Framing, rules: Rules, requests: &[&[u8]], replies: &[&[u8]]) {
    let mut now = Instant::now();
    let dialect = Box::new(Parrot(framing, Splitter::default()));
    let mut engine = Engine::new(now, dialect, settings());
    engine.add_endpoint(rules);
    engine.handle_link_opened(now);
    let id = engine.handle_connect(now, "toy", Peer::Local).unwrap();
    let mut heard = Vec::new();
    let stream = |all: &[&[u8]]| Vec::from_iter(all.iter().flat_map(|it| framing.wrap(it)));
    for byte in [None; 5]
        .into_iter()
        .chain(stream(requests).into_iter().map(Some))
    {
        now += millis(100);
        engine.handle_deadline(now);
        engine.handle_client_bytes(now, id, byte.as_slice());
        while let Some(action) = engine.poll_action() {
            match action {
                Action::ToRadio { bytes, .. } => engine.handle_radio_bytes(now, &bytes),
                Action::ToClient(_, bytes) => {
                    heard.extend(bytes);
                    engine.handle_written(now, id);
                }
                _ => {}
            }
        }
    }
    assert_eq!(heard, stream(replies));
}

#[test]
fn a_semicolon_ends_a_request_and_a_cr_does_not() {
    let rules = Rules {
        access: Access::Read,
        ..Rules::open("toy")
    };
    converse(
        &Semicolons,
        rules,
        &[b"RA\r\nB", b"", b"RB;TX"],
        &[b"RA\r\nB", b"RB", b"NotAllowed"],
    );
}

#[test]
fn the_dialect_says_what_a_login_is() {
    let password = Some(crate::secret::Secret::new("sesame"));
    converse(
        &Semicolons,
        Rules {
            password,
            ..Rules::open("toy")
        },
        &[
            b"UNLOCKsesame",
            b"PWwrong",
            b"RA",
            b"PWsesame",
            b"UNLOCKsesame",
        ],
        &[
            b"Locked",
            b"Locked",
            b"Locked",
            b"Unlocked",
            b"UNLOCKsesame",
        ],
    );
}

#[test]
fn a_binary_request_carries_any_byte() {
    let bytes = Vec::from_iter(0..=255);
    let requests = Vec::from_iter(bytes.chunks(100).chain(bytes.chunks(1)));
    converse(COUNTED, Rules::open("toy"), &requests, &requests);
}

#[test]
fn deny_matches_a_binary_request_exactly() {
    let deny = vec![COUNTED.parse(b"0D 00 E1").unwrap()];
    converse(
        COUNTED,
        Rules {
            deny,
            ..Rules::open("toy")
        },
        &[b"\r\0\xe1\x01", b"\r\0a", b"\xe1"],
        &[b"NotAllowed", b"\r\0a", b"\xe1"],
    );
}
