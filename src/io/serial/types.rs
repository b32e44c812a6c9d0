//! What is known of a port on any system.

use std::path::PathBuf;
use std::time::Duration;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct LineSettings {
    pub baud: u32,
    pub data_bits: tokio_serial::DataBits,
    pub parity: tokio_serial::Parity,
    pub stop_bits: tokio_serial::StopBits,
    pub flow_control: tokio_serial::FlowControl,
    /// The levels of the modem lines while the port is open.
    pub rts: bool,
    pub dtr: bool,
}

impl LineSettings {
    /// How long one byte takes on the wire, with its start, parity and stop bits.
    pub fn byte_time(&self) -> Duration {
        let parity = u8::from(self.parity != tokio_serial::Parity::None);
        let bits = 1 + u8::from(self.data_bits) + parity + u8::from(self.stop_bits);
        Duration::from_secs(bits.into()) / self.baud.max(1)
    }
}

/// A port that the system lists.
pub struct FoundPort {
    pub device: PathBuf,
    /// The `by-id` names, which follow the adapter, then the `by-path` ones, which follow its socket.
    pub stable_names: Vec<PathBuf>,
    pub usb: Option<String>,
    /// The program that has it, if that can be told without opening it.
    pub holder: Option<String>,
    /// Why this user could not open it, likewise.
    pub problem: Option<String>,
}
