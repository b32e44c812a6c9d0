//! The byte stream that every kind of connection offers.

use std::io;
use std::pin::Pin;
use std::task::{Context, Poll, ready};

use bytes::Buf;
use tokio::io::{AsyncRead, AsyncWrite};

/// A connection of any kind. It needs no flush, but dropping it may block. A write that has to
/// wait must be tried again with the same bytes at its start.
pub trait Stream: AsyncRead + AsyncWrite + Send + Unpin {}

impl<T: AsyncRead + AsyncWrite + Send + Unpin> Stream for T {}

/// Writes `unwritten`, and leaves in it what the stream has yet to take.
pub fn poll_write_all(
    stream: &mut Box<dyn Stream>,
    cx: &mut Context,
    unwritten: &mut impl Buf,
) -> Poll<io::Result<()>> {
    while unwritten.has_remaining() {
        match ready!(Pin::new(&mut *stream).poll_write(cx, unwritten.chunk()))? {
            0 => return Poll::Ready(Err(io::ErrorKind::WriteZero.into())),
            written => unwritten.advance(written),
        }
    }
    Poll::Ready(Ok(()))
}
