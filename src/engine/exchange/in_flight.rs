//! The one command that is at the radio, and how long its reply may take.

use std::time::{Duration, Instant};

use bytes::Bytes;

use crate::dialect::{Command, Probe, Reply};
use crate::engine::event::Outcome;
use crate::engine::settings::Settings;

const MAX_REPLY: usize = 1024 * 1024;
/// How long an implausible reply is held, in case the real one follows.
const IMPLAUSIBLE_WAIT: Duration = Duration::from_millis(150);
/// How many time-outs' worth of bytes may arrive without any of them proving to be the reply.
const UNPROVEN_TIMEOUTS: u32 = 4;

pub struct Exchange {
    pub command: Box<Command>,
    pub attempt: Attempt,
    /// Missing until the attempt has been written.
    timer: Option<ReplyTimer>,
    /// A deadline that no progress moves.
    cutoff: Option<Instant>,
    received: usize,
    /// A whole reply that looks like another command's, held in case the real one follows.
    pub implausible: Option<(Outcome, Bytes)>,
    /// The urgent commands that have been written meanwhile.
    pub interruptions: Vec<Bytes>,
    /// Present if probes are written behind it once its reply is overdue.
    pub chase: Option<Chase>,
}

/// A radio that has locked itself again is unlocked, and the command repeated once. It did not
/// run the first time, so this is no replay.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Attempt {
    First,
    Unlock,
    Repeat,
}

/// Probes behind a command. The radio answers in order, so their answer shows that none is left to come.
pub struct Chase {
    pub written: Instant,
    pub due: Instant,
    /// The pause doubles while the radio is silent.
    patience: Duration,
    pause: Duration,
    /// Which probe has been written, and how often.
    pub sent: Option<(Probe, u32)>,
}

impl Chase {
    pub fn new(written: Instant, patience: Duration) -> Self {
        Self {
            written,
            due: written + patience,
            patience,
            pause: patience,
            sent: None,
        }
    }

    pub fn handle_probe(&mut self, now: Instant, probe: Probe) {
        self.sent = Some((probe, self.sent.map_or(1, |(_, count)| count + 1)));
        (self.due, self.pause) = (now + self.pause, self.pause * 2);
    }

    /// The radio has answered with an error, so it is there, and busy.
    fn handle_error(&mut self, now: Instant) {
        (self.due, self.pause) = (self.due.min(now + self.patience), self.patience);
    }
}

struct ReplyTimer {
    deadline: Instant,
    /// The silence allowed once the radio has accepted the command.
    timeout: Duration,
    last_proof: Instant,
    accepted: bool,
}

/// The reply has run past any size that makes sense.
pub struct Oversized;

impl Exchange {
    pub fn new(command: Box<Command>) -> Self {
        Self {
            command,
            attempt: Attempt::First,
            timer: None,
            cutoff: None,
            received: 0,
            implausible: None,
            interruptions: Vec::new(),
            chase: None,
        }
    }

    pub fn retry(&mut self, attempt: Attempt) {
        self.attempt = attempt;
        self.timer = None;
    }

    pub fn is_written(&self) -> bool {
        self.timer.is_some()
    }

    pub fn expects_reply(&self) -> bool {
        self.is_written() && (self.command.reply != Reply::None || self.attempt == Attempt::Unlock)
    }

    /// Whether the radio has accepted a slow command, which an urgent one need not wait for.
    pub fn is_interruptible(&self) -> bool {
        let is_accepted = self.timer.as_ref().is_some_and(|timer| timer.accepted);
        self.command.slow && is_accepted && self.attempt != Attempt::Unlock
    }

    /// Whether the radio is within its rights to have said nothing. A wait that was cut short
    /// shows no such thing.
    pub fn may_go_unanswered(&self, now: Instant) -> bool {
        matches!(self.command.reply, Reply::Optional(_))
            && self.received == 0
            && self
                .timer
                .as_ref()
                .is_some_and(|timer| timer.deadline <= now)
    }

    /// The command itself has been written, or the `unlock` that clears its way. The wait counts
    /// from `start`.
    pub fn handle_written(
        &mut self,
        start: Instant,
        unlock: Option<&Command>,
        settings: &Settings,
    ) {
        let written = unlock.unwrap_or(&self.command);
        let (timeout, deadline) = (
            settings.timeout(written),
            start + settings.first_wait(written),
        );
        self.timer = Some(ReplyTimer {
            deadline,
            timeout,
            last_proof: start,
            accepted: false,
        });
    }

    /// The radio has accepted the command, and any may take it a while to carry out. Only the first
    /// opening counts: any number of framed indications can follow a lost command.
    pub fn handle_open(&mut self, now: Instant, settings: &Settings) {
        if let Some(timer) = self.timer.as_mut().filter(|timer| !timer.accepted) {
            (timer.accepted, timer.last_proof) = (true, now);
            timer.deadline = now + timer.timeout.max(settings.slow_timeout);
        }
    }

    /// Something has come that is certainly part of the reply, so its time-out starts again.
    pub fn handle_proof(&mut self, now: Instant) {
        if let Some(timer) = &mut self.timer {
            timer.accepted = true;
            timer.last_proof = now;
            timer.deadline = now + timer.timeout;
        }
    }

    /// Bytes have come that may be the reply. They put off the time-out, but not for ever.
    pub fn handle_progress(&mut self, now: Instant) {
        if let Some(chase) = &mut self.chase {
            chase.handle_error(now);
        }
        if let Some(timer) = &mut self.timer {
            let limit = timer.last_proof + timer.timeout * UNPROVEN_TIMEOUTS;
            timer.deadline = timer.deadline.max(limit.min(now + timer.timeout));
        }
    }

    pub fn hold_implausible(&mut self, now: Instant, outcome: Outcome, reply: Bytes) {
        self.implausible = Some((outcome, reply));
        if let Some(timer) = &mut self.timer {
            timer.deadline = now + IMPLAUSIBLE_WAIT;
        }
    }

    pub fn count(&mut self, bytes: usize) -> Result<(), Oversized> {
        self.received += bytes;
        if self.received > MAX_REPLY {
            Err(Oversized)
        } else {
            Ok(())
        }
    }

    pub fn end_by(&mut self, cutoff: Instant) {
        self.cutoff.get_or_insert(cutoff);
    }

    pub fn poll_deadline(&self) -> Option<Instant> {
        let deadline = self.timer.as_ref()?.deadline;
        Some(self.cutoff.map_or(deadline, |cutoff| cutoff.min(deadline)))
    }
}
