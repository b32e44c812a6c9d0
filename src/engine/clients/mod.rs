//! The endpoints and their sessions: who may connect, what each has asked, and what it is owed.

mod browser;
mod outbox;
mod password;
mod reply_buffer;
mod session;
mod timers;

use std::collections::{BTreeMap, VecDeque};
use std::sync::Arc;
use std::time::Instant;

#[cfg(test)]
pub use self::outbox::MAX_INDICATION_BYTES;
pub use self::outbox::Outbox;
use self::password::{GuessLimiter, GuessOrigin};
pub use self::reply_buffer::ReplyBuffer;
pub use self::session::{Overflow, Request, Session, Stage};
use self::timers::SessionTimers;
use super::event::{Action, Client, CloseReason, Event, Events, Peer, SessionId};
use super::settings::Rules;

#[derive(Default)]
pub struct Clients {
    endpoints: BTreeMap<Arc<str>, Endpoint>,
    pub sessions: BTreeMap<SessionId, Box<Session>>,
    opened: u64,
    pub timers: SessionTimers,
    guesses: GuessLimiter,
    /// Sessions that may have something to write, or room to read.
    pub dirty: VecDeque<SessionId>,
}

struct Endpoint {
    rules: Arc<Rules>,
    sessions: usize,
}

/// What has come of a password.
pub enum Login {
    Accepted,
    Wrong,
    /// It has not been looked at, because of earlier wrong guesses.
    NotBefore(Instant),
}

impl Clients {
    pub fn get(&self, id: SessionId) -> Option<&Session> {
        self.sessions.get(&id).map(|it| &**it)
    }

    pub fn with_priority(&self) -> impl Iterator<Item = &Session> {
        self.sessions
            .values()
            .map(|it| &**it)
            .filter(|it| it.rules.priority)
    }

    pub fn ids(&self) -> Vec<SessionId> {
        self.sessions.keys().copied().collect()
    }

    pub fn rules_of(&self, endpoint: &str) -> Option<Arc<Rules>> {
        Some(self.endpoints.get(endpoint)?.rules.clone())
    }

    /// Adds an endpoint, or gives one new rules. Its live sessions keep the old.
    pub fn set_endpoint(&mut self, rules: Rules) {
        let sessions = self.endpoints.get(&rules.name).map_or(0, |it| it.sessions);
        let rules = Arc::new(rules);
        (self.endpoints).insert(rules.name.clone(), Endpoint { rules, sessions });
    }

    pub fn keep_endpoints(&mut self, is_kept: impl Fn(&str) -> bool) {
        self.endpoints.retain(|name, _| is_kept(name));
    }

    /// Whether a client may connect, and which session must then give way to it.
    ///
    /// On a full endpoint, a session that is still locked gives way: sitting there proves nothing.
    /// One from the newcomer's own address goes first, so that a flood pushes out only itself.
    pub fn find_room(&self, rules: &Rules, peer: Peer) -> Result<Option<SessionId>, CloseReason> {
        if !rules.admits(peer) {
            return Err(CloseReason::NotAllowed);
        }
        if (self.endpoints.get(&rules.name)).is_some_and(|it| it.sessions < rules.max_sessions) {
            return Ok(None);
        }
        let origin = GuessOrigin::new(peer, &rules.name);
        let evicted = (self.sessions.values())
            .filter(|session| session.locked && session.client.endpoint == rules.name)
            .min_by_key(|session| GuessOrigin::new(session.peer, &rules.name) != origin);
        Ok(Some(evicted.ok_or(CloseReason::Full)?.client.session))
    }

    pub fn open(&mut self, endpoint: Arc<str>, start: impl FnOnce(Client) -> Session) -> &Session {
        if let Some(endpoint) = self.endpoints.get_mut(&endpoint) {
            endpoint.sessions += 1;
        }
        self.opened += 1;
        let session = SessionId(self.opened);
        self.dirty.push_back(session);
        (self.sessions.entry(session)).or_insert(Box::new(start(Client { session, endpoint })))
    }

    pub fn remove(&mut self, id: SessionId) -> Option<Box<Session>> {
        let mut session = self.sessions.remove(&id)?;
        self.timers.clear(&mut session.timer);
        if let Some(endpoint) = self.endpoints.get_mut(&session.client.endpoint) {
            endpoint.sessions -= 1;
        }
        Some(session)
    }

    /// Sets a session aside until `until`.
    pub fn park(&mut self, id: SessionId, until: Instant) {
        if let Some(session) = self.sessions.get_mut(&id) {
            self.timers.set(id, &mut session.timer, until);
            session.stage = Stage::Parked;
        }
    }

    pub fn log_in(
        &mut self,
        now: Instant,
        id: SessionId,
        guess: &[u8],
        events: &mut Events,
    ) -> Login {
        let Some(session) = self.sessions.get_mut(&id) else {
            return Login::Wrong;
        };
        let Some(password) = &session.rules.password else {
            return Login::Accepted;
        };
        let origin = GuessOrigin::new(session.peer, &session.client.endpoint);
        if let Some(until) = self.guesses.blocked_until(now, &origin) {
            return Login::NotBefore(until);
        }
        let accepted = password.matches(guess);
        events.push_back(Event::Unlock {
            client: session.client.clone(),
            peer: session.peer,
            accepted,
        });
        if accepted {
            session.locked = false;
            Login::Accepted
        } else {
            self.guesses.record_failure(now, origin);
            Login::Wrong
        }
    }

    /// The next read or write. The session that is `on_air` is read far past the usual backlog.
    pub fn poll_action(&mut self, on_air: Option<SessionId>) -> Option<Action> {
        loop {
            // Output is collected this late so that all of it goes in one write.
            let &id = self.dirty.front()?;
            let session = self.sessions.get_mut(&id);
            match session.and_then(|it| it.poll_action(on_air == Some(id))) {
                None => self.dirty.pop_front(),
                action => return action,
            };
        }
    }
}
