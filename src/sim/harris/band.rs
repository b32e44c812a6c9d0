//! Signals from other stations, drawn from a seed.

use std::time::{Duration, Instant};

use fastrand::Rng;

const NOISE_FLOOR: u8 = 12;

#[derive(Clone)]
pub struct Band {
    seed: u64,
    /// Signals come and go in slots of this length.
    slot: Option<Duration>,
    start: Instant,
}

impl Band {
    pub fn new(mean_gap: Option<Duration>, seed: u64, start: Instant) -> Self {
        let slot = mean_gap.map(|gap| (gap / 3).max(Duration::from_micros(1)));
        Self { seed, slot, start }
    }

    /// The AGC level on a frequency. It depends on nothing else, so all receivers hear alike.
    pub fn level(&self, now: Instant, hertz: u32) -> u8 {
        let Some(slot) = self.slot else {
            return NOISE_FLOOR;
        };
        let index = now.saturating_duration_since(self.start).as_micros() / slot.as_micros();
        let place = Rng::with_seed(self.seed ^ u64::from(hertz)).u64(..);
        let mut rng = Rng::with_seed(place.wrapping_add(index as u64));
        if rng.u8(..4) == 0 {
            rng.u8(100..=240)
        } else {
            NOISE_FLOOR
        }
    }
}
