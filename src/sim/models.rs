//! The table of simulated devices.

use std::time::Instant;

use super::chassis::Chassis;
use super::{Quirk, Radio, SimOptions, aor, barrett, cat, civ, harris, srs, uniden};

/// Every simulated device. The first is the default.
pub static MODELS: &[Model] = &[
    barrett::MODEL,
    aor::MODEL,
    harris::MODEL,
    srs::MODEL,
    uniden::MODEL,
    cat::KENWOOD,
    cat::ELECRAFT,
    cat::YAESU,
    civ::MODEL,
];

#[derive(Debug)]
pub struct Model {
    /// The name of the dialect that the device speaks.
    pub name: &'static str,
    /// Commands worth trying first, each with a few words on what it does.
    pub examples: &'static [(&'static str, &'static str)],
    /// What a session must send before it hears the device speak by itself.
    pub reports_on: Option<&'static str>,
    /// The ways in which it can misbehave.
    pub quirks: &'static [Quirk],
    /// The commands that its front panel has.
    pub panel: &'static [&'static str],
    pub(super) build: fn(&SimOptions, Instant) -> Box<dyn Radio>,
}

impl Model {
    pub fn named(name: &str) -> Option<&'static Self> {
        MODELS.iter().find(|model| model.name == name)
    }

    /// A device that is switched on and ready at `now`.
    pub fn build(&self, options: &SimOptions, now: Instant) -> Box<dyn Radio> {
        let radio = (self.build)(options, now);
        Box::new(Chassis::new(radio, self.quirks, options, now))
    }
}
