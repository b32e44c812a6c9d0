//! How real radios misbehave, for every simulated device.
//!
//! A device owns a [`Quirks`]. It asks what becomes of each command, says what the command did, and
//! gives any error in its own protocol's form.

#[cfg(test)]
mod tests;

use std::collections::BTreeSet;
use std::ops::RangeInclusive;
use std::time::{Duration, Instant};

use fastrand::Rng;

use super::SimOptions;

/// How long each spell lasts, in milliseconds.
const BUSY: RangeInclusive<u64> = 100..=1600;
const SILENT: RangeInclusive<u64> = 100..=1500;
const LINGERING: RangeInclusive<u64> = 100..=300;
/// The gap between the quirks that an awkward device arms, in milliseconds.
const ARMING: RangeInclusive<u64> = 2000..=6000;
/// A command that ends this soon after an error follows it directly, even at 1200 baud.
const DIRECTLY: Duration = Duration::from_millis(50);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Quirk {
    /// A retune takes, and then every command is refused for a while.
    BusyAfterBandChange,
    /// After an unkey it still transmits for a moment, says so, and takes no new frequency.
    BusyAfterUnkey,
    /// One command is neither run nor answered.
    Deaf,
    /// A set runs, and draws an error.
    ErrorButRan,
    /// One refused command draws two errors.
    DoubleError,
    /// The command directly behind one that draws an error is lost.
    SwallowingError,
    /// Frequencies are rounded down to 10 Hz. It stays on once armed.
    Rounding,
    /// Between words of Morse it says that it receives. It stays on once armed.
    MorseGaps,
    /// From a retune on it says nothing for a while, and then answers what waited.
    SlowBandChange,
    /// The jam code takes the place of a frame's being run and answered, sometimes twice running.
    Jam,
}

impl Quirk {
    #[cfg(any(test, fuzzing))]
    pub const ALL: [Self; 10] = [
        Self::BusyAfterBandChange,
        Self::BusyAfterUnkey,
        Self::Deaf,
        Self::ErrorButRan,
        Self::DoubleError,
        Self::SwallowingError,
        Self::Rounding,
        Self::MorseGaps,
        Self::SlowBandChange,
        Self::Jam,
    ];

    fn stays_on(self) -> bool {
        matches!(self, Self::Rounding | Self::MorseGaps)
    }
}

/// What becomes of a command.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Fate {
    Run,
    Ignored,
    Refused,
}

/// Which quirks wait for their occasion, and the spells that earlier ones began.
pub struct Quirks {
    possible: &'static [Quirk],
    armed: BTreeSet<Quirk>,
    struck: BTreeSet<Quirk>,
    spells: Spells,
    /// When an awkward device next arms one, and those that have not had their turn.
    arming: Option<(Instant, Vec<Quirk>)>,
    rng: Rng,
}

#[derive(Default)]
struct Spells {
    busy_until: Option<Instant>,
    silent_until: Option<Instant>,
    lingers_until: Option<Instant>,
    swallows_until: Option<Instant>,
    jams_again: bool,
}

impl Default for Quirks {
    /// Those of a device that has none.
    fn default() -> Self {
        Self {
            possible: &[],
            armed: BTreeSet::new(),
            struck: BTreeSet::new(),
            spells: Spells::default(),
            arming: None,
            rng: Rng::with_seed(0),
        }
    }
}

impl Quirks {
    pub fn new(possible: &'static [Quirk], options: &SimOptions, now: Instant) -> Self {
        let mut quirks = Self {
            possible,
            rng: Rng::with_seed(options.seed),
            ..Self::default()
        };
        quirks.arming = (options.awkward).then(|| (quirks.after(now, ARMING), Vec::new()));
        quirks
    }

    pub fn arm(&mut self, quirk: Quirk) {
        if self.possible.contains(&quirk) {
            self.armed.insert(quirk);
        }
    }

    #[cfg(any(test, fuzzing))]
    pub fn disarm(&mut self) {
        self.armed.clear();
        self.arming = None;
        self.spells.jams_again = false;
    }

    #[cfg(test)]
    pub fn take_struck(&mut self) -> Vec<Quirk> {
        Vec::from_iter(std::mem::take(&mut self.struck))
    }

    /// Arms an awkward device's next quirk, if one is due. Each has its turn before any has another.
    pub fn arm_when_due(&mut self, now: Instant) {
        let Some((_, mut turns)) = self.arming.take_if(|it| it.0 <= now) else {
            return;
        };
        if turns.is_empty() {
            turns = self.possible.into();
            self.rng.shuffle(&mut turns);
        }
        if let Some(quirk) = turns.pop() {
            self.arm(quirk);
        }
        self.arming = Some((self.after(now, ARMING), turns));
    }

    pub fn is_armed(&self, quirk: Quirk) -> bool {
        self.armed.contains(&quirk)
    }

    /// This is an occasion for `quirk`. Gives whether it happens.
    pub fn strikes(&mut self, quirk: Quirk) -> bool {
        let is_armed = self.is_armed(quirk);
        if !quirk.stays_on() {
            self.armed.remove(&quirk);
        }
        self.note(quirk, is_armed)
    }

    fn note(&mut self, quirk: Quirk, has_struck: bool) -> bool {
        self.struck.extend(has_struck.then_some(quirk));
        has_struck
    }

    /// A whole command has arrived.
    pub fn admit(&mut self, now: Instant) -> Fate {
        let is_swallowed = (self.spells.swallows_until.take()).is_some_and(|end| now < end);
        let is_busy = self.spells.busy_until.is_some_and(|end| now < end);
        if self.note(Quirk::SwallowingError, is_swallowed) || self.strikes(Quirk::Deaf) {
            Fate::Ignored
        } else if self.note(Quirk::BusyAfterBandChange, is_busy) {
            Fate::Refused
        } else {
            Fate::Run
        }
    }

    /// Whether the frame that has arrived is jammed.
    pub fn jams(&mut self) -> bool {
        let is_first = self.strikes(Quirk::Jam);
        let is_second = std::mem::replace(&mut self.spells.jams_again, is_first && self.rng.bool());
        self.note(Quirk::Jam, is_first || is_second)
    }

    /// The device has sent an error.
    pub fn gave_error(&mut self, now: Instant) {
        if self.strikes(Quirk::SwallowingError) {
            self.spells.swallows_until = Some(now + DIRECTLY);
        }
    }

    /// How many hertz are dropped from a frequency that a command has set.
    pub fn rounding(&mut self, hertz: u64) -> u8 {
        let odd = (hertz % 10) as u8;
        odd * u8::from(odd > 0 && self.strikes(Quirk::Rounding))
    }

    /// A command has changed the frequency that the device receives or transmits on.
    pub fn retuned(&mut self, now: Instant) {
        if self.strikes(Quirk::BusyAfterBandChange) {
            self.spells.busy_until = Some(self.after(now, BUSY));
        } else if self.strikes(Quirk::SlowBandChange) {
            self.spells.silent_until = Some(self.after(now, SILENT));
        }
    }

    /// When the silence ends, if a slow band change has begun since this was last asked.
    pub fn take_silence(&mut self) -> Option<Instant> {
        self.spells.silent_until.take()
    }

    /// A command has released PTT.
    pub fn unkeyed(&mut self, now: Instant) {
        if self.strikes(Quirk::BusyAfterUnkey) {
            self.spells.lingers_until = Some(self.after(now, LINGERING));
        }
    }

    /// Whether the transmitter is still on after an unkey.
    pub fn lingers(&self) -> bool {
        self.spells.lingers_until.is_some()
    }

    /// Whether a new frequency is turned away for that reason.
    pub fn blocks_retune(&mut self) -> bool {
        self.note(Quirk::BusyAfterUnkey, self.lingers())
    }

    /// When a lingering transmitter goes off.
    pub fn deadline(&self) -> Option<Instant> {
        self.spells.lingers_until
    }

    pub fn advance(&mut self, now: Instant) {
        self.spells.lingers_until.take_if(|end| *end <= now);
    }

    /// The power has gone. What is armed stays so.
    pub fn end_spells(&mut self) {
        self.spells = Spells::default();
    }

    fn after(&mut self, now: Instant, milliseconds: RangeInclusive<u64>) -> Instant {
        now + Duration::from_millis(self.rng.u64(milliseconds))
    }
}
