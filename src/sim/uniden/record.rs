//! A row of fields, and the formats that the manual gives them.
//!
//! A layout is the reply to a read. Most fields in it are stored, and show their first value.
//! `{name}`, `{freq}`, `{lat}` and `{long}` are stored and checked. The fields in angle brackets
//! are worked out when they are read, and a set command leaves them out.

use std::ops::RangeInclusive;

use super::{UnidenAnswer, UnidenError, ok};

const LONGEST_NAME: usize = 16;

pub struct Record {
    layout: &'static str,
    fields: Vec<Vec<u8>>,
}

impl Record {
    pub fn new(layout: &'static str) -> Self {
        let fields = stored(layout).map(|slot| default(slot).into()).collect();
        Self { layout, fields }
    }

    /// The stored field that the layout calls `slot`.
    pub fn get(&self, slot: &str) -> Option<&[u8]> {
        let at = stored(self.layout).position(|other| other == slot)?;
        Some(&self.fields[at])
    }

    pub fn read(&self, work_out: impl Fn(&str) -> String) -> Vec<u8> {
        let mut fields = self.fields.iter().cloned();
        let row = self.layout.split(',').filter_map(|slot| {
            if is_stored(slot) {
                fields.next()
            } else {
                Some(work_out(slot).into())
            }
        });
        Vec::from_iter(row).join(&b',')
    }

    /// An empty value leaves its field alone, and one bad value leaves them all.
    pub fn set(&mut self, values: &[&[u8]]) -> UnidenAnswer {
        let mut fields = self.fields.clone();
        let mut slots = stored(self.layout).zip(&mut fields);
        for &value in values {
            match (slots.next(), value) {
                (_, b"") => {}
                (Some((slot @ "{name}", field)), b" ") => *field = default(slot).into(),
                (Some((slot, field)), _) if fits(slot, value) => *field = value.into(),
                _ => return Err(UnidenError::Format),
            }
        }
        self.fields = fields;
        ok()
    }
}

fn is_stored(slot: &str) -> bool {
    !slot.starts_with('<')
}

fn stored(layout: &str) -> impl Iterator<Item = &str> {
    layout.split(',').filter(|slot| is_stored(slot))
}

fn default(slot: &str) -> &str {
    match slot {
        "{name}" => "Unnamed",
        "{freq}" => "00000000",
        "{lat}" => "00000000N",
        "{long}" => "000000000W",
        value => value,
    }
}

fn fits(slot: &str, value: &[u8]) -> bool {
    match (slot, value) {
        ("{name}", _) => value.len() <= LONGEST_NAME,
        ("{freq}", _) => frequency(value).is_ok(),
        ("{lat}", [angle @ .., b'N' | b'S']) => angle.len() == 8 && is_angle(angle, 90),
        ("{long}", [angle @ .., b'E' | b'W']) => angle.len() == 9 && is_angle(angle, 180),
        ("{lat}" | "{long}", _) => false,
        _ => true,
    }
}

/// Degrees, then two digits each of minutes, seconds and hundredths.
fn is_angle(digits: &[u8], most_degrees: u32) -> bool {
    number(digits, 0..=most_degrees * 1_000_000)
        .is_ok_and(|angle| angle / 10_000 % 100 < 60 && angle / 100 % 100 < 60)
}

pub fn number(digits: &[u8], range: RangeInclusive<u32>) -> Result<u32, UnidenError> {
    let text = str::from_utf8(digits).ok();
    text.filter(|_| digits.iter().all(u8::is_ascii_digit))
        .and_then(|text| text.parse().ok())
        .filter(|value| range.contains(value))
        .ok_or(UnidenError::Format)
}

/// In units of 100 Hz, from 25 to 1300 MHz.
pub fn frequency(digits: &[u8]) -> Result<u32, UnidenError> {
    number(digits, 250_000..=13_000_000)
}
