//! What indications say, as values. `docs/api.md` describes their JSON, which programs rely on.
//!
//! Every `String` here is printable ASCII, whatever came from the air.

mod summary;
#[cfg(test)]
mod tests;

use std::str::FromStr;

use serde::{Deserialize, Serialize};

/// How observers read a device's lines. Routing never depends on it.
#[derive(Debug)]
pub struct Interpreter {
    /// What an indication says, if it makes sense. Called only when somebody is shown it.
    pub decode: fn(kind: &str, line: &[u8]) -> Option<Meaning>,
    /// The position in an indication, or in the reply to `command`. It sees every line, so it
    /// must be quick to say no.
    pub locate: fn(command: Option<&[u8]>, line: &[u8]) -> Option<Sighting>,
}

impl Interpreter {
    pub const NONE: Self = Self {
        decode: |_, _| None,
        locate: |_, _| None,
    };
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(tag = "type", rename_all = "snake_case")]
pub enum Meaning {
    Channel {
        channel: u16,
    },
    ScanStop,
    Mute {
        open: bool,
    },
    SelcallTone {
        present: bool,
    },
    Selcall(Box<Selcall>),
    /// The answer to a request for a position. It does not say whose.
    Position(Position),
    NoPosition {
        reason: NoPosition,
    },
    AleMessage(AleText),
    AlePhone(AleText),
    AleCall(AlePair),
    AleLink(AlePair),
    AleLinkTable {
        links: Vec<AleLink>,
    },
    AleEvent {
        mode: AleMode,
    },
    AleStatus(AleStatus),
    Squelch(Squelch),
    Activity(Activity),
    /// The ports named by each of a repeater controller's link masks.
    Links {
        masks: Vec<Vec<u8>>,
    },
    /// The key is left out, since it may be part of an unlock code.
    Dtmf,
    Frequency {
        /// `A` or `B`. Missing if the radio means whichever is in use.
        vfo: Option<char>,
        frequency_hz: u64,
    },
    /// Any other of a transceiver's many reports.
    Report,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Selcall {
    pub call: CallType,
    pub channel: u16,
    /// Missing if the call is ambiguous, like `target`.
    pub source: Option<String>,
    pub target: Option<String>,
    pub ambiguous: bool,
    /// Each way to read the addresses of an ambiguous call.
    pub readings: Vec<Addresses>,
    pub position: Option<Position>,
    pub number: Option<String>,
    pub message: Option<String>,
    /// What followed the type, if it is none of the three above.
    pub data: Option<String>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Addresses {
    pub source: String,
    pub target: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum CallType {
    Beacon,
    Data,
    Emergency,
    Gps,
    Hangup,
    Page,
    Secure,
    Selcall,
    StatusRequest,
    Telcall,
    Unknown,
}

/// In degrees, north and east being positive.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Position {
    pub latitude: f64,
    pub longitude: f64,
    pub validation: Option<Validation>,
}

impl Position {
    /// Whether the radio warned that it may have misheard.
    pub fn is_implausible(&self) -> bool {
        self.validation.is_some_and(|it| it != Validation::Good)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Validation {
    Good,
    PossibleErrors,
    ParityErrors,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum NoPosition {
    NoGps,
    NoFix,
}

/// A position, and what is known of whose it is.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Sighting {
    pub station: Option<String>,
    /// The stations that it could be, if the line can be read in several ways.
    pub candidates: Vec<String>,
    #[serde(flatten)]
    pub position: Position,
    pub raw: String,
}

/// Indexes into the radio's tables of its own and of other stations' ALE addresses.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct AlePair {
    pub local: u8,
    pub remote: u8,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct AleText {
    #[serde(flatten)]
    pub pair: AlePair,
    pub text: String,
    /// Whether the text has the length that the radio announced.
    pub complete: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct AleLink {
    pub index: u8,
    #[serde(flatten)]
    pub pair: AlePair,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct AleStatus {
    pub mode: AleMode,
    pub process: AleProcess,
    pub transmitting: bool,
    pub tuning: bool,
    pub links: u8,
    pub scan_list: u8,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum AleMode {
    Offline,
    Manual,
    Scan,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum AleProcess {
    Idle,
    Calling,
    IncomingCall,
    Sounding,
    IncomingSounding,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Squelch {
    pub open: bool,
    pub level: u8,
    /// The VFO, search bank or memory channel, as the receiver names it.
    pub source: String,
    pub frequency_hz: Option<u64>,
}

/// The ports of a repeater controller on which each signal is active.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Activity {
    pub carrier: Vec<u8>,
    pub tone: Vec<u8>,
    pub receive: Vec<u8>,
    pub dtmf: Vec<u8>,
    pub ptt: Vec<u8>,
}

/// Digits alone: `parse` by itself would also take a sign.
pub(super) fn decimal<T: FromStr>(digits: &[u8]) -> Option<T> {
    let text = str::from_utf8(digits).ok()?;
    text.parse()
        .ok()
        .filter(|_| digits.iter().all(u8::is_ascii_digit))
}
