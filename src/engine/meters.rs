//! When the radio's meters are read. They come last of all, but do not wait for an idle link: a
//! station that is always polled a little would then never have readings.

use std::time::{Duration, Instant};

use crate::dialect::{Command, Meter, Reading};

pub struct Meters {
    meters: Vec<Meter>,
    /// The next in the round that is under way.
    next: usize,
    /// Missing when a round is due whatever the interval.
    last_round: Option<Instant>,
    started: Instant,
}

impl Meters {
    pub fn new(now: Instant, meters: Vec<Meter>) -> Self {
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

    /// A meter that is due, by its number.
    pub fn poll_command(&mut self, now: Instant, interval: Duration) -> Option<(usize, Command)> {
        self.poll_deadline(interval).filter(|&due| due <= now)?;
        let number = self.next;
        self.next = (number + 1) % self.meters.len();
        self.last_round = Some(now);
        Some((number, self.meters.get(number)?.command.clone()))
    }

    pub fn read(&self, number: usize, reply: &[u8]) -> Vec<Reading> {
        self.meters
            .get(number)
            .map_or_else(Vec::new, |meter| (meter.read)(reply))
    }
}
