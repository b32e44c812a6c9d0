//! What CAT and CI-V radios have in common: the kinds of command, and what each means for sharing.

use bytes::Bytes;

use super::control::{Capabilities, Mode};
use super::{
    Access, CallControl, Command, KeyedQuery, Ptt, Route, Scope, SelectionUse, Setting, Switch,
    Transmitter,
};

/// With their usual passbands.
#[rustfmt::skip]
const MODES: &[(Mode, u32)] = &[
    (Mode::Usb, 2400), (Mode::Lsb, 2400), (Mode::Am, 6000), (Mode::Fm, 12_000),
    (Mode::Cw, 500), (Mode::CwReversed, 500), (Mode::Rtty, 500), (Mode::RttyReversed, 500),
    (Mode::DataUsb, 3000), (Mode::DataLsb, 3000), (Mode::DataFm, 12_000),
];

/// The selection whose value is the request that set the frequency.
const FREQUENCY: &str = "frequency";
/// The memory channel or menu item that the next write goes to.
const ITEM: &str = "item";

/// What a command does when it is no read.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum SetKind {
    Operates,
    /// Sets the frequency that the radio is on.
    Tunes,
    /// Changes that frequency some other way: by band, step, VFO or scan.
    Moves,
    /// Goes to a memory channel or a menu item.
    Selects,
    /// Writes to that, or erases it.
    Edits,
    /// Turns on something that must not outlast its session, unless it ends in zero.
    Switches,
    Keys,
    Unkeys,
    /// Transmits until it is done, or is sent this request.
    Sends(&'static [u8]),
    /// The same for a message that may repeat, with pauses in which the radio seems to be done.
    Repeats(&'static [u8]),
    /// Presses a key, which may do that as well as anything else.
    Presses(&'static [u8]),
    /// Ends one of those.
    Stops,
    Programs,
    /// The same, with a password in it.
    Secret,
    Resets,
    /// Would end the link for everybody.
    Forbidden,
}

impl SetKind {
    /// Fills in a command of this kind. `zero` is how the protocol writes that digit.
    pub fn apply(self, command: &mut Command, zero: u8) {
        use SetKind::*;
        let request = command.request.clone();
        command.access = match self {
            Edits | Presses(_) | Programs | Secret | Resets | Forbidden => Access::Full,
            _ => Access::Operate,
        };
        command.selection = match self {
            Tunes => SelectionUse::selecting(FREQUENCY, &request),
            Moves => SelectionUse::moving(&[FREQUENCY]),
            Selects => SelectionUse {
                moves: &[FREQUENCY],
                ..SelectionUse::selecting(ITEM, &request)
            },
            Edits => SelectionUse::acting_on(&[ITEM]),
            Keys | Sends(_) | Repeats(_) => SelectionUse::acting_on(&[FREQUENCY]),
            Unkeys | Stops => SelectionUse::default(),
            _ => SelectionUse::disturbing(),
        };
        // These programs give up after half a second.
        command.selection.never_holds = true;
        (command.ptt, command.stop) = match self {
            Keys => (Ptt::Keys, None),
            Unkeys => (Ptt::Unkeys, None),
            Sends(stop) | Repeats(stop) | Presses(stop) => (Ptt::Calls, Some(stop)),
            _ => (Ptt::Untouched, None),
        };
        command.switch = match (self, request.split_last()) {
            (Switches, Some((&last, name))) => Some(Switch {
                off: [name, &[zero]].concat().into(),
                is_on: last != zero,
            }),
            (Repeats(stop) | Presses(stop), _) => Some(Switch {
                off: Bytes::from_static(stop),
                is_on: true,
            }),
            _ => None,
        };
        if matches!(self, Keys | Unkeys | Sends(_) | Repeats(_) | Stops) {
            command.scope = Scope::Activity;
        }
        command.urgent = matches!(self, Unkeys | Stops);
        command.secret = self == Secret;
        command.resets = self == Resets;
        if self == Forbidden {
            command.route = Route::Forbidden;
        }
    }
}

/// A session that has read the frequency no longer relies on the one that it set.
pub fn showing_frequency() -> SelectionUse {
    SelectionUse::showing(&[FREQUENCY])
}

/// The frequency that `request` would set.
pub fn frequency_setting(request: &[u8]) -> Setting {
    Setting {
        name: FREQUENCY,
        value: Bytes::copy_from_slice(request),
    }
}

/// The widest of any model up to `highest_hertz`. Each refuses what it lacks.
pub fn capabilities(highest_hertz: u64) -> Capabilities {
    Capabilities {
        receives: 30_000..=highest_hertz,
        transmits: Some(1_800_000..=highest_hertz),
        resolution: 1,
        max_watts: 100,
        modes: MODES,
        has_signal_level: true,
        has_swr: true,
        tunes_by_channel: false,
        polled: &[],
    }
}

/// The query and the unkey of PTT serve for Morse, messages and tuning too.
pub fn transmitter(unkey: Command, query: Command, is_unkeyed: fn(&[u8]) -> bool) -> Transmitter {
    Transmitter {
        unkey: unkey.clone(),
        needs_identity: false,
        query: Some(KeyedQuery {
            command: query.clone(),
            is_unkeyed,
        }),
        cancel: None,
        calls: Some(CallControl {
            query,
            abort: unkey,
        }),
    }
}

/// Reads a meter's value off a scale of `(reading, value)` in rising order.
pub fn calibrated(scale: &[(f64, f64)], reading: f64) -> f64 {
    let above = scale.partition_point(|point| point.0 <= reading);
    match (scale[..above].last(), scale.get(above)) {
        (Some(low), Some(high)) => low.1 + (high.1 - low.1) * (reading - low.0) / (high.0 - low.0),
        (nearest, other) => nearest.or(other).map_or(reading, |point| point.1),
    }
}
