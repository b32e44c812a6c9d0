//! Sessions coming and going, and what their connections report.

use std::sync::Arc;
use std::time::{Duration, Instant};

use super::password::GuessOrigin;
use super::session::{Session, Stage};
use super::{
    Action, Client, CloseReason, Engine, Event, LeaseEnd, Peer, PttOwner, Rules, SessionId,
    UnkeyReason,
};
use crate::dialect::SessionState;

pub struct Endpoint {
    pub rules: Arc<Rules>,
    pub sessions: usize,
}

impl Engine {
    pub fn add_endpoint(&mut self, rules: Rules) {
        self.cache.is_wanted |= !rules.cache.is_zero() || !rules.busy_cache.is_zero();
        if let Some(control) = rules.protocol.and(self.dialect.control())
            && !rules.busy_cache.is_zero()
        {
            let describe = |read: &&[u8]| self.dialect.describe(read, &SessionState::default());
            self.polled.standing = control.capabilities().polled.iter().map(describe).collect();
        }
        self.endpoints.insert(
            rules.name.clone(),
            Endpoint {
                rules: Arc::new(rules),
                sessions: 0,
            },
        );
    }

    /// Opens a session, unless the client is turned away.
    pub fn handle_connect(
        &mut self,
        now: Instant,
        endpoint: &str,
        peer: Peer,
    ) -> Option<SessionId> {
        let rules = self.endpoints.get(endpoint)?.rules.clone();
        let endpoint = rules.name.clone();
        if let Err(reason) = self.make_room(now, &rules, peer) {
            self.events.push_back(Event::SessionRefused {
                endpoint,
                peer,
                reason,
            });
            return None;
        }
        self.endpoints.get_mut(&endpoint)?.sessions += 1;
        self.sessions_opened += 1;
        let id = SessionId(self.sessions_opened);
        let client = Client {
            session: id,
            endpoint,
        };
        let session = Session::new(client.clone(), peer, rules, &*self.dialect);
        self.events.push_back(Event::SessionOpened {
            client,
            peer,
            locked: session.locked,
        });
        self.sessions.insert(id, Box::new(session));
        self.dirty.push_back(id);
        Some(id)
    }

    /// On a full endpoint, a session that is still locked gives way: sitting there proves nothing.
    /// One from the newcomer's own address goes first, so that a flood pushes out only itself.
    fn make_room(&mut self, now: Instant, rules: &Rules, peer: Peer) -> Result<(), CloseReason> {
        if self.is_stopping {
            return Err(CloseReason::Shutdown);
        }
        if matches!(peer, Peer::Network(address) if !rules.admits(address.ip())) {
            return Err(CloseReason::NotAllowed);
        }
        if self
            .endpoints
            .get(&rules.name)
            .is_some_and(|e| e.sessions < rules.max_sessions)
        {
            return Ok(());
        }
        let origin = GuessOrigin::new(peer, &rules.name);
        let evicted = (self.sessions.values())
            .filter(|session| session.locked && session.client.endpoint == rules.name)
            .min_by_key(|session| GuessOrigin::new(session.peer, &rules.name) != origin)
            .ok_or(CloseReason::Full)?;
        self.close(now, evicted.client.session, CloseReason::Evicted);
        Ok(())
    }

    pub fn handle_client_bytes(&mut self, now: Instant, id: SessionId, bytes: &[u8]) {
        let epoch = self.link.epoch();
        let Some(session) = self.sessions.get_mut(&id) else {
            return;
        };
        let job = self.job.as_ref().filter(|_| session.is_at_radio());
        let at_radio = job.map_or(Duration::ZERO, |it| {
            now.saturating_duration_since(it.started)
        });
        match session.handle_bytes(now, self.dialect.framing(), epoch, at_radio, bytes) {
            Ok(()) => self.advance(now, id),
            Err(_) => self.close(now, id, CloseReason::Http),
        }
        self.run(now);
    }

    /// The last [`Action::ToClient`] has been carried out.
    pub fn handle_written(&mut self, now: Instant, id: SessionId) {
        match self.sessions.get_mut(&id) {
            // The usual client has nothing waiting on the write, and only its next one to make.
            Some(session) if session.backlog() == 0 && !session.has_left() => {
                session.handle_written();
                if session.has_output() {
                    self.dirty.push_back(id);
                }
            }
            _ => self.update(now, id, Session::handle_written),
        }
    }

    /// The client will send no more. What it has sent still runs.
    pub fn handle_end_of_input(&mut self, now: Instant, id: SessionId) {
        self.handle_departure(now, id);
        self.update(now, id, Session::end_input);
    }

    /// The client can no longer be written to.
    pub fn handle_write_failed(&mut self, now: Instant, id: SessionId) {
        self.handle_departure(now, id);
        self.update(now, id, Session::end_output);
    }

    pub(super) fn handle_departure(&mut self, now: Instant, id: SessionId) {
        if self.guard.owning_endpoint().is_none() {
            self.guard.handle_departure(now, id);
        }
    }

    fn update(&mut self, now: Instant, id: SessionId, change: fn(&mut Session)) {
        if let Some(session) = self.sessions.get_mut(&id) {
            change(session);
            self.advance(now, id);
        }
        self.run(now);
    }

    pub fn has_sessions(&self) -> bool {
        !self.sessions.is_empty()
    }

    /// The last step of a shutdown, for clients that have not taken their last replies.
    pub fn close_all(&mut self, now: Instant) {
        while let Some(&id) = self.sessions.keys().next() {
            self.close(now, id, CloseReason::Shutdown);
        }
    }

    /// Ends a session at once. Commands that it still has waiting never run.
    pub(super) fn close(&mut self, now: Instant, id: SessionId, reason: CloseReason) {
        self.dequeue(id, Stage::Idle);
        let Some(mut session) = self.sessions.remove(&id) else {
            return;
        };
        if reason != CloseReason::Closed || self.guard.owning_endpoint().is_none() {
            self.guard.handle_departure(now, id);
        }
        let may_outlast =
            reason == CloseReason::Closed && session.rules.ptt_owner == PttOwner::Endpoint;
        if self.calls.ends_with(id) && !may_outlast {
            self.abort_call(now, UnkeyReason::OwnerGone);
        }
        if self.leases.holder() == Some(id) {
            self.leases.end(LeaseEnd::HolderGone);
        }
        self.abandon_preparation(id);
        self.selections.release(id);
        self.switches.release(id);
        self.queue.stop_expecting(id, &mut session.account);
        self.timers.clear(&mut session.timer);
        if let Some(endpoint) = self.endpoints.get_mut(&session.client.endpoint) {
            endpoint.sessions -= 1;
        }
        self.actions.push_back(Action::Close(id));
        self.events.push_back(Event::SessionClosed {
            client: session.client,
            reason,
        });
    }
}
