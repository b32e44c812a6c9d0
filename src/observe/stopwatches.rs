//! Durations that grow between events: link busy time, transmit time and the last reply's age.

use std::time::{Duration, Instant};

use crate::engine::Event;

#[derive(Clone, Default)]
pub struct Stopwatches {
    finished_exchanges: Duration,
    /// The highest busy time reported so far.
    busy_reported: Duration,
    finished_transmissions: Duration,
    keyed_since: Option<Instant>,
    last_heard: Option<Instant>,
    last_reply: Option<Instant>,
}

impl Stopwatches {
    /// Bytes have come from the radio.
    pub fn heard(&mut self, now: Instant) {
        self.last_heard = Some(now);
    }

    pub fn handle(&mut self, now: Instant, event: &Event) {
        match *event {
            Event::LinkUp => self.last_reply = self.last_heard,
            Event::Exchange { took, timed_out } => {
                self.finished_exchanges += took;
                // An exchange also ends when the link is lost, or when no reply is due.
                if !timed_out && self.last_heard.is_some_and(|heard| now < heard + took) {
                    self.last_reply = self.last_heard;
                }
            }
            Event::Keyed { .. } => _ = self.keyed_since.get_or_insert(now),
            Event::Unkeyed => {
                self.finished_transmissions += self.transmission(now);
                self.keyed_since = None;
            }
            _ => {}
        }
    }

    pub fn finished_exchanges(&self) -> Duration {
        self.finished_exchanges
    }

    /// Returns `estimate`, or the highest earlier one if that is more. Prometheus would take a
    /// counter that decreases for a restart.
    pub fn report_busy(&mut self, estimate: Duration) -> Duration {
        self.busy_reported = self.busy_reported.max(estimate);
        self.busy_reported
    }

    pub fn transmission(&self, now: Instant) -> Duration {
        now.saturating_duration_since(self.keyed_since.unwrap_or(now))
    }

    pub fn all_transmissions(&self, now: Instant) -> Duration {
        self.finished_transmissions + self.transmission(now)
    }

    pub fn reply_age(&self, now: Instant) -> Option<Duration> {
        Some(now.saturating_duration_since(self.last_reply?))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const SECOND: Duration = Duration::from_secs(1);

    #[test]
    fn transmit_time_runs_while_keyed_whoever_owns_the_transmitter() {
        let (start, mut watches) = (Instant::now(), Stopwatches::default());
        let keyed = Event::Keyed { owner: None };
        for (at, event) in [(0, &keyed), (1, &keyed), (3, &Event::Unkeyed)] {
            watches.handle(start + SECOND * at, event);
        }
        assert_eq!(watches.transmission(start + SECOND * 9), Duration::ZERO);
        watches.handle(start + SECOND * 10, &keyed);
        assert_eq!(watches.transmission(start + SECOND * 12), SECOND * 2);
        assert_eq!(watches.all_transmissions(start + SECOND * 12), SECOND * 5);
    }

    #[test]
    fn only_an_exchange_that_was_answered_is_a_reply() {
        let (start, mut watches) = (Instant::now(), Stopwatches::default());
        assert_eq!(watches.reply_age(start), None);
        for (heard, ended, timed_out) in [(2, 2, false), (4, 5, true), (6, 9, false)] {
            let took = SECOND * 2;
            watches.heard(start + SECOND * heard);
            watches.handle(start + SECOND * ended, &Event::Exchange { took, timed_out });
        }
        assert_eq!(watches.reply_age(start + SECOND * 10), Some(SECOND * 8));
        assert_eq!(watches.finished_exchanges(), SECOND * 6);
    }

    #[test]
    fn busy_time_never_goes_back() {
        let mut watches = Stopwatches::default();
        let reported = [2, 1, 3].map(|estimate| watches.report_busy(SECOND * estimate));
        assert_eq!(reported, [SECOND * 2, SECOND * 2, SECOND * 3]);
    }
}
