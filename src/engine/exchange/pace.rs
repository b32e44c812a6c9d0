//! How soon the radio answers, and whether it is busy for a while afterwards, as one that repeats
//! its answer in Morse is. Nothing is written later for that. Only the wait for a reply is longer.

use std::time::{Duration, Instant};

/// Two answers this close together show that the radio needs no such time.
const PROMPT: Duration = Duration::from_secs(1);
/// A prompt device's reply is overdue after this long, or twice its usual time if that is more.
const LEAST_PATIENCE: Duration = Duration::from_millis(100);

pub struct Pace {
    longest_busy_time: Duration,
    last_answer: Option<Instant>,
    is_slow: bool,
    usual_reply_time: Duration,
}

impl Pace {
    pub fn new(longest_busy_time: Duration) -> Self {
        Self {
            longest_busy_time,
            last_answer: None,
            is_slow: true,
            usual_reply_time: Duration::ZERO,
        }
    }

    /// A reply has ended. It `is_late` if no exchange was waiting for it.
    pub fn handle_answer(&mut self, now: Instant, is_late: bool) {
        match self.last_answer.replace(now).map(|last| now - last) {
            Some(gap) if gap < PROMPT => self.is_slow = false,
            Some(gap) if is_late && gap <= self.longest_busy_time => self.is_slow = true,
            _ => {}
        }
    }

    /// One slow reply, over a change of band say, counts for little.
    pub fn note_reply_time(&mut self, took: Duration) {
        self.usual_reply_time = (self.usual_reply_time * 7 + took.min(self.patience() * 2)) / 8;
    }

    pub fn patience(&self) -> Duration {
        LEAST_PATIENCE.max(self.usual_reply_time * 2)
    }

    /// When the radio will have turned to a command that is written now, at the latest.
    pub fn ready_at(&self, now: Instant) -> Instant {
        let last_answer = self.last_answer.filter(|_| self.is_slow);
        last_answer.map_or(now, |last| now.max(last + self.longest_busy_time))
    }
}
