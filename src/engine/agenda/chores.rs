//! Commands that the proxy owes, and repeats until the radio has carried them out.

use std::time::{Duration, Instant};

use bytes::Bytes;

use crate::dialect::Command;
use crate::engine::event::Outcome;

/// The pause after a failure doubles from this to the longest.
const FIRST_PAUSE: Duration = Duration::from_millis(50);
const LONGEST_PAUSE: Duration = Duration::from_secs(30);
/// Enough tries to outlast a radio that is busy for a few seconds.
const TRIES: u32 = 7;
/// A time-out holds the link for long, and so counts as this many.
const TIMEOUT_COST: u32 = 3;

/// In order of priority.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Purpose {
    /// Leaving the mode of a lease that its holder did not free. It comes before all else.
    CleanUp,
    /// These two go ahead of clients, once no session is in the middle of something.
    SwitchOff,
    Subscribe,
    /// Asking what the radio does not announce. It comes before the scan's start, which it may prevent.
    Watch,
    Scan,
    /// Reading what a command has done to a key. It waits for an idle link.
    Settle,
}

pub struct Chore {
    purpose: Purpose,
    /// A later chore about the same thing replaces it.
    topic: Bytes,
    command: Command,
    /// A read that shows whether it is done. Without one, the command's own outcome does.
    check: Option<Command>,
    is_checking: bool,
    /// It is not given up while the radio refuses it, or shows that it has not been done.
    insists: bool,
    was_accepted: bool,
    tries: u32,
    most_tries: u32,
    /// Missing once it is due.
    due: Option<Instant>,
}

impl Chore {
    pub fn new(purpose: Purpose, topic: Bytes, command: Command) -> Self {
        Self {
            purpose,
            topic,
            command,
            check: None,
            is_checking: false,
            insists: false,
            was_accepted: false,
            tries: 0,
            most_tries: TRIES,
            due: None,
        }
    }

    pub fn checked_by(self, check: Option<Command>) -> Self {
        Self { check, ..self }
    }

    /// For what may well be so already.
    pub fn checking_first(self) -> Self {
        Self {
            is_checking: self.check.is_some(),
            ..self
        }
    }

    pub fn insisting(self, insists: bool) -> Self {
        Self { insists, ..self }
    }

    pub fn tried_once(self) -> Self {
        Self {
            most_tries: 1,
            ..self
        }
    }

    pub fn due_at(self, due: Instant) -> Self {
        Self {
            due: Some(due),
            ..self
        }
    }

    fn next_command(&self) -> &Command {
        (self.check.as_ref().filter(|_| self.is_checking)).unwrap_or(&self.command)
    }

    /// Returns whether it is over, done or not.
    fn handle_reply(&mut self, now: Instant, outcome: Outcome, is_contradicted: bool) -> bool {
        if outcome == Outcome::LinkDown {
            return false;
        }
        if !self.is_checking {
            self.was_accepted = outcome == Outcome::Ok;
            // Even a command that drew an error may have run.
            if self.check.is_some() {
                self.is_checking = true;
                return false;
            }
        }
        if outcome == Outcome::Ok {
            return true;
        }
        let is_timeout = outcome == Outcome::Timeout;
        let pause = FIRST_PAUSE.saturating_mul(2u32.saturating_pow(self.tries));
        self.due = (!is_timeout || self.tries >= TRIES).then(|| now + pause.min(LONGEST_PAUSE));
        self.is_checking = false;
        self.tries = (self.tries).saturating_add(if is_timeout { TIMEOUT_COST } else { 1 });
        let must_go_on = self.insists && (is_contradicted || !self.was_accepted);
        self.tries >= self.most_tries && !must_go_on
    }
}

/// Names a chore whose command is at the radio.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct ChoreId(u64);

#[derive(Default)]
pub struct Chores {
    owed: Vec<(ChoreId, Chore)>,
    issued: u64,
}

impl Chores {
    pub fn owe(&mut self, chore: Chore) {
        self.cancel(&chore.topic);
        self.issued += 1;
        self.owed.push((ChoreId(self.issued), chore));
    }

    pub fn cancel(&mut self, topic: &Bytes) {
        self.owed.retain(|(_, it)| it.topic != topic);
    }

    pub fn is_owed(&self, topic: &Bytes) -> bool {
        self.owed.iter().any(|(_, it)| it.topic == topic)
    }

    /// Whether something that a session left on may still be so.
    pub fn owes_switch_off(&self) -> bool {
        (self.owed.iter()).any(|(_, it)| it.purpose == Purpose::SwitchOff)
    }

    /// The next command that is due for any of these purposes.
    pub fn poll(&self, purposes: &[Purpose]) -> Option<(ChoreId, Command)> {
        let due =
            (self.owed.iter()).filter(|(_, it)| it.due.is_none() && purposes.contains(&it.purpose));
        let (id, chore) = due.min_by_key(|(_, it)| it.purpose)?;
        Some((*id, chore.next_command().clone()))
    }

    /// Returns the chore's purpose if it is now over.
    pub fn handle_reply(
        &mut self,
        now: Instant,
        id: ChoreId,
        outcome: Outcome,
        is_contradicted: bool,
    ) -> Option<Purpose> {
        let place = self.owed.iter().position(|it| it.0 == id)?;
        let is_over = (self.owed[place].1).handle_reply(now, outcome, is_contradicted);
        is_over.then(|| self.owed.remove(place).1.purpose)
    }

    pub fn poll_deadline(&self) -> Option<Instant> {
        self.owed.iter().filter_map(|(_, it)| it.due).min()
    }

    pub fn handle_deadline(&mut self, now: Instant) {
        for (_, chore) in &mut self.owed {
            chore.due.take_if(|due| *due <= now);
        }
    }
}
