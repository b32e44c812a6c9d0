//! What sharing needs to know of each command.

use crate::dialect::transceiver::SetKind::{self, *};

pub struct CivRow {
    /// The length of the body at which it is a read, or zero if it never is.
    pub read: usize,
    pub set: SetKind,
    /// How the bodies of its commands begin.
    prefixes: &'static [&'static [u8]],
}

const fn row(read: usize, set: SetKind, prefixes: &'static [&'static [u8]]) -> CivRow {
    CivRow {
        read,
        set,
        prefixes,
    }
}

/// The first that fits a body is its row. A stop is a whole request, for any radio's address.
#[rustfmt::skip]
const ROWS: &[CivRow] = &[
    row(0, Unkeys,                           &[b"\x1c\x00\x00"]),
    row(2, Keys,                             &[b"\x1c\x00"]),
    row(0, Stops,                            &[b"\x17\xff", b"\x28\x00\x00", b"\x1c\x01\x00", b"\x1c\x01\x01"]),
    row(2, Sends(b"\0\xe0\x1c\x01\x00"),     &[b"\x1c\x01"]),
    row(0, Sends(b"\0\xe0\x17\xff"),         &[b"\x17"]),
    row(0, Repeats(b"\0\xe0\x28\x00\x00"),   &[b"\x28"]),
    // D-STAR data, a picture, and a report of transmitting that may also be a way to.
    row(0, Sends(b"\0\xe0\x1c\x00\x00"),     &[b"\x22\x00", b"\x24\x00\x01"]),
    row(2, Presses(b"\0\xe0\x1a\x0a\x00"),   &[b"\x1a\x0a"]),
    row(2, Presses(b"\0\xe0\x1a\x0b\x00"),   &[b"\x1a\x0b"]),
    // VOX, and sending positions.
    row(2, Arms,                             &[b"\x16\x46", b"\x16\x5c"]),
    row(0, Operates,                         &[b"\x00", b"\x05"]),
    row(2, Moves,                            &[b"\x07\xd2", b"\x16\x59", b"\x16\x5a"]),
    row(0, Moves,                            &[b"\x07", b"\x08", b"\x0a", b"\x0e"]),
    row(0, Stores,                           &[b"\x09"]),
    row(0, Edits,                            &[b"\x0b"]),
    row(0, Operates,                         &[b"\x01", b"\x06", b"\x0d", b"\x13"]),
    row(1, Operates,                         &[b"\x0f", b"\x10", b"\x11", b"\x12"]),
    row(2, Operates,                         &[b"\x14", b"\x16", b"\x1a\x03", b"\x1a\x04", b"\x1a\x06", b"\x1b"]),
    row(2, Operates,                         &[b"\x1c\x02", b"\x1f\x01", b"\x1f\x02", b"\x21", b"\x25", b"\x26"]),
    row(2, Operates,                         &[b"\x27\x10", b"\x27\x12", b"\x27\x13", b"\x27\x1b", b"\x27\x1c"]),
    row(3, Operates,                         &[b"\x27\x14", b"\x27\x15", b"\x27\x16", b"\x27\x17", b"\x27\x19"]),
    row(3, Operates,                         &[b"\x27\x1a", b"\x27\x1d", b"\x27\x1f", b"\x20", b"\x24"]),
    row(4, Operates,                         &[b"\x27\x1e"]),
    row(0, Forbidden,                        &[b"\x18\x00"]),
    row(1, Programs,                         &[b"\x02", b"\x03", b"\x04", b"\x0c", b"\x18"]),
    row(2, Programs,                         &[b"\x15", b"\x19", b"\x1c\x03", b"\x1e\x00", b"\x1e\x02", b"\x1f", b"\x23"]),
    row(2, Programs,                         &[b"\x1a\x07", b"\x1a\x09", b"\x1c\x04", b"\x27\x20"]),
    row(3, Programs,                         &[b"\x1a\x02", b"\x1e"]),
    // With one more byte, `1A 00` reads a memory on an IC-9700 and erases one on an IC-7300.
    row(4, Programs,                         &[b"\x1a\x00", b"\x1a\x01", b"\x1a\x05"]),
];

pub fn find(body: &[u8]) -> Option<&'static CivRow> {
    ROWS.iter().find(|row| match row.set {
        // With more after it, it may be the text of a message.
        Stops => row.prefixes.contains(&body),
        _ => row.prefixes.iter().any(|it| body.starts_with(it)),
    })
}

/// The number of the menu item that switches transceive.
pub fn transceive_item(model: u8) -> Option<[u8; 2]> {
    match model {
        0x94 => Some([0x00, 0x71]),
        0xa4 => Some([0x01, 0x31]),
        0xa2 => Some([0x01, 0x27]),
        _ => None,
    }
}
