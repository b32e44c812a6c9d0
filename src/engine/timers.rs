//! Every deadline that the engine has, and what happens at each.

use std::time::Instant;

use super::{Engine, LeaseEnd, UnkeyReason, with_link};

#[derive(Clone, Copy)]
enum Timer {
    MaxTransmit,
    /// The end of a session's hold on what it has selected.
    Hold,
    LeaseTimeout,
    /// The silence that shows an unkey's reply to have been its own.
    UnkeyProof,
    /// The end of a turn that is being kept for a session.
    Turn,
    /// A command's `max_wait`, or another look at one that is parked.
    Session,
    /// A reply's time-out, a resync's next step, or a line that the decoder holds back.
    Link,
    /// Another try at an unkey that failed.
    UnkeyRetry,
    /// A question about a call, or its abort.
    CallCheck,
    Meters,
    HealthProbe,
}

impl Timer {
    /// Those that are due together are handled in this order.
    const ALL: [Self; 11] = [
        Self::MaxTransmit,
        Self::Hold,
        Self::LeaseTimeout,
        Self::UnkeyProof,
        Self::Turn,
        Self::Session,
        Self::Link,
        Self::UnkeyRetry,
        Self::CallCheck,
        Self::Meters,
        Self::HealthProbe,
    ];
}

impl Engine {
    /// When [`Engine::handle_deadline`] next has something to do.
    pub fn poll_deadline(&self) -> Option<Instant> {
        let deadlines = Timer::ALL.into_iter().filter_map(|it| self.deadline(it));
        deadlines.min()
    }

    /// Does whatever is due. Calling it early is harmless.
    pub fn handle_deadline(&mut self, now: Instant) {
        for timer in Timer::ALL {
            if self.deadline(timer).is_some_and(|deadline| deadline <= now) {
                self.handle_timer(now, timer);
            }
        }
        self.run(now);
    }

    fn deadline(&self, timer: Timer) -> Option<Instant> {
        let is_ready = self.link.is_ready();
        let is_idle = || {
            is_ready
                && !self.is_stopping
                && self.queue.is_empty()
                && self.guard.proof_deadline().is_none()
                && self.leases.exclusive_holder().is_none()
        };
        match timer {
            Timer::MaxTransmit => {
                let limits = [self.guard.time_limit(), self.calls.time_limit()];
                limits.into_iter().flatten().min()
            }
            Timer::Hold => {
                let holder = self.sessions.get(&self.selections.holder()?)?;
                self.selections.hold_limit(holder.requests.is_empty())
            }
            Timer::LeaseTimeout => Some(self.leases.idle_since()? + self.settings.lease_timeout),
            Timer::UnkeyProof => self.guard.proof_deadline().filter(|_| is_ready),
            Timer::Turn => self.queue.poll_deadline(),
            Timer::Session => self.timers.poll_deadline(),
            Timer::Link => self.link.poll_deadline(),
            Timer::UnkeyRetry => self.guard.next_attempt().filter(|_| is_ready),
            Timer::CallCheck => self.calls.next_attempt().filter(|_| is_ready),
            Timer::Meters if is_idle() => self.meters.poll_deadline(self.settings.health_interval),
            Timer::HealthProbe if is_idle() => Some(
                self.housekeeping
                    .poll_deadline(self.settings.probe_interval),
            ),
            Timer::Meters | Timer::HealthProbe => None,
        }
    }

    fn handle_timer(&mut self, now: Instant, timer: Timer) {
        match timer {
            Timer::MaxTransmit => self.stop_transmitting(now, UnkeyReason::MaxTransmit),
            Timer::Hold => self.end_hold(),
            Timer::LeaseTimeout => self.leases.end(LeaseEnd::Idle),
            Timer::UnkeyProof => self.guard.handle_in_step(now, false),
            Timer::Turn => self.queue.handle_deadline(now),
            Timer::Session => {
                while let Some(id) = self.timers.pop_due(now) {
                    self.reconsider(now, id);
                }
            }
            Timer::Link => with_link!(self, now, handle_deadline()),
            // These only have a command to send, which `dispatch` finds.
            Timer::UnkeyRetry | Timer::CallCheck | Timer::Meters | Timer::HealthProbe => {}
        }
    }

    /// A short command that the holder asked in time still runs on its selection. It may have been
    /// kept waiting by another session's listing.
    fn end_hold(&mut self) {
        let Some(id) = self.selections.holder() else {
            return;
        };
        match self.sessions.get(&id).and_then(|session| session.queued()) {
            Some(command) if !command.is_long() => self.selections.end_hold_after_next_outcome(),
            _ => self.selections.end_hold(id),
        }
    }
}
