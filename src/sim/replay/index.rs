//! Chooses which of a command's captured occurrences answers it.
//!
//! Clients' commands are taken in order. The proxy's own come by the clock, so a replay has more
//! or fewer of them than the capture had: each is looked for between the same two milestones, or
//! a probe would use up the answers that belong to a later fault.

use std::collections::HashMap;
use std::ops::Range;

use super::script::{Act, Script};

pub struct Index {
    /// The numbers of all commands, by [`key`] and then in order.
    sorted: Vec<usize>,
    /// One number for each pattern.
    patterns: Vec<usize>,
    /// For each command that has been asked, by its first place in `sorted`.
    used: HashMap<usize, Used>,
}

/// How many of a command's occurrences are behind us.
#[derive(Default)]
struct Used {
    own: usize,
    by_clients: usize,
}

/// Whether it is a pattern, its line, and whether a client sent it.
fn key(script: &Script, number: usize) -> Option<(bool, &[u8], bool)> {
    match script.act(number)? {
        Act::Asked {
            is_pattern,
            by_client,
        } => Some((is_pattern, script.bytes(number), by_client)),
        _ => None,
    }
}

impl Index {
    pub fn new(script: &Script) -> Self {
        let key = |number| key(script, number);
        let numbers = script.acts().map(|(number, _)| number);
        let mut sorted = Vec::from_iter(numbers.filter(|&number| key(number).is_some()));
        sorted.sort_unstable_by_key(|&number| (key(number), number));
        let exact = sorted.partition_point(|&number| matches!(key(number), Some((false, ..))));
        let mut patterns = sorted[exact..].to_vec();
        patterns.dedup_by_key(|number| script.bytes(*number));
        Self {
            sorted,
            patterns,
            used: HashMap::new(),
        }
    }

    /// The cue that answers `line`. `stretch` is from the last milestone to the next.
    pub fn choose(&mut self, script: &Script, line: &[u8], stretch: Range<usize>) -> Option<usize> {
        self.occurrence(script, false, line, &stretch).or_else(|| {
            let patterns = self.patterns.iter().map(|&number| script.bytes(number));
            let fitting = patterns.filter(|pattern| fits(pattern, line));
            let closest = fitting.max_by_key(|pattern| pattern.len())?;
            self.occurrence(script, true, closest, &stretch)
        })
    }

    fn occurrence(
        &mut self,
        script: &Script,
        is_pattern: bool,
        line: &[u8],
        &Range { start, end }: &Range<usize>,
    ) -> Option<usize> {
        let places = |by_client| {
            let wanted = Some((is_pattern, line, by_client));
            let from = self.sorted.partition_point(|&it| key(script, it) < wanted);
            from..self.sorted.partition_point(|&it| key(script, it) <= wanted)
        };
        let place = places(false).start;
        let both @ [own, by_clients] = [false, true].map(|it| &self.sorted[places(it)]);
        let first = both.into_iter().filter_map(<[_]>::first).min()?;

        let used = self.used.entry(place).or_default();
        used.own = used.own.max(own.partition_point(|&it| it < start));
        if let Some(&next) = own.get(used.own).filter(|&&next| next < end) {
            used.own += 1;
            return Some(next);
        }
        // One that may be the proxy's does not take the replay past a milestone.
        let may_be_own = own.first().is_some_and(|&own| own < end);
        let next = by_clients.get(used.by_clients);
        if let Some(&next) = next.filter(|&&next| next <= end || !may_be_own) {
            used.by_clients += 1;
            return Some(next);
        }
        let latest = both.map(|numbers| numbers[..numbers.partition_point(|&it| it < end)].last());
        Some(*latest.into_iter().flatten().max().unwrap_or(first))
    }
}

/// `*` stands for any bytes.
fn fits(pattern: &[u8], line: &[u8]) -> bool {
    let mut parts = pattern.split(|&byte| byte == b'*');
    let Some(mut rest) = parts.next().and_then(|first| line.strip_prefix(first)) else {
        return false;
    };
    let Some(last) = parts.next_back() else {
        return rest.is_empty();
    };
    for part in parts.filter(|part| !part.is_empty()) {
        match rest.windows(part.len()).position(|window| window == part) {
            Some(start) => rest = &rest[start + part.len()..],
            None => return false,
        }
    }
    rest.ends_with(last)
}
