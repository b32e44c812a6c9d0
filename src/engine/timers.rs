//! Every deadline that the engine has, and what happens at each.

use std::time::Instant;

use super::event::{LeaseEnd, UnkeyReason};
use super::{Engine, with_link};

#[derive(Clone, Copy)]
enum Timer {
    MaxTransmit,
    /// The end of a session's hold on what it has selected.
    Hold,
    LeaseTimeout,
    /// The same for the session of an `exclusive` endpoint.
    ExclusiveTimeout,
    QuietTime,
    /// The end of a turn that is being kept for a session.
    Turn,
    /// A command's `max_wait`, or another look at one that is parked.
    Session,
    /// A reply's time-out, a resync's next step, or a line that the decoder holds back.
    Link,
    /// Another unkey, a question about the transmitter, or the stop of a call.
    Guard,
    /// A question about the operator or the scan, or the scan's start.
    Watch,
    /// Another try at something that the proxy owes.
    Chore,
    /// The meters and the health probe.
    Idle,
}

impl Timer {
    /// Those that are due together are handled in this order.
    const ALL: [Self; 12] = [
        Self::MaxTransmit,
        Self::Hold,
        Self::LeaseTimeout,
        Self::ExclusiveTimeout,
        Self::QuietTime,
        Self::Turn,
        Self::Session,
        Self::Link,
        Self::Guard,
        Self::Watch,
        Self::Chore,
        Self::Idle,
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
                && self.queue.is_idle()
                && !self.arbiter.leases.is_exclusive()
        };
        match timer {
            Timer::MaxTransmit => {
                Some(self.arbiter.transmitter.in_use_since()? + self.settings.max_transmit)
            }
            Timer::Hold => {
                let holder = self.clients.get(self.arbiter.hold.holder()?)?;
                self.arbiter.hold.limit(holder.requests.is_empty())
            }
            Timer::LeaseTimeout => {
                Some(self.arbiter.leases.idle_since()? + self.settings.lease_timeout)
            }
            Timer::ExclusiveTimeout => {
                let (id, last) = self.arbiter.exclusive?;
                let is_idle = self.clients.get(id)?.backlog() == 0;
                is_idle.then(|| last + self.settings.lease_timeout)
            }
            Timer::QuietTime => self.arbiter.quiet.poll_deadline(),
            Timer::Watch => self.watch_deadline(),
            Timer::Turn => self.queue.poll_deadline(),
            Timer::Session => self.clients.timers.poll_deadline(),
            Timer::Link => self.link.poll_deadline(),
            Timer::Guard if is_ready && !self.arbiter.leases.is_exclusive() => {
                self.arbiter.transmitter.next_attempt()
            }
            Timer::Chore => self.agenda.chores.poll_deadline(),
            Timer::Idle if is_idle() => Some(self.agenda.idle_deadline(&self.settings)),
            Timer::Guard | Timer::Idle => None,
        }
    }

    fn handle_timer(&mut self, now: Instant, timer: Timer) {
        match timer {
            Timer::MaxTransmit => {
                self.arbiter
                    .transmitter
                    .stop(now, UnkeyReason::MaxTransmit, &mut self.events)
            }
            Timer::Hold => self.end_hold(),
            Timer::LeaseTimeout => self.arbiter.leases.end(LeaseEnd::Idle, &mut self.events),
            Timer::ExclusiveTimeout => self.arbiter.exclusive = None,
            Timer::QuietTime => self.arbiter.quiet.handle_deadline(),
            Timer::Watch => self.handle_watch_deadline(now),
            Timer::Turn => self.queue.handle_deadline(now),
            Timer::Session => {
                while let Some(id) = self.clients.timers.pop_due(now) {
                    self.reconsider(now, id);
                }
            }
            Timer::Link => with_link!(self, now, handle_deadline()),
            Timer::Chore => self.agenda.chores.handle_deadline(now),
            // These only have a command to send, which `dispatch` finds.
            Timer::Guard | Timer::Idle => {}
        }
    }

    /// A short command that the holder asked in time still runs on its selection. It may have been
    /// kept waiting by another session's listing.
    fn end_hold(&mut self) {
        let Some(id) = self.arbiter.hold.holder() else {
            return;
        };
        match self.clients.get(id).and_then(|session| session.queued()) {
            Some(command) if !command.is_long() => self.arbiter.hold.end_after_next_outcome(),
            _ => self.arbiter.hold.end(id),
        }
    }
}
