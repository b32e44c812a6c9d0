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

/// The sources that are ready, in the order they woke. Each stands in it at most once.
#[derive(Default)]
pub struct ReadyQueue(Arc<Mutex<ReadyList>>);

#[derive(Default)]
struct ReadyList {
    is_radio_first: bool,
    sources: VecDeque<Ready>,
    /// How many sources have been taken from `sources` so far.
    popped: u64,
    hub: Option<Waker>,
}

/// One source's [`Waker`].
pub struct SourceWaker {
    source: Ready,
    /// The value that `popped` reaches when this source leaves the queue. Until then it is queued.
    position: AtomicU64,
    list: Arc<Mutex<ReadyList>>,
}

impl ReadyQueue {
    pub fn waker(&self, source: Ready) -> Arc<SourceWaker> {
        Arc::new(SourceWaker {
            source,
            position: AtomicU64::new(0),
            list: self.0.clone(),
        })
    }

    /// Cancel-safe. Yields to other tasks now and then, however many sources are ready.
    pub async fn next(&self) -> Ready {
        coop::consume_budget().await;
        // tokio tells a task that is out of budget that nothing is ready. Under a steady load that
        // could fall to the same source every time.
        if !coop::has_budget_remaining() {
            yield_now().await;
        }
        poll_fn(|cx| {
            let mut list = lock(&self.0);
            if std::mem::take(&mut list.is_radio_first) {
                Poll::Ready(Ready::Radio)
            } else if let Some(source) = list.sources.pop_front() {
                list.popped += 1;
                Poll::Ready(source)
            } else {
                list.hub = Some(cx.waker().clone());
                Poll::Pending
            }
        })
        .await
    }
}

impl SourceWaker {
    /// Queues the source behind all others, even if it is the radio.
    pub fn wake_last(&self) {
        self.enqueue(false);
    }

    fn enqueue(&self, goes_first: bool) {
        let mut list = lock(&self.list);
        if goes_first {
            list.is_radio_first = true;
        } else if self.position.load(Ordering::Relaxed) <= list.popped {
            list.sources.push_back(self.source);
            let position = list.popped + list.sources.len() as u64;
            self.position.store(position, Ordering::Relaxed);
        }
        let hub = list.hub.take();
        drop(list);
        if let Some(hub) = hub {
            hub.wake();
        }
    }
}

impl Wake for SourceWaker {
    fn wake(self: Arc<Self>) {
        self.wake_by_ref();
    }

    /// The radio goes first, or bytes that it has sent already could pass for the reply to a
    /// command that is read from a client later.
    fn wake_by_ref(self: &Arc<Self>) {
        self.enqueue(self.source == Ready::Radio);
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
    fn sources_are_served_as_they_woke_but_for_the_radio() {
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
    fn waking_often_earns_no_more_turns() {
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
    async fn a_source_that_never_stops_waking_holds_up_no_task_and_always_has_budget() {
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
