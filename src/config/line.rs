//! The keys of a serial line, which `[radio]` and `serial:` endpoints share.

use std::num::NonZeroU32;

use tokio_serial::{DataBits, FlowControl, Parity, StopBits};

use super::error::{ConfigError, Problem};
use super::table::{Document, Table};
use crate::dialect::{self, Device, DialectOptions, Probe, Reply};
use crate::io::LineSettings;

const DATA_BITS: &[(&str, DataBits)] = &[("7", DataBits::Seven), ("8", DataBits::Eight)];
const STOP_BITS: &[(&str, StopBits)] = &[("1", StopBits::One), ("2", StopBits::Two)];
const PARITY: &[(&str, Parity)] = &[
    ("none", Parity::None),
    ("odd", Parity::Odd),
    ("even", Parity::Even),
];
const FLOW_CONTROL: &[(&str, FlowControl)] = &[
    ("none", FlowControl::None),
    ("software", FlowControl::Software),
    ("hardware", FlowControl::Hardware),
];

/// What is at the other end of the cable.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum FarEnd {
    Radio,
    Client,
}

/// The defaults are the device's own, since that is also what its programs are set to.
pub fn read(table: &Table, device: &Device, far_end: FarEnd) -> Result<LineSettings, ConfigError> {
    let usual = device.line;
    // A raised line keys some radios, whereas a program may wait for CTS or DSR before it speaks.
    let raised = far_end == FarEnd::Client;
    let baud = NonZeroU32::new(usual.baud).unwrap_or(NonZeroU32::MIN);
    let parity = match usual.parity {
        dialect::Parity::None => "none",
        dialect::Parity::Odd => "odd",
    };
    let flow_control = if usual.xon_xoff { "software" } else { "none" };
    let mut line = LineSettings {
        baud: table.or("baud", baud)?.get(),
        data_bits: table.choice("data_bits", DATA_BITS, &usual.data_bits.to_string())?,
        parity: table.choice("parity", PARITY, parity)?,
        stop_bits: table.choice("stop_bits", STOP_BITS, &usual.stop_bits.to_string())?,
        flow_control: table.choice("flow_control", FLOW_CONTROL, flow_control)?,
        rts: table.or("rts", raised)?,
        dtr: table.or("dtr", raised)?,
    };
    // A low RTS would tell the far end never to send.
    line.rts |= line.flow_control == FlowControl::Hardware;
    let probe = (device.dialect)(&DialectOptions::default()).probe(Probe::First);
    if probe.reply == Reply::Frame && line.flow_control == FlowControl::Software {
        return Err(table.error("flow_control", Problem::FlowControlBreaksFraming));
    }
    Ok(line)
}

/// The serial settings that a device gets when none are given.
pub fn line_settings(device: &Device) -> Result<LineSettings, ConfigError> {
    let empty = Document::new(figment::Figment::new(), Vec::new(), None, None)?;
    read(&empty.root(), device, FarEnd::Radio)
}
