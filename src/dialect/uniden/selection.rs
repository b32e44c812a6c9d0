//! What a key does depends on what the scanner shows: a channel, a menu, half a frequency.

use crate::dialect::{Key, ScanLines, ScanUse, SelectionUse, Switch};

/// Its value is the command that tuned the scanner. After a key, there is no telling.
const DISPLAY: Key = Key::Named("display");

/// `name` and `values` are the normalised form of `line`.
pub fn of(name: &[u8], values: &[u8], line: &[u8]) -> SelectionUse {
    let selection = match (name, values) {
        (b"STS" | b"GLG", []) => SelectionUse::showing(&[DISPLAY]),
        (b"QSH" | b"QSC", _) => SelectionUse::selecting_by(DISPLAY, line),
        // A key that is held must come up at once.
        (b"KEY", [b',', _, b',', b'R']) => SelectionUse::default(),
        (b"JNT" | b"JPM" | b"MNU", _) | (b"KEY", b",S,P") => SelectionUse::selecting(DISPLAY, None),
        (b"KEY", _) => SelectionUse {
            acts_on: &[DISPLAY],
            ..SelectionUse::selecting(DISPLAY, None)
        },
        (b"PRG" | b"POF", _) | (b"CSC", b",ON") => SelectionUse::moving(&[DISPLAY]),
        _ => SelectionUse::default(),
    };
    match (name, values) {
        // Any key may go on from where another has left the display, so none is pressed unasked.
        (b"KEY", b",S,P") | (b"JPM", _) => {
            selection.with_scan(ScanUse::Starts(ScanLines::default()))
        }
        _ if selection.changed().next().is_some() => selection.with_scan(ScanUse::Stops),
        _ => selection,
    }
}

/// `KEY,F,H` holds a key down until `KEY,F,R`.
pub fn switch(name: &[u8], values: &[u8]) -> Option<Switch> {
    let (b"KEY", &[b',', key, b',', action @ (b'H' | b'R')]) = (name, values) else {
        return None;
    };
    Some(Switch::new(
        [b"KEY,", &[key][..], b",R"].concat(),
        action == b'H',
    ))
}
