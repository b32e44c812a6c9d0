//! The table of supported devices.

use super::checkup::Checkup;
use super::{Dialect, Framing, Interpreter, Redactor};
use crate::secret::Secret;

/// Every device. The first is the default.
pub const DEVICES: &[Device] = &[
    super::barrett::DEVICE,
    super::aor::DEVICE,
    super::harris::DEVICE,
    super::srs::DEVICE,
    super::uniden::DEVICE,
    super::cat::KENWOOD,
    super::cat::ELECRAFT,
    super::cat::YAESU,
    super::civ::DEVICE,
];

/// What is known of a device before talking to it.
#[derive(Debug)]
pub struct Device {
    /// The value of `radio.dialect`.
    pub name: &'static str,
    pub line: SerialDefaults,
    pub framing: &'static dyn Framing,
    /// The labels under which its indications are counted.
    pub indication_kinds: &'static [&'static str],
    /// Present if `radio.indications` applies to it.
    pub indications_advice: Option<IndicationsAdvice>,
    pub interpreter: Interpreter,
    pub checkup: &'static Checkup,
    pub dialect: fn(&DialectOptions) -> Box<dyn Dialect>,
}

impl Device {
    /// What keeps its passwords out of a capture.
    pub fn redactor(&self) -> Box<dyn Redactor> {
        let own = (self.dialect)(&DialectOptions::default()).description();
        (own.redactor).map_or_else(|| self.framing.redactor(), |start| start())
    }

    pub fn named(name: &str) -> Option<&'static Self> {
        DEVICES.iter().find(|device| device.name == name)
    }
}

/// What the log says of a device that stores whether it sends indications.
#[derive(Clone, Copy, Debug)]
pub struct IndicationsAdvice {
    /// At the start, if the proxy turns them on.
    pub when_on: &'static str,
    /// If it does not, and the radio is silent.
    pub when_silent: &'static str,
}

/// Settings that only some dialects use.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct DialectOptions {
    /// The receiver that is probed, and that a session talks to until it names one.
    pub address: Option<u8>,
    /// `radio.password`, for a device that wants it inside the proxy's own commands.
    pub password: Option<Secret>,
    /// The speed of the radio's line, for a device with a command that sets it.
    pub baud: Option<u32>,
    /// `radio.indications = false`.
    pub leaves_indications: bool,
    /// The channel that a `rigctl://` client tunes, on a device that has only channels.
    pub tune_channel: Option<u16>,
    /// That channel is programmed for good, since the firmware has no temporary way.
    pub tune_by_programming: bool,
}

/// A device's usual serial settings.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct SerialDefaults {
    pub baud: u32,
    pub data_bits: u8,
    pub parity: Parity,
    pub stop_bits: u8,
    /// XON and XOFF are flow control, not data.
    pub xon_xoff: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Parity {
    None,
    Odd,
}
