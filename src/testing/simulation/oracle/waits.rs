//! The link stands idle with a command waiting only for as long as others may keep it so.
//!
//! When the link is in use is taken from the engine's events, since only it knows when it has
//! stopped waiting for a reply. The same goes for a lease or a transmission that it believes in.

use std::collections::BTreeMap;
use std::time::{Duration, Instant};

use super::Invariant::NobodyWaitsForEver;
use super::holds::LONGEST_HOLD;
use super::{SessionCheck, Verdict};
use crate::engine::{Event, SessionId};
use crate::testing::simulation::device::Profile;

/// How long the link may be kept for a session that is between two commands. It is also more than
/// the link time that a session can save up.
pub const LONGEST_PAUSE: Duration = Duration::from_millis(250);

#[derive(Default)]
pub struct Waits {
    is_link_free: bool,
    /// The last write was made during an exchange, so its reply is still due when that ends.
    is_interrupted: bool,
    is_keyed: bool,
    is_leased: bool,
    waits: BTreeMap<SessionId, Wait>,
}

#[derive(Default)]
struct Wait {
    idle_since: Option<Instant>,
    /// For how long the link was idle before that.
    idle: Duration,
    /// For how long each other session may keep it idle.
    turns: BTreeMap<SessionId, Duration>,
}

impl Waits {
    pub fn handle_write(&mut self, may_interrupt: bool) {
        self.is_interrupted = may_interrupt && !self.is_link_free;
        self.is_link_free = false;
    }

    /// The weights may have changed.
    pub fn handle_reload(&mut self) {
        self.waits.clear();
    }

    pub fn handle_event(&mut self, event: &Event) {
        match event {
            Event::Exchange { .. } => self.is_link_free = !self.is_interrupted,
            Event::Resync(_) | Event::LinkDown(_) => self.is_link_free = false,
            Event::Keyed { .. } => self.is_keyed = true,
            Event::Unkeyed => self.is_keyed = false,
            Event::Leased { .. } => self.is_leased = true,
            Event::LeaseEnded(_) => self.is_leased = false,
            Event::Command(report) => _ = self.waits.remove(&report.client.session),
            _ => {}
        }
    }

    pub fn check(
        &mut self,
        now: Instant,
        device: &dyn Profile,
        sessions: &BTreeMap<SessionId, SessionCheck>,
        is_awkward: bool,
    ) -> Verdict {
        let is_free = self.is_link_free && !is_awkward && !self.is_keyed && !self.is_leased;
        for (&id, session) in sessions {
            let Some((order, age)) = session.queued() else {
                self.waits.remove(&id);
                continue;
            };
            let wait = self.waits.entry(id).or_default();
            // It cannot have had more of the link than the time for which it has been there.
            for (&other, it) in sessions.iter().filter(|&(&other, _)| other != id) {
                let owed = (age + LONGEST_PAUSE) * it.rules().weight.get();
                wait.turns.entry(other).or_insert(owed + LONGEST_HOLD);
            }
            let stretch = wait.idle_since.map_or(Duration::ZERO, |since| now - since);
            let hold = if device.is_prompt(&order.line) {
                Duration::ZERO
            } else {
                LONGEST_HOLD
            };
            NobodyWaitsForEver.demand(
                stretch <= hold + LONGEST_PAUSE,
                "kept waiting at an idle link",
                &[&order.line],
            )?;
            NobodyWaitsForEver.demand(
                wait.idle + stretch <= wait.turns.values().sum::<Duration>() + LONGEST_PAUSE,
                "passed over for more than the others' turns",
                &[&order.line],
            )?;
            if is_free {
                wait.idle_since.get_or_insert(now);
            } else {
                wait.idle_since = None;
                wait.idle += stretch;
            }
        }
        Ok(())
    }
}
