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

/// Implements the named methods of `AsyncRead` or `AsyncWrite` by calling those of a field, as in
/// `pass_through!(inner: poll_flush, poll_shutdown)`.
macro_rules! pass_through {
    ($field:tt: $($method:ident),+) => {
        $(pass_through!(@$method $field);)+
    };
    (@poll_read $field:tt) => {
        pass_through!(@fn $field poll_read(buf: &mut tokio::io::ReadBuf<'_>) -> ());
    };
    (@poll_write $field:tt) => {
        pass_through!(@fn $field poll_write(bytes: &[u8]) -> usize);
    };
    (@$method:ident $field:tt) => {
        pass_through!(@fn $field $method() -> ());
    };
    (@fn $field:tt $method:ident($($arg:ident: $type:ty)?) -> $output:ty) => {
        fn $method(
            mut self: std::pin::Pin<&mut Self>,
            cx: &mut std::task::Context<'_>,
            $($arg: $type)?
        ) -> std::task::Poll<std::io::Result<$output>> {
            std::pin::Pin::new(&mut self.$field).$method(cx, $($arg)?)
        }
    };
}

/// Implements `poll_flush` or `poll_shutdown` for a stream that has nothing to do in them.
macro_rules! no_op {
    ($($method:ident),+) => {$(
        fn $method(self: Pin<&mut Self>, _: &mut Context<'_>) -> Poll<std::io::Result<()>> {
            Poll::Ready(Ok(()))
        }
    )+};
}

pub(crate) use {no_op, pass_through};
