//! What the link does next, whenever it is free.

use std::time::{Duration, Instant};

use bytes::Bytes;

use super::calls::CallStep;
use super::completion::Completion;
use super::guard::GuardStep;
use super::housekeeping::{self, InternalCommand};
use super::reply_buffer::ReplyBuffer;
use super::session::{Session, Stage};
use super::{
    ChannelPolicy, Engine, Event, Outcome, PttOwner, Saving, SessionId, UnkeyReason, with_link,
};
use crate::dialect::{Access, Command, LeaseUse, Ptt, ReplyClass, Scope, SessionState};

/// How soon a command that has been put off is looked at again.
const PUT_OFF: Duration = Duration::from_millis(200);

/// The exchange under way.
pub struct Job {
    pub asker: Asker,
    /// Other sessions that asked the same, and get the same reply.
    pub sharers: Vec<SessionId>,
    pub started: Instant,
    /// Whether the reply's opening mark is passed on without waiting for the rest.
    pub is_slow: bool,
    /// To be written while the command is at the radio, to cut its call short.
    pub cancel: Option<Command>,
}

impl Job {
    /// The sessions that are waiting for the reply.
    pub fn readers(&self) -> impl Iterator<Item = SessionId> {
        let asker = if let Asker::Session(id) = self.asker {
            Some(id)
        } else {
            None
        };
        asker.into_iter().chain(self.sharers.iter().copied())
    }
}

/// Where a reply goes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Asker {
    Session(SessionId),
    /// A step that prepares the device for this session's command.
    Restore(SessionId),
    /// A polled read, made again before a slow command.
    Renewal,
    Guard(GuardStep),
    Call(CallStep),
    SwitchOff,
    /// A step that gives the device a setting which that command needs.
    BeforeSwitchOff,
    LeaseCleanUp,
    /// The meter of this number.
    Meter(usize),
    Housekeeping(InternalCommand),
}

impl Asker {
    pub fn session(self) -> Option<SessionId> {
        match self {
            Self::Session(id) | Self::Restore(id) => Some(id),
            _ => None,
        }
    }
}

impl Engine {
    /// Sends or refuses one command, in order of precedence. Returns false if there was none.
    pub(super) fn dispatch(&mut self, now: Instant) -> bool {
        self.charge_for_waiting(now);
        if let Some(command) = self.leases.owed_clean_up() {
            self.start(now, Asker::LeaseCleanUp, command);
        } else if let Some(holder) = self.leases.exclusive_holder() {
            return self.serve(now, holder);
        } else if let Some((step, command)) = self.guard.poll_command(now) {
            self.start(now, Asker::Guard(step), command);
        } else if let Some((step, command)) = self.calls.poll_command(now) {
            self.start(now, Asker::Call(step), command);
        } else if let Some(id) =
            (self.preparation.as_ref().map(|it| it.session)).or_else(|| self.owner_about_to_unkey())
        {
            return self.serve(now, id);
        } else if let Some(line) = self.switch_to_turn_off() {
            let command = self.dialect.describe(&line, &SessionState::default());
            let steps = self.context.restore(now, None, &command, &*self.dialect);
            match steps.into_iter().next() {
                Some(step) => self.start(now, Asker::BeforeSwitchOff, step),
                None => self.start(now, Asker::SwitchOff, command),
            }
        } else if let Some((internal, command)) = self.housekeeping.poll_first(now) {
            self.start(now, Asker::Housekeeping(internal), command);
        } else if self.is_stopping {
            return false;
        } else if self.guard.proof_deadline().is_some() {
            if self.queue.is_empty() {
                return false;
            }
            let (internal, probe) = housekeeping::probe(&*self.dialect);
            self.start(now, Asker::Housekeeping(internal), probe);
        } else if let Some(id) = self.queue.next(now, self.holder()) {
            match self
                .housekeeping
                .poll_overdue(now, &*self.dialect, self.settings.probe_interval)
            {
                Some((internal, command)) => {
                    self.start(now, Asker::Housekeeping(internal), command)
                }
                None => return self.serve(now, id),
            }
        } else if !self.queue.is_empty() {
            // The turn is being kept for somebody.
            return false;
        } else if let Some((number, command)) =
            self.meters.poll_command(now, self.settings.health_interval)
        {
            self.start(now, Asker::Meter(number), command);
        } else if let Some((internal, command)) =
            self.housekeeping
                .poll_routine(now, &*self.dialect, self.settings.probe_interval)
        {
            // A set-up command that is being repeated must not end a session's lease.
            if self.leases.is_free() || !matches!(command.lease, LeaseUse::Frees(_)) {
                self.start(now, Asker::Housekeeping(internal), command);
            }
        } else {
            return false;
        }
        true
    }

    /// The session for which the radio must stay where it is.
    pub(super) fn holder(&self) -> Option<SessionId> {
        self.calls.awaited().or(self.selections.holder())
    }

    /// A switch is not turned off during a transmission, a lease or a hold, any more than by a client.
    /// But it may be what keeps a call from ending, as VOX can.
    fn switch_to_turn_off(&self) -> Option<Bytes> {
        let line = self.switches.owed()?;
        let is_calling = self.calls.caller().is_some() && !self.calls.is_aborting();
        let is_in_use = self.guard.may_be_keyed() || is_calling || self.holder().is_some();
        (!is_in_use && self.leases.is_free()).then(|| line.clone())
    }

    /// The sessions that others have been passed over for pay for their wait.
    pub(super) fn charge_for_waiting(&mut self, now: Instant) {
        let (awaited, wait) = self.queue.take_wait(now).unwrap_or_default();
        for id in awaited {
            if let Some(session) = self.sessions.get_mut(&id) {
                session
                    .account
                    .charge_for_waiting(wait, session.rules.weight);
            }
        }
    }

    /// An unkey cannot overtake its own session's commands, so they all go first with it.
    fn owner_about_to_unkey(&self) -> Option<SessionId> {
        let session = self.sessions.get(&self.guard.owner()?)?;
        session.queued()?;
        self.has_asked_to_unkey(session)
            .then_some(session.client.session)
    }

    /// Takes the next step towards running a session's command. Returns false if it has none queued.
    fn serve(&mut self, now: Instant, id: SessionId) -> bool {
        let Some((session, command)) = self
            .sessions
            .get(&id)
            .and_then(|it| Some((it, it.queued()?)))
        else {
            return false;
        };
        let transmitting = self.guard.owner().or(self.calls.owner());
        if let Some(reply) = session
            .requests
            .front()
            .and_then(|it| it.blind_reply.clone())
        {
            self.answer_cancel(now, id, reply);
        } else if let Some(outcome) = self.reason_to_refuse(now, session, command) {
            self.refuse_queued(now, id, outcome);
        } else if command.lengthy && transmitting.is_some_and(|owner| owner != id) {
            // It would keep that session's unkey waiting.
            self.put_off(now, id);
        } else if self
            .unanswered
            .is_some_and(|asker| asker != Asker::Session(id))
        {
            // Should that reply come after all, it must not reach this session.
            with_link!(self, now, confirm_step());
        } else {
            self.take_step(now, id);
        }
        true
    }

    /// Sends the next command that prepares for a session's own, or that one when none is left.
    fn take_step(&mut self, now: Instant, id: SessionId) {
        let under_way = self.preparation.take().filter(|it| it.session == id);
        let Some(mut preparation) = under_way.or_else(|| self.prepare(now, id)) else {
            return self.refuse_queued(now, id, Outcome::Busy);
        };
        match preparation.steps.pop_front() {
            Some((asker, step)) if self.transmitter_allows(id, &step) => {
                self.preparation = Some(preparation);
                self.start(now, asker, step);
            }
            Some(_) => self.refuse_queued(now, id, Outcome::Busy),
            None => self.send_queued(now, id),
        }
    }

    /// The checks whose result can change while a command waits.
    fn reason_to_refuse(
        &self,
        now: Instant,
        session: &Session,
        command: &Command,
    ) -> Option<Outcome> {
        if self.has_expired(now, session, command) {
            return Some(Outcome::Expired);
        }
        let id = session.client.session;
        let would_strand_ptt = command.ptt == Ptt::Keys
            && session.has_left()
            && session.rules.ptt_owner == PttOwner::Session;
        let is_allowed =
            self.transmitter_allows(id, command) && self.leases.allows(id, &session.state, command);
        (would_strand_ptt || !is_allowed).then_some(Outcome::Busy)
    }

    fn transmitter_allows(&self, id: SessionId, command: &Command) -> bool {
        self.guard.allows(id, command) && self.calls.allows(id, command)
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
        self.answer(
            now,
            id,
            Completion {
                outcome,
                reply,
                command,
            },
        );
        self.advance(now, id);
    }

    fn put_off(&mut self, now: Instant, id: SessionId) {
        self.abandon_preparation(id);
        self.dequeue(id, Stage::Parked);
        if let Some(session) = self.sessions.get_mut(&id) {
            self.timers.set(id, &mut session.timer, now + PUT_OFF);
        }
    }

    fn send_queued(&mut self, now: Instant, id: SessionId) {
        let command = self.dequeue(id, Stage::AtRadio(ReplyBuffer::default()));
        let Some((mut command, session)) = command.zip(self.sessions.get_mut(&id)) else {
            return;
        };
        let until = now + self.settings.max_transmit;
        self.guard
            .handle_sent(&session.client, &session.rules, command.ptt, until);
        if command.access != Access::Read && command.scope == Scope::Settings {
            (self.changes, session.changes) = (self.changes + 1, session.changes + 1);
        }
        if session.is_exclusive() && session.rules.channel == ChannelPolicy::Own {
            self.selections.open_hold(now, id);
        }
        if command.ptt == Ptt::Calls {
            let stop = (command.stop).map(|it| self.dialect.describe(it, &SessionState::default()));
            self.calls.handle_sent(now, &session.client, stop, until);
        }
        self.leases.handle_sent(&session.client, command.lease);
        if command.resets {
            self.guard.stop(now, UnkeyReason::LinkLost);
        }
        let sharers = self.take_sharers(now, &command);
        self.context.handle_sending(id, &mut command);
        let is_long = command.is_long();
        self.start(now, Asker::Session(id), command);
        if let Some(job) = &mut self.job {
            job.sharers = sharers;
        }
        if is_long && self.cache.is_wanted {
            self.answer_waiting_reads(now);
        }
    }

    /// Those that were already in the queue need not wait for a slow command either.
    fn answer_waiting_reads(&mut self, now: Instant) {
        let is_answerable = |session: &&Session| {
            (session.queued()).is_some_and(|read| self.cached_reply(now, session, read).is_some())
        };
        let waiting = self.sessions.values().map(|it| &**it).filter(is_answerable);
        for id in Vec::from_iter(waiting.map(|session| session.client.session)) {
            self.reconsider(now, id);
        }
    }

    /// Takes out of the queue every read that `command` will answer as well.
    fn take_sharers(&mut self, now: Instant, command: &Command) -> Vec<SessionId> {
        // A reply that is still owed to the asker must not reach anybody else.
        let is_private = self.unanswered.is_some() || self.leases.is_exclusive();
        if !command.shareable || is_private || self.queue.is_empty() {
            return Vec::new();
        }
        let may_share = |session: &Session| {
            session.queued() == Some(command)
                && self.reason_to_refuse(now, session, command).is_none()
        };
        let sharers = self
            .reads
            .like(command)
            .filter(|id| self.sessions.get(id).is_some_and(|it| may_share(it)));
        let sharers = Vec::from_iter(sharers);
        for &id in &sharers {
            self.dequeue(id, Stage::AtRadio(ReplyBuffer::default()));
            self.events.push_back(Event::TripSaved(Saving::Shared));
        }
        sharers
    }

    /// Takes a session's command out of the queue, and moves the session on to `stage`.
    pub(super) fn dequeue(&mut self, id: SessionId, stage: Stage) -> Option<Box<Command>> {
        let session = self
            .sessions
            .get_mut(&id)
            .filter(|session| session.queued().is_some())?;
        self.queue.remove(&mut session.account);
        self.timers.clear(&mut session.timer);
        match std::mem::replace(&mut session.stage, stage) {
            Stage::Queued(command) => {
                self.reads.remove(id, &command);
                Some(command)
            }
            _ => None,
        }
    }

    fn start(&mut self, now: Instant, asker: Asker, command: impl Into<Box<Command>>) {
        let command = command.into();
        // Setting the radio up changes nothing that a client can read.
        if command.access != Access::Read && !matches!(asker, Asker::Housekeeping(_)) {
            self.cache.note_change(command.scope);
        }
        self.cache
            .begin(command.shareable && matches!(asker, Asker::Session(_) | Asker::Renewal));
        self.selections.handle_sent(&command.selection);
        self.job = Some(Job {
            asker,
            sharers: Vec::new(),
            started: now,
            is_slow: command.slow,
            cancel: None,
        });
        with_link!(self, now, send(command));
    }
}
