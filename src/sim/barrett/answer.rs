//! What a command comes to.

pub type CommandResult = Result<BarrettAnswer, BarrettError>;

pub enum BarrettAnswer {
    /// A whole frame, at once.
    Now(Vec<u8>),
    /// A frame that lacks its XOFF.
    Unopened(Vec<u8>),
    /// XOFF at once, and the rest when the transmission is over.
    AfterCall(Vec<u8>),
    /// Nothing: the transceiver restarts.
    Reset,
}

pub fn reply(text: impl Into<Vec<u8>>) -> CommandResult {
    Ok(BarrettAnswer::Now(text.into()))
}

pub fn ok() -> CommandResult {
    reply("OK")
}

/// The manual's errors, each displayed as its code.
#[derive(Clone, Copy, Debug, thiserror::Error)]
pub enum BarrettError {
    #[error("E0")]
    Syntax,
    #[error("E3")]
    NoResponse,
    #[error("E4")]
    LowPowerOnly,
    #[error("E5")]
    NoSuchChannel,
    #[error("E6")]
    TooLong,
    #[error("E7")]
    BadFrequency,
    #[error("E8")]
    BadLabel,
    #[error("EA")]
    BadClarifier,
    #[error("EB")]
    CannotKey,
    #[error("EF")]
    NoGps,
    #[error("EG")]
    NoFix,
    #[error("EL")]
    NothingToScan,
    #[error("EM")]
    AleDisabled,
    #[error("EN")]
    NoTuner,
    #[error("EQ")]
    NotSelcallChannel,
    #[error("EU")]
    Busy,
    #[error("EW")]
    AleChannel,
    #[error("EZ")]
    ScanTableFull,
    #[error("ELOCKED")]
    Locked,
    #[error("EV00")]
    AleSyntax,
    #[error("EV01")]
    AleRange,
    #[error("EV02")]
    AleNoLink,
    #[error("EV03")]
    AleReceiveOnly,
    #[error("EV04")]
    AleTransmitting,
    #[error("EV05")]
    AleScanning,
    #[error("EV07")]
    AleInternal,
}
