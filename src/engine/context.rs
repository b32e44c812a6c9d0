//! Session context: settings that are global on the device are kept for each session, and put
//! back when the link changes hands.

use std::time::Instant;

use super::Outcome;
use crate::dialect::{Change, Command, Dialect, SettingValues};

/// What the device's settings are.
#[derive(Default)]
pub struct DeviceContext(SettingValues);

impl DeviceContext {
    /// The commands that must run before `command` can.
    pub fn restore(
        &mut self,
        now: Instant,
        command: &Command,
        dialect: &dyn Dialect,
    ) -> Vec<Command> {
        let Some(wanted) = &command.needs else {
            return Vec::new();
        };
        self.0.forget_expired(now);
        match self.0.get(wanted.name) {
            Some(current) if *current == wanted.value => Vec::new(),
            current => dialect.restore(wanted, current.map(|value| &value[..])),
        }
    }

    /// Any command, a client's or the proxy's, has been at the radio.
    pub fn handle_exchange(&mut self, now: Instant, change: Option<&Change>, outcome: Outcome) {
        match change {
            Some(change) if outcome == Outcome::Ok => self.0.apply(now, change),
            Some(change) => self.0.forget(change.to.name),
            None => {}
        }
    }

    /// The device may have restarted, or run a command whose fate is unknown.
    pub fn forget(&mut self) {
        *self = Self::default();
    }
}
