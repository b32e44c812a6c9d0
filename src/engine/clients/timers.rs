//! When each waiting session must be looked at again.

use std::collections::BTreeMap;
use std::time::Instant;

use crate::engine::event::SessionId;

#[derive(Default)]
pub struct SessionTimers {
    due: BTreeMap<(Instant, u64), SessionId>,
    issued: u64,
}

/// A session's entry in [`SessionTimers`].
#[derive(Default)]
pub struct SessionTimer(Option<(Instant, u64)>);

impl SessionTimers {
    /// Timers set for one instant fall due in the order they were first set. One that is moved without
    /// being cleared keeps its place, so sessions that wait for the same thing take turns.
    pub fn set(&mut self, session: SessionId, timer: &mut SessionTimer, at: Instant) {
        self.issued += 1;
        let place = timer.0.map_or(self.issued, |(_, place)| place);
        self.clear(timer);
        timer.0 = Some((at, place));
        self.due.insert((at, place), session);
    }

    pub fn clear(&mut self, timer: &mut SessionTimer) {
        if let Some(key) = timer.0.take() {
            self.due.remove(&key);
        }
    }

    pub fn poll_deadline(&self) -> Option<Instant> {
        self.due.keys().next().map(|&(at, _)| at)
    }

    pub fn pop_due(&mut self, now: Instant) -> Option<SessionId> {
        let first = self.due.first_entry().filter(|it| it.key().0 <= now)?;
        Some(first.remove())
    }
}
