//! The CAT and CI-V radios, as far as tests need them.

use super::device::Kind;
use super::{Device, Text};

const CAT_READS: [&str; 4] = ["FA", "FB", "IF", "ID"];

pub static KENWOOD: Device = cat("kenwood");
pub static ELECRAFT: Device = cat("elecraft");
pub static YAESU: Device = cat("yaesu");

/// A report looks like a reply, and counts as one.
const fn cat(dialect: &'static str) -> Device {
    Device {
        dialect,
        ending: b';',
        split: |bytes, _| Some((Kind::Reply, bytes.iter().position(|&it| it == b';')? + 1)),
        draws_reply: |command| command.len() == 2 && !matches!(command, b"TX" | b"RX"),
        inside: |_| Vec::new(),
        busy_sim: &[],
        query: |n| CAT_READS[n % CAT_READS.len()].to_owned(),
        queries: CAT_READS.len(),
        chatter: None,
    }
}

/// Whatever is not from the radio to a computer counts as an indication, an echo included.
pub static ICOM: Device = Device {
    dialect: "icom-civ",
    ending: 0xfd,
    split: |bytes, _| {
        let length = bytes.iter().position(|&it| it == 0xfd)? + 1;
        Some(match bytes {
            [0xfe, 0xfe, 0xe0..=0xef, ..] => (Kind::Reply, length),
            _ => (Kind::Indication, length),
        })
    },
    draws_reply: |_| true,
    inside: |_| Vec::new(),
    busy_sim: &[],
    query: |_| unreachable!("its commands are not text"),
    queries: 0,
    chatter: None,
};

/// Bytes that are written in hexadecimal.
pub fn hex(text: &str) -> Text {
    let bytes = text
        .split(' ')
        .map(|it| u8::from_str_radix(it, 16).unwrap());
    Text(bytes.collect())
}
