//! Recent answers to reads, for the endpoints that accept them.

use std::collections::HashMap;
use std::time::{Duration, Instant};

use bytes::Bytes;

use crate::dialect::{Command, Scope, Setting};

const MAX_REPLY: usize = 64 * 1024;
/// The cache starts afresh when it passes this size.
const MAX_TOTAL: usize = 1024 * 1024;
/// What an entry costs on top of its bytes, roughly.
const ENTRY_SIZE: usize = 256;
/// An answer of this age need not be renewed before a slow command.
const RECENT: Duration = Duration::from_secs(1);

#[derive(Default)]
pub struct Cache {
    /// Whether any endpoint uses it.
    pub is_wanted: bool,
    entries: HashMap<Key, CacheEntry>,
    size: usize,
    /// The reply that is arriving, while it is fit to keep.
    copy: Option<Vec<u8>>,
    /// Counts the calls and indications that have changed no setting.
    activity: u64,
    /// That count when the command at the radio was sent.
    activity_at_start: u64,
}

/// The same bytes are another question to another receiver, say.
#[derive(PartialEq, Eq, Hash)]
struct Key(Bytes, Option<Setting>);

struct CacheEntry {
    reply: Bytes,
    /// The value cannot be older than the question.
    asked: Instant,
    activity: u64,
}

impl Key {
    fn of(command: &Command) -> Self {
        Self(command.request.clone(), command.needs.clone())
    }
}

impl Cache {
    /// An answer since which nothing at all has happened.
    pub fn get(&self, now: Instant, command: &Command, max_age: Duration) -> Option<Bytes> {
        let entry = self.entry(now, command, max_age)?;
        (entry.activity == self.activity).then(|| entry.reply.clone())
    }

    /// An answer that nothing is known to have made false.
    pub fn last_answer(&self, now: Instant, command: &Command, max_age: Duration) -> Option<Bytes> {
        match command.scope {
            Scope::Settings => Some(self.entry(now, command, max_age)?.reply.clone()),
            Scope::Activity => self.get(now, command, max_age),
        }
    }

    pub fn is_recent(&self, now: Instant, command: &Command) -> bool {
        self.entry(now, command, RECENT).is_some()
    }

    fn entry(&self, now: Instant, command: &Command, max_age: Duration) -> Option<&CacheEntry> {
        if max_age.is_zero() || !command.shareable {
            return None;
        }
        let entry = self.entries.get(&Key::of(command))?;
        (now <= entry.asked + max_age).then_some(entry)
    }

    /// Something within `scope` may have changed.
    pub fn note_change(&mut self, scope: Scope) {
        match scope {
            Scope::Settings => self.invalidate(),
            Scope::Activity => self.activity += 1,
        }
    }

    /// Something may have changed, even since the radio composed the reply that is arriving.
    pub fn invalidate(&mut self) {
        self.forget_answers();
        self.copy = None;
    }

    /// Something has changed, as the reply that is arriving shows.
    pub fn forget_answers(&mut self) {
        self.entries.clear();
        self.size = 0;
    }

    /// A command is being sent.
    pub fn begin(&mut self, may_keep: bool) {
        self.activity_at_start = self.activity;
        self.copy = (self.is_wanted && may_keep).then(Vec::new);
    }

    /// The reply starts, or starts again, with these bytes.
    pub fn restart(&mut self, bytes: &[u8]) {
        if let Some(copy) = &mut self.copy {
            bytes.clone_into(copy);
        }
    }

    pub fn extend(&mut self, part: &[u8]) {
        self.copy.take_if(|copy| {
            copy.extend_from_slice(part);
            copy.len() > MAX_REPLY
        });
    }

    /// The command, sent at `asked`, has been answered without an error.
    pub fn keep(&mut self, asked: Instant, command: &Command) {
        let Some(reply) = self.copy.take().filter(|copy| !copy.is_empty()) else {
            return;
        };
        let size = |reply: &[u8]| ENTRY_SIZE + command.request.len() + reply.len();
        if self.size > MAX_TOTAL {
            self.invalidate();
        }
        self.size += size(&reply);
        let entry = CacheEntry {
            reply: reply.into(),
            asked,
            activity: self.activity_at_start,
        };
        if let Some(old) = self.entries.insert(Key::of(command), entry) {
            self.size -= size(&old.reply);
        }
    }
}
