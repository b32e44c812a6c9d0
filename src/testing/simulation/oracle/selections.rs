//! A command that relies on a selection finds it as its session left it.
//!
//! What a session has selected, and what a command found, are both read from the device itself.

use std::collections::{BTreeMap, VecDeque};

use super::Invariant::OwnSelection;
use super::Verdict;
use crate::engine::{Outcome, SessionId};
use crate::testing::simulation::device::{Profile, Usage};
use crate::testing::simulation::tap::{DeviceSelections, StateChange, WriteId};
use crate::testing::simulation::wire::Wire;

#[derive(Default)]
pub struct Claims {
    /// `None` is a claim that the proxy may honour, but need not.
    claims: BTreeMap<(SessionId, &'static str), Option<Claim>>,
    /// A command can have its outcome before the device has been given it.
    unjudged: VecDeque<SentCommand>,
    /// The writes that may have changed each selection, in order.
    changes: BTreeMap<&'static str, Vec<WriteId>>,
}

struct Claim {
    value: String,
    write: WriteId,
    /// It binds the proxy only until the device next moves by itself.
    own_moves: u32,
    /// Its session has been told that a select failed, and goes by whatever it reads next.
    is_in_doubt: bool,
}

/// A command of a session that keeps its selections, and the write that answered it.
pub struct SentCommand {
    pub session: SessionId,
    pub line: Vec<u8>,
    pub write: WriteId,
    pub outcome: Outcome,
}

impl Claims {
    pub fn handle_write(&mut self, device: &dyn Profile, write: WriteId, line: &[u8]) {
        let usage = device.usage(line);
        // A select need not stop a scan, and such a device would not say so.
        if !usage.gives_up.is_empty() && !device.confirms_selects() {
            self.excuse_all();
        }

        for name in usage.selects.iter().chain(usage.gives_up) {
            self.changes.entry(name).or_default().push(write);
        }
    }

    pub fn push(&mut self, sent: SentCommand) {
        self.unjudged.push_back(sent);
    }

    pub fn handle_refused(&mut self, device: &dyn Profile, session: SessionId, line: &[u8]) {
        for &name in device.usage(line).selects {
            if let Some(Some(claim)) = self.claims.get_mut(&(session, name)) {
                claim.is_in_doubt = true;
            }
            // Its last select may have yet to be followed.
            let last = self.unjudged.iter_mut().rfind(|it| it.session == session);
            if let Some(sent) = last.filter(|it| device.usage(&it.line).selects.contains(&name)) {
                sent.outcome = Outcome::Busy;
            }
        }
    }

    /// The proxy can no longer know what the device has.
    pub fn excuse_all(&mut self) {
        self.claims.values_mut().for_each(|claim| *claim = None);
    }

    pub fn has(&self, device: &dyn Profile, session: SessionId, name: &'static str) -> bool {
        let selects = |it: &SentCommand| device.usage(&it.line).selects.contains(&name);
        self.claims.contains_key(&(session, name))
            || (self.unjudged.iter()).any(|it| it.session == session && selects(it))
    }

    /// Returns how many commands were held to a claim.
    pub fn check(&mut self, device: &dyn Profile, wire: &Wire) -> Verdict<usize> {
        let mut checked = 0;
        while let Some(sent) = self.unjudged.pop_front_if(|it| !wire.is_coming(it.write)) {
            let (usage, said) = (device.usage(&sent.line), wire.said(sent.write));
            let effect = wire.effect(sent.write);
            if let Some(effect) = &effect
                && (!said.is_empty() || !device.draws_reply(&sent.line))
            {
                checked += usize::from(self.judge(usage, &sent, effect)?);
            }
            // One that does not confirm a select is just as silent while it starts.
            let may_be_lost = |it: &StateChange| {
                !device.confirms_selects() && !usage.selects.is_empty() && it.before == it.after
            };
            match effect.filter(|it| device.has_obeyed(&sent.line, &said) && !may_be_lost(it)) {
                Some(effect) => self.follow(usage, &sent, &effect),
                None if sent.outcome == Outcome::Error && device.confirms_selects() => {}
                // The session cannot count on the old value, or on the new one.
                None => {
                    let names = usage.selects.iter().chain(usage.gives_up);
                    (self.claims).extend(names.map(|&name| ((sent.session, name), None)));
                }
            }
        }
        Ok(checked)
    }

    fn judge(&self, usage: Usage, sent: &SentCommand, effect: &StateChange) -> Verdict<bool> {
        let mut is_bound = false;
        for &name in usage.relies_on {
            let claim = self
                .claims
                .get(&(sent.session, name))
                .and_then(Option::as_ref);
            let Some(claim) = claim.filter(|claim| claim.own_moves == effect.own_moves) else {
                break;
            };
            let found = value(&effect.before, name);
            let evidence = [name, &claim.value, found].map(str::as_bytes);
            OwnSelection.demand(
                claim.value == found,
                "command, selection, its session's, the device's",
                &[&[&sent.line[..]], &evidence[..]].concat(),
            )?;
            is_bound = true;
        }
        Ok(is_bound)
    }

    fn follow(&mut self, usage: Usage, sent: &SentCommand, effect: &StateChange) {
        for name in usage.gives_up {
            self.claims.remove(&(sent.session, name));
        }
        for &name in usage.selects {
            let claim = Claim {
                value: value(&effect.after, name).into(),
                write: sent.write,
                own_moves: effect.own_moves,
                is_in_doubt: sent.outcome != Outcome::Ok,
            };
            self.claims.insert(
                (sent.session, name),
                Some(claim).filter(|it| !it.value.is_empty()),
            );
        }
        for &name in usage.shows.iter().filter(|_| sent.outcome == Outcome::Ok) {
            let mut changes = self.changes.get(name).into_iter().flatten();
            let last_change = changes.rfind(|&&write| write < sent.write);
            if let Some(claim) = self.claims.get_mut(&(sent.session, name)) {
                claim.take_if(|claim| claim.is_in_doubt || Some(&claim.write) < last_change);
            }
        }
    }
}

/// It is empty on a receiver that is scanning, or is not there.
fn value<'a>(selections: &'a DeviceSelections, name: &str) -> &'a str {
    let found = selections.iter().find(|(it, _)| *it == name);
    found.map_or("", |(_, value)| value)
}
