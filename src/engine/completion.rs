//! How a request ends: its answer is sent, and takes effect on the session.

use std::time::{Duration, Instant};

use bytes::Bytes;

use super::Engine;
use super::clients::Stage;
use super::event::{Event, Outcome, Report, SessionId};
use super::state::Slot;
use crate::dialect::{Command, Fact, HIDDEN, Key, Notice, Source};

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
            it.is_constant && self.answers.constant(it).is_none_or(|it| it.is_empty())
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
        let Some(session) = self.clients.sessions.get_mut(&id) else {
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
        if let Some(session) = self.clients.sessions.get_mut(&id) {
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
        let Some(session) = self.clients.sessions.get_mut(&id) else {
            return;
        };
        let Some(request) = session.pop_request() else {
            return;
        };
        self.clients.timers.clear(&mut session.timer);
        let Completion {
            outcome,
            reply,
            command,
        } = answer;
        if let Some(translator) = &mut session.translator {
            translator.handle_outcome(outcome, reply.clone());
        }
        let (shown, shown_reply) = match &command {
            Some(command) if !command.secret => (request.text.bytes().clone(), reply.clone()),
            Some(_) if took.is_some() => (HIDDEN, HIDDEN),
            _ => (HIDDEN, reply.clone()),
        };
        let was_in_the_way = matches!(outcome, Outcome::Busy | Outcome::Expired);
        let since_arrival = now.saturating_duration_since(request.arrived);
        let waited = since_arrival.saturating_sub(took.unwrap_or_default());
        let client = session.client.clone();
        self.events.push_back(Event::Command(Report {
            client,
            command: shown,
            reply: shown_reply,
            outcome,
            waited,
            took,
            obstacle: request.obstacle.filter(|_| was_in_the_way),
        }));

        let asker = (id, &mut session.state);
        (self.arbiter).handle_outcome(now, asker, command.as_deref(), outcome, &mut self.events);
        let Some(command) = command else {
            return;
        };
        let succeeded = matches!(outcome, Outcome::Ok | Outcome::Local);
        if outcome == Outcome::Ok && !session.rules.busy_cache.is_zero() {
            self.agenda.renewals.note(now, &command);
        }
        if let Some(flags) = command.flags.filter(|_| succeeded) {
            session.state.flags = flags;
        }
        if let Some(setup) = command
            .stands_for
            .as_ref()
            .filter(|it| succeeded && it.is_stored)
        {
            self.agenda.housekeeping.stored.ask(Command::clone(setup));
        }
        if let Some(change) = command
            .changes
            .as_ref()
            .filter(|change| succeeded || change.is_binding)
        {
            session.state.context.apply(now, change);
        }
        // A translator tells its client of a refusal, and sees to the rest itself.
        if (was_in_the_way || outcome == Outcome::LinkDown)
            && took.is_none()
            && session.has_own_channel()
            && session.translator.is_none()
        {
            self.state.claims.handle_refused(id, &command.selection);
        }
        if outcome == Outcome::Ok && self.state.claims.is_displaced(id) {
            let facts = self.dialect.facts(Source::Reply(&command), &reply);
            let claims = &mut self.state.claims;
            // A translator's client sees only the value. Its own tells it of no other channel.
            let is_news = request.terms.shows.is_none()
                || !slots_in(&facts).any(|it| claims.is_as_left(id, it));
            let parts = command.selection.parts().filter(|_| is_news);
            let implied = parts.flat_map(|part| part.shows.iter().map(|&key| (key, part.unit)));
            let is_shown = |(key, _): &Slot| {
                (request.terms.shows).is_none_or(|lists| lists.iter().any(|it| it.contains(key)))
            };
            let shown = slots_in(&facts).chain(implied).filter(is_shown);
            if request.terms.is_change && request.terms.shows.is_some() {
                session.found.extend(shown);
            } else {
                let hidden: &[Key] = if is_shown(&(Key::Mode, 0)) {
                    &[]
                } else {
                    &[Key::Mode]
                };
                shown.for_each(|slot| {
                    self.state
                        .handle_shown(now, id, slot, hidden, &*self.dialect)
                });
            }
        }
    }

    /// A session has been told these, and so relies on them in place of what it has set.
    pub(super) fn show(&mut self, now: Instant, id: SessionId, facts: &[Fact]) {
        slots_in(facts)
            .for_each(|slot| self.state.handle_shown(now, id, slot, &[], &*self.dialect));
    }
}

fn slots_in(facts: &[Fact]) -> impl Iterator<Item = Slot> {
    facts.iter().filter_map(|fact| match fact {
        Fact::Is(key, _) => Some((*key, 0)),
        _ => None,
    })
}
