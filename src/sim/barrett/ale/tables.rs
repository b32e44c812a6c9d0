//! The ALE network that the transceiver is programmed for, and the commands that list it.

use std::ops::Range;

use crate::sim::barrett::answer::BarrettError;
use crate::sim::barrett::fields;
use crate::sim::barrett::memory::{ALE_CHANNELS, BarrettMemory};

/// Each address with its alias.
const ADDRESSES: [(&str, &str); 4] = [
    ("BASE1", "BASE"),
    ("MOB1", "TRUCK"),
    ("MOB2", "BOAT"),
    ("OUT1", "OUTPOST"),
];
/// The index of this station's own address. The others are remote.
pub const OWN_ADDRESS: usize = 0;
pub const REMOTE_ADDRESSES: Range<usize> = 1..ADDRESSES.len();
pub const NETWORKS: [&str; 1] = ["FLEET"];
pub const PRESET_MESSAGES: [&str; 2] = ["RADIO CHECK", "RETURNING TO BASE"];
const SCAN_LIST: &str = "MAIN";

/// What follows the echoed command in its reply.
pub fn list(command: &[u8], memory: &BarrettMemory) -> Result<String, BarrettError> {
    let aliases = ADDRESSES.map(|(_, alias)| alias);
    let addresses = ADDRESSES.map(|(address, _)| address);
    Ok(match command {
        b"ATBL" => stations(&aliases, 2),
        b"AFTBL" => stations(&aliases, 3),
        b"ITBL" => stations(&addresses, 2),
        b"IFTBL" => stations(&addresses, 3),
        b"NTBL" => numbered(&NETWORKS),
        b"PTBL" => numbered(&PRESET_MESSAGES),
        b"CTBL" => {
            let channels = memory.channels.range(ALE_CHANNELS);
            channels
                .map(|(&number, channel)| channel.describe(number))
                .collect()
        }
        [b'S', b'T', b'B', b'L', list @ ..] => {
            index(list, 0..1)?;
            let channels: String = ALE_CHANNELS.map(|number| format!("{number:04}")).collect();
            format!(
                "{}{:02}{channels}",
                counted(SCAN_LIST),
                ALE_CHANNELS.count()
            )
        }
        [b'L', b'Q', b'A', remote @ ..] => {
            let remote = index(remote, REMOTE_ADDRESSES)?;
            let quality = |channel| format!("{channel:02}{remote:02}{:02}FFFF", 24 - 4 * channel);
            (0..ALE_CHANNELS.count()).map(quality).collect()
        }
        _ => return Err(BarrettError::Syntax),
    })
}

/// A two-digit index.
pub fn index(digits: &[u8], range: Range<usize>) -> Result<usize, BarrettError> {
    let index = fields::fixed(digits, 2)? as usize;
    range
        .contains(&index)
        .then_some(index)
        .ok_or(BarrettError::AleRange)
}

/// Text behind its two-digit length.
pub fn counted(text: &str) -> String {
    format!("{:02}{text}", text.len())
}

fn numbered(texts: &[&str]) -> String {
    let entry = |(index, text): (usize, &&str)| format!("{index:02}{}", counted(text));
    texts.iter().enumerate().map(entry).collect()
}

fn stations(names: &[&str], width: usize) -> String {
    let entry = |(index, name): (usize, &&str)| {
        let kind = if index == OWN_ADDRESS { 1 } else { 2 };
        format!("{index:0width$}{kind}{}", counted(name))
    };
    names.iter().enumerate().map(entry).collect()
}
