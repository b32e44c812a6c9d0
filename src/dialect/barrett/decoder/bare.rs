//! Outside a frame: indications, noise, and replies that lack their XOFF.

use std::mem;
use std::time::Instant;

use super::FrameDecoder;
use super::held::{HeldLine, LineOrigin, MAX_BYTES};
use crate::dialect::Token;
use crate::dialect::barrett::frame::{XOFF, content, is_text};
use crate::dialect::barrett::indication::{self, IndicationKind};
use crate::dialect::barrett::table::Shape;

impl FrameDecoder {
    pub(super) fn bare_text(&mut self, text: &[u8]) {
        if self.line.is_empty() {
            self.origin = match (self.late, self.expected) {
                (None, None) if !self.damaged => LineOrigin::Idle,
                (None, Some(_)) => LineOrigin::Due,
                _ => LineOrigin::Late,
            };
        }
        // One byte past the limit marks the line as too long.
        let room = (MAX_BYTES + 1).saturating_sub(self.line.len());
        self.line.extend_from_slice(&text[..text.len().min(room)]);
        if room > 0 && self.may_be_reply() && text.iter().all(is_text) {
            self.out.push(Token::Progress);
        }
    }

    /// Whether the line counts as `Progress`, which extends the engine's timeout. Of a run of
    /// unknown lines only the first does, unless the reply has many lines.
    fn may_be_reply(&self) -> bool {
        let unfinished = !self.line.ends_with(b"\n");
        let indication = IndicationKind::of(&self.line).is_some()
            || unfinished && indication::may_begin(&self.line);
        self.origin != LineOrigin::Idle
            && !self.damaged
            && !indication
            && self.line.first().is_some_and(is_text)
            && (self.shape().is_multi_line() || !self.held.has_text())
    }

    pub(super) fn bare_line(&mut self, at: Instant) {
        let mut bytes = mem::take(&mut self.line);
        let shape = self.shape();
        if self.held.is_full() {
            self.break_tentative();
            self.discard();
        }
        let junk = self.junk_ahead(&bytes);
        let kind = IndicationKind::of(&bytes[junk..]);
        self.after_ale &= kind.is_some_and(IndicationKind::is_ale);
        if kind.is_none() && (bytes.len() > MAX_BYTES || !bytes.iter().all(is_text)) {
            return self.noise();
        }
        if junk > 0 {
            self.noise();
            bytes.drain(..junk);
        }
        if kind.is_none() && shape == Shape::Labels {
            // More of the list has followed, so they were labels.
            let labels = self.held.lines.iter_mut().filter(|line| {
                line.origin != LineOrigin::Idle && line.kind.is_some_and(|kind| !kind.is_ale())
            });
            labels.for_each(|line| line.kind = None);
        }
        if kind.is_none() {
            self.end_partial_line();
        }
        let ambiguous = kind.is_none_or(|kind| shape.resembles(kind)) || bytes.contains(&XOFF);
        let line = HeldLine {
            may_broadcast: self.origin != LineOrigin::Late
                && !self.damaged
                && !shape.is_multi_line()
                && bytes.len() <= indication::MAX_LEN,
            bytes,
            kind,
            origin: self.origin,
            at,
        };
        if ambiguous || self.tentative.is_some() || !self.held.lines.is_empty() {
            self.held.lines.push(line);
        } else {
            line.release(&mut self.out);
        }
    }

    /// How many bytes of noise lead a line. They are unprintable, or a pause parts them from an
    /// indication.
    fn junk_ahead(&self, line: &[u8]) -> usize {
        let unprintable = line.iter().take_while(|byte| !is_text(byte)).count();
        if IndicationKind::of(&line[unprintable..]).is_some() {
            return unprintable;
        }
        let is_no_reply = |kind| self.origin == LineOrigin::Idle || !self.shape().resembles(kind);
        let mut pauses = self.pauses.iter().copied();
        pauses
            .find(|&at| (line.get(at..).and_then(IndicationKind::of)).is_some_and(is_no_reply))
            .unwrap_or(unprintable)
    }

    pub(super) fn bare_xon(&mut self, now: Instant) {
        if !self.line.is_empty() {
            self.bare_line(now);
        }
        if mem::take(&mut self.after_ale) {
            return;
        }
        if self.tentative.is_some() {
            if self.damaged || !self.held.lines.is_empty() {
                self.break_tentative();
                self.discard();
            }
        } else if self.held.lines.iter().any(|l| l.bytes.contains(&XOFF)) {
            // A page call lost its ending, and what seemed to be its text was a frame.
            self.held.lines.retain(|line| !line.bytes.contains(&XOFF));
            self.discard();
            self.out.broken();
        } else if let Some(start) = self.start_of_reply() {
            let reply = self.held.lines.split_off(start);
            self.held.release(&mut self.out);
            self.reply_without_xoff(now, reply);
        } else {
            self.held.discard(&mut self.out);
            if self.late.is_some() && self.out.opened {
                self.end_reply();
            }
        }
        self.damaged = false;
    }

    /// Where, among the lines that an XON has followed, the reply begins.
    fn start_of_reply(&self) -> Option<usize> {
        let (lines, shape) = (&self.held.lines, self.shape());
        let eligible = |line: &HeldLine| !self.is_due() || line.origin == LineOrigin::Due;
        let text = |line: &HeldLine| eligible(line) && line.is_text();
        let lookalike =
            |line: &HeldLine| eligible(line) && line.kind.is_some_and(|kind| shape.resembles(kind));
        if self.damaged {
            None
        } else if lines.iter().any(|line| text(line) && !line.is_blank()) {
            lines.iter().position(text)
        } else if shape == Shape::Labels || self.is_line_partial() {
            lines.iter().position(lookalike)
        } else {
            lines.iter().rposition(lookalike)
        }
    }

    fn reply_without_xoff(&mut self, now: Instant, reply: Vec<HeldLine>) {
        // A signal level need not settle: meters poll it fast, and noise does not spell "dBm".
        let certain = self.shape() == Shape::Signal
            && matches!(&reply[..], [line] if is_level(content(&line.bytes)));
        if self.is_due() && !certain {
            self.end_tentatively(now, false, reply);
        } else {
            self.deliver(reply);
        }
    }

    /// Whether a reply now would go to a client.
    pub(super) fn is_due(&self) -> bool {
        self.expected.is_some() && self.late.is_none()
    }

    fn noise(&mut self) {
        self.out.push(Token::Noise);
        self.damaged |= self.origin != LineOrigin::Idle;
    }

    pub(super) fn discard(&mut self) {
        self.held.discard(&mut self.out);
        self.damaged = self.expected.or(self.late).is_some();
    }
}

fn is_level(text: &[u8]) -> bool {
    let number = text.strip_suffix(b"dBm").map(str::from_utf8);
    number.is_some_and(|number| number.is_ok_and(|n| n.trim().parse::<i16>().is_ok()))
}
