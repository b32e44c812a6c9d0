//! The proxy's process: carrying out the engine's actions, its port, its end and its restart.

use std::num::NonZeroU32;
use std::time::{Duration, Instant};

use super::World;
use crate::dialect::{self, Access};
use crate::engine::{Action, Engine, Event, Labelled};
use crate::testing::simulation::device::Profile;
use crate::testing::simulation::fault::Fault;
use crate::testing::simulation::oracle::Verdict;
use crate::testing::simulation::plan::Plan;
use crate::testing::simulation::sabotage::Sabotage;
use crate::testing::simulation::trace::TraceStep;
use crate::testing::simulation::{below, millis, pick};

const SHUTDOWN_LIMIT: Duration = Duration::from_secs(5);

pub fn start(
    now: Instant,
    device: &dyn Profile,
    plan: &Plan,
    sabotage: Option<Sabotage>,
) -> Engine {
    let row = dialect::Device::named(device.name()).expect("the device has a dialect");
    let mut dialect = (row.dialect)(&dialect::DialectOptions {
        password: plan.settings.password.clone(),
        ..dialect::DialectOptions::default()
    });
    if let Some(sabotage) = sabotage {
        dialect = sabotage.wrap(dialect);
    }
    let mut engine = Engine::new(now, dialect, plan.settings.clone());
    (plan.endpoints.iter()).for_each(|rules| engine.add_endpoint(rules.clone()));
    engine
}

impl World<'_> {
    /// Carries out all that the engine wants, then has the oracle look at the result.
    pub(super) fn drain(&mut self) -> Verdict {
        let (now, mut closed) = (self.now, Vec::new());
        let (mut is_news, mut writes) = (false, Vec::new());
        self.oracle.writes.first_unread = self.oracle.writes.next();
        while let Some(action) = self.engine.poll_action() {
            is_news = true;
            match action {
                Action::ToRadio { bytes, .. } => {
                    self.note(TraceStep::ToRadio(bytes.to_vec()));
                    let write = self.oracle.writes.write(now, &bytes, &mut self.wire)?;
                    (self.oracle.leases).handle_write(now, write, self.device.line_in(&bytes));
                    writes.push((write, bytes));
                }
                Action::Reopen => self.close_link(200),
                Action::ToClient(id, bytes) => self.write_to_client(id, bytes.to_vec())?,
                Action::Read(id) => {
                    self.clients.entry(id).and_modify(|c| c.handle_read(now));
                }
                Action::Close(id) => closed.push(id),
            }
        }
        self.oracle.update_holds(now);
        while let Some(event) = self.engine.poll_event() {
            is_news = true;
            let verdict = self.oracle.handle_event(now, &event, &self.wire);
            self.count(&event);
            if !matches!(event, Event::Exchange { .. }) {
                self.note(TraceStep::Event(event));
            }
            verdict?;
        }
        self.oracle.check_effects(&self.wire)?;
        self.oracle.check_answers(now, &self.wire)?;
        for (kind, label) in self.oracle.checked.drain(..) {
            self.tally.count(kind, label);
        }
        for (write, bytes) in writes {
            let line = self.device.line_in(&bytes);
            if let Some(purpose) = self.oracle.review(now, write, line, &self.wire)? {
                self.tally.count("own", purpose);
            }
        }
        self.oracle.update_holds(now);
        if is_news {
            self.check_clients()?;
        }
        for id in closed {
            let is_stopping = self.exits_at.is_some();
            self.oracle.session(id)?.check_at_close(is_stopping)?;
            self.oracle.sessions.remove(&id);
            self.clients.remove(&id);
        }
        Ok(())
    }

    fn count(&mut self, event: &Event) {
        let (kind, label) = match event {
            Event::Command(report) => {
                if report.took.is_some() {
                    self.tally.count("radio", "command");
                }
                ("outcome", report.outcome.label())
            }
            Event::Indication { .. } => ("radio", "indication"),
            Event::Resync(cause) => ("resync", cause.label()),
            Event::LinkDown(reason) => ("down", reason.label()),
            Event::Unkeying(reason) => ("unkey", reason.label()),
            Event::TripSaved(how) => ("saved", how.label()),
            Event::LeaseEnded(reason) => ("lease", reason.label()),
            Event::SessionClosed { reason, .. } => ("close", reason.label()),
            _ => return,
        };
        self.tally.count(kind, label);
    }

    pub(super) fn open_link(&mut self) -> Verdict {
        self.note(TraceStep::Link("opens"));
        self.wire.open();
        self.oracle.note_trouble(self.now);
        self.engine.handle_link_opened(self.now);
        self.drain()
    }

    fn close_link(&mut self, longest_ms: u64) {
        self.note(TraceStep::Link("closes"));
        self.wire.close();
        self.oracle.indications.excuse_all();
        self.opens_at = Some(self.now + millis(&mut self.rng, 1..=longest_ms));
    }

    pub(super) fn inject(&mut self, fault: Fault) -> Verdict {
        match fault {
            Fault::LinkLoss => {
                self.note_fault(fault);
                self.close_link(2000);
                self.engine.handle_link_lost(self.now);
            }
            Fault::Shutdown => {
                self.note_fault(fault);
                self.exits_at.get_or_insert(self.now + SHUTDOWN_LIMIT);
                self.engine.handle_shutdown(self.now);
                for client in self.clients.values_mut() {
                    (client.has_left, client.is_closing) = (true, false);
                }
                self.oracle.note_shutdown();
            }
            Fault::Kill => {
                self.note_fault(fault);
                self.restart();
            }
            Fault::Reload => {
                self.note_fault(fault);
                self.reload();
            }
            _ => {
                let timeout = self.plan.settings.reply_timeout;
                self.wire.inject(self.now, fault, timeout, &mut self.rng);
            }
        }
        self.drain()
    }

    fn reload(&mut self) {
        let (rng, endpoints) = (&mut self.rng, &mut self.plan.endpoints);
        let index = 1 + below(rng, endpoints.len() - 1);
        let (old, rules) = (endpoints[index].access, &mut endpoints[index]);
        if rng.bool() {
            rules.weight = NonZeroU32::MIN.saturating_add(rng.u32(..8));
        } else {
            rules.access = pick(rng, &[Access::Read, Access::Operate, Access::Full]);
        }
        self.oracle.handle_reload(self.now, old, rules);
        (self.engine).reconfigure(self.now, self.plan.settings.clone(), endpoints.clone());
    }

    pub(super) fn exit_if_done(&mut self) -> Verdict {
        let Some(limit) = self.exits_at else {
            return Ok(());
        };
        if self.engine.is_radio_at_rest() && !self.engine.has_sessions() {
            (self.oracle.transmitter).check_at_exit(&self.wire.state())?;
            self.restart();
        } else if limit <= self.now {
            self.restart();
        }
        Ok(())
    }

    fn restart(&mut self) {
        self.close_link(500);
        // A new process cannot tell its predecessor's probes from its own.
        self.wire.forget();
        self.exits_at = None;
        self.clients.clear();
        self.oracle.forget_proxy(&self.plan);
        self.engine = start(self.now, self.device, &self.plan, self.sabotage);
    }
}
