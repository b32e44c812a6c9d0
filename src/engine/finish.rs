//! An exchange has ended. Each part of the engine learns of it, and then its asker.

use std::time::{Duration, Instant};

use bytes::Bytes;

use super::agenda::{InternalCommand, Purpose, Task};
use super::clients::Stage;
use super::completion::Completion;
use super::event::{Event, Outcome, Reason, SessionId};
use super::job::{Asker, Job};
use super::state::Fate;
use super::{Engine, with_link};
use crate::dialect::{Access, Command, Fact, Notice, Source, SwitchKind};

/// What the radio has made of one of the proxy's own commands.
struct Answer {
    outcome: Outcome,
    reply: Bytes,
    facts: Vec<Fact>,
    /// The reply is sound, but not what the command [expects](Command::expects).
    is_contradicted: bool,
}

impl Engine {
    pub(super) fn finish(
        &mut self,
        now: Instant,
        mut command: Box<Command>,
        outcome: Outcome,
        reply: Bytes,
    ) {
        let Some(job) = self.job.take() else {
            return;
        };
        let took = now.saturating_duration_since(job.started);
        self.events.push_back(Event::Exchange {
            took,
            timed_out: outcome == Outcome::Timeout,
        });
        let mut facts = Vec::new();
        if outcome == Outcome::Ok || (job.was_missed && command.shareable) {
            facts = self.dialect.facts(Source::Reply(&command), &reply);
        }
        let is_contradicted = outcome == Outcome::Ok && command.is_contradicted_by(&reply);
        let outcome = if is_contradicted {
            Outcome::Error
        } else {
            outcome
        };
        if outcome == Outcome::Ok
            && let Some(shown) = self.dialect.change_shown(&command, &reply)
        {
            command.changes = Some(shown);
        }
        self.record(now, &job, &command, outcome, reply.is_empty());
        if self.hear(now, &facts, true) {
            self.answers.cache.forget_answers();
        }
        (self.answers).handle_exchange(job.started, &command, outcome, &reply);
        self.charge(now, &job, &command, took);
        // The reads that wait were described for a radio that did not speak unasked.
        if job.asker.client().is_some()
            && (command.switch.as_ref())
                .is_some_and(|it| it.is_on && it.kind == SwitchKind::Subscription)
        {
            let waiting = (self.clients.sessions.iter()).filter(|it| it.1.queued().is_some());
            for id in Vec::from_iter(waiting.map(|it| *it.0)) {
                self.reconsider(now, id);
            }
        }
        if let Some(&Fact::Scanning(is_on)) = facts.first() {
            (job.readers()).for_each(|id| self.state.scan(0).handle_shown(id, is_on));
        }
        match job.asker {
            Asker::Session(id) => {
                let answer = match outcome {
                    Outcome::Ok | Outcome::Error => Completion {
                        outcome,
                        reply,
                        command: Some(command),
                    },
                    _ => self.refusal(outcome, Some(command)),
                };
                for &sharer in &job.sharers {
                    self.deliver_or_repeat(now, sharer, answer.clone(), &job);
                }
                self.deliver_or_repeat(now, id, answer, &job);
            }
            Asker::Preparing(id, errand) => {
                let has_told = facts.iter().any(|it| {
                    matches!(it, Fact::Is(..) | Fact::Scanning(_) | Fact::Transmitting(_))
                });
                self.handle_step(now, (id, errand), outcome, has_told);
            }
            Asker::Guard(step) => {
                let is_on_air = facts.contains(&Fact::Transmitting(true));
                let transmitter = &mut self.arbiter.transmitter;
                let (owner, events) = (transmitter.owner(), &mut self.events);
                if transmitter.handle_reply(now, step, outcome, reply.is_empty(), &facts, events) {
                    with_link!(self, now, confirm_step());
                }
                // A call may have come from the backlog of a session that had already gone.
                let has_left = |id: &_| self.clients.get(*id).is_some_and(|it| it.has_left());
                if let Some(id) = owner.filter(has_left).filter(|_| is_on_air) {
                    (self.arbiter.transmitter).handle_departure(now, id, true, &mut self.events);
                }
                // Its translator may be waiting to tell the client so.
                if let Some(id) = owner.filter(|_| !self.arbiter.transmitter.may_be_on()) {
                    self.wake(now, id);
                }
            }
            Asker::Agenda(task) => {
                let answer = Answer {
                    outcome,
                    reply,
                    facts,
                    is_contradicted,
                };
                self.finish_task(now, task, *command, answer);
            }
        }
    }

    /// Notes what a command has selected, switched or keyed, on the device and for its session.
    fn record(
        &mut self,
        now: Instant,
        job: &Job,
        command: &Command,
        outcome: Outcome,
        was_silent: bool,
    ) {
        let (dialect, client) = (&*self.dialect, job.asker.client());
        let session = client.and_then(|id| self.clients.get(id));
        let claimant = client.filter(|_| session.is_some_and(|it| it.has_own_channel()));
        let fate = Fate {
            outcome,
            was_silent,
            claimant,
        };
        (self.state).handle_exchange(now, client, command, fate, dialect);
        (self.agenda.housekeeping)
            .note_exchange(job.asker == Asker::Agenda(Task::Housekeeping(InternalCommand::Setup)));
        let Some(id) = client else {
            return;
        };
        if command.access != Access::Read {
            self.agenda.watch.note_use(now);
            if session.is_some_and(|it| it.rules.priority) {
                self.arbiter.quiet.note_use(now, Reason::Priority, client);
            }
        }
        // A client is told of one that was missed just as of one that was refused.
        let told = if job.was_missed {
            Outcome::Error
        } else {
            outcome
        };
        (self.arbiter.transmitter).handle_exchange(
            now,
            command.ptt,
            told,
            was_silent,
            &mut self.events,
        );
        if claimant.is_some()
            && outcome == Outcome::Ok
            && self.state.claims.earns_hold(&command.selection)
        {
            self.arbiter.hold.open(now, id);
        }
        (self.agenda).owe_reads(
            now,
            self.state.claims.unsettled(&command.selection),
            dialect,
        );
        (self.agenda).handle_switched(command, outcome == Outcome::Ok, dialect);
        if session.is_none() || self.is_stopping {
            let unwanted = self.state.switches.release(|it| it == id);
            self.agenda.owe_switch_offs(unwanted, dialect);
        }
    }

    /// A read that the radio has missed is asked once more, so that a client gets the answer that it
    /// would have got directly.
    fn deliver_or_repeat(&mut self, now: Instant, id: SessionId, answer: Completion, job: &Job) {
        if job.was_missed
            && answer.command.as_ref().is_some_and(|it| it.shareable)
            && let Some(session) = self.clients.sessions.get_mut(&id)
            && let Some(request) = session.requests.front_mut()
            && !std::mem::replace(&mut request.is_repeated, true)
        {
            if let Stage::AtRadio(mut buffer) = std::mem::replace(&mut session.stage, Stage::Idle) {
                buffer.retract(&mut session.outbox);
            }
            return self.advance(now, id);
        }
        self.deliver(now, id, answer, now.saturating_duration_since(job.started));
    }

    fn finish_task(&mut self, now: Instant, task: Task, command: Command, answer: Answer) {
        let Answer { outcome, reply, .. } = answer;
        match task {
            Task::BeforeChore(_) if outcome == Outcome::Ok => {}
            Task::Chore(id) | Task::BeforeChore(id) => {
                let ended =
                    (self.agenda.chores).handle_reply(now, id, outcome, answer.is_contradicted);
                if ended == Some(Purpose::CleanUp) {
                    self.arbiter.leases.handle_cleaned_up();
                }
            }
            Task::Meter => {
                let readings = answer.facts.into_iter().filter_map(|fact| match fact {
                    Fact::Meter(reading) => Some(Event::Reading(reading)),
                    _ => None,
                });
                self.events.extend(readings);
            }
            Task::Renewal if outcome == Outcome::Ok => {}
            Task::Renewal => self.agenda.renewals.forget(&command),
            Task::Housekeeping(InternalCommand::Probe(probe)) => {
                let was_answered = matches!(outcome, Outcome::Ok | Outcome::Error);
                if was_answered && with_link!(self, now, check_probe(probe, &reply)) {
                    self.renew_subscriptions();
                }
            }
            Task::Housekeeping(InternalCommand::Setup) => {
                // A radio that is busy has not said whether it has the switch.
                let is_busy = reply == self.dialect.notice(Notice::Busy, None);
                let told = if is_busy { Outcome::Busy } else { outcome };
                self.answers.handle_setup_reply(&command, told, &reply);
                (self.agenda.housekeeping).handle_setup_reply(command, outcome, &*self.dialect);
                if self.arbiter.leases.is_free()
                    && let Some(command) = self.dialect.stray_mode(&reply)
                {
                    self.agenda.housekeeping.send_next(command);
                }
            }
        }
    }

    pub(super) fn renew_subscriptions(&mut self) {
        (self.agenda).owe_subscriptions(self.state.switches.subscriptions(), &*self.dialect);
    }

    /// Those who shared an exchange share its cost.
    fn charge(&mut self, now: Instant, job: &Job, command: &Command, took: Duration) {
        let share = took / u32::try_from(1 + job.sharers.len()).unwrap_or(u32::MAX);
        for id in (job.asker.session().into_iter()).chain(job.sharers.iter().copied()) {
            let Some(session) = self.clients.sessions.get_mut(&id) else {
                continue;
            };
            (self.queue).charge(&mut session.account, share, session.rules.weight);
            if job.asker.client().is_some() {
                session.link_time += took;
                self.queue.expect(now, id, &mut session.account);
            }
            // It will be answered during a slow command, which therefore need not wait for it.
            if !session.rules.busy_cache.is_zero() && self.agenda.renewals.is_repeated(command) {
                self.queue.stop_expecting(id, &mut session.account);
            }
            let has_hold = self.arbiter.hold.holder() == Some(id);
            if job.asker == Asker::Session(id) && job.sharers.is_empty() && !has_hold {
                self.queue.keep_turn(now, id, &mut session.account, took);
            }
            self.agenda.housekeeping.note_client_traffic(now);
        }
    }
}
