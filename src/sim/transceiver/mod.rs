//! An amateur transceiver, whichever protocol controls it: two VFOs, memories, a transmitter, and
//! an operator at the front panel.

mod port;

use std::collections::BTreeMap;
use std::time::{Duration, Instant};

use fastrand::Rng;

pub use self::port::{ControlPort, PortProtocol, report_changes};
use super::SimOptions;

/// Where a band key goes, from 160 m to 6 m.
pub const BANDS: [u64; 11] = [
    1_840_000, 3_573_000, 5_357_000, 7_074_000, 10_136_000, 14_074_000, 18_100_000, 21_074_000,
    24_915_000, 28_074_000, 50_313_000,
];
/// The highest channel that all the models have.
const LAST_CHANNEL: u16 = 99;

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
    pub has_vox: bool,
    /// From 0 to 100, where 50 is S9.
    signal: u32,
    emission: Option<(Emission, Instant)>,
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
            has_vox: false,
            signal: 20,
            emission: None,
            call_time: options.call_time,
            operator: gap.map(|gap| (gap, now + gap)),
            rng: Rng::with_seed(options.seed),
        }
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

    pub fn is_transmitting(&self) -> bool {
        self.is_keyed || self.emission.is_some()
    }

    pub fn switch(&mut self, is_on: bool) {
        self.is_on = is_on;
        if !is_on {
            self.stop_all();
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
        let end = self.emission.map(|it| it.1);
        end.into_iter().chain(self.operator.map(|it| it.1)).min()
    }

    fn advance(&mut self, now: Instant) {
        self.now = now;
        self.emission.take_if(|it| it.1 <= now);
        let Some((gap, _)) = self.operator.filter(|it| it.1 <= now) else {
            return;
        };
        self.operator = Some((gap, now + gap.mul_f64(0.5 + self.rng.f64())));
        if !self.is_on || self.is_transmitting() {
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
