//! A session's next command is answered here, refused here, or put in the queue.

use std::time::{Duration, Instant};

use bytes::Bytes;

use super::Engine;
use super::clients::{Login, Request, Session, Stage};
use super::completion::Completion;
use super::event::{CloseReason, Event, Outcome, Saving, SessionId};
use crate::dialect::{
    Access, Command, LeaseUse, Notice, Ptt, RequestBytes, Route, ScanUse, SelectionUse,
};

/// How soon a command that waits for the set-up is looked at again.
const SETUP_POLL: Duration = Duration::from_millis(50);

enum Decision {
    Answer(Completion),
    Cached(Completion, Saving),
    Queue(Box<Command>),
    ThrottleUntil(Instant),
}

impl Engine {
    /// Works through a session's commands until one has to wait.
    pub(super) fn advance(&mut self, now: Instant, id: SessionId) {
        while let Some(decision) = self.decide_on_next(now, id) {
            match decision {
                Decision::Answer(answer) => self.answer(now, id, answer),
                Decision::Cached(answer, saving) => {
                    self.events.push_back(Event::TripSaved(saving));
                    self.answer(now, id, answer);
                }
                Decision::Queue(command) => {
                    self.enqueue(now, id, command);
                    break;
                }
                Decision::ThrottleUntil(until) => self.clients.park(id, until),
            }
        }
        self.clients.dirty.push_back(id);
        if self
            .clients
            .sessions
            .get(&id)
            .is_some_and(|session| session.is_done())
        {
            let reason = if self.is_stopping {
                CloseReason::Shutdown
            } else {
                CloseReason::Closed
            };
            self.close(now, id, reason);
        }
    }

    fn enqueue(&mut self, now: Instant, id: SessionId, command: Box<Command>) {
        self.charge_for_waiting(now);
        let Some(session) = self.clients.sessions.get_mut(&id) else {
            return;
        };
        if command.urgent {
            self.arbiter
                .transmitter
                .hand_over(&session.client, &session.rules);
        }
        if command.selection.selects_afresh() && !session.is_changing() {
            self.arbiter.hold.end(id);
        }
        let mut expiry = session.expiry().unwrap_or(now);
        if command.ptt == Ptt::Keys
            && let Some(limit) = session.after_waiting(self.settings.max_ptt_wait)
            && now < limit
        {
            expiry = expiry.min(limit);
        }
        self.clients.timers.set(id, &mut session.timer, expiry);
        let has_backlog = session.requests.len() > 1;
        let priority = session.rules.priority;
        (self.queue).push(
            now,
            id,
            &mut session.account,
            &command,
            has_backlog,
            priority,
        );
        if priority && command.access != Access::Read {
            self.preparation.take_if(|it| it.session != id);
        }
        self.answers.waiting.insert(id, &command);
        session.stage = Stage::Queued(command);
    }

    /// Rules afresh on a command that is waiting, because its time is up or things have changed.
    pub(super) fn reconsider(&mut self, now: Instant, id: SessionId) {
        self.dequeue(id, Stage::Idle);
        self.abandon_preparation(id);
        self.wake(now, id);
    }

    /// Carries on with a session, even if it is parked.
    pub(super) fn wake(&mut self, now: Instant, id: SessionId) {
        if let Some(session) = self.clients.sessions.get_mut(&id)
            && matches!(session.stage, Stage::Parked)
        {
            session.stage = Stage::Idle;
        }
        self.advance(now, id);
    }

    pub(super) fn reconsider_all(&mut self, now: Instant) {
        for id in self.clients.ids() {
            self.reconsider(now, id);
        }
    }

    fn decide_on_next(&mut self, now: Instant, id: SessionId) -> Option<Decision> {
        self.translate(now, id);
        let session = self.clients.sessions.get_mut(&id)?;
        if session.requests.is_empty()
            || !matches!(session.stage, Stage::Idle)
            || session.is_congested(self.arbiter.transmitter.keyer() == Some(id))
        {
            return None;
        }
        session.state.context.forget_expired(now);
        let session = self.clients.get(id)?;
        let request = session.requests.front()?;
        let refuse = |outcome| {
            let command = Box::new(self.describe_refused(session, request));
            Some(Decision::Answer(self.refusal(outcome, Some(command))))
        };
        let framing = self.dialect.framing();
        match &request.text {
            RequestBytes::Whole(line) if framing.login(line).is_some() => {
                self.decide_on_login(now, id)
            }
            _ if session.locked => refuse(Outcome::Locked),
            RequestBytes::TooLong(_) => refuse(Outcome::TooLong),
            RequestBytes::Whole(line) => {
                let mut command = Box::new(self.dialect.describe(line, &session.state));
                command.secret |= framing.may_hold_password(line);
                if request.terms.is_change {
                    (command.shareable, command.selection.disturbs) = (false, true);
                }
                let mut acts_on = request.terms.acts_on;
                if let Some(control) = self.description.control.as_ref()
                    && session.is_interrupted()
                    && command.access == Access::Read
                {
                    let capabilities = control.capabilities();
                    (acts_on, command.shareable) =
                        ([capabilities.tuning_keys, capabilities.mode_keys], false);
                    command.selection.disturbs = true;
                }
                if acts_on.iter().any(|it| !it.is_empty()) {
                    let parts = command.selection.parts().map(SelectionUse::alone);
                    let first = acts_on.map(|keys| match keys {
                        [] => SelectionUse::default(),
                        _ => SelectionUse::acting_on(keys).with_scan(ScanUse::Retunes),
                    });
                    command.selection = SelectionUse::sequence(first.into_iter().chain(parts));
                }
                Some(self.decide_on_command(now, session, request, command))
            }
        }
    }

    /// A line that is refused out of hand still says whether an answer is due, and which setting
    /// its session has chosen. It has no other effect, and may well be a password.
    fn describe_refused(&self, session: &Session, request: &Request) -> Command {
        let command = self.dialect.describe(request.text.bytes(), &session.state);
        Command {
            changes: command.changes,
            is_constant: command.is_constant,
            ..Command::new(self.dialect.framing(), b"", command.access, command.reply).secret()
        }
    }

    fn decide_on_command(
        &self,
        now: Instant,
        session: &Session,
        request: &Request,
        command: Box<Command>,
    ) -> Decision {
        let refusal = if self.is_denied(session, request.text.bytes(), &command) {
            Outcome::Denied
        } else if let Route::Local(reply) = &command.route {
            return self.decide_on_local(now, request, reply.clone(), command);
        } else if self.is_stopping || self.link.is_down() || request.epoch != self.link.epoch() {
            Outcome::LinkDown
        } else if let Some(reply) = self.answers.constant(&command) {
            return Decision::Answer(Completion {
                outcome: Outcome::Local,
                reply,
                command: Some(command),
            });
        } else if self.has_expired(now, session, &command) {
            Outcome::Expired
        } else if let Some((reply, saving)) = self.recall(now, session, &command) {
            let answer = Completion {
                outcome: Outcome::Ok,
                reply,
                command: Some(command),
            };
            return Decision::Cached(answer, saving);
        } else {
            return Decision::Queue(command);
        };
        Decision::Answer(self.refusal(refusal, Some(command)))
    }

    /// A switch that the radio lacks gets the radio's own refusal, which the first set-up brings.
    fn decide_on_local(
        &self,
        now: Instant,
        request: &Request,
        mut reply: Bytes,
        mut command: Box<Command>,
    ) -> Decision {
        if let Some(setup) = command.stands_for.as_ref().filter(|it| !it.is_stored) {
            let may_come = !self.link.is_down()
                && !self.is_stopping
                && now < request.arrived + self.settings.reply_timeout;
            match self.answers.setup_refusal(setup) {
                Some(Some(refusal)) => (reply, command.flags) = (refusal, None),
                None if may_come => return Decision::ThrottleUntil(now + SETUP_POLL),
                _ => {}
            }
        }
        Decision::Answer(Completion {
            outcome: Outcome::Local,
            reply,
            command: Some(command),
        })
    }

    pub(super) fn is_denied(&self, session: &Session, typed: &[u8], command: &Command) -> bool {
        // What is written may say more than what was typed, such as the session's address.
        let forms = [typed, command.request()];
        let matches =
            |prefix: &Vec<u8>| (forms.iter()).any(|line| self.dialect.is_denied_by(line, prefix));
        command.access > session.rules.access
            || command.route == Route::Forbidden
            || session.rules.deny.iter().any(matches)
    }

    /// Whether a session's first request, `command`, has waited too long. PTT has little time:
    /// an operator who was kept waiting by others has given up, and is no longer ready to speak.
    pub(super) fn has_expired(&self, now: Instant, session: &Session, command: &Command) -> bool {
        let Some(&Request {
            arrived, obstacle, ..
        }) = session.requests.front()
        else {
            return false;
        };
        let id = session.client.session;
        let has_waited_for_others = || {
            let at_radio = self.job.as_ref().and_then(|job| job.asker.session());
            at_radio.is_some_and(|other| other != id)
                || obstacle.is_some()
                || self.queue.has_served_other_since(id, arrived)
        };
        session.expiry() <= Some(now)
            || (command.ptt == Ptt::Keys
                && session.after_waiting(self.settings.max_ptt_wait) <= Some(now)
                && has_waited_for_others())
    }

    /// A read that needs a lease, or is made during one, always goes through the lease's checks.
    pub(super) fn recall(
        &self,
        now: Instant,
        session: &Session,
        command: &Command,
    ) -> Option<(Bytes, Saving)> {
        if command.lease != LeaseUse::None || !self.arbiter.leases.is_free() {
            return None;
        }
        let is_busy = self.link.command().is_some_and(Command::is_long);
        self.answers.recall(now, command, &session.rules, is_busy)
    }

    fn decide_on_login(&mut self, now: Instant, id: SessionId) -> Option<Decision> {
        let line = self.clients.get(id)?.requests.front()?.text.bytes().clone();
        let guess = self.dialect.framing().login(&line)?;
        Some(
            match self.clients.log_in(now, id, guess, &mut self.events) {
                Login::NotBefore(until) => Decision::ThrottleUntil(until),
                Login::Wrong => Decision::Answer(self.refusal(Outcome::Locked, None)),
                Login::Accepted => Decision::Answer(Completion {
                    outcome: Outcome::Local,
                    reply: self.dialect.notice(Notice::Unlocked, None),
                    command: None,
                }),
            },
        )
    }
}
