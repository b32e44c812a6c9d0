//! A reply on its way to one session.
//!
//! A cut reply must not look whole, so a reply is held until it ends. Only a long one is streamed,
//! and a slow command's opening mark is passed on early.

use bytes::Bytes;

use super::outbox::{MAX_INDICATION_BYTES, Outbox};

/// A reply is streamed once it has passed this size.
const HOLD_LIMIT: usize = 256;
/// Most replies fit in this, and so need only one allocation.
const USUAL_SIZE: usize = 64;

#[derive(Default)]
pub struct ReplyBuffer {
    held: Vec<u8>,
    /// The size of the reply so far, less the indications inside it.
    len: usize,
    /// The indications inside `held`, which are still owed if the reply is cut.
    enclosed: Vec<Bytes>,
    /// Indications that may not cut into the reply, or overtake it or those inside it.
    deferred: Vec<Bytes>,
    deferred_bytes: usize,
    opened: bool,
    last_sent: Option<u8>,
}

impl ReplyBuffer {
    pub fn open(&mut self, mark: &[u8], at_once: bool, outbox: &mut Outbox) {
        if !std::mem::replace(&mut self.opened, true) {
            self.held.reserve(USUAL_SIZE);
            self.extend(mark, outbox);
            if at_once {
                self.release(outbox);
            }
        }
    }

    pub fn extend(&mut self, part: &[u8], outbox: &mut Outbox) {
        self.held.extend_from_slice(part);
        self.len += part.len();
        if self.len > HOLD_LIMIT {
            self.release(outbox);
        }
    }

    /// Passes an indication on, now or when the reply allows. `in_frame` is its bare line, if the
    /// radio put it inside this reply. Returns false if there is no room left for it.
    pub fn indicate(&mut self, bytes: Bytes, in_frame: Option<&[u8]>, outbox: &mut Outbox) -> bool {
        // Without a frame, the reply may be over though only silence can show it.
        let has_whole_lines = !self.opened && !self.held.is_empty();
        match in_frame {
            Some(line) if self.deferred.is_empty() => {
                self.held.extend_from_slice(line);
                self.enclosed.push(bytes);
            }
            _ if self.last_sent.is_none() && self.enclosed.is_empty() && !has_whole_lines => {
                outbox.push_indication(&bytes);
            }
            _ if self.deferred_bytes > MAX_INDICATION_BYTES => return false,
            _ => {
                self.deferred_bytes += bytes.len();
                self.deferred.push(bytes);
            }
        }
        true
    }

    /// Forgets what is held, because the command is to be sent again.
    pub fn retract(&mut self, outbox: &mut Outbox) {
        self.held.clear();
        self.len = 0;
        self.opened = self.last_sent.is_some();
        self.deferred.splice(..0, self.enclosed.drain(..));
        if !self.opened {
            self.send_deferred(outbox);
        }
    }

    pub fn finish(mut self, outbox: &mut Outbox) {
        outbox.push_reply(&self.held);
        if !self.deferred.is_empty() {
            self.send_deferred(outbox);
        }
    }

    /// Ends the reply with an error. `error` is given the last byte that the client was sent.
    pub fn cut(mut self, error: impl FnOnce(Option<u8>) -> Bytes, outbox: &mut Outbox) {
        outbox.push_reply(&error(self.last_sent));
        self.retract(outbox);
        self.send_deferred(outbox);
    }

    fn release(&mut self, outbox: &mut Outbox) {
        outbox.push_reply(&self.held);
        self.last_sent = self.held.last().copied().or(self.last_sent);
        self.held.clear();
        self.enclosed.clear();
    }

    fn send_deferred(&mut self, outbox: &mut Outbox) {
        self.deferred
            .drain(..)
            .for_each(|bytes| outbox.push_indication(&bytes));
        self.deferred_bytes = 0;
    }
}
