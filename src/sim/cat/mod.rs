//! Radios whose commands end in a semicolon: a Kenwood TS-590S, an Elecraft K3 and a Yaesu FT-991.
//! `docs/simulator.md` lists what is assumed of them.

mod elecraft;
mod kenwood;
mod radio;
#[cfg(test)]
mod tests;
mod yaesu;

use self::radio::CatRadio;
use super::{Model, Quirk};

pub const KENWOOD: Model = Model {
    name: "kenwood",
    examples: &[
        ("FA", "read the frequency of VFO A"),
        (
            "FA00007074000;FA",
            "tune it, which has no reply, and read it back",
        ),
        (
            "IF",
            "read the frequency, the mode and whether it transmits",
        ),
        ("MD3;MD", "change to CW"),
    ],
    reports_on: Some("AI2"),
    quirks: &[
        Quirk::BusyAfterBandChange,
        Quirk::BusyAfterUnkey,
        Quirk::Deaf,
        Quirk::ErrorButRan,
        Quirk::DoubleError,
        Quirk::SwallowingError,
        Quirk::Rounding,
        Quirk::MorseGaps,
        Quirk::SlowBandChange,
    ],
    panel: &["mic", "channel", "frequency", "scan", "power"],
    build: |options, now| CatRadio::boxed(&kenwood::TS_590S, options, now),
};

pub const ELECRAFT: Model = Model {
    name: "elecraft",
    // It always rounds.
    quirks: &[
        Quirk::BusyAfterBandChange,
        Quirk::BusyAfterUnkey,
        Quirk::Deaf,
        Quirk::ErrorButRan,
        Quirk::DoubleError,
        Quirk::SwallowingError,
        Quirk::MorseGaps,
        Quirk::SlowBandChange,
    ],
    panel: &["mic", "channel", "frequency", "power"],
    build: |options, now| CatRadio::boxed(&elecraft::K3, options, now),
    ..KENWOOD
};

pub const YAESU: Model = Model {
    name: "yaesu",
    examples: &[
        ("FA", "read the frequency of VFO A"),
        (
            "FA007074000;FA",
            "tune it, which has no reply, and read it back",
        ),
        ("IF", "read the frequency, the mode and the memory channel"),
        ("MD03;MD0", "change to CW"),
    ],
    reports_on: Some("AI1"),
    build: |options, now| CatRadio::boxed(&yaesu::FT_991, options, now),
    ..KENWOOD
};
