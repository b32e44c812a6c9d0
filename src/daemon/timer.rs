//! The hub's one timer.

use std::pin::Pin;
use std::task::{Context, Waker};
use std::time::{Duration, Instant};

use tokio::time::{Sleep, sleep};

/// Every command moves the engine's deadline, nearly always to later. This timer is moved only to
/// earlier, and otherwise left to expire early, which keeps it off the path of a command.
pub struct HubTimer {
    sleep: Pin<Box<Sleep>>,
    expires_at: Option<Instant>,
    waker: Waker,
}

impl HubTimer {
    pub fn new(waker: Waker) -> Self {
        Self {
            sleep: Box::pin(sleep(Duration::ZERO)),
            expires_at: None,
            waker,
        }
    }

    pub fn wake_by(&mut self, deadline: Instant) {
        if self
            .expires_at
            .is_none_or(|expires_at| deadline < expires_at)
        {
            self.sleep.as_mut().reset(deadline.into());
            self.expires_at = Some(deadline);
            // A sleep wakes nobody until it has been polled.
            self.waker.wake_by_ref();
        }
    }

    /// True once for each time it expires.
    pub fn has_expired(&mut self, now: Instant) -> bool {
        let cx = &mut Context::from_waker(&self.waker);
        // The clock decides: a sleep that has ended does not say so to a task that is out of budget.
        self.expires_at
            .take_if(|at| *at <= now || self.sleep.as_mut().poll(cx).is_ready())
            .is_some()
    }
}

#[cfg(test)]
mod tests {
    use tokio::task::coop;

    use super::*;

    #[tokio::test]
    async fn it_expires_at_its_earliest_deadline_even_for_a_task_without_budget() {
        let (start, mut timer) = (Instant::now(), HubTimer::new(Waker::noop().clone()));
        let hour = |count| start + Duration::from_hours(count);
        for count in [3, 2, 4] {
            timer.wake_by(hour(count));
        }
        while coop::has_budget_remaining() {
            coop::consume_budget().await;
        }
        let expired = [1, 2, 4].map(|count| timer.has_expired(hour(count)));
        assert_eq!(expired, [false, true, false]);
    }
}
