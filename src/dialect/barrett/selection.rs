//! What a session selects on a 4050, and which commands rely on it.

use super::table::{BarrettClass, BarrettRow};
use crate::dialect::Key::{self, Channel, Mode};
use crate::dialect::meaning::decimal;
use crate::dialect::{KeyRule, ScanLines, ScanUse, SelectionUse, Switch, Value, Vfo};

/// The current channel's frequencies. Only a session that has programmed some claims them.
pub const RECEIVE: Key = Key::Frequency(Vfo::A);
pub const TRANSMIT: Key = Key::Frequency(Vfo::B);
const SCAN_TABLE: Key = Key::Named("scan table");
/// What a channel brings with it. The mode that `XB` sets is taken to last until the channel changes.
const DETAILS: &[Key] = &[RECEIVE, TRANSMIT, Mode];
const TUNING: &[Key] = &[Channel, RECEIVE, TRANSMIT, Mode];

pub fn rules(has_indications: bool) -> Vec<KeyRule> {
    let of_channel = |key| KeyRule {
        within: Some(Channel),
        ..KeyRule::new(key)
    };
    let channel = KeyRule {
        is_announced: has_indications,
        ..KeyRule::new(Channel)
    };
    vec![
        channel.with_details(DETAILS),
        of_channel(RECEIVE).with_details(&[TRANSMIT]),
        of_channel(TRANSMIT),
    ]
}

pub fn scan_lines() -> ScanLines {
    ScanLines::new(b"XN0", b"XN1")
}

/// `argument` is what follows the row's name, in normalised form.
pub fn of_known(row: &BarrettRow, argument: &[u8]) -> SelectionUse {
    let mut selection = SelectionUse::default();
    match (row.name, argument) {
        (b"IR" | b"IT", _) => selection.shows = &[Channel],
        (b"XC" | b"XCF" | b"XCT", _) => {
            match channel(argument) {
                None => selection.moves = TUNING,
                number => (selection.selects, selection.moves) = (Some((Channel, number)), DETAILS),
            }
            selection.scan = ScanUse::Stops;
        }
        (b"XB", _) => {
            selection = SelectionUse::selecting_by(Mode, argument);
            selection.acts_on = &[Channel];
        }
        (b"XST", _) => selection = SelectionUse::selecting_by(SCAN_TABLE, argument),
        (b"EF", _) => selection.acts_on = &[Channel],
        (b"XN", b"0") => (selection.scan, selection.claims) = (ScanUse::Stops, &[Channel]),
        (b"XN", _) => {
            (selection.acts_on, selection.moves) = (&[SCAN_TABLE], TUNING);
            selection.scan = ScanUse::Starts(scan_lines());
        }
        (b"XEC" | b"ES", _) => selection.scan = ScanUse::NeedsStill,
        (b"EO" | b"AXSCNP" | b"AXENAB", _) => selection.disturbs = true,
        // It goes out on the link's channel.
        (b"AXTLNK", _) => {}
        (b"XR", _) => selection.moves = &[Channel, RECEIVE, TRANSMIT, Mode, SCAN_TABLE],
        ([b'P' | b'T', first_field @ ..], _) => {
            selection = programming(&[first_field, argument].concat());
        }
        _ if matches!(
            row.class,
            BarrettClass::Key | BarrettClass::Call | BarrettClass::AleCall
        ) =>
        {
            selection.acts_on = TUNING;
        }
        _ => {}
    }
    selection
}

/// A channel that is named may be the one that the radio is on.
fn programming(fields: &[u8]) -> SelectionUse {
    let is_named = fields.starts_with(b"C");
    let whole = SelectionUse {
        disturbs: true,
        ..SelectionUse::acting_on(if is_named { &[] } else { &[Channel] })
    };
    let parts = fields.windows(2).filter_map(|field| {
        let (moves, is_claimed): (&[Key], _) = match field {
            [b'R', b'0'..=b'9'] => (&[RECEIVE], true),
            [b'T', b'0'..=b'9'] => (&[TRANSMIT], true),
            [b'B', _] => (&[Mode], !is_named),
            _ => return None,
        };
        Some(SelectionUse {
            claims: if is_claimed { moves } else { &[] },
            ..SelectionUse::moving(moves)
        })
    });
    SelectionUse::sequence([whole].into_iter().chain(parts))
}

/// A command that is not in the manual may edit or transmit, unless it is spelt like a query.
pub fn of_unknown(command: &[u8]) -> SelectionUse {
    let is_query = matches!(command, [b'I', ..] | [b'A', b'I', ..]);
    SelectionUse::acting_on(if is_query { &[] } else { TUNING })
}

/// A station whose ALE scan or sounding stays paused misses calls.
pub fn switch(row: &BarrettRow, argument: &[u8]) -> Option<Switch> {
    matches!(row.name, b"AXSCNP" | b"AXSNDP")
        .then(|| Switch::new([row.name, b"0"].concat(), argument != b"0"))
}

pub fn read(key: Key) -> Option<&'static [u8]> {
    Some(match key {
        Channel => b"IC",
        RECEIVE => b"IR",
        TRANSMIT => b"IT",
        Mode => b"IB",
        _ => return None,
    })
}

/// The line that gives a key this value. `XCT`, unlike `XC`, does not write the EEPROM.
pub fn restore(key: Key, value: &Value, retuning: &str) -> Option<Vec<u8>> {
    Some(match (key, value) {
        (Channel, Value::Number(number)) => format!("XCT{number:04}").into(),
        (RECEIVE, Value::Hertz(hertz)) => format!("{retuning}R{hertz:08}").into(),
        (TRANSMIT, Value::Hertz(hertz)) => format!("{retuning}T{hertz:08}").into(),
        (Mode, Value::Code(letter)) => [b"XB", &letter[..]].concat(),
        (SCAN_TABLE, Value::Code(number)) => [b"XST", &number[..]].concat(),
        _ => return None,
    })
}

/// A channel number, with or without its leading zeros.
pub fn channel(digits: &[u8]) -> Option<Value> {
    (decimal(digits).filter(|_| digits.len() <= 4)).map(Value::Number)
}
