//! The Icom IC-7300, on CI-V. `docs/simulator.md` lists what is assumed of it.

mod radio;
mod settings;
#[cfg(test)]
mod tests;

use super::{Model, Quirk};

pub const MODEL: Model = Model {
    name: "icom-civ",
    examples: &[
        ("94 E0 03", "read the frequency"),
        ("94 E0 05 00 40 07 07 00", "tune to 7.074 MHz"),
        ("94 E0 15 02", "read the S-meter"),
        ("94 E0 06 03", "change to CW"),
    ],
    reports_on: Some("94 E0 1A 05 00 71 01"),
    quirks: &[
        Quirk::BusyAfterBandChange,
        Quirk::BusyAfterUnkey,
        Quirk::Deaf,
        Quirk::ErrorButRan,
        Quirk::Rounding,
        Quirk::MorseGaps,
        Quirk::SlowBandChange,
        Quirk::Jam,
    ],
    panel: &["mic", "channel", "frequency", "power"],
    build: radio::IcomRadio::boxed,
};
