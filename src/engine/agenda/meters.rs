//! When the radio's meters are read. They come last of all, but do not wait for an idle link: a
//! station that is always polled a little would then never have readings.

use std::time::{Duration, Instant};

use crate::dialect::Command;

pub struct Meters {
    meters: Vec<Command>,
    /// The next in the round that is under way.
    next: usize,
    /// Missing when a round is due whatever the interval.
    last_round: Option<Instant>,
    started: Instant,
}

impl Meters {
    pub fn new(now: Instant, meters: Vec<Command>) -> Self {
        Self {
            meters,
            next: 0,
            last_round: None,
            started: now,
        }
    }

    /// Starts a round as soon as the link allows.
    pub fn refresh(&mut self) {
        (self.next, self.last_round) = (0, None);
    }

    pub fn poll_deadline(&self, interval: Duration) -> Option<Instant> {
        if interval.is_zero() || self.meters.is_empty() {
            return None;
        }
        Some(match self.last_round {
            Some(last_round) if self.next == 0 => last_round + interval,
            _ => self.started,
        })
    }

    /// The read of a meter that is due.
    pub fn poll_command(&mut self, now: Instant, interval: Duration) -> Option<Command> {
        self.poll_deadline(interval).filter(|&due| due <= now)?;
        let number = self.next;
        self.next = (number + 1) % self.meters.len();
        self.last_round = Some(now);
        self.meters.get(number).cloned()
    }
}
