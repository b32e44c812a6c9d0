//! A command that relies on a selection finds it as its session left it.
//!
//! What a session has selected, and what a command found, are both read from the device itself.

use std::collections::BTreeMap;

use super::Invariant::OwnSelection;
use super::{SentCommand, Verdict};
use crate::engine::{Outcome, SessionId};
use crate::testing::simulation::device::{Profile, Usage};
use crate::testing::simulation::state::Effect;
use crate::testing::simulation::tap::WriteId;

#[derive(Default)]
pub struct Claims {
    /// `None` is a claim that the proxy may honour, but need not.
    claims: BTreeMap<(SessionId, &'static str), Option<Claim>>,
    /// The writes that may have changed each selection, in order.
    changes: BTreeMap<&'static str, Vec<WriteId>>,
}

struct Claim {
    value: String,
    write: WriteId,
    /// It binds the proxy only until the device next moves by itself.
    own_moves: u32,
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

    /// A session that has been told no may be kept to whatever it sees next.
    pub fn handle_refused(&mut self, session: SessionId, usage: Usage) {
        for &name in usage.selects {
            self.claims.entry((session, name)).or_default();
        }
    }

    /// The proxy can no longer know what the device has.
    pub fn excuse_all(&mut self) {
        self.claims.values_mut().for_each(|claim| *claim = None);
    }

    pub fn has(&self, session: SessionId, name: &'static str) -> bool {
        self.claims.contains_key(&(session, name))
    }

    /// The device has `said` this to a command. Returns whether that was held to a claim.
    pub fn handle_command(
        &mut self,
        device: &dyn Profile,
        sent: &SentCommand,
        said: &[u8],
        effect: Option<&Effect>,
    ) -> Verdict<bool> {
        let (line, usage) = (&sent.order.line, device.usage(&sent.order.line));
        let is_bound = match effect.filter(|_| !said.is_empty() || !device.draws_reply(line)) {
            Some(effect) => self.judge(usage, sent, effect)?,
            None => false,
        };
        for &name in usage.keeps {
            self.claims.entry((sent.session, name)).or_default();
        }
        let has_moved = effect.is_some_and(|it| it.before.index != it.after.index);
        // One that does not confirm a select is just as silent while it starts.
        let may_be_lost = !device.confirms_selects() && !usage.selects.is_empty() && !has_moved;
        match effect.filter(|_| device.has_obeyed(line, said) && !may_be_lost) {
            Some(effect) if sent.outcome == Outcome::Ok || device.tells_selections() => {
                self.follow(usage, sent, effect)
            }
            None if sent.outcome == Outcome::Error && device.confirms_selects() && !has_moved => {}
            // The session cannot count on the old value, or on the new one.
            _ => {
                let names = usage.selects.iter().chain(usage.gives_up);
                (self.claims).extend(names.map(|&name| ((sent.session, name), None)));
            }
        }
        Ok(is_bound)
    }

    fn judge(&self, usage: Usage, sent: &SentCommand, effect: &Effect) -> Verdict<bool> {
        let mut is_bound = false;
        for &name in usage.relies_on {
            let claim = self
                .claims
                .get(&(sent.session, name))
                .and_then(Option::as_ref);
            let Some(claim) = claim.filter(|claim| claim.own_moves == effect.before.own_moves)
            else {
                if name == usage.relies_on[0] {
                    break;
                }
                continue;
            };
            let found = effect.before.value(name);
            let evidence = [name, &claim.value, found].map(str::as_bytes);
            OwnSelection.demand(
                claim.value == found,
                "command, selection, its session's, the device's",
                &[&[&sent.order.line[..]], &evidence[..]].concat(),
            )?;
            is_bound = true;
        }
        Ok(is_bound)
    }

    fn follow(&mut self, usage: Usage, sent: &SentCommand, effect: &Effect) {
        for &name in usage.gives_up {
            self.claims
                .entry((sent.session, name))
                .and_modify(|it| *it = None);
        }
        for &name in usage.selects {
            let claim = Claim {
                value: effect.after.value(name).into(),
                write: sent.write,
                own_moves: effect.before.own_moves,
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
                claim.take_if(|claim| Some(&claim.write) < last_change);
            }
        }
    }
}
