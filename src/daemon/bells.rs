//! Tells the hub which of its sources needs it, so that it never has to ask them all.

use std::collections::VecDeque;
use std::future::poll_fn;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::task::{Poll, Wake, Waker};

use tokio::task::coop::cooperative;

use crate::engine::SessionId;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Source {
    Radio,
    Client(SessionId),
    Inbox,
    Timer,
}

/// The sources that have rung, in the order in which they are to be attended to.
#[derive(Clone, Default)]
pub struct Bells(Arc<Mutex<Line>>);

#[derive(Default)]
struct Line {
    rung: VecDeque<Source>,
    listener: Option<Waker>,
}

impl Bells {
    /// The waker to poll `source` with. The radio's rings go to the front of the line: what it
    /// has said already is no reply to a command that has yet to be read.
    pub fn waker(&self, source: Source) -> Waker {
        let bells = self.clone();
        Arc::new(Bell { source, bells }).into()
    }

    /// Puts a source at the back of the line. It wakes nobody, being for the listener's own use.
    pub fn come_back_to(&self, source: Source) {
        self.line().rung.push_back(source);
    }

    /// Cancel-safe. However many have rung, other tasks get their turns.
    pub async fn next(&self) -> Source {
        cooperative(poll_fn(|cx| {
            let mut line = self.line();
            line.rung.pop_front().map_or_else(
                || {
                    line.listener = Some(cx.waker().clone());
                    Poll::Pending
                },
                Poll::Ready,
            )
        }))
        .await
    }

    fn line(&self) -> MutexGuard<'_, Line> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

struct Bell {
    source: Source,
    bells: Bells,
}

impl Wake for Bell {
    fn wake(self: Arc<Self>) {
        self.wake_by_ref();
    }

    fn wake_by_ref(self: &Arc<Self>) {
        let mut line = self.bells.line();
        match self.source {
            Source::Radio => line.rung.push_front(Source::Radio),
            source => line.rung.push_back(source),
        }
        let listener = line.listener.take();
        drop(line);
        if let Some(listener) = listener {
            listener.wake();
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const ANN: Source = Source::Client(SessionId(2));
    const BOB: Source = Source::Client(SessionId(1));

    #[tokio::test]
    async fn sources_are_served_as_they_rang_but_for_the_radio() {
        let bells = Bells::default();
        for source in [ANN, Source::Timer, BOB, Source::Radio] {
            bells.waker(source).wake();
        }
        bells.come_back_to(Source::Radio);
        for source in [Source::Radio, ANN, Source::Timer, BOB, Source::Radio] {
            assert_eq!(bells.next().await, source);
        }
    }

    #[tokio::test]
    async fn a_source_that_never_stops_ringing_does_not_hold_up_other_tasks() {
        let bells = Bells::default();
        let (restless, other) = (bells.waker(ANN), bells.waker(BOB));
        tokio::spawn(async move { other.wake() });
        for _ in 0..10_000 {
            restless.wake_by_ref();
            if bells.next().await == BOB {
                return;
            }
        }
        panic!("the other task never ran");
    }
}
