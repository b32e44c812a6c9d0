//! The Barrett 4050, as far as tests need it.

use super::device::Kind;
use super::{Device, Text};

const XOFF: u8 = 0x13;
const XON: u8 = 0x11;
const ALE_INDICATIONS: [&[u8]; 7] = [
    b"AIAMDM", b"AIAMDP", b"AICALL", b"AILINK", b"AILTBL", b"AIMESS", b"AISTAT",
];

pub static BARRETT: Device = Device {
    dialect: "barrett-4050",
    ending: b'\r',
    split,
    draws_reply: |_| true,
    inside,
    busy_sim: &["--channels", "9999", "--scan-step", "10ms"],
    query: |n| format!("IDC{:04}", n + 1),
    queries: 9999,
    chatter: Some(("XN1", "XN0")),
};

/// A bare indication.
pub fn line(text: &str) -> Text {
    Text::new(format!("{text}\r\n"))
}

/// A reply, or an ALE indication that looks like one.
pub fn frame(text: &str) -> Text {
    Text([&[XOFF], &*line(text), &[XON]].concat())
}

fn split(bytes: &[u8], asked: &[u8]) -> Option<(Kind, usize)> {
    let end = bytes
        .iter()
        .position(|&byte| byte == XON || (byte == b'\n' && bytes[0] != XOFF))?;
    let unasked = |name: &&[u8]| bytes[1..].starts_with(name) && asked != *name;
    let is_reply = bytes[end] == XON && !ALE_INDICATIONS.iter().any(unasked);
    Some((
        if is_reply {
            Kind::Reply
        } else {
            Kind::Indication
        },
        end + 1,
    ))
}

fn inside(reply: &[u8]) -> Vec<Text> {
    let is_indication = |line: &&[u8]| match *line {
        b"SS\r\n" => true,
        [b'C', b'H', digits @ .., b'\r', b'\n'] => digits.iter().all(u8::is_ascii_digit),
        _ => false,
    };
    let lines = reply.split_inclusive(|&byte| byte == b'\n');
    lines.skip(1).filter(is_indication).map(Text::new).collect()
}
