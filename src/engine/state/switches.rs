//! What a session has left switched on is switched off when it goes.

use std::collections::{BTreeMap, BTreeSet};

use bytes::Bytes;

use crate::dialect::{Command, SwitchKind};
use crate::engine::event::{Outcome, SessionId};

/// By the line that turns each off.
#[derive(Default)]
pub struct Switches(BTreeMap<Bytes, SwitchedOn>);

struct SwitchedOn {
    users: BTreeSet<SessionId>,
    kind: SwitchKind,
    /// The last command for it that the radio did not refuse. One that it did may still have run.
    accepted: Option<Command>,
}

/// A switch that nobody wants any more.
pub struct Unwanted {
    pub off: Bytes,
    pub kind: SwitchKind,
    /// The radio has never accepted it, and so may not have it at all.
    pub is_doubtful: bool,
}

impl Switches {
    /// A client's command has been at the radio.
    pub(super) fn handle_exchange(
        &mut self,
        session: SessionId,
        command: &Command,
        outcome: Outcome,
    ) {
        match &command.switch {
            Some(switch) if switch.is_on => {
                let on = self.0.entry(switch.off.clone()).or_insert(SwitchedOn {
                    users: BTreeSet::new(),
                    kind: switch.kind,
                    accepted: None,
                });
                on.users.insert(session);
                if outcome != Outcome::Error {
                    on.accepted = Some(command.clone());
                }
            }
            Some(switch) if outcome == Outcome::Ok => _ = self.0.remove(&switch.off),
            _ => {}
        }
    }

    /// A switch stays on for as long as any session that turned it on is left.
    pub fn release(&mut self, is_gone: impl Fn(SessionId) -> bool) -> Vec<Unwanted> {
        self.take_if(|on| {
            on.users.retain(|&id| !is_gone(id));
            on.users.is_empty()
        })
    }

    /// The same for a session that may no longer be allowed to turn them off. It keeps its subscriptions.
    pub fn release_changes_of(&mut self, session: SessionId) -> Vec<Unwanted> {
        self.take_if(|on| {
            on.kind != SwitchKind::Subscription && on.users.remove(&session) && on.users.is_empty()
        })
    }

    /// Whatever a session has turned on that lets the radio transmit by itself.
    pub fn release_transmitting(&mut self) -> Vec<Unwanted> {
        self.take_if(|on| on.kind == SwitchKind::Transmits)
    }

    fn take_if(&mut self, mut is_unwanted: impl FnMut(&mut SwitchedOn) -> bool) -> Vec<Unwanted> {
        let unused = self.0.extract_if(.., |_, on| is_unwanted(on));
        Vec::from_iter(unused.map(|(off, on)| Unwanted {
            off,
            kind: on.kind,
            is_doubtful: on.accepted.is_none(),
        }))
    }

    /// The commands with which sessions have asked the radio to speak unasked.
    pub fn subscriptions(&self) -> impl Iterator<Item = &Command> {
        let on = (self.0.values()).filter(|it| it.kind == SwitchKind::Subscription);
        on.filter_map(|it| it.accepted.as_ref())
    }
}
