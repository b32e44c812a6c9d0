//! The commands that the proxy sends to keep the radio set up, and to see that it is there.

use std::collections::{BTreeMap, VecDeque};
use std::time::{Duration, Instant};

use bytes::Bytes;

use super::stored::StoredWrites;
use crate::dialect::{Command, Dialect, Probe, Setup};
use crate::engine::event::Outcome;

/// The link counts as idle this long after a client last used it.
const IDLE_AFTER: Duration = Duration::from_millis(250);
/// A set-up command that has timed out this often, and never been answered, is not sent again.
const MAX_SILENCES: u8 = 2;

/// Which of the proxy's own commands is at the radio.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum InternalCommand {
    /// Its reply does not matter: a radio may lack an option.
    Setup,
    /// The health probe, whose answer must fit.
    Probe(Probe),
}

pub struct Housekeeping {
    /// Sent before any client's command.
    first: VecDeque<Command>,
    /// Sent when no client waits, or one at a time between clients' commands.
    routine: VecDeque<(InternalCommand, Command)>,
    /// Set-up commands that went unanswered, and that the routine would not repeat by itself.
    owed: Vec<Command>,
    /// How often each set-up command has timed out, unless the radio has ever answered it.
    silences: BTreeMap<Bytes, Option<u8>>,
    pub stored: StoredWrites,
    /// The last set-up command timed out.
    was_ignored: bool,
    /// The last exchange was a set-up command.
    was_setting_up: bool,
    /// A client has had a turn since the routine last had one.
    has_served_client: bool,
    last_check: Instant,
    last_probe: Instant,
    idle_from: Instant,
}

impl Housekeeping {
    pub fn new(now: Instant) -> Self {
        Self {
            first: VecDeque::new(),
            routine: VecDeque::new(),
            owed: Vec::new(),
            silences: BTreeMap::new(),
            stored: StoredWrites::default(),
            was_ignored: false,
            last_probe: now,
            was_setting_up: false,
            has_served_client: false,
            last_check: now,
            idle_from: now,
        }
    }

    pub fn set_up(&mut self, now: Instant, dialect: &dyn Dialect, scope: Setup) {
        if scope == Setup::Everything {
            self.silences.retain(|_, count| count.is_none());
        }
        self.first = self.worth_sending(dialect.setup(scope)).collect();
        self.routine.clear();
        (self.last_check, self.last_probe) = (now, now);
    }

    fn worth_sending(&self, commands: Vec<Command>) -> impl Iterator<Item = Command> {
        let is_given_up = |it: &Command| {
            self.silences
                .get(&it.wire)
                .is_some_and(|&count| count >= Some(MAX_SILENCES))
        };
        commands
            .into_iter()
            .filter(move |command| !is_given_up(command))
    }

    /// A short silence may have been a power cycle.
    pub fn handle_resync(&mut self, now: Instant, dialect: &dyn Dialect) {
        // A set-up goes on from where it was. Starting over, one command that the radio never
        // answers would keep the clients from it for ever.
        if self.first.is_empty() && !self.was_setting_up {
            self.set_up(now, dialect, Setup::Volatile);
        }
    }

    pub fn send_next(&mut self, command: Command) {
        self.first.push_front(command);
    }

    pub fn start_teardown(&mut self, commands: Vec<Command>) {
        self.first = commands.into();
    }

    /// A stored setting whose command was lost would otherwise stay unset until the next outage.
    /// It gets one more try at once, and then one with each health probe.
    pub fn handle_setup_reply(
        &mut self,
        command: Command,
        outcome: Outcome,
        dialect: &dyn Dialect,
    ) {
        let (answered, is_ignored) = (
            matches!(outcome, Outcome::Ok | Outcome::Error),
            outcome == Outcome::Timeout,
        );
        if answered && command.is_stored {
            self.stored.handle_answer();
        }
        let silences = self.silences.entry(command.wire.clone()).or_insert(Some(0));
        *silences = silences
            .filter(|_| !answered)
            .map(|count| count.saturating_add(is_ignored.into()));
        if std::mem::replace(&mut self.was_ignored, is_ignored) && is_ignored {
            // The radio may ignore the rest too. Clients need not wait to find that out.
            self.routine.extend(
                self.first
                    .drain(..)
                    .map(|command| (InternalCommand::Setup, command)),
            );
        }
        if answered {
            self.owed.retain(|owed| *owed != command);
        } else if !self.owed.contains(&command)
            && !dialect.setup(Setup::Volatile).contains(&command)
        {
            self.first.push_back(command.clone());
            self.owed.push(command);
        }
    }

    pub fn note_exchange(&mut self, was_setup: bool) {
        self.was_setting_up = was_setup;
    }

    pub fn note_client_traffic(&mut self, now: Instant) {
        (self.idle_from, self.has_served_client) = (now + IDLE_AFTER, true);
    }

    pub fn poll_first(&mut self, now: Instant) -> Option<(InternalCommand, Command)> {
        self.first
            .pop_front()
            .or_else(|| self.stored.poll_asked(now))
            .map(|command| (InternalCommand::Setup, command))
    }

    /// What goes ahead of a client's command on a link that is never idle. Nothing but a probe
    /// would show that each reply is going to the next asker. The set-up is repeated half as often,
    /// one command at a time between the clients'.
    pub fn poll_overdue(
        &mut self,
        now: Instant,
        dialect: &dyn Dialect,
        interval: Duration,
    ) -> Option<(InternalCommand, Command)> {
        if self.last_probe + interval <= now {
            if self.routine.is_empty() && self.last_check + interval * 2 <= now {
                self.plan_routine(now, dialect);
            }
            self.last_probe = now;
            return Some(probe(dialect));
        }
        let is_its_turn = std::mem::take(&mut self.has_served_client);
        // One that the radio may ignore would keep the client waiting for a whole time-out.
        let is_answered = |it: &Command| self.silences.get(&it.wire) == Some(&None);
        self.routine
            .pop_front_if(|(_, it)| is_its_turn && is_answered(it))
    }

    pub fn poll_routine(
        &mut self,
        now: Instant,
        dialect: &dyn Dialect,
        interval: Duration,
    ) -> Option<(InternalCommand, Command)> {
        if now < self.poll_deadline(interval) {
            return None;
        }
        if self.routine.is_empty() {
            self.plan_routine(now, dialect);
            return Some(probe(dialect));
        }
        self.routine.pop_front()
    }

    /// A power cycle between two probes leaves no trace but the settings that the radio forgot.
    fn plan_routine(&mut self, now: Instant, dialect: &dyn Dialect) {
        (self.last_check, self.last_probe) = (now, now);
        let volatile = Vec::from_iter(self.worth_sending(dialect.setup(Setup::Volatile)));
        let setup = self.owed.iter().cloned().chain(volatile);
        self.routine
            .extend(setup.map(|command| (InternalCommand::Setup, command)));
    }

    /// When [`Housekeeping::poll_routine`] next has something.
    pub fn poll_deadline(&self, interval: Duration) -> Instant {
        if self.routine.is_empty() {
            self.idle_from.max(self.last_check + interval)
        } else {
            self.idle_from
        }
    }
}

fn probe(dialect: &dyn Dialect) -> (InternalCommand, Command) {
    (
        InternalCommand::Probe(Probe::First),
        dialect.probe(Probe::First),
    )
}
