//! Running a session's [translator](super::translator).

use std::time::Instant;

use super::Engine;
use super::clients::Session;
use super::event::SessionId;
use super::job::Asker;
use super::translator::{Situation, TranslatorStep};
use crate::dialect::Scope;

impl Engine {
    /// Carries on with a session's translation until it has a request, or nothing to do.
    pub(super) fn translate(&mut self, now: Instant, id: SessionId) -> Option<()> {
        loop {
            let is_keyed = self.arbiter.transmitter.keyer() == Some(id);
            let session = (self.clients.get(id)).filter(|it| it.is_ready_to_translate(is_keyed))?;
            let (situation, clock) = (self.situation(now, session), now - session.link_time);
            let session = self.clients.sessions.get_mut(&id)?;
            match session.translator.as_mut()?.next_step(clock, situation)? {
                TranslatorStep::Request(request, terms) => {
                    session.push_translated(now, self.link.epoch(), request, terms);
                }
                TranslatorStep::Pause(time) => {
                    session.found.clear();
                    self.clients.park(id, now + time);
                    self.arbiter.hold.end(id);
                }
                TranslatorStep::Answer(answer, claims) => {
                    session.outbox.push_reply(&answer);
                    let found = std::mem::take(&mut session.found);
                    if session.has_own_channel() && !claims.is_empty() {
                        for slot in found {
                            self.state.handle_shown(now, id, slot, &[], &*self.dialect);
                        }
                        self.state.claims.keep(id, claims);
                    }
                    self.arbiter.hold.end(id);
                }
                TranslatorStep::Close => {
                    session.end_input();
                    self.handle_departure(now, id);
                }
            }
        }
    }

    fn situation(&self, now: Instant, session: &Session) -> Situation {
        let (id, transmitter) = (session.client.session, &self.arbiter.transmitter);
        let is_calling =
            (self.link.command()).is_some_and(|it| it.slow && it.scope == Scope::Activity);
        let is_preparing = (self.job.as_ref())
            .is_some_and(|it| matches!(it.asker, Asker::Preparing(own, _) if own == id));
        Situation {
            now,
            is_transmitting: is_calling || transmitter.may_be_on(),
            may_unkey: transmitter.is_owned_by(id, &session.rules),
            is_unkeying: transmitter.owes_unkey(),
            is_displaced: self.state.claims.is_displaced(id),
            is_recovering: self.link.is_recovering() || is_preparing,
        }
    }
}
