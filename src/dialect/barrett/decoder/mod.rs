//! Cuts the radio's output into replies and indications.
//!
//! A reply comes in a frame: XOFF, its lines, XON. An indication is a bare line, outside any frame
//! or inside one. The manual's state machine trusts every XOFF and XON. A proxy cannot, since noise
//! can make or destroy either, so an XON that may be noise ends a reply only *tentatively*, until
//! `SETTLE` has passed. The state is in the fields `frame` and `tentative`:
//!
//! | State | `frame` | `tentative` | File | In the manual |
//! |---|---|---|---|---|
//! | Bare | none | none | `bare` | Idle, Async |
//! | Opened | not `begun` | none | `framed` | Sync, Pending, AsyncMix |
//! | Replying | `begun` | none | `framed` | Sync, Pending, AsyncMix |
//! | Settling | none | some | `settle` | |
//! | Reopened | not `begun` | some | `settle` | |
//!
//! | State | Input | Effect | Next |
//! |---|---|---|---|
//! | Bare | line | Passed on as an indication, or held if it may be a reply | Bare |
//! | | XOFF | Held lines are released | Opened |
//! | | XON after what may be the due reply | Taken for a reply that lost its XOFF | Settling |
//! | | other XON | Ends an abandoned reply, if there is one | Bare |
//! | | timer | Held lines that have waited long enough are released | Bare |
//! | Opened | reply text | `Part` | Replying |
//! | | ALE indication, not asked for | Passed on; the frame was its own | Bare |
//! | | other indication | Passed on | Opened |
//! | | XON | Taken for an empty reply | Settling |
//! | Replying | reply text | `Part` | Replying |
//! | | indication | Passed on, or held if it may be a line of a list | Replying |
//! | | XON after a line ending | `End` | Bare |
//! | | XON within a line | | Settling |
//! | | XOFF | `Broken` | Opened |
//! | Settling | line | Held | Settling |
//! | | timer | `End`, or `Broken` if more than indications followed | Bare |
//! | | XON after more lines | `Broken` | Bare |
//! | | XOFF, if a `Part` was given or text followed | As for the timer | Opened |
//! | | other XOFF | | Reopened |
//! | Reopened | reply text | The tentative reply is dropped as noise | Replying |
//! | | ALE indication, not asked for | Held; the tentative reply stands | Settling |
//! | | XON | An empty reply replaces the tentative one | Settling |
//! | | timer | The tentative reply is dropped as noise | Opened |
//!
//! `abandon` leads from any state to Bare. Two cases are not in the table: an XOFF in the text of a
//! page call is text, and a signal level that lost its XOFF ends at once, without settling.

mod bare;
mod framed;
mod held;
mod output;
mod settle;
#[cfg(test)]
mod tests;

use std::time::Instant;

use super::frame::{XOFF, XON, is_text};
use super::indication;
use super::table::{self, Shape};
use crate::dialect::{Command, Decoder, Reply, Token};
use framed::Frame;
use held::{HeldLines, LineOrigin, SETTLE};
use output::TokenBuffer;
use settle::TentativeEnd;

#[derive(Default)]
pub struct FrameDecoder {
    /// The reply that is due.
    expected: Option<Shape>,
    /// The command is a known slow one, such as a call, whose frame stays open and empty for long.
    is_slow: bool,
    /// While the link is out of step, the abandoned reply that may still come.
    late: Option<Shape>,
    frame: Option<Frame>,
    tentative: Option<TentativeEnd>,
    /// The current line, as far as it has not been passed on.
    line: Vec<u8>,
    origin: LineOrigin,
    /// The places in a bare line at which the radio paused. What came before may have been noise.
    pauses: Vec<usize>,
    held: HeldLines,
    /// Bare bytes were thrown away since the last XOFF or XON, so the rest is not a whole reply.
    damaged: bool,
    /// The next XON only closes the frame of an ALE indication.
    after_ale: bool,
    last_byte: Option<Instant>,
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
        self.out.premature = self.frame.is_some() || self.tentative.is_some();
        self.mark_late();
        self.damaged = false;
        if !self.line.iter().any(is_text) {
            self.line.clear();
        }
    }

    fn abandon(&mut self) {
        // Whatever is left of a frame is read as bare lines. If its XON was lost, that is what
        // they are; if not, the XON shows them to be a reply.
        let (begun, rest) = match (self.frame.take(), self.tentative.take()) {
            (_, Some(tentative)) => (tentative.withdraw(&mut self.held), self.shape()),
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
        self.mark_late();
    }

    fn in_step(&mut self) {
        self.late = None;
    }

    fn handle_bytes(&mut self, now: Instant, bytes: &[u8], tokens: &mut Vec<Token>) {
        let last_byte = self.last_byte.replace(now);
        if last_byte.is_some_and(|at| at + SETTLE <= now)
            && (1..indication::MAX_LEN).contains(&self.line.len())
        {
            self.pauses.push(self.line.len());
        }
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
        match (&self.tentative, &self.frame) {
            // A frame that has opened since shows what it is with its next few bytes.
            (Some(_), Some(_)) if !self.line.is_empty() => None,
            (Some(tentative), _) => Some(tentative.until),
            (None, Some(_)) => None,
            (None, None) => self.held.deadline(self.last_list_byte()),
        }
    }

    fn handle_deadline(&mut self, now: Instant, tokens: &mut Vec<Token>) {
        while self.poll_deadline().is_some_and(|deadline| deadline <= now) {
            if self.tentative.is_some() {
                self.settle();
            } else {
                self.held.expire(now, self.last_list_byte(), &mut self.out);
                self.end_partial_line();
            }
        }
        self.out.drain_into(tokens);
    }
}

impl FrameDecoder {
    fn text(&mut self, text: &[u8]) {
        if self.line.is_empty() {
            self.pauses.clear();
        }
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
            Some(frame) => {
                // Once a late label has come whole, no later line can be it.
                let is_whole = frame.begun && self.line.is_empty();
                self.framed_xon(frame, now);
                if is_whole && self.tentative.is_none() && self.late == Some(Shape::Label) {
                    self.late = Some(Shape::Plain);
                }
            }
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
    fn is_line_partial(&self) -> bool {
        self.late == Some(Shape::Label) && self.out.opened
    }

    /// A line has come, so no later one can be the end of the partial one.
    fn end_partial_line(&mut self) {
        if self.is_line_partial() {
            self.late = Some(Shape::Plain);
        }
    }

    /// When the last byte came, if a list of labels may be arriving.
    fn last_list_byte(&self) -> Option<Instant> {
        self.last_byte.filter(|_| self.shape() == Shape::Labels)
    }

    fn mark_late(&mut self) {
        self.held.mark_late();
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
