//! After a session has selected, nobody else moves the radio until its hold is over.

use std::collections::BTreeMap;
use std::time::{Duration, Instant};

use super::Invariant::HoldsAreKept;
use super::{SessionCheck, Verdict};
use crate::engine::{Outcome, Report, SessionId};
use crate::testing::simulation::device::{Profile, Usage};

const IDLE_LIMIT: Duration = Duration::from_secs(1);
pub const LONGEST_HOLD: Duration = Duration::from_secs(3);

/// A command is judged at its outcome, so holds that have ended since its write are still here.
#[derive(Default)]
pub struct Holds(Vec<ExpectedHold>);

struct ExpectedHold {
    holder: SessionId,
    opened: Instant,
    last_outcome: Instant,
    ended: Option<Instant>,
}

impl Holds {
    pub fn handle_report(
        &mut self,
        now: Instant,
        report: &Report,
        usage: Usage,
        keeps_selections: bool,
    ) -> Verdict {
        let id = report.client.session;
        if let Some(took) = report.took {
            let started = now - took;
            (self.0).retain(|hold| hold.ended.is_none_or(|ended| started < ended));
            HoldsAreKept.demand(
                !usage.waits_for_hold || self.0.iter().all(|hold| hold.holder == id),
                "a command cut into another session's hold",
                &[&report.command],
            )?;
        }
        for hold in self.0.iter_mut().filter(|hold| hold.holder == id) {
            hold.last_outcome = now;
            hold.ended = hold.ended.or(usage.opens_hold.then_some(now));
        }
        if usage.opens_hold && keeps_selections && report.outcome == Outcome::Ok {
            self.0.push(ExpectedHold {
                holder: id,
                opened: now,
                last_outcome: now,
                ended: None,
            });
        }
        Ok(())
    }

    /// Ends the holds whose sessions have been idle, select again, have left or have had their time.
    pub fn update(
        &mut self,
        now: Instant,
        device: &dyn Profile,
        sessions: &BTreeMap<SessionId, SessionCheck>,
    ) {
        for hold in self.0.iter_mut().filter(|hold| hold.ended.is_none()) {
            let holder = sessions.get(&hold.holder).filter(|it| !it.has_left);
            let limit = hold.opened + LONGEST_HOLD;
            let end = match holder.map(SessionCheck::next_order) {
                None => now,
                Some(None) => limit.min(hold.last_outcome + IDLE_LIMIT),
                Some(Some(order)) if device.usage(&order.line).opens_hold => now,
                Some(Some(_)) => limit,
            };
            hold.ended = Some(end).filter(|&end| end <= now);
        }
    }
}
