//! The commands that the proxy owes the radio. An unkey is not among them: it waits for no agenda.
//!
//! | Priority | What |
//! |---|---|
//! | Before all else | Leaving the mode of a lease that its holder did not free |
//! | Before any client | Switching off what a session left on; subscriptions; setting the radio up |
//! | Before any client but one that keys | [Watching](watch) for the operator; starting the scan |
//! | Between clients' commands, when overdue | The health probe, and repeating the set-up |
//! | Before a slow command | [Renewing](renewals) the reads that sessions poll |
//! | On an idle link | Reading what a command has changed; the meters; the health probe |

mod chores;
mod housekeeping;
mod meters;
mod renewals;
mod stored;
mod watch;

use std::time::{Duration, Instant};

use bytes::Bytes;

use self::chores::{Chore, Chores};
pub use self::chores::{ChoreId, Purpose};
use self::housekeeping::Housekeeping;
pub use self::housekeeping::InternalCommand;
use self::meters::Meters;
use self::renewals::Renewals;
pub use self::watch::Question;
use self::watch::Watch;
use super::settings::Settings;
use super::state::Unwanted;
use crate::dialect::{Command, Description, Dialect, Key, SessionState, Setup, SwitchKind};

/// A radio needs a moment to show a change, and its client may well read it back by itself.
const SETTLING: Duration = Duration::from_millis(100);
const SCAN: Bytes = Bytes::from_static(b"scan");
const CLEAN_UP: Bytes = Bytes::new();

pub struct Agenda {
    pub chores: Chores,
    pub housekeeping: Housekeeping,
    pub renewals: Renewals,
    pub watch: Watch,
    meters: Meters,
}

/// Why one of the agenda's commands is at the radio.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Task {
    Chore(ChoreId),
    /// A step that gives the device a setting which that chore's command needs.
    BeforeChore(ChoreId),
    Housekeeping(InternalCommand),
    Meter,
    Renewal,
}

impl Agenda {
    pub fn new(now: Instant, description: &Description) -> Self {
        Self {
            chores: Chores::default(),
            housekeeping: Housekeeping::new(now),
            renewals: Renewals::default(),
            watch: Watch::new(now),
            meters: Meters::new(now, description.meters.clone()),
        }
    }

    pub fn owe_clean_up(&mut self, command: Command) {
        if !self.chores.is_owed(&CLEAN_UP) {
            (self.chores).owe(Chore::new(Purpose::CleanUp, CLEAN_UP, command));
        }
    }

    pub fn owe_switch_offs(&mut self, switches: Vec<Unwanted>, dialect: &dyn Dialect) {
        for Unwanted {
            off,
            kind,
            is_doubtful,
        } in switches
        {
            let chore = switch_off(off, kind, dialect);
            self.chores.owe(match is_doubtful {
                true => chore.insisting(false),
                false => chore,
            });
        }
    }

    /// A client has sent a command. If it switches off what could transmit, that is read back.
    pub fn handle_switched(
        &mut self,
        command: &Command,
        has_succeeded: bool,
        dialect: &dyn Dialect,
    ) {
        match &command.switch {
            Some(switch) if switch.is_on => self.chores.cancel(&switch.off),
            Some(switch) if has_succeeded && switch.kind == SwitchKind::Transmits => {
                let chore = switch_off(switch.off.clone(), switch.kind, dialect);
                self.chores.owe(chore.checking_first());
            }
            _ => {}
        }
    }

    /// A power cycle ends a subscription, and may leave no other trace.
    pub fn owe_subscriptions<'a>(
        &mut self,
        commands: impl Iterator<Item = &'a Command>,
        dialect: &dyn Dialect,
    ) {
        for command in commands {
            if let Some(switch) =
                (command.switch.as_ref()).filter(|it| !self.chores.is_owed(&it.off))
            {
                let chore = Chore::new(Purpose::Subscribe, switch.off.clone(), command.clone());
                let check = dialect.read_back(&command.request);
                self.chores.owe(chore.checked_by(check).checking_first());
            }
        }
    }

    pub fn owe_reads(
        &mut self,
        now: Instant,
        keys: impl Iterator<Item = Key>,
        dialect: &dyn Dialect,
    ) {
        for read in keys.filter_map(|key| dialect.ask(key)) {
            let chore = Chore::new(Purpose::Settle, read.wire.clone(), read);
            self.chores.owe(chore.tried_once().due_at(now + SETTLING));
        }
    }

    pub fn owe_watch(&mut self, reads: impl IntoIterator<Item = Command>) {
        for read in reads {
            let topic = Bytes::from([b"watch ", &read.wire[..]].concat());
            if !self.chores.is_owed(&topic) {
                (self.chores).owe(Chore::new(Purpose::Watch, topic, read).tried_once());
            }
        }
    }

    pub fn owe_scan(&mut self, start: Command) {
        (self.chores).owe(Chore::new(Purpose::Scan, SCAN, start).tried_once());
    }

    pub fn owes_scan(&self) -> bool {
        self.chores.is_owed(&SCAN)
    }

    pub fn withdraw_scan(&mut self) {
        self.chores.cancel(&SCAN);
    }

    /// The link is in step after an outage.
    pub fn handle_outage(&mut self, now: Instant, dialect: &dyn Dialect) {
        self.meters.refresh();
        self.watch = Watch::new(now);
        self.housekeeping.set_up(now, dialect, Setup::Everything);
    }

    pub fn poll_clean_up(&self) -> Option<(Task, Command)> {
        self.poll_chores(&[Purpose::CleanUp])
    }

    /// What goes ahead of clients. Nothing is switched unless the radio `is_free`.
    pub fn poll_first(&mut self, now: Instant, is_free: bool) -> Option<(Task, Command)> {
        let purposes = [Purpose::Subscribe, Purpose::SwitchOff];
        (self.poll_chores(&purposes[..1 + usize::from(is_free)]))
            .or_else(|| self.housekeeping.poll_first(now).map(as_task))
    }

    /// What goes ahead of a client's command on a link that is never idle.
    pub fn poll_overdue(
        &mut self,
        now: Instant,
        dialect: &dyn Dialect,
        settings: &Settings,
    ) -> Option<(Task, Command)> {
        self.poll_chores(&[Purpose::Watch, Purpose::Scan])
            .or_else(|| {
                let interval = settings.probe_interval;
                (self.housekeeping.poll_overdue(now, dialect, interval)).map(as_task)
            })
    }

    /// What is sent when no client's command can be. A radio that `is_on_air` may show the wrong VFO.
    pub fn poll_idle(
        &mut self,
        now: Instant,
        is_on_air: bool,
        dialect: &dyn Dialect,
        settings: &Settings,
    ) -> Option<(Task, Command)> {
        let purposes = [Purpose::Watch, Purpose::Scan, Purpose::Settle];
        (self.poll_chores(&purposes[..3 - usize::from(is_on_air)]))
            .or_else(|| {
                Some((
                    Task::Meter,
                    self.meters.poll_command(now, settings.health_interval)?,
                ))
            })
            .or_else(|| {
                (self
                    .housekeeping
                    .poll_routine(now, dialect, settings.probe_interval))
                .map(as_task)
            })
    }

    /// When [`Agenda::poll_idle`] next has a meter or a probe.
    pub fn idle_deadline(&self, settings: &Settings) -> Instant {
        let probe = self.housekeeping.poll_deadline(settings.probe_interval);
        (self.meters.poll_deadline(settings.health_interval)).map_or(probe, |it| it.min(probe))
    }

    fn poll_chores(&self, purposes: &[Purpose]) -> Option<(Task, Command)> {
        (self.chores.poll(purposes)).map(|(id, command)| (Task::Chore(id), command))
    }
}

fn switch_off(off: Bytes, kind: SwitchKind, dialect: &dyn Dialect) -> Chore {
    let command = dialect.describe(&off, &SessionState::default());
    let check = (kind != SwitchKind::Plain).then(|| dialect.read_back(&off));
    let chore = Chore::new(Purpose::SwitchOff, off, command).checked_by(check.flatten());
    chore.insisting(kind == SwitchKind::Transmits)
}

fn as_task((internal, command): (InternalCommand, Command)) -> (Task, Command) {
    (Task::Housekeeping(internal), command)
}
