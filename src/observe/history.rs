//! The last two minutes, a second at a time, for the status page's charts.

use std::collections::VecDeque;
use std::time::{Duration, Instant};

use super::status::Second;
use crate::engine::Event;

const SECONDS: usize = 120;
const SECOND: Duration = Duration::from_secs(1);

/// It has no timer: seconds in which nothing happened are filled in when they are next needed.
#[derive(Clone)]
pub(super) struct History {
    seconds: VecDeque<Second>,
    /// When the last of `seconds` began.
    newest: Instant,
}

impl History {
    pub fn new(now: Instant) -> Self {
        Self {
            seconds: vec![Second::default(); SECONDS + 1].into(),
            newest: now,
        }
    }

    pub fn handle(&mut self, now: Instant, event: &Event) {
        self.advance(now);
        let Some(current) = self.seconds.back_mut() else {
            return;
        };
        match event {
            Event::Command(report) => {
                current.commands += 1;
                current.longest_wait_seconds = current
                    .longest_wait_seconds
                    .max(report.waited.as_secs_f64());
            }
            Event::Indication { .. } => current.indications += 1,
            Event::Exchange { took, .. } => {
                spread(&mut self.seconds, now - self.newest.min(now), *took)
            }
            _ => {}
        }
    }

    /// The whole seconds before now, oldest first. `under_way` is how long the exchange that has
    /// not ended yet has held the link.
    pub fn list(&mut self, now: Instant, under_way: Duration) -> Vec<Second> {
        self.advance(now);
        let mut seconds = self.seconds.clone();
        spread(&mut seconds, now - self.newest.min(now), under_way);
        seconds.pop_back();
        seconds.into()
    }

    fn advance(&mut self, now: Instant) {
        let passed = now.saturating_duration_since(self.newest).as_secs();
        for _ in 0..passed.min(self.seconds.len() as u64) {
            self.seconds.pop_front();
            self.seconds.push_back(Second::default());
        }
        self.newest += Duration::from_secs(passed);
    }
}

/// Spreads `busy`, which ends now, back over the seconds. `into` is how much of the last has passed.
fn spread(seconds: &mut VecDeque<Second>, into: Duration, mut busy: Duration) {
    let mut room = into;
    for second in seconds.iter_mut().rev() {
        let part = busy.min(room);
        second.busy = (second.busy + part.as_secs_f64()).min(1.0);
        (busy, room) = (busy - part, SECOND);
        if busy.is_zero() {
            break;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_long_exchange_is_spread_over_the_seconds_that_it_took() {
        let start = Instant::now();
        let at = |millis| start + Duration::from_millis(millis);
        let mut history = History::new(start);
        history.handle(
            at(3500),
            &Event::Exchange {
                took: Duration::from_millis(1750),
                timed_out: false,
            },
        );
        let seconds = history.list(at(6250), Duration::from_millis(750));
        let busy = Vec::from_iter(seconds.iter().map(|second| second.busy));
        assert_eq!(busy.len(), SECONDS);
        assert_eq!(busy[SECONDS - 6..], [0.0, 0.25, 1.0, 0.5, 0.0, 0.5]);
        assert!(
            history
                .list(at(1_000_000), Duration::ZERO)
                .iter()
                .all(|second| second.busy == 0.0)
        );
    }
}
