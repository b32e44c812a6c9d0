//! Sessions coming and going, and what their connections report.

use std::time::{Duration, Instant};

use super::Engine;
use super::clients::{Session, Stage};
use super::event::{Action, CloseReason, Event, Peer, SessionId};
use super::settings::Rules;
use crate::dialect::SessionState;

impl Engine {
    pub fn add_endpoint(&mut self, rules: Rules) {
        self.answers.cache.is_wanted |= !rules.cache.is_zero() || !rules.busy_cache.is_zero();
        if let Some(control) = rules.protocol.and(self.description.control.as_ref())
            && !rules.busy_cache.is_zero()
        {
            let describe = |read: &&[u8]| self.dialect.describe(read, &SessionState::default());
            self.agenda.renewals.standing =
                control.capabilities().polled.iter().map(describe).collect();
        }
        self.clients.set_endpoint(rules);
    }

    /// Opens a session, unless the client is turned away.
    pub fn handle_connect(
        &mut self,
        now: Instant,
        endpoint: &str,
        peer: Peer,
    ) -> Option<SessionId> {
        let rules = self.clients.rules_of(endpoint)?;
        let endpoint = rules.name.clone();
        let room = match self.is_stopping {
            true => Err(CloseReason::Shutdown),
            false => self.clients.find_room(&rules, peer),
        };
        match room {
            Ok(None) => {}
            Ok(Some(evicted)) => self.close(now, evicted, CloseReason::Evicted),
            Err(reason) => {
                self.events.push_back(Event::SessionRefused {
                    endpoint,
                    peer,
                    reason,
                });
                return None;
            }
        }
        let session = self.clients.open(endpoint, |client| {
            Session::new(client, peer, rules, &*self.dialect, &self.description)
        });
        self.events.push_back(Event::SessionOpened {
            client: session.client.clone(),
            peer,
            locked: session.locked,
        });
        Some(session.client.session)
    }

    pub fn handle_client_bytes(&mut self, now: Instant, id: SessionId, bytes: &[u8]) {
        let epoch = self.link.epoch();
        let Some(session) = self.clients.sessions.get_mut(&id) else {
            return;
        };
        let job = self.job.as_ref().filter(|_| session.is_at_radio());
        let at_radio = job.map_or(Duration::ZERO, |it| {
            now.saturating_duration_since(it.started)
        });
        match session.handle_bytes(now, self.dialect.framing(), epoch, at_radio, bytes) {
            Ok(()) => {
                // A client that is no longer read could leave unseen.
                if session.is_full(true) {
                    self.handle_departure(now, id);
                }
                self.advance(now, id);
            }
            Err(_) => self.close(now, id, CloseReason::Http),
        }
        self.run(now);
    }

    /// The last [`Action::ToClient`] has been carried out.
    pub fn handle_written(&mut self, now: Instant, id: SessionId) {
        match self.clients.sessions.get_mut(&id) {
            // The usual client has nothing waiting on the write, and only its next one to make.
            Some(session) if session.backlog() == 0 && !session.has_left() => {
                session.handle_written();
                if session.has_output() {
                    self.clients.dirty.push_back(id);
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
        (self.arbiter.transmitter).handle_departure(now, id, true, &mut self.events);
    }

    fn update(&mut self, now: Instant, id: SessionId, change: fn(&mut Session)) {
        if let Some(session) = self.clients.sessions.get_mut(&id) {
            change(session);
            self.advance(now, id);
        }
        self.run(now);
    }

    pub fn has_sessions(&self) -> bool {
        !self.clients.sessions.is_empty()
    }

    /// The last step of a shutdown, for clients that have not taken their last replies.
    pub fn close_all(&mut self, now: Instant) {
        for id in self.clients.ids() {
            self.close(now, id, CloseReason::Shutdown);
        }
    }

    /// Ends a session at once. Commands that it still has waiting never run.
    pub(super) fn close(&mut self, now: Instant, id: SessionId, reason: CloseReason) {
        self.dequeue(id, Stage::Idle);
        self.abandon_preparation(id);
        let Some(mut session) = self.clients.remove(id) else {
            return;
        };
        self.actions.push_back(Action::Close(id));
        self.queue.stop_expecting(id, &mut session.account);
        self.events.push_back(Event::SessionClosed {
            client: session.client,
            reason,
        });
        (self.arbiter).handle_closed(now, id, reason, &mut self.events);
        (self.agenda).owe_switch_offs(self.state.handle_closed(id), &*self.dialect);
    }
}
