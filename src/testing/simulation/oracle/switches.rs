//! What a session has switched on is switched off by the proxy once it has gone, and no sooner.
//! What it has subscribed to is put back when the device has lost it.

use std::collections::{BTreeMap, BTreeSet};
use std::time::{Duration, Instant};

use super::Invariant::{NothingLeftOn, Recovery};
use super::conditions::Conditions;
use super::{SentCommand, Verdict};
use crate::engine::{Outcome, SessionId};
use crate::testing::simulation::device::{OrderKind, Profile, Switch};
use crate::testing::simulation::state::{Effect, State};
use crate::testing::simulation::tap::WriteId;

#[derive(Default)]
pub struct SwitchCheck {
    /// Those that any session has tried to turn on or off, by the line that turns each off.
    switches: BTreeMap<&'static [u8], SwitchedOn>,
    /// Since when the device has lacked what a session has subscribed to.
    pub lapsed_since: Option<Instant>,
}

struct SwitchedOn {
    switch: Switch,
    /// The sessions that were told that it is on.
    users: BTreeSet<SessionId>,
    /// All that have asked for it.
    askers: BTreeSet<SessionId>,
    /// The last write that turned it on, unless it has been turned off since.
    write: Option<WriteId>,
}

impl SwitchCheck {
    pub fn handle_command(
        &mut self,
        device: &dyn Profile,
        sent: &SentCommand,
        effect: Option<&Effect>,
    ) {
        let Some(switch) = device.switch(&sent.order.line) else {
            return;
        };
        let it = (self.switches.entry(switch.off)).or_insert(SwitchedOn {
            switch,
            users: BTreeSet::new(),
            askers: BTreeSet::new(),
            write: None,
        });
        if !switch.is_on {
            return it.users.clear();
        }
        it.askers.insert(sent.session);
        let is_ok = sent.outcome == Outcome::Ok;
        it.users.extend(is_ok.then_some(sent.session));
        let has_run = match switch.state {
            Some(name) => {
                is_ok || effect.is_some_and(|it| it.before.value(name) != it.after.value(name))
            }
            None => sent.outcome != Outcome::Error,
        };
        it.write = it.write.max(has_run.then_some(sent.write));
    }

    /// The proxy has answered a session's own switching off.
    pub fn handle_local(&mut self, session: SessionId, line: &[u8], kind: OrderKind) {
        if let (Some(it), OrderKind::Switch { .. }) = (self.switches.get_mut(line), kind) {
            it.users.remove(&session);
        }
    }

    /// A session that has lost rights keeps only its subscriptions.
    pub fn revoke(&mut self, session: SessionId) {
        let switches = (self.switches.values_mut()).filter(|it| it.switch.state != Some("reports"));
        switches.for_each(|it| _ = it.users.remove(&session));
    }

    /// Whether the proxy may turn this on again.
    pub fn is_wanted(&self, switch: Switch, is_open: impl Fn(&SessionId) -> bool) -> bool {
        let it = self
            .switches
            .get(switch.off)
            .filter(|_| switch.state == Some("reports"));
        it.is_some_and(|it| it.askers.iter().any(is_open))
    }

    /// Returns whether the proxy may send this line for itself.
    pub fn handle_write(
        &mut self,
        write: WriteId,
        line: &[u8],
        is_live: impl Fn(SessionId) -> bool,
    ) -> bool {
        self.switches.get_mut(line).is_some_and(|it| {
            it.write
                .take_if(|on| *on < write && it.switch.state.is_none());
            !it.users.iter().any(|&id| is_live(id))
        })
    }

    /// `lacking` is whether the device is without what some session has subscribed to.
    pub fn check(
        &mut self,
        now: Instant,
        is_lacking: bool,
        probe_interval: Duration,
        conditions: &Conditions,
    ) -> Verdict {
        self.lapsed_since = is_lacking.then(|| self.lapsed_since.unwrap_or(now));
        let limit = |since| conditions.patient_deadline(since) + probe_interval * 2;
        let is_in_time = self.lapsed_since.is_none_or(|since| now <= limit(since));
        Recovery.demand(is_in_time, "a subscription was not put back", &[])
    }

    /// Every session has left, and the wire has long been sound.
    pub fn check_at_end(&self, state: &State) -> Verdict {
        self.switches.iter().try_for_each(|(off, it)| {
            let is_on = it
                .switch
                .state
                .is_none_or(|name| state.value(name) == "true");
            NothingLeftOn.demand(!is_on || it.write.is_none(), "still on", &[off])
        })
    }
}
