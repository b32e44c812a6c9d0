//! What a session has left switched on is switched off when it goes.

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use bytes::Bytes;

use super::{Outcome, SessionId};
use crate::dialect::Switch;

/// How often a line that draws no answer is sent.
const ATTEMPTS: u8 = 3;

#[derive(Default)]
pub struct Switches {
    /// The sessions that have each switch on, by the line that turns it off.
    on: BTreeMap<Bytes, BTreeSet<SessionId>>,
    /// The lines that are owed to the radio, in turn, and how often each has timed out.
    owed: VecDeque<(Bytes, u8)>,
}

impl Switches {
    /// A client's command has been at the radio.
    pub fn handle_exchange(&mut self, session: SessionId, switch: &Switch, outcome: Outcome) {
        if switch.is_on && outcome != Outcome::Error {
            self.owed.retain(|(off, _)| *off != switch.off);
            let users = self.on.entry(switch.off.clone()).or_default();
            users.insert(session);
        } else if outcome == Outcome::Ok {
            self.on.remove(&switch.off);
        }
    }

    /// A switch stays on for as long as any session that turned it on is left.
    pub fn release(&mut self, session: SessionId) {
        let unused = self.on.extract_if(.., |_, users| {
            users.remove(&session);
            users.is_empty()
        });
        self.owed.extend(unused.map(|(off, _)| (off, 0)));
    }

    pub fn release_all(&mut self) {
        let lines = std::mem::take(&mut self.on).into_keys();
        self.owed.extend(lines.map(|off| (off, 0)));
    }

    pub fn owed(&self) -> Option<&Bytes> {
        self.owed.front().map(|(off, _)| off)
    }

    /// The line that was [owed](Switches::owed) has been at the radio.
    pub fn handle_switched_off(&mut self, outcome: Outcome) {
        match (self.owed.front_mut(), outcome) {
            (_, Outcome::LinkDown) => {}
            (Some((_, timeouts)), Outcome::Timeout) if *timeouts + 1 < ATTEMPTS => *timeouts += 1,
            _ => _ = self.owed.pop_front(),
        }
    }
}
