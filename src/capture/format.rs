//! The lines of a capture. Files that users have sent must stay readable: a change that an older
//! radiomux would misread needs a new [`VERSION`].

use std::ops::Not;
use std::time::{Duration, SystemTime};

use serde::{Deserialize, Serialize};

use crate::text::hex;

pub const FORMAT: &str = "radiomux-capture";
pub const VERSION: u64 = 1;

/// Begins each file, and each run of the proxy within a file.
#[derive(Debug, Serialize, Deserialize)]
pub struct Header {
    pub format: String,
    pub version: u64,
    pub dialect: String,
    pub radiomux: String,
    /// When the run began. Records count their time from it.
    pub started: String,
}

impl Header {
    pub fn new(dialect: &str, started: SystemTime) -> Self {
        // A clock that has never been set may be before 1970, which cannot be formatted.
        let started = started.max(SystemTime::UNIX_EPOCH);
        Self {
            format: FORMAT.into(),
            version: VERSION,
            dialect: dialect.into(),
            radiomux: env!("CARGO_PKG_VERSION").into(),
            started: humantime::format_rfc3339_millis(started).to_string(),
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct CaptureRecord {
    #[serde(rename = "t", with = "seconds")]
    pub at: Duration,
    #[serde(flatten)]
    pub what: CaptureEvent,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(tag = "type", rename_all = "snake_case")]
pub enum CaptureEvent {
    Opened,
    /// The port or connection failed.
    Lost,
    /// The proxy closed it, to open it afresh.
    Closed,
    /// One command.
    Sent {
        #[serde(with = "latin1")]
        data: Vec<u8>,
        /// No client asked for it.
        #[serde(default, skip_serializing_if = "Not::not")]
        own: bool,
        /// Each `*` stands for any bytes.
        #[serde(default, skip_serializing_if = "Not::not")]
        hidden: bool,
    },
    /// One read.
    Received {
        #[serde(with = "latin1")]
        data: Vec<u8>,
        /// No reply was due.
        #[serde(default, skip_serializing_if = "Not::not")]
        unasked: bool,
        /// Some of it has been replaced.
        #[serde(default, skip_serializing_if = "Not::not")]
        hidden: bool,
    },
    /// This many records are missing here.
    Gap {
        records: u64,
    },
}

/// A binary device's record. People cannot read its `data`, so they get that in hexadecimal too.
#[derive(Serialize)]
pub struct WithHex<'a> {
    #[serde(flatten)]
    record: &'a CaptureRecord,
    #[serde(skip_serializing_if = "Option::is_none")]
    hex: Option<String>,
}

impl CaptureRecord {
    pub(super) fn with_hex(&self) -> WithHex<'_> {
        let hex = match &self.what {
            CaptureEvent::Sent { data, .. } | CaptureEvent::Received { data, .. } => {
                Some(hex(data))
            }
            _ => None,
        };
        WithHex { record: self, hex }
    }
}

/// A header or a record as one line of printable ASCII, which no editor or terminal will spoil.
pub fn line(value: &impl Serialize) -> String {
    let json = serde_json::to_string(value).expect("these types are always valid JSON");
    let mut line = String::with_capacity(json.len() + 1);
    for character in json.chars() {
        match character {
            ' '..='~' => line.push(character),
            _ => line += &format!("\\u{:04x}", u32::from(character)),
        }
    }
    line + "\n"
}

/// Each byte is the character with the same number.
mod latin1 {
    use serde::de::Error;
    use serde::{Deserialize, Deserializer, Serializer};

    pub fn serialize<S: Serializer>(bytes: &[u8], to: S) -> Result<S::Ok, S::Error> {
        to.serialize_str(&String::from_iter(bytes.iter().copied().map(char::from)))
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(from: D) -> Result<Vec<u8>, D::Error> {
        let text = String::deserialize(from)?;
        let bytes: Result<_, _> = text.chars().map(u8::try_from).collect();
        bytes.map_err(|_| D::Error::custom("`data` has a character above U+00FF"))
    }
}

/// To the microsecond.
mod seconds {
    use std::time::Duration;

    use serde::de::Error;
    use serde::{Deserialize, Deserializer, Serializer};

    /// Thirty years, so that no sum of times is too much for the clock.
    const LONGEST: f64 = 1e9;

    pub fn serialize<S: Serializer>(time: &Duration, to: S) -> Result<S::Ok, S::Error> {
        to.serialize_f64(time.as_micros() as f64 / 1e6)
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(from: D) -> Result<Duration, D::Error> {
        match f64::deserialize(from)? {
            seconds @ 0.0..=LONGEST => Ok(Duration::from_micros((seconds * 1e6).round() as u64)),
            _ => Err(D::Error::custom("`t` is out of range")),
        }
    }
}
