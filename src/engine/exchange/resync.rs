//! Getting back in step with the radio: quiet, a probe, and again until nothing is outstanding.

use std::time::{Duration, Instant};

use super::LinkContext;
use super::probe_answers::ProbeAnswers;
use super::probe_tracker::ProbeTracker;
use crate::dialect::{Command, Probe, ReplyClass};
use crate::engine::event::DownReason;
use crate::engine::settings::Settings;

/// Longer than the gaps that USB adapters and radios leave inside one reply.
pub const QUIET: Duration = Duration::from_millis(80);
/// Longer than the rest of a jam, or the second of two errors.
pub const BRIEF_QUIET: Duration = Duration::from_millis(20);
/// A line that has been jammed this often is given the full time-out.
const MAX_JAMS: u32 = 20;
/// Unanswered probes in a row after which the port is opened afresh.
const MISSES_TO_REOPEN: u32 = 2;
/// The pause after an unanswered probe starts at this once the port has been reopened in vain, and
/// doubles with each reopening, up to `probe_interval`.
const FIRST_BACKOFF: Duration = Duration::from_secs(1);
const MAX_BACKOFF: Duration = Duration::from_secs(30);
/// Silences after which a second probe that has never been answered is no longer waited for.
const SILENCES_TO_GIVE_UP: u32 = 3;
/// The pause between probes of a radio that stays locked.
const LOCKED_PAUSE: Duration = Duration::from_secs(2);
/// How long a radio that refuses probes is taken to be busy, and is asked again without a wait. After
/// that, it is how much longer a probe is waited for once an error has come.
const REFUSED_WAIT: Duration = Duration::from_secs(2);
/// The pause before a password that was refused is tried again.
const PASSWORD_PAUSE: Duration = Duration::from_secs(30);
/// How often a password that was not plainly refused is presented again without that pause.
const EXTRA_UNLOCKS: u32 = 3;

/// It outlives a connection: a serial radio does not notice that its port was reopened.
pub struct Resync {
    tracker: ProbeTracker,
    step: ResyncStep,
    misses: u32,
    has_missed: bool,
    /// The pause before an unanswered probe is repeated, unless an urgent command is owed.
    backoff: Duration,
    /// The first reply since the last probe that was not its answer.
    odd_reply: Option<Vec<u8>>,
    /// How often in a row the second probe has drawn nothing at all.
    silences: u32,
    was_silent: bool,
    /// When a probe that this radio knows first drew an error.
    refused_at: Option<Instant>,
    lock: LockState,
    extra_unlocks: u32,
    /// How many of the owed commands have been sent since the last probe.
    owed_sent: usize,
    /// An urgent one was among them when they were last looked at.
    owes_urgent: bool,
    /// The quiet between steps.
    pause: Duration,
    hurry: Option<Hurry>,
    jams: u32,
}

/// A prompt device that was there a moment ago is probed again and again for a while, and what it
/// refuses or misses meanwhile does not count against it.
struct Hurry {
    until: Instant,
    /// The wait for an answer doubles from this while the radio is silent.
    patience: Duration,
    wait: Duration,
    /// The wait that is under way has been cut short.
    is_cut: bool,
}

#[derive(Clone, Copy)]
enum ResyncStep {
    /// `limit` keeps endless noise from putting off the probe, and with it the unkey.
    Quiet {
        until: Instant,
        limit: Instant,
    },
    Await {
        until: Instant,
        is_probe: bool,
    },
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum LockState {
    NotSeen,
    Seen,
    Tried,
    RefusedUntil(Instant),
}

/// What the link should make of a step.
pub enum ResyncResult {
    InStep,
    Down(DownReason),
    /// The radio is silent, and the port may be at fault.
    Reopen,
}

impl Resync {
    /// The first command goes out `pause` from now at the earliest.
    pub fn new(now: Instant, pause: Duration, settings: &Settings) -> Self {
        Self {
            tracker: ProbeTracker::default(),
            step: quiet(now + pause, settings),
            misses: 0,
            has_missed: false,
            backoff: Duration::ZERO,
            odd_reply: None,
            silences: 0,
            was_silent: true,
            refused_at: None,
            lock: LockState::NotSeen,
            extra_unlocks: 0,
            owed_sent: 0,
            owes_urgent: false,
            pause: pause.min(QUIET),
            hurry: None,
            jams: 0,
        }
    }

    /// Checks the step where there is no sign of a fault.
    pub fn confirming(now: Instant, answers: &ProbeAnswers, settings: &Settings) -> Self {
        let has_two_probes = answers.is_known(Probe::Second);
        let tracker = if has_two_probes {
            ProbeTracker::default()
        } else {
            ProbeTracker::trusting()
        };
        Self {
            tracker,
            ..Self::new(now, Duration::ZERO, settings)
        }
    }

    /// `patience` is present for a prompt device.
    pub fn hurried(mut self, cx: LinkContext, patience: Option<Duration>) -> Self {
        if let Some(patience) = patience {
            self.pause = Duration::ZERO;
            self.hurry = Some(Hurry {
                until: cx.now + cx.settings.reply_timeout,
                patience,
                wait: patience,
                is_cut: false,
            });
        }
        self
    }

    /// So many of this probe may have been written behind the last command.
    pub fn after_chase(mut self, now: Instant, chased: Option<(Probe, u32)>) -> Self {
        let Some((probe, count)) = chased else {
            return self;
        };
        self.tracker = ProbeTracker::after(probe, count);
        if let Some(hurry) = &mut self.hurry {
            hurry.is_cut = true;
            self.step = ResyncStep::Await {
                until: now + hurry.wait,
                is_probe: true,
            };
        }
        self
    }

    /// A command that was written beside the last has yet to be answered, if it ever is.
    pub fn after_interruption(now: Instant, settings: &Settings) -> Self {
        Self {
            step: ResyncStep::Await {
                until: now + settings.reply_timeout,
                is_probe: false,
            },
            ..Self::new(now, QUIET, settings)
        }
    }

    pub fn handle_reopened(&mut self, now: Instant, settings: &Settings) {
        self.step = quiet(now + QUIET, settings);
        (self.owed_sent, self.hurry, self.pause) = (0, None, QUIET);
        if !matches!(self.lock, LockState::RefusedUntil(_)) {
            self.lock = LockState::NotSeen;
        }
    }

    /// The password has just been presented in vain.
    pub fn note_unlock_tried(&mut self) {
        self.lock = LockState::Tried;
    }

    /// Some reply is arriving.
    pub fn handle_activity(&mut self, now: Instant) {
        if let ResyncStep::Quiet { until, limit } = &mut self.step {
            let quiet = if self.hurry.is_some() {
                self.pause
            } else {
                QUIET
            };
            *until = (now + quiet).clamp(*until, *limit);
        }
    }

    /// What was sent last has collided with another frame, and so will never be answered.
    pub fn handle_jam(&mut self, now: Instant, settings: &Settings) {
        if let ResyncStep::Await { is_probe, .. } = self.step
            && self.jams < MAX_JAMS
        {
            self.jams += 1;
            self.owed_sent = self.owed_sent.saturating_sub((!is_probe).into());
            self.step = quiet(now + BRIEF_QUIET, settings);
        }
    }

    pub fn handle_reply(
        &mut self,
        cx: LinkContext,
        reply: &[u8],
        answers: &mut ProbeAnswers,
    ) -> Option<ResyncResult> {
        let LinkContext {
            now,
            dialect,
            settings,
        } = cx;
        let next = quiet(now + self.pause, settings);
        let answered = answers.recognise(dialect, reply, self.tracker.latest());
        self.was_silent = false;
        if let Some(hurry) = &mut self.hurry {
            hurry.wait = hurry.patience;
        }
        if let Some(probe) = answered
            && self.tracker.credit(probe)
        {
            (self.misses, self.backoff) = (0, Duration::ZERO);
            self.lock = LockState::NotSeen;
            // If each late answer drew a new probe, one would be outstanding for ever.
            if self.tracker.latest() == probe {
                self.step = next;
            }
            return self.tracker.is_settled().then_some(ResyncResult::InStep);
        }
        match self.step {
            ResyncStep::Await {
                is_probe: false, ..
            } => {
                self.step = next;
                // After a probe that went unanswered, a refusal may be that probe's.
                if self.has_missed || dialect.classify_reply(reply) == ReplyClass::Done {
                    self.allow_another_unlock();
                }
            }
            ResyncStep::Await { .. } if dialect.classify_reply(reply) == ReplyClass::Locked => {
                self.misses = 0;
                let reason = self.handle_locked(now, settings);
                self.step = if reason.is_some() {
                    quiet(now + LOCKED_PAUSE, settings)
                } else {
                    next
                };
                return reason.map(ResyncResult::Down);
            }
            ResyncStep::Await {
                mut until,
                is_probe,
            } if answered.is_none() => {
                self.odd_reply.get_or_insert_with(|| reply.into());
                let is_refused = dialect.classify_reply(reply) == ReplyClass::Failed;
                if is_refused
                    && self.hurry.is_none()
                    && answers.is_as_expected(self.tracker.latest())
                    && now < *self.refused_at.get_or_insert(now) + REFUSED_WAIT
                {
                    (self.step, self.has_missed) = (quiet(now + QUIET, settings), true);
                    return None;
                }
                // Another proxy refuses probes while its own link is down. The reply time-out of a
                // link to one is long, and clients would wait all of it, twice, to learn that.
                if is_refused {
                    until = until.min(now + REFUSED_WAIT);
                }
                self.step = ResyncStep::Await { until, is_probe };
            }
            _ => {}
        }
        None
    }

    /// The password was lost on its way, or accepted. If the radio is locked after that, the
    /// password need not be wrong, and the long pause would hold up an unkey too.
    fn allow_another_unlock(&mut self) {
        if self.lock == LockState::Tried && self.extra_unlocks < EXTRA_UNLOCKS {
            self.extra_unlocks += 1;
            self.lock = LockState::NotSeen;
        }
    }

    fn handle_locked(&mut self, now: Instant, settings: &Settings) -> Option<DownReason> {
        if settings.password.is_none() {
            return Some(DownReason::PasswordMissing);
        }
        self.lock = match self.lock {
            LockState::Tried => LockState::RefusedUntil(now + PASSWORD_PAUSE),
            LockState::RefusedUntil(until) if now < until => self.lock,
            _ => LockState::Seen,
        };
        (self.lock != LockState::Seen).then_some(DownReason::PasswordWrong)
    }

    pub fn poll_deadline(&self) -> Instant {
        let (ResyncStep::Quiet { until, .. } | ResyncStep::Await { until, .. }) = self.step;
        until
    }

    /// Gives up on an answer that is overdue. A radio that `was_up` is allowed one miss.
    pub fn handle_deadline(
        &mut self,
        cx: LinkContext,
        was_up: bool,
        answers: &mut ProbeAnswers,
    ) -> Option<ResyncResult> {
        let LinkContext { now, settings, .. } = cx;
        let ResyncStep::Await { until, is_probe } = self.step else {
            return None;
        };
        if now < until {
            return None;
        }
        self.step = quiet(now, settings);
        if let Some(hurry) = self.hurry.as_mut().filter(|it| it.is_cut) {
            hurry.wait *= 1 + u32::from(self.was_silent);
            return None;
        }
        if !is_probe {
            self.allow_another_unlock();
            return None;
        }
        self.has_missed = true;
        if self.adapts_to_odd_radio(answers) {
            self.misses = 0;
            return None;
        }
        self.misses += 1;
        if self.misses == MISSES_TO_REOPEN {
            self.misses = 0;
            self.backoff = (self.backoff * 2)
                .clamp(FIRST_BACKOFF, MAX_BACKOFF)
                .min(settings.probe_interval);
            Some(ResyncResult::Reopen)
        } else {
            if !self.owes_urgent && self.was_silent {
                self.step = quiet(now + self.backoff, settings);
            }
            (!was_up).then_some(ResyncResult::Down(DownReason::Silent))
        }
    }

    /// What the probe that is about to time out has drawn in place of an answer that it never had.
    pub fn odd_answer(&self, now: Instant, answers: &ProbeAnswers) -> Option<(Probe, &[u8])> {
        let probe = self.tracker.latest();
        let is_over =
            matches!(self.step, ResyncStep::Await { until, is_probe: true } if until <= now);
        Some((probe, self.odd_reply.as_deref()?))
            .filter(|_| is_over && !answers.is_as_expected(probe))
    }

    /// Returns whether a probe that has timed out is explained by how this radio behaves.
    fn adapts_to_odd_radio(&mut self, answers: &mut ProbeAnswers) -> bool {
        let probe = self.tracker.latest();
        if let Some(reply) = self.odd_reply.take() {
            return answers.learn(probe, &reply);
        }
        if probe == Probe::First || answers.is_known(probe) || !self.was_silent {
            self.silences = 0;
            return false;
        }
        // The radio answered the first probe, and has ignored the second for a whole time-out.
        // That silence has to stand in for its answer.
        self.silences += 1;
        if !self.tracker.has_gaps() {
            self.tracker = ProbeTracker::trusting();
            return true;
        }
        if self.silences >= SILENCES_TO_GIVE_UP {
            self.tracker = ProbeTracker::default();
        }
        false
    }

    /// The next thing to send, once it has been quiet.
    ///
    /// What is `owed`, such as an unkey, goes before every probe, blind. A radio whose replies are
    /// being lost would never be in step, yet it may still hear. An urgent command does not even
    /// wait out the probe that is under way when it becomes owed, or the pause after one.
    /// The wait for an answer counts from `ready_at`.
    pub fn poll_command(
        &mut self,
        cx: LinkContext,
        ready_at: Instant,
        owed: &[Command],
    ) -> Option<Command> {
        let LinkContext {
            now,
            dialect,
            settings,
        } = cx;
        let owed_urgent = std::mem::replace(&mut self.owes_urgent, owed.iter().any(|it| it.urgent));
        if self.owes_urgent && !owed_urgent {
            match self.step {
                ResyncStep::Await { is_probe: true, .. } => {
                    (self.step, self.has_missed) = (quiet(now + self.pause, settings), true);
                }
                ResyncStep::Quiet { until, .. } if !self.backoff.is_zero() => {
                    self.step = quiet(until.min(now + QUIET), settings);
                }
                _ => {}
            }
        }
        if !matches!(self.step, ResyncStep::Quiet { until, .. } if until <= now) {
            return None;
        }
        let other = match (&settings.password, owed.get(self.owed_sent)) {
            (Some(password), _) if self.lock == LockState::Seen => {
                self.lock = LockState::Tried;
                Some(dialect.unlock(password.expose()))
            }
            (_, Some(command)) => {
                self.owed_sent += 1;
                Some(command.clone())
            }
            _ => None,
        };
        let is_probe = other.is_none();
        let command = if let Some(other) = other {
            self.tracker.send_other();
            other
        } else {
            (self.owed_sent, self.odd_reply, self.was_silent) = (0, None, true);
            dialect.probe(self.tracker.send_probe())
        };
        let mut until = ready_at + settings.first_wait(&command);
        if let Some(hurry) = &mut self.hurry {
            hurry.is_cut = now + hurry.wait < until.min(hurry.until);
            until = if hurry.is_cut {
                now + hurry.wait
            } else {
                until
            };
        }
        self.step = ResyncStep::Await { until, is_probe };
        Some(command)
    }
}

fn quiet(until: Instant, settings: &Settings) -> ResyncStep {
    ResyncStep::Quiet {
        until,
        limit: until + settings.reply_timeout,
    }
}
