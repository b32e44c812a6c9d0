//! What an operator can do to a running engine.

use std::time::{Duration, Instant};

use super::Engine;
use super::event::{CloseReason, LeaseEnd, SessionId, UnkeyReason};
use super::settings::{Rules, Settings};

impl Engine {
    /// Replaces the settings and every endpoint's rules. Live sessions come under the new ones.
    pub fn reconfigure(&mut self, now: Instant, settings: Settings, endpoints: Vec<Rules>) {
        self.settings = settings;
        self.apply_settings();
        self.answers.cache.is_wanted = false;
        if endpoints.iter().all(|rules| rules.busy_cache.is_zero()) {
            self.agenda.renewals = Default::default();
        }
        self.agenda.renewals.standing.clear();
        (self.clients).keep_endpoints(|name| endpoints.iter().any(|it| *it.name == *name));
        endpoints.into_iter().for_each(|it| self.add_endpoint(it));
        let has_left = |id| self.clients.get(id).is_none_or(|it| it.has_left());
        let rules_of = |name: &str| self.clients.rules_of(name);
        (self.arbiter.transmitter).handle_reload(now, rules_of, has_left, &mut self.events);
        for id in self.clients.ids() {
            self.apply_rules(now, id);
        }
        self.run(now);
    }

    pub(super) fn apply_settings(&mut self) {
        self.arbiter.quiet.time = self.settings.quiet_time;
        self.state.rests_scanning =
            self.settings.resume_scan.is_some() && self.description.scan.is_some();
    }

    fn apply_rules(&mut self, now: Instant, id: SessionId) -> Option<()> {
        let rules = self
            .clients
            .rules_of(&self.clients.get(id)?.client.endpoint);
        let session = self.clients.sessions.get_mut(&id)?;
        match rules {
            None => self.close(now, id, CloseReason::Reloaded),
            Some(rules) if !rules.admits(session.peer) => {
                self.close(now, id, CloseReason::NotAllowed)
            }
            Some(rules) if rules == session.rules => {}
            Some(rules) => {
                let old = std::mem::replace(&mut session.rules, rules);
                if old.password != session.rules.password {
                    session.locked = session.rules.password.is_some();
                }
                session.searched = 0;
                if !session.has_own_channel() {
                    self.state.claims.release(id);
                    self.arbiter.hold.end(id);
                }
                if session.locked || !session.rules.exclusive {
                    self.arbiter.end_exclusive(id);
                }
                // It holds its lease by commands that it may no longer be allowed to undo.
                let has_lost_rights = session.locked || session.rules.access < old.access;
                if has_lost_rights && self.arbiter.leases.holder() == Some(id) {
                    (self.arbiter.leases).end(LeaseEnd::Reloaded, &mut self.events);
                }
                if session.locked || session.rules.is_stricter_than(&old) {
                    let left_on = self.state.switches.release_changes_of(id);
                    self.agenda.owe_switch_offs(left_on, &*self.dialect);
                }
                self.reconsider(now, id);
            }
        }
        None
    }

    /// Closes an endpoint's sessions, because it is moving to another address.
    pub fn close_sessions_of(&mut self, now: Instant, endpoint: &str) {
        let sessions = self
            .clients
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
        let exists = self.clients.sessions.contains_key(&id);
        self.close(now, id, CloseReason::Kicked);
        self.run(now);
        exists
    }

    pub fn reply_timeout(&self) -> Duration {
        self.settings.reply_timeout
    }

    /// Whether an unkey, or the end of a call that is being aborted, has yet to be confirmed by the radio.
    pub fn owes_unkey(&self) -> bool {
        self.arbiter.transmitter.is_stopping()
    }

    /// Unkeys, and refuses every change until [`Engine::resume`].
    pub fn pause(&mut self, now: Instant) {
        self.arbiter.is_paused = true;
        (self.arbiter.leases).end(LeaseEnd::Unkey, &mut self.events);
        self.unkey(now);
    }

    pub fn resume(&mut self, now: Instant) {
        self.arbiter.is_paused = false;
        self.agenda.watch.note_use(now);
        self.run(now);
    }

    /// Unkeys the transmitter, whoever keyed it, and cancels any call. Returns false if the device has none.
    pub fn unkey(&mut self, now: Instant) -> bool {
        let has_transmitter =
            self.arbiter
                .transmitter
                .stop_regardless(now, UnkeyReason::Operator, &mut self.events);
        // VOX would key it again.
        let armed = self.state.switches.release_transmitting();
        self.agenda.owe_switch_offs(armed, &*self.dialect);
        if let Some(job) = self.job.as_mut().filter(|job| job.cancel.is_none()) {
            job.cancel = self
                .arbiter
                .transmitter
                .control()
                .and_then(|it| it.cancel.clone());
        }
        self.run(now);
        has_transmitter
    }
}
