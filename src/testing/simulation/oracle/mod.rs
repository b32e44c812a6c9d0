//! Judges a run by the device's true state, the bytes at the radio and the bytes at the clients.
//!
//! Many clients send the same line, so bytes alone do not say whose command a write was. The
//! engine's events are therefore taken as claims, and each is checked against the bytes: a
//! command said to have run must match a write that nobody else has claimed, and its client must
//! get what the device said to that very write.

mod conditions;
mod hamlib;
mod holds;
mod indications;
mod leases;
mod outcomes;
mod own;
mod reads;
mod selections;
mod session;
mod switches;
mod transmitter;
mod tuning;
mod waits;
mod writes;

use std::collections::{BTreeMap, VecDeque};
use std::sync::Arc;
use std::time::{Duration, Instant};

use self::conditions::{Conditions, LONGEST_SPELL};
use self::holds::Holds;
use self::indications::IndicationCheck;
use self::leases::LeaseCheck;
use self::reads::Reads;
use self::selections::Claims;
pub use self::session::SessionCheck;
use self::session::Visit;
use self::switches::SwitchCheck;
use self::transmitter::{Owner, TransmitterCheck};
use self::tuning::Tunings;
use self::waits::Waits;
use self::writes::Writes;
use super::device::{Order, Profile};
use super::fault::Fault;
use super::plan::Plan;
use super::state::State;
use super::tap::WriteId;
use super::wire::Wire;
use crate::dialect::Access;
use crate::engine::{Event, Outcome, Rules, Saving, SessionId};
use crate::sim::Quirk;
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
    OwnFrequency,
    TrueAnswer,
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

/// A client's command, and the write that answered it.
pub struct SentCommand {
    session: SessionId,
    owner: Owner,
    order: Order,
    is_translated: bool,
    keeps_selections: bool,
    write: WriteId,
    /// When the engine began it.
    at: Instant,
    outcome: Outcome,
}

pub struct Oracle {
    device: &'static dyn Profile,
    pub sessions: BTreeMap<SessionId, SessionCheck>,
    conditions: Conditions,
    pub writes: Writes,
    reads: Reads,
    pub indications: IndicationCheck,
    pub transmitter: TransmitterCheck,
    pub leases: LeaseCheck,
    claims: Claims,
    tunings: Tunings,
    holds: Holds,
    pub switches: SwitchCheck,
    waits: Waits,
    visits: Vec<Visit>,
    /// A command can have its outcome before the device has been given it.
    unjudged: VecDeque<SentCommand>,
    /// How the next outcome is said to have done without a trip.
    saving: Option<Saving>,
    last_to_transmit: Option<SessionId>,
    /// Until when a restart of the device may go unnoticed, and the first write after it.
    unseen_restart: Option<(Instant, WriteId)>,
    time_to_notice: Duration,
    loses_commands: bool,
    /// A spell of silence or refusals is over before the radio is taken to have gone.
    outwaits_spells: bool,
    is_stopping: bool,
    /// A client has started a scan.
    has_scanned: bool,
    /// What has been put to the test since this was last emptied, for the tally.
    pub checked: Vec<(&'static str, &'static str)>,
}

impl Oracle {
    pub fn new(now: Instant, device: &'static dyn Profile, plan: &Plan) -> Self {
        let losses = [Fault::LostCommand, Fault::Quirk(Quirk::Deaf)];
        Self {
            device,
            sessions: BTreeMap::new(),
            conditions: Conditions::new(now, plan),
            writes: Writes::new(device, &plan.settings),
            reads: Reads::default(),
            indications: IndicationCheck::default(),
            transmitter: TransmitterCheck::new(device, plan.settings.max_transmit),
            leases: LeaseCheck::new(device.leases(), plan.settings.lease_timeout),
            claims: Claims::default(),
            tunings: Tunings::default(),
            holds: Holds::default(),
            switches: SwitchCheck::default(),
            waits: Waits::default(),
            visits: Vec::new(),
            unjudged: VecDeque::new(),
            saving: None,
            last_to_transmit: None,
            unseen_restart: None,
            time_to_notice: plan.radio.boot_time + plan.settings.probe_interval * 2,
            loses_commands: losses.iter().any(|it| plan.faults.contains(it)),
            outwaits_spells: plan.settings.reply_timeout * 3 > LONGEST_SPELL,
            is_stopping: false,
            has_scanned: false,
            checked: Vec::new(),
        }
    }

    pub fn session(&mut self, id: SessionId) -> Verdict<&mut SessionCheck> {
        let unknown = || Invariant::OwnWholeReply.broken("output for a closed session", &[]);
        self.sessions.get_mut(&id).ok_or_else(unknown)
    }

    pub fn note_fault(&mut self, now: Instant, fault: Fault) {
        match fault {
            Fault::Reload | Fault::Quirk(Quirk::Rounding | Quirk::MorseGaps) => return,
            Fault::Quirk(quirk) => {
                self.conditions.note_quirk(now, quirk);
                let is_ridden_out = match quirk {
                    Quirk::Deaf => self.device.is_probed_quickly(),
                    Quirk::SlowBandChange => {
                        self.device.is_probed_quickly() && self.outwaits_spells
                    }
                    Quirk::BusyAfterBandChange => self.outwaits_spells,
                    _ => true,
                };
                if is_ridden_out {
                    return self.note_doubt(now);
                }
            }
            Fault::CutReply | Fault::Late => {
                self.indications.may_be_garbled = self.device.reports_as_it_replies()
            }
            Fault::PowerCycle => {
                self.tunings.handle_restart();
                self.unseen_restart = Some((now + self.time_to_notice, self.writes.next()));
            }
            _ => {}
        }
        self.note_trouble(now);
    }

    pub fn note_trouble(&mut self, now: Instant) {
        self.conditions.note_trouble(now);
        self.note_doubt(now);
    }

    fn note_doubt(&mut self, now: Instant) {
        self.writes.note_trouble(now);
        if !self.device.confirms_selects() {
            self.claims.excuse_all();
        }
    }

    pub fn note_shutdown(&mut self) {
        self.is_stopping = true;
        self.sessions.values_mut().for_each(|it| it.has_left = true);
    }

    /// An endpoint is about to be given these rules.
    pub fn handle_reload(&mut self, now: Instant, old: Access, rules: &Rules) {
        self.waits.handle_reload();
        let mut owners = vec![Owner::Endpoint(rules.name.clone())];
        for (&id, session) in &mut self.sessions {
            if session.rules().name == rules.name {
                session.handle_reload(rules);
                owners.push(Owner::Session(id));
                if rules.access < old {
                    self.switches.revoke(id);
                }
            }
        }
        if rules.access < old {
            self.leases.tightened = Some(now);
            self.transmitter
                .revoke(now, &owners, rules.access == Access::Read);
        }
    }

    /// The proxy has died, and its successor knows nothing of what went before.
    pub fn forget_proxy(&mut self, plan: &Plan) {
        self.sessions.clear();
        self.writes.forget();
        self.indications.forget();
        self.leases.forget();
        self.transmitter = TransmitterCheck::new(self.device, plan.settings.max_transmit);
        self.reads.polled.clear();
        self.reads.note_exchange();
        self.unjudged.clear();
        self.claims = Claims::default();
        self.tunings = Tunings::default();
        self.holds = Holds::default();
        self.switches = SwitchCheck::default();
        self.waits = Waits::default();
        self.is_stopping = false;
    }

    pub fn update_holds(&mut self, now: Instant) {
        self.holds.update(now, self.device, &self.sessions);
    }

    /// Marks the sessions that are entitled to a stream.
    pub fn note_streams(&mut self) {
        for (&id, session) in &mut self.sessions {
            session.may_stream |= self.leases.streams_to(id);
        }
    }

    /// An indication has reached the proxy, which may take it for the answer to a read.
    pub fn handle_indication(
        &mut self,
        now: Instant,
        line: Vec<u8>,
        is_spoilt: bool,
        state: Arc<State>,
    ) {
        let mut asked = self.writes.outstanding.iter();
        let may_be_answer = asked.any(|it| self.device.may_answer(it, &line));
        self.writes
            .ambiguous
            .extend(may_be_answer.then(|| line.clone()));
        (self.indications).arrive(now, line, is_spoilt || may_be_answer, state);
    }

    /// A reply has, which it may take for an indication if it is late, or has come behind its like.
    pub fn handle_lookalike(&mut self, now: Instant, line: Vec<u8>, state: Arc<State>) {
        if self.writes.may_be_out_of_step()
            || self.writes.ambiguous.iter().any(|it| it[..2] == line[..2])
        {
            self.indications.arrive(now, line, true, state);
        }
    }

    pub fn handle_event(&mut self, now: Instant, event: &Event, wire: &Wire) -> Verdict {
        self.waits.handle_event(event);
        match event {
            Event::TripSaved(saving) => self.saving = Some(*saving),
            Event::Command(report) => {
                self.handle_report(now, report, wire)?;
                self.check_effects(wire)?;
                self.update_holds(now);
            }
            // Indications that came in the same read as its last reply are too late for it.
            Event::SessionClosed { client, .. } => {
                let session = self.sessions.get_mut(&client.session);
                session.into_iter().for_each(SessionCheck::stop_listening);
            }
            Event::Indication { line, .. } => self.pass_on(now, line)?,
            Event::Exchange { .. } => self.reads.note_exchange(),
            Event::LinkDown(_) => self.reads.note_change(now),
            _ => {}
        }
        Ok(())
    }

    fn pass_on(&mut self, now: Instant, shown: &[u8]) -> Verdict {
        let due = self.indications.claim(shown, self.device)?;
        let line = due.as_ref().map_or(shown, |it| &it.line);
        if self.device.is_activity(line) {
            self.reads.note_activity(now);
        } else {
            self.reads.note_change(now);
        }
        let (needs, is_like_read) = (self.device.needs(line), self.device.reports_as_it_replies());
        for (&id, session) in &mut self.sessions {
            if session.offer(line, needs)
                && let Some(due) = due.as_ref().filter(|_| is_like_read)
            {
                (self.tunings).handle_report(id, self.device.tuning(&line[..2]), &due.state);
            }
        }
        Ok(())
    }

    /// Judges the clients' commands that the device has been given, by what they found and did.
    pub fn check_effects(&mut self, wire: &Wire) -> Verdict {
        while let Some(sent) = self.unjudged.pop_front_if(|it| !wire.is_coming(it.write)) {
            let (device, said, effect) =
                (self.device, wire.said(sent.write), wire.effect(sent.write));
            let effect = effect.as_ref();
            self.transmitter.handle_command(&sent, effect)?;
            self.switches.handle_command(device, &sent, effect);
            if !sent.keeps_selections {
                continue;
            }
            if wire.with_history(|it| self.tunings.handle_command(device, &sent, effect, it))? {
                self.checked.push(("frequency", "relied on"));
            }
            if !sent.is_translated && self.claims.handle_command(device, &sent, &said, effect)? {
                self.checked.push(("selection", "relied on"));
            }
        }
        Ok(())
    }

    /// The checks that hold whenever the engine has done all it can.
    pub fn check(&mut self, now: Instant, plan: &Plan, wire: &Wire) -> Verdict {
        if wire.is_impaired(now) {
            self.note_trouble(now);
        }
        self.check_effects(wire)?;
        self.writes.settle(wire);
        self.indications.check(now)?;
        let (state, conditions) = (wire.state(), &self.conditions);
        (self.waits).check(
            now,
            self.device,
            &self.sessions,
            conditions.is_awkward_since(now),
        )?;
        let is_waiting = |id| self.sessions.get(&id).map(SessionCheck::is_waiting);
        self.leases.check(now, is_waiting, conditions)?;
        let is_lacking =
            self.sessions.values().any(|it| it.is_subscriber) && state.value("reports") == "false";
        (self.switches).check(now, is_lacking, plan.settings.probe_interval, conditions)?;
        let is_held_up = state.is_on_air() && self.writes.is_held_up(wire);
        let owners = self
            .transmitter
            .owners()
            .map(|it| it.is_some_and(|it| self.is_present(it)));
        (self.transmitter).check(now, &state, conditions, is_held_up, owners)
    }
}

/// Any line of a stream that is already running will do for the reply to such a command.
fn starts_stream(device: &dyn Profile, line: &[u8]) -> bool {
    (device.leases().iter()).any(|lease| lease.streams && lease.takes == line)
}
