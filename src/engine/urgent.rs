//! Unkeys and cancels, which wait neither for a slow command nor for the link to be in step.
//!
//! They are written *blind*: at once, whatever else the radio has yet to answer. An unkey is then
//! sent again in its turn, since only a reply that is known to be its own can confirm it. A cancel
//! is not repeated, and gets the reply that follows the call's.

use std::time::Instant;

use bytes::Bytes;

use super::clients::{Request, Session};
use super::event::{Reason, SessionId, UnkeyReason, Verdict};
use super::job::Asker;
use super::{Engine, with_link};
use crate::dialect::{Access, Command, Ptt, RequestBytes};

/// How many of a session's waiting commands are searched for one that transmits.
const LOOK_AHEAD: usize = 8;

impl Engine {
    /// Has the link write whatever is due.
    pub(super) fn transmit(&mut self, now: Instant) {
        let has_asked = self.keyer_about_to_unkey().is_some();
        let mut owed = self.owed_commands(now, has_asked);
        // A call or a tune is not given up for its own session's unkey, which is written beside it.
        let is_beside = has_asked && self.job.as_ref().is_some_and(|job| job.is_slow);
        let is_hurried = !owed.is_empty() && !is_beside;
        if self.is_stopping || self.arbiter.transmitter.is_stopping() || is_hurried {
            with_link!(self, now, limit_wait());
        }
        if self.link.is_interruptible() {
            self.take_callers_cancel();
            self.cancel_for_priority(now);
            owed.extend(self.job.as_ref().and_then(|job| job.cancel.clone()));
        }
        with_link!(self, now, transmit(&owed));
    }

    /// The commands that cannot wait.
    fn owed_commands(&self, now: Instant, has_asked_to_unkey: bool) -> Vec<Command> {
        let mut owed = Vec::new();
        // Under an exclusive lease the device would not even take a probe for what it is.
        if self.arbiter.leases.is_exclusive() {
            owed.extend(self.arbiter.leases.owed_clean_up());
        }
        if owed.is_empty() && self.link.is_down() {
            owed.extend(self.description.escape.clone().filter(|it| !it.is_stored));
        }
        if has_asked_to_unkey || self.arbiter.transmitter.owes_unkey() {
            let is_in_step = self.link.is_interruptible();
            let unkey = (self.arbiter.transmitter.control()).map(|it| {
                if is_in_step {
                    &it.unkey
                } else {
                    &it.blind_unkey
                }
            });
            owed.extend(unkey.cloned());
        }
        if self.link.is_silent() {
            let escape = self.description.escape.clone().filter(|it| it.is_stored);
            owed.extend(self.agenda.housekeeping.stored.blind(now, escape));
        }
        owed
    }

    /// The session that holds PTT, if an unkey that is allowed is among its waiting commands.
    pub(super) fn keyer_about_to_unkey(&mut self) -> Option<SessionId> {
        let id = self.arbiter.transmitter.keyer()?;
        let session = self.clients.get(id)?;
        let is_unkey = |request| {
            (self.allowed_command(session, request)).is_some_and(|it| it.ptt == Ptt::Unkeys)
        };
        let (first, count) = (
            session.searched.max(session.is_at_radio().into()),
            session.requests.len(),
        );
        let place = (first..count).find(|&place| is_unkey(&session.requests[place]));
        self.clients.sessions.get_mut(&id)?.searched = place.unwrap_or(count);
        place.and(Some(id))
    }

    /// A cancel may pass its session's reads, but no command that it could be meant for.
    fn take_callers_cancel(&mut self) -> Option<()> {
        let Asker::Session(id) = self.job.as_ref().filter(|job| job.cancel.is_none())?.asker else {
            return None;
        };
        let session = self.clients.get(id)?;
        let (place, cancel) = (session.requests.iter().enumerate().skip(1))
            .filter_map(|(place, request)| Some((place, self.allowed_command(session, request)?)))
            .find(|(_, command)| command.access != Access::Read && command.ptt != Ptt::Unkeys)
            .filter(|(_, command)| command.urgent)?;
        self.clients.sessions.get_mut(&id)?.requests[place].blind_reply = Some(Bytes::new());
        self.canceller = Some((id, cancel.wire.clone()));
        self.job.as_mut()?.cancel = Some(cancel);
        Some(())
    }

    /// Whether a session with priority is waiting to transmit, and only a call of `caller`'s is in
    /// its way. It may have selected first.
    fn yields_to_priority(&self, now: Instant, caller: SessionId) -> bool {
        let may_transmit = |session: &Session, command: &Command| {
            // A Hamlib client sets its frequency just before it keys, and cannot wait for either.
            (command.transmits() || session.is_changing())
                && match self.arbiter.judge(now, session.as_applicant(), command) {
                    Verdict::Go => true,
                    Verdict::Wait(obstacle) => obstacle.reason == Reason::Calling,
                    Verdict::Refuse(_) => false,
                }
        };
        let is_waiting = |session: &Session| {
            let requests = session.requests.iter().take(LOOK_AHEAD);
            (requests.filter_map(|it| self.allowed_command(session, it)))
                .any(|it| may_transmit(session, &it))
        };
        let mut with_priority = self.clients.with_priority();
        self.clients.get(caller).is_none_or(|it| !it.rules.priority)
            && with_priority.any(is_waiting)
    }

    fn cancel_for_priority(&mut self, now: Instant) -> Option<()> {
        let job = self.job.as_ref().filter(|it| it.cancel.is_none())?;
        if self.link.command()?.is_call && self.yields_to_priority(now, job.asker.client()?) {
            self.job.as_mut()?.cancel = self.arbiter.transmitter.control()?.cancel.clone();
        }
        None
    }

    /// The same for a call that outlasts its command.
    pub(super) fn abort_for_priority(&mut self, now: Instant) {
        let caller = self.arbiter.transmitter.caller();
        if caller.is_some_and(|id| self.yields_to_priority(now, id)) {
            (self.arbiter.transmitter).stop(now, UnkeyReason::Priority, &mut self.events);
        }
    }

    /// Keeps the reply to a session's cancel until that command's turn.
    pub(super) fn handle_interruption_reply(&mut self, wire: &Bytes, reply: Bytes) -> Option<()> {
        let (id, _): (SessionId, _) = self.canceller.take_if(|(_, cancel)| cancel == wire)?;
        let mut requests = self.clients.sessions.get_mut(&id)?.requests.iter_mut();
        *requests.find_map(|request| request.blind_reply.as_mut())? = reply;
        Some(())
    }

    fn allowed_command(&self, session: &Session, request: &Request) -> Option<Command> {
        let RequestBytes::Whole(line) = &request.text else {
            return None;
        };
        let command = self.dialect.describe(line, &session.state);
        (!session.locked && !self.is_denied(session, line, &command)).then_some(command)
    }
}
