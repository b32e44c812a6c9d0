//! A session that has just selected gets a moment to act, during which others may not move the radio.

use std::time::{Duration, Instant};

use crate::engine::event::SessionId;

/// A hold ends when its session has asked nothing for this long.
pub const HOLD_IDLE: Duration = Duration::from_secs(1);
const MAX_HOLD: Duration = Duration::from_secs(3);

#[derive(Default)]
pub struct Hold(Option<Held>);

struct Held {
    holder: SessionId,
    /// Missing once it has passed, and the hold lasts only for the holder's next outcome.
    until: Option<Instant>,
    last_outcome: Instant,
}

impl Hold {
    pub fn holder(&self) -> Option<SessionId> {
        self.0.as_ref().map(|it| it.holder)
    }

    /// A hold that is open already gains no time.
    pub fn open(&mut self, now: Instant, holder: SessionId) {
        self.0.get_or_insert(Held {
            holder,
            until: Some(now + MAX_HOLD),
            last_outcome: now,
        });
    }

    pub fn end(&mut self, session: SessionId) {
        self.0.take_if(|it| it.holder == session);
    }

    /// The holder whose time is up, and whose next command is all that it still lasts for.
    pub fn overdue_holder(&self) -> Option<SessionId> {
        Some(self.0.as_ref().filter(|it| it.until.is_none())?.holder)
    }

    /// Lets it last until its session's next outcome, and no longer.
    pub fn end_after_next_outcome(&mut self) {
        self.0.iter_mut().for_each(|it| it.until = None);
    }

    pub(super) fn handle_outcome(&mut self, now: Instant, session: SessionId) {
        if let Some(held) = self.0.as_mut().filter(|it| it.holder == session) {
            held.last_outcome = now;
            self.0.take_if(|it| it.until.is_none());
        }
    }

    /// When its time is up.
    pub fn limit(&self, is_holder_idle: bool) -> Option<Instant> {
        let held = self.0.as_ref()?;
        let idle_limit = is_holder_idle.then(|| held.last_outcome + HOLD_IDLE);
        held.until.into_iter().chain(idle_limit).min()
    }
}
