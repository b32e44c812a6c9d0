//! Sessions, the fair queue and the one exchange with the radio.
//!
//! The engine does no I/O and reads no clock. Its owner calls a `handle_*` method with each input
//! and the time, then drains the `poll_*` methods.
//!
//! A command passes through these modules in order: [`session`] cuts it from the client's bytes,
//! [`admission`] answers it or queues it, [`queue`] gives it a turn, [`dispatch`] hands it to the
//! [`exchange`], and [`delivery`] brings the reply back through a [`reply_buffer`] to the [`outbox`]. Every
//! command ends in [`completion`].

mod admission;
mod browser;
mod cache;
mod calls;
mod completion;
mod context;
mod control;
mod delivery;
mod dispatch;
mod event;
mod exchange;
mod guard;
mod housekeeping;
mod lease;
mod meters;
mod outbox;
mod password;
mod polled;
mod preparation;
mod queue;
mod reply_buffer;
mod selection;
mod session;
mod session_timers;
mod sessions;
mod settings;
mod sharing;
mod snapshot;
mod stored;
mod switches;
#[cfg(test)]
mod tests;
mod timers;
mod translator;
mod urgent;

use std::collections::{BTreeMap, VecDeque};
use std::sync::Arc;
use std::time::Instant;

use bytes::Bytes;

use self::cache::Cache;
use self::calls::Calls;
use self::context::DeviceContext;
use self::dispatch::{Asker, Job};
pub use self::event::*;
use self::exchange::Link;
use self::guard::Guard;
use self::housekeeping::Housekeeping;
use self::lease::Leases;
use self::meters::Meters;
use self::password::GuessLimiter;
use self::polled::PolledReads;
use self::preparation::Preparation;
use self::queue::FairQueue;
use self::selection::Selections;
use self::session::Session;
use self::session_timers::SessionTimers;
use self::sessions::Endpoint;
pub use self::settings::*;
use self::sharing::WaitingReads;
pub use self::snapshot::*;
use self::switches::Switches;
pub use self::translator::*;
use crate::dialect::Dialect;

/// What the engine's owner must do.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Action {
    /// Write this command. If it is `secret`, it must not be shown or stored as it is.
    ToRadio {
        bytes: Bytes,
        secret: bool,
    },
    /// Close the link and open it afresh.
    Reopen,
    /// Write this, then call [`Engine::handle_written`]. There is no other write until then.
    ToClient(SessionId, Bytes),
    /// Read once, and pass on what came. There is no other read until then.
    Read(SessionId),
    Close(SessionId),
}

pub struct Engine {
    dialect: Box<dyn Dialect>,
    settings: Settings,
    endpoints: BTreeMap<Arc<str>, Endpoint>,
    sessions: BTreeMap<SessionId, Box<Session>>,
    sessions_opened: u64,
    /// Counts the clients' commands that may have changed a setting.
    changes: u64,
    queue: FairQueue,
    reads: WaitingReads,
    cache: Cache,
    polled: PolledReads,
    timers: SessionTimers,
    guesses: GuessLimiter,
    guard: Guard,
    calls: Calls,
    leases: Leases,
    context: DeviceContext,
    selections: Selections,
    switches: Switches,
    preparation: Option<Preparation>,
    housekeeping: Housekeeping,
    meters: Meters,
    link: Link,
    /// Whose command the link is working on.
    job: Option<Job>,
    /// Whose command drew no reply, which may yet come.
    unanswered: Option<Asker>,
    /// Whose cancel has been written during a call, and its bytes.
    canceller: Option<(SessionId, Bytes)>,
    is_stopping: bool,
    /// Sessions that may have something to write, or room to read.
    dirty: VecDeque<SessionId>,
    actions: VecDeque<Action>,
    events: VecDeque<Event>,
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
        Self {
            guard: Guard::new(dialect.transmitter()),
            calls: Calls::new(dialect.transmitter().and_then(|it| it.calls)),
            meters: Meters::new(now, dialect.meters()),
            link: Link::new(&*dialect),
            dialect,
            settings,
            endpoints: BTreeMap::new(),
            sessions: BTreeMap::new(),
            sessions_opened: 0,
            changes: 0,
            queue: FairQueue::default(),
            reads: WaitingReads::default(),
            cache: Cache::default(),
            timers: SessionTimers::default(),
            guesses: GuessLimiter::default(),
            housekeeping: Housekeeping::new(now),
            leases: Leases::default(),
            context: DeviceContext::default(),
            selections: Selections::default(),
            switches: Switches::default(),
            polled: PolledReads::default(),
            preparation: None,
            job: None,
            unanswered: None,
            canceller: None,
            is_stopping: false,
            dirty: VecDeque::new(),
            actions: VecDeque::new(),
            events: VecDeque::new(),
        }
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
        self.stop_transmitting(now, UnkeyReason::Shutdown);
        self.switches.release_all();
        self.leases.end(LeaseEnd::HolderGone);
        self.housekeeping.start_teardown(&*self.dialect);
        self.sessions
            .values_mut()
            .for_each(|session| session.end_input());
        self.reconsider_all(now);
        self.run(now);
    }

    pub fn is_stopping(&self) -> bool {
        self.is_stopping
    }

    /// Whether the radio can be left to itself: it is not keyed, not leased, and not in the middle
    /// of a command.
    pub fn is_radio_at_rest(&self) -> bool {
        let has_more = self.guard.is_unsure() || self.switches.owed().is_some();
        let can_still_send = has_more && !self.link.is_down();
        self.job.is_none() && !self.may_be_keyed() && !can_still_send && self.leases.is_free()
    }

    pub fn may_be_keyed(&self) -> bool {
        self.guard.may_be_keyed() || self.calls.caller().is_some()
    }

    /// Ends whatever a session is transmitting, be it by PTT or in a call.
    fn stop_transmitting(&mut self, now: Instant, reason: UnkeyReason) {
        self.abort_call(now, reason);
        self.guard.stop(now, reason);
    }

    fn abort_call(&mut self, now: Instant, reason: UnkeyReason) {
        if self.calls.abort(now) && self.guard.owner().is_none() {
            self.calls.events.push_back(Event::Unkeying(reason));
        }
    }

    pub fn poll_action(&mut self) -> Option<Action> {
        loop {
            if let Some(action) = self.actions.pop_front() {
                return Some(action);
            }
            // Output is collected this late so that all of it goes in one write.
            let id = self.dirty.front()?;
            match self
                .sessions
                .get_mut(id)
                .and_then(|session| session.poll_action())
            {
                None => self.dirty.pop_front(),
                action => return action,
            };
        }
    }

    pub fn poll_event(&mut self) -> Option<Event> {
        // There is one transmitter, which is off only when both PTT and any call have ended.
        let next = |events: &mut VecDeque<Event>, is_still_on: bool| {
            std::iter::from_fn(|| events.pop_front())
                .find(|it| !is_still_on || *it != Event::Unkeyed)
        };
        self.events
            .pop_front()
            .or_else(|| next(&mut self.guard.events, self.calls.owner().is_some()))
            .or_else(|| next(&mut self.calls.events, self.guard.may_be_keyed()))
            .or_else(|| self.leases.events.pop_front())
    }

    /// Carries on until nothing more can be done without new input.
    fn run(&mut self, now: Instant) {
        loop {
            if self.owes_unkey() && self.leases.is_exclusive() {
                self.leases.end(LeaseEnd::Unkey);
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
