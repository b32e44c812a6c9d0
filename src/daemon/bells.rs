//! Tells the hub which of its sources needs it, so that it never has to ask them all.

use std::collections::VecDeque;
use std::future::poll_fn;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, Weak};
use std::task::{Poll, Wake, Waker};

use tokio::task::{coop, yield_now};

use crate::engine::SessionId;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Source {
    Radio,
    Client(SessionId),
    Inbox,
    Timer,
}

/// The sources that have rung, each once however often it rang.
#[derive(Default)]
pub struct Bells(Arc<Mutex<Line>>);

#[derive(Default)]
struct Line {
    rung: VecDeque<Arc<Bell>>,
    listener: Option<Waker>,
}

/// One source's [`Waker`].
pub struct Bell {
    source: Source,
    is_in_line: AtomicBool,
    line: Weak<Mutex<Line>>,
}

impl Bells {
    pub fn bell(&self, source: Source) -> Arc<Bell> {
        Arc::new(Bell {
            source,
            is_in_line: AtomicBool::new(false),
            line: Arc::downgrade(&self.0),
        })
    }

    /// Cancel-safe. However many have rung, other tasks get their turns.
    pub async fn next(&self) -> Source {
        coop::consume_budget().await;
        // tokio tells a task that is out of budget that nothing is ready. Under a steady load that
        // could fall to the same source on every lap.
        if !coop::has_budget_remaining() {
            yield_now().await;
        }
        poll_fn(|cx| {
            let mut line = lock(&self.0);
            let Some(bell) = line.rung.pop_front() else {
                line.listener = Some(cx.waker().clone());
                return Poll::Pending;
            };
            bell.is_in_line.store(false, Ordering::Relaxed);
            Poll::Ready(bell.source)
        })
        .await
    }
}

impl Bell {
    /// Joins the back of the line, even if it is the radio's.
    pub fn ring_last(self: &Arc<Self>) {
        self.clone().ring(false);
    }

    fn ring(self: Arc<Self>, goes_first: bool) {
        let Some(line) = self.line.upgrade() else {
            return;
        };
        let mut line = lock(&line);
        if self.is_in_line.swap(true, Ordering::Relaxed) {
            return;
        }
        if goes_first {
            line.rung.push_front(self);
        } else {
            line.rung.push_back(self);
        }
        let listener = line.listener.take();
        drop(line);
        if let Some(listener) = listener {
            listener.wake();
        }
    }
}

impl Wake for Bell {
    /// The radio goes first: what it has said already is no reply to a command not yet read.
    fn wake(self: Arc<Self>) {
        let is_radio = self.source == Source::Radio;
        self.ring(is_radio);
    }
}

fn lock(line: &Mutex<Line>) -> MutexGuard<'_, Line> {
    line.lock().unwrap_or_else(PoisonError::into_inner)
}

#[cfg(test)]
mod tests {
    use futures_util::FutureExt;

    use super::*;

    const ONE: Source = Source::Client(SessionId(1));
    const TWO: Source = Source::Client(SessionId(2));

    fn drain(bells: &Bells) -> Vec<Source> {
        std::iter::from_fn(|| bells.next().now_or_never()).collect()
    }

    #[test]
    fn sources_are_served_as_they_rang_but_for_the_radio() {
        let bells = Bells::default();
        for source in [TWO, Source::Timer, ONE, Source::Radio] {
            bells.bell(source).wake();
        }
        assert_eq!(drain(&bells), [Source::Radio, TWO, Source::Timer, ONE]);

        bells.bell(ONE).wake();
        bells.bell(Source::Radio).ring_last();
        assert_eq!(drain(&bells), [ONE, Source::Radio]);
    }

    #[test]
    fn ringing_often_earns_no_more_turns() {
        let bells = Bells::default();
        let (eager, other) = (bells.bell(ONE), bells.bell(TWO));
        for _ in 0..2 {
            for bell in [&eager, &eager, &other, &eager] {
                bell.wake_by_ref();
            }
            assert_eq!(drain(&bells), [ONE, TWO]);
        }
    }

    #[tokio::test]
    async fn a_source_that_never_stops_ringing_holds_up_no_task_and_always_has_budget() {
        let bells = Bells::default();
        let (restless, other) = (bells.bell(ONE), bells.bell(TWO));
        tokio::spawn(async move { other.wake() });
        let mut served = Vec::new();
        for _ in 0..1000 {
            restless.wake_by_ref();
            served.push(bells.next().await);
            assert!(coop::has_budget_remaining());
        }
        assert!(served.contains(&TWO));
    }
}
