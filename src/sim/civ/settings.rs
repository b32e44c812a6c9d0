//! The values that are only kept and read back, and how numbers are written.

use std::collections::BTreeMap;

/// A command, its sub-commands if it has any, their first value, and their highest.
type IcomSetting = (&'static [u8], &'static [u8], &'static [u8], u64);

#[rustfmt::skip]
const SETTINGS: &[IcomSetting] = &[
    // The tuning step and the attenuator.
    (b"",     b"\x10", b"\x00", 8),
    (b"",     b"\x11", b"\x00", 20),
    // Levels.
    (b"\x14", b"\x01\x06\x07\x08\x09\x0b\x0c\x0d\x0e\x0f\x12\x15\x16\x17\x19", b"\x01\x28", 255),
    (b"\x14", b"\x02\x0a", b"\x02\x55", 255),
    (b"\x14", b"\x03", b"\x00\x00", 255),
    // Functions.
    (b"\x16", b"\x22\x40\x41\x42\x43\x44\x45\x48\x4f\x50\x56\x65", b"\x00", 1),
    (b"\x16", b"\x02\x47\x57\x58", b"\x00", 2),
    (b"\x16", b"\x12", b"\x02", 3),
    // The filter's width, the AGC's time, and the tones.
    (b"\x1a", b"\x03", b"\x28", 49),
    (b"\x1a", b"\x04", b"\x07", 13),
    (b"\x1b", b"\x00\x01", b"\x00\x08\x85", 2541),
    // XFC, RIT and XIT.
    (b"\x1c", b"\x02", b"\x00", 1),
    (b"\x21", b"\x01\x02", b"\x00", 1),
    // The scope.
    (b"\x27", b"\x10", b"\x01", 1),
    (b"\x27", b"\x12\x13\x1b\x1c", b"\x00", 2),
    (b"\x27\x14", b"\x00", b"\x00", 1),
    (b"\x27\x15", b"\x00", b"\x00\x50\x02\x00\x00", u64::MAX),
    (b"\x27\x16", b"\x00", b"\x01", 3),
    (b"\x27\x17", b"\x00", b"\x00", 1),
    (b"\x27\x19", b"\x00", b"\x00\x00\x00", 200_001),
    (b"\x27\x1a", b"\x00", b"\x00", 2),
];
pub const TRANSCEIVE: &[u8] = b"\x1a\x05\x00\x71";
const LAST_MENU_ITEM: u64 = 197;

/// Those that have been set, by their reads.
#[derive(Default)]
pub struct IcomSettings(BTreeMap<Vec<u8>, Vec<u8>>);

impl IcomSettings {
    pub fn get(&self, read: &[u8]) -> Option<&[u8]> {
        let (length, first, _) = find(read).filter(|it| it.0 == read.len())?;
        Some(self.0.get(&read[..length]).map_or(first, |it| it))
    }

    pub fn set(&mut self, body: &[u8]) -> Option<()> {
        let (length, first, most) = find(body)?;
        let (read, value) = body.split_at(length);
        let is_valid = match most {
            Some(most) => value.len() == first.len() && from_bcd(value)? <= most,
            None => (1..=16).contains(&value.len()),
        };
        is_valid.then(|| _ = self.0.insert(read.into(), value.into()))
    }
}

/// The length of the read that `body` begins with, its first value and its highest. A menu item
/// takes any value.
fn find(body: &[u8]) -> Option<(usize, &'static [u8], Option<u64>)> {
    if let Some(item) = body.strip_prefix(b"\x1a\x05") {
        let is_item = (1..=LAST_MENU_ITEM).contains(&from_bcd(item.get(..2)?)?);
        return is_item.then_some((4, &[0], None));
    }
    SETTINGS.iter().find_map(|&(command, subs, first, most)| {
        let sub = body.strip_prefix(command)?.first()?;
        (subs.contains(sub)).then_some((command.len() + 1, first, Some(most)))
    })
}

/// Two decimal digits to a byte, the highest first.
pub fn from_bcd(bytes: &[u8]) -> Option<u64> {
    let mut digits = bytes.iter().flat_map(|byte| [byte >> 4, byte & 15]);
    digits.try_fold(0u64, |sum, digit| {
        (sum.checked_mul(10)?).checked_add(Some(digit.into()).filter(|_| digit < 10)?)
    })
}

pub fn to_bcd(number: u64, length: u32) -> Vec<u8> {
    let pairs = (0..length)
        .rev()
        .map(|place| (number / 100u64.pow(place) % 100) as u8);
    pairs.map(|pair| pair / 10 * 16 + pair % 10).collect()
}

/// Frequencies have their lowest byte first.
pub fn reversed(bytes: &[u8]) -> Vec<u8> {
    bytes.iter().rev().copied().collect()
}
