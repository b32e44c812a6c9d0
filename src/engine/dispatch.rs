//! What the link does next, whenever it is free.

use std::time::Instant;

use bytes::Bytes;

use super::agenda::Task;
use super::clients::{ReplyBuffer, Session, Stage};
use super::completion::Completion;
use super::event::{Event, Obstacle, Outcome, Saving, SessionId, Verdict};
use super::job::{Asker, Job};
use super::{Engine, with_link};
use crate::dialect::{Access, Command, LeaseUse, Ptt, ReplyClass, SessionState};

impl Engine {
    /// Sends or refuses one command, in order of precedence. Returns false if there was none.
    pub(super) fn dispatch(&mut self, now: Instant) -> bool {
        self.charge_for_waiting(now);
        if let Some(command) = self.arbiter.leases.owed_clean_up() {
            self.agenda.owe_clean_up(command);
        }
        if let Some(owed) = self.agenda.poll_clean_up() {
            return self.start_task(now, owed);
        }
        if self.arbiter.leases.is_exclusive() {
            let holder = self.arbiter.leases.holder();
            return holder.is_some_and(|id| self.serve(now, id));
        }
        self.abort_for_priority(now);
        if let Some((step, command)) = self.arbiter.transmitter.poll_command(now) {
            self.start(now, Asker::Guard(step), command);
            return true;
        }
        self.end_hold_that_waits(now);
        self.withdraw_undue_scan(now);
        // An unkey cannot overtake its own session's commands, so they all go first with it.
        let preparing = self.preparation.as_ref().map(|it| it.session);
        let ahead = [self.keyer_about_to_unkey(), preparing];
        if ahead.into_iter().flatten().any(|id| self.serve(now, id)) {
            return true;
        }
        if let Some(owed) = self.agenda.poll_first(now, self.arbiter.is_radio_free()) {
            return self.start_task(now, owed);
        }
        if self.is_stopping {
            return false;
        }
        let next = self.next_in_queue(now);
        let (dialect, settings) = (&*self.dialect, &self.settings);
        let session = next.and_then(|id| self.clients.get(id));
        if session
            .and_then(Session::queued)
            .is_some_and(|it| it.access != Access::Read)
        {
            self.agenda.withdraw_scan();
        }
        let owed = match session.and_then(|it| Some((it.rules.priority, it.queued()?))) {
            Some((priority, command))
                if command.urgent
                    || command.ptt == Ptt::Keys
                    || (priority && command.transmits()) =>
            {
                None
            }
            Some(_) => self.agenda.poll_overdue(now, dialect, settings),
            None if self.queue.is_idle() => {
                self.agenda
                    .poll_idle(now, self.arbiter.transmitter.may_be_on(), dialect, settings)
            }
            None => None,
        };
        match owed {
            Some(owed) => self.start_task(now, owed),
            None => next.is_some_and(|id| self.serve(now, id)),
        }
    }

    /// A session with priority goes ahead of another's hold. That one is in the middle of a task, and
    /// may write what it reads next, so even its reads must find the radio as it left it.
    fn interrupt_hold(&mut self, now: Instant, by: SessionId) -> Option<()> {
        let id = self.arbiter.hold.holder().filter(|&it| it != by)?;
        self.arbiter.hold.end(id);
        self.clients.sessions.get_mut(&id)?.interrupted_at = Some(now);
        self.reconsider(now, id);
        None
    }

    /// A hold whose time is up is not kept for a command that must itself wait.
    fn end_hold_that_waits(&mut self, now: Instant) -> Option<()> {
        let session = self.clients.get(self.arbiter.hold.overdue_holder()?)?;
        if let Verdict::Wait(_) = self
            .arbiter
            .judge(now, session.as_applicant(), session.queued()?)
        {
            self.arbiter.hold.end(session.client.session);
        }
        None
    }

    fn next_in_queue(&mut self, now: Instant) -> Option<SessionId> {
        self.queue.next(now, |id| {
            let session = self.clients.sessions.get_mut(&id)?;
            let verdict = self
                .arbiter
                .judge(now, session.as_applicant(), session.queued()?);
            let Verdict::Wait(obstacle) = verdict else {
                return None;
            };
            self.arbiter.transmitter.note_waiting(id);
            session.requests.front_mut()?.obstacle = Some(obstacle);
            Some(obstacle)
        })
    }

    /// Sends one of the agenda's commands, or the first of those that give it its context.
    fn start_task(&mut self, now: Instant, (task, command): (Task, Command)) -> bool {
        match task {
            Task::Chore(id) => {
                // How a read is written can have changed since it became owed.
                let command = match command.shareable
                    && command.expects.is_none()
                    && self.description.is_prompt
                {
                    true => (self.dialect).describe(&command.request, &SessionState::default()),
                    false => command,
                };
                let steps = (self.state.context).restore(now, None, &command, &*self.dialect);
                let step = steps
                    .into_iter()
                    .next()
                    .map(|it| (Task::BeforeChore(id), it));
                let (task, command) = step.unwrap_or((task, command));
                self.start(now, Asker::Agenda(task), command);
            }
            // A set-up command that is being repeated must not end a session's lease.
            _ if self.arbiter.leases.holder().is_some()
                && matches!(command.lease, LeaseUse::Frees(_)) => {}
            _ => self.start(now, Asker::Agenda(task), command),
        }
        true
    }

    /// The sessions that others have been passed over for pay for their wait.
    pub(super) fn charge_for_waiting(&mut self, now: Instant) {
        let (awaited, wait) = self.queue.take_wait(now).unwrap_or_default();
        for id in awaited {
            if let Some(session) = self.clients.sessions.get_mut(&id) {
                (session.account).charge_for_waiting(wait, session.rules.weight);
            }
        }
    }

    /// Takes the next step towards running a session's command. Returns false if it has none that can go.
    fn serve(&mut self, now: Instant, id: SessionId) -> bool {
        let session = self.clients.get(id);
        let Some((session, command)) = session.and_then(|it| Some((it, it.queued()?))) else {
            return false;
        };
        if let Some(reply) = (session.requests.front()).and_then(|it| it.blind_reply.clone()) {
            self.answer_cancel(now, id, reply);
            return true;
        }
        match self.arbiter.judge(now, session.as_applicant(), command) {
            _ if self.has_expired(now, session, command) => {
                self.refuse_queued(now, id, Outcome::Expired);
            }
            Verdict::Refuse(obstacle) => self.refuse_for(now, id, obstacle),
            Verdict::Wait(_) => {
                self.abandon_preparation(id);
                return false;
            }
            // Should that reply come after all, it must not reach this session.
            Verdict::Go if self.unanswered.is_some_and(|it| it != Asker::Session(id)) => {
                with_link!(self, now, confirm_step());
            }
            Verdict::Go => {
                if session.rules.priority && command.selection.waits_for_hold() {
                    self.interrupt_hold(now, id);
                }
                self.take_step(now, id);
            }
        }
        true
    }

    pub(super) fn refuse_for(&mut self, now: Instant, id: SessionId, obstacle: Obstacle) {
        let session = self.clients.sessions.get_mut(&id);
        if let Some(request) = session.and_then(|it| it.requests.front_mut()) {
            request.obstacle = Some(obstacle);
        }
        self.refuse_queued(now, id, Outcome::Busy);
    }

    pub(super) fn refuse_queued(&mut self, now: Instant, id: SessionId, outcome: Outcome) {
        self.abandon_preparation(id);
        if let Some(command) = self.dequeue(id, Stage::Idle) {
            self.answer(now, id, self.refusal(outcome, Some(command)));
            self.advance(now, id);
        }
    }

    /// It has been at the radio already, during the call that it was for.
    fn answer_cancel(&mut self, now: Instant, id: SessionId, reply: Bytes) {
        let outcome = match self.dialect.classify_reply(&reply) {
            ReplyClass::Done if !reply.is_empty() => Outcome::Ok,
            ReplyClass::Failed => Outcome::Error,
            _ => return self.refuse_queued(now, id, Outcome::Timeout),
        };
        let command = self.dequeue(id, Stage::Idle);
        let answer = Completion {
            outcome,
            reply,
            command,
        };
        self.answer(now, id, answer);
        self.advance(now, id);
    }

    pub(super) fn send_queued(&mut self, now: Instant, id: SessionId) {
        let command = self.dequeue(id, Stage::AtRadio(ReplyBuffer::default()));
        (self.clients.sessions.get_mut(&id).into_iter()).for_each(|it| it.interrupted_at = None);
        let Some((command, session)) = command.zip(self.clients.get(id)) else {
            return;
        };
        let (arbiter, events) = (&mut self.arbiter, &mut self.events);
        if matches!(command.ptt, Ptt::Keys | Ptt::Calls) {
            let stop = (command.stop).map(|it| self.dialect.describe(it, &SessionState::default()));
            let sender = (&session.client, &session.rules);
            (arbiter.transmitter).handle_sent(now, sender, command.ptt, stop, events);
        }
        if session.is_changing() {
            arbiter.hold.open(now, id);
        }
        arbiter.handle_sent(now, id, &session.rules, &command);
        (arbiter.leases).handle_sent(&session.client, command.lease, events);
        if command.resets {
            arbiter.transmitter.handle_outage(now, events);
        }
        if command.ptt != Ptt::Untouched {
            // It may now be read further.
            self.clients.dirty.push_back(id);
        }
        let (sharers, is_long) = (self.take_sharers(now, &command), command.is_long());
        self.start(now, Asker::Session(id), command);
        if let Some(job) = &mut self.job {
            job.sharers = sharers;
        }
        if is_long && self.answers.cache.is_wanted {
            self.answer_waiting_reads(now);
        }
    }

    /// Those that were already in the queue need not wait for a slow command either.
    fn answer_waiting_reads(&mut self, now: Instant) {
        let is_answerable = |session: &&Session| {
            (session.queued()).is_some_and(|read| self.recall(now, session, read).is_some())
        };
        let sessions = self.clients.sessions.values().map(|it| &**it);
        for id in Vec::from_iter(sessions.filter(is_answerable).map(|it| it.client.session)) {
            self.reconsider(now, id);
        }
    }

    /// Takes out of the queue every read that `command` will answer as well.
    fn take_sharers(&mut self, now: Instant, command: &Command) -> Vec<SessionId> {
        // A reply that is still owed to the asker must not reach anybody else.
        let is_private = self.unanswered.is_some() || self.arbiter.leases.is_exclusive();
        if !command.shareable
            || is_private
            || self.state.context.is_in_doubt(command)
            || self.queue.is_empty()
        {
            return Vec::new();
        }
        let may_share = |session: &Session| {
            session.queued() == Some(command)
                && !self.has_expired(now, session, command)
                && self.arbiter.judge(now, session.as_applicant(), command) == Verdict::Go
        };
        let sharers = self.answers.waiting.like(command);
        let sharers =
            Vec::from_iter(sharers.filter(|&id| self.clients.get(id).is_some_and(may_share)));
        for &id in &sharers {
            self.dequeue(id, Stage::AtRadio(ReplyBuffer::default()));
            self.events.push_back(Event::TripSaved(Saving::Shared));
        }
        sharers
    }

    /// Takes a session's command out of the queue, and moves the session on to `stage`.
    pub(super) fn dequeue(&mut self, id: SessionId, stage: Stage) -> Option<Box<Command>> {
        let session = (self.clients.sessions.get_mut(&id)).filter(|it| it.queued().is_some())?;
        self.queue.remove(&mut session.account);
        self.clients.timers.clear(&mut session.timer);
        match std::mem::replace(&mut session.stage, stage) {
            Stage::Queued(command) => {
                self.answers.waiting.remove(id, &command);
                Some(command)
            }
            _ => None,
        }
    }

    /// Every exchange begins here.
    pub(super) fn start(&mut self, now: Instant, asker: Asker, command: impl Into<Box<Command>>) {
        let mut command = command.into();
        // Setting the radio up changes nothing that a client can read.
        if command.access != Access::Read && !matches!(asker, Asker::Agenda(Task::Housekeeping(_)))
        {
            self.answers.cache.note_change(command.scope);
        }
        let may_keep = matches!(asker, Asker::Session(_) | Asker::Agenda(Task::Renewal))
            && !self.state.context.is_in_doubt(&command);
        self.answers.cache.begin(command.shareable && may_keep);
        let purpose = asker
            .session()
            .and_then(|id| Some((id, &self.clients.get(id)?.queued()?.selection)));
        (self.state).handle_sending(asker.cause(), &mut command, purpose);
        self.job = Some(Job {
            asker,
            sharers: Vec::new(),
            started: now,
            is_slow: command.slow,
            was_missed: false,
            cancel: None,
        });
        with_link!(self, now, send(command));
    }
}
