//! A list of frequencies or talk groups, which is read one entry at a time.

use super::{UnidenAnswer, ok, text};

#[derive(Default)]
pub struct Lockouts {
    entries: Vec<Vec<u8>>,
    cursor: usize,
}

impl Lockouts {
    pub fn add(&mut self, entry: &[u8]) -> UnidenAnswer {
        self.remove(entry)?;
        self.entries.push(entry.into());
        ok()
    }

    pub fn remove(&mut self, entry: &[u8]) -> UnidenAnswer {
        self.entries.retain(|other| other != entry);
        self.cursor = 0;
        ok()
    }

    /// `-1` follows the last entry, and the list then starts again.
    pub fn read_next(&mut self) -> UnidenAnswer {
        let entry = self.entries.get(self.cursor).cloned();
        self.cursor = (self.cursor + 1) % (self.entries.len() + 1);
        entry.map_or(text(-1), Ok)
    }
}
