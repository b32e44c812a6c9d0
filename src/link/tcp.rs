//! A radio on the network.

use std::io;
use std::time::Duration;

use socket2::{SockRef, TcpKeepalive};
use tokio::net::lookup_host;
use tokio::time::timeout;

use super::{LinkError, Socket, dial};

/// No longer, so that addresses are tried one at a time: a radio may take only one connection.
const CONNECT_TIMEOUT: Duration = dial::HEAD_START;

/// Long enough for the resolver to give up on one name server and ask the next.
const RESOLVE_TIMEOUT: Duration = Duration::from_secs(8);

/// How long a peer may leave data or keepalive probes unacknowledged.
pub const PEER_TIMEOUT: Duration = Duration::from_secs(10);

pub async fn connect(host: &str, port: u16) -> Result<Socket, LinkError> {
    let addresses: Vec<_> = timeout(RESOLVE_TIMEOUT, lookup_host((host, port)))
        .await
        .unwrap_or_else(|elapsed| Err(elapsed.into()))
        .map_err(LinkError::Resolve)?
        .collect();
    let connected = dial::first_to_answer(addresses, CONNECT_TIMEOUT).await;
    let stream = connected.map_err(|error| match error.kind() {
        io::ErrorKind::ConnectionRefused => LinkError::Refused,
        io::ErrorKind::TimedOut => LinkError::TimedOut,
        _ => error.into(),
    })?;
    tune_socket(&SockRef::from(&stream))?;
    Ok(Socket::new(stream)?)
}

/// Makes a socket send at once, and fail after [`PEER_TIMEOUT`] if its peer vanishes.
pub fn tune_socket(socket: &SockRef<'_>) -> io::Result<()> {
    let keepalive = TcpKeepalive::new()
        .with_time(Duration::from_secs(4))
        .with_interval(Duration::from_secs(2))
        .with_retries(3);
    socket.set_tcp_nodelay(true)?;
    socket.set_tcp_keepalive(&keepalive)?;
    // Keepalive is suspended while data is unacknowledged; this covers that case.
    socket.set_tcp_user_timeout(Some(PEER_TIMEOUT))
}
