//! People come first: while somebody uses the radio, and for `quiet_time` after, programs leave it be.

use std::time::{Duration, Instant};

use crate::dialect::Command;
use crate::engine::event::{Obstacle, Reason, SessionId};

/// A link that comes up this soon after a session's call is that session's.
const LINK_WAIT: Duration = Duration::from_secs(10);
/// A radio that still transmits this long after an unkey is held by its microphone.
const LONGEST_LINGERING: Duration = Duration::from_millis(400);

#[derive(Default)]
pub struct Quiet {
    /// Zero means that nobody is kept waiting.
    pub time: Duration,
    is_microphone_keyed: bool,
    /// When the radio first said that it transmits in spite of an unkey.
    lingers_since: Option<Instant>,
    /// Present while an ALE link is up, with the session that made it.
    link: Option<Option<SessionId>>,
    last_caller: Option<(SessionId, Instant)>,
    /// What began the quiet time, and when.
    last_use: Option<(Obstacle, Instant)>,
}

impl Quiet {
    pub fn is_kept(&self) -> bool {
        !self.time.is_zero()
    }

    /// Whether somebody is at the radio, or has just been.
    pub fn is_in_use(&self) -> bool {
        self.is_microphone_keyed || self.link.is_some() || self.last_use.is_some()
    }

    /// Whether a command would retune or transmit.
    pub fn applies_to(&self, command: &Command) -> bool {
        self.is_kept() && (command.selection.waits_for_hold() || command.transmits())
    }

    /// A session with `priority` is a person too, and gives way only to the microphone.
    pub(super) fn obstacle(
        &self,
        session: SessionId,
        priority: bool,
        command: &Command,
    ) -> Option<Obstacle> {
        let because = |reason, by| Some(Obstacle { reason, by });
        // All that relies on no channel can only end the link.
        let is_links_business =
            |maker| maker == Some(session) || !command.selection.waits_for_hold();
        match (self.link, self.last_use) {
            _ if !self.applies_to(command) => None,
            _ if self.is_microphone_keyed => because(Reason::Microphone, None),
            _ if priority => None,
            (Some(maker), _) if !is_links_business(maker) => because(Reason::Linked, maker),
            (Some(_), Some((last, _))) if last.reason == Reason::Called => None,
            (_, last) => last.map(|it| it.0),
        }
    }

    pub fn note_use(&mut self, now: Instant, reason: Reason, by: Option<SessionId>) {
        // A call must not hide a person, to whom a link's maker gives way.
        let earlier = (self.last_use.map(|it| it.0)).filter(|_| reason == Reason::Called);
        let obstacle = earlier.unwrap_or(Obstacle { reason, by });
        self.last_use = self.is_kept().then_some((obstacle, now));
    }

    pub fn note_caller(&mut self, now: Instant, session: SessionId) {
        self.last_caller = Some((session, now));
    }

    /// Another station is calling, so the next link is that one's.
    pub fn hear_call(&mut self, now: Instant) {
        self.last_caller = None;
        self.note_use(now, Reason::Called, None);
    }

    /// The radio transmits in spite of an unkey. Returns whether that is put down to the microphone.
    pub fn hear_lingering(&mut self, now: Instant) -> bool {
        *self.lingers_since.get_or_insert(now) + LONGEST_LINGERING <= now
            && self.hear_microphone(now, true)
    }

    /// Returns whether it is keyed, or has been until now.
    pub fn hear_microphone(&mut self, now: Instant, is_keyed: bool) -> bool {
        self.lingers_since.take_if(|_| !is_keyed);
        let was_used = std::mem::replace(&mut self.is_microphone_keyed, is_keyed) || is_keyed;
        if was_used {
            self.note_use(now, Reason::Microphone, None);
        }
        was_used
    }

    /// Returns whether one is up, or has been until now.
    pub fn hear_link(&mut self, now: Instant, is_up: bool) -> bool {
        let caller = self.last_caller.filter(|it| now <= it.1 + LINK_WAIT);
        let old = self.link.take();
        self.link = is_up.then(|| old.unwrap_or(caller.map(|it| it.0)));
        is_up || old.is_some()
    }

    pub fn is_microphone_keyed(&self) -> bool {
        self.is_microphone_keyed
    }

    pub fn is_linked(&self) -> bool {
        self.link.is_some()
    }

    pub(super) fn handle_outage(&mut self) {
        (self.is_microphone_keyed, self.link) = (false, None);
        self.lingers_since = None;
    }

    pub fn poll_deadline(&self) -> Option<Instant> {
        Some(self.last_use?.1 + self.time)
    }

    pub fn handle_deadline(&mut self) {
        self.last_use = None;
    }
}
