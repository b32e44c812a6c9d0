//! What has lately gone wrong, and so how much time the proxy is allowed.

use std::time::{Duration, Instant};

use crate::sim::Quirk;
use crate::testing::simulation::plan::Plan;

/// How long the proxy may take over what is urgent, when nothing is in its way.
const PROMPT: Duration = Duration::from_secs(1);
/// How long a device may be busy or silent after a retune, and on the air after an unkey.
pub const LONGEST_SPELL: Duration = Duration::from_millis(1600);
const LINGERING: Duration = Duration::from_millis(300);

pub struct Conditions {
    recovery_time: Duration,
    busy_time: Duration,
    /// When something last happened that may cost the proxy a time-out.
    troubled: Instant,
    /// When the device last misbehaved, or may have stopped doing so.
    awkward_until: Instant,
    awkward_from: Instant,
    /// When a client's command first made a whole trip after the trouble.
    settled: Option<Instant>,
}

impl Conditions {
    pub fn new(now: Instant, plan: &Plan) -> Self {
        Self {
            recovery_time: plan.recovery_time(),
            busy_time: plan.busy_time,
            troubled: now,
            awkward_until: now,
            awkward_from: now,
            settled: None,
        }
    }

    pub fn note_trouble(&mut self, now: Instant) {
        (self.troubled, self.settled) = (now, None);
    }

    pub fn note_quirk(&mut self, now: Instant, quirk: Quirk) {
        let spell = match quirk {
            Quirk::BusyAfterBandChange | Quirk::SlowBandChange => LONGEST_SPELL,
            Quirk::BusyAfterUnkey => LINGERING,
            _ => Duration::ZERO,
        };
        if !self.is_awkward_since(now) {
            self.awkward_from = now;
        }
        self.awkward_until = self.awkward_until.max(now + spell);
    }

    pub fn note_trip(&mut self, now: Instant, written: Instant) {
        if self.troubled < written {
            self.settled.get_or_insert(now);
        }
    }

    pub fn is_awkward_since(&self, start: Instant) -> bool {
        start <= self.awkward_until
    }

    /// Whether the link was known to work at `start`, and has not been troubled since.
    pub fn is_sound_since(&self, start: Instant) -> bool {
        self.settled.is_some_and(|at| at <= start)
    }

    /// When anything last went wrong.
    pub fn last_upset(&self) -> Instant {
        self.troubled.max(self.awkward_until)
    }

    /// Whether the device has misbehaved for longer than any one spell, without a break.
    pub fn is_relentless(&self, now: Instant) -> bool {
        self.is_awkward_since(now) && self.awkward_from + LONGEST_SPELL < now
    }

    pub fn is_calm_since(&self, start: Instant) -> bool {
        self.troubled < start && !self.is_awkward_since(start)
    }

    /// By when the proxy must have done what became urgent at `start`.
    pub fn deadline(&self, start: Instant) -> Instant {
        let start = start.max(self.awkward_until);
        match self.settled {
            Some(settled) => start.max(settled) + PROMPT + self.busy_time,
            None => self.patient_deadline(start),
        }
    }

    /// The same for what may wait behind anything.
    pub fn patient_deadline(&self, start: Instant) -> Instant {
        start.max(self.last_upset()) + self.recovery_time
    }
}
