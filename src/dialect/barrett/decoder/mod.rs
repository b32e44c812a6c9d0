//! Cuts the radio's output into replies and indications.
//!
//! The manual's state machine has two halves: `framed` is its Sync, Pending and AsyncMix, and
//! `bare` its Idle and Async. It trusts every XOFF and XON, which a proxy cannot: `settle` waits
//! out the endings that noise could have made.

mod bare;
mod framed;
mod held;
mod output;
mod settle;
#[cfg(test)]
mod tests;

use std::time::{Duration, Instant};

use super::frame::{XOFF, XON, is_text};
use super::indication;
use super::table::{self, Shape};
use crate::dialect::{Command, Decoder, Reply, Token};
use framed::Frame;
use held::{Held, LineOrigin};
use output::TokenBuffer;
use settle::Ending;

/// Longer than the pauses that USB adapters and networks put inside a burst.
const SETTLE: Duration = Duration::from_millis(75);

#[derive(Default)]
pub struct FrameDecoder {
    /// The reply that is due.
    expected: Option<Shape>,
    /// Its command is a known slow one, such as a call, whose frame stands open and empty for long.
    is_slow: bool,
    /// While the link is out of step, the abandoned reply that may still come.
    late: Option<Shape>,
    frame: Option<Frame>,
    ending: Option<Ending>,
    /// The current line, as far as it has not been passed on.
    line: Vec<u8>,
    origin: LineOrigin,
    held: Held,
    /// Bare bytes were thrown away since the last mark, so what is left is no whole reply.
    damaged: bool,
    /// The next XON only closes the frame of an ALE indication.
    after_ale: bool,
    heard: Option<Instant>,
    out: TokenBuffer,
}

impl Decoder for FrameDecoder {
    fn expect(&mut self, _now: Instant, command: &Command) {
        let shape = table::row_of(command).map_or(Shape::Plain, |row| row.shape);
        self.expected = (command.reply != Reply::None).then_some(shape);
        self.is_slow = command.slow && command.row.is_some();
        if self.late.is_some() {
            return;
        }
        self.out.premature = self.frame.is_some() || self.ending.is_some();
        self.outdate();
        self.damaged = false;
        if !self.line.iter().any(is_text) {
            self.line.clear();
        }
    }

    fn abandon(&mut self) {
        // Whatever is left of a frame is read as bare lines. If its XON was lost, that is what
        // they are; if not, the XON shows them to be a reply.
        let (begun, rest) = match (self.frame.take(), self.ending.take()) {
            (_, Some(ending)) => (ending.withdraw(&mut self.held), self.shape()),
            (Some(frame), None) => (frame.begun, frame.rest()),
            (None, None) => (self.late.is_some() && self.out.opened, self.shape()),
        };
        self.late = self
            .late
            .filter(|&late| late != Shape::Plain)
            .or(Some(rest));
        (self.expected, self.is_slow) = (None, false);
        self.out.opened = begun;
        self.out.premature = false;
        self.outdate();
    }

    fn in_step(&mut self) {
        self.late = None;
    }

    fn handle_bytes(&mut self, now: Instant, bytes: &[u8], tokens: &mut Vec<Token>) {
        self.heard = Some(now);
        for piece in bytes.split_inclusive(|&byte| matches!(byte, b'\n' | XON | XOFF)) {
            match piece {
                [text @ .., XOFF] => {
                    self.text(text);
                    self.xoff();
                }
                [text @ .., XON] => {
                    self.text(text);
                    self.xon(now);
                }
                [.., b'\n'] => {
                    self.text(piece);
                    self.newline(now);
                }
                _ => self.text(piece),
            }
        }
        self.out.drain_into(tokens);
    }

    fn poll_deadline(&self) -> Option<Instant> {
        match (&self.ending, &self.frame) {
            // A frame that has opened since shows what it is with its next few bytes.
            (Some(_), Some(_)) if !self.line.is_empty() => None,
            (Some(ending), _) => Some(ending.until),
            (None, Some(_)) => None,
            (None, None) => self.held.deadline(self.list_heard()),
        }
    }

    fn handle_deadline(&mut self, now: Instant, tokens: &mut Vec<Token>) {
        while self.poll_deadline().is_some_and(|deadline| deadline <= now) {
            if self.ending.is_some() {
                self.settle();
            } else {
                self.held.expire(now, self.list_heard(), &mut self.out);
                self.end_torn_line();
            }
        }
        self.out.drain_into(tokens);
    }
}

impl FrameDecoder {
    fn text(&mut self, text: &[u8]) {
        match self.frame {
            _ if text.is_empty() => {}
            Some(frame) => self.framed_text(frame, text),
            None => self.bare_text(text),
        }
    }

    fn newline(&mut self, now: Instant) {
        match self.frame {
            Some(frame) => self.framed_line(frame, now),
            None => self.bare_line(now),
        }
    }

    fn xon(&mut self, now: Instant) {
        match self.frame {
            Some(frame) => self.framed_xon(frame, now),
            None => self.bare_xon(now),
        }
    }

    fn xoff(&mut self) {
        if self.frame.is_none() && indication::is_in_page_text(&self.line) {
            self.line.push(XOFF);
        } else {
            self.open_frame();
        }
    }

    /// The shape of the next reply to come.
    fn shape(&self) -> Shape {
        let late = self.late.filter(|&late| late != Shape::Plain);
        late.or(self.expected).unwrap_or_default()
    }

    /// Whether a reply of one line was abandoned part-way, so that the next line may be its end.
    fn is_line_torn(&self) -> bool {
        self.late == Some(Shape::Label) && self.out.opened
    }

    /// A line has come, so no later one can be the end of a torn one.
    fn end_torn_line(&mut self) {
        if self.is_line_torn() {
            self.late = Some(Shape::Plain);
        }
    }

    fn list_heard(&self) -> Option<Instant> {
        self.heard.filter(|_| self.shape() == Shape::Labels)
    }

    fn outdate(&mut self) {
        self.held.outdate();
        if self.origin == LineOrigin::Due {
            self.origin = LineOrigin::Late;
        }
    }

    fn end_reply(&mut self) {
        self.out.end();
        self.expected = None;
        // Only one reply was abandoned: further lines of its kind are indications again.
        if matches!(self.late, Some(Shape::Like(kind)) if kind.is_ale()) {
            self.late = Some(Shape::Plain);
        }
    }
}
