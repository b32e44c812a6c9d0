//! What can go wrong between the engine and the device.

use crate::sim::Quirk;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Fault {
    /// The device's output is held back past one time-out, or several.
    Late,
    /// For a while, each reply is held back until the proxy next writes.
    LateUntilWrite,
    /// It pauses for 16 to 50 ms, as behind a USB adapter.
    Gap,
    LostCommand,
    LostReply,
    LostOpeningMark,
    LostClosingMark,
    /// The rest of a reply never comes.
    CutReply,
    Noise,
    LinkLoss,
    PowerCycle,
    /// The device wants its password again.
    Relock,
    /// The proxy is stopped in good order, and started again.
    Shutdown,
    /// The proxy dies, and is started again.
    Kill,
    /// An endpoint is given another weight, or other rights.
    Reload,
    Quirk(Quirk),
}

impl Fault {
    /// All but the quirks.
    pub const COMMON: [Self; 15] = [
        Self::Late,
        Self::LateUntilWrite,
        Self::Gap,
        Self::LostCommand,
        Self::LostReply,
        Self::LostOpeningMark,
        Self::LostClosingMark,
        Self::CutReply,
        Self::Noise,
        Self::LinkLoss,
        Self::PowerCycle,
        Self::Relock,
        Self::Shutdown,
        Self::Kill,
        Self::Reload,
    ];
}
