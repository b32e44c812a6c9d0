//! A TCP connection on which urgent data is ordinary data.
//!
//! Telnet's Synch marks one byte as urgent. Linux takes that byte out of the stream unless told not
//! to, and either way a read stops short at the mark. Tokio takes a short read for an empty socket,
//! so the rest, which may be an unkey, would lie unread until the peer sent more.

use std::io;
use std::net::SocketAddr;
use std::pin::Pin;
use std::task::{Context, Poll, ready};
use std::time::Duration;

use socket2::{SockRef, TcpKeepalive};
use tokio::io::{AsyncRead, AsyncWrite, ReadBuf};
use tokio::net::{TcpListener, TcpSocket, TcpStream};

use super::stream::pass_through;

/// How long a peer may leave data or keepalive probes unacknowledged.
pub const PEER_TIMEOUT: Duration = Duration::from_secs(10);

/// Makes a socket send at once, and fail after [`PEER_TIMEOUT`] if its peer vanishes.
pub fn tune_socket(socket: &SockRef<'_>) -> io::Result<()> {
    let keepalive = TcpKeepalive::new()
        .with_time(Duration::from_secs(4))
        .with_interval(Duration::from_secs(2));
    socket.set_tcp_nodelay(true)?;
    socket.set_tcp_keepalive(&keepalive)?;
    let counted = socket.set_tcp_keepalive(&keepalive.with_retries(3));
    // Wine and the first releases of Windows 10 refuse that, and send their own number of probes.
    if cfg!(unix) {
        counted?;
    }
    // Keepalive is suspended while data is unacknowledged; this covers that case. Windows goes by
    // its own count of retransmissions.
    #[cfg(unix)]
    socket.set_tcp_user_timeout(Some(PEER_TIMEOUT))?;
    Ok(())
}

/// A socket that is bound and has yet to listen. `[::]` takes IPv4 too, on every system.
pub fn bind_socket(address: SocketAddr) -> io::Result<TcpSocket> {
    let socket = match address {
        SocketAddr::V4(_) => TcpSocket::new_v4()?,
        SocketAddr::V6(_) => {
            let socket = TcpSocket::new_v6()?;
            SockRef::from(&socket).set_only_v6(false)?;
            socket
        }
    };
    // Connections to the last listener may linger. Windows allows for that anyway, and there this
    // would let two proxies listen on one port.
    socket.set_reuseaddr(cfg!(unix))?;
    socket.bind(address)?;
    Ok(socket)
}

/// Waits only once the kernel has said that nothing is left.
pub fn poll_read_socket(
    socket: &TcpStream,
    cx: &mut Context<'_>,
    buf: &mut ReadBuf<'_>,
) -> Poll<io::Result<()>> {
    loop {
        ready!(socket.poll_read_ready(cx))?;
        match socket.try_read_buf(buf) {
            Err(error) if error.kind() == io::ErrorKind::WouldBlock => {}
            result => return Poll::Ready(result.map(drop)),
        }
    }
}

pub struct Socket(pub(super) TcpStream);

impl Socket {
    pub fn new(stream: TcpStream) -> io::Result<Self> {
        SockRef::from(&stream).set_out_of_band_inline(true)?;
        Ok(Self(stream))
    }
}

impl AsyncRead for Socket {
    fn poll_read(
        self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        buf: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        poll_read_socket(&self.0, cx, buf)
    }
}

impl AsyncWrite for Socket {
    pass_through!(0: poll_write, poll_flush, poll_shutdown);
}

/// A listener whose connections are [`Socket`]s.
pub struct SocketListener(pub TcpListener);

impl tokio_util::net::Listener for SocketListener {
    type Io = Socket;
    type Addr = SocketAddr;

    fn poll_accept(&mut self, cx: &mut Context<'_>) -> Poll<io::Result<(Socket, SocketAddr)>> {
        let (stream, peer) = ready!(self.0.poll_accept(cx))?;
        Poll::Ready(Ok((Socket::new(stream)?, peer)))
    }

    fn local_addr(&self) -> io::Result<SocketAddr> {
        self.0.local_addr()
    }
}
