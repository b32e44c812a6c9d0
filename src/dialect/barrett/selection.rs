//! What a session selects on a 4050, and which commands rely on it.

use bytes::Bytes;

use super::table::{BarrettClass, BarrettRow};
use crate::dialect::meaning::decimal;
use crate::dialect::{SelectionUse, Setting, Switch};

const CHANNEL: &str = "channel";
/// Set by `XB`, and taken to last until the channel changes.
const MODE: &str = "mode";
const SCAN_TABLE: &str = "scan table";

/// `argument` is what follows the row's name, in normalised form.
pub fn of_known(row: &BarrettRow, argument: &[u8]) -> SelectionUse {
    let mut selection = SelectionUse::default();
    match (row.name, argument) {
        (b"IC" | b"IR" | b"IT", _) => selection.shows = &[CHANNEL],
        (b"IB", _) => selection.shows = &[MODE],
        (b"XC" | b"XCF" | b"XCT", _) => match channel(argument) {
            Some(channel) => (selection.selects, selection.moves) = (Some(channel), &[MODE]),
            None => selection.moves = &[CHANNEL, MODE],
        },
        (b"XB", _) => {
            (selection.acts_on, selection.selects) = (&[CHANNEL], Some(setting(MODE, argument)));
        }
        (b"XST", _) => selection.selects = Some(setting(SCAN_TABLE, argument)),
        (b"EF", _) => selection.acts_on = &[CHANNEL],
        (b"XN", b"0") | (b"XEC" | b"EO" | b"AXSCNP" | b"AXENAB", _) => selection.disturbs = true,
        (b"XN", _) => (selection.acts_on, selection.moves) = (&[SCAN_TABLE], &[CHANNEL, MODE]),
        (b"XR", _) => selection.moves = &[CHANNEL, MODE, SCAN_TABLE],
        ([b'P' | b'T', first_field @ ..], _) => {
            let fields = [first_field, argument].concat();
            // A channel that is named may be the one that another session has selected.
            selection.disturbs = true;
            if !fields.starts_with(b"C") {
                selection.acts_on = &[CHANNEL];
            }
            if fields.contains(&b'B') {
                selection.moves = &[MODE];
            }
        }
        _ if matches!(
            row.class,
            BarrettClass::Key | BarrettClass::Call | BarrettClass::AleCall
        ) =>
        {
            selection.acts_on = &[CHANNEL, MODE];
        }
        _ => {}
    }
    selection
}

/// A command that is not in the manual may edit or transmit, unless it is spelt like a query.
pub fn of_unknown(command: &[u8]) -> SelectionUse {
    let is_query = matches!(command, [b'I', ..] | [b'A', b'I', ..]);
    SelectionUse {
        acts_on: if is_query { &[] } else { &[CHANNEL, MODE] },
        ..SelectionUse::default()
    }
}

/// A station whose ALE scan or sounding stays paused misses calls.
pub fn switch(row: &BarrettRow, argument: &[u8]) -> Option<Switch> {
    matches!(row.name, b"AXSCNP" | b"AXSNDP").then(|| Switch {
        off: [row.name, b"0"].concat().into(),
        is_on: argument != b"0",
    })
}

/// The line that goes back to a selection. `XCT`, unlike `XC`, does not write the EEPROM.
pub fn restore(wanted: &Setting) -> Vec<u8> {
    let name: &[u8] = match wanted.name {
        CHANNEL => b"XCT",
        MODE => b"XB",
        _ => b"XST",
    };
    [name, &wanted.value].concat()
}

/// A channel number, with or without its leading zeros.
pub fn channel(digits: &[u8]) -> Option<Setting> {
    let number: u16 = decimal(digits).filter(|_| digits.len() <= 4)?;
    Some(setting(CHANNEL, format!("{number:04}").as_bytes()))
}

fn setting(name: &'static str, value: &[u8]) -> Setting {
    let value = Bytes::copy_from_slice(value);
    Setting { name, value }
}
