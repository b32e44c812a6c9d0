//! Answers that need no trip of their own to the radio. A client always gets the radio's own bytes.

mod cache;
mod waiting;

use std::collections::HashMap;
use std::time::Instant;

use bytes::Bytes;

use self::cache::Cache;
use self::waiting::WaitingReads;
use super::event::{Outcome, Saving};
use super::settings::Rules;
use crate::dialect::{Command, Reply};

#[derive(Default)]
pub struct Answers {
    pub cache: Cache,
    pub waiting: WaitingReads,
    /// The answers to [constant](Command::is_constant) commands, which outlast every change.
    constants: HashMap<Bytes, Bytes>,
    /// The error with which the radio last answered each set-up command that has been tried, if it did.
    refusals: HashMap<Bytes, Option<Bytes>>,
}

impl Answers {
    pub fn constant(&self, command: &Command) -> Option<Bytes> {
        self.constants.get(&command.wire).cloned()
    }

    /// An earlier answer that these rules accept. `is_busy` while a slow command holds the link.
    pub fn recall(
        &self,
        now: Instant,
        command: &Command,
        rules: &Rules,
        is_busy: bool,
    ) -> Option<(Bytes, Saving)> {
        if let Some(reply) = self.cache.get(now, command, rules.cache) {
            return Some((reply, Saving::Cached));
        }
        let reply = is_busy.then(|| self.cache.last_answer(now, command, rules.busy_cache))??;
        Some((reply, Saving::Busy))
    }

    /// A command that was sent at `asked` has been at the radio.
    pub fn handle_exchange(
        &mut self,
        asked: Instant,
        command: &Command,
        outcome: Outcome,
        reply: &Bytes,
    ) {
        if outcome == Outcome::Ok {
            self.cache.keep(asked, command);
        }
        // An error in place of the one line that was due only says that the radio is busy.
        let is_its_answer = outcome == Outcome::Ok
            || (outcome == Outcome::Error && command.reply != Reply::Lines(1));
        if command.is_constant && is_its_answer {
            self.constants.insert(command.wire.clone(), reply.clone());
        }
    }

    /// A late answer may have been taken for silence, or this may be another radio.
    pub fn handle_fault(&mut self) {
        self.constants.clear();
    }

    pub fn handle_setup_reply(&mut self, command: &Command, outcome: Outcome, reply: &Bytes) {
        let refusal = self.refusals.entry(command.wire.clone()).or_default();
        if matches!(outcome, Outcome::Ok | Outcome::Error) {
            *refusal = (outcome == Outcome::Error).then(|| reply.clone());
        }
    }

    /// The radio's refusal of a set-up command, if any. Missing until it has had its chance.
    pub fn setup_refusal(&self, command: &Command) -> Option<Option<Bytes>> {
        self.refusals.get(&command.wire).cloned()
    }
}
