//! A decoder for devices whose replies are plain lines, without a frame.

use std::time::{Duration, Instant};

use bytes::Bytes;

use crate::dialect::{Command, Decoder, Indication, Reply, Token};

/// The silence that ends a reply, or shows that no LF follows a CR. It is longer than the gaps
/// that USB adapters and radios leave inside one reply.
pub const SILENCE: Duration = Duration::from_millis(75);
pub const MAX_LINE: usize = 4096;

/// What a device's lines mean.
pub trait Grammar: Send {
    /// Bytes that are dropped wherever they stand, such as flow control.
    const IGNORED: &[u8] = b"";

    /// The device ends all its lines alike. So after a CR LF, an LF that is late or lost is made
    /// up for: a client that reads up to the LF would wait for ever.
    const HAS_ONE_ENDING: bool = false;

    /// Classifies a line, given without its ending. `asked` is the command whose reply is due and
    /// how many of its lines have come, unless no reply is due or the link is out of step.
    fn classify(&mut self, line: &[u8], asked: Option<(&Command, usize)>) -> LineKind;
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LineKind {
    /// A line of a reply.
    Reply,
    /// A line that ends the reply however many were expected, as an error does.
    Last,
    Indication(&'static str),
    /// A line of a stream that belongs to the holder of a lease.
    Stream,
    /// It cannot be any part of a reply. The real one may still come.
    Noise,
    /// It is a damaged reply, or the reply to some other command.
    Broken,
}

pub struct LineDecoder<G> {
    grammar: G,
    pub(super) line: Vec<u8>,
    /// How much of the line came before the command was written, and so cannot be its reply.
    early: usize,
    /// The line has outgrown [`MAX_LINE`], and the rest of it is skipped.
    is_overlong: bool,
    /// The last byte was a CR.
    after_cr: bool,
    /// The device has been seen to end lines with a bare CR, so none waits for an LF.
    bare_cr: bool,
    /// The last line ended in CR LF.
    saw_lf: bool,
    /// When a line that ended in CR stops waiting for its LF.
    lf_deadline: Option<Instant>,
    asked: Option<DueReply>,
    in_step: bool,
}

struct DueReply {
    command: Command,
    lines: usize,
    /// When silence ends the reply.
    ends_at: Option<Instant>,
}

impl<G: Grammar> LineDecoder<G> {
    pub fn new(grammar: G) -> Self {
        Self {
            grammar,
            line: Vec::new(),
            early: 0,
            is_overlong: false,
            after_cr: false,
            bare_cr: false,
            saw_lf: false,
            lf_deadline: None,
            asked: None,
            in_step: true,
        }
    }

    fn handle_byte(&mut self, now: Instant, byte: u8, next: Option<u8>, tokens: &mut Vec<Token>) {
        let after_cr = std::mem::replace(&mut self.after_cr, byte == b'\r');
        let was_waiting = self.lf_deadline.take().is_some();
        if after_cr && byte == b'\n' {
            (self.bare_cr, self.saw_lf) = (false, true);
            if was_waiting {
                self.line.push(byte);
                self.end_line(now, tokens);
            }
            return;
        }
        if was_waiting {
            self.end_line_without_lf(now, tokens);
        }
        if self.line.len() < MAX_LINE {
            self.line.push(byte);
        } else if !std::mem::replace(&mut self.is_overlong, true) {
            tokens.push(if self.asked.is_some() {
                Token::Broken
            } else {
                Token::Noise
            });
        }
        match byte {
            b'\r' if !self.bare_cr || next == Some(b'\n') => self.lf_deadline = Some(now + SILENCE),
            b'\r' | b'\n' => self.end_line(now, tokens),
            _ => {}
        }
    }

    fn end_line_without_lf(&mut self, now: Instant, tokens: &mut Vec<Token>) {
        if std::mem::take(&mut self.saw_lf) && G::HAS_ONE_ENDING {
            self.line.push(b'\n');
        } else {
            self.bare_cr = true;
        }
        self.end_line(now, tokens);
    }

    fn end_line(&mut self, now: Instant, tokens: &mut Vec<Token>) {
        let mut line = Bytes::from(std::mem::take(&mut self.line));
        let early = std::mem::take(&mut self.early);
        if std::mem::take(&mut self.is_overlong) {
            return;
        }
        let is_early = early > 0;
        let text = without_ending(&line);
        if is_early
            && !self.in_step
            && early < text.len()
            && !matches!(
                self.grammar.classify(text, None),
                LineKind::Indication(_) | LineKind::Stream
            )
        {
            // The stump of a cut line would spoil the answer to the probe that followed it.
            line = line.slice(early..);
        }
        let asked = self.asked.as_ref().filter(|_| !is_early);
        match self
            .grammar
            .classify(without_ending(&line), asked.map(|a| (&a.command, a.lines)))
        {
            LineKind::Indication(kind) => tokens.push(Token::Indication(Indication {
                kind,
                line,
                in_frame: false,
            })),
            LineKind::Stream => tokens.push(Token::Stream(line)),
            LineKind::Noise => tokens.push(Token::Noise),
            LineKind::Reply | LineKind::Last if is_early && self.asked.is_some() => {
                self.break_off(tokens)
            }
            LineKind::Broken => self.break_off(tokens),
            kind @ (LineKind::Reply | LineKind::Last) => {
                tokens.push(Token::Part(line));
                if kind == LineKind::Last
                    || self
                        .asked
                        .as_mut()
                        .is_none_or(|asked| asked.count_line(now))
                {
                    self.end_reply(tokens);
                }
            }
        }
    }

    fn end_reply(&mut self, tokens: &mut Vec<Token>) {
        self.asked = None;
        tokens.push(Token::End);
    }

    fn break_off(&mut self, tokens: &mut Vec<Token>) {
        self.asked = None;
        tokens.push(Token::Broken);
    }

    /// When silence ends the reply. A line that is under way has to end first.
    fn silence_deadline(&self) -> Option<Instant> {
        self.asked
            .as_ref()?
            .ends_at
            .filter(|_| self.line.is_empty())
    }
}

impl DueReply {
    /// Returns whether that was the last line.
    fn count_line(&mut self, now: Instant) -> bool {
        self.lines += 1;
        if let Reply::Lines(count) = self.command.reply {
            return self.lines >= usize::from(count);
        }
        self.ends_at = Some(now + SILENCE);
        false
    }
}

impl<G: Grammar> Decoder for LineDecoder<G> {
    fn expect(&mut self, _now: Instant, command: &Command) {
        // Out of step, each line stands alone, which is enough to find a probe's answer.
        let is_due = self.in_step && command.reply != Reply::None;
        self.asked = is_due.then(|| DueReply {
            command: command.clone(),
            lines: 0,
            ends_at: None,
        });
        if !self.in_step && std::mem::take(&mut self.is_overlong) {
            self.line.clear();
        }
        self.early = self.line.len();
    }

    fn abandon(&mut self) {
        self.asked = None;
        self.in_step = false;
    }

    fn in_step(&mut self) {
        self.in_step = true;
    }

    fn handle_bytes(&mut self, now: Instant, bytes: &[u8], tokens: &mut Vec<Token>) {
        let mut bytes = bytes
            .iter()
            .copied()
            .filter(|byte| !G::IGNORED.contains(byte))
            .peekable();
        let is_progress = bytes.peek().is_some();
        while let Some(byte) = bytes.next() {
            self.handle_byte(now, byte, bytes.peek().copied(), tokens);
        }
        if is_progress && !self.line.is_empty() {
            tokens.push(Token::Progress);
        }
    }

    fn poll_deadline(&self) -> Option<Instant> {
        self.lf_deadline.or(self.silence_deadline())
    }

    fn handle_deadline(&mut self, now: Instant, tokens: &mut Vec<Token>) {
        if let Some(deadline) = self.lf_deadline.take_if(|deadline| *deadline <= now) {
            self.end_line_without_lf(deadline - SILENCE, tokens);
        }
        if self
            .silence_deadline()
            .is_some_and(|deadline| deadline <= now)
        {
            self.end_reply(tokens);
        }
    }
}

/// A line without its CR, LF or CR LF.
pub fn without_ending(line: &[u8]) -> &[u8] {
    let line = line.strip_suffix(b"\n").unwrap_or(line);
    line.strip_suffix(b"\r").unwrap_or(line)
}

/// The first line of a reply, without its ending.
pub fn first_line(reply: &[u8]) -> &[u8] {
    reply
        .split(|byte| matches!(byte, b'\r' | b'\n'))
        .next()
        .unwrap_or(reply)
}
