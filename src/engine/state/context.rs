//! Session context: settings that are global on the device are kept for each session, and put
//! back when the link changes hands.

use std::time::Instant;

use crate::dialect::{Command, Dialect, SettingValues};
use crate::engine::event::{Outcome, SessionId};

/// What the device's settings are.
#[derive(Default)]
pub struct DeviceContext {
    values: SettingValues,
    /// The session that last used a setting with a [reminder](Command::reminder). Whatever its
    /// value, the device is as that session left it.
    last_user: Option<SessionId>,
    /// The session whose own change the radio may have missed. Others must not rely on it.
    unconfirmed: Option<SessionId>,
}

impl DeviceContext {
    /// The commands that must run before `command` can. `session` is missing for the proxy's own.
    pub fn restore(
        &mut self,
        now: Instant,
        session: Option<SessionId>,
        command: &Command,
        dialect: &dyn Dialect,
    ) -> Vec<Command> {
        let Some(wanted) = &command.needs else {
            return Vec::new();
        };
        self.values.forget_expired(now);
        match self.values.get(wanted.name) {
            Some(current)
                if *current == wanted.value
                    && self.unconfirmed.is_none_or(|it| Some(it) == session) =>
            {
                Vec::new()
            }
            _ if session.is_some() && session == self.last_user => Vec::new(),
            current => dialect.restore(wanted, current.map(|value| &value[..])),
        }
    }

    /// Whether the reply to a command may have a form that is good only for the session whose change
    /// of it the radio has missed.
    pub fn is_in_doubt(&self, command: &Command) -> bool {
        command.needs.is_some() && self.unconfirmed.is_some()
    }

    /// A session's command is about to be sent. It loses a reminder that the device does not need.
    pub(super) fn handle_sending(&mut self, session: SessionId, command: &mut Command) {
        if let Some(len) = command.reminder
            && self.last_user.replace(session) == Some(session)
        {
            (command.wire, command.reminder) = (command.wire.slice(len..), Some(0));
        }
    }

    /// Any command has been at the radio. `session` is missing unless it was a client's own.
    pub(super) fn handle_exchange(
        &mut self,
        now: Instant,
        session: Option<SessionId>,
        command: &Command,
        outcome: Outcome,
        is_sure: bool,
    ) {
        if command.changes.is_some() {
            self.unconfirmed = session.filter(|_| !is_sure);
        }
        let was_reminded = command.reminder > Some(0);
        let uses_setting = command.changes.is_some() || command.needs.is_some();
        if (session.is_none() && uses_setting) || (was_reminded && outcome != Outcome::Ok) {
            self.last_user = None;
        }
        // The device may then have been told more than the command knows of.
        let was_not_restored = (command.needs.as_ref()).filter(|wanted| {
            command.reminder.is_some() && self.values.get(wanted.name) != Some(&wanted.value)
        });
        match (was_not_restored, &command.changes) {
            (Some(wanted), _) => self.values.forget(wanted.name),
            (None, Some(change)) if outcome == Outcome::Ok => self.values.apply(now, change),
            (None, Some(change)) => self.values.forget(change.to.name),
            (None, None) => {}
        }
    }

    /// The device may have run a command whose fate is unknown.
    pub(super) fn forget_values(&mut self) {
        self.values = SettingValues::default();
    }
}
