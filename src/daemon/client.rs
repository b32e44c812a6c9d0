//! The one path that every client takes, whatever its endpoint: a stream that is read and written
//! when the engine says so.

use std::io;
use std::pin::Pin;
use std::task::{Context, Poll, Waker, ready};

use bytes::Bytes;
use tokio::io::{AsyncRead, ReadBuf};
use tokio::sync::oneshot;
use tokio::task::coop;

use crate::io::{Stream, poll_write_all};

/// The most that is taken from a client at once, which bounds its commands in the engine.
const READ_SIZE: usize = 1024;

/// Reads and writes go on side by side, so that a client's departure is seen even while a write
/// to it is stuck.
pub struct ClientStream {
    stream: Box<dyn Stream>,
    waker: Waker,
    wants_read: bool,
    unwritten: Bytes,
    /// Keeps its endpoint from accepting another. It is dropped after the stream.
    _accept_guard: Option<oneshot::Sender<()>>,
}

impl ClientStream {
    pub fn new(
        stream: Box<dyn Stream>,
        waker: Waker,
        accept_guard: Option<oneshot::Sender<()>>,
    ) -> Self {
        Self {
            stream,
            waker,
            wants_read: false,
            unwritten: Bytes::new(),
            _accept_guard: accept_guard,
        }
    }

    /// Queues the read behind the other sources, so that a client that never pauses starves none.
    pub fn want_read(&mut self) {
        self.wants_read = true;
        self.waker.wake_by_ref();
    }

    /// Starts a write, which [`ClientStream::poll_write`] finishes if this does not.
    pub fn write(&mut self, bytes: Bytes) -> Poll<io::Result<()>> {
        self.unwritten = bytes;
        if coop::has_budget_remaining() {
            return self.poll_write();
        }
        // The task has used up tokio's budget, so this write waits in the ready queue.
        self.waker.wake_by_ref();
        Poll::Pending
    }

    /// Ready once for each write, when all of it has gone or it has failed.
    pub fn poll_write(&mut self) -> Poll<io::Result<()>> {
        if self.unwritten.is_empty() {
            return Poll::Pending;
        }
        let cx = &mut Context::from_waker(&self.waker);
        let result = ready!(poll_write_all(&mut self.stream, cx, &mut self.unwritten));
        // Letting go of the buffer lets the outbox use it again.
        self.unwritten = Bytes::new();
        Poll::Ready(result)
    }

    /// Ready once for each [`ClientStream::want_read`]. An empty slice is the end of input.
    pub fn poll_read<'a>(&mut self, space: &'a mut [u8]) -> Poll<&'a [u8]> {
        if !self.wants_read {
            return Poll::Pending;
        }
        let cx = &mut Context::from_waker(&self.waker);
        let mut buffer = ReadBuf::new(&mut space[..READ_SIZE]);
        let result = ready!(Pin::new(&mut self.stream).poll_read(cx, &mut buffer));
        self.wants_read = false;
        let len = result.map_or(0, |()| buffer.filled().len());
        Poll::Ready(&space[..len])
    }
}
