//! The proxy's own commands that go directly before a session's: those that put the device back as
//! that session left it, and those that renew polled values before the link is held for long.

use std::collections::VecDeque;
use std::time::Instant;

use super::dispatch::Asker;
use super::{Engine, SessionId};
use crate::dialect::{Access, Command, Scope};

/// Its session keeps the turn until the last step, and its own command, have been sent.
pub struct Preparation {
    pub session: SessionId,
    pub steps: VecDeque<(Asker, Command)>,
}

impl Engine {
    /// Plans for a session's queued command. Returns `None` if it cannot run as it was meant.
    pub(super) fn prepare(&mut self, now: Instant, id: SessionId) -> Option<Preparation> {
        let session = self.sessions.get(&id)?;
        let command = session.queued()?;
        let mut restore = self.selections.restore(id, command, &*self.dialect)?;
        let is_moving = !restore.is_empty();
        // A tracker that only ever calls would otherwise hold the radio from one call to the next.
        if is_moving && !command.slow && !command.selection.never_holds {
            self.selections.open_hold(now, id);
        }
        restore.extend(self.context.restore(now, Some(id), command, &*self.dialect));
        let mut steps = VecDeque::from_iter(restore.into_iter().map(|it| (Asker::Restore(id), it)));

        let spares_answers = command.access == Access::Read || command.scope == Scope::Activity;
        // Once only: a read that always costs a resync would keep the command waiting for ever.
        if command.is_long()
            && spares_answers
            && self.leases.is_free()
            && let Some(request) = self.sessions.get_mut(&id)?.requests.front_mut()
            && !std::mem::replace(&mut request.has_renewed_reads, true)
        {
            let stale = (self.polled.current(now))
                .filter(|read| is_moving || !self.cache.is_recent(now, read));
            steps.extend(stale.map(|read| (Asker::Renewal, read.clone())));
        }
        Some(Preparation { session: id, steps })
    }

    /// Returns whether this session's command was being prepared for.
    pub(super) fn abandon_preparation(&mut self, id: SessionId) -> bool {
        self.preparation.take_if(|it| it.session == id).is_some()
    }
}
