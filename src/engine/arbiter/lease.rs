//! Leases: one session has the device for a sequence of commands.

use std::time::Instant;

use crate::dialect::{Access, Command, Lease, LeaseUse, Others, SessionState};
use crate::engine::event::{Client, Event, Events, LeaseEnd, Outcome, SessionId};

#[derive(Default)]
pub struct Leases {
    state: LeaseState,
}

#[derive(Clone, Copy, Default)]
enum LeaseState {
    #[default]
    Free,
    /// Counted from the moment the taking command is sent, since its reply may never come.
    Held {
        lease: &'static Lease,
        holder: SessionId,
        idle_since: Option<Instant>,
        confirmed: bool,
    },
    CleaningUp {
        lease: &'static Lease,
    },
}

impl Leases {
    pub fn holder(&self) -> Option<SessionId> {
        match self.state {
            LeaseState::Held { holder, .. } => Some(holder),
            _ => None,
        }
    }

    /// The holder of a lease that has a stream.
    pub fn listener(&self) -> Option<SessionId> {
        match self.state {
            LeaseState::Held { holder, lease, .. } if lease.streams => Some(holder),
            _ => None,
        }
    }

    /// Whether the device must hear from nobody but the holder, not even from the proxy.
    pub fn is_exclusive(&self) -> bool {
        match self.state {
            LeaseState::Free => false,
            LeaseState::Held { lease, .. } | LeaseState::CleaningUp { lease, .. } => {
                lease.others == Others::Wait
            }
        }
    }

    pub fn is_free(&self) -> bool {
        matches!(self.state, LeaseState::Free)
    }

    pub fn allows(&self, session: SessionId, state: &SessionState, command: &Command) -> bool {
        match (self.state, command.lease) {
            (LeaseState::Held { holder, lease, .. }, used) if holder == session => {
                used.lease().is_none_or(|used| used == lease)
            }
            (LeaseState::Held { .. } | LeaseState::CleaningUp { .. }, used) => {
                used == LeaseUse::None && command.access == Access::Read
            }
            // The session believes that it still has the lease.
            (LeaseState::Free, LeaseUse::Needs(lease) | LeaseUse::Frees(lease)) => {
                state.lease != Some(lease)
            }
            (LeaseState::Free, _) => true,
        }
    }

    /// A client's command is being sent.
    pub fn handle_sent(&mut self, client: &Client, used: LeaseUse, events: &mut Events) {
        match (&mut self.state, used) {
            (LeaseState::Free, LeaseUse::Takes(lease)) => {
                self.state = LeaseState::Held {
                    lease,
                    holder: client.session,
                    idle_since: None,
                    confirmed: false,
                };
                events.push_back(Event::Leased {
                    holder: client.clone(),
                    name: lease.name,
                });
            }
            (
                LeaseState::Held {
                    holder, idle_since, ..
                },
                _,
            ) if *holder == client.session => *idle_since = None,
            _ => {}
        }
    }

    /// A client's command has had its outcome, at the radio or not.
    pub fn handle_outcome(
        &mut self,
        now: Instant,
        session: SessionId,
        state: &mut SessionState,
        used: LeaseUse,
        outcome: Outcome,
        events: &mut Events,
    ) {
        let holds_it = self.holder() == Some(session);
        match used {
            LeaseUse::Takes(lease) if outcome == Outcome::Ok => state.lease = Some(lease),
            // A session that lost its lease has now been told, and starts afresh.
            LeaseUse::Frees(lease)
                if !holds_it || matches!(outcome, Outcome::Ok | Outcome::Timeout) =>
            {
                state.lease.take_if(|held| *held == lease);
            }
            _ => {}
        }
        let LeaseState::Held {
            idle_since,
            confirmed,
            ..
        } = &mut self.state
        else {
            return;
        };
        if !holds_it {
            return;
        }
        *idle_since = Some(now);
        match (used, outcome, std::mem::replace(confirmed, true)) {
            (LeaseUse::Frees(_), Outcome::Ok, _) | (_, Outcome::Error, false) => {
                self.state = LeaseState::Free;
                events.push_back(Event::LeaseEnded(LeaseEnd::Freed));
            }
            // The client has been told that it failed, so it will not carry on.
            (LeaseUse::Frees(_), Outcome::Timeout, _) | (_, Outcome::Timeout, false) => {
                self.end(LeaseEnd::LinkFault, events);
            }
            _ => {}
        }
    }

    /// A holder that is listening to its stream is not idle.
    pub fn handle_stream(&mut self, now: Instant) {
        if let LeaseState::Held {
            idle_since: Some(since),
            ..
        } = &mut self.state
        {
            *since = now;
        }
    }

    /// Takes the lease from its holder, if it has one.
    pub fn end(&mut self, reason: LeaseEnd, events: &mut Events) {
        if let LeaseState::Held { lease, .. } = self.state {
            self.state = LeaseState::CleaningUp { lease };
            events.push_back(Event::LeaseEnded(reason));
        }
    }

    /// The command that is owed to the radio for a lease that its holder did not free.
    pub fn owed_clean_up(&self) -> Option<Command> {
        match self.state {
            LeaseState::CleaningUp { lease, .. } => Some((lease.clean_up)()),
            _ => None,
        }
    }

    /// That command has been carried out or given up, or nobody would be served again.
    pub fn handle_cleaned_up(&mut self) {
        self.state = LeaseState::Free;
    }

    /// Since when the holder has had nothing at the radio.
    pub fn idle_since(&self) -> Option<Instant> {
        match self.state {
            LeaseState::Held { idle_since, .. } => idle_since,
            _ => None,
        }
    }
}
