//! Hamlib's names for modes.

use crate::dialect::control::{Capabilities, Mode};

/// Each with its bit in `\dump_state`.
const MODES: [(Mode, &str, u32); 12] = [
    (Mode::Am, "AM", 0x1),
    (Mode::Cw, "CW", 0x2),
    (Mode::Usb, "USB", 0x4),
    (Mode::Lsb, "LSB", 0x8),
    (Mode::Rtty, "RTTY", 0x10),
    (Mode::Fm, "FM", 0x20),
    (Mode::WideFm, "WFM", 0x40),
    (Mode::CwReversed, "CWR", 0x80),
    (Mode::RttyReversed, "RTTYR", 0x100),
    (Mode::DataLsb, "PKTLSB", 0x400),
    (Mode::DataUsb, "PKTUSB", 0x800),
    (Mode::DataFm, "PKTFM", 0x1000),
];

pub fn named(name: &str) -> Option<Mode> {
    let found = MODES.iter().find(|it| it.1.eq_ignore_ascii_case(name));
    found.map(|it| it.0)
}

pub fn name(mode: Mode) -> &'static str {
    MODES.iter().find(|it| it.0 == mode).map_or("", |it| it.1)
}

/// The radio's own mode for `mode`, and its passband. One without data modes uses the voice mode.
pub fn native(radio: &Capabilities, mode: Mode) -> Option<(Mode, u32)> {
    let voice = match mode {
        Mode::DataUsb => Mode::Usb,
        Mode::DataLsb => Mode::Lsb,
        Mode::DataFm => Mode::Fm,
        other => other,
    };
    let find = |mode| radio.modes.iter().copied().find(|it| it.0 == mode);
    find(mode).or_else(|| find(voice))
}

/// The name, bit and passband of each mode that a client may set.
pub fn offered(radio: &Capabilities) -> impl Iterator<Item = (&'static str, u32, u32)> {
    (MODES.into_iter()).filter_map(|(mode, name, bit)| Some((name, bit, native(radio, mode)?.1)))
}
