//! What a device can tell of its own health.

#[derive(Clone, Debug, PartialEq)]
pub enum Reading {
    SupplyVolts {
        transmitting: bool,
        volts: f64,
    },
    AmplifierCelsius(f64),
    Vswr(f64),
    SignalDbm(f64),
    Channel(u16),
    /// Short, and of letters, digits and `.-_` only, so that it is fit for a label.
    Model(String),
    /// Like `Model`.
    Firmware(String),
}
