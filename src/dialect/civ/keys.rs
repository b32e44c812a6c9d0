//! How an Icom's state is set, read and told. VFO A stands for the one that is selected.

use super::framing::from_bcd;
use crate::dialect::transceiver::{self, ITEM, MODE, OTHER_MODE, VFO_A, VFO_B, selecting};
use crate::dialect::{Fact, Key, KeyRule, SelectionUse, Value};

/// Which VFO is selected, or a memory channel, cannot be read. It is known only from commands.
pub fn rules() -> Vec<KeyRule> {
    let rules = transceiver::rules((Key::Receiver, Value::code(&[0x08])), b"");
    let follow_selection = [VFO_A, VFO_B, Key::Mode, OTHER_MODE];
    Vec::from_iter(rules.into_iter().map(|rule| {
        KeyRule {
            relative_to: follow_selection
                .contains(&rule.key)
                .then_some(Key::Receiver),
            ..rule
        }
    }))
}

/// The key that a set, a reply or a broadcast is about, and its value.
fn field(body: &[u8]) -> Option<(Key, Option<Value>)> {
    Some(match body {
        [0x00 | 0x03 | 0x05, digits @ ..] | [0x25, 0x00, digits @ ..] => {
            (VFO_A, hertz(digits).map(Value::Hertz))
        }
        [0x25, 0x01, digits @ ..] => (VFO_B, hertz(digits).map(Value::Hertz)),
        [0x0f, split @ (0 | 1)] => (Key::Split, Some(Value::On(*split == 1))),
        // A repeater's shift, which is set and told in split's place.
        [0x0f, 0x10] => (Key::Split, Some(Value::On(false))),
        [0x0f, shift] => (Key::Split, Some(Value::code(&[*shift]))),
        [0x21, 0x02, xit] => (Key::Xit, Some(Value::On(*xit != 0))),
        // The mode, the data mode and the filter.
        [0x26, vfo @ (0 | 1), codes @ ..] => (
            [Key::Mode, OTHER_MODE][usize::from(*vfo)],
            (codes.len() == 3).then(|| Value::code(codes)),
        ),
        _ => return None,
    })
}

/// Adds what a set selects to what its kind says of it.
pub fn apply(body: &[u8], selection: &mut SelectionUse) {
    let by_command = |key| Some((key, Some(Value::code(body))));
    match body {
        [0x07] | [0x07, 0x00 | 0x01 | 0xd0 | 0xd1] | [0x08] => {
            (selection.selects, selection.moves) = (
                by_command(Key::Receiver),
                &[VFO_A, VFO_B, Key::Mode, OTHER_MODE],
            );
            selection.upsets = &[Key::Split];
        }
        [0x08, 0xa0, ..] => {}
        [0x08, ..] => {
            (selection.selects, selection.moves) = (by_command(Key::Channel), &[VFO_A]);
            selection.upsets = MODE;
            selection.rest = vec![selecting(ITEM, Some(Value::code(body)))];
        }
        [0x01 | 0x06, ..] | [0x1a, 0x06, ..] => *selection = selecting(Key::Mode, None),
        _ => {
            if let Some((key, value)) = field(body) {
                *selection = selecting(key, value);
            }
        }
    }
}

pub fn fact(body: &[u8]) -> Option<Fact> {
    match body {
        [0x1c, 0x00, keyed] => Some(Fact::Transmitting(*keyed != 0)),
        // From 6 to 48 words a minute.
        [0x14, 0x0c, level @ ..] => {
            let level = from_bcd(level.iter())?.min(255) as u32;
            Some(Fact::KeyerSpeed(6 + level * 42 / 255))
        }
        [0x20 | 0x22 | 0x27, ..] => Some(Fact::Traffic),
        _ => field(body).and_then(|(key, value)| Some(Fact::Is(key, value?))),
    }
}

pub fn read(key: Key) -> Option<&'static [u8]> {
    Some(match key {
        VFO_A => &[0x03],
        VFO_B => &[0x25, 0x01],
        Key::Split => &[0x0f],
        Key::Xit => &[0x21, 0x02],
        Key::Mode => &[0x26, 0x00],
        OTHER_MODE => &[0x26, 0x01],
        _ => return None,
    })
}

/// The body that gives a key this value.
pub fn set(key: Key, value: &Value) -> Option<Vec<u8>> {
    let command = match key {
        VFO_A => &[0x05],
        _ => read(key).unwrap_or_default(),
    };
    Some(match value {
        Value::Hertz(hertz) => [command, &digits(*hertz)].concat(),
        &Value::On(is_on) => [command, &[is_on.into()]].concat(),
        Value::Code(code) => [command, code].concat(),
        Value::Number(_) => return None,
    })
}

/// Two decimal digits to a byte, the lowest first.
pub fn hertz(digits: &[u8]) -> Option<u64> {
    from_bcd(digits.iter().rev())
}

pub fn digits(hertz: u64) -> [u8; 5] {
    std::array::from_fn(|place| {
        let pair = (hertz / 100u64.pow(place as u32) % 100) as u8;
        pair / 10 * 16 + pair % 10
    })
}
