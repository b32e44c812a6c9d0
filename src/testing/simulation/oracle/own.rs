//! What the proxy sends for itself must have a cause, unless it only reads or keeps house.

use std::time::Instant;

use super::Invariant::CallHasOwner;
use super::transmitter::Owner;
use super::{Oracle, SessionCheck, Verdict};
use crate::engine::SessionId;
use crate::testing::simulation::device::Tuning;
use crate::testing::simulation::state::State;
use crate::testing::simulation::tap::WriteId;
use crate::testing::simulation::wire::Wire;

impl Oracle {
    /// Looks at a write once the outcomes that came before it are known. Gives the proxy's reason
    /// for it, if it can have one and no client is waiting to send the same.
    pub fn review(
        &mut self,
        now: Instant,
        write: WriteId,
        line: &[u8],
        wire: &Wire,
    ) -> Verdict<Option<&'static str>> {
        let (device, state) = (self.device, wire.state());
        self.waits.handle_write(device.may_interrupt(line));
        self.check_stop(now, line, &state)?;
        let is_restore = self.is_restore(line, &state);
        self.claims.handle_write(device, write, line);
        if device.tuning(line).may_move() {
            self.tunings.handle_move(write);
        }
        let is_live = |id| self.sessions.get(&id).is_some_and(|it| !it.has_left);
        let is_owed = self.switches.handle_write(write, line, is_live);
        let is_renewal = self.reads.polled.contains(line) && self.is_long_command_next();
        if is_renewal || device.is_read(line) && !device.moves_cursor(line) {
            self.reads.note_read(line, write, now);
        }
        let is_open = |id: &_| self.sessions.contains_key(id);
        let is_subscription =
            (device.switch(line)).is_some_and(|it| self.switches.is_wanted(it, is_open));
        let is_for_scan = (device.scans(line))
            .is_some_and(|starts| self.has_scanned && (starts || self.is_change_next()));
        self.has_scanned |= device.scans(line) == Some(true);
        let purpose = if is_restore {
            self.reads.note_change(now);
            "restore"
        } else if is_for_scan {
            self.reads.note_change(now);
            "scan"
        } else if is_renewal {
            "renewal"
        } else if device.stops_call(line) {
            "stop"
        } else if is_owed {
            "switch off"
        } else if is_subscription {
            "subscription"
        } else {
            return Ok(None);
        };
        self.writes.excuse(write);
        let mut next = self.sessions.values().filter_map(SessionCheck::next_line);
        Ok(next.all(|next| next != line).then_some(purpose))
    }

    /// Nobody ends a transmission that is in order, but its owner.
    fn check_stop(&self, now: Instant, line: &[u8], state: &State) -> Verdict {
        let (unkeys, stops) = (self.device.unkeys(line), self.device.stops_call(line));
        let Some((owner, invariant)) = self.transmitter.protected(now, state, &self.conditions)
        else {
            return Ok(());
        };
        let is_apart = invariant == CallHasOwner && !self.device.ends_calls_with_session();
        let would_end_it = if invariant == CallHasOwner {
            stops || unkeys && !is_apart
        } else {
            unkeys
        };
        let is_wanted =
            (self.sessions.iter()).any(|(&id, it)| it.owner(id) == *owner && it.wants_to_stop());
        let is_orphaned = !is_apart && !self.is_present(owner);
        invariant.demand(
            !would_end_it || is_wanted || is_orphaned || self.is_stopping,
            "a transmission was ended without cause",
            &[line],
        )
    }

    pub(super) fn is_present(&self, owner: &Owner) -> bool {
        match owner {
            Owner::Session(id) => self.sessions.get(id).is_some_and(|it| !it.has_left),
            Owner::Endpoint(_) => !self.is_stopping,
        }
    }

    /// Whether a line may put back something that a session claims, and is about to rely on.
    fn is_restore(&self, line: &[u8], state: &State) -> bool {
        let (device, usage) = (self.device, self.device.usage(line));
        let retunes = device.tuning(line).may_move() && !self.transmitter.is_clients(state);
        let is_wanted_by = |(&id, session): (&SessionId, &SessionCheck)| {
            let Some(next) = session.next_line() else {
                let is_set = |it: &str| it.len() > 1 && it != "T 0";
                return retunes
                    && session.hamlib_command().is_some_and(is_set)
                    && self.tunings.is_displaced(id);
            };
            let relies_on = device.usage(&next).relies_on;
            let is_claimed =
                |name: &&'static str| relies_on.contains(name) && self.claims.has(id, name);
            let relies = !matches!(device.tuning(&next), Tuning::None | Tuning::Shows(_));
            usage.restores && usage.selects.iter().any(is_claimed)
                || retunes && relies && self.tunings.is_displaced(id)
        };
        (retunes || usage.restores) && self.sessions.iter().any(is_wanted_by)
    }

    fn is_change_next(&self) -> bool {
        self.sessions.values().any(|it| match it.next_line() {
            Some(next) => !self.device.is_read(&next),
            None => it.hamlib_command().is_some_and(|it| it.len() > 1),
        })
    }

    pub(super) fn is_long_command_next(&self) -> bool {
        let mut next = self.sessions.values().filter_map(SessionCheck::next_order);
        next.any(|order| self.device.may_be_long(&order.line))
    }
}
