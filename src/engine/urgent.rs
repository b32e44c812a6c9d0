//! Unkeys and cancels, which wait neither for a slow command nor for the link to be in step.
//!
//! They are written *blind*: at once, whatever else the radio has yet to answer. An unkey is then
//! sent again in its turn, since only a reply that is known to be its own can confirm it. A cancel
//! is not repeated, and gets the reply that follows the call's.

use std::time::Instant;

use bytes::Bytes;

use super::dispatch::Asker;
use super::session::{Request, Session};
use super::{Engine, SessionId, with_link};
use crate::dialect::RequestBytes;
use crate::dialect::{Access, Command, Ptt};

impl Engine {
    /// Has the link write whatever is due.
    pub(super) fn transmit(&mut self, now: Instant) {
        let mut owed = self.owed_commands(now);
        let owner = self.guard.owner().and_then(|id| self.sessions.get(&id));
        let has_asked = owner.is_some_and(|owner| self.has_asked_to_unkey(owner));
        if self.is_stopping
            || (has_asked && self.job.as_ref().is_some_and(|job| !job.is_slow))
            || !owed.is_empty()
            || self.calls.is_aborting()
            // An owner that is not being read could have left unseen. Only a write would show it.
            || owner.is_some_and(|owner| owner.is_full())
        {
            with_link!(self, now, limit_wait());
        }
        if has_asked {
            owed.extend(self.guard.transmitter().map(|it| it.unkey.clone()));
        }
        if self.link.is_interruptible() {
            self.take_callers_cancel();
            owed.extend(self.job.as_ref().and_then(|job| job.cancel.clone()));
        }
        with_link!(self, now, transmit(&owed));
    }

    /// The proxy's own commands that cannot wait.
    fn owed_commands(&self, now: Instant) -> Vec<Command> {
        let mut owed = Vec::new();
        // Under an exclusive lease the device would not even take a probe for what it is.
        if self.leases.is_exclusive() {
            owed.extend(self.leases.owed_clean_up());
        }
        if owed.is_empty() && self.link.is_down() {
            owed.extend(self.dialect.escape().filter(|it| !it.is_stored));
        }
        owed.extend(self.guard.owed_unkey().cloned());
        if self.link.is_silent() {
            let escape = self.dialect.escape().filter(|it| it.is_stored);
            owed.extend(self.housekeeping.stored.blind(now, escape));
        }
        owed
    }

    /// Whether an unkey that is allowed is among a session's waiting commands.
    pub(super) fn has_asked_to_unkey(&self, session: &Session) -> bool {
        let waiting = session.requests.iter().skip(session.is_at_radio().into());
        let mut commands = waiting.filter_map(|request| self.allowed_command(session, request));
        commands.any(|command| command.ptt == Ptt::Unkeys)
    }

    /// A cancel may pass its session's reads, but no command that it could be meant for.
    fn take_callers_cancel(&mut self) -> Option<()> {
        let Asker::Session(id) = self.job.as_ref().filter(|job| job.cancel.is_none())?.asker else {
            return None;
        };
        let session = self.sessions.get(&id)?;
        let (place, cancel) = (session.requests.iter().enumerate().skip(1))
            .filter_map(|(place, request)| Some((place, self.allowed_command(session, request)?)))
            .find(|(_, command)| command.access != Access::Read && command.ptt != Ptt::Unkeys)
            .filter(|(_, command)| command.urgent)?;
        self.sessions.get_mut(&id)?.requests[place].blind_reply = Some(Bytes::new());
        self.canceller = Some((id, cancel.wire.clone()));
        self.job.as_mut()?.cancel = Some(cancel);
        Some(())
    }

    /// Keeps the reply to a session's cancel until that command's turn.
    pub(super) fn handle_interruption_reply(&mut self, wire: &Bytes, reply: Bytes) -> Option<()> {
        let (id, _): (SessionId, _) = self.canceller.take_if(|(_, cancel)| cancel == wire)?;
        let mut requests = self.sessions.get_mut(&id)?.requests.iter_mut();
        *requests.find_map(|request| request.blind_reply.as_mut())? = reply;
        Some(())
    }

    fn allowed_command(&self, session: &Session, request: &Request) -> Option<Command> {
        let RequestBytes::Whole(line) = &request.text else {
            return None;
        };
        let command = self.dialect.describe(line, &session.state);
        (!session.locked && !self.is_denied(session, request, &command)).then_some(command)
    }
}
