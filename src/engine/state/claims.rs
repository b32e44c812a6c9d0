//! Each session keeps what it has selected: the channel, say.
//!
//! A session that tunes has a *claim* on all that decides where it would transmit. The claim holds
//! no value until another session is about to change one of those keys. The radio is then asked what
//! the key is, and that is what is [put back](super::restore) before the claimant next relies on it.
//! So a lone client costs no command, and what the operator has done meanwhile is kept.

use std::collections::{BTreeMap, BTreeSet};
use std::time::Instant;

use super::entry::{Cause, Entry, Hearing, Moment, News};
use crate::dialect::{Dialect, Key, KeyRule, SelectionUse, Value};
use crate::engine::event::{Outcome, SessionId};

/// A key, and the [unit](SelectionUse::unit) that has it.
pub type Slot = (Key, u8);

#[derive(Clone, PartialEq, Eq)]
pub(super) enum Claim {
    /// Nobody but the operator has changed it since.
    InPlace,
    /// Another session may have changed it from this.
    Displaced(Value),
    /// Nobody knows what the session takes it to be.
    Lost,
}

#[derive(Default)]
pub(super) struct Claimed {
    pub entry: Entry,
    pub claims: BTreeMap<SessionId, Claim>,
    /// If the last command for it has not run, its session is left with another's choice.
    was_contested: bool,
    /// That command named it, so the radio does have it.
    pub was_selected: bool,
    /// The proxy has set it, for a session or in its place, in a way that a restart would undo.
    pub is_volatile: bool,
    /// That session's claim counts as displaced until the command is seen to have run.
    pub is_unconfirmed: bool,
    /// The sessions whose claims that command has left without a value.
    just_lost: Vec<SessionId>,
}

pub struct Claims {
    rules: Vec<KeyRule>,
    pub(super) slots: BTreeMap<Slot, Claimed>,
    claimants: BTreeSet<SessionId>,
    /// The keys that a scan has moved, or may have, since the radio last said whether it scans.
    stepped: BTreeSet<Key>,
    pub(super) moment: Moment,
}

/// How a command has fared at the radio.
#[derive(Clone, Copy)]
pub struct Fate {
    pub outcome: Outcome,
    /// It drew no reply, as it would if the radio had missed it.
    pub was_silent: bool,
    /// Its session, if that keeps what it selects.
    pub claimant: Option<SessionId>,
}

/// What a key has moved from, if that is known.
pub(super) struct Moved(Option<Value>);

impl Claimed {
    /// Has the claims that are in place keep the value, but for that of the `cause`.
    fn displace(&mut self, cause: Cause) {
        self.just_lost.clear();
        for (&id, claim) in &mut self.claims {
            if *claim == Claim::InPlace && cause != Cause::Session(id) {
                *claim = (self.entry.value.clone()).map_or(Claim::Lost, Claim::Displaced);
                self.just_lost.extend((*claim == Claim::Lost).then_some(id));
            }
        }
    }

    fn is_contested(&self, session: SessionId) -> bool {
        let is_in_place = (self.claims.get(&session)).is_none_or(|it| *it == Claim::InPlace);
        let has_rivals = self.claims.keys().any(|&id| id != session);
        !is_in_place || (has_rivals && self.entry.cause != Cause::Session(session))
    }
}

impl Claims {
    pub fn new(rules: Vec<KeyRule>) -> Self {
        Self {
            rules,
            slots: BTreeMap::new(),
            claimants: BTreeSet::new(),
            stepped: BTreeSet::new(),
            moment: 0,
        }
    }

    pub(super) fn rule(&self, key: Key) -> Option<&KeyRule> {
        self.rules.iter().find(|it| it.key == key)
    }

    fn details(&self, key: Key) -> &'static [Key] {
        self.rule(key).map_or(&[], |it| it.details)
    }

    /// Any command, a client's or the proxy's, is being sent.
    pub(super) fn handle_sent(&mut self, cause: Cause, used: &SelectionUse) {
        for part in used.parts() {
            for key in part.changed() {
                let slot = self.slots.entry((key, part.unit)).or_default();
                slot.was_contested = matches!(cause, Cause::Session(id) if slot.is_contested(id));
                slot.is_unconfirmed = false;
                slot.displace(cause);
                let selected = part.selects.as_ref().filter(|it| it.0 == key);
                (slot.was_selected, slot.is_volatile) = (selected.is_some(), cause == Cause::Proxy);
                (slot.entry).begin_change(cause, selected.and_then(|it| it.1.clone()));
            }
        }
    }

    /// That command has been at the radio. Even one that drew an error may have run.
    pub(super) fn handle_exchange(
        &mut self,
        now: Instant,
        used: &SelectionUse,
        fate: Fate,
        dialect: &dyn Dialect,
    ) {
        for part in used.parts() {
            for key in part.changed() {
                let slot = self.slots.entry((key, part.unit)).or_default();
                let is_unseen = slot.entry.end_change(now);
                if fate.outcome == Outcome::Error {
                    // Where nothing could be asked or put back, the error has to be believed. Or a
                    // command that is refused in a scanner's menu would end another's work there.
                    if used.rest.is_empty() && dialect.ask(key).is_none() {
                        for id in slot.just_lost.drain(..) {
                            slot.claims.entry(id).and_modify(|it| *it = Claim::InPlace);
                        }
                    }
                    continue;
                }
                match &part.selects {
                    Some((selected, value)) if *selected == key => {
                        let value = value.as_ref().filter(|_| fate.outcome == Outcome::Ok);
                        self.handle_selected((key, part.unit), value, is_unseen, fate, dialect);
                    }
                    _ if part.moves.contains(&key) => {
                        slot.entry.value.take_if(|_| is_unseen);
                        if let Some(id) = fate.claimant {
                            self.adopt(id, (key, part.unit), dialect);
                        }
                    }
                    _ => _ = slot.entry.value.take_if(|_| is_unseen),
                }
            }
            if let Some(id) = fate.claimant.filter(|_| fate.outcome != Outcome::Error) {
                for &key in part.claims {
                    self.claim_of(id, (key, part.unit));
                }
            }
        }
    }

    fn handle_selected(
        &mut self,
        (key, unit): Slot,
        value: Option<&Value>,
        is_unseen: bool,
        fate: Fate,
        dialect: &dyn Dialect,
    ) {
        let is_announced = self.rule(key).is_some_and(|it| it.is_announced);
        let slot = self.slots.entry((key, unit)).or_default();
        let is_readable = dialect.ask(key).is_some();
        if is_unseen {
            slot.entry.value = value.cloned();
            if value.is_some()
                && (!is_readable || (is_announced && slot.entry.cause != Cause::Proxy))
            {
                slot.entry.acknowledge(self.moment);
            }
        }
        let claim = match value {
            _ if !is_unseen || !slot.was_contested => Claim::InPlace,
            _ if fate.outcome != Outcome::Ok => Claim::Lost,
            // If the radio has missed it, the session must not transmit on the other's choice.
            Some(value) if fate.was_silent && is_readable => Claim::Displaced(value.clone()),
            _ => Claim::InPlace,
        };
        slot.is_unconfirmed = matches!(claim, Claim::Displaced(_));
        if let Some(id) = fate.claimant {
            *self.claim_of(id, (key, unit)) = claim;
        }
    }

    /// A session's claim, which is made if it has none.
    fn claim_of(&mut self, session: SessionId, slot: Slot) -> &mut Claim {
        self.claimants.insert(session);
        let Claimed { entry, claims, .. } = self.slots.entry(slot).or_default();
        claims.entry(session).or_insert_with(|| {
            // What the radio said before then may be a value that this session never had.
            entry.heard_at = None;
            Claim::InPlace
        })
    }

    /// A session takes a key as it is now. Of one that cannot be read, it gives up its claim.
    fn adopt(&mut self, session: SessionId, slot: Slot, dialect: &dyn Dialect) {
        if let Some(it) = self.slots.get_mut(&slot)
            && it.claims.remove(&session).is_some()
            && dialect.ask(slot.0).is_some()
        {
            it.claims.insert(session, Claim::InPlace);
        }
    }

    /// A session has found these as it wants them, or has made them so, and relies on them.
    pub fn keep(&mut self, session: SessionId, keys: &[Key]) {
        for &key in keys {
            let slot = self.slots.entry((key, 0)).or_default();
            slot.is_volatile |= slot.entry.cause == Cause::Session(session);
            let claim = self.claim_of(session, (key, 0));
            if *claim == Claim::Lost {
                *claim = Claim::InPlace;
            }
        }
    }

    /// A command that was allowed could not be sent. Not every device has a way to tell its session
    /// so, and what that does next must not land on whatever is selected instead.
    pub fn handle_refused(&mut self, session: SessionId, used: &SelectionUse) {
        for part in used.parts().filter(|part| part.acts_on.is_empty()) {
            if let Some(key) = part.selected() {
                *self.claim_of(session, (key, part.unit)) = Claim::Lost;
            }
        }
    }

    /// Whether the radio has told the very value that another session had displaced.
    pub fn is_as_left(&self, session: SessionId, slot: Slot) -> bool {
        self.slots.get(&slot).is_some_and(|it| {
            let value = it.entry.value.clone().filter(|_| it.entry.said.is_some());
            value.is_some_and(|value| it.claims.get(&session) == Some(&Claim::Displaced(value)))
        })
    }

    /// A session has been told a key's value, and so no longer relies on another.
    /// That goes for the key's details too, but for those that are `hidden` from it.
    pub(super) fn handle_shown(
        &mut self,
        session: SessionId,
        (key, unit): Slot,
        hidden: &[Key],
        dialect: &dyn Dialect,
    ) {
        let is_as_left = self.is_as_left(session, (key, unit));
        let slot = self.slots.get_mut(&(key, unit));
        match slot.and_then(|it| it.claims.get_mut(&session)) {
            None | Some(Claim::InPlace) => {}
            Some(claim) if is_as_left => *claim = Claim::InPlace,
            Some(_) => {
                let details = self.details(key).iter().filter(|it| !hidden.contains(it));
                for &key in [key].iter().chain(details) {
                    self.adopt(session, (key, unit), dialect);
                }
            }
        }
    }

    /// The radio has told a key's value. Returns whether that differs from what it said before, and
    /// what it has moved from if no command explains that.
    pub(super) fn hear(
        &mut self,
        now: Instant,
        key: Key,
        value: &Value,
        is_reply: bool,
        is_on_air: bool,
    ) -> (bool, Option<Moved>) {
        let rule = self.rule(key);
        let (is_announced, whole) = (
            rule.is_some_and(|it| it.is_announced),
            rule.and_then(|it| it.within),
        );
        self.moment += 1;
        let hearing = Hearing {
            now,
            moment: self.moment,
            is_reply,
            is_announced,
            is_on_air,
        };
        let slot = self.slots.entry((key, 0)).or_default();
        let old = (slot.entry.value.clone()).filter(|_| slot.entry.said.is_some() || !is_reply);
        let from = Moved(slot.entry.value.clone());
        let news = slot.entry.hear(hearing, value);
        let has_changed = (old.is_some() || !is_reply) && old != slot.entry.value;
        if let (News::Taken, Cause::Session(id)) = (&news, slot.entry.cause)
            && std::mem::take(&mut slot.is_unconfirmed)
        {
            slot.claims.entry(id).and_modify(|it| *it = Claim::InPlace);
        }
        let (from, is_volatile) = ((news == News::Operator).then_some(from), slot.is_volatile);
        match (from, whole.and_then(|it| self.slots.get_mut(&(it, 0)))) {
            // It would have announced the operator's move, so it has restarted.
            (Some(from), _) if is_reply && is_announced && is_volatile => {
                self.displace_from(key, from, Cause::Proxy);
                (has_changed, None)
            }
            (from @ Some(_), Some(whole)) if whole.is_volatile => {
                whole.entry.said = None;
                (has_changed, from)
            }
            (from, _) => (has_changed, from),
        }
    }

    /// What was read of a channel does not hold for the next one.
    pub(super) fn forget_details(&mut self, key: Key) {
        for &detail in self.details(key) {
            self.slots.entry((detail, 0)).or_default().entry.forget();
        }
    }

    /// The scan has stopped, so its start no longer explains a change of channel.
    pub(super) fn handle_scan_stop(&mut self, now: Instant) {
        if let Some(slot) = self.slots.get_mut(&(Key::Channel, 0)) {
            slot.entry.end_drift(now);
        }
    }

    /// Whether a scan that is `owner`'s could take anything from a session.
    pub(super) fn has_rivals(&self, owner: Option<Cause>) -> bool {
        owner.is_some_and(|it| self.claimants.iter().any(|&id| it != Cause::Session(id)))
    }

    /// A scan that is `cause`'s has moved a key on `from` a value.
    pub(super) fn handle_step(&mut self, key: Key, from: Moved, cause: Cause) {
        self.stepped.insert(key);
        self.displace_from(key, from, cause);
    }

    fn displace_from(&mut self, key: Key, from: Moved, cause: Cause) {
        let slot = self.slots.entry((key, 0)).or_default();
        let value = std::mem::replace(&mut slot.entry.value, from.0);
        slot.displace(cause);
        (slot.entry.value, slot.entry.cause) = (value, cause);
        for &detail in self.details(key) {
            let slot = self.slots.entry((detail, 0)).or_default();
            slot.displace(cause);
            slot.entry.forget();
        }
    }

    /// The radio has said whether it scans, which shows if those steps `were_operators`.
    pub(super) fn settle_steps(&mut self, were_operators: bool) {
        for key in std::mem::take(&mut self.stepped) {
            if were_operators {
                self.follow_operator(key);
            }
        }
    }

    /// A session on a radio of its own would be moved along too.
    pub(super) fn follow_operator(&mut self, key: Key) {
        // Those for whom the key means another VFO or channel than the one that has been moved.
        let whole = self.rule(key).and_then(|it| it.relative_to.or(it.within));
        let elsewhere = (whole.and_then(|it| self.slots.get(&(it, 0))).into_iter()).flat_map(|whole| {
            let is_other = |it: &Claim| matches!(it, Claim::Displaced(own) if Some(own) != whole.entry.value.as_ref());
            whole.claims.iter().filter(move |it| is_other(it.1))
        });
        let elsewhere = Vec::from_iter(elsewhere.map(|it| *it.0));
        for &it in [key].iter().chain(self.details(key)) {
            let slot = self.slots.entry((it, 0)).or_default();
            let moved = slot
                .claims
                .iter_mut()
                .filter(|it| !elsewhere.contains(it.0));
            moved.for_each(|(_, claim)| *claim = Claim::InPlace);
            slot.is_volatile = false;
            if it != key {
                slot.entry.forget();
            }
        }
    }

    /// The device may have restarted, with any values. What the proxy restored, it did not store.
    pub(super) fn handle_outage(&mut self) {
        let channels = self.rules.iter().filter(|it| it.is_announced);
        let volatile = channels.filter(|it| {
            self.slots
                .get(&(it.key, 0))
                .is_some_and(|it| it.is_volatile)
        });
        let undone = Vec::from_iter(
            volatile.flat_map(|it| [it.key].into_iter().chain(it.details.iter().copied())),
        );
        for ((key, _), slot) in &mut self.slots {
            if slot.entry.cause == Cause::Proxy || undone.contains(key) {
                slot.displace(Cause::Proxy);
            }
            slot.entry.forget();
        }
    }

    pub fn release(&mut self, session: SessionId) {
        if self.claimants.remove(&session) {
            for slot in self.slots.values_mut() {
                slot.claims.remove(&session);
            }
        }
    }

    /// Whether another session may have changed anything that this one relies on.
    pub fn is_displaced(&self, session: SessionId) -> bool {
        let mut claims = (self.slots.values()).filter_map(|it| it.claims.get(&session));
        self.claimants.contains(&session) && claims.any(|it| *it != Claim::InPlace)
    }

    /// Whether a command that has just succeeded gives its session a hold.
    pub fn earns_hold(&self, used: &SelectionUse) -> bool {
        used.parts().any(|part| {
            let slot = (part.held()).and_then(|key| self.slots.get(&(key, part.unit)));
            slot.is_some_and(|it| !part.holds_only_if_contested || it.claims.len() > 1)
        })
    }

    /// The keys that a command has taken from some session, and whose new values are unknown. Until
    /// they have been read, a turn of the dial could not be told from that command's doing.
    pub fn unsettled(&self, used: &SelectionUse) -> impl Iterator<Item = Key> {
        let slots = (used.parts()).flat_map(|part| part.changed().map(|key| (key, part.unit)));
        slots.filter_map(|slot| {
            let Claimed { entry, claims, .. } = self.slots.get(&slot)?;
            let is_wanted = claims.values().any(|it| matches!(it, Claim::Displaced(_)));
            (is_wanted && entry.said.is_none() && !entry.is_lacking).then_some(slot.0)
        })
    }
}
