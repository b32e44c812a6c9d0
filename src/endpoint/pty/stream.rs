//! The buffers between one session's stream and the driver.
//!
//! Unlike a `tokio::io::duplex`, they take input beyond their limit. A client's last bytes have
//! to leave the terminal before the next client writes, whether or not anyone is reading yet.

use std::io;
use std::pin::Pin;
use std::sync::{Arc, Mutex};
use std::task::{Context, Poll, Waker};

use bytes::{Buf, BytesMut};
use tokio::io::{AsyncRead, AsyncWrite, ReadBuf};
use tokio::sync::Notify;

use crate::io::no_op;
use crate::mutex::lock;

/// How much waits in each direction before its sender is held up.
pub const LIMIT: usize = 4096;

#[derive(Default)]
struct Buffers {
    input: BytesMut,
    output: BytesMut,
    client_gone: bool,
    stream_dropped: bool,
    reader: Option<Waker>,
    writer: Option<Waker>,
}

/// The driver's end. Dropping it ends the session.
pub struct SessionBuffers(Arc<Mutex<Buffers>>);

/// The daemon's end.
pub struct PtyStream {
    buffers: Arc<Mutex<Buffers>>,
    driver: Arc<Notify>,
}

pub fn pair(driver: Arc<Notify>) -> (SessionBuffers, PtyStream) {
    let buffers = Arc::default();
    (
        SessionBuffers(Arc::clone(&buffers)),
        PtyStream { buffers, driver },
    )
}

fn wake(waiter: &mut Option<Waker>) {
    if let Some(waker) = waiter.take() {
        waker.wake();
    }
}

impl SessionBuffers {
    pub fn is_abandoned(&self) -> bool {
        lock(&self.0).stream_dropped
    }

    pub fn wants_input(&self) -> bool {
        let buffers = lock(&self.0);
        buffers.input.len() < LIMIT || buffers.stream_dropped
    }

    pub fn has_output(&self) -> bool {
        !lock(&self.0).output.is_empty()
    }

    pub fn push_input(&self, input: &[u8]) {
        if !input.is_empty() {
            let mut buffers = lock(&self.0);
            buffers.input.extend_from_slice(input);
            wake(&mut buffers.reader);
        }
    }

    /// Offers the output to `write`, which says how much it took. Returns whether any is left.
    pub fn pull_output(&self, write: impl FnOnce(&[u8]) -> io::Result<usize>) -> io::Result<bool> {
        let mut buffers = lock(&self.0);
        let taken = write(&buffers.output)?;
        buffers.output.advance(taken);
        if taken > 0 {
            wake(&mut buffers.writer);
        }
        Ok(!buffers.output.is_empty())
    }
}

impl Drop for SessionBuffers {
    fn drop(&mut self) {
        let mut buffers = lock(&self.0);
        buffers.client_gone = true;
        wake(&mut buffers.reader);
        wake(&mut buffers.writer);
    }
}

impl PtyStream {
    pub fn unread(&self) -> usize {
        lock(&self.buffers).input.len()
    }

    /// Whether the client has gone and left nothing to read.
    pub fn is_finished(&self) -> bool {
        let buffers = lock(&self.buffers);
        buffers.client_gone && buffers.input.is_empty()
    }
}

impl Drop for PtyStream {
    fn drop(&mut self) {
        lock(&self.buffers).stream_dropped = true;
        self.driver.notify_one();
    }
}

impl AsyncRead for PtyStream {
    fn poll_read(
        self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        buf: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        let mut buffers = lock(&self.buffers);
        let waiting = buffers.input.len();
        if waiting == 0 && !buffers.client_gone {
            buffers.reader = Some(cx.waker().clone());
            return Poll::Pending;
        }
        let count = waiting.min(buf.remaining());
        buf.put_slice(&buffers.input[..count]);
        buffers.input.advance(count);
        if waiting >= LIMIT && buffers.input.len() < LIMIT {
            self.driver.notify_one();
        }
        Poll::Ready(Ok(()))
    }
}

impl AsyncWrite for PtyStream {
    fn poll_write(
        self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        bytes: &[u8],
    ) -> Poll<io::Result<usize>> {
        let mut buffers = lock(&self.buffers);
        if buffers.client_gone {
            return Poll::Ready(Err(io::ErrorKind::BrokenPipe.into()));
        }
        let room = LIMIT - buffers.output.len();
        if room == 0 {
            buffers.writer = Some(cx.waker().clone());
            return Poll::Pending;
        }
        if buffers.output.is_empty() {
            self.driver.notify_one();
        }
        let count = room.min(bytes.len());
        buffers.output.extend_from_slice(&bytes[..count]);
        Poll::Ready(Ok(count))
    }

    no_op!(poll_flush, poll_shutdown);
}
