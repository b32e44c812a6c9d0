//! Takes the reports out of the controller's output, wherever they stand, and leaves the rest to a
//! [`LineDecoder`].

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Instant;

use super::replies::SrsGrammar;
use super::reports::{self, Match};
use crate::dialect::text::{LineDecoder, SILENCE};
use crate::dialect::{Command, Decoder, Indication, Token};

pub struct ReportDecoder {
    lines: LineDecoder<SrsGrammar>,
    /// What may be the start of a report.
    held: Vec<u8>,
    /// The line that `lines` has half of.
    open: Option<OpenLine>,
    /// The last byte was a CR that ended a line of `lines`, so an LF belongs there too.
    after_cr: bool,
    /// The controller has been seen to end a line of data, so one without an end has been cut.
    ends_data: bool,
    links_reported: Arc<AtomicBool>,
}

struct OpenLine {
    /// It is not an acknowledgement.
    is_data: bool,
    /// A report has come since its last byte, and may own the next line ending.
    is_interrupted: bool,
    last_byte_at: Instant,
}

impl ReportDecoder {
    /// `links_reported` is set by each report of the links.
    pub fn new(links_reported: Arc<AtomicBool>) -> Self {
        Self {
            lines: LineDecoder::new(SrsGrammar),
            held: Vec::new(),
            open: None,
            after_cr: false,
            ends_data: false,
            links_reported,
        }
    }

    fn handle_byte(&mut self, now: Instant, byte: u8, tokens: &mut Vec<Token>) {
        self.held.push(byte);
        match reports::recognise(&self.held) {
            Match::SoFar => {}
            Match::Whole(kind) => self.report(kind, tokens),
            Match::No if self.held.len() == 1 => {
                self.held.clear();
                self.pass_on(now, byte, tokens);
            }
            Match::No => {
                self.held.pop();
                for held in std::mem::take(&mut self.held) {
                    self.pass_on(now, held, tokens);
                }
                self.handle_byte(now, byte, tokens);
            }
        }
    }

    fn report(&mut self, kind: &'static str, tokens: &mut Vec<Token>) {
        self.links_reported
            .fetch_or(kind == reports::LINKS, Ordering::Relaxed);
        self.after_cr = false;
        if let Some(open) = &mut self.open {
            open.is_interrupted = true;
        }
        self.held.extend(b"\r\n");
        tokens.push(Token::Indication(Indication {
            kind,
            line: std::mem::take(&mut self.held).into(),
            in_frame: false,
        }));
    }

    /// Drops empty lines, which is what the endings of reports have become.
    fn pass_on(&mut self, now: Instant, byte: u8, tokens: &mut Vec<Token>) {
        let after_cr = std::mem::take(&mut self.after_cr);
        match (byte, self.open.take()) {
            (b'\n', None) if after_cr => {}
            (b'\r' | b'\n', None) => return,
            // A reply that has been cut must not borrow a report's ending.
            (b'\r' | b'\n', Some(open))
                if open.is_interrupted && open.is_data && self.ends_data =>
            {
                self.open = Some(open);
                return;
            }
            (b'\r' | b'\n', Some(open)) => {
                self.ends_data |= open.is_data && !open.is_interrupted;
                self.after_cr = byte == b'\r';
            }
            (_, open) => {
                self.open = Some(OpenLine {
                    is_data: open.map_or(byte != b':', |open| open.is_data),
                    is_interrupted: false,
                    last_byte_at: now,
                });
            }
        }
        self.lines.handle_bytes(now, &[byte], tokens);
    }

    /// When silence ends a line that has no ending.
    fn line_deadline(&self) -> Option<Instant> {
        let open = self.open.as_ref().filter(|_| !self.ends_data)?;
        Some(open.last_byte_at + SILENCE)
    }
}

impl Decoder for ReportDecoder {
    fn expect(&mut self, now: Instant, command: &Command) {
        self.lines.expect(now, command);
    }

    fn abandon(&mut self) {
        self.lines.abandon();
    }

    fn in_step(&mut self) {
        self.lines.in_step();
    }

    fn handle_bytes(&mut self, now: Instant, bytes: &[u8], tokens: &mut Vec<Token>) {
        for &byte in bytes {
            self.handle_byte(now, byte, tokens);
        }
        complete_endings(tokens);
        tokens.dedup_by(|a, b| *a == Token::Progress && *b == Token::Progress);
    }

    fn poll_deadline(&self) -> Option<Instant> {
        self.line_deadline().or(self.lines.poll_deadline())
    }

    fn handle_deadline(&mut self, now: Instant, tokens: &mut Vec<Token>) {
        if let Some(deadline) = self.line_deadline().filter(|deadline| *deadline <= now) {
            self.open = None;
            self.lines.handle_bytes(deadline - SILENCE, b"\r\n", tokens);
        }
        self.lines.handle_deadline(now, tokens);
        complete_endings(tokens);
    }
}

/// Every line reaches clients with CR LF, as reports and lines without an ending do.
fn complete_endings(tokens: &mut [Token]) {
    for token in tokens {
        if let Token::Part(line) = token
            && line.ends_with(b"\r")
        {
            *line = [line, &b"\n"[..]].concat().into();
        }
    }
}
