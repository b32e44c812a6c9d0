//! The latest of each of the radio's own readings, until it is stale.

use std::mem::discriminant;
use std::time::{Duration, Instant};

use crate::dialect::Reading;

/// A reading is stale when it is this many polling intervals old.
const STALE_AFTER_POLLS: u32 = 3;

#[derive(Clone, Default)]
pub(super) struct Readings {
    pub interval: Duration,
    latest: Vec<(Reading, Instant)>,
}

impl Readings {
    pub fn record(&mut self, now: Instant, reading: &Reading) {
        match self
            .latest
            .iter_mut()
            .find(|(old, _)| is_same_meter(old, reading))
        {
            Some(slot) => *slot = (reading.clone(), now),
            None => self.latest.push((reading.clone(), now)),
        }
    }

    pub fn clear(&mut self) {
        self.latest.clear();
    }

    /// Whether the radio has been silent for so long that nothing it said can be trusted.
    pub fn is_stale_after(&self, silence: Duration) -> bool {
        !self.interval.is_zero() && self.interval * STALE_AFTER_POLLS <= silence
    }

    pub fn fresh(&self, now: Instant) -> Vec<Reading> {
        let fresh = self
            .latest
            .iter()
            .filter(|&&(_, at)| now < at + self.interval * STALE_AFTER_POLLS);
        fresh.map(|(reading, _)| reading.clone()).collect()
    }
}

fn is_same_meter(a: &Reading, b: &Reading) -> bool {
    match (a, b) {
        (
            Reading::SupplyVolts {
                transmitting: a, ..
            },
            Reading::SupplyVolts {
                transmitting: b, ..
            },
        ) => a == b,
        _ => discriminant(a) == discriminant(b),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_reading_is_replaced_by_the_next_of_its_kind_and_disappears_when_stale() {
        let (start, interval) = (Instant::now(), Duration::from_secs(10));
        let mut readings = Readings {
            interval,
            ..Readings::default()
        };
        let volts = |transmitting, volts| Reading::SupplyVolts {
            transmitting,
            volts,
        };
        readings.record(start, &volts(false, 13.6));
        readings.record(start, &volts(true, 13.4));
        readings.record(start + interval, &volts(false, 12.0));
        assert_eq!(
            readings.fresh(start + interval),
            [volts(false, 12.0), volts(true, 13.4)]
        );
        assert_eq!(readings.fresh(start + interval * 3), [volts(false, 12.0)]);
    }
}
