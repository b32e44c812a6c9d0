//! A call that goes on after its command was answered is its session's transmission.

use std::time::{Duration, Instant};

use super::Invariant::CallHasOwner;
use super::Verdict;
use crate::dialect::{Access, Ptt};
use crate::engine::{Outcome, Report, SessionId};
use crate::testing::simulation::device::Order;
use crate::testing::simulation::tap::StateChange;

/// An abort may have to wait for a listing that is under way.
const ABORT_TIME: Duration = Duration::from_secs(1);
/// Until the radio has said that it calls, anybody's unkey goes through.
const UNREPORTED_TIME: Duration = Duration::from_millis(1200);

pub struct CallCheck {
    max_transmit: Duration,
    /// Who made the device's last call, and when, if the wire has been sound since.
    last: Option<(SessionId, Instant)>,
    /// A call that is on the air now is a later one, whose command has yet to have its outcome.
    has_ended: bool,
    allowed_until: Instant,
    /// A session that also holds PTT has only the time that is left of that.
    is_time_up: bool,
}

impl CallCheck {
    pub fn new(now: Instant, max_transmit: Duration) -> Self {
        Self {
            max_transmit,
            last: None,
            has_ended: false,
            allowed_until: now,
            is_time_up: false,
        }
    }

    pub fn note_time_is_up(&mut self) {
        self.is_time_up = true;
    }

    pub fn note_trouble(&mut self) {
        self.last = None;
    }

    /// A client's command, written at `at`, has been given to the device.
    pub fn handle_command(
        &mut self,
        at: Instant,
        order: &Order,
        report: &Report,
        effect: &StateChange,
        troubled: Instant,
    ) -> Verdict {
        let id = report.client.session;
        let is_anothers = effect.was_calling && self.last.is_some_and(|(caller, _)| caller != id);
        let is_early_unkey = order.ptt == Ptt::Unkeys
            && (self.last).is_some_and(|(_, called)| at <= called + UNREPORTED_TIME);
        CallHasOwner.demand(
            !is_anothers || order.access == Access::Read || is_early_unkey,
            "a command cut into another session's call",
            &[&order.line],
        )?;
        if order.ptt == Ptt::Calls && !effect.was_calling {
            self.last = (report.outcome == Outcome::Ok && troubled < at).then_some((id, at));
            (self.has_ended, self.is_time_up) = (false, false);
        }
        Ok(())
    }

    /// Whether the proxy has a reason of its own to abort a call. Its session's leaving is none.
    pub fn may_abort(&self, now: Instant) -> bool {
        self.is_time_up || (self.last).is_none_or(|(_, at)| at + self.max_transmit <= now)
    }

    pub fn check(
        &mut self,
        now: Instant,
        is_calling: bool,
        may_call: impl Fn(SessionId) -> bool,
    ) -> Verdict {
        self.has_ended |= !is_calling;
        let Some((caller, at)) = self.last.filter(|_| !self.has_ended) else {
            return Ok(());
        };
        if may_call(caller) {
            self.allowed_until = now.min(at + self.max_transmit);
        }
        CallHasOwner.demand(
            now <= self.allowed_until.max(at) + ABORT_TIME,
            "left calling on a sound wire, past max_transmit or its session's end",
            &[],
        )
    }
}
