//! Releasing PTT: unkey and ask, in turn, until the radio says that it is off.

use std::time::{Duration, Instant};

use crate::engine::event::{Outcome, UnkeyReason};

/// The pause before the nth unkey is this, times n squared. Clients may read meanwhile.
const PAUSE_UNIT: Duration = Duration::from_millis(10);
const LONGEST_PAUSE: Duration = Duration::from_secs(1);
/// A radio may go on transmitting for this long after an unkey, with nothing amiss.
const LINGERING: Duration = Duration::from_millis(400);
/// A radio that is changing over may key this long after it has given an error.
const LATE_KEY: Duration = Duration::from_millis(150);
/// How often an unkey is sent in silence to a device that cannot say whether it has had it.
const SILENT_TRIES: u32 = 3;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum PttStep {
    Ask,
    Unkey,
}

pub struct Release {
    pub step: PttStep,
    pub due: Instant,
    pub since: Instant,
    /// Nothing has keyed it so far as is known, but an earlier run may have.
    pub is_precaution: bool,
    /// What observers are told once the radio is found to be still on, and from when.
    alarm: Option<(UnkeyReason, Instant)>,
    /// Until then, that the radio is off proves nothing.
    may_key_until: Instant,
    rounds: u32,
    resyncs: u32,
    /// The unkeys that the radio has not refused. One that it acknowledged counts as enough.
    accepted: u32,
}

/// What has come of a step.
#[derive(PartialEq, Eq)]
pub enum Released {
    NotYet,
    /// The radio has said so.
    Yes,
    /// It has no way to say so, and has taken the unkey.
    Presumably,
}

impl Release {
    pub fn new(now: Instant, step: PttStep) -> Self {
        Self {
            step,
            due: now,
            since: now,
            is_precaution: false,
            alarm: None,
            may_key_until: now,
            rounds: 0,
            resyncs: 0,
            accepted: 0,
        }
    }

    /// Asks first, and raises the alarm only if the radio does not say that it is off.
    pub fn checking(now: Instant, reason: UnkeyReason) -> Self {
        Self {
            alarm: Some((reason, now)),
            ..Self::new(now, PttStep::Ask)
        }
    }

    pub fn after_failed_key(now: Instant) -> Self {
        Self {
            may_key_until: now + LATE_KEY,
            ..Self::checking(now, UnkeyReason::Unconfirmed)
        }
    }

    /// The owner's own unkey has not been refused.
    pub fn after_unkey(now: Instant) -> Self {
        Self {
            alarm: Some((UnkeyReason::Unconfirmed, now + LINGERING)),
            ..Self::new(now, PttStep::Ask)
        }
    }

    /// An unkey has been at the radio. `can_ask` is false for a device that has no query.
    pub fn handle_unkey(
        &mut self,
        now: Instant,
        outcome: Outcome,
        was_silent: bool,
        can_ask: bool,
    ) -> Released {
        if outcome == Outcome::Ok {
            self.accepted += if was_silent { 1 } else { SILENT_TRIES };
        }
        match outcome {
            Outcome::LinkDown => {}
            _ if can_ask => (self.step, self.due) = (PttStep::Ask, now),
            _ if self.accepted >= SILENT_TRIES => return Released::Presumably,
            Outcome::Ok => (self.step, self.due) = (PttStep::Unkey, now),
            _ => self.go_round(now),
        }
        Released::NotYet
    }

    /// The query has been at the radio. It `can_tell` if it has ever answered that sensibly.
    pub fn handle_answer(&mut self, now: Instant, is_on: Option<bool>, can_tell: bool) -> Released {
        match is_on {
            Some(false) if now < self.may_key_until => {
                self.due = self.may_key_until;
                Released::NotYet
            }
            Some(false) => Released::Yes,
            None if !can_tell && self.accepted >= SILENT_TRIES => Released::Presumably,
            _ => {
                self.go_round(now);
                Released::NotYet
            }
        }
    }

    fn go_round(&mut self, now: Instant) {
        let pause = PAUSE_UNIT.saturating_mul(self.rounds.saturating_pow(2));
        (self.step, self.due) = (PttStep::Unkey, now + pause.min(LONGEST_PAUSE));
        (self.rounds, self.is_precaution) = (self.rounds.saturating_add(1), false);
    }

    /// Each try that times out costs a resync, so the clients' turn has to start after that. One
    /// outage and one missed command do not show that every try will.
    pub fn handle_resync(&mut self, now: Instant) {
        self.resyncs = self.resyncs.saturating_add(1);
        if self.since + LONGEST_PAUSE * 5 <= now && self.rounds > 1 && self.resyncs > 2 {
            self.due = now + LONGEST_PAUSE * self.rounds.min(5);
        }
    }

    /// The reason for unkeying, once the radio has been found not to be off.
    pub fn take_alarm(&mut self, now: Instant) -> Option<UnkeyReason> {
        let alarm = (self.alarm).take_if(|(_, from)| self.rounds > 0 && *from <= now);
        alarm.map(|(reason, _)| reason)
    }
}
