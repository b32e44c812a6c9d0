//! What must be asked and put back before a session's command can run as it was meant.

use std::collections::BTreeSet;
use std::time::{Duration, Instant};

use super::claims::{Claim, Claimed, Claims, Slot};
use super::entry::{Cause, Moment};
use crate::dialect::{Command, Dialect, SelectionUse};
use crate::engine::event::SessionId;

/// How often a key is put back in a row. A radio that has still not taken it is given a rest.
const TRIES: usize = 2;
/// What the radio said this recently is good enough to go back to.
const RECENT: Duration = Duration::from_secs(1);

/// No radio is back sooner from a power cycle.
const RESTART: Duration = Duration::from_secs(2);

/// How far one session's preparation has come.
pub struct Progress {
    /// What the radio has said since is fresh.
    began: Moment,
    began_at: Instant,
    restored: Vec<Slot>,
    /// Those whose read has failed, and that have to be guessed.
    passed_over: Vec<Slot>,
    /// The command is part of a change that finds its own way, so a lost claim does not stop it.
    is_lenient: bool,
}

pub enum Step {
    /// A read that is wanted, though the command can do without it.
    Look(Slot, Command),
    /// A read without which it must not run.
    Check(Command),
    Restore(Slot, Vec<Command>),
    /// The radio has not gone back, and may be busy.
    Rest,
    /// There is no way back.
    Refuse,
}

impl Claims {
    pub fn begin(&self, now: Instant, is_lenient: bool) -> Progress {
        Progress {
            is_lenient,
            began: self.moment,
            began_at: now,
            restored: Vec::new(),
            passed_over: Vec::new(),
        }
    }

    /// `None` once the command can be sent.
    pub fn next_step(
        &mut self,
        session: SessionId,
        used: &SelectionUse,
        progress: &mut Progress,
        dialect: &dyn Dialect,
    ) -> Option<Step> {
        // What the line has set for itself by then.
        let mut settled = BTreeSet::new();
        for part in used.parts() {
            let slots = part.acts_on.iter().map(|&key| (key, part.unit));
            for slot in slots.filter(|it| !settled.contains(it)) {
                if let step @ Some(_) = self.step_back(session, slot, progress, dialect) {
                    return step;
                }
            }
            settled.extend(part.changed().map(|key| (key, part.unit)));
        }
        self.look_before(Cause::Session(session), used, progress, dialect)
    }

    /// The next step towards giving a session one key back.
    fn step_back(
        &mut self,
        session: SessionId,
        slot @ (key, unit): Slot,
        progress: &mut Progress,
        dialect: &dyn Dialect,
    ) -> Option<Step> {
        let claim_on = |key| self.slots.get(&(key, unit))?.claims.get(&session);
        let claim = claim_on(key)?;
        if *claim == Claim::InPlace {
            let read = self
                .may_have_restarted(slot, progress)
                .then(|| dialect.ask(key));
            return read.flatten().map(Step::Check);
        }
        let rule = self.rule(key);
        if let Some(rule) = rule {
            if let Some(whole) = rule.within {
                claim_on(whole)?;
            }
            let entry = |key| Some(&self.slots.get(&(key, unit))?.entry);
            let mut unknown = (rule.only_if.iter())
                .filter(|(key, _)| entry(*key).is_none_or(|it| it.said.is_none()));
            if let look @ Some(_) =
                unknown.find_map(|it| self.look((it.0, unit), progress, dialect))
            {
                return look;
            }
            let holds =
                |(key, value): &_| entry(*key).and_then(|it| it.value.as_ref()) == Some(value);
            if !rule.only_if.is_empty() && !rule.only_if.iter().any(holds) {
                return None;
            }
        }
        let (entry, read) = (&self.slots.get(&slot)?.entry, dialect.ask(key));
        let Claim::Displaced(wanted) = claim else {
            let is_absent = read.is_none()
                || (entry.is_lacking
                    && entry.value.is_none()
                    && !self.slots.get(&slot)?.was_selected);
            let is_spared =
                progress.is_lenient || is_absent && rule.is_some_and(|it| it.is_optional);
            return (!is_spared).then_some(Step::Refuse);
        };
        if let Some(read) = read.filter(|_| !self.is_fresh(slot, progress)) {
            return Some(Step::Check(read));
        }
        let tries = progress.restored.iter().filter(|it| **it == slot).count();
        let value = entry.value.as_ref().filter(|_| entry.said.is_some());
        if value.is_some_and(|it| it == wanted || (tries > 0 && it.is_near(wanted))) {
            (self.slots.get_mut(&slot)?.claims).insert(session, Claim::InPlace);
            return None;
        }
        let commands = dialect.select(key, wanted);
        let mut looks = (commands.iter())
            .filter_map(|it| self.look_before(Cause::Proxy, &it.selection, progress, dialect));
        Some(match looks.next() {
            _ if commands.is_empty() => Step::Refuse,
            _ if tries == TRIES => Step::Rest,
            Some(look) => look,
            None => {
                progress.restored.push(slot);
                Step::Restore(slot, commands)
            }
        })
    }

    /// Every [look](Step::Look) at once, for a command of the proxy's, which has no preparation.
    pub fn looks_before(
        &self,
        now: Instant,
        command: &Command,
        dialect: &dyn Dialect,
    ) -> Vec<Command> {
        let mut progress = self.begin(now, false);
        let next =
            || match self.look_before(Cause::Proxy, &command.selection, &progress, dialect)? {
                Step::Look(slot, read) => {
                    progress.passed_over.push(slot);
                    Some(read)
                }
                _ => None,
            };
        std::iter::from_fn(next).collect()
    }

    /// Finds out what a command is about to take from other sessions.
    fn look_before(
        &self,
        cause: Cause,
        used: &SelectionUse,
        progress: &Progress,
        dialect: &dyn Dialect,
    ) -> Option<Step> {
        let slots = (used.parts()).flat_map(|part| part.changed().map(|key| (key, part.unit)));
        let is_at_stake = |slot: &Slot| {
            let mut claims = self.slots.get(slot).into_iter().flat_map(|it| &it.claims);
            claims.any(|(&id, claim)| *claim == Claim::InPlace && cause != Cause::Session(id))
        };
        // Afterwards nothing could show whether the session's own last set of it had taken.
        let upset = (used.parts()).flat_map(|part| part.upsets.iter().map(|&key| (key, part.unit)));
        let unconfirmed = upset.filter(|it| self.slots.get(it).is_some_and(|it| it.is_unconfirmed));
        (slots.filter(is_at_stake).chain(unconfirmed))
            .find_map(|slot| self.look(slot, progress, dialect))
    }

    fn look(&self, slot: Slot, progress: &Progress, dialect: &dyn Dialect) -> Option<Step> {
        let entry = (self.slots.get(&slot).map(|it| &it.entry)).filter(|it| it.said.is_some());
        let heard_at = entry.and_then(|it| it.heard_at);
        let is_recent = heard_at.is_some_and(|at| progress.began_at < at + RECENT);
        if is_recent || self.is_fresh(slot, progress) || progress.passed_over.contains(&slot) {
            return None;
        }
        Some(Step::Look(slot, dialect.ask(slot.0)?))
    }

    /// Whether a restart that nobody has seen could have undone what the proxy has selected. It takes
    /// some seconds, so it has not happened to a radio whose tuning has only just been read.
    fn may_have_restarted(&self, slot: Slot, progress: &Progress) -> bool {
        let is_announced = self.rule(slot.0).is_some_and(|it| it.is_announced);
        let Some(Claimed { entry, .. }) =
            (self.slots.get(&slot)).filter(|it| it.is_volatile && is_announced)
        else {
            return false;
        };
        let parts = self.slots.iter().filter(|((key, _), _)| {
            *key == slot.0 || self.rule(*key).is_some_and(|it| it.within == Some(slot.0))
        });
        let last_heard = parts.filter_map(|(_, it)| it.entry.heard_at).max();
        entry.said.is_none() || last_heard.is_none_or(|at| at + RESTART <= progress.began_at)
    }

    /// Whether the operator cannot have changed it unseen.
    fn is_fresh(&self, slot: Slot, progress: &Progress) -> bool {
        let said = self.slots.get(&slot).and_then(|it| it.entry.said);
        let is_announced = self.rule(slot.0).is_some_and(|it| it.is_announced);
        said.is_some_and(|said| is_announced || said > progress.began)
    }

    /// A [look](Step::Look) has failed. Returns whether the command goes on without it, as it does
    /// if that is the `last_try`, or if the read has let it down before.
    pub fn pass_over(&mut self, slot: Slot, last_try: bool, progress: &mut Progress) -> bool {
        let entry = &mut self.slots.entry(slot).or_default().entry;
        entry.is_lacking |= last_try;
        progress.passed_over.push(slot);
        entry.is_lacking
    }

    /// A command that was to [restore](Step::Restore) a key, or to read it back, has failed.
    pub fn doubt(&mut self, slot: Slot) {
        self.slots.entry(slot).or_default().entry.said = None;
    }
}
