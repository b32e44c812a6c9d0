//! Judges a run by the bytes at the radio and the bytes at the clients.
//!
//! Many clients send the same line, so bytes alone do not say whose command a write was. The
//! engine's events are therefore taken as claims, and each is checked against the bytes: a
//! command said to have run must match a write that nobody else has claimed, and its client must
//! get what the device said to that very write.

mod calls;
mod holds;
mod indications;
mod leases;
mod reads;
mod selections;
mod session;
mod switches;
mod transmitter;
mod waits;
mod writes;

use std::collections::BTreeMap;
use std::time::Instant;

use self::calls::CallCheck;
use self::holds::Holds;
use self::indications::IndicationCheck;
use self::leases::LeaseCheck;
use self::reads::{Reads, Recall, Trip};
use self::selections::{Claims, SentCommand};
pub use self::session::SessionCheck;
use self::session::Visit;
use self::switches::SwitchCheck;
use self::transmitter::TransmitterCheck;
use self::waits::Waits;
use self::writes::Writes;
use super::device::{Order, OrderKind, Profile};
use super::fault::Fault;
use super::plan::Plan;
use super::tap::WriteId;
use super::wire::Wire;
use crate::dialect::Access;
use crate::engine::{Event, Outcome, Report, Saving, SessionId, UnkeyReason};
use crate::text::Printable;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Invariant {
    OneCommandAtTheRadio,
    OneOutcomeInOrder,
    OwnWholeReply,
    SentOnceOrNever,
    NoStaleRead,
    EveryIndicationOnce,
    LocksAndRulesHold,
    KeyedHasOwner,
    LeasesHold,
    OwnSelection,
    HoldsAreKept,
    CallHasOwner,
    NothingLeftOn,
    NobodyWaitsForEver,
    NoBusyLoop,
    Recovery,
}

#[derive(Debug, thiserror::Error)]
#[error("{invariant:?} is broken: {what} [{evidence}]")]
pub struct Violation {
    pub invariant: Invariant,
    what: &'static str,
    evidence: String,
}

pub type Verdict<T = ()> = Result<T, Violation>;

impl Invariant {
    pub fn broken(self, what: &'static str, evidence: &[&[u8]]) -> Violation {
        let shown = evidence.iter().map(|b| Printable(b).to_string());
        Violation {
            invariant: self,
            what,
            evidence: Vec::from_iter(shown).join(" | "),
        }
    }

    pub fn demand(self, holds: bool, what: &'static str, evidence: &[&[u8]]) -> Verdict {
        if holds {
            Ok(())
        } else {
            Err(self.broken(what, evidence))
        }
    }
}

pub struct Oracle {
    device: &'static dyn Profile,
    pub sessions: BTreeMap<SessionId, SessionCheck>,
    pub writes: Writes,
    reads: Reads,
    pub indications: IndicationCheck,
    pub transmitter: TransmitterCheck,
    pub leases: LeaseCheck,
    claims: Claims,
    holds: Holds,
    calls: CallCheck,
    pub switches: SwitchCheck,
    waits: Waits,
    visits: Vec<Visit>,
    /// How the next outcome is said to have done without a trip.
    saving: Option<Saving>,
    /// When something last happened that may cost a command its answer.
    troubled: Instant,
    loses_commands: bool,
    has_faults: bool,
}

impl Oracle {
    pub fn new(now: Instant, device: &'static dyn Profile, plan: &Plan) -> Self {
        Self {
            device,
            sessions: BTreeMap::new(),
            writes: Writes::new(device, &plan.settings),
            reads: Reads::default(),
            indications: IndicationCheck::default(),
            transmitter: TransmitterCheck::default(),
            leases: LeaseCheck::new(device.leases(), plan.settings.lease_timeout),
            claims: Claims::default(),
            holds: Holds::default(),
            calls: CallCheck::new(now, plan.settings.max_transmit),
            switches: SwitchCheck::default(),
            waits: Waits::default(),
            visits: Vec::new(),
            saving: None,
            troubled: now,
            loses_commands: plan.faults.contains(&Fault::LostCommand),
            has_faults: !plan.faults.is_empty(),
        }
    }

    pub fn session(&mut self, id: SessionId) -> Verdict<&mut SessionCheck> {
        let unknown = || Invariant::OwnWholeReply.broken("output for a closed session", &[]);
        self.sessions.get_mut(&id).ok_or_else(unknown)
    }

    pub fn note_trouble(&mut self, now: Instant) {
        self.troubled = now;
        self.writes.note_trouble();
        self.calls.note_trouble();
        if !self.device.confirms_selects() {
            self.claims.excuse_all();
        }
    }

    /// The proxy has died, and its successor knows nothing of what went before.
    pub fn forget_proxy(&mut self) {
        self.sessions.clear();
        self.writes.forget();
        self.indications.forget();
        self.leases.forget();
        self.transmitter.forget_owner();
        self.reads.polled.clear();
        self.reads.note_exchange();
        self.claims = Claims::default();
        self.holds = Holds::default();
        self.switches = SwitchCheck::default();
        self.waits = Waits::default();
    }

    pub fn update_holds(&mut self, now: Instant) {
        self.holds.update(now, self.device, &self.sessions);
    }

    pub fn check_claims(&mut self, wire: &Wire) -> Verdict<usize> {
        self.claims.check(self.device, wire)
    }

    /// Looks at a write once the outcomes that came before it are known. Gives the proxy's reason
    /// for it, if it can have one and the line is not housekeeping.
    pub fn review(
        &mut self,
        now: Instant,
        write: WriteId,
        line: &[u8],
        is_stopping: bool,
        closed: &[SessionId],
    ) -> Option<&'static str> {
        self.waits.handle_write(self.device.may_interrupt(line));
        let device = self.device;
        self.claims.handle_write(device, write, line);
        let is_live = |id| !is_stopping && self.sessions.contains_key(&id) && !closed.contains(&id);
        let is_owed = self.switches.handle_write(write, line, is_live);
        let purpose = if self.is_restore(line) {
            self.reads.note_change(now);
            "restore"
        } else if self.reads.polled.contains(line) && self.is_long_command_next() {
            self.reads.note_read(line, write, now);
            "renewal"
        } else if device.abort() == Some(line) && (is_stopping || self.calls.may_abort(now)) {
            "abort"
        } else if is_owed {
            "switch off"
        } else {
            return None;
        };
        self.writes.excuse(write);
        let mut next = self.sessions.values().filter_map(SessionCheck::next_line);
        next.all(|next| next != line).then_some(purpose)
    }

    /// Whether a line puts back something that a session claims, and is about to rely on.
    fn is_restore(&self, line: &[u8]) -> bool {
        let usage = self.device.usage(line);
        let is_wanted_by = |id, next: &[u8]| {
            let relies_on = self.device.usage(next).relies_on;
            (usage.selects.iter())
                .any(|name| relies_on.contains(name) && self.claims.has(self.device, id, name))
        };
        usage.restores
            && (self.sessions.iter())
                .any(|(&id, it)| it.next_line().is_some_and(|next| is_wanted_by(id, &next)))
    }

    fn is_long_command_next(&self) -> bool {
        let mut next = self.sessions.values().filter_map(SessionCheck::next_order);
        next.any(|order| self.device.may_be_long(&order.line))
    }

    /// Marks the sessions that are entitled to a stream.
    pub fn note_streams(&mut self) {
        for (&id, session) in &mut self.sessions {
            session.may_stream |= self.leases.streams_to(id);
        }
    }

    pub fn handle_event(&mut self, now: Instant, event: &Event, wire: &Wire) -> Verdict {
        self.waits.handle_event(event);
        match event {
            Event::TripSaved(saving) => self.saving = Some(*saving),
            Event::Command(report) => {
                self.handle_report(now, report, wire)?;
                self.update_holds(now);
            }
            Event::Unkeying(UnkeyReason::MaxTransmit) => self.calls.note_time_is_up(),
            // Indications that came in the same read as its last reply are too late for it.
            Event::SessionClosed { client, .. } => {
                let session = self.sessions.get_mut(&client.session);
                session.into_iter().for_each(SessionCheck::stop_listening);
            }
            Event::Indication { .. } if self.has_faults && self.device.reports_as_it_replies() => {}
            Event::Indication { line, .. } => {
                let line = &self.indications.claim(line, self.device)?;
                if self.device.is_activity(line) {
                    self.reads.note_activity(now);
                } else {
                    self.reads.note_change(now);
                }
                let needs = self.device.needs(line);
                (self.sessions.values_mut()).for_each(|session| session.offer(line, needs));
            }
            Event::Exchange { .. } => self.reads.note_exchange(),
            Event::LinkDown(_) => self.reads.note_change(now),
            _ => {}
        }
        Ok(())
    }

    fn handle_report(&mut self, now: Instant, report: &Report, wire: &Wire) -> Verdict {
        let (device, id) = (self.device, report.client.session);
        let mut visits = std::mem::take(&mut self.visits);
        let order = self.session(id)?.admit(now, report, &visits)?;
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
            Invariant::OwnWholeReply.demand(
                !was_answered
                    || order.kind == OrderKind::Reset
                    || starts_stream
                    || wire.is_clear_through(write),
                "a command was answered before its reply had come",
                &[&order.line],
            )?;
            said = device.relayed(&wire.said(write));
            self.transmitter.handle_command(
                now - took,
                id,
                &order,
                report.outcome,
                self.troubled,
            )?;
            if let Some(effect) = wire.effect(write) {
                (self.calls).handle_command(now - took, &order, report, &effect, self.troubled)?;
            }
            if let Some(off) = device.undone_by(&order.line) {
                self.switches.handle_on(off, report, write);
            }
            if order.kind == OrderKind::Reset {
                self.note_trouble(now);
            }
        } else if device.may_interrupt(&order.line)
            && matches!(report.outcome, Outcome::Ok | Outcome::Error)
        {
            said = device.relayed(&wire.said(self.writes.claim_interruption(&order.line)?));
        } else if report.outcome == Outcome::Ok {
            let write = self.recall(now, &order, report, wire)?;
            answered_by = Some(write);
            said = device.relayed(&wire.said(write));
        }
        self.track(now, &order, report, answered_by)?;
        self.leases.handle_report(now, &order, report, written)?;
        if report.outcome == Outcome::Ok {
            self.session(id)?.follow(&order, &said)?;
        }
        self.session(id)?.owe(device, order, report.outcome, said);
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
    ) -> Verdict {
        let (id, line, outcome) = (report.client.session, &order.line, report.outcome);
        let session = self.session(id)?;
        let (keeps_selections, polls) = (
            session.keeps_selections(),
            !session.rules().busy_cache.is_zero(),
        );
        if polls && outcome == Outcome::Ok && self.is_repeatable(order) {
            self.reads.polled.insert(line.clone());
        }
        if let Some(write) = answered_by.filter(|_| keeps_selections) {
            self.claims.push(SentCommand {
                session: id,
                line: line.clone(),
                write,
                outcome,
            });
        } else if matches!(
            outcome,
            Outcome::Busy | Outcome::Expired | Outcome::LinkDown
        ) {
            self.claims.handle_refused(self.device, id, line);
        }
        self.holds
            .handle_report(now, report, self.device.usage(line), keeps_selections)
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

    /// The checks that hold whenever the engine has done all it can.
    pub fn check(&mut self, now: Instant, plan: &Plan, wire: &Wire) -> Verdict {
        if wire.is_impaired(now) {
            self.note_trouble(now);
        }
        self.writes.check(wire)?;
        self.indications.check(now)?;
        let may_call =
            |id| !self.device.ends_calls_with_session() || self.sessions.contains_key(&id);
        self.calls.check(now, wire.is_calling(), may_call)?;
        self.waits.check(now, self.device, &self.sessions)?;
        let is_waiting = |id| self.sessions.get(&id).map(SessionCheck::is_waiting);
        self.leases.check(now, plan, is_waiting, self.troubled)?;
        let is_live = |id| self.sessions.get(&id).is_some_and(|s| !s.has_left);
        self.transmitter
            .check(now, plan, wire.is_keyed(), is_live, self.troubled)
    }
}

/// Any line of a stream that is already running will do for the reply to such a command.
fn starts_stream(device: &dyn Profile, line: &[u8]) -> bool {
    (device.leases().iter()).any(|lease| lease.streams && lease.takes == line)
}
