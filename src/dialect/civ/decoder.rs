//! The frames on the line, sorted into replies, indications and the echo of our own.

use std::collections::BTreeSet;
use std::time::Instant;

use bytes::Bytes;

use super::framing::{BROADCAST, CONTROLLER, DONE, END, FRAMES, JAM, PREAMBLE, REFUSED, frame};
use crate::dialect::{Command, Decoder, Indication, Probe, Token};

pub const SCOPE: &str = "scope";
pub const KINDS: [&str; 4] = ["frequency", "mode", SCOPE, "other"];
/// The body of each probe.
pub const PROBES: [&[u8]; 2] = [&[0x19, 0x00], &[0x04]];
/// Longer than a whole sweep of the scope.
const MAX_FRAME: usize = 1024;

pub struct CivDecoder {
    radio: u8,
    pending: Vec<u8>,
    /// `pending` began before the last command was written.
    is_early: bool,
    /// The request that has yet to be answered.
    awaited: Option<Bytes>,
    /// The probe that has been written behind it.
    chased_with: Option<Probe>,
    is_out_of_step: bool,
    /// The addresses that requests have come from. Any other is an amplifier's on the bus, say.
    askers: BTreeSet<u8>,
}

impl CivDecoder {
    pub fn new(radio: u8) -> Self {
        Self {
            radio,
            pending: Vec::new(),
            is_early: false,
            awaited: None,
            chased_with: None,
            is_out_of_step: false,
            askers: [CONTROLLER].into(),
        }
    }

    fn handle_frame(&mut self, bytes: &[u8], tokens: &mut Vec<Token>) {
        let Some(inside @ &[to, from, ref body @ ..]) = FRAMES.unwrap(bytes) else {
            // A jam ends a frame that will have to be sent again, and comes several times over.
            return tokens.push(if bytes.ends_with(&[JAM]) && self.awaited.is_some() {
                Token::Broken
            } else {
                Token::Noise
            });
        };
        // Our own echo, whether or not this line has one, or another device's traffic.
        if from != self.radio || !(to == BROADCAST || self.askers.contains(&to)) {
            return;
        }
        let line = Bytes::from(FRAMES.wrap(inside));
        let answers = |request: &Bytes| {
            let asked = &request[2..request.len().min(4)];
            // A read repeats its command and sub-command, but `03` has none.
            to == request[1] && (matches!(body, [DONE | REFUSED]) || body.starts_with(asked))
        };
        let is_reply = !self.is_early && self.awaited.as_ref().is_some_and(answers);
        if let Some(probe) = self.chased_with {
            if is_reply {
                self.abandon();
                return tokens.extend([Token::Part(line), Token::DoubtfulEnd]);
            }
            if to == CONTROLLER && body.starts_with(PROBES[probe as usize]) {
                self.abandon();
                tokens.push(Token::Skipped);
            }
        }
        let kind = match body {
            [0x27, 0x00, ..] if !is_reply => Some(SCOPE),
            [0x00, ..] if to == BROADCAST => Some("frequency"),
            [0x01, ..] if to == BROADCAST => Some("mode"),
            _ if is_reply => None,
            // Reports that can be turned on. A late reply of the same form must not pass for one.
            [0x1c | 0x20 | 0x22 | 0x24, ..] if !self.is_out_of_step => Some("other"),
            _ => (to == BROADCAST && !matches!(body, [DONE | REFUSED])).then_some("other"),
        };
        match kind {
            Some(kind) => tokens.push(Token::Indication(Indication {
                kind,
                line,
                in_frame: false,
            })),
            None if is_reply || self.is_out_of_step => {
                self.awaited = None;
                tokens.extend([Token::Part(line), Token::End]);
            }
            None => tokens.push(Token::Broken),
        }
    }
}

impl Decoder for CivDecoder {
    fn expect(&mut self, _now: Instant, command: &Command) {
        self.is_early = !self.pending.is_empty();
        self.askers.extend(command.request.get(1));
        self.awaited = Some(command.request.clone()).filter(|it| it.len() > 2);
    }

    fn chase(&mut self) -> Option<(Probe, Bytes)> {
        let probe = match self.awaited.as_ref()?[2] {
            0x04 => Probe::First,
            _ => Probe::Second,
        };
        self.chased_with = Some(probe);
        Some((probe, frame(self.radio, CONTROLLER, PROBES[probe as usize])))
    }

    fn abandon(&mut self) {
        (self.awaited, self.chased_with, self.is_out_of_step) = (None, None, true);
    }

    fn in_step(&mut self) {
        (self.awaited, self.is_out_of_step) = (None, false);
    }

    fn handle_bytes(&mut self, _now: Instant, bytes: &[u8], tokens: &mut Vec<Token>) {
        for &byte in bytes {
            let starts_afresh =
                byte == PREAMBLE && self.pending.last().is_some_and(|&it| it != PREAMBLE);
            if starts_afresh || self.pending.len() == MAX_FRAME {
                self.pending.clear();
                self.is_early = false;
                tokens.push(Token::Noise);
            }
            self.pending.push(byte);
            if byte == END || byte == JAM {
                let frame = std::mem::take(&mut self.pending);
                self.handle_frame(&frame, tokens);
                self.is_early = false;
            }
        }
    }

    /// Each frame says where it begins, so nothing is ever decided by time.
    fn poll_deadline(&self) -> Option<Instant> {
        None
    }

    fn handle_deadline(&mut self, _now: Instant, _tokens: &mut Vec<Token>) {}
}
