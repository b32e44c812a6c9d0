//! Each session keeps what it has selected: the channel, say.
//!
//! A *hold* gives a session that has just selected a moment to act, during which others may not
//! move the radio. A *claim* outlasts the hold: if another session has moved the radio by the time
//! that this one edits or transmits, the radio is first moved back.

use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::time::{Duration, Instant};

use bytes::Bytes;

use super::{Outcome, SessionId};
use crate::dialect::{Command, Dialect, SelectionUse, Setting};

/// A hold ends when its session has asked nothing for this long.
pub const HOLD_IDLE: Duration = Duration::from_secs(1);
const MAX_HOLD: Duration = Duration::from_secs(3);
/// A device need not announce selections at all, so the list of those awaited has a limit.
const MAX_UNANNOUNCED: usize = 16;
/// An announcement that comes this long after the reply was not caused by the command.
const ANNOUNCEMENT_WAIT: Duration = Duration::from_secs(2);

#[derive(Default)]
pub struct Selections {
    /// By name and [unit](SelectionUse::unit).
    by_name: BTreeMap<(&'static str, u8), Selection>,
    hold: Option<Hold>,
}

#[derive(Default)]
struct Selection {
    /// What the device has, if that is known.
    value: Option<Bytes>,
    /// The session whose own command last set or moved it.
    set_by: Option<SessionId>,
    /// A claim has no value if the command that made it was refused, or may not have run.
    claims: BTreeMap<SessionId, Option<Bytes>>,
    /// Values that commands have selected, and that the device may yet announce. Oldest first.
    /// Each has the time by which it is due, once its command has been answered.
    unannounced: VecDeque<(Bytes, Option<Instant>)>,
    /// The last of those is that of the command at the radio.
    is_changing: bool,
}

struct Hold {
    holder: SessionId,
    /// Missing once it has passed, and the hold lasts only for the holder's next outcome.
    until: Option<Instant>,
    last_outcome: Instant,
}

impl Selection {
    fn is_displaced(&self, session: SessionId) -> bool {
        self.claims.get(&session).is_some_and(|claim| {
            self.set_by != Some(session) && (claim.is_none() || *claim != self.value)
        })
    }
}

impl Selections {
    /// The commands that give a session back what `command` acts on, or `None` if there is no way.
    pub fn restore(
        &self,
        session: SessionId,
        command: &Command,
        dialect: &dyn Dialect,
    ) -> Option<Vec<Command>> {
        let mut steps = Vec::new();
        // What the line has set for itself by then, or has had restored.
        let mut settled = BTreeSet::new();
        for part in command.selection.parts() {
            let claims = part.acts_on.iter().map_while(|&name| {
                let key = (name, part.unit);
                let selection = self.by_name.get(&key).filter(|_| !settled.contains(&key))?;
                Some((name, selection, selection.claims.get(&session)?))
            });
            // Restoring one resets its details, which come after it.
            for (name, _, claim) in claims.skip_while(|(_, it, _)| !it.is_displaced(session)) {
                let value = claim.clone()?;
                let commands = dialect.restore(&Setting { name, value }, None);
                if commands.is_empty() {
                    return None;
                }
                steps.extend(commands);
            }
            let selected = part.selects.iter().map(|it| &it.name);
            let names = part.acts_on.iter().chain(part.moves).chain(selected);
            settled.extend(names.map(|&name| (name, part.unit)));
        }
        Some(steps)
    }

    /// Any command, a client's or the proxy's, is being sent.
    pub fn handle_sent(&mut self, used: &SelectionUse) {
        for part in used.parts() {
            if let Some(Setting { name, value }) = &part.selects {
                let selection = self.by_name.entry((name, part.unit)).or_default();
                if selection.unannounced.len() == MAX_UNANNOUNCED {
                    selection.unannounced.pop_front();
                }
                selection.unannounced.push_back((value.clone(), None));
                selection.is_changing = true;
            }
        }
    }

    /// That command has been at the radio. `claimant` is its session, if that keeps its selections.
    pub fn handle_exchange(
        &mut self,
        now: Instant,
        claimant: Option<SessionId>,
        used: &SelectionUse,
        outcome: Outcome,
    ) {
        let has_done_nothing = outcome == Outcome::Error && used.rest.is_empty();
        for part in used.parts() {
            for name in part.moves.iter().filter(|_| !has_done_nothing) {
                let selection = self.by_name.entry((name, part.unit)).or_default();
                (selection.value, selection.set_by) = (None, claimant);
                selection.claims.retain(|&id, _| Some(id) != claimant);
            }
            let Some(Setting { name, value }) = &part.selects else {
                continue;
            };
            let selection = self.by_name.entry((name, part.unit)).or_default();
            selection.is_changing = false;
            if has_done_nothing {
                selection.unannounced.pop_back_if(|(last, _)| last == value);
                continue;
            }
            if outcome == Outcome::Ok {
                for (_, due) in &mut selection.unannounced {
                    due.get_or_insert(now + ANNOUNCEMENT_WAIT);
                }
            }
            let value = (outcome == Outcome::Ok && !value.is_empty()).then(|| value.clone());
            selection.claims.extend(claimant.zip(Some(value.clone())));
            // If it did not run, the device is still where another session put it.
            let mut users = selection.claims.keys().chain(&selection.set_by);
            let is_own = outcome == Outcome::Ok
                || selection.set_by == claimant
                || users.all(|&id| Some(id) == claimant);
            (selection.value, selection.set_by) = (value, claimant.filter(|_| is_own));
        }
    }

    /// A command that was allowed could not be sent. Not every device has a way to tell its session
    /// so, and what that does next must not land on whatever is selected instead.
    pub fn handle_refused(&mut self, session: SessionId, used: &SelectionUse) {
        for part in used.parts().filter(|part| part.acts_on.is_empty()) {
            if let Some(Setting { name, .. }) = &part.selects {
                let selection = self.by_name.entry((name, part.unit)).or_default();
                selection.claims.insert(session, None);
                selection.set_by.take_if(|id| *id == session);
            }
        }
    }

    /// Whether a command that has just succeeded gives its session a hold.
    pub fn opens_hold(&self, used: &SelectionUse) -> bool {
        used.parts().any(|part| {
            let selection = (part.held()).and_then(|name| self.by_name.get(&(name, part.unit)));
            selection.is_some_and(|it| !part.holds_only_if_contested || it.claims.len() > 1)
        })
    }

    /// The device has announced a selection. Returns whether something other than a command
    /// made it: the front panel, or a scan.
    pub fn handle_announced(&mut self, now: Instant, Setting { name, value }: &Setting) -> bool {
        let selection = self.by_name.entry((name, 0)).or_default();
        let awaited = &mut selection.unannounced;
        awaited.retain(|(_, due)| due.is_none_or(|due| now <= due));
        if let Some(place) = awaited.iter().position(|(it, _)| it == value) {
            awaited.drain(..=place);
            return false;
        }
        Self::follow(selection, value)
    }

    /// A reply has shown a selection. Returns whether it had changed unannounced.
    pub fn handle_read(&mut self, Setting { name, value }: &Setting) -> bool {
        let selection = self.by_name.entry((name, 0)).or_default();
        selection.value.get_or_insert_with(|| value.clone());
        Self::follow(selection, value)
    }

    /// A session on a radio of its own would be moved along too, so no claim outlasts this.
    fn follow(selection: &mut Selection, value: &Bytes) -> bool {
        let has_moved = selection.value.as_ref() != Some(value);
        if has_moved {
            (selection.value, selection.set_by) = (Some(value.clone()), None);
            selection.claims.clear();
            let overtaken =
                (selection.unannounced.len()).saturating_sub(selection.is_changing.into());
            selection.unannounced.drain(..overtaken);
        }
        has_moved
    }

    /// A client's command has had its outcome, at the radio or not. `used` is missing unless it
    /// succeeded.
    pub fn handle_outcome(
        &mut self,
        now: Instant,
        session: SessionId,
        used: Option<&SelectionUse>,
    ) {
        let parts = used.into_iter().flat_map(SelectionUse::parts);
        for key in parts.flat_map(|part| part.shows.iter().map(|&name| (name, part.unit))) {
            match self.by_name.get_mut(&key) {
                Some(it) if it.is_displaced(session) => _ = it.claims.remove(&session),
                Some(Selection { claims, value, .. }) => {
                    if let Some(claim @ None) = claims.get_mut(&session) {
                        claim.clone_from(value);
                    }
                }
                None => {}
            }
        }
        self.hold.take_if(|hold| {
            let is_holder = hold.holder == session;
            if is_holder {
                hold.last_outcome = now;
            }
            is_holder && hold.until.is_none()
        });
    }

    /// The device may have restarted, with any values.
    pub fn forget_values(&mut self) {
        self.by_name.values_mut().for_each(|it| it.value = None);
    }

    /// Ends a session's claims and its hold.
    pub fn release(&mut self, session: SessionId) {
        for selection in self.by_name.values_mut() {
            selection.claims.remove(&session);
        }
        self.end_hold(session);
    }

    pub fn holder(&self) -> Option<SessionId> {
        self.hold.as_ref().map(|hold| hold.holder)
    }

    /// A hold that is open already gains no time.
    pub fn open_hold(&mut self, now: Instant, holder: SessionId) {
        self.hold.get_or_insert(Hold {
            holder,
            until: Some(now + MAX_HOLD),
            last_outcome: now,
        });
    }

    pub fn end_hold(&mut self, session: SessionId) {
        self.hold.take_if(|hold| hold.holder == session);
    }

    /// Lets the hold last until its session's next outcome, and no longer.
    pub fn end_hold_after_next_outcome(&mut self) {
        self.hold.iter_mut().for_each(|hold| hold.until = None);
    }

    /// When the hold's time is up.
    pub fn hold_limit(&self, is_holder_idle: bool) -> Option<Instant> {
        let hold = self.hold.as_ref()?;
        let idle_limit = is_holder_idle.then(|| hold.last_outcome + HOLD_IDLE);
        hold.until.into_iter().chain(idle_limit).min()
    }
}
