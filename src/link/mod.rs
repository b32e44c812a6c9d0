//! Bytes to and from the radio.

mod address;
mod dial;
mod lock_file;
mod serial;
mod socket;
mod tcp;
#[cfg(test)]
mod tests;

use std::io;
use std::path::PathBuf;
use std::pin::Pin;
use std::task::{Context, Poll, ready};
use std::time::Duration;

use bytes::Buf;
use tokio::io::{AsyncRead, AsyncWrite};

use crate::io::tls;

pub use address::{LinkAddressError, host_and_port};
pub use dial::dial;
pub use lock_file::{Holder, port_holder};
pub use socket::{Socket, SocketListener, poll_read_socket};
pub use tcp::{PEER_TIMEOUT, tune_socket};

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

/// Where the radio is.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Target {
    Serial {
        path: PathBuf,
        line: LineSettings,
    },
    Tcp {
        host: String,
        port: u16,
    },
    Tls {
        host: String,
        port: u16,
        /// The written address does not give this, and it cannot be opened without.
        client: Option<Box<tls::TlsClient>>,
    },
}

impl Target {
    /// Makes one attempt to reach the radio, resolving its path or name afresh.
    ///
    /// A read that fails or yields nothing means that the link is lost.
    pub async fn open(&self) -> Result<Box<dyn Stream>, LinkError> {
        Ok(match self {
            Self::Serial { path, line } => Box::new(serial::open(path, *line).await?),
            Self::Tcp { host, port } => Box::new(tcp::connect(host, *port).await?),
            Self::Tls { host, port, client } => {
                let client = client.as_ref().ok_or(tls::TlsError::UnknownServer)?;
                let socket = tcp::connect(host, *port).await?;
                client.connect(host, Box::new(socket)).await?
            }
        })
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct LineSettings {
    pub baud: u32,
    pub data_bits: tokio_serial::DataBits,
    pub parity: tokio_serial::Parity,
    pub stop_bits: tokio_serial::StopBits,
    pub flow_control: tokio_serial::FlowControl,
    /// The levels of the modem lines while the port is open.
    pub rts: bool,
    pub dtr: bool,
}

impl LineSettings {
    /// How long one byte takes on the wire, with its start, parity and stop bits.
    pub fn byte_time(&self) -> Duration {
        let parity = u8::from(self.parity != tokio_serial::Parity::None);
        let bits = 1 + u8::from(self.data_bits) + parity + u8::from(self.stop_bits);
        Duration::from_secs(bits.into()) / self.baud.max(1)
    }
}

/// Why the radio could not be reached. The caller names the [`Target`].
#[derive(Debug, thiserror::Error)]
pub enum LinkError {
    #[error("no such device; plug the adapter in, or look for its name in /dev/serial/by-id")]
    NoDevice,
    #[error("the port is busy; stop the program that has it open (`fuser -v` names it)")]
    Busy,
    #[error("the port is {0}; stop that program")]
    Locked(#[from] Holder),
    #[error("permission denied; add this user to the port's group, usually dialout")]
    Permission,
    #[error("not a serial port; name a device such as /dev/ttyUSB0, or tcp://HOST:PORT")]
    NotATerminal,
    #[error("the port refused its settings ({0}); check the baud rate, data bits and parity")]
    Settings(tokio_serial::Error),
    #[error("cannot resolve the host name ({0}); check its spelling, or use an IP address")]
    Resolve(io::Error),
    #[error("connection refused; check the port, and that the radio's network control is on")]
    Refused,
    #[error("no answer in time; check the address, the network and the radio's power")]
    TimedOut,
    #[error(transparent)]
    Tls(#[from] tls::TlsError),
    #[error(transparent)]
    Io(#[from] io::Error),
}
