//! The device's true state, through the whole of a run.

use std::sync::Arc;
use std::time::Instant;

use crate::sim::Radio;

pub struct State {
    /// Its place in the history.
    pub index: usize,
    pub at: Instant,
    selections: Vec<(&'static str, String)>,
    /// Each also tells one transmission from the next.
    pub keyed_since: Option<Instant>,
    pub calling_since: Option<Instant>,
    /// How often the device has changed its selections by itself.
    pub own_moves: u32,
}

impl State {
    /// One of [`Radio::selections`]. It is empty on a receiver that is scanning, or is not there.
    pub fn value(&self, name: &str) -> &str {
        let found = self.selections.iter().find(|(it, _)| *it == name);
        found.map_or("", |(_, value)| value)
    }

    pub fn is_on_air(&self) -> bool {
        self.keyed_since.or(self.calling_since).is_some()
    }
}

/// The device just before and just after it was given a command.
#[derive(Clone)]
pub struct Effect {
    pub before: Arc<State>,
    pub after: Arc<State>,
}

#[derive(Default)]
pub struct History(pub Vec<Arc<State>>);

impl History {
    /// Looks at the device, and gives the state that it is in.
    pub fn observe(&mut self, at: Instant, radio: &dyn Radio, is_by_itself: bool) -> Arc<State> {
        let (last, selections) = (self.0.last(), radio.selections());
        let since = |is_on: bool, of: fn(&State) -> Option<Instant>| {
            is_on.then(|| last.and_then(|it| of(it)).unwrap_or(at))
        };
        let has_moved = last.is_some_and(|it| it.selections != selections);
        let state = Arc::new(State {
            index: self.0.len(),
            at,
            selections,
            keyed_since: since(radio.is_keyed(), |it| it.keyed_since),
            calling_since: since(radio.is_calling(), |it| it.calling_since),
            own_moves: last.map_or(0, |it| it.own_moves) + u32::from(has_moved && is_by_itself),
        });
        let on_air = |it: &State| (it.keyed_since, it.calling_since);
        if has_moved || last.is_none_or(|it| on_air(it) != on_air(&state)) {
            self.0.push(state);
        }
        self.latest()
    }

    pub fn latest(&self) -> Arc<State> {
        Arc::clone(&self.0[self.0.len() - 1])
    }

    /// Every state that it has been in from `start` on.
    pub fn since(&self, start: Instant) -> &[Arc<State>] {
        &self.0[self.0.partition_point(|it| it.at < start).max(1) - 1..]
    }
}
