//! Replies whose XON may be noise.
//!
//! Ending a reply too early sends its true end to the next client. So a reply that lacks its XOFF
//! or its line ending counts only once a short gap has brought nothing to contradict it.

use std::time::Instant;

use super::FrameDecoder;
use super::held::{HeldLine, HeldLines, SETTLE};
use crate::dialect::barrett::indication;
use crate::dialect::barrett::table::Shape;

/// An XON that ends the reply, unless the bytes that come before `until` contradict it.
pub struct TentativeEnd {
    pub until: Instant,
    /// The reply has been passed on, all but its XON.
    begun: bool,
    /// The reply's lines, if it has not been passed on.
    lines: Vec<HeldLine>,
}

impl TentativeEnd {
    /// Puts the lines back among the held ones. Returns whether a reply is left open.
    pub fn withdraw(mut self, held: &mut HeldLines) -> bool {
        self.lines
            .iter_mut()
            .for_each(|line| line.may_broadcast = false);
        held.lines.splice(..0, self.lines);
        self.begun
    }
}

impl FrameDecoder {
    #[cold]
    pub(super) fn end_tentatively(&mut self, now: Instant, begun: bool, lines: Vec<HeldLine>) {
        self.tentative = Some(TentativeEnd {
            until: now + SETTLE,
            begun,
            lines,
        });
    }

    /// Decides whether the tentative end was the real one.
    #[cold]
    pub(super) fn settle(&mut self) {
        if self.frame.is_some() {
            self.drop_tentative();
        } else if self.more_followed() {
            self.break_tentative();
            self.discard();
        } else if let Some(tentative) = self.tentative.take() {
            self.deliver(tentative.lines);
            self.held.release(&mut self.out);
        }
    }

    /// An XOFF has come. A reply not yet passed on waits to see whether the frame is the real one.
    pub(super) fn settle_before_frame(&mut self) {
        if let Some(tentative) = &self.tentative
            && self.frame.is_none()
            && (tentative.begun || self.more_followed())
        {
            self.settle();
        }
    }

    /// The real reply has opened, so what seemed to be one was noise.
    pub(super) fn drop_tentative(&mut self) {
        if let Some(tentative) = self.tentative.take() {
            tentative.withdraw(&mut self.held);
            self.held.discard(&mut self.out);
        }
    }

    /// The XON was noise in the middle of a reply.
    pub(super) fn break_tentative(&mut self) {
        if let Some(tentative) = self.tentative.take() {
            tentative.withdraw(&mut self.held);
            self.out.broken();
        }
    }

    /// Passes on a reply that was held whole, or the XON of one that was not.
    pub(super) fn deliver(&mut self, lines: Vec<HeldLine>) {
        let labels = self.shape() == Shape::Labels;
        for (index, line) in lines.iter().enumerate() {
            match line.kind {
                Some(kind) if index > 0 && (kind.is_ale() || !labels) => {
                    self.out.indication(kind, &line.bytes, true);
                }
                _ => self.out.part(&line.bytes),
            }
        }
        self.end_reply();
    }

    /// Whether anything but indications has come since the XON.
    fn more_followed(&self) -> bool {
        self.damaged || self.held.has_text() || !indication::may_begin(&self.line)
    }
}
