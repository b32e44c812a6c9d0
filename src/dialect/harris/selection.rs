//! What a session selects on each receiver, and which commands rely on it. A selection's value is
//! the message that makes it again.

use super::message::{Message, Part, addressed, number};
use super::table::{CHANNEL_SETTINGS, HarrisClass};
use crate::dialect::{Key, ScanLines, ScanUse, SelectionUse, Switch};

/// A channel or a frequency.
const TUNING: Key = Key::Named("tuning");
/// Whether the number of a `K` is a channel or a group.
const SCAN_KIND: Key = Key::Named("kind of scan");

pub fn of(receivers: &[u8], message: &Message) -> SelectionUse {
    let mut uses = Vec::new();
    let mut is_programming = false;
    for part in &message.parts {
        is_programming |= part.name == b"J";
        // After a `J`, these go to the memory that it names.
        if !(is_programming && CHANNEL_SETTINGS.contains(&part.name)) {
            uses.extend(receivers.iter().filter_map(|&unit| {
                Some(SelectionUse {
                    unit,
                    holds_only_if_contested: true,
                    ..of_part(unit, part, receivers.len() == 1)?
                })
            }));
        }
    }
    SelectionUse::sequence(uses)
}

fn of_part(receiver: u8, part: &Part, is_reported: bool) -> Option<SelectionUse> {
    let selecting = |name| {
        let command = [part.name, part.parameters].concat();
        SelectionUse::selecting_by(name, &addressed(&[receiver], &command))
    };
    let names_tuning = part.listed.iter().any(|it| matches!(*it, b"C" | b"F"));
    Some(match (part.name, number(part.parameters)) {
        (b"G", None) if is_reported => SelectionUse::showing(&[TUNING]),
        (b"T", None) if is_reported && names_tuning => SelectionUse::showing(&[TUNING]),
        (b"S", Some(17)) if is_reported => SelectionUse::showing(&[SCAN_KIND]),
        (b"C" | b"F", _) => selecting(TUNING).with_scan(ScanUse::Retunes),
        (b"S", Some(10 | 11)) => selecting(SCAN_KIND),
        (b"S", Some(12)) => SelectionUse::default().with_scan(ScanUse::Stops),
        (b"S", Some(14 | 15)) => SelectionUse {
            acts_on: &[TUNING],
            scan: ScanUse::Retunes,
            ..SelectionUse::moving(&[TUNING])
        },
        (b"K", _) | (b"S", Some(13)) => SelectionUse {
            acts_on: &[SCAN_KIND],
            scan: ScanUse::Starts(ScanLines::new(
                &addressed(&[receiver], b"S12"),
                &addressed(&[receiver], b"S13"),
            )),
            ..SelectionUse::moving(&[TUNING])
        },
        (b"S", Some(3 | 4)) => SelectionUse::moving(&[SCAN_KIND]).with_scan(ScanUse::Stops),
        (name, _) if CHANNEL_SETTINGS.contains(&name) || part.class() == HarrisClass::Unknown => {
            SelectionUse::acting_on(&[TUNING])
        }
        _ => return None,
    })
}

/// The request for a report that shows a key.
pub fn report(key: Key) -> &'static [u8] {
    if key == TUNING { b"TF" } else { b"S17" }
}

/// A receiver that stays muted, or in its test state, is deaf for everybody.
pub fn switch(receivers: &[u8], message: &Message) -> Option<Switch> {
    let last = |state: fn(&[u8], Option<u32>) -> Option<bool>| {
        let mut parts = message.parts.iter().rev();
        parts.find_map(|part| state(part.name, number(part.parameters)))
    };
    let muted = last(|name, value| (name == b"P").then_some(value != Some(0)));
    let testing = last(|name, value| match (name, value?) {
        (b"S", 3) => Some(true),
        (b"S", 4 | 10 | 11) => Some(false),
        _ => None,
    });
    let (off, is_on): (&[u8], _) = match (muted, testing) {
        (Some(true), Some(true)) => (b"P0S4", true),
        (_, Some(true)) => (b"S4", true),
        (Some(is_on), _) => (b"P0", is_on),
        (None, Some(false)) => (b"S4", false),
        (None, None) => return None,
    };
    Some(Switch::new(addressed(receivers, off), is_on))
}
