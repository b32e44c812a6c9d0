//! The Uniden BCD396XT, as far as tests need it.

use super::Device;
use super::device::Kind;

/// Every other read needs program mode, which only one client can have.
const READS: [&str; 11] = [
    "BAV", "GID", "GLG", "MDL", "P25", "PWR", "SQL", "STS", "VER", "VOL", "WIN",
];

pub static UNIDEN: Device = Device {
    dialect: "uniden-bcd396xt",
    ending: b'\r',
    split,
    draws_reply: |_| true,
    inside: |_| Vec::new(),
    busy_sim: &[],
    query: |n| READS[n % READS.len()].to_owned(),
    queries: READS.len(),
    chatter: None,
};

/// Each line of a search counts as an indication, even the first, which answers `CSC,ON`.
fn split(bytes: &[u8], _asked: &[u8]) -> Option<(Kind, usize)> {
    let length = bytes.iter().position(|&byte| byte == b'\r')? + 1;
    Some(match bytes {
        [b'C', b'S', b'C', b',', b'0'..=b'9', ..] => (Kind::Indication, length),
        _ => (Kind::Reply, length),
    })
}
