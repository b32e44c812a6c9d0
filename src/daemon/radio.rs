//! Keeps the link to the radio open, whatever happens to it.

use std::future::pending;
use std::mem;
use std::pin::Pin;
use std::task::{Context, Poll, Waker, ready};
use std::time::Duration;

use bytes::BytesMut;
use futures_util::future::BoxFuture;
use tokio::io::{AsyncRead, ReadBuf};
use tokio::time::sleep;
use tracing::{debug, warn};

use super::closer::Closer;
use crate::io::{Stream, poll_write_all};
use crate::link::{self, Target};

const MIN_BACKOFF: Duration = Duration::from_millis(100);
const MAX_BACKOFF: Duration = Duration::from_secs(2);

pub enum LinkEvent {
    Opened,
    /// It failed, or could not be opened.
    Lost,
    /// This many bytes were read.
    Read(usize),
}

pub struct RadioStream {
    target: Target,
    state: StreamState,
    waker: Waker,
    closer: Closer,
    backoff: Duration,
    /// What was last logged, so that an outage takes a few lines and not one for each attempt.
    last_warning: Option<String>,
}

enum StreamState {
    Opening(BoxFuture<'static, Result<Box<dyn Stream>, link::LinkError>>),
    /// Unwritten bytes are dropped with the connection, never sent on the next one.
    Open {
        stream: Box<dyn Stream>,
        unwritten: BytesMut,
    },
}

impl RadioStream {
    /// `waker` is woken whenever [`RadioStream::poll`] has work to do.
    pub fn new(target: Target, waker: Waker, closer: Closer) -> Self {
        waker.wake_by_ref();
        let state = opening(target.clone(), async {});
        Self {
            target,
            state,
            waker,
            closer,
            backoff: MIN_BACKOFF,
            last_warning: None,
        }
    }

    /// Never waits. A failure is reported by the next [`RadioStream::poll`].
    pub fn write(&mut self, bytes: &[u8]) {
        if let StreamState::Open { stream, unwritten } = &mut self.state {
            unwritten.extend_from_slice(bytes);
            let cx = &mut Context::from_waker(&self.waker);
            if let Poll::Ready(Err(_)) = poll_write_all(stream, cx, unwritten) {
                self.waker.wake_by_ref();
            }
        }
    }

    #[cold]
    pub fn reopen(&mut self) {
        let old = mem::replace(&mut self.state, StreamState::Opening(Box::pin(pending())));
        let (closed, backoff) = (self.closer.close(old), sleep(self.backoff));
        let is_exclusive = matches!(self.target, Target::Serial { .. });
        self.state = opening(self.target.clone(), async move {
            if is_exclusive {
                _ = closed.await;
            }
            backoff.await;
        });
        self.backoff = (self.backoff * 2).min(MAX_BACKOFF);
        self.waker.wake_by_ref();
    }

    /// The radio has answered, so the next fault is a new one.
    pub fn note_answer(&mut self) {
        self.backoff = MIN_BACKOFF;
        self.last_warning = None;
    }

    pub fn poll(&mut self, space: &mut [u8]) -> Poll<LinkEvent> {
        let cx = &mut Context::from_waker(&self.waker);
        let warning = match &mut self.state {
            StreamState::Opening(attempt) => match ready!(attempt.as_mut().poll(cx)) {
                Ok(stream) => {
                    debug!(link = %self.target, "opened");
                    self.state = StreamState::Open {
                        stream,
                        unwritten: BytesMut::new(),
                    };
                    return Poll::Ready(LinkEvent::Opened);
                }
                Err(error) => format!("cannot open {}: {error}", self.target),
            },
            StreamState::Open { stream, unwritten } => {
                let mut buffer = ReadBuf::new(space);
                let result = match poll_write_all(stream, cx, unwritten) {
                    Poll::Ready(Err(error)) => Err(error),
                    _ => ready!(Pin::new(stream).poll_read(cx, &mut buffer)),
                };
                match (result, buffer.filled().len()) {
                    (Ok(()), 0) => format!("{} hung up", self.target),
                    (Ok(()), len) => return Poll::Ready(LinkEvent::Read(len)),
                    (Err(error), _) => format!("{} failed: {error}", self.target),
                }
            }
        };
        if self.last_warning.as_ref() != Some(&warning) {
            warn!("{warning}; trying again until it works");
            self.last_warning = Some(warning);
        }
        self.reopen();
        Poll::Ready(LinkEvent::Lost)
    }
}

fn opening(target: Target, ready: impl Future<Output = ()> + Send + 'static) -> StreamState {
    StreamState::Opening(Box::pin(async move {
        ready.await;
        target.open().await
    }))
}
