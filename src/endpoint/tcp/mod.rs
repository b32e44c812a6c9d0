//! Clients on TCP.

#[cfg(test)]
mod tests;

use std::io;
use std::net::SocketAddr;
use std::time::{Duration, Instant};

use socket2::SockRef;
use tokio::net::{TcpListener, TcpStream};
use tokio::runtime::Handle;

use super::connection::Connection;
use super::error::ListenError;
use crate::io::os::{self, AcceptedSocket};
use crate::io::{PEER_TIMEOUT, bind_socket, tune_socket};
use crate::log_limiter::LogLimiter;

const BACKLOG: u32 = 4096;

/// Left alone, the kernel would hold megabytes for a stalled client, unseen by our own limits.
const SEND_BUFFER: u32 = 32 * 1024;

/// The pause after a failure that trying again at once would only repeat.
const RETRY: Duration = Duration::from_millis(100);

pub struct TcpEndpoint {
    socket: TcpListener,
    address: SocketAddr,
    runtime: Handle,
    warnings: LogLimiter,
}

impl TcpEndpoint {
    pub fn bind(address: SocketAddr) -> Result<Self, ListenError> {
        let socket = listen(address).map_err(ListenError::of_socket)?;
        Ok(Self {
            address: socket.local_addr()?,
            socket,
            runtime: Handle::current(),
            warnings: LogLimiter::new("failures to accept a client"),
        })
    }

    pub fn address(&self) -> SocketAddr {
        self.address
    }

    pub async fn accept(&mut self) -> Connection {
        loop {
            match self.next().await {
                Ok((stream, mut peer)) => {
                    if let Err(error) = os::admit_client(&stream) {
                        self.warn(&error);
                        continue;
                    }
                    // A dual-stack socket shows IPv4 peers as IPv6, which no IPv4 rule matches.
                    peer.set_ip(peer.ip().to_canonical());
                    return Connection {
                        stream: Box::new(AcceptedSocket::new(stream, PEER_TIMEOUT)),
                        peer: Some(peer),
                    };
                }
                Err(error) if error.kind() == io::ErrorKind::ConnectionAborted => {}
                Err(error) => {
                    self.warn(&error);
                    tokio::time::sleep(RETRY).await;
                }
            }
        }
    }

    /// Moves the socket from the runtime that accepts it to the one that bound the listener.
    async fn next(&self) -> io::Result<(TcpStream, SocketAddr)> {
        let (stream, peer) = self.socket.accept().await?;
        let _context = self.runtime.enter();
        Ok((TcpStream::from_std(stream.into_std()?)?, peer))
    }

    fn warn(&mut self, error: &io::Error) {
        if self.warnings.admits(Instant::now()) {
            let cure = os::accept_cure(error);
            tracing::warn!(address = %self.address, %error, cure, "cannot accept clients");
        }
    }
}

fn listen(address: SocketAddr) -> io::Result<TcpListener> {
    let socket = bind_socket(address)?;
    // Accepted sockets inherit these.
    socket.set_send_buffer_size(SEND_BUFFER)?;
    SockRef::from(&socket).set_out_of_band_inline(true)?;
    tune_socket(&SockRef::from(&socket))?;
    socket.listen(BACKLOG)
}
