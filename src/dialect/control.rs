//! Frequency, mode and PTT in terms that fit any radio, for clients that do not speak its protocol.
//!
//! An operation may take several commands, each depending on the last one's reply. It is written as
//! a plain function that [asks](Dialogue::ask) for them. At the first that has no reply yet it stops
//! with [`Halt::Ask`], and it is run again from the start once that reply has come. So it must have
//! no effect but its commands and its result.

use std::ops::RangeInclusive;

use bytes::Bytes;

use super::Key;

/// What a radio offers. Frequencies are in hertz.
pub trait RigControl: Send + Sync {
    fn capabilities(&self) -> Capabilities;

    fn frequency(&self, radio: &mut Dialogue) -> Result<u64, Halt>;

    /// Without a `transmit` frequency of its own, a radio transmits where it listens. Returns the
    /// requests that go back to the stored channel that this has left, if it has left one.
    fn tune(
        &self,
        radio: &mut Dialogue,
        receive: u64,
        transmit: Option<u64>,
    ) -> Result<Vec<Vec<u8>>, Halt>;

    /// [`Halt::Unsupported`] while the radio does not tell.
    fn mode(&self, radio: &mut Dialogue) -> Result<Mode, Halt>;

    /// `mode` is one of [`Capabilities::modes`].
    fn set_mode(&self, radio: &mut Dialogue, mode: Mode) -> Result<(), Halt>;

    fn signal_dbm(&self, _radio: &mut Dialogue) -> Result<i32, Halt> {
        Err(Halt::Unsupported)
    }

    fn transmit_frequency(&self, radio: &mut Dialogue) -> Result<u64, Halt> {
        self.frequency(radio)
    }

    fn is_keyed(&self, _radio: &mut Dialogue) -> Result<bool, Halt> {
        Ok(false)
    }

    fn set_keyed(&self, _radio: &mut Dialogue, _is_keyed: bool) -> Result<(), Halt> {
        Err(Halt::Unsupported)
    }

    fn swr(&self, _radio: &mut Dialogue) -> Result<f64, Halt> {
        Err(Halt::Unsupported)
    }
}

pub struct Capabilities {
    pub receives: RangeInclusive<u64>,
    /// It takes only multiples of this, to which a client's frequency is rounded.
    pub resolution: u64,
    pub transmits: Option<RangeInclusive<u64>>,
    pub max_watts: u32,
    /// Each with its usual passband.
    pub modes: &'static [(Mode, u32)],
    pub has_signal_level: bool,
    pub has_swr: bool,
    /// It is tuned by way of `radio.tune_channel`.
    pub tunes_by_channel: bool,
    /// The reads behind the frequencies and the mode, whose answers are kept ready for when a slow
    /// command holds the link.
    pub polled: &'static [&'static [u8]],
    /// What a client relies on once it has set a frequency, and a mode. A receiver needs neither.
    pub tuning_keys: &'static [Key],
    pub mode_keys: &'static [Key],
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mode {
    Am,
    Cw,
    CwReversed,
    Usb,
    Lsb,
    Rtty,
    RttyReversed,
    Fm,
    WideFm,
    DataUsb,
    DataLsb,
    DataFm,
}

/// For a meter whose manual gives no scale: spreads its range evenly from S0 to 60 dB over S9.
pub fn uncalibrated_dbm(level: u32, meter: RangeInclusive<u32>) -> i32 {
    const S0_DBM: i32 = -127;
    const SPAN_DB: u32 = 114;
    let (lowest, highest) = meter.into_inner();
    let over_s0 = (level.clamp(lowest, highest) - lowest) * SPAN_DB / (highest - lowest);
    S0_DBM.saturating_add_unsigned(over_s0)
}

/// Why an operation has no result, or none yet.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Halt {
    /// It needs the reply to this request, which is as a native client would send it.
    Ask(Vec<u8>),
    /// The radio answered with an error, or did not do it. It may only be busy.
    Refused,
    /// The radio has shown that it will never do it.
    Impossible,
    /// The reply is not of the form that was expected.
    Unreadable,
    /// The value is one that this radio cannot take.
    Invalid,
    Unsupported,
}

/// The requests of one operation so far, with their replies.
#[derive(Default)]
pub struct Dialogue {
    exchanges: Vec<(Vec<u8>, Option<Bytes>)>,
    /// How many of them this run has asked for.
    position: usize,
}

impl Dialogue {
    /// The start of the reply, as the radio sent it. It is empty for a command that draws none.
    pub fn ask(&mut self, request: impl AsRef<[u8]>) -> Result<Bytes, Halt> {
        self.try_ask(request)?.ok_or(Halt::Refused)
    }

    /// The same for a request that the radio may refuse, which gives `None`.
    pub fn try_ask(&mut self, request: impl AsRef<[u8]>) -> Result<Option<Bytes>, Halt> {
        let request = request.as_ref();
        match self.exchanges.get(self.position) {
            Some((asked, reply)) if asked == request => {
                self.position += 1;
                Ok(reply.clone())
            }
            _ => Err(Halt::Ask(request.into())),
        }
    }

    /// Adds the reply for which the last run halted, and gets ready for the next run.
    pub fn record(&mut self, request: Vec<u8>, reply: Option<Bytes>) {
        self.exchanges.truncate(self.position);
        self.exchanges.push((request, reply));
        self.rewind();
    }

    /// Gets ready for another run.
    pub fn rewind(&mut self) {
        self.position = 0;
    }
}
