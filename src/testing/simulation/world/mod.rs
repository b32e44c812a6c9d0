//! One run: the daemon's part is played here, in virtual time.

mod clients;
mod proxy;

use std::collections::BTreeMap;
use std::time::{Duration, Instant};

use fastrand::Rng;

use super::client::{Packet, SimulatedClient};
use super::device::Profile;
use super::fault::Fault;
use super::oracle::{Invariant, Oracle, Verdict};
use super::plan::Plan;
use super::sabotage::Sabotage;
use super::tap::Tag;
use super::trace::{Tally, Trace, TraceStep};
use super::wire::Wire;
use super::{millis, pick};
use crate::engine::{Engine, Peer, SessionId};

/// More steps than this without time passing are a busy loop.
const MAX_STEPS_AT_ONCE: u32 = 20;

pub struct World<'a> {
    device: &'static dyn Profile,
    sabotage: Option<Sabotage>,
    rng: Rng,
    plan: Plan,
    now: Instant,
    engine: Engine,
    wire: Wire,
    clients: BTreeMap<SessionId, SimulatedClient>,
    oracle: Oracle,
    opens_at: Option<Instant>,
    /// During a shutdown, when the proxy exits whatever is left.
    exits_at: Option<Instant>,
    next_fault: Option<Instant>,
    next_client: Option<Instant>,
    pub trace: Trace,
    tally: &'a mut Tally,
}

impl<'a> World<'a> {
    pub fn new(
        device: &'static dyn Profile,
        seed: u64,
        sabotage: Option<Sabotage>,
        trace_length: usize,
        tally: &'a mut Tally,
    ) -> Self {
        let (mut rng, now) = (Rng::with_seed(seed), Instant::now());
        let mut plan = Plan::draw(&mut rng, device);
        device.adjust(&mut plan);
        Self {
            device,
            sabotage,
            now,
            engine: proxy::start(now, device, &plan, sabotage),
            wire: Wire::new(now, device, &plan, rng.fork()),
            clients: BTreeMap::new(),
            oracle: Oracle::new(now, device, &plan),
            opens_at: Some(now),
            exits_at: None,
            next_fault: (!plan.faults.is_empty()).then(|| now + millis(&mut rng, 0..=2000)),
            next_client: Some(now),
            trace: Trace::new(now, trace_length),
            tally,
            plan,
            rng,
        }
    }

    /// A storm, a calm in which all must be answered, and a checkup by a fresh client.
    pub fn run(&mut self) -> Verdict {
        self.run_for(self.plan.length)?;

        (self.next_fault, self.next_client) = (None, None);
        self.wire.disarm();
        self.calm_clients()?;
        let give_up = self.now + Duration::from_secs(300);
        while self.oracle.sessions.values().any(|s| s.is_waiting()) {
            Invariant::OneOutcomeInOrder.demand(self.now < give_up, "never answered", &[])?;
            self.run_for(Duration::from_secs(1))?;
        }
        while self.exits_at.is_some() || self.wire.is_impaired(self.now) {
            self.run_for(Duration::from_secs(1))?;
        }
        while self.oracle.switches.lapsed_since.is_some() {
            self.run_for(Duration::from_secs(1))?;
        }
        for id in Vec::from_iter(self.clients.keys().copied()) {
            self.leave(id, false)?;
        }
        let waits = self.plan.settings.probe_interval + self.plan.busy_time * 3;
        self.run_for(self.plan.recovery_time() + waits)?;
        // An endpoint's transmission outlasts its sessions, and VOX may prolong it.
        let state = self.wire.state();
        if state.is_on_air() || state.value("vox") == "true" {
            self.run_for(self.plan.settings.max_transmit + self.plan.recovery_time())?;
        }
        Invariant::Recovery.demand(!self.engine.has_sessions(), "a session lingers", &[])?;
        self.oracle.switches.check_at_end(&self.wire.state())?;
        self.checkup()
    }

    fn checkup(&mut self) -> Verdict {
        let refused = || Invariant::Recovery.broken("a client was turned away", &[]);
        let id = self.connect(0, Peer::Local, None)?.ok_or_else(refused)?;
        self.calm_clients()?;
        let orders = self.device.checkup();
        let count = orders.len();
        let bytes = Vec::from_iter(orders.iter().flat_map(|o| self.device.framed(&o.line)));
        self.send(id, Packet { bytes, orders })?;
        self.run_for(self.plan.settings.reply_timeout * 2)?;
        let session = self.oracle.session(id)?;
        // With VOX that a dead proxy has left on, the operator may never be off the air.
        let excused = usize::from(self.wire.state().value("vox") == "true");
        Invariant::Recovery.demand(
            session.answered + excused >= count,
            "the link is not back",
            &[],
        )?;
        let is_indicated = session.indicated > 0 || !self.device.has_indications();
        Invariant::Recovery.demand(is_indicated, "indications have not resumed", &[])
    }

    fn run_for(&mut self, time: Duration) -> Verdict {
        let (end, mut steps_at_once) = (self.now + time, 0);
        while self.now < end {
            let timers = [
                self.engine.poll_deadline(),
                self.wire.poll_deadline(),
                self.opens_at,
                self.exits_at,
                self.next_fault,
                self.next_client,
                self.clients.values().filter_map(|c| c.wakes).min(),
            ];
            let next = timers.into_iter().flatten().fold(end, Instant::min);
            steps_at_once = if next > self.now {
                0
            } else {
                steps_at_once + 1
            };
            let moves_on = steps_at_once < MAX_STEPS_AT_ONCE;
            Invariant::NoBusyLoop.demand(moves_on, "a deadline does not move on", &[])?;
            self.now = self.now.max(next);
            self.step()?;
        }
        Ok(())
    }

    fn step(&mut self) -> Verdict {
        let now = self.now;
        let is_due = |at: &mut Instant| *at <= now;
        self.oracle.update_holds(now);
        self.read_radio()?;
        if self.engine.poll_deadline().is_some_and(|at| at <= now) {
            self.engine.handle_deadline(now);
            self.drain()?;
        }
        if self.opens_at.take_if(is_due).is_some() {
            self.open_link()?;
        }
        if self.next_fault.take_if(is_due).is_some() {
            self.next_fault = Some(now + millis(&mut self.rng, 1..=self.plan.longest_lull_ms));
            let fault = pick(&mut self.rng, &self.plan.faults);
            self.inject(fault)?;
        }
        if self.next_client.take_if(is_due).is_some() {
            self.next_client = Some(now + millis(&mut self.rng, 1..=800));
            self.admit_client()?;
        }
        self.move_clients()?;
        self.exit_if_done()?;
        self.note_struck();
        self.oracle.check(now, &self.plan, &self.wire)
    }

    fn read_radio(&mut self) -> Verdict {
        let (bytes, tags) = self.wire.read(self.now);
        self.note_struck();
        if bytes.is_empty() {
            return Ok(());
        }
        for tag in tags {
            match tag {
                Tag::EndOfIndication {
                    line,
                    is_spoilt,
                    state,
                } => {
                    self.oracle
                        .handle_indication(self.now, line, is_spoilt, state);
                }
                Tag::Reply(id) => {
                    for line in self.wire.take_lookalikes(id) {
                        self.oracle
                            .handle_lookalike(self.now, line, self.wire.state());
                    }
                }
                _ => {}
            }
        }
        self.engine.handle_radio_bytes(self.now, &bytes);
        self.note(TraceStep::FromRadio(bytes));
        self.drain()
    }

    fn note_struck(&mut self) {
        let mut struck = self.wire.take_struck();
        struck.dedup();
        struck.into_iter().for_each(|fault| self.note_fault(fault));
    }

    fn note_fault(&mut self, fault: Fault) {
        *self.tally.faults.entry(fault).or_default() += 1;
        self.oracle.note_fault(self.now, fault);
        self.note(TraceStep::Fault(fault));
    }

    fn note(&mut self, step: TraceStep) {
        self.trace.push(self.now, step);
    }
}
