//! Each outcome that the engine reports is matched with a write, and with what the device said to it.

use std::time::Instant;

use super::reads::{Recall, Trip};
use super::session::Visit;
use super::{Invariant, Oracle, SentCommand, Verdict, starts_stream};
use crate::dialect::{Access, Ptt};
use crate::engine::{Outcome, Report, Saving};
use crate::testing::simulation::device::{Order, OrderKind};
use crate::testing::simulation::state::State;
use crate::testing::simulation::tap::WriteId;
use crate::testing::simulation::wire::Wire;

impl Oracle {
    pub(super) fn handle_report(&mut self, now: Instant, report: &Report, wire: &Wire) -> Verdict {
        let (device, id) = (self.device, report.client.session);
        let mut visits = std::mem::take(&mut self.visits);
        let upset = if self.writes.may_be_out_of_step() {
            now
        } else {
            let fault = self.conditions.last_upset();
            self.writes.last_probed.map_or(fault, |it| it.max(fault))
        };
        let upset = device.is_probed_quickly().then_some(upset);
        let order = self.session(id)?.admit(now, report, &visits, upset)?;
        visits.extend(report.took.map(|took| Visit {
            session: id,
            from: now - took,
            to: now,
        }));
        self.visits = visits;
        let starts_stream = starts_stream(device, &order.line);
        self.session(id)?.may_stream |=
            self.leases.streams_to(id) || (starts_stream && report.took.is_some());
        let (mut written, mut answered_by) = (None, None);
        let mut said = Vec::new();
        if let Some(took) = report.took {
            let write = self.claim(now - took, &order, report, wire)?;
            (written, answered_by) = (Some(write), Some(write));
            let was_silent = wire.is_clear_through(write) && wire.said(write).is_empty();
            let was_given_up = device
                .silence_allowed(&order.line)
                .is_some_and(|it| it <= took);
            let session = self.session(id)?;
            // Its own next command may now get the late reply. Nobody else's may.
            session.is_adrift |= was_given_up && !was_silent;
            let was_answered =
                matches!(report.outcome, Outcome::Ok | Outcome::Error) && !session.is_adrift;
            let (given, needed) = device.rights(&order.line);
            session.rights = session.rights.max(given);
            let is_entitled = session.rights >= needed;
            // A lost command that takes rights away may look like one that found none.
            Invariant::LocksAndRulesHold.demand(
                is_entitled || self.loses_commands || wire.said(write).is_empty(),
                "a command ran on another session's rights",
                &[&order.line],
            )?;
            // A second error may pass for the fence's. No client's command may follow it yet.
            let may_be_doubled =
                report.outcome == Outcome::Error && self.conditions.is_awkward_since(now - took);
            Invariant::OwnWholeReply.demand(
                !was_answered
                    || order.kind == OrderKind::Reset
                    || starts_stream
                    || may_be_doubled
                    || wire.is_clear_through(write),
                "a command was answered before its reply had come",
                &[&order.line],
            )?;
            said = self.due_reply(now - took, &order, report, &wire.said(write))?;
            if was_answered && !was_silent {
                self.conditions.note_trip(now, now - took);
                self.writes.note_trip(now - took);
            }
            self.check_retune(&order, report, write)?;
            if order.kind == OrderKind::Reset {
                self.note_trouble(now);
            }
        } else if device.may_interrupt(&order.line)
            && matches!(report.outcome, Outcome::Ok | Outcome::Error)
        {
            let write = self.writes.claim_interruption(&order.line)?;
            answered_by = Some(write);
            said = device.relayed(&wire.said(write));
        } else if report.outcome == Outcome::Ok {
            let write = self.recall(now, &order, report, wire)?;
            answered_by = Some(write);
            said = device.relayed(&wire.said(write));
        }
        self.check_refusal(now, &order, report, wire)?;
        self.track(now, &order, report, answered_by, &wire.state())?;
        self.leases.handle_report(now, &order, report, written)?;
        if report.outcome == Outcome::Ok {
            let may_be_reset = self.unseen_restart.is_some_and(|(until, first)| {
                now <= until
                    && (first..answered_by.unwrap_or(0)).all(|it| !wire.said(it).is_empty())
            });
            self.session(id)?.follow(&order, &said, may_be_reset)?;
        }
        if (report.took).is_some_and(|took| !self.conditions.is_calm_since(now - took)) {
            self.session(id)?.doubt(&order);
        }
        self.session(id)?.owe(device, order, report.outcome, said);
        Ok(())
    }

    /// What a client is due when the device has `said` this to its command.
    fn due_reply(
        &self,
        started: Instant,
        order: &Order,
        report: &Report,
        said: &[u8],
    ) -> Verdict<Vec<u8>> {
        let (device, given) = (self.device, &report.reply[..]);
        let may_be_heard = [
            Some(said),
            (!self.conditions.is_sound_since(started)).then_some(&[]),
        ];
        let mut others =
            (may_be_heard.into_iter().flatten()).flat_map(|it| device.relayed_in_doubt(it, order));
        let is_in_doubt = self.conditions.is_awkward_since(started) && others.any(|it| it == given);
        let is_report = device.may_answer(&order.line, given)
            && self.writes.ambiguous.iter().any(|it| it == given);
        let is_answered = matches!(report.outcome, Outcome::Ok | Outcome::Error);
        let is_read = device.reports_as_it_replies() && device.is_read(&order.line);
        Invariant::OwnWholeReply.demand(
            !(is_answered && is_read && given.is_empty()),
            "a read got nothing",
            &[&order.line],
        )?;
        Ok(if is_answered && (is_in_doubt || is_report) {
            given.into()
        } else {
            device.relayed(said)
        })
    }

    /// A move is its session's own, unless it was made only to key for a Hamlib client.
    fn check_retune(&mut self, order: &Order, report: &Report, write: WriteId) -> Verdict {
        let id = report.client.session;
        self.tunings.handle_own(id, write);
        let is_keying = self.session(id)?.hamlib_command() == Some("T 1");
        let moves = self.device.tuning(&order.line).may_move();
        Invariant::OwnFrequency.demand(
            !(is_keying && moves) || self.tunings.is_displaced(id),
            "retuned, though no other session had moved the radio",
            &[&order.line],
        )
    }

    /// Whoever owns a transmission may end it.
    fn check_refusal(
        &mut self,
        now: Instant,
        order: &Order,
        report: &Report,
        wire: &Wire,
    ) -> Verdict {
        let id = report.client.session;
        let own = self.session(id)?.owner(id);
        if order.ptt != Ptt::Unkeys && !self.device.stops_call(&order.line) {
            return Ok(());
        }
        let protected = (self.transmitter).protected(now, &wire.state(), &self.conditions);
        if let Some((_, invariant)) = protected.filter(|it| *it.0 == own) {
            let is_let = report.outcome != Outcome::Busy;
            invariant.demand(is_let, "its owner was refused a stop", &[&order.line])?;
        }
        self.transmitter.note_wish_to_stop(&own);
        Ok(())
    }

    /// The earlier write whose reply has answered a read.
    fn recall(
        &mut self,
        now: Instant,
        order: &Order,
        report: &Report,
        wire: &Wire,
    ) -> Verdict<WriteId> {
        let (device, line) = (self.device, &order.line[..]);
        let is_busy = self.saving.take() == Some(Saving::Busy);
        Invariant::NoStaleRead.demand(
            !is_busy || self.is_long_command_next(),
            "answered from memory with no slow command at the radio",
            &[line],
        )?;
        let rules = self.session(report.client.session)?.rules();
        let recall = Recall {
            line,
            max_age: if is_busy {
                rules.busy_cache
            } else {
                rules.cache
            },
            is_busy,
            is_activity: device.is_activity(line),
        };
        let was_given = |write| device.relayed(&wire.said(write)).starts_with(&report.reply);
        self.reads.recall(now, &recall, was_given)
    }

    /// Notes what an outcome means for its session's claims, hold and polled reads.
    fn track(
        &mut self,
        now: Instant,
        order: &Order,
        report: &Report,
        answered_by: Option<WriteId>,
        state: &State,
    ) -> Verdict {
        let (id, line, outcome) = (report.client.session, &order.line, report.outcome);
        let session = self.session(id)?;
        let (keeps_selections, polls) = (
            session.keeps_selections(),
            !session.rules().busy_cache.is_zero(),
        );
        let (owner, is_translated) = (session.owner(id), session.hamlib.is_some());
        if polls && outcome == Outcome::Ok && self.is_repeatable(order) {
            self.reads.polled.insert(line.clone());
        }
        if outcome == Outcome::Local {
            self.switches.handle_local(id, line, order.kind);
        }
        if matches!(order.ptt, Ptt::Keys | Ptt::Calls) && answered_by.is_some() {
            self.last_to_transmit = Some(id);
        }
        if answered_by.is_none() {
            self.claims.handle_refused(id, self.device.usage(line));
        }
        if answered_by.is_none() && self.device.tuning(line).may_move() {
            let names_vfos = self.device.names_vfos() && !is_translated;
            self.tunings.of(id, names_vfos).handle_refused(state);
        }
        self.unjudged.extend(answered_by.map(|write| SentCommand {
            session: id,
            owner,
            order: order.clone(),
            is_translated,
            keeps_selections,
            write,
            at: now - report.took.unwrap_or_default(),
            outcome,
        }));
        let opens_holds = keeps_selections && !is_translated && !state.is_on_air();
        (self.holds).handle_report(now, report, self.device.usage(line), opens_holds)
    }

    fn is_repeatable(&self, order: &Order) -> bool {
        order.access == Access::Read && !self.device.moves_cursor(&order.line)
    }

    /// The write that carried a command: its own, or that of the identical read that it went with.
    fn claim(
        &mut self,
        started: Instant,
        order: &Order,
        report: &Report,
        wire: &Wire,
    ) -> Verdict<WriteId> {
        let (id, line) = (report.client.session, &order.line);
        if let Some(write) = self.reads.join(id, line)? {
            return Ok(write);
        }
        let write = self.writes.claim(started, line, wire)?;
        self.reads.record(Trip {
            line: line.clone(),
            write,
            started,
            outcome: report.outcome,
            is_repeatable: self.is_repeatable(order),
            is_change: order.access != Access::Read,
            is_activity: self.device.is_activity(line),
            riders: vec![id],
        })?;
        Ok(write)
    }
}
