//! How a request ends: its answer is sent, and takes effect on the session.

use std::time::{Duration, Instant};

use bytes::Bytes;

use super::session::Stage;
use super::{ChannelPolicy, Engine, Event, Outcome, Report, SessionId};
use crate::dialect::{Command, HIDDEN, Notice};

/// The outcome of a session's first request.
#[derive(Clone)]
pub struct Completion {
    pub outcome: Outcome,
    pub reply: Bytes,
    /// Missing for a line that was never described, which may well be a password.
    pub command: Option<Box<Command>>,
}

impl Engine {
    pub(super) fn refusal(&self, outcome: Outcome, command: Option<Box<Command>>) -> Completion {
        let notice = match outcome {
            Outcome::Denied => Notice::NotAllowed,
            Outcome::TooLong => Notice::TooLong,
            Outcome::Locked => Notice::Locked,
            _ => Notice::Busy,
        };
        // A client that is used to silence would take a refusal for its next reply.
        let may_be_silent = command.as_ref().is_some_and(|it| {
            it.is_constant
                && self
                    .cache
                    .constants
                    .get(&it.wire)
                    .is_none_or(Bytes::is_empty)
        });
        Completion {
            outcome,
            reply: if may_be_silent {
                Bytes::new()
            } else {
                self.dialect.notice(notice, command.as_deref())
            },
            command,
        }
    }

    /// Ends the reply to a command that was at the radio for `took`.
    pub(super) fn deliver(
        &mut self,
        now: Instant,
        id: SessionId,
        answer: Completion,
        took: Duration,
    ) {
        let Some(session) = self.sessions.get_mut(&id) else {
            return;
        };
        if let Stage::AtRadio(buffer) = std::mem::replace(&mut session.stage, Stage::Idle)
            && session.translator.is_none()
        {
            if matches!(answer.outcome, Outcome::Ok | Outcome::Error) {
                buffer.finish(&mut session.outbox);
            } else {
                let error = |last_sent| match last_sent {
                    Some(byte) => self.dialect.cut_short(byte),
                    None => answer.reply.clone(),
                };
                buffer.cut(error, &mut session.outbox);
            }
        }
        self.complete(now, id, answer, Some(took));
        self.advance(now, id);
    }

    /// Answers a session's first request in the radio's place.
    pub(super) fn answer(&mut self, now: Instant, id: SessionId, answer: Completion) {
        if let Some(session) = self.sessions.get_mut(&id) {
            if session.translator.is_none() {
                session.outbox.push_reply(&answer.reply);
            }
            self.complete(now, id, answer, None);
        }
    }

    /// Every request ends here, once.
    fn complete(
        &mut self,
        now: Instant,
        id: SessionId,
        answer: Completion,
        took: Option<Duration>,
    ) {
        let Some(session) = self.sessions.get_mut(&id) else {
            return;
        };
        let Some(request) = session.requests.pop_front() else {
            return;
        };
        self.timers.clear(&mut session.timer);
        let Completion {
            outcome,
            reply,
            command,
        } = answer;
        if let Some(translator) = &mut session.translator {
            translator.handle_outcome(outcome, reply.clone());
        }
        let was_silent = reply.is_empty();
        let (shown, reply) = match &command {
            Some(command) if !command.secret => (request.text.bytes().clone(), reply),
            Some(_) if took.is_some() => (HIDDEN, HIDDEN),
            _ => (HIDDEN, reply),
        };
        let since_arrival = now.saturating_duration_since(request.arrived);
        let waited = since_arrival.saturating_sub(took.unwrap_or_default());
        let client = session.client.clone();
        self.events.push_back(Event::Command(Report {
            client,
            command: shown,
            reply,
            outcome,
            waited,
            took,
        }));

        let Some(command) = command else {
            return self.selections.handle_outcome(now, id, None);
        };
        let succeeded = matches!(outcome, Outcome::Ok | Outcome::Local);
        if outcome == Outcome::Ok && !session.rules.busy_cache.is_zero() {
            self.polled.note(now, &command);
        }
        if let Some(flags) = command.flags.filter(|_| succeeded) {
            session.state.flags = flags;
        }
        if let Some(setup) = command.stands_for.filter(|it| succeeded && it.is_stored) {
            self.housekeeping.stored.ask(*setup);
        }
        if let Some(change) = command
            .changes
            .filter(|change| succeeded || change.is_binding)
        {
            session.state.context.apply(now, &change);
        }
        if matches!(
            outcome,
            Outcome::Busy | Outcome::Expired | Outcome::LinkDown
        ) && took.is_none()
            && session.rules.channel == ChannelPolicy::Own
        {
            self.selections.handle_refused(id, &command.selection);
        }
        self.selections
            .handle_outcome(now, id, succeeded.then_some(&command.selection));
        self.guard
            .handle_outcome(now, id, command.ptt, outcome, was_silent);
        self.leases
            .handle_outcome(now, id, &mut session.state, command.lease, outcome);
    }
}
