//! Whose command the link is working on.

use std::time::Instant;

use super::agenda::Task;
use super::arbiter::GuardStep;
use super::event::SessionId;
use super::state::{Cause, Slot};
use crate::dialect::Command;

/// The exchange under way.
pub struct Job {
    pub asker: Asker,
    /// Other sessions that asked the same, and get the same reply.
    pub sharers: Vec<SessionId>,
    pub started: Instant,
    /// Whether the reply's opening mark is passed on without waiting for the rest.
    pub is_slow: bool,
    /// The radio is there, and will not answer it.
    pub was_missed: bool,
    /// To be written while the command is at the radio, to cut its call short.
    pub cancel: Option<Command>,
}

impl Job {
    /// The sessions that are waiting for the reply.
    pub fn readers(&self) -> impl Iterator<Item = SessionId> {
        (self.asker.client().into_iter()).chain(self.sharers.iter().copied())
    }
}

/// Where a reply goes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Asker {
    Session(SessionId),
    /// A step that prepares the device for this session's command.
    Preparing(SessionId, Errand),
    Guard(GuardStep),
    Agenda(Task),
}

/// What a step of a preparation is for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Errand {
    /// Reading a key, which the command can do without.
    Look(Slot),
    /// Reading one that it cannot.
    Check,
    Restore(Slot),
    /// Asking whether the radio scans, which the command can do without.
    AskScan,
    StopScan,
    /// Giving the device the session's context.
    Context,
}

impl Asker {
    /// The session whose own command it is.
    pub fn client(self) -> Option<SessionId> {
        match self {
            Self::Session(id) => Some(id),
            _ => None,
        }
    }

    /// The session on whose account it is sent.
    pub fn session(self) -> Option<SessionId> {
        match self {
            Self::Session(id) | Self::Preparing(id, _) => Some(id),
            _ => None,
        }
    }

    pub fn cause(self) -> Cause {
        self.client().map_or(Cause::Proxy, Cause::Session)
    }
}
