//! An amateur transceiver, whichever protocol controls it: two VFOs, memories, a transmitter, and
//! an operator at the front panel.

mod port;

use std::collections::BTreeMap;
use std::time::{Duration, Instant};

use fastrand::Rng;

pub use self::port::{ControlPort, PortProtocol, report_changes};
use super::{Quirk, Quirks, SimOptions};

/// Where a band key goes, from 160 m to 6 m.
pub const BANDS: [u64; 11] = [
    1_840_000, 3_573_000, 5_357_000, 7_074_000, 10_136_000, 14_074_000, 18_100_000, 21_074_000,
    24_915_000, 28_074_000, 50_313_000,
];
/// The highest channel that all the models have.
const LAST_CHANNEL: u16 = 99;
/// A word of Morse, unless that is more than a third of the message, and the gap after it.
const WORD: Duration = Duration::from_millis(600);
const WORD_GAP: Duration = Duration::from_millis(420);

/// The mode, the data mode and the filter are in the protocol's own codes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Vfo {
    pub hertz: u64,
    pub mode: u8,
    pub data: u8,
    pub filter: u8,
}

/// A transmission that ends by itself.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Emission {
    Morse,
    Message,
    Tune,
    /// The operator speaks, with VOX on.
    Speech,
}

/// What has come of a set.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum SetOutcome {
    Done,
    Refused,
    /// It gave a new frequency to a transmitter that lingers after an unkey, which kept its own.
    TooSoon,
}

pub struct Transceiver {
    pub now: Instant,
    /// A, B, and the copy of a memory channel that is tuned in memory mode.
    pub vfos: [Vfo; 3],
    /// Which of them receives.
    pub receiver: usize,
    pub transmitter: usize,
    pub memories: BTreeMap<u16, Vfo>,
    pub channel: u16,
    /// Of RIT and XIT, in hertz.
    pub offset: i32,
    pub is_on: bool,
    pub is_keyed: bool,
    /// The operator holds PTT, which no command releases.
    pub microphone: bool,
    pub has_vox: bool,
    pub quirks: Quirks,
    /// From 0 to 100, where 50 is S9.
    signal: u32,
    emission: Option<(Emission, Instant)>,
    /// In Morse with gaps: whether it is between words, and when that changes.
    break_in: Option<(bool, Instant)>,
    call_time: Duration,
    /// The mean gap between the operator's acts, and when the next is.
    operator: Option<(Duration, Instant)>,
    rng: Rng,
}

impl Transceiver {
    pub const MEMORY: usize = 2;

    /// `usb` has the protocol's codes for that mode.
    fn new(usb: Vfo, options: &SimOptions, now: Instant) -> Self {
        let on = |hertz| Vfo { hertz, ..usb };
        let stock = (1..).zip(BANDS);
        let programmed = (1..=options.channels.min(LAST_CHANNEL))
            .map(|channel| (channel, 2_000_000 + 2500 * u64::from(channel)));
        let memories = BTreeMap::from_iter(stock.chain(programmed).map(|it| (it.0, on(it.1))));
        // A gap of zero would never let time pass.
        let gap = options.traffic.map(|it| it.max(Duration::from_micros(10)));
        Self {
            now,
            vfos: [on(14_074_000), on(7_074_000), memories[&1]],
            receiver: 0,
            transmitter: 0,
            memories,
            channel: 1,
            offset: 0,
            is_on: true,
            is_keyed: options.keyed,
            microphone: false,
            has_vox: false,
            quirks: Quirks::default(),
            signal: 20,
            emission: None,
            break_in: None,
            call_time: options.call_time,
            operator: gap.map(|gap| (gap, now + gap)),
            rng: Rng::with_seed(options.seed),
        }
    }

    /// Runs a command that may change something, and lets the quirks have their effect on it.
    pub fn apply(&mut self, set: impl FnOnce(&mut Self) -> Option<()>) -> SetOutcome {
        let (vfos, selection) = (self.vfos, (self.receiver, self.transmitter, self.channel));
        let (frequencies, was_keyed) = (self.frequencies(), self.is_keyed);
        if set(self).is_none() {
            return SetOutcome::Refused;
        }
        if self.vfos.map(|it| it.hertz) != vfos.map(|it| it.hertz) && self.quirks.blocks_retune() {
            self.vfos = vfos;
            (self.receiver, self.transmitter, self.channel) = selection;
            return SetOutcome::TooSoon;
        }
        for (vfo, before) in self.vfos.iter_mut().zip(vfos) {
            if vfo.hertz != before.hertz {
                vfo.hertz -= u64::from(self.quirks.rounding(vfo.hertz));
            }
        }
        if self.frequencies() != frequencies {
            self.quirks.retuned(self.now);
        }
        if was_keyed && !self.is_keyed && self.is_on {
            self.quirks.unkeyed(self.now);
        }
        SetOutcome::Done
    }

    /// Where it receives, and where it transmits.
    fn frequencies(&self) -> [u64; 2] {
        [self.receiver, self.transmitter].map(|vfo| self.vfos[vfo].hertz)
    }

    pub fn tuned(&mut self) -> &mut Vfo {
        &mut self.vfos[self.receiver]
    }

    pub fn is_split(&self) -> bool {
        self.receiver != self.transmitter
    }

    /// Receives and transmits with one VFO.
    pub fn select(&mut self, vfo: usize) {
        (self.receiver, self.transmitter) = (vfo, vfo);
    }

    /// Gives `None` if the channel is empty, though it is selected all the same.
    pub fn recall(&mut self, channel: u16) -> Option<()> {
        self.channel = channel;
        self.vfos[Self::MEMORY] = *self.memories.get(&channel)?;
        Some(())
    }

    pub fn store(&mut self, vfo: usize) {
        self.memories.insert(self.channel, self.vfos[vfo]);
    }

    pub fn band(&self, vfo: usize) -> usize {
        let distance = |&band: &usize| BANDS[band].abs_diff(self.vfos[vfo].hertz);
        (0..BANDS.len()).min_by_key(distance).unwrap_or_default()
    }

    pub fn step_band(&mut self, is_up: bool) {
        let step = if is_up { 1 } else { BANDS.len() - 1 };
        self.tuned().hertz = BANDS[(self.band(self.receiver) + step) % BANDS.len()];
    }

    pub fn shift_offset(&mut self, hertz: i32) {
        self.offset = (self.offset + hertz).clamp(-9999, 9999);
    }

    pub fn start(&mut self, kind: Emission) {
        self.emission = Some((kind, self.now + self.call_time));
        let has_gaps = kind == Emission::Morse && self.quirks.is_armed(Quirk::MorseGaps);
        self.break_in = has_gaps.then(|| (false, self.now + self.word()));
    }

    fn word(&self) -> Duration {
        WORD.min(self.call_time / 3)
    }

    pub fn stop(&mut self, kind: Emission) {
        self.emission.take_if(|it| it.0 == kind);
    }

    pub fn stop_all(&mut self) {
        (self.is_keyed, self.emission) = (false, None);
    }

    pub fn is_sending(&self, kind: Emission) -> bool {
        self.emission.is_some_and(|it| it.0 == kind)
    }

    /// Whether a transmission is under way, though it may be between words.
    pub fn is_under_way(&self) -> bool {
        self.is_transmitting() || self.emission.is_some()
    }

    pub fn is_transmitting(&self) -> bool {
        let is_between_words = matches!(self.break_in, Some((true, _)));
        let is_held = self.is_keyed || self.microphone || self.quirks.lingers();
        is_held || self.emission.is_some() && !is_between_words
    }

    pub fn switch(&mut self, is_on: bool) {
        self.is_on = is_on;
        if !is_on {
            self.stop_all();
            self.microphone = false;
            self.quirks.end_spells();
        }
    }

    /// The S-meter, on a scale that ends at S9+60.
    pub fn signal(&self, full_scale: u32) -> u32 {
        u32::from(!self.is_transmitting()) * self.signal * full_scale / 100
    }

    /// A meter that reads `reading` on the air, and otherwise nothing.
    pub fn on_air(&self, reading: u32) -> u32 {
        u32::from(self.is_transmitting()) * reading
    }

    fn deadline(&self) -> Option<Instant> {
        let deadlines = [
            self.emission.map(|it| it.1),
            self.emission.and(self.break_in).map(|it| it.1),
            self.operator.map(|it| it.1),
            self.quirks.deadline(),
        ];
        deadlines.into_iter().flatten().min()
    }

    fn advance(&mut self, now: Instant) {
        self.now = now;
        self.emission.take_if(|it| it.1 <= now);
        self.quirks.advance(now);
        if let Some((was_gap, _)) = self.break_in.take_if(|it| it.1 <= now)
            && self.emission.is_some()
        {
            let is_gap = !was_gap && self.quirks.strikes(Quirk::MorseGaps);
            self.break_in = Some((is_gap, now + if is_gap { WORD_GAP } else { self.word() }));
        }
        let Some((gap, _)) = self.operator.filter(|it| it.1 <= now) else {
            return;
        };
        self.operator = Some((gap, now + gap.mul_f64(0.5 + self.rng.f64())));
        if !self.is_on || self.is_under_way() {
            return;
        }
        if self.has_vox {
            return self.start(Emission::Speech);
        }
        // The dial stays within its 10 kHz, and so within what the radio covers.
        let (hertz, turn) = (self.tuned().hertz, 10 * self.rng.u64(1..1000));
        let start = (hertz - 1) / 10_000 * 10_000;
        self.tuned().hertz = (start + (hertz + turn - 1) % 10_000 + 1).max(30_000);
        self.signal = self.rng.u32(10..80);
    }
}
