//! What the radio has said of itself, who caused it, and what each session relies on.
//!
//! A value is known once the radio has told it. A command, whatever its answer, makes it unknown.
//! Each thing that a session can set has one of three policies:
//!
//! | Policy | Where | For example |
//! |---|---|---|
//! | Restored before any use | [`context`] | The form of an Elecraft's replies |
//! | Restored only if another session has displaced it | [`claims`], [`restore`] | The channel |
//! | Undone when its last user goes | [`switches`] | VOX |

mod claims;
mod context;
mod entry;
mod restore;
mod switches;

use std::time::Instant;

use self::claims::Claims;
pub use self::claims::{Fate, Slot};
use self::context::DeviceContext;
pub use self::entry::Cause;
pub use self::restore::{Progress, Step};
use self::switches::Switches;
pub use self::switches::Unwanted;
use super::event::SessionId;
use crate::dialect::{Command, Description, Dialect};

pub struct State {
    pub claims: Claims,
    pub context: DeviceContext,
    pub switches: Switches,
    /// A set that draws no reply may have been missed.
    may_miss_sets: bool,
}

impl State {
    pub fn new(description: &Description) -> Self {
        Self {
            claims: Claims::new(description.keys.clone()),
            context: DeviceContext::default(),
            switches: Switches::default(),
            may_miss_sets: description.is_prompt,
        }
    }

    /// Any command is about to be sent.
    pub fn handle_sending(&mut self, cause: Cause, command: &mut Command) {
        if let Cause::Session(id) = cause {
            self.context.handle_sending(id, command);
        }
        self.claims.handle_sent(cause, &command.selection);
    }

    /// That command has been at the radio. `session` is missing for the proxy's own.
    pub fn handle_exchange(
        &mut self,
        now: Instant,
        session: Option<SessionId>,
        command: &Command,
        fate: Fate,
        dialect: &dyn Dialect,
    ) {
        let is_sure = !(fate.was_silent && self.may_miss_sets);
        (self.context).handle_exchange(now, session, command, fate.outcome, is_sure);
        (self.claims).handle_exchange(now, &command.selection, fate, dialect);
        if let Some(id) = session {
            self.switches.handle_exchange(id, command, fate.outcome);
        }
    }

    /// The device may have run a command whose fate is unknown.
    pub fn handle_fault(&mut self) {
        self.context.forget_values();
    }

    /// It may have restarted.
    pub fn handle_outage(&mut self) {
        self.context = DeviceContext::default();
        self.claims.handle_outage();
    }

    /// Returns what must now be switched off.
    pub fn handle_closed(&mut self, session: SessionId) -> Vec<Unwanted> {
        self.claims.release(session);
        self.switches.release(|id| id == session)
    }
}
