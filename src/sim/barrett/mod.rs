//! The Barrett 4050 HF transceiver. `docs/simulator.md` lists what is assumed where its manual
//! is silent.

mod ale;
mod answer;
mod calls;
mod clock;
mod edit;
mod execute;
mod fields;
mod interrogate;
mod memory;
mod panel;
mod port;
mod program;
mod rig;
mod scan;
#[cfg(test)]
mod tests;
mod traffic;

use super::{Model, Quirk};

pub const MODEL: Model = Model {
    name: "barrett-4050",
    examples: &[
        ("IR", "read the receive frequency"),
        ("XC2", "change to channel 2"),
        ("XN1", "start scanning"),
        ("XZG1234R", "ask station 1234 for its position"),
    ],
    reports_on: None,
    quirks: &[
        Quirk::BusyAfterBandChange,
        Quirk::BusyAfterUnkey,
        Quirk::Deaf,
        Quirk::ErrorButRan,
        Quirk::Rounding,
        Quirk::SlowBandChange,
    ],
    panel: &[
        "mic",
        "channel",
        "scan",
        "power",
        "selcall",
        "emergency",
        "beacon",
        "secure",
        "hangup",
        "data",
        "status",
        "page",
        "telcall",
        "position",
        "ale-call",
        "ale-link",
        "ale-hangup",
        "ale-message",
        "ale-phone",
    ],
    build: |options, now| Box::new(port::BarrettPort::new(options, now)),
};
