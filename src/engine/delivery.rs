//! Where the radio's words go: each reply to its asker, each indication to all who want it.

use std::time::Instant;

use bytes::Bytes;

use super::Engine;
use super::clients::{Outbox, Overflow, ReplyBuffer, Stage};
use super::event::{CloseReason, Event, Peer, ResyncCause, SessionId};
use super::exchange::{LinkOutput, Severity};
use super::job::{Asker, Job};
use crate::dialect::{HIDDEN, Indication, Scope, Source};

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
            // It may be of any age, so only the dialect learns from it.
            LinkOutput::Late(reply) => _ = self.dialect.facts(Source::Late, &reply),
            LinkOutput::Missed => self.job.iter_mut().for_each(|job| job.was_missed = true),
            LinkOutput::Open(mark) => {
                self.answers.cache.restart(&mark);
                let at_once = self.job.as_ref().is_some_and(|job| job.is_slow);
                self.edit_reply_buffers(|buffer, outbox| buffer.open(&mark, at_once, outbox));
            }
            LinkOutput::Part(part) => {
                self.answers.cache.extend(&part);
                self.edit_reply_buffers(|buffer, outbox| buffer.extend(&part, outbox));
            }
            LinkOutput::Retract => {
                self.answers.cache.invalidate();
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
            LinkOutput::StoredBlind => self.agenda.housekeeping.stored.handle_blind_write(now),
            LinkOutput::InStep(severity) => self.handle_in_step(now, severity),
        }
    }

    fn handle_link_event(&mut self, now: Instant, event: Event) {
        self.events.push_back(event.clone());
        // Whatever the link has to report, even noise, may have hidden a change.
        self.answers.cache.invalidate();
        match event {
            Event::LinkDown(_) => {
                self.arbiter.handle_outage(now, &mut self.events);
                self.reconsider_all(now);
            }
            Event::Resync(cause) => {
                (self.arbiter).handle_fault(now, cause == ResyncCause::Reset, &mut self.events);
            }
            _ => {}
        }
    }

    fn handle_in_step(&mut self, now: Instant, severity: Severity) {
        (self.unanswered, self.canceller) = (None, None);
        (self.arbiter.transmitter).handle_in_step(now, severity != Severity::None);
        if severity == Severity::None {
            return;
        }
        self.preparation = None;
        self.answers.handle_fault();
        match severity {
            Severity::Outage => self.state.handle_outage(),
            _ => self.state.handle_fault(),
        }
        match severity {
            _ if self.is_stopping => {}
            Severity::Outage => self.agenda.handle_outage(now, &*self.dialect),
            _ => self.agenda.housekeeping.handle_resync(now, &*self.dialect),
        }
        self.renew_subscriptions();
    }

    fn fan_out(&mut self, now: Instant, indication: Indication) {
        let facts = self.dialect.facts(Source::Indication, &indication.line);
        let has_changed = self.hear(now, &facts, false) || facts.is_empty();
        (self.answers.cache).note_change(if has_changed {
            Scope::Settings
        } else {
            Scope::Activity
        });
        let (mut told, mut overflows) = (Vec::new(), Vec::new());
        for (&id, session) in &mut self.clients.sessions {
            let had_output = session.has_output();
            match session.indicate(&indication, &*self.dialect) {
                // What it has asked already, it asked without knowing.
                Ok(true) if self.description.reports_show && session.requests.is_empty() => {
                    told.push(id)
                }
                Ok(_) => {}
                Err(overflow) => overflows.push((id, overflow)),
            }
            if session.has_output() && !had_output {
                self.clients.dirty.push_back(id);
            }
        }
        for id in told {
            self.show(now, id, &facts);
        }
        for (id, overflow) in overflows {
            self.handle_overflow(now, id, overflow);
        }
        let Indication { kind, line, .. } = indication;
        let line = if self.description.secret_kind == Some(kind) {
            HIDDEN
        } else {
            line
        };
        self.events.push_back(Event::Indication { kind, line });
    }

    fn stream(&mut self, now: Instant, line: Bytes) {
        let Some(session) = self
            .arbiter
            .leases
            .listener()
            .and_then(|id| self.clients.sessions.get_mut(&id))
        else {
            return;
        };
        let id = session.client.session;
        self.arbiter.leases.handle_stream(now);
        self.clients.dirty.push_back(id);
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
        match self.clients.get(id) {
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
            if let Some(session) = self.clients.sessions.get_mut(&id)
                && session.translator.is_none()
                && let Stage::AtRadio(buffer) = &mut session.stage
            {
                edit(buffer, &mut session.outbox);
                if session.has_output() {
                    self.clients.dirty.push_back(id);
                }
            }
        }
    }
}
