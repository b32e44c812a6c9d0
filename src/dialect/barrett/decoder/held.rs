//! Whole lines that wait, in the radio's order, for later bytes to show what they are.

use std::time::{Duration, Instant};

use super::output::TokenBuffer;
use crate::dialect::Token;
use crate::dialect::barrett::indication::IndicationKind;

/// How long to wait for bytes that would change the meaning of those before them. It is longer
/// than the pauses that USB adapters and networks put inside a burst.
pub const SETTLE: Duration = Duration::from_millis(75);

/// Enough for the data of 9999 channels, which is the longest reply.
pub const MAX_BYTES: usize = 256 * 1024;
const MAX_LINES: usize = 512;

/// How long a run of lines that all read like indications may be taken for a list of labels.
const LONGEST_LIST: Duration = Duration::from_secs(2);

/// The state of the link when a bare line began.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum LineOrigin {
    /// Nothing was expected: the line cannot be the reply to a later command.
    #[default]
    Idle,
    /// A reply was due, and this may be it.
    Due,
    /// The line may be a piece of a reply that nobody waits for.
    Late,
}

pub struct HeldLine {
    pub bytes: Vec<u8>,
    /// The indication that it reads like.
    pub kind: Option<IndicationKind>,
    pub origin: LineOrigin,
    /// If it turns out not to be a reply, it may go to everyone as an indication of unknown kind.
    pub may_broadcast: bool,
    pub at: Instant,
}

impl HeldLine {
    pub fn is_text(&self) -> bool {
        self.kind.is_none()
    }

    pub fn is_blank(&self) -> bool {
        self.bytes.trim_ascii().is_empty()
    }

    /// Passes on a line that turned out not to be part of a reply.
    pub fn release(self, out: &mut TokenBuffer) {
        match self.kind {
            Some(kind) => out.indication(kind, &self.bytes, false),
            None if self.is_blank() => {}
            None if self.may_broadcast => out.indication(IndicationKind::Other, &self.bytes, false),
            None => out.push(Token::Noise),
        }
    }

    /// When to release the line. Text that may belong to a reply has no deadline, since only an
    /// indication has other sessions waiting for it.
    fn deadline(&self, last_list_byte: Option<Instant>) -> Option<Instant> {
        (!self.is_text() || self.origin == LineOrigin::Idle).then(|| match last_list_byte {
            Some(last_byte) => (last_byte + SETTLE).min(self.at + LONGEST_LIST),
            None => self.at + SETTLE,
        })
    }
}

#[derive(Default)]
pub struct HeldLines {
    pub lines: Vec<HeldLine>,
}

impl HeldLines {
    pub fn is_full(&self) -> bool {
        let bytes: usize = self.lines.iter().map(|line| line.bytes.len()).sum();
        self.lines.len() >= MAX_LINES || bytes > MAX_BYTES
    }

    pub fn has_text(&self) -> bool {
        self.lines.iter().any(HeldLine::is_text)
    }

    pub fn release(&mut self, out: &mut TokenBuffer) {
        for line in std::mem::take(&mut self.lines) {
            line.release(out);
        }
    }

    /// Releases the indications, and throws the rest away.
    pub fn discard(&mut self, out: &mut TokenBuffer) {
        self.lines
            .iter_mut()
            .for_each(|line| line.may_broadcast = false);
        self.release(out);
    }

    /// The reply that was due is no longer wanted.
    pub fn mark_late(&mut self) {
        for line in &mut self.lines {
            if line.origin == LineOrigin::Due {
                line.origin = LineOrigin::Late;
                line.may_broadcast = false;
            }
        }
    }

    /// `last_list_byte` is the time of the last byte, if a list of labels may be arriving.
    pub fn deadline(&self, last_list_byte: Option<Instant>) -> Option<Instant> {
        self.lines
            .iter()
            .find_map(|line| line.deadline(last_list_byte))
    }

    /// Releases the lines that no XON has followed in time.
    pub fn expire(&mut self, now: Instant, last_list_byte: Option<Instant>, out: &mut TokenBuffer) {
        let is_over = |line: &HeldLine| line.deadline(last_list_byte).is_some_and(|at| at <= now);
        let Some(last) = self.lines.iter().rposition(is_over) else {
            return;
        };
        // Earlier text that stays held must not be broadcast later, out of order.
        for line in &mut self.lines[..last] {
            line.may_broadcast &= is_over(line);
        }
        let over = self.lines.extract_if(..=last, |line| is_over(line));
        over.for_each(|line| line.release(out));
    }
}
