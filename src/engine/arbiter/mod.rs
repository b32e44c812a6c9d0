//! Whether a session's command may run now: go, wait or refuse, with the reason and who is in the way.

mod hold;
mod lease;
mod quiet;
mod transmitter;

use std::time::Instant;

pub use self::hold::HOLD_IDLE;
use self::hold::Hold;
use self::lease::Leases;
use self::quiet::Quiet;
pub use self::transmitter::GuardStep;
use self::transmitter::Transmitter;
use super::event::{CloseReason, Events, LeaseEnd, Obstacle, Outcome, Reason, SessionId, Verdict};
use super::settings::{PttOwner, Rules};
use crate::dialect::{Access, Command, Description, LeaseUse, Ptt, SessionState};

pub struct Arbiter {
    pub transmitter: Transmitter,
    pub leases: Leases,
    pub hold: Hold,
    pub quiet: Quiet,
    /// The session of an `exclusive` endpoint that is at work, and when it last had an outcome.
    pub exclusive: Option<(SessionId, Instant)>,
    pub is_paused: bool,
}

/// What the arbiter needs to know of the session that asks.
#[derive(Clone, Copy)]
pub struct Applicant<'a> {
    pub id: SessionId,
    pub rules: &'a Rules,
    pub state: &'a SessionState,
    /// It can no longer be trusted to unkey.
    pub has_left: bool,
    /// It was promised a moment to act, and so waits where others are refused.
    pub is_interrupted: bool,
}

impl Arbiter {
    pub fn new(now: Instant, description: &Description) -> Self {
        Self {
            transmitter: Transmitter::new(now, description.transmitter.clone()),
            leases: Leases::default(),
            hold: Hold::default(),
            quiet: Quiet::default(),
            exclusive: None,
            is_paused: false,
        }
    }

    pub fn judge(&self, now: Instant, asker: Applicant, command: &Command) -> Verdict {
        let Applicant { id, rules, .. } = asker;
        let obstacle = |reason, by| Obstacle { reason, by };
        let is_change =
            (command.access != Access::Read && !command.urgent) || command.lease != LeaseUse::None;
        if self.is_paused && is_change && command.switch.as_ref().is_none_or(|it| it.is_on) {
            return Verdict::Refuse(obstacle(Reason::Paused, None));
        }
        // What is on the air must not wait for a session that is itself waiting for it to end.
        let is_on_air = self.transmitter.is_in_use() && self.transmitter.owner() == Some(id);
        if !is_on_air && let Some(obstacle) = self.reason_to_wait(asker, command, is_change) {
            return Verdict::Wait(obstacle);
        }
        if command.ptt == Ptt::Keys && asker.has_left && rules.ptt_owner == PttOwner::Session {
            return Verdict::Refuse(obstacle(Reason::Left, None));
        }
        if !self.leases.allows(id, asker.state, command) {
            return Verdict::Refuse(obstacle(Reason::Leased, self.leases.holder()));
        }
        self.transmitter.judge(now, id, rules, command)
    }

    /// Somebody else is in the middle of a task.
    fn reason_to_wait(
        &self,
        asker: Applicant,
        command: &Command,
        is_change: bool,
    ) -> Option<Obstacle> {
        let Applicant { id, rules, .. } = asker;
        let other = |reason, by: Option<SessionId>| {
            by.is_some_and(|it| it != id)
                .then_some(Obstacle { reason, by })
        };
        let would_move = command.selection.waits_for_hold();
        let exclusive = self.exclusive.filter(|_| is_change || would_move);
        let holder = self.hold.holder().filter(|_| would_move && !rules.priority);
        other(Reason::Exclusive, exclusive.map(|it| it.0))
            .or_else(|| self.quiet.obstacle(id, rules.priority, command))
            .or_else(|| other(Reason::Selecting, holder))
            .or_else(|| {
                other(
                    Reason::Transmitting,
                    self.transmitter
                        .owner()
                        .filter(|_| asker.is_interrupted && would_move),
                )
            })
    }

    /// A client's command is being sent.
    pub fn handle_sent(&mut self, now: Instant, id: SessionId, rules: &Rules, command: &Command) {
        if rules.exclusive && command.access != Access::Read && !command.urgent {
            self.exclusive.get_or_insert((id, now));
        }
    }

    pub fn end_exclusive(&mut self, session: SessionId) {
        self.exclusive.take_if(|it| it.0 == session);
    }

    /// Whether neither a program nor a person has any use for the radio, so that it may scan.
    pub fn is_radio_unused(&self) -> bool {
        self.is_radio_free()
            && !self.transmitter.may_be_on()
            && !self.quiet.is_in_use()
            && self.exclusive.is_none()
            && !self.is_paused
    }

    /// Whether no session is in the middle of something that a change by the proxy could spoil.
    /// A transmitter that is being stopped does not count, since VOX may be what keeps it on.
    pub fn is_radio_free(&self) -> bool {
        !self.transmitter.is_in_use() && self.hold.holder().is_none() && self.leases.is_free()
    }

    /// A client's command has had its outcome, at the radio or not.
    pub fn handle_outcome(
        &mut self,
        now: Instant,
        (id, state): (SessionId, &mut SessionState),
        command: Option<&Command>,
        outcome: Outcome,
        events: &mut Events,
    ) {
        self.hold.handle_outcome(now, id);
        if let Some((_, last)) = self.exclusive.as_mut().filter(|it| it.0 == id) {
            *last = now;
        }
        let Some(command) = command else {
            return;
        };
        if command.ptt == Ptt::Unkeys && outcome != Outcome::Ok {
            self.transmitter.handle_failed_unkey(now, id, events);
        }
        (self.leases).handle_outcome(now, id, state, command.lease, outcome, events);
    }

    pub fn handle_closed(
        &mut self,
        now: Instant,
        id: SessionId,
        reason: CloseReason,
        events: &mut Events,
    ) {
        (self.transmitter).handle_departure(now, id, reason == CloseReason::Closed, events);
        if self.leases.holder() == Some(id) {
            self.leases.end(LeaseEnd::HolderGone, events);
        }
        self.hold.end(id);
        self.end_exclusive(id);
    }

    /// The link has gone down.
    pub fn handle_outage(&mut self, now: Instant, events: &mut Events) {
        self.transmitter.handle_outage(now, events);
        self.quiet.handle_outage();
        self.leases.end(LeaseEnd::LinkFault, events);
    }

    /// The link is out of step. If the radio `is_restarting`, it forgets any mode that it was in.
    pub fn handle_fault(&mut self, now: Instant, is_restarting: bool, events: &mut Events) {
        self.transmitter.handle_fault(now);
        if is_restarting || self.leases.is_exclusive() {
            self.leases.end(LeaseEnd::LinkFault, events);
        }
    }
}
