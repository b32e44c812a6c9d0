//! Sessions whose client speaks another protocol than the radio's.
//!
//! A [`Translator`] turns each of the client's commands into native requests, one at a time. They
//! pass the same rules, queue and guard as any session's, and their outcomes go back to it.

use std::fmt::Debug;
use std::sync::Arc;
use std::time::{Duration, Instant};

use super::session::Session;
use super::{ChannelPolicy, Engine, Outcome, SessionId};
use crate::dialect::Scope;
use crate::dialect::control::RigControl;

/// What an endpoint speaks in place of the radio's protocol.
#[derive(Debug)]
pub struct Protocol {
    pub name: &'static str,
    pub start: fn(Arc<dyn RigControl>) -> Box<dyn Translator>,
}

impl PartialEq for Protocol {
    fn eq(&self, other: &Self) -> bool {
        self.name == other.name
    }
}

impl Eq for Protocol {}

/// Its times are on a clock that stands still while the session's own commands are at the radio,
/// so that the difference of two is how long it has waited for others.
pub trait Translator: Send {
    fn handle_bytes(&mut self, now: Instant, bytes: &[u8]);

    /// The last request has had its outcome. `reply` is the start of the radio's.
    fn handle_outcome(&mut self, outcome: Outcome, reply: bytes::Bytes);

    /// What to do next. It is not asked while a request awaits its outcome.
    fn next_step(&mut self, now: Instant, situation: Situation) -> Option<TranslatorStep>;

    /// How many of the client's commands have yet to be answered.
    fn backlog(&self) -> usize;
}

pub enum TranslatorStep {
    Request {
        request: Vec<u8>,
        /// How long it may wait, if that is less than `max_wait`.
        patience: Option<Duration>,
        /// It is part of a change. Until the next [`TranslatorStep::Answer`], no other session may
        /// move the radio, and reads are not answered from memory.
        is_exclusive: bool,
    },
    /// For the client.
    Answer(Vec<u8>),
    /// The client has said goodbye.
    Close,
}

/// What the engine knows without asking the radio.
#[derive(Clone, Copy)]
pub struct Situation {
    /// Some session holds PTT, or is making a call.
    pub is_transmitting: bool,
    /// This session may end that transmission.
    pub may_unkey: bool,
    /// Counts other sessions' changes to the radio. With `channel = "shared"` it stands still.
    pub changes_by_others: u64,
}

impl Engine {
    /// Carries on with a session's translation until it has a request, or nothing to do.
    pub(super) fn translate(&mut self, now: Instant, id: SessionId) -> Option<()> {
        loop {
            let session = self
                .sessions
                .get(&id)
                .filter(|it| it.is_ready_to_translate(self.guard.owner() == Some(id)))?;
            let (situation, clock) = (self.situation(session), now - session.link_time);
            let session = self.sessions.get_mut(&id)?;
            match session.translator.as_mut()?.next_step(clock, situation)? {
                TranslatorStep::Request {
                    request,
                    patience,
                    is_exclusive,
                } => {
                    let request = session.push_translated(now, self.link.epoch(), request);
                    request.deadline = patience.map(|patience| now + patience);
                    request.is_exclusive = is_exclusive;
                }
                TranslatorStep::Answer(answer) => {
                    session.outbox.push_reply(&answer);
                    self.selections.end_hold(id);
                }
                TranslatorStep::Close => {
                    session.end_input();
                    self.handle_departure(now, id);
                }
            }
        }
    }

    fn situation(&self, session: &Session) -> Situation {
        let is_calling =
            (self.link.command()).is_some_and(|it| it.slow && it.scope == Scope::Activity);
        Situation {
            is_transmitting: is_calling || self.may_be_keyed(),
            may_unkey: self
                .guard
                .is_owned_by(session.client.session, &session.rules),
            changes_by_others: match session.rules.channel {
                ChannelPolicy::Own => self.changes - session.changes,
                ChannelPolicy::Shared => 0,
            },
        }
    }
}
