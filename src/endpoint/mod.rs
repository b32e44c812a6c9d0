//! Bytes to and from the clients.

mod address;
mod connection;
mod echo;
mod error;
#[cfg_attr(windows, path = "pty/absent.rs")]
mod pty;
mod rfc2217;
mod rigctl;
mod serial;
mod tcp;
mod tls;

use crate::dialect::Framing;
pub use address::{Listen, ListenAddressError};
pub use connection::Connection;
pub use echo::EchoSwitch;
pub use error::ListenError;
#[cfg(any(test, fuzzing))]
pub use rfc2217::Codec as Rfc2217Codec;
pub use rfc2217::connect as connect_rfc2217;
pub use rigctl::RIGCTL;

/// A bound endpoint. Dropping it frees the address at once; accepted connections live on.
pub struct Listener {
    address: Listen,
    framing: &'static dyn Framing,
    kind: AnyListener,
}

enum AnyListener {
    Tcp(tcp::TcpEndpoint),
    Tls(tls::TlsListener),
    Pty(pty::PtyListener),
    Rfc2217(tcp::TcpEndpoint),
    Rigctl(tcp::TcpEndpoint),
    Serial(serial::SerialListener),
}

impl Listener {
    /// May block. The current runtime drives the connections, whichever one accepts them.
    pub async fn bind(listen: &Listen, framing: &'static dyn Framing) -> Result<Self, ListenError> {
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
                AnyListener::Pty(pty::PtyListener::bind(settings, framing)?),
            ),
            Listen::Rfc2217(address) => {
                let listener = tcp::TcpEndpoint::bind(*address)?;
                (
                    Listen::Rfc2217(listener.address()),
                    AnyListener::Rfc2217(listener),
                )
            }
            Listen::Rigctl(address) => {
                let listener = tcp::TcpEndpoint::bind(*address)?;
                (
                    Listen::Rigctl(listener.address()),
                    AnyListener::Rigctl(listener),
                )
            }
            Listen::Serial(settings) => {
                let listener = serial::SerialListener::new(settings.clone());
                (listen.clone(), AnyListener::Serial(listener))
            }
        };
        Ok(Self {
            address,
            framing,
            kind,
        })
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
        let is_binary = self.framing.is_binary();
        match &mut self.kind {
            AnyListener::Tcp(listener) if is_binary => listener.accept().await,
            AnyListener::Tls(listener) if is_binary => listener.accept().await,
            AnyListener::Tcp(listener) => rfc2217::wrap_if_telnet(listener.accept().await),
            AnyListener::Tls(listener) => rfc2217::wrap_if_telnet(listener.accept().await),
            AnyListener::Pty(listener) => listener.accept().await,
            AnyListener::Rfc2217(listener) => rfc2217::wrap(listener.accept().await, is_binary),
            AnyListener::Rigctl(listener) => listener.accept().await,
            AnyListener::Serial(listener) => listener.accept().await,
        }
    }
}
