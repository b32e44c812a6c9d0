//! When each waiting session must be looked at again.

use std::time::Instant;

use super::SessionId;
use super::sorted_queue::SortedQueue;

#[derive(Default)]
pub struct SessionTimers {
    due: SortedQueue<(Instant, u64), SessionId>,
    issued: u64,
}

/// A session's entry in [`SessionTimers`].
#[derive(Default)]
pub struct SessionTimer(Option<(Instant, u64)>);

impl SessionTimers {
    /// Alarms set for one instant ring in the order they were first set. One that is moved without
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
        self.due.first().map(|&((at, _), _)| at)
    }

    pub fn pop_due(&mut self, now: Instant) -> Option<SessionId> {
        let &(key, session) = self.due.first().filter(|((at, _), _)| *at <= now)?;
        self.due.remove(&key);
        Some(session)
    }
}
