//! Where the radio's words go: each reply to its asker, each indication to all who want it.

use std::time::{Duration, Instant};

use bytes::Bytes;

use super::completion::Completion;
use super::context::DeviceContext;
use super::dispatch::{Asker, Job};
use super::exchange::{LinkOutput, Severity};
use super::guard::FollowUp;
use super::housekeeping::InternalCommand;
use super::outbox::Outbox;
use super::reply_buffer::ReplyBuffer;
use super::session::{Overflow, Stage};
use super::{
    ChannelPolicy, CloseReason, Engine, Event, LeaseEnd, Outcome, Peer, ResyncCause, SessionId,
    UnkeyReason, with_link,
};
use crate::dialect::{Command, HIDDEN, Indication, Ptt, Scope, Setup, Status};

impl Engine {
    pub(super) fn handle_link_output(&mut self, now: Instant, output: LinkOutput) {
        match output {
            LinkOutput::Action(action) => self.actions.push_back(action),
            LinkOutput::Event(event) => self.handle_link_event(now, *event),
            // A link that echoes would hand the radio's password to everybody.
            LinkOutput::Indication(Indication { line, .. })
                if self.dialect.framing().login(&line).is_some() => {}
            LinkOutput::Indication(indication) => self.fan_out(now, indication),
            LinkOutput::Stream(line) => self.stream(now, line),
            LinkOutput::Open(mark) => {
                self.cache.restart(&mark);
                let at_once = self.job.as_ref().is_some_and(|job| job.is_slow);
                self.edit_reply_buffers(|buffer, outbox| buffer.open(&mark, at_once, outbox));
            }
            LinkOutput::Part(part) => {
                self.cache.extend(&part);
                self.edit_reply_buffers(|buffer, outbox| buffer.extend(&part, outbox));
            }
            LinkOutput::Retract => {
                self.cache.invalidate();
                self.edit_reply_buffers(ReplyBuffer::retract);
            }
            LinkOutput::Unanswered => {
                // A late reply may go to the same session's next command, but the proxy's own to
                // nobody's. So once the proxy has gone unanswered, that stays noted.
                if self
                    .unanswered
                    .is_none_or(|asker| matches!(asker, Asker::Session(_)))
                {
                    self.unanswered = self.job.as_ref().map(|job| job.asker);
                }
            }
            LinkOutput::Finished {
                command,
                outcome,
                reply,
            } => self.finish(now, command, outcome, reply),
            LinkOutput::Interruption { wire, reply } => {
                _ = self.handle_interruption_reply(&wire, reply)
            }
            LinkOutput::StoredBlind => self.housekeeping.stored.handle_blind_write(now),
            LinkOutput::InStep(severity) => self.handle_in_step(now, severity),
        }
    }

    fn handle_link_event(&mut self, now: Instant, event: Event) {
        self.events.push_back(event.clone());
        // Whatever the link has to report, even noise, may have hidden a change.
        self.cache.invalidate();
        match event {
            Event::LinkDown(_) => {
                self.guard.stop(now, UnkeyReason::LinkLost);
                self.leases.end(LeaseEnd::LinkFault);
                self.reconsider_all(now);
            }
            Event::Resync(cause) if cause == ResyncCause::Reset || self.leases.is_exclusive() => {
                self.leases.end(LeaseEnd::LinkFault);
            }
            _ => {}
        }
    }

    fn handle_in_step(&mut self, now: Instant, severity: Severity) {
        (self.unanswered, self.canceller) = (None, None);
        self.guard.handle_in_step(now, severity != Severity::None);
        if severity != Severity::None {
            // A late answer may have been taken for silence, or this may be another radio.
            self.cache.constants.clear();
            self.context.forget_values();
            self.preparation = None;
        }
        if severity == Severity::Outage {
            self.context = DeviceContext::default();
            self.meters.refresh();
            self.selections.forget_values();
        }
        match severity {
            Severity::Fault if !self.is_stopping => {
                self.housekeeping.handle_resync(now, &*self.dialect)
            }
            Severity::Outage if !self.is_stopping => {
                self.housekeeping
                    .set_up(now, &*self.dialect, Setup::Everything)
            }
            _ => {}
        }
    }

    fn fan_out(&mut self, now: Instant, indication: Indication) {
        let scope = match self.dialect.status(None, &indication.line) {
            Some(Status::Selected(setting)) if !self.selections.handle_announced(now, &setting) => {
                Scope::Activity
            }
            Some(Status::Calling(is_calling)) => {
                self.calls.handle_report(now, is_calling);
                Scope::Activity
            }
            Some(Status::Traffic) => Scope::Activity,
            Some(Status::Selected(_)) | None => Scope::Settings,
        };
        self.cache.note_change(scope);
        let mut overflows = Vec::new();
        for (&id, session) in &mut self.sessions {
            let had_output = session.has_output();
            if let Err(overflow) = session.indicate(&indication, &*self.dialect) {
                overflows.push((id, overflow));
            }
            if session.has_output() && !had_output {
                self.dirty.push_back(id);
            }
        }
        for (id, overflow) in overflows {
            self.handle_overflow(now, id, overflow);
        }
        let Indication { kind, line, .. } = indication;
        let line = if self.dialect.is_secret(kind) {
            HIDDEN
        } else {
            line
        };
        self.events.push_back(Event::Indication { kind, line });
    }

    fn stream(&mut self, now: Instant, line: Bytes) {
        let Some(session) = self
            .leases
            .listener()
            .and_then(|id| self.sessions.get_mut(&id))
        else {
            return;
        };
        let id = session.client.session;
        self.leases.handle_stream(now);
        self.dirty.push_back(id);
        if let Err(overflow) = session.push_unasked(line, None) {
            self.handle_overflow(now, id, overflow);
        }
    }

    fn handle_overflow(
        &mut self,
        now: Instant,
        id: SessionId,
        Overflow { dropped: count }: Overflow,
    ) {
        match self.sessions.get(&id) {
            Some(session) if session.peer == Peer::Local => {
                let client = session.client.clone();
                self.events
                    .push_back(Event::IndicationsDropped { client, count });
            }
            _ => self.close(now, id, CloseReason::Slow),
        }
    }

    fn edit_reply_buffers(&mut self, edit: impl Fn(&mut ReplyBuffer, &mut Outbox)) {
        for id in self.job.iter().flat_map(Job::readers) {
            if let Some(session) = self.sessions.get_mut(&id)
                && session.translator.is_none()
                && let Stage::AtRadio(buffer) = &mut session.stage
            {
                edit(buffer, &mut session.outbox);
                if session.has_output() {
                    self.dirty.push_back(id);
                }
            }
        }
    }

    /// Those who shared an exchange share its cost.
    fn charge(&mut self, now: Instant, job: &Job, command: &Command, took: Duration) {
        let share = took / u32::try_from(1 + job.sharers.len()).unwrap_or(u32::MAX);
        for id in job
            .asker
            .session()
            .into_iter()
            .chain(job.sharers.iter().copied())
        {
            if let Some(session) = self.sessions.get_mut(&id) {
                self.queue
                    .charge(&mut session.account, share, session.rules.weight);
                if job.asker != Asker::Restore(id) {
                    session.link_time += took;
                    self.queue.expect(now, id, &mut session.account);
                }
                // It will be answered during a slow command, which therefore need not wait for it.
                if !session.rules.busy_cache.is_zero() && self.polled.is_repeated(command) {
                    self.queue.stop_expecting(id, &mut session.account);
                }
                let has_hold = self.selections.holder() == Some(id);
                if job.asker == Asker::Session(id) && job.sharers.is_empty() && !has_hold {
                    self.queue.keep_turn(now, id, &mut session.account, took);
                }
                self.housekeeping.note_client_traffic(now);
            }
        }
    }

    /// Records what a command has selected or switched, on the device and for its session.
    fn track_selections(
        &mut self,
        now: Instant,
        asker: Asker,
        command: &Command,
        outcome: Outcome,
    ) {
        let mut claimant = None;
        if let Asker::Session(id) = asker {
            let session = self.sessions.get(&id);
            claimant = session
                .filter(|it| it.rules.channel == ChannelPolicy::Own)
                .map(|_| id);
            if let Some(switch) = &command.switch {
                self.switches.handle_exchange(id, switch, outcome);
                if session.is_none() || self.is_stopping {
                    self.switches.release(id);
                }
            }
        }
        self.selections
            .handle_exchange(now, claimant, &command.selection, outcome);
        if let Some(id) = claimant
            .filter(|_| outcome == Outcome::Ok && self.selections.opens_hold(&command.selection))
        {
            self.selections.open_hold(now, id);
        }
    }

    fn finish(&mut self, now: Instant, mut command: Box<Command>, outcome: Outcome, reply: Bytes) {
        let Some(job) = self.job.take() else {
            return;
        };
        let took = now.saturating_duration_since(job.started);
        let was_answered = matches!(outcome, Outcome::Ok | Outcome::Error);
        self.events.push_back(Event::Exchange {
            took,
            timed_out: outcome == Outcome::Timeout,
        });
        self.guard.handle_exchange(now);
        self.housekeeping
            .note_exchange(job.asker == Asker::Housekeeping(InternalCommand::Setup));
        if outcome == Outcome::Ok
            && let Some(shown) = self.dialect.change_shown(&command, &reply)
        {
            command.changes = Some(shown);
        }
        self.context
            .handle_exchange(now, job.readers().next(), &command, outcome);
        self.track_selections(now, job.asker, &command, outcome);
        let mut is_calling = None;
        if outcome == Outcome::Ok {
            match self.dialect.status(Some(&command), &reply) {
                Some(Status::Selected(setting)) if self.selections.handle_read(&setting) => {
                    self.cache.invalidate();
                }
                Some(Status::Calling(shown)) => {
                    is_calling = Some(shown);
                    self.calls.handle_report(now, shown);
                }
                _ => {}
            }
            self.cache.keep(job.started, &command);
        }
        if command.is_constant && was_answered {
            (self.cache.constants).insert(command.wire.clone(), reply.clone());
        }
        if command.ptt == Ptt::Calls {
            self.calls.handle_exchange(now, outcome);
        }
        self.charge(now, &job, &command, took);
        match job.asker {
            Asker::Session(id) => {
                let answer = if was_answered {
                    Completion {
                        outcome,
                        reply,
                        command: Some(command),
                    }
                } else {
                    self.refusal(outcome, Some(command))
                };
                for &sharer in &job.sharers {
                    self.deliver(now, sharer, answer.clone(), took);
                }
                self.deliver(now, id, answer, took);
            }
            Asker::Restore(id) => {
                if outcome != Outcome::Ok && self.abandon_preparation(id) {
                    // A time-out would say that the command may have run.
                    let is_down = outcome == Outcome::LinkDown;
                    self.refuse_queued(now, id, if is_down { outcome } else { Outcome::Busy });
                }
            }
            Asker::Guard(step) => {
                if self.guard.handle_reply(now, step, outcome, &reply) == FollowUp::Probe {
                    with_link!(self, now, confirm_step());
                }
            }
            Asker::Meter(number) if outcome == Outcome::Ok => {
                self.events.extend(
                    self.meters
                        .read(number, &reply)
                        .into_iter()
                        .map(Event::Reading),
                );
            }
            Asker::Renewal if outcome != Outcome::Ok => self.polled.forget(&command),
            Asker::Meter(_) | Asker::Renewal => {}
            Asker::Call(step) => self.calls.handle_reply(now, step, outcome, is_calling),
            Asker::BeforeSwitchOff if outcome == Outcome::Ok => {}
            Asker::BeforeSwitchOff | Asker::SwitchOff => self.switches.handle_switched_off(outcome),
            Asker::LeaseCleanUp => self.leases.handle_cleaned_up(outcome),
            Asker::Housekeeping(InternalCommand::Probe(probe)) => {
                if was_answered && with_link!(self, now, check_probe(probe, &reply)) {
                    self.guard.handle_in_step(now, false);
                }
            }
            Asker::Housekeeping(InternalCommand::Setup) => {
                self.housekeeping
                    .handle_setup_reply(*command, outcome, &reply, &*self.dialect);
                if self.leases.is_free()
                    && let Some(command) = self.dialect.stray_mode(&reply)
                {
                    self.housekeeping.send_next(command);
                }
            }
        }
    }
}
