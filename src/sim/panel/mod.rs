//! The front panel: what an operator does to a device, and the calls that other stations make to it.

mod lines;
mod server;
#[cfg(test)]
mod tests;

pub use self::server::{PanelRequest, serve_panel};

/// One line of the panel. [`str::parse`] reads it, and [`Radio::operate`](super::Radio::operate)
/// carries it out.
#[derive(Clone, Debug, PartialEq)]
pub enum Act {
    Microphone(bool),
    Channel(u16),
    /// In hertz.
    Frequency(u64),
    Scan(bool),
    Power(bool),
    /// Without `to`, the call is to this station.
    Selcall {
        from: String,
        to: Option<String>,
        kind: SelcallKind,
    },
    /// From the station at this place in the table of addresses.
    Ale {
        from: usize,
        kind: AleKind,
    },
    /// A station comes up on a repeater's port, or drops.
    Carrier {
        port: u8,
        is_on: bool,
    },
    Dtmf {
        port: u8,
        keys: String,
    },
}

#[derive(Clone, Debug, PartialEq)]
pub enum SelcallKind {
    Plain,
    Emergency,
    Beacon,
    Secure,
    Hangup,
    Data,
    StatusRequest,
    Page(String),
    Telcall(String),
    /// In degrees north and east.
    Position {
        latitude: f64,
        longitude: f64,
    },
}

#[derive(Clone, Debug, PartialEq)]
pub enum AleKind {
    Call,
    Link,
    Hangup,
    Message(String),
    Phone(String),
}

/// Why a line had no effect.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum PanelError {
    #[error("no such command; try `help`")]
    Unknown,
    #[error("the line is too long")]
    TooLong,
    #[error("expected {0}")]
    Expected(&'static str),
    #[error("this device has no such thing; try `help`")]
    Lacks,
    #[error("the radio is off")]
    Off,
    #[error("the radio is starting up")]
    Booting,
    #[error("the radio is transmitting")]
    Transmitting,
    #[error("the radio has no such channel, or it is empty")]
    NoSuchChannel,
    #[error("the radio does not cover that frequency")]
    NotCovered,
    /// A reason that only one device has.
    #[error("{0}")]
    Refused(&'static str),
}
