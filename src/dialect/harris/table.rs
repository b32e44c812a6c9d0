//! Every command in the manual.

use super::message::number;
use crate::dialect::Access::{self, Full, Operate, Read};

/// The reports that `G` returns, and that `T` can name.
pub const SETTINGS: [&[u8]; 14] = [
    b"A", b"B", b"C", b"D", b"E", b"F", b"I", b"M", b"N", b"P", b"R", b"U", b"Y", b"ZD",
];
/// The reports that follow an `H`.
pub const CHANNEL_SETTINGS: [&[u8]; 7] = [b"B", b"D", b"F", b"I", b"M", b"R", b"Y"];
/// Reports that a receiver may leave out, for want of an option or in another mode.
pub const OPTIONAL_SETTINGS: [&[u8]; 4] = [b"B", b"N", b"R", b"Y"];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum HarrisClass {
    /// It draws a report, and changes nothing.
    Request,
    /// It draws no report.
    Silent(Access),
    Unknown,
}

impl HarrisClass {
    pub fn of(name: &[u8], parameters: &[u8]) -> Self {
        match (name, number(parameters)) {
            (b"G" | b"T", _) if parameters.is_empty() => Self::Request,
            (b"H" | b"X", Some(_)) | (b"S", Some(5 | 6 | 16..=19)) => Self::Request,
            // The receiver ignores these.
            (b"S", Some(1 | 2 | 7..=9)) => Self::Silent(Read),
            // Normal state, scanning, and the next or previous channel.
            (b"S", Some(4 | 10..=15)) | (b"K" | b"L" | b"Q", _) => Self::Silent(Operate),
            _ if SETTINGS.contains(&name) => Self::Silent(Operate),
            // The self-test, and programming channels, options and groups.
            (b"S", Some(3)) | (b"J" | b"O" | b"V" | b"W", _) => Self::Silent(Full),
            _ => Self::Unknown,
        }
    }

    pub fn access(self) -> Access {
        match self {
            Self::Request => Read,
            Self::Silent(access) => access,
            Self::Unknown => Full,
        }
    }
}
