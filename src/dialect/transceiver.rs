//! What CAT and CI-V radios have in common: the kinds of command, and what each means for sharing.

use super::Key::{self, Channel, DataMode, Memory, Receiver, Split, Transmitter, Xit};
use super::control::{Capabilities, Mode};
use super::{
    Access, Command, KeyRule, Ptt, Route, ScanLines, ScanUse, Scope, SelectionUse, Switch,
    SwitchKind, Value, Vfo,
};

/// With their usual passbands.
#[rustfmt::skip]
const MODES: &[(Mode, u32)] = &[
    (Mode::Usb, 2400), (Mode::Lsb, 2400), (Mode::Am, 6000), (Mode::Fm, 12_000),
    (Mode::Cw, 500), (Mode::CwReversed, 500), (Mode::Rtty, 500), (Mode::RttyReversed, 500),
    (Mode::DataUsb, 3000), (Mode::DataLsb, 3000), (Mode::DataFm, 12_000),
];

pub const VFO_A: Key = Key::Frequency(Vfo::A);
pub const VFO_B: Key = Key::Frequency(Vfo::B);
/// The frequency in memory mode, which can be tuned away from the channel's. Otherwise it is zero.
pub const RECALLED: Key = Key::Named("recalled frequency");
/// That of the VFO which is not selected, where it can be set apart.
pub const OTHER_MODE: Key = Key::Named("other mode");
/// The memory channel or menu item that the next write goes to.
pub const ITEM: Key = Key::Named("item");

/// In the order in which they are restored.
#[rustfmt::skip]
const KEYS: &[Key] = &[
    ITEM, Xit, Memory, Receiver, Transmitter, Split, Channel, RECALLED, VFO_A, VFO_B,
    OTHER_MODE, Key::Mode, DataMode,
];
/// What a transmission goes out on.
pub const ON_AIR: &[Key] = KEYS.split_at(1).1;
/// All that decides the transmit frequency.
pub const TUNING: &[Key] = ON_AIR.split_at(ON_AIR.len() - 3).0;
pub const MODE: &[Key] = ON_AIR.split_at(ON_AIR.len() - 2).1;
/// What a change of band or VFO may bring with it.
const MOVED: &[Key] = ON_AIR.split_at(1).1;

/// `memory` is how the radio shows that a channel is tuned, and `data_modes` has the code of each
/// mode that has kinds of data.
pub fn rules(memory: (Key, Value), data_modes: &[u8]) -> Vec<KeyRule> {
    let rule = |key| KeyRule {
        is_optional: true,
        ..KeyRule::new(key)
    };
    let is_b = |key| (key, Value::Number(1));
    let uses_b = [is_b(Receiver), is_b(Transmitter), (Split, Value::On(true))];
    vec![
        rule(Xit),
        rule(Memory).with_details(&[RECALLED]),
        rule(Receiver).with_details(&[Transmitter, RECALLED]),
        rule(Transmitter),
        rule(Split),
        rule(Channel)
            .only_if([memory.clone()])
            .with_details(&[RECALLED]),
        rule(RECALLED).only_if([memory]),
        rule(VFO_A),
        KeyRule::new(VFO_B).only_if(uses_b.clone()),
        rule(OTHER_MODE).only_if(uses_b),
        rule(Key::Mode).with_details(&[DataMode]),
        rule(DataMode).only_if(data_modes.chunks(1).map(|it| (Key::Mode, Value::code(it)))),
    ]
}

/// A command that sets one key. These programs give up after half a second, so it holds nothing.
pub fn selecting(key: Key, value: Option<Value>) -> SelectionUse {
    let (claims, moves, upsets): (&[Key], &[Key], &[Key]) = match key {
        Key::Frequency(_) => (TUNING, &[], MODE),
        Receiver => (
            TUNING,
            &[Transmitter, RECALLED, Key::Mode, DataMode],
            &[Split],
        ),
        Memory => (TUNING, &[RECALLED, Key::Mode, DataMode], &[Split]),
        Channel => (TUNING, &[Memory, RECALLED], &[Split, Key::Mode, DataMode]),
        Key::Mode => (MODE, &[], &[DataMode]),
        DataMode => (MODE, &[], &[]),
        ITEM | OTHER_MODE => (&[], &[], &[]),
        _ => (TUNING, &[], &[]),
    };
    SelectionUse {
        claims,
        moves,
        upsets,
        scan: match claims == TUNING {
            true => ScanUse::Retunes,
            false => ScanUse::Untouched,
        },
        never_holds: true,
        ..SelectionUse::selecting(key, value)
    }
}

/// Says of a command of the kind that [moves](SetKind::Moves) that it starts a scan, or is its `stop`.
pub fn apply_scan(command: &mut Command, stop: &[u8], start: Option<&[u8]>) {
    match start {
        Some(start) => command.selection.scan = ScanUse::Starts(ScanLines::new(stop, start)),
        None => {
            command.selection = SelectionUse {
                claims: TUNING,
                scan: ScanUse::Stops,
                never_holds: true,
                ..SelectionUse::default()
            }
        }
    }
}

/// What a command does when it is no read.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum SetKind {
    Operates,
    /// Changes the frequency from where it is: by band, step, VFO or scan.
    Moves,
    /// Erases or changes the memory channel or menu item that has been selected.
    Edits,
    /// Writes the frequency and mode to that channel.
    Stores,
    /// Copies them to a scratch memory, which any operator may.
    Copies,
    /// Turns on something that must not outlast its session, unless it ends in zero.
    Switches,
    /// The same for something that lets the radio transmit by itself.
    Arms,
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
            Edits | Stores | Presses(_) | Programs | Secret | Resets | Forbidden => Access::Full,
            _ => Access::Operate,
        };
        command.selection = match self {
            Moves | Presses(_) => SelectionUse {
                acts_on: ON_AIR,
                claims: TUNING,
                scan: ScanUse::Retunes,
                ..SelectionUse::moving(MOVED)
            },
            Edits => SelectionUse::acting_on(&[ITEM]),
            Stores => SelectionUse::acting_on(KEYS),
            Copies | Keys | Sends(_) | Repeats(_) => SelectionUse::acting_on(ON_AIR),
            Unkeys | Stops => SelectionUse::default(),
            _ => SelectionUse::disturbing(),
        };
        command.selection.never_holds = true;
        (command.ptt, command.stop) = match self {
            Keys => (Ptt::Keys, None),
            Unkeys => (Ptt::Unkeys, None),
            Sends(stop) | Repeats(stop) | Presses(stop) => (Ptt::Calls, Some(stop)),
            _ => (Ptt::Untouched, None),
        };
        command.switch = match (self, request.split_last()) {
            (Switches | Arms, Some((&last, name))) => {
                let switch = Switch::new([name, &[zero]].concat(), last != zero);
                Some(match self {
                    Arms => switch.of_kind(SwitchKind::Transmits),
                    _ => switch,
                })
            }
            (Repeats(stop) | Presses(stop), _) => Some(Switch::new(stop, true)),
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
        tuning_keys: TUNING,
        mode_keys: MODE,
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
