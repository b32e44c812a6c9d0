//! Between an XOFF and its XON.

use std::mem;
use std::time::Instant;

use super::FrameDecoder;
use super::held::{HeldLine, LineOrigin};
use crate::dialect::Token;
use crate::dialect::barrett::indication::{self, IndicationKind};
use crate::dialect::barrett::table::Shape;

#[derive(Clone, Copy)]
pub struct Frame {
    shape: Shape,
    /// Part of a reply has been passed on, so this is not the frame of an ALE indication.
    pub begun: bool,
    /// The current line is known to be reply, and is passed on as it comes.
    streaming: bool,
    /// The last byte passed on was a CR or an LF.
    terminated: bool,
}

impl Frame {
    /// The shape of what has yet to come.
    pub fn rest(self) -> Shape {
        match self.shape {
            shape if !self.begun || shape.is_multi_line() => shape,
            // The end of a line can read like anything: `CLA`, then `SS`.
            _ if self.streaming => Shape::Label,
            _ => Shape::Plain,
        }
    }
}

impl FrameDecoder {
    pub(super) fn open_frame(&mut self) {
        // The abandoned reply had its XOFF already, so this frame is a later reply, not the list.
        if self.late.is_some()
            && self.out.opened
            && self.frame.is_none()
            && self.tentative.is_none()
        {
            self.late = Some(Shape::Plain);
        }
        self.settle_before_frame();
        if self.tentative.is_none() {
            self.held.release(&mut self.out);
        }
        // A frame that is still empty has lost nothing: an ALE indication may interrupt a call.
        if self.frame.is_some_and(|frame| frame.begun) {
            self.out.broken();
        } else if !self.line.is_empty() {
            self.out.push(Token::Noise);
        }
        self.line.clear();
        self.origin = LineOrigin::Late;
        self.damaged = false;
        self.after_ale = false;
        self.out.opened = false;
        self.out.premature = false;
        self.frame = Some(Frame {
            shape: self.shape(),
            begun: false,
            streaming: false,
            terminated: false,
        });
        if self.expected.is_some() {
            self.out.open();
        }
    }

    pub(super) fn framed_text(&mut self, frame: Frame, text: &[u8]) {
        if frame.streaming {
            return self.stream(frame, text);
        }
        self.line.extend_from_slice(text);
        let undecided = if frame.begun || self.is_in_call() {
            indication::may_begin(&self.line)
        } else {
            indication::may_begin_ale(&self.line)
        };
        if !undecided {
            self.stream_line(frame);
        }
    }

    pub(super) fn framed_line(&mut self, frame: Frame, now: Instant) {
        match IndicationKind::of(&self.line) {
            // The errors `EF` and `EG` read like indications.
            Some(IndicationKind::Gps) if !frame.begun => self.stream_line(frame),
            Some(kind) if !frame.begun && !kind.is_ale() => {
                self.out.indication(kind, &self.line, true);
            }
            Some(kind) if !frame.begun && frame.shape != Shape::Like(kind) => {
                self.frame = None;
                self.out.opened = false;
                self.out.premature = false;
                self.after_ale = true;
                if self.tentative.is_some() {
                    self.hold(kind, now);
                } else {
                    self.out.indication(kind, &self.line, false);
                }
            }
            // It is a line of the reply if more of the reply follows. Passing it on now would let
            // a scan keep a frame alive whose XON was lost.
            Some(kind) if frame.begun && frame.shape.is_multi_line() => self.hold(kind, now),
            Some(kind) if frame.begun => self.out.indication(kind, &self.line, true),
            _ if frame.streaming => {}
            _ => self.stream_line(frame),
        }
        self.line.clear();
        if let Some(frame) = &mut self.frame {
            frame.streaming = false;
        }
    }

    pub(super) fn framed_xon(&mut self, frame: Frame, now: Instant) {
        if !self.line.is_empty() {
            self.framed_line(frame, now);
        }
        let Some(frame) = self.frame.take() else {
            self.after_ale = false;
            return;
        };
        let mut terminated = frame.terminated;
        if let Some(last) = self.held.lines.last().filter(|_| frame.begun) {
            terminated = ends_line(&last.bytes);
            self.stream_held();
        }
        if terminated {
            self.end_reply();
        } else {
            self.drop_tentative();
            self.end_tentatively(now, frame.begun, Vec::new());
        }
    }

    /// Whether a call awaits its answer. Any indication may then come first in the frame, and no
    /// answer to a call looks like one.
    fn is_in_call(&self) -> bool {
        self.is_slow && self.expected.is_some() && self.tentative.is_none() && !self.out.premature
    }

    #[cold]
    fn hold(&mut self, kind: IndicationKind, at: Instant) {
        if self.held.is_full() {
            self.drop_tentative();
            self.held.release(&mut self.out);
        }
        self.held.lines.push(HeldLine {
            bytes: mem::take(&mut self.line),
            kind: Some(kind),
            origin: LineOrigin::Late,
            may_broadcast: false,
            at,
        });
    }

    /// The current line is reply, and so is any that was held before it.
    fn stream_line(&mut self, frame: Frame) {
        self.drop_tentative();
        self.stream_held();
        let line = mem::take(&mut self.line);
        self.stream(frame, &line);
        self.line = line;
        self.line.clear();
    }

    fn stream_held(&mut self) {
        for line in mem::take(&mut self.held.lines) {
            self.out.part(&line.bytes);
        }
    }

    fn stream(&mut self, frame: Frame, text: &[u8]) {
        self.out.part(text);
        self.frame = Some(Frame {
            begun: true,
            streaming: true,
            terminated: ends_line(text),
            ..frame
        });
    }
}

fn ends_line(text: &[u8]) -> bool {
    matches!(text.last(), Some(b'\r' | b'\n'))
}
