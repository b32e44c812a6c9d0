//! The SRS repeater controller, as far as tests need it.

use super::Device;
use super::device::Kind;

pub static SRS: Device = Device {
    dialect: "srs-controller",
    ending: b'\r',
    split,
    draws_reply,
    inside: |_| Vec::new(),
    busy_sim: &[],
    query: |n| format!("654321C107{n}D"),
    queries: 256,
    // The links are reported after every command, until the simulator's macro stops that.
    chatter: Some(("654321C22A28D", "890")),
};

fn split(bytes: &[u8], _asked: &[u8]) -> Option<(Kind, usize)> {
    let end = bytes.iter().position(|&byte| byte == b'\n')?;
    let kind = match bytes[0] {
        b'[' | b'{' | b'<' | b'>' => Kind::Indication,
        _ => Kind::Reply,
    };
    Some((kind, end + 1))
}

/// Whether the rest are answered depends on how the port is unlocked.
fn draws_reply(command: &[u8]) -> bool {
    matches!(command, b"C001" | b"C005" | b"C299") || command.starts_with(b"654321C107")
}
