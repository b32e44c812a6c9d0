//! Where the radio is, and one attempt to reach it.

use std::io;
use std::path::PathBuf;
use std::time::Duration;

use socket2::SockRef;
use tokio::net::lookup_host;
use tokio::time::timeout;

use crate::io::serial::{self, SerialError};
use crate::io::{LineSettings, Socket, Stream, dial, tls, tune_socket};

/// An attempt ends before the next address is tried, since a radio may take only one connection.
const CONNECT_TIMEOUT: Duration = dial::HEAD_START;

/// Long enough for the resolver to give up on one name server and ask the next.
const RESOLVE_TIMEOUT: Duration = Duration::from_secs(8);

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
        /// Filled in from the TLS settings after parsing. Opening fails without it.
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
            Self::Tcp { host, port } => Box::new(connect(host, *port).await?),
            Self::Tls { host, port, client } => {
                let client = client.as_ref().ok_or(tls::TlsError::UnknownServer)?;
                let socket = connect(host, *port).await?;
                client.connect(host, Box::new(socket)).await?
            }
        })
    }
}

async fn connect(host: &str, port: u16) -> Result<Socket, LinkError> {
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

/// Why the radio could not be reached. The caller names the [`Target`].
#[derive(Debug, thiserror::Error)]
pub enum LinkError {
    #[error(transparent)]
    Serial(#[from] SerialError),
    #[error("cannot resolve the host name ({0}); check its spelling, or use an IP address")]
    Resolve(io::Error),
    #[error(
        "connection refused; nothing listens on that port, so check its number and what should serve it"
    )]
    Refused,
    #[error("no answer in time; check the address, the network, and that the other end has power")]
    TimedOut,
    #[error(transparent)]
    Tls(#[from] tls::TlsError),
    #[error(transparent)]
    Io(#[from] io::Error),
}
