//! What an operator can do to a running engine.

use std::sync::Arc;
use std::time::{Duration, Instant};

use super::sessions::Endpoint;
use super::{
    ChannelPolicy, CloseReason, Engine, LeaseEnd, Peer, Rules, SessionId, Settings, UnkeyReason,
};

impl Engine {
    /// Replaces the settings and every endpoint's rules. Live sessions come under the new ones.
    pub fn reconfigure(&mut self, now: Instant, settings: Settings, endpoints: Vec<Rules>) {
        self.settings = settings;
        let mut old = std::mem::take(&mut self.endpoints);
        self.cache.is_wanted = false;
        if endpoints.iter().all(|rules| rules.busy_cache.is_zero()) {
            self.polled = Default::default();
        }
        self.polled.standing.clear();
        // Its owner may have left, and so be beyond the checks that follow.
        if self
            .guard
            .owning_endpoint()
            .is_some_and(|old| !endpoints.contains(old))
        {
            self.guard.stop(now, UnkeyReason::Reloaded);
        }
        for rules in endpoints {
            let name = rules.name.clone();
            self.add_endpoint(rules);
            if let Some((new, old)) = self.endpoints.get_mut(&name).zip(old.remove(&name)) {
                new.sessions = old.sessions;
            }
        }
        for id in Vec::from_iter(self.sessions.keys().copied()) {
            self.apply_rules(now, id);
        }
        self.run(now);
    }

    fn apply_rules(&mut self, now: Instant, id: SessionId) {
        let Some(session) = self.sessions.get_mut(&id) else {
            return;
        };
        let Some(Endpoint { rules, .. }) = self.endpoints.get(&session.client.endpoint) else {
            return self.close(now, id, CloseReason::Reloaded);
        };
        if matches!(session.peer, Peer::Network(address) if !rules.admits(address.ip())) {
            return self.close(now, id, CloseReason::NotAllowed);
        }
        let old = std::mem::replace(&mut session.rules, Arc::clone(rules));
        if old == *rules {
            return;
        }
        if old.password != rules.password {
            session.locked = rules.password.is_some();
        }
        // What a session holds, it holds by commands that it may no longer be allowed to undo.
        let is_tightened = session.locked
            || rules.access < old.access
            || rules.deny.iter().any(|prefix| !old.deny.contains(prefix));
        if rules.channel == ChannelPolicy::Shared {
            self.selections.release(id);
        }
        if (session.locked || rules.access < old.access) && self.leases.holder() == Some(id) {
            self.leases.end(LeaseEnd::Reloaded);
        }
        if is_tightened && self.guard.owner().or(self.calls.caller()) == Some(id) {
            self.stop_transmitting(now, UnkeyReason::Reloaded);
        }
        self.reconsider(now, id);
    }

    /// Closes an endpoint's sessions, because it is moving to another address.
    pub fn close_sessions_of(&mut self, now: Instant, endpoint: &str) {
        let sessions = self
            .sessions
            .values()
            .filter(|session| &*session.client.endpoint == endpoint);
        for id in Vec::from_iter(sessions.map(|session| session.client.session)) {
            self.close(now, id, CloseReason::Reloaded);
        }
        self.run(now);
    }

    /// Closes a session. Returns false if there is none of that number.
    pub fn kick(&mut self, now: Instant, id: SessionId) -> bool {
        let exists = self.sessions.contains_key(&id);
        self.close(now, id, CloseReason::Kicked);
        self.run(now);
        exists
    }

    pub fn reply_timeout(&self) -> Duration {
        self.settings.reply_timeout
    }

    /// Whether an unkey, or the end of a call that is being aborted, has yet to be confirmed by the radio.
    pub fn owes_unkey(&self) -> bool {
        self.guard.owed_unkey().is_some() || self.calls.is_aborting()
    }

    /// Unkeys the transmitter, whoever keyed it, and cancels any call. Returns false if the device has none.
    pub fn unkey(&mut self, now: Instant) -> bool {
        let has_transmitter = self.guard.stop_regardless(now, UnkeyReason::Operator);
        self.calls.abort(now);
        if let Some(job) = self.job.as_mut().filter(|job| job.cancel.is_none()) {
            job.cancel = self.guard.transmitter().and_then(|it| it.cancel.clone());
        }
        self.run(now);
        has_transmitter
    }
}
