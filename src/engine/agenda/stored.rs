//! Rationing the set-up command that the radio keeps in its EEPROM.

use std::time::{Duration, Instant};

use crate::dialect::Command;

/// The least time between two writes that clients have asked for.
const ASKED_PAUSE: Duration = Duration::from_mins(1);
/// A silent radio may yet hear, so the pause between writes to it doubles from this to the longest.
const FIRST_BLIND_PAUSE: Duration = Duration::from_secs(10);
const LONGEST_BLIND_PAUSE: Duration = Duration::from_mins(10);

#[derive(Default)]
pub struct StoredWrites {
    /// A client has asked for it since the radio last answered it.
    asked: Option<Command>,
    next_asked: Option<Instant>,
    next_blind: Option<Instant>,
    blind_pause: Duration,
}

impl StoredWrites {
    pub fn ask(&mut self, command: Command) {
        self.asked = Some(command);
    }

    pub fn poll_asked(&mut self, now: Instant) -> Option<Command> {
        let command = self.asked.take_if(|_| self.next_asked <= Some(now))?;
        self.next_asked = Some(now + ASKED_PAUSE);
        Some(command)
    }

    /// What may be written to a silent radio now: the dialect's `escape`, or what a client asked for.
    pub fn blind(&self, now: Instant, escape: Option<Command>) -> Option<Command> {
        (escape.or_else(|| self.asked.clone())).filter(|_| self.next_blind <= Some(now))
    }

    pub fn handle_blind_write(&mut self, now: Instant) {
        self.blind_pause = (self.blind_pause * 2).clamp(FIRST_BLIND_PAUSE, LONGEST_BLIND_PAUSE);
        self.next_blind = Some(now + self.blind_pause);
    }

    /// The radio has answered the command.
    pub fn handle_answer(&mut self) {
        (self.asked, self.next_blind, self.blind_pause) = (None, None, Duration::ZERO);
    }
}
