//! Identical reads that are waiting together make one trip to the radio.
//!
//! Only commands in the queue are listed here. One that has been sent is not, and nor is one behind
//! its own session's earlier command, so no reply is older than the question.

use std::collections::BTreeSet;

use bytes::Bytes;

use crate::dialect::Command;
use crate::engine::event::SessionId;

#[derive(Default)]
pub struct WaitingReads(BTreeSet<(Bytes, SessionId)>);

impl WaitingReads {
    pub fn insert(&mut self, session: SessionId, command: &Command) {
        if command.shareable {
            self.0.insert((command.wire.clone(), session));
        }
    }

    pub fn remove(&mut self, session: SessionId, command: &Command) {
        if command.shareable {
            self.0.remove(&(command.wire.clone(), session));
        }
    }

    /// The sessions that are waiting to send the same bytes.
    pub fn like(&self, command: &Command) -> impl Iterator<Item = SessionId> {
        let key = |number| (command.wire.clone(), SessionId(number));
        self.0
            .range(key(0)..=key(u64::MAX))
            .map(|&(_, session)| session)
    }
}
