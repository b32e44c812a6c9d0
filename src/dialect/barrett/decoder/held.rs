//! Whole lines that wait, in the radio's order, for later bytes to show what they are.

use std::time::{Duration, Instant};

use super::SETTLE;
use super::output::TokenBuffer;
use crate::dialect::Token;
use crate::dialect::barrett::indication::IndicationKind;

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
    /// Should it be no reply, it may go to everyone as an indication of unknown kind.
    pub public: bool,
    pub at: Instant,
}

impl HeldLine {
    pub fn is_text(&self) -> bool {
        self.kind.is_none()
    }

    pub fn is_blank(&self) -> bool {
        self.bytes.trim_ascii().is_empty()
    }

    /// The line was no part of a reply.
    pub fn release(self, out: &mut TokenBuffer) {
        match self.kind {
            Some(kind) => out.indication(kind, &self.bytes, false),
            None if self.is_blank() => {}
            None if self.public => out.indication(IndicationKind::Other, &self.bytes, false),
            None => out.push(Token::Noise),
        }
    }

    /// Text that may belong to a reply is in no hurry: no other session is waiting for it.
    fn deadline(&self, list_heard: Option<Instant>) -> Option<Instant> {
        (!self.is_text() || self.origin == LineOrigin::Idle).then(|| match list_heard {
            Some(heard) => (heard + SETTLE).min(self.at + LONGEST_LIST),
            None => self.at + SETTLE,
        })
    }
}

#[derive(Default)]
pub struct Held {
    pub lines: Vec<HeldLine>,
}

impl Held {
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
        self.lines.iter_mut().for_each(|line| line.public = false);
        self.release(out);
    }

    /// The reply that was due is no longer wanted.
    pub fn outdate(&mut self) {
        for line in &mut self.lines {
            if line.origin == LineOrigin::Due {
                line.origin = LineOrigin::Late;
                line.public = false;
            }
        }
    }

    /// `list_heard` is the time of the last byte, if a list of labels may be arriving.
    pub fn deadline(&self, list_heard: Option<Instant>) -> Option<Instant> {
        self.lines.iter().find_map(|line| line.deadline(list_heard))
    }

    /// Releases the lines that no XON has followed in time.
    pub fn expire(&mut self, now: Instant, list_heard: Option<Instant>, out: &mut TokenBuffer) {
        let is_over = |line: &HeldLine| line.deadline(list_heard).is_some_and(|at| at <= now);
        let Some(last) = self.lines.iter().rposition(is_over) else {
            return;
        };
        // Text that is overtaken could now only be published out of order.
        for line in &mut self.lines[..last] {
            line.public &= is_over(line);
        }
        let over = self.lines.extract_if(..=last, |line| is_over(line));
        over.for_each(|line| line.release(out));
    }
}
