//! What the engine is doing at one moment. It is put together only when somebody asks.

use std::time::{Duration, Instant};

use bytes::Bytes;

use super::Engine;
use super::event::{Client, SessionId};
use super::job::Asker;
use super::state::Scan;
use crate::dialect::HIDDEN;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Snapshot {
    pub at_radio: Option<AtRadio>,
    /// The sessions that have commands waiting, in order.
    pub backlogs: Vec<Backlog>,
    /// The sessions that have not given their password, in order.
    pub locked: Vec<SessionId>,
    pub is_paused: bool,
    /// Missing if the radio has not said.
    pub is_scanning: Option<bool>,
    /// By `radio.resume_scan`.
    pub should_scan: bool,
    /// The session of an `exclusive` endpoint that is at work.
    pub exclusive: Option<Client>,
}

/// The command that is holding the link.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct AtRadio {
    /// Missing for the proxy's own commands.
    pub client: Option<Client>,
    /// Without its ending. Anything secret is replaced.
    pub command: Bytes,
    pub elapsed: Duration,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Backlog {
    pub session: SessionId,
    pub commands: usize,
    /// How long the first of them has waited.
    pub oldest: Duration,
}

/// Whom the link is working for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LinkUse {
    /// No reply is due.
    Idle,
    Proxy,
    Client,
}

impl Engine {
    pub fn link_use(&self) -> LinkUse {
        match self.job.as_ref().map(|job| job.asker) {
            Some(Asker::Session(_)) => LinkUse::Client,
            _ if self.link.is_ready() => LinkUse::Idle,
            _ => LinkUse::Proxy,
        }
    }

    pub fn snapshot(&self, now: Instant) -> Snapshot {
        let at_radio = self
            .job
            .as_ref()
            .zip(self.link.command())
            .map(|(job, command)| AtRadio {
                client: (job.asker.session())
                    .and_then(|id| Some(self.clients.get(id)?.client.clone())),
                command: if command.secret {
                    HIDDEN
                } else {
                    command.request.clone()
                },
                elapsed: now.saturating_duration_since(job.started),
            });
        let backlogs = self.clients.sessions.iter().filter_map(|(&id, session)| {
            let mut waiting = session
                .requests
                .iter()
                .skip(usize::from(session.is_at_radio()));
            let commands = waiting.len();
            let oldest = now.saturating_duration_since(waiting.next()?.arrived);
            Some(Backlog {
                session: id,
                commands,
                oldest,
            })
        });
        let locked = self
            .clients
            .sessions
            .iter()
            .filter(|(_, session)| session.locked);
        Snapshot {
            at_radio,
            backlogs: backlogs.collect(),
            locked: locked.map(|(&id, _)| id).collect(),
            is_paused: self.arbiter.is_paused,
            is_scanning: (self.state.station_scan().and_then(Scan::is_on))
                .filter(|_| self.description.scan.is_some() && !self.link.is_down()),
            should_scan: self.state.rests_scanning,
            exclusive: (self.arbiter.exclusive)
                .and_then(|(id, _)| Some(self.clients.get(id)?.client.clone())),
        }
    }
}
