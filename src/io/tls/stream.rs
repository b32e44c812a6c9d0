//! A TLS connection that needs no flush, as [`Stream`] requires.

use std::io;
use std::pin::Pin;
use std::task::{Context, Poll, ready};

use futures_util::FutureExt;
use tokio::io::{AsyncRead, AsyncWrite, AsyncWriteExt, ReadBuf};
use tokio::runtime::Handle;
use tokio::task::unconstrained;
use tokio_rustls::TlsStream;

use super::failure::{Side, TlsError};
use crate::io::stream::{Stream, pass_through};

/// rustls takes bytes even when the socket is full, and sits on them until it is flushed. Here a
/// write is not done until the socket has them, so a caller that is told to wait must come back
/// with the same bytes, though it may have added more.
pub struct EncryptedStream {
    inner: TlsStream<Box<dyn Stream>>,
    side: Side,
    /// How many of the caller's bytes rustls has taken, and the caller has not been told of.
    taken: usize,
}

impl EncryptedStream {
    pub fn new(inner: TlsStream<Box<dyn Stream>>, side: Side) -> Self {
        let taken = 0;
        Self { inner, side, taken }
    }
}

impl AsyncRead for EncryptedStream {
    fn poll_read(
        mut self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        buf: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        Poll::Ready(match ready!(Pin::new(&mut self.inner).poll_read(cx, buf)) {
            // Commands and replies mark their own ends, so close_notify has nothing to add.
            Err(error) if error.kind() == io::ErrorKind::UnexpectedEof => Ok(()),
            Err(error) => Err(match error.downcast() {
                Ok(error) => io::Error::other(TlsError::of_protocol(error, self.side)),
                Err(error) => error,
            }),
            Ok(()) => Ok(()),
        })
    }
}

impl AsyncWrite for EncryptedStream {
    fn poll_write(
        mut self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        bytes: &[u8],
    ) -> Poll<io::Result<usize>> {
        if self.taken == 0 {
            self.taken = ready!(Pin::new(&mut self.inner).poll_write(cx, bytes))?;
        }
        let flushed = ready!(self.as_mut().poll_flush(cx));
        let taken = std::mem::take(&mut self.taken).min(bytes.len());
        Poll::Ready(flushed.map(|()| taken))
    }

    pass_through!(inner: poll_flush, poll_shutdown);
}

/// Sends close_notify if that needs no waiting: many libraries take a bare close for an error.
impl Drop for EncryptedStream {
    fn drop(&mut self) {
        if Handle::try_current().is_ok() {
            // The task may have used up tokio's budget on other streams.
            let _ = unconstrained(self.shutdown()).now_or_never();
        }
    }
}
