//! An accepted socket, whose writes are followed up by a [`StallWatch`].

use std::io;
use std::net::Shutdown;
use std::pin::Pin;
use std::sync::Arc;
use std::task::{Context, Poll, ready};
use std::time::Duration;

use socket2::SockRef;
use tokio::io::{AsyncRead, AsyncWrite, ReadBuf};
use tokio::net::TcpStream;
use tokio::net::tcp::OwnedReadHalf;

use super::stall::StallWatch;
use crate::io::socket::poll_read_socket;
use crate::io::stream::no_op;

pub struct AcceptedSocket {
    reader: OwnedReadHalf,
    watch: Arc<StallWatch>,
}

impl AcceptedSocket {
    /// `timeout` is the socket's `TCP_USER_TIMEOUT`.
    pub fn new(stream: TcpStream, timeout: Duration) -> Self {
        let (reader, writer) = stream.into_split();
        let watch = StallWatch::new(writer, timeout);
        Self { reader, watch }
    }
}

impl AsyncRead for AcceptedSocket {
    fn poll_read(
        self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        buf: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        poll_read_socket(self.reader.as_ref(), cx, buf)
    }
}

impl AsyncWrite for AcceptedSocket {
    fn poll_write(
        self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        bytes: &[u8],
    ) -> Poll<io::Result<usize>> {
        let socket = self.watch.socket();
        self.watch.start();
        loop {
            ready!(socket.poll_write_ready(cx))?;
            match socket.try_write(bytes) {
                Err(error) if error.kind() == io::ErrorKind::WouldBlock => {}
                result => return Poll::Ready(result),
            }
        }
    }

    no_op!(poll_flush);

    fn poll_shutdown(self: Pin<&mut Self>, _: &mut Context<'_>) -> Poll<io::Result<()>> {
        Poll::Ready(SockRef::from(self.watch.socket()).shutdown(Shutdown::Write))
    }
}
