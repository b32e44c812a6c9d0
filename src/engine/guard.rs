//! The transmit guard: a keyed radio always has a live owner, or an unkey on its way.

use std::collections::VecDeque;
use std::sync::Arc;
use std::time::{Duration, Instant};

use super::{Client, Event, Outcome, PttOwner, Rules, SessionId, UnkeyReason};
use crate::dialect::{Access, Command, Ptt, Transmitter};

/// The pause after an unkey that failed, in which clients may still read.
const RETRY_PAUSE: Duration = Duration::from_secs(1);
/// How often an unkey is sent to a device that need not acknowledge it, and has not.
const SILENT_TRIES: u32 = 3;
/// A reply after which the radio says no more for this long was not some other command's.
const PROOF_SILENCE: Duration = Duration::from_millis(150);

pub struct Guard {
    transmitter: Option<Transmitter>,
    state: GuardState,
    /// Those of the session that last keyed, as they were then.
    owner_rules: Option<Arc<Rules>>,
    /// Unkeys in a row that drew no reply.
    tries: u32,
    /// Present while the transmitter is off only by a reply, which could have been a spare one.
    /// Silence until this time, or a probe, proves it. From then on, keying is somebody else's: the
    /// operator's microphone, say.
    proof_deadline: Option<Instant>,
    pub events: VecDeque<Event>,
}

#[derive(Clone, Copy)]
enum GuardState {
    /// An earlier run may have died with the transmitter on, or a reply may have misled this one.
    Unknown(UnkeyReason),
    Off,
    /// Counted from the moment the keying command is sent, since its reply may never come.
    Owned {
        owner: SessionId,
        until: Instant,
        confirmed: bool,
    },
    Stopping {
        step: GuardStep,
        not_before: Instant,
    },
}

/// What the guard itself has to send.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum GuardStep {
    Ask,
    Unkey,
}

/// What has to be done after one of the guard's own commands.
#[derive(PartialEq, Eq)]
pub enum FollowUp {
    None,
    /// The device need not acknowledge an unkey, and did not. That counts only if it is still there.
    Probe,
}

impl Guard {
    pub fn new(transmitter: Option<Transmitter>) -> Self {
        let state = if transmitter.is_some() {
            GuardState::Unknown(UnkeyReason::Start)
        } else {
            GuardState::Off
        };
        Self {
            transmitter,
            state,
            owner_rules: None,
            tries: 0,
            proof_deadline: None,
            events: VecDeque::new(),
        }
    }

    pub fn transmitter(&self) -> Option<&Transmitter> {
        self.transmitter.as_ref()
    }

    pub fn proof_deadline(&self) -> Option<Instant> {
        self.proof_deadline
    }

    /// The radio has said something, so the silence starts again.
    pub fn handle_exchange(&mut self, now: Instant) {
        self.proof_deadline = self.proof_deadline.map(|_| now + PROOF_SILENCE);
    }

    pub fn owner(&self) -> Option<SessionId> {
        match self.state {
            GuardState::Owned { owner, .. } => Some(owner),
            _ => None,
        }
    }

    /// The rules of the endpoint that owns the transmitter, if it is not owned by a session alone.
    pub fn owning_endpoint(&self) -> Option<&Rules> {
        let rules = self.owner().and(self.owner_rules.as_deref())?;
        (rules.ptt_owner == PttOwner::Endpoint).then_some(rules)
    }

    /// Whether a session with these rules owns the transmitter, itself or through its endpoint.
    pub fn is_owned_by(&self, session: SessionId, rules: &Rules) -> bool {
        self.owner() == Some(session)
            || self
                .owning_endpoint()
                .is_some_and(|it| it.name == rules.name)
    }

    /// Lets a session take over from another of the endpoint that owns the transmitter.
    pub fn hand_over(&mut self, session: SessionId, rules: &Rules) {
        if self.is_owned_by(session, rules)
            && let GuardState::Owned { owner, .. } = &mut self.state
        {
            *owner = session;
        }
    }

    /// Whether the radio has yet to show that it was not left keyed.
    pub fn is_unsure(&self) -> bool {
        matches!(self.state, GuardState::Unknown(_))
    }

    /// The unkey command, if one is owed to the radio.
    pub fn owed_unkey(&self) -> Option<&Command> {
        match self.state {
            GuardState::Stopping { .. } => Some(&self.transmitter.as_ref()?.unkey),
            _ => None,
        }
    }

    pub fn allows(&self, session: SessionId, command: &Command) -> bool {
        match self.state {
            GuardState::Unknown(_) | GuardState::Off => true,
            GuardState::Owned { owner, .. } => owner == session || command.access == Access::Read,
            GuardState::Stopping { .. } => {
                command.access == Access::Read || command.ptt == Ptt::Unkeys
            }
        }
    }

    /// Whether the transmitter has an owner, or has yet to be unkeyed.
    pub fn may_be_keyed(&self) -> bool {
        matches!(
            self.state,
            GuardState::Owned { .. } | GuardState::Stopping { .. }
        )
    }

    /// A client's command is being sent.
    pub fn handle_sent(&mut self, client: &Client, rules: &Arc<Rules>, ptt: Ptt, until: Instant) {
        // Keying again does not win an owner more time.
        if ptt == Ptt::Keys && self.owner().is_none() {
            self.owner_rules = Some(rules.clone());
            self.state = GuardState::Owned {
                owner: client.session,
                until,
                confirmed: false,
            };
            self.events.push_back(Event::Keyed {
                owner: Some(client.clone()),
            });
        }
    }

    /// A client's command has had its outcome, at the radio or not.
    pub fn handle_outcome(
        &mut self,
        now: Instant,
        session: SessionId,
        ptt: Ptt,
        outcome: Outcome,
        was_silent: bool,
    ) {
        match (ptt, &mut self.state) {
            (Ptt::Unkeys, GuardState::Owned { .. }) if outcome == Outcome::Ok && was_silent => {
                (self.state, self.tries) = (
                    GuardState::Stopping {
                        step: GuardStep::Unkey,
                        not_before: now,
                    },
                    1,
                );
            }
            (Ptt::Unkeys, _) if outcome == Outcome::Ok && was_silent => {}
            (Ptt::Unkeys, _) if outcome == Outcome::Ok => self.turn_off(now),
            (Ptt::Unkeys, GuardState::Owned { owner, .. }) if *owner == session => {
                self.stop(now, UnkeyReason::Unconfirmed);
            }
            (
                Ptt::Keys,
                GuardState::Owned {
                    owner,
                    confirmed: confirmed @ false,
                    ..
                },
            ) if *owner == session => {
                *confirmed = true;
                if outcome == Outcome::Error {
                    self.turn_off(now);
                }
            }
            _ => {}
        }
    }

    pub fn handle_departure(&mut self, now: Instant, session: SessionId) {
        if self.owner() == Some(session) {
            self.stop(now, UnkeyReason::OwnerGone);
        }
    }

    /// The link has been found in step, having been out of it if `after_fault`.
    pub fn handle_in_step(&mut self, now: Instant, after_fault: bool) {
        let was_unverified = self.proof_deadline.take().is_some();
        match &mut self.state {
            GuardState::Off if after_fault && was_unverified => {
                self.state = GuardState::Unknown(UnkeyReason::Unconfirmed)
            }
            // Each try that times out costs a resync, so the clients' turn has to start after that.
            GuardState::Stopping { not_before, .. } if after_fault && self.tries > 1 => {
                *not_before = now + RETRY_PAUSE * self.tries.min(5);
            }
            _ => {}
        }
    }

    /// Takes the transmitter from its owner, if it has one.
    pub fn stop(&mut self, now: Instant, reason: UnkeyReason) {
        if self.owner().is_some() {
            self.stop_regardless(now, reason);
        }
    }

    /// Unkeys even a transmitter that is thought to be off. Returns false if there is none.
    pub fn stop_regardless(&mut self, now: Instant, reason: UnkeyReason) -> bool {
        if self.transmitter.is_some() {
            self.state = GuardState::Stopping {
                step: GuardStep::Unkey,
                not_before: now,
            };
            self.events.push_back(Event::Unkeying(reason));
        }
        self.transmitter.is_some()
    }

    /// What the guard wants sent now, ahead of all else.
    pub fn poll_command(&self, now: Instant) -> Option<(GuardStep, Command)> {
        let transmitter = self.transmitter.as_ref()?;
        let step = match self.state {
            GuardState::Unknown(_) => GuardStep::Ask,
            GuardState::Stopping { step, not_before } if not_before <= now => step,
            _ => return None,
        };
        Some(match (step, &transmitter.query) {
            (GuardStep::Ask, Some(query)) => (GuardStep::Ask, query.command.clone()),
            _ => (GuardStep::Unkey, transmitter.unkey.clone()),
        })
    }

    /// Takes the result of a command from [`Guard::poll_command`].
    pub fn handle_reply(
        &mut self,
        now: Instant,
        step: GuardStep,
        outcome: Outcome,
        reply: &[u8],
    ) -> FollowUp {
        let is_silent = step == GuardStep::Unkey && reply.is_empty();
        self.tries += u32::from(is_silent && outcome != Outcome::LinkDown);
        let query = self.transmitter.as_ref().and_then(|it| it.query.as_ref());
        let proves_off = step == GuardStep::Unkey || query.is_some_and(|it| (it.is_unkeyed)(reply));
        if outcome == Outcome::Ok && proves_off {
            if is_silent && self.tries < SILENT_TRIES {
                return FollowUp::None;
            }
            // An answer straight after a resync needs no further proof.
            let is_sure = self.is_unsure() && !is_silent;
            self.turn_off(now);
            self.proof_deadline.take_if(|_| is_sure);
            return if is_silent {
                FollowUp::Probe
            } else {
                FollowUp::None
            };
        }
        if let GuardState::Unknown(reason) = self.state {
            self.events
                .extend([Event::Keyed { owner: None }, Event::Unkeying(reason)]);
        }
        let (step, pause) = match (step, outcome) {
            (GuardStep::Ask, _) | (_, Outcome::LinkDown) => (GuardStep::Unkey, Duration::ZERO),
            // A radio that refuses, or says nothing, may not be keyed at all. Only asking can tell.
            (GuardStep::Unkey, Outcome::Error) => (GuardStep::Ask, RETRY_PAUSE),
            (GuardStep::Unkey, _) => (GuardStep::Ask, Duration::ZERO),
        };
        self.state = GuardState::Stopping {
            step,
            not_before: now + pause,
        };
        FollowUp::None
    }

    fn turn_off(&mut self, now: Instant) {
        if !matches!(self.state, GuardState::Off | GuardState::Unknown(_)) {
            self.events.push_back(Event::Unkeyed);
        }
        if !matches!(self.state, GuardState::Off) {
            self.proof_deadline = Some(now + PROOF_SILENCE);
        }
        (self.state, self.tries) = (GuardState::Off, 0);
    }

    /// When the owner's time is up.
    pub fn time_limit(&self) -> Option<Instant> {
        match self.state {
            GuardState::Owned { until, .. } => Some(until),
            _ => None,
        }
    }

    /// When [`Guard::poll_command`] next has something.
    pub fn next_attempt(&self) -> Option<Instant> {
        match self.state {
            GuardState::Stopping { not_before, .. } => Some(not_before),
            _ => None,
        }
    }
}
