//! Tells the hub which of its sources needs it, so that it never has to ask them all.

use std::collections::VecDeque;
use std::future::poll_fn;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex};
use std::task::{Poll, Wake, Waker};

use tokio::task::{coop, yield_now};

use crate::engine::SessionId;
use crate::mutex::lock;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ready {
    Radio,
    Client(SessionId),
    Inbox,
    Timer,
}

/// The sources that have rung, each once however often it rang.
#[derive(Default)]
pub struct ReadyQueue(Arc<Mutex<ReadyList>>);

#[derive(Default)]
struct ReadyList {
    is_radio_first: bool,
    rung: VecDeque<Ready>,
    /// How many have left the line, and so the number of the last ticket that was called.
    called: u64,
    listener: Option<Waker>,
}

/// One source's [`Waker`].
pub struct SourceWaker {
    source: Ready,
    /// It is in line until this is called.
    ticket: AtomicU64,
    line: Arc<Mutex<ReadyList>>,
}

impl ReadyQueue {
    pub fn waker(&self, source: Ready) -> Arc<SourceWaker> {
        Arc::new(SourceWaker {
            source,
            ticket: AtomicU64::new(0),
            line: self.0.clone(),
        })
    }

    /// Cancel-safe. However many have rung, other tasks get their turns.
    pub async fn next(&self) -> Ready {
        coop::consume_budget().await;
        // tokio tells a task that is out of budget that nothing is ready. Under a steady load that
        // could fall to the same source on every lap.
        if !coop::has_budget_remaining() {
            yield_now().await;
        }
        poll_fn(|cx| {
            let mut line = lock(&self.0);
            if std::mem::take(&mut line.is_radio_first) {
                Poll::Ready(Ready::Radio)
            } else if let Some(source) = line.rung.pop_front() {
                line.called += 1;
                Poll::Ready(source)
            } else {
                line.listener = Some(cx.waker().clone());
                Poll::Pending
            }
        })
        .await
    }
}

impl SourceWaker {
    /// Joins the back of the line, even if it is the radio's.
    pub fn wake_last(&self) {
        self.ring(false);
    }

    fn ring(&self, goes_first: bool) {
        let mut line = lock(&self.line);
        if goes_first {
            line.is_radio_first = true;
        } else if self.ticket.load(Ordering::Relaxed) <= line.called {
            line.rung.push_back(self.source);
            let ticket = line.called + line.rung.len() as u64;
            self.ticket.store(ticket, Ordering::Relaxed);
        }
        let listener = line.listener.take();
        drop(line);
        if let Some(listener) = listener {
            listener.wake();
        }
    }
}

impl Wake for SourceWaker {
    fn wake(self: Arc<Self>) {
        self.wake_by_ref();
    }

    /// The radio goes first: what it has said already is no reply to a command not yet read.
    fn wake_by_ref(self: &Arc<Self>) {
        self.ring(self.source == Ready::Radio);
    }
}

#[cfg(test)]
mod tests {
    use futures_util::FutureExt;

    use super::*;

    const ONE: Ready = Ready::Client(SessionId(1));
    const TWO: Ready = Ready::Client(SessionId(2));

    fn drain(ready: &ReadyQueue) -> Vec<Ready> {
        std::iter::from_fn(|| ready.next().now_or_never()).collect()
    }

    #[test]
    fn sources_are_served_as_they_rang_but_for_the_radio() {
        let ready = ReadyQueue::default();
        for source in [TWO, Ready::Timer, ONE, Ready::Radio] {
            ready.waker(source).wake();
        }
        assert_eq!(drain(&ready), [Ready::Radio, TWO, Ready::Timer, ONE]);

        ready.waker(ONE).wake();
        ready.waker(Ready::Radio).wake_last();
        assert_eq!(drain(&ready), [ONE, Ready::Radio]);
    }

    #[test]
    fn ringing_often_earns_no_more_turns() {
        let ready = ReadyQueue::default();
        let (eager, other) = (ready.waker(ONE), ready.waker(TWO));
        for _ in 0..2 {
            for waker in [&eager, &eager, &other, &eager] {
                waker.wake_by_ref();
            }
            assert_eq!(drain(&ready), [ONE, TWO]);
        }
    }

    #[tokio::test]
    async fn a_source_that_never_stops_ringing_holds_up_no_task_and_always_has_budget() {
        let ready = ReadyQueue::default();
        let (restless, other) = (ready.waker(ONE), ready.waker(TWO));
        tokio::spawn(async move { other.wake() });
        let mut served = Vec::new();
        for _ in 0..1000 {
            restless.wake_by_ref();
            served.push(ready.next().await);
            assert!(coop::has_budget_remaining());
        }
        assert!(served.contains(&TWO));
    }
}
