//! What a dialect may keep for each session.

use std::time::{Duration, Instant};

use bytes::Bytes;

use super::Lease;

/// The settings that a session would have made on a radio of its own.
#[derive(Clone, Debug, Default)]
pub struct SessionState {
    pub flags: Flags,
    pub context: SettingValues,
    /// The lease that the session took and has not freed. It stays here even if the session has
    /// lost it, so that the rest of its sequence is recognised, and refused.
    pub lease: Option<&'static Lease>,
}

/// A session's subscriptions and like switches. Only the dialect knows what each bit means.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Flags(pub u32);

/// One value of something that is global on the device, such as the address it listens to.
///
/// Its `Debug` output leaves the value out, which may be an unlock code.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Setting {
    /// Which of the dialect's settings this is.
    pub name: &'static str,
    pub value: Bytes,
}

impl std::fmt::Debug for Setting {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "Setting({})", self.name)
    }
}

/// What a command does to a [`Setting`].
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Change {
    pub to: Setting,
    /// The session has chosen this value even if the command is refused or times out, and its
    /// later commands must not fall back on the old one.
    pub is_binding: bool,
    /// How long the device keeps the value, if not for ever.
    pub lifetime: Option<Duration>,
}

/// The known values of the settings: a session's own, or those that the device has now.
#[derive(Clone, Debug, Default)]
pub struct SettingValues(Vec<(Setting, Option<Instant>)>);

impl SettingValues {
    pub fn get(&self, name: &str) -> Option<&Bytes> {
        self.0
            .iter()
            .find(|(setting, _)| setting.name == name)
            .map(|(setting, _)| &setting.value)
    }

    pub fn apply(&mut self, now: Instant, change: &Change) {
        self.forget(change.to.name);
        self.0.push((
            change.to.clone(),
            change.lifetime.map(|lifetime| now + lifetime),
        ));
    }

    pub fn forget(&mut self, name: &str) {
        self.0.retain(|(setting, _)| setting.name != name);
    }

    pub fn forget_expired(&mut self, now: Instant) {
        self.0
            .retain(|(_, until)| until.is_none_or(|until| now < until));
    }
}
