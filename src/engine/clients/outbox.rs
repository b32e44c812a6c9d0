//! What a client has yet to be sent.

use std::collections::VecDeque;

use bytes::{Bytes, BytesMut};

/// Unread indications beyond this make a client slow.
pub const MAX_INDICATION_BYTES: usize = 256 * 1024;
/// One write takes whole spans until it has this much.
const WRITE_SIZE: usize = 32 * 1024;
/// A buffer that grew past this for a backlog is given back once it is empty.
const KEPT_SPANS: usize = 64;

/// One flat buffer, so that a stalled client costs little more than the bytes it has not read.
#[derive(Default)]
pub struct Outbox {
    bytes: BytesMut,
    spans: VecDeque<Span>,
    indication_bytes: usize,
}

/// One whole indication, or any piece of a reply.
#[derive(Clone, Copy)]
struct Span {
    len: u32,
    is_indication: bool,
}

impl Outbox {
    pub fn push_reply(&mut self, bytes: &[u8]) {
        self.push(bytes, false);
    }

    pub fn push_indication(&mut self, bytes: &[u8]) {
        self.indication_bytes += bytes.len();
        self.push(bytes, true);
    }

    fn push(&mut self, bytes: &[u8], is_indication: bool) {
        if !bytes.is_empty() {
            self.bytes.extend_from_slice(bytes);
            // The limit on a reply's size keeps this far inside a `u32`.
            self.spans.push_back(Span {
                len: bytes.len() as u32,
                is_indication,
            });
        }
    }

    pub fn is_empty(&self) -> bool {
        self.spans.is_empty()
    }

    pub fn reply_bytes(&self) -> usize {
        self.bytes.len() - self.indication_bytes
    }

    pub fn is_overflowing(&self) -> bool {
        self.indication_bytes > MAX_INDICATION_BYTES
    }

    /// Drops the oldest indications, whole, and says how many. It makes more room than one line
    /// needs, so that the copying is rare.
    pub fn shed_indications(&mut self) -> usize {
        let Self {
            mut bytes,
            spans,
            mut indication_bytes,
        } = std::mem::take(self);
        let mut dropped = 0;
        for span in spans {
            let piece = bytes.split_to(span.len as usize);
            if !span.is_indication {
                self.push_reply(&piece);
            } else if indication_bytes > MAX_INDICATION_BYTES / 8 * 7 {
                indication_bytes -= piece.len();
                dropped += 1;
            } else {
                self.push_indication(&piece);
            }
        }
        dropped
    }

    /// The next write.
    pub fn take(&mut self) -> Option<Bytes> {
        let mut len = 0;
        while len < WRITE_SIZE
            && let Some(span) = self.spans.pop_front()
        {
            len += span.len as usize;
            if span.is_indication {
                self.indication_bytes -= span.len as usize;
            }
        }
        let write = (len > 0).then(|| self.bytes.split_to(len).freeze());
        if self.is_empty() && (len >= WRITE_SIZE || self.spans.capacity() > KEPT_SPANS) {
            *self = Self::default();
        }
        write
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn shedding_drops_the_oldest_whole_indications_and_no_reply() {
        let mut outbox = Outbox::default();
        let line = |number: usize| format!("CH{number:06}\r\n");
        outbox.push_reply(b"first");
        let mut pushed = 0;
        while !outbox.is_overflowing() {
            outbox.push_indication(line(pushed).as_bytes());
            pushed += 1;
        }
        outbox.push_reply(b"last");

        let dropped = outbox.shed_indications();

        assert!(dropped > 0 && !outbox.is_overflowing());
        assert_eq!(outbox.reply_bytes(), "firstlast".len());
        let kept: String = (dropped..pushed).map(line).collect();
        let sent: Vec<u8> = std::iter::from_fn(|| outbox.take()).flatten().collect();
        assert!(sent == format!("first{kept}last").into_bytes());
    }
}
