//! An ordered map for things that wait.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;

/// Most of the time one command is waiting, or none. So the first entry stands outside the tree,
/// and a command that has the radio to itself never runs the tree's code.
pub struct SortedQueue<K, V> {
    /// Missing only if there is no other.
    first: Option<(K, V)>,
    rest: BTreeMap<K, V>,
}

impl<K, V> Default for SortedQueue<K, V> {
    fn default() -> Self {
        Self {
            first: None,
            rest: BTreeMap::new(),
        }
    }
}

impl<K: Ord, V> SortedQueue<K, V> {
    pub fn first(&self) -> Option<&(K, V)> {
        self.first.as_ref()
    }

    pub fn len(&self) -> usize {
        usize::from(self.first.is_some()) + self.rest.len()
    }

    pub fn iter(&self) -> impl Iterator<Item = (&K, &V)> {
        let first = self.first.as_ref().map(|(key, value)| (key, value));
        first.into_iter().chain(&self.rest)
    }

    pub fn keys_in(&self, range: RangeInclusive<K>) -> impl Iterator<Item = &K> {
        let first = self.first.as_ref().map(|(key, _)| key);
        let first = first.filter(|key| range.contains(key));
        (first.into_iter()).chain(self.rest.range(range).map(|(key, _)| key))
    }

    pub fn insert(&mut self, key: K, value: V) {
        let mut entry = (key, value);
        match &mut self.first {
            Some(first) if first.0 != entry.0 => {
                if entry.0 < first.0 {
                    std::mem::swap(first, &mut entry);
                }
                self.push_behind(entry);
            }
            _ => self.first = Some(entry),
        }
    }

    pub fn remove(&mut self, key: &K) {
        let was_first = self.first.take_if(|(first, _)| first == key).is_some();
        if !self.rest.is_empty() {
            self.close_gap(key, was_first);
        }
    }

    #[inline(never)]
    fn push_behind(&mut self, (key, value): (K, V)) {
        self.rest.insert(key, value);
    }

    #[inline(never)]
    fn close_gap(&mut self, key: &K, was_first: bool) {
        if was_first {
            self.first = self.rest.pop_first();
        } else {
            self.rest.remove(key);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_agrees_with_a_plain_tree() {
        let mut random = fastrand::Rng::with_seed(1);
        let (mut lineup, mut tree) = (SortedQueue::default(), BTreeMap::new());
        for step in 0..5000 {
            let key = random.u8(..5);
            if random.bool() {
                lineup.insert(key, step);
                tree.insert(key, step);
            } else {
                lineup.remove(&key);
                tree.remove(&key);
            }
            let first = tree.first_key_value().map(|(&key, &value)| (key, value));
            assert_eq!((lineup.first().copied(), lineup.len()), (first, tree.len()));
            assert!(lineup.keys_in(1..=3).eq(tree.range(1..=3).map(|it| it.0)));
        }
    }
}
