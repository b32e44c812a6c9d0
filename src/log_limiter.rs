//! Keeps a flood of like events from flooding the log.

use std::time::{Duration, Instant};

use tracing::warn;

pub const BURST: u64 = 10;
pub const WINDOW: Duration = Duration::from_secs(60);

/// Lets [`BURST`] lines through in each [`WINDOW`], and then says how many it left out.
pub struct LogLimiter {
    /// What is counted, in the plural.
    what: &'static str,
    window_end: Option<Instant>,
    seen: u64,
}

impl LogLimiter {
    pub fn new(what: &'static str) -> Self {
        Self {
            what,
            window_end: None,
            seen: 0,
        }
    }

    /// Counts an event, and says whether to log it.
    pub fn admits(&mut self, now: Instant) -> bool {
        self.expire(now);
        self.window_end.get_or_insert(now + WINDOW);
        self.seen += 1;
        self.seen <= BURST
    }

    /// Ends the window if it is over. It has no timer, so a late call makes a late summary.
    pub fn expire(&mut self, now: Instant) {
        if self.window_end.take_if(|end| now >= *end).is_some() {
            self.summarise();
        }
    }

    #[cold]
    fn summarise(&mut self) {
        let count = std::mem::take(&mut self.seen).saturating_sub(BURST);
        if count > 0 {
            warn!(count, "more {} were not logged", self.what);
        }
    }
}

impl Drop for LogLimiter {
    fn drop(&mut self) {
        self.summarise();
    }
}
