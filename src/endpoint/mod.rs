//! Bytes to and from the clients.

mod address;
mod pty;
mod rfc2217;
mod serial;
mod tcp;
mod tls;

use std::io;
use std::net::SocketAddr;
use std::path::PathBuf;

use crate::link::{LineSettings, Stream};

pub use address::ListenAddressError;
#[cfg(any(test, fuzzing))]
pub use rfc2217::Codec as Rfc2217Codec;
pub use serial::is_same_device;

/// Where, and how, an endpoint listens.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Listen {
    Tcp(SocketAddr),
    Tls(TlsSettings),
    Pty(PtySettings),
    Rfc2217(SocketAddr),
    Serial(SerialSettings),
}

impl Listen {
    /// Whether this is `old` but for its certificates, so that [`TcpEndpoint::update`] can take it.
    pub fn renews(&self, old: &Self) -> bool {
        matches!((self, old), (Self::Tls(new), Self::Tls(old)) if new.address == old.address)
    }

    /// What clients' certificates are checked against, if they are.
    pub fn client_trust(&self) -> Option<&crate::io::tls::Trust> {
        match self {
            Self::Tls(settings) => settings.server.as_ref()?.clients.as_ref(),
            _ => None,
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct PtySettings {
    /// The symlink that clients open.
    pub path: PathBuf,
    /// Permission bits of the terminal.
    pub mode: u32,
    /// A group's name or number.
    pub group: Option<String>,
    /// Clear IXON before each write, so that XON and XOFF reach the client.
    pub keep_framing: bool,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct TlsSettings {
    pub address: SocketAddr,
    /// The written address does not give this, and it cannot be bound without.
    pub server: Option<crate::io::tls::Server>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SerialSettings {
    pub path: PathBuf,
    pub line: LineSettings,
    /// The radio's port, which is left alone even if `path` comes to lead to it.
    pub radio: Option<PathBuf>,
}

/// One client.
///
/// Reads yield all that the client sent, even after it has gone, and then end. Writes fail once
/// it has gone, also one that was already waiting.
pub struct Connection {
    pub stream: Box<dyn Stream>,
    /// Missing on a pty or a serial port.
    pub peer: Option<SocketAddr>,
}

/// A bound endpoint. Dropping it frees the address at once; accepted connections live on.
pub struct Listener {
    address: Listen,
    kind: AnyListener,
}

enum AnyListener {
    Tcp(tcp::TcpEndpoint),
    Tls(tls::TlsListener),
    Pty(pty::PtyListener),
    Rfc2217(tcp::TcpEndpoint),
    Serial(serial::SerialListener),
}

impl Listener {
    /// May block. The current runtime drives the connections, whichever one accepts them.
    pub async fn bind(listen: &Listen) -> Result<Self, ListenError> {
        let (address, kind) = match listen {
            Listen::Tcp(address) => {
                let listener = tcp::TcpEndpoint::bind(*address)?;
                (Listen::Tcp(listener.address()), AnyListener::Tcp(listener))
            }
            Listen::Tls(settings) => {
                let listener = tls::TlsListener::bind(settings)?;
                (Listen::Tls(listener.settings()), AnyListener::Tls(listener))
            }
            Listen::Pty(settings) => (
                listen.clone(),
                AnyListener::Pty(pty::PtyListener::bind(settings)?),
            ),
            Listen::Rfc2217(address) => {
                let listener = tcp::TcpEndpoint::bind(*address)?;
                (
                    Listen::Rfc2217(listener.address()),
                    AnyListener::Rfc2217(listener),
                )
            }
            Listen::Serial(settings) => {
                let listener = serial::SerialListener::new(settings.clone());
                (listen.clone(), AnyListener::Serial(listener))
            }
        };
        Ok(Self { address, kind })
    }

    /// The address as bound: port 0 has become a real port.
    pub fn address(&self) -> &Listen {
        &self.address
    }

    /// Takes new certificates for the clients to come. Returns false, and changes nothing, unless
    /// `listen` is this same `tls://` address.
    pub fn update(&mut self, listen: &Listen) -> bool {
        let (AnyListener::Tls(listener), Listen::Tls(settings)) = (&mut self.kind, listen) else {
            return false;
        };
        let is_updated = listener.update(settings);
        self.address = Listen::Tls(listener.settings());
        is_updated
    }

    /// Waits for the next client. Cancelling the wait loses none.
    pub async fn accept(&mut self) -> Connection {
        match &mut self.kind {
            AnyListener::Tcp(listener) => listener.accept().await,
            AnyListener::Tls(listener) => listener.accept().await,
            AnyListener::Pty(listener) => listener.accept().await,
            AnyListener::Rfc2217(listener) => rfc2217::wrap(listener.accept().await),
            AnyListener::Serial(listener) => listener.accept().await,
        }
    }
}

/// Why an endpoint could not be bound. The caller names the [`Listen`].
#[derive(Debug, thiserror::Error)]
pub enum ListenError {
    #[error("the address is already in use; stop the program that has it, or choose another")]
    InUse,
    #[error("this machine has no such address; use one of its own, or 0.0.0.0 for all of them")]
    NotLocal,
    #[error("permission denied; choose a port above 1023")]
    PrivilegedPort,
    #[error("something other than a pty's link is at that path; remove it, or choose another")]
    Occupied,
    #[error("cannot create the link ({0}); choose a folder that this user can write to")]
    Folder(io::Error),
    #[error("there is no group {0:?}; create it, or give a group's number")]
    UnknownGroup(String),
    #[error("cannot give the pty to its group ({0}); add this user to that group")]
    Group(io::Error),
    #[error("cannot create a pty ({0}); check that /dev/pts is mounted and /dev/ptmx is usable")]
    Terminal(io::Error),
    #[error("cannot watch the pty ({0}); check the fs.inotify limits and the limit on open files")]
    Watch(io::Error),
    #[error("tls:// needs a certificate, which only an endpoint of `radiomux run` can be given")]
    NoCertificate,
    #[error(transparent)]
    Io(#[from] io::Error),
}
