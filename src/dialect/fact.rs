//! What a device says of itself, in terms that fit any of them.

use bytes::Bytes;

use super::{Command, Reading};

/// One thing that a reply or an indication says. A message may hold several.
#[derive(Clone, Debug, PartialEq)]
pub enum Fact {
    Is(Key, Value),
    /// Whether it is on the air, for any cause.
    Transmitting(bool),
    /// Whether it is making a [call](super::Ptt::Calls), on a device that tells this apart.
    Calling(bool),
    Scanning(bool),
    /// Whether an ALE link is up.
    Linked(bool),
    /// It has heard a call that is addressed to this station.
    Called,
    /// In words a minute.
    KeyerSpeed(u32),
    Meter(Reading),
    /// It has heard something, which changes no setting.
    Traffic,
}

/// Why the device has spoken.
#[derive(Clone, Copy)]
pub enum Source<'a> {
    /// It has carried out this command. The text is empty if it had nothing to say, or if it
    /// skipped a read.
    Reply(&'a Command),
    Indication,
    /// The link is out of step, so this answers a probe, or some command of long ago.
    Late,
}

/// A part of the device's state that one command sets and a later one relies on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Key {
    Frequency(Vfo),
    /// Which VFO receives: 0 for A, 1 for B, and 2 for a memory channel.
    Receiver,
    /// Which transmits, on a radio that names it.
    Transmitter,
    /// Whether the other VFO transmits, on a radio that does not.
    Split,
    /// Whether a memory channel is tuned in place of a VFO.
    Memory,
    Channel,
    /// Whether the transmit frequency is offset.
    Xit,
    Mode,
    /// The kind of data, where that is set apart from the mode.
    DataMode,
    /// Whatever else a device has, such as a scan table.
    Named(&'static str),
}

/// On a radio that has no such names, A is the frequency that it listens on and B the other.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Vfo {
    A,
    B,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Value {
    Hertz(u64),
    Number(u16),
    On(bool),
    /// In the device's own words, so that it can be put back exactly.
    Code(Bytes),
}

impl Value {
    pub fn code(bytes: &[u8]) -> Self {
        Self::Code(Bytes::copy_from_slice(bytes))
    }

    /// Whether a radio that was set to one may show the other. Some drop a frequency's last digit.
    pub fn is_near(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Hertz(one), Self::Hertz(other)) => one.abs_diff(*other) < 10,
            _ => self == other,
        }
    }
}
