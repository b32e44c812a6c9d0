//! A Sierra Radio Systems repeater controller. `docs/srs-controller.md` says what is modelled.

mod controller;
mod execute;
mod memory;
mod port;
mod syntax;
#[cfg(test)]
mod tests;

use super::{Model, Quirk};

pub(super) const MODEL: Model = Model {
    name: "srs-controller",
    examples: &[
        ("C001", "the firmware version"),
        ("123456C117", "the station's ID, behind an unlock code"),
        ("123456C22A28D", "turn reports on"),
        ("123456C3391", "what port 1 is linked to"),
    ],
    reports_on: None,
    quirks: &[Quirk::Deaf, Quirk::Rounding, Quirk::SlowBandChange],
    panel: &["power", "carrier", "dtmf"],
    build: |options, now| Box::new(port::SrsPort::new(options, now)),
};
