//! The reads that `busy_cache` sessions make. They are renewed before a slow command, so that there
//! is an answer to give while it holds the link.

use std::time::{Duration, Instant};

use crate::dialect::{Command, LeaseUse, Scope};

/// Each may add a trip to every slow command.
const MAX_READS: usize = 12;
/// How long a read is kept ready after it was last asked: once, and more than once.
const KEPT_IF_SINGLE: Duration = Duration::from_mins(1);
const KEPT_IF_REPEATED: Duration = Duration::from_mins(10);

#[derive(Default)]
pub struct Renewals {
    reads: Vec<PolledRead>,
    /// Kept ready for translated sessions, which may first connect during a call.
    pub standing: Vec<Command>,
}

struct PolledRead {
    command: Command,
    is_repeated: bool,
    until: Instant,
}

impl Renewals {
    pub fn note(&mut self, now: Instant, command: &Command) {
        let is_simple = command.lease == LeaseUse::None && command.needs.is_none();
        if !command.shareable
            || command.is_long()
            || command.scope != Scope::Settings
            || !is_simple
            || self.standing.contains(command)
        {
            return;
        }
        self.reads.retain(|read| now < read.until);
        if let Some(read) = self.reads.iter_mut().find(|it| it.command == *command) {
            (read.is_repeated, read.until) = (true, now + KEPT_IF_REPEATED);
            return;
        }
        if self.reads.len() == MAX_READS {
            // A tool that reads each channel once must not push out what is polled.
            self.reads
                .sort_by_key(|read| (read.is_repeated, read.until));
            self.reads.remove(0);
        }
        self.reads.push(PolledRead {
            command: command.clone(),
            is_repeated: false,
            until: now + KEPT_IF_SINGLE,
        });
    }

    pub fn is_repeated(&self, command: &Command) -> bool {
        self.standing.contains(command)
            || (self.reads.iter()).any(|read| read.is_repeated && read.command == *command)
    }

    pub fn forget(&mut self, command: &Command) {
        self.reads.retain(|read| read.command != *command);
    }

    pub fn current(&self, now: Instant) -> impl Iterator<Item = &Command> {
        let current = self.reads.iter().filter(move |read| now < read.until);
        self.standing
            .iter()
            .chain(current.map(|read| &read.command))
    }
}
