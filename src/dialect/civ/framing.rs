//! Frames: `FE FE`, to, from, a body, `FD`.

use bytes::Bytes;

use crate::dialect::Framing;

pub const PREAMBLE: u8 = 0xfe;
pub const END: u8 = 0xfd;
/// Sent over a frame that has collided with another.
pub const JAM: u8 = 0xfc;
pub const DONE: u8 = 0xfb;
pub const REFUSED: u8 = 0xfa;
pub const BROADCAST: u8 = 0x00;
/// The usual address of a computer.
pub const CONTROLLER: u8 = 0xe0;

pub const FRAMES: &dyn Framing = &CivFraming;

#[derive(Debug)]
struct CivFraming;

impl Framing for CivFraming {
    fn is_complete(&self, pending: &[u8]) -> bool {
        matches!(pending, [.., END | JAM])
    }

    /// `FE` is never data, so what comes before the last one is an abandoned frame, or more preamble.
    fn unwrap<'a>(&self, complete: &'a [u8]) -> Option<&'a [u8]> {
        let frame = complete.strip_suffix(&[END])?;
        let (before, request) = frame.split_at(frame.iter().rposition(|&it| it == PREAMBLE)? + 1);
        (before.ends_with(&[PREAMBLE; 2]) && request.len() > 2).then_some(request)
    }

    fn wrap(&self, request: &[u8]) -> Vec<u8> {
        [&[PREAMBLE; 2], request, &[END]].concat()
    }

    fn is_binary(&self) -> bool {
        true
    }
}

pub fn frame(to: u8, from: u8, body: &[u8]) -> Bytes {
    FRAMES.wrap(&[&[to, from], body].concat()).into()
}

/// Empty unless `frame` is one.
pub fn body_of(frame: &[u8]) -> &[u8] {
    FRAMES.unwrap(frame).map_or(&[], |it| &it[2..])
}

/// A request of the proxy's own. The dialect puts the radio's address in.
pub fn own_request(body: &[u8]) -> Vec<u8> {
    [&[BROADCAST, CONTROLLER], body].concat()
}

/// Two decimal digits to a byte, the highest first.
pub fn from_bcd<'a>(bytes: impl Iterator<Item = &'a u8>) -> Option<u64> {
    let digits = String::from_iter(bytes.map(|byte| format!("{byte:02x}")));
    digits.parse().ok()
}
