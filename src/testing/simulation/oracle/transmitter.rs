//! A keyed radio has a live owner, or is unkeyed as soon as the wire allows.

use std::time::Instant;

use super::Invariant::KeyedHasOwner;
use super::Verdict;
use crate::dialect::{Access, Ptt};
use crate::engine::{Outcome, SessionId};
use crate::testing::simulation::device::Order;
use crate::testing::simulation::plan::Plan;

#[derive(Default)]
pub struct TransmitterCheck {
    /// Who last keyed, and when.
    keyer: Option<(SessionId, Instant)>,
    keyed_since: Option<Instant>,
    /// Since when it has been keyed with nobody entitled to that.
    orphaned_since: Option<Instant>,
}

impl TransmitterCheck {
    /// A client's command, written at `at`, has had its outcome.
    pub fn handle_command(
        &mut self,
        at: Instant,
        session: SessionId,
        order: &Order,
        outcome: Outcome,
        troubled: Instant,
    ) -> Verdict {
        let is_anothers = self.keyed_since.is_some_and(|since| since < at)
            && self.orphaned_since.is_none()
            && (self.keyer).is_some_and(|(owner, since)| owner != session && troubled < since);
        KeyedHasOwner.demand(
            !is_anothers || order.access == Access::Read,
            "a command cut into another session's transmission",
            &[&order.line],
        )?;
        // The next command may key again before the radio is next looked at.
        if order.ptt == Ptt::Unkeys && outcome == Outcome::Ok {
            *self = Self::default();
        }
        if order.ptt == Ptt::Keys && outcome != Outcome::Error {
            self.keyer = Some((session, at));
        }
        Ok(())
    }

    /// The proxy is exiting, and says that it leaves the radio at rest.
    pub fn check_at_exit(&self, is_keyed: bool) -> Verdict {
        let is_stranded = is_keyed && self.keyer.is_some();
        KeyedHasOwner.demand(!is_stranded, "a shutdown left the radio keyed", &[])
    }

    pub fn forget_owner(&mut self) {
        self.keyer = None;
    }

    pub fn check(
        &mut self,
        now: Instant,
        plan: &Plan,
        is_keyed: bool,
        is_live: impl Fn(SessionId) -> bool,
        troubled: Instant,
    ) -> Verdict {
        if !is_keyed {
            *self = Self::default();
            return Ok(());
        }
        let since = *self.keyed_since.get_or_insert(now);
        let has_owner = self.keyer.is_some_and(|(owner, _)| is_live(owner));
        if has_owner && now < since + plan.settings.max_transmit {
            self.orphaned_since = None;
            return Ok(());
        }
        let orphaned = *self.orphaned_since.get_or_insert(now);
        KeyedHasOwner.demand(
            now <= orphaned.max(troubled) + plan.recovery_time(),
            "left keyed on a sound wire, with no owner or past max_transmit",
            &[],
        )
    }
}
