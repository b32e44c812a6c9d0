//! Sessions, the fair queue and the one exchange with the radio.
//!
//! The engine does no I/O and reads no clock. Its owner calls a `handle_*` method with each input
//! and the time, then drains the `poll_*` methods.
//!
//! | Part | What it knows |
//! |---|---|
//! | [`clients`] | Sessions, what each has asked, and what it is owed |
//! | [`queue`] | Whose turn it is |
//! | [`arbiter`] | Whether a command may run: go, wait or refuse |
//! | [`state`] | What the radio has said of itself, and what each session relies on |
//! | [`answers`] | What needs no trip to the radio |
//! | [`agenda`] | The commands that the proxy owes |
//! | [`exchange`] | The one command at the radio, and staying in step |
//!
//! No part sees the [`Engine`]. The files beside this one lead a command through the parts:
//! [`admission`], [`dispatch`], [`preparation`], [`delivery`], [`finish`] and [`completion`].
//! [`station`] does the same for what the radio says of its operator and its scan.

mod admission;
mod agenda;
mod answers;
mod arbiter;
mod clients;
mod completion;
mod connections;
mod control;
mod delivery;
mod dispatch;
mod event;
mod exchange;
mod finish;
mod job;
mod preparation;
mod queue;
mod settings;
mod snapshot;
mod state;
mod station;
#[cfg(test)]
mod tests;
mod timers;
mod translation;
mod translator;
mod urgent;

use std::collections::VecDeque;
use std::time::Instant;

use bytes::Bytes;

use self::agenda::Agenda;
use self::answers::Answers;
use self::arbiter::Arbiter;
use self::clients::Clients;
pub use self::event::*;
use self::exchange::Link;
use self::job::{Asker, Job};
use self::preparation::Preparation;
use self::queue::FairQueue;
pub use self::settings::*;
pub use self::snapshot::*;
use self::state::State;
pub use self::translator::*;
use crate::dialect::{Description, Dialect};

pub struct Engine {
    dialect: Box<dyn Dialect>,
    description: Description,
    settings: Settings,
    clients: Clients,
    queue: FairQueue,
    arbiter: Arbiter,
    state: State,
    answers: Answers,
    agenda: Agenda,
    link: Link,
    preparation: Option<Preparation>,
    job: Option<Job>,
    /// Whose command drew no reply, which may yet come.
    unanswered: Option<Asker>,
    /// Whose cancel has been written during a call, and its bytes.
    canceller: Option<(SessionId, Bytes)>,
    is_stopping: bool,
    actions: VecDeque<Action>,
    events: Events,
}

/// Splits the engine into its link and what the link needs to know.
macro_rules! with_link {
    ($engine:ident, $now:expr, $method:ident($($argument:expr),*)) => {{
        let (dialect, settings) = (&*$engine.dialect, &$engine.settings);
        $engine.link.$method($crate::engine::exchange::LinkContext { now: $now, dialect, settings } $(, $argument)*)
    }};
}
use with_link;

impl Engine {
    pub fn new(now: Instant, dialect: Box<dyn Dialect>, settings: Settings) -> Self {
        let description = dialect.description();
        let mut engine = Self {
            clients: Clients::default(),
            queue: FairQueue::default(),
            arbiter: Arbiter::new(now, &description),
            state: State::new(&description),
            answers: Answers::default(),
            agenda: Agenda::new(now, &description),
            link: Link::new(&*dialect, &description),
            dialect,
            description,
            settings,
            preparation: None,
            job: None,
            unanswered: None,
            canceller: None,
            is_stopping: false,
            actions: VecDeque::new(),
            events: Events::new(),
        };
        engine.apply_settings();
        engine
    }

    pub fn handle_link_opened(&mut self, now: Instant) {
        with_link!(self, now, handle_opened());
        self.run(now);
    }

    /// The link has failed, or could not be opened.
    pub fn handle_link_lost(&mut self, now: Instant) {
        self.link.handle_lost();
        self.run(now);
    }

    pub fn handle_radio_bytes(&mut self, now: Instant, bytes: &[u8]) {
        with_link!(self, now, handle_bytes(bytes));
        self.run(now);
    }

    /// Refuses what waits, unkeys, and closes each session once it has been answered.
    pub fn handle_shutdown(&mut self, now: Instant) {
        self.is_stopping = true;
        (self.arbiter.transmitter).stop(now, UnkeyReason::Shutdown, &mut self.events);
        (self.arbiter.leases).end(LeaseEnd::HolderGone, &mut self.events);
        (self.agenda).owe_switch_offs(self.state.switches.release(|_| true), &*self.dialect);
        let teardown = [self.interrupted_scans(), self.description.teardown.clone()];
        self.agenda.housekeeping.start_teardown(teardown.concat());
        (self.clients.sessions.values_mut()).for_each(|session| session.end_input());
        self.reconsider_all(now);
        self.run(now);
    }

    pub fn is_stopping(&self) -> bool {
        self.is_stopping
    }

    /// Whether the radio can be left to itself: it is not keyed, not leased, and not in the middle
    /// of a command.
    pub fn is_radio_at_rest(&self) -> bool {
        let has_more = self.arbiter.transmitter.is_unsure() || self.agenda.chores.owes_switch_off();
        let can_still_send = has_more && !self.link.is_down();
        self.job.is_none()
            && !self.may_be_keyed()
            && !can_still_send
            && self.arbiter.leases.is_free()
    }

    pub fn may_be_keyed(&self) -> bool {
        self.arbiter.transmitter.may_be_on()
    }

    pub fn poll_action(&mut self) -> Option<Action> {
        let on_air = self.arbiter.transmitter.watched();
        (self.actions.pop_front()).or_else(|| self.clients.poll_action(on_air))
    }

    pub fn poll_event(&mut self) -> Option<Event> {
        self.events.pop_front()
    }

    /// Carries on until nothing more can be done without new input.
    fn run(&mut self, now: Instant) {
        loop {
            if self.owes_unkey() && self.arbiter.leases.is_exclusive() {
                self.arbiter.leases.end(LeaseEnd::Unkey, &mut self.events);
            }
            if let Some(output) = self.link.poll_output() {
                self.handle_link_output(now, output);
            } else if !(self.link.is_ready() && self.dispatch(now)) {
                break;
            }
        }
        self.transmit(now);
        while let Some(output) = self.link.poll_output() {
            self.handle_link_output(now, output);
        }
    }
}
