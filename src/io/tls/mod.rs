//! TLS for links and endpoints alike. Nothing here is set up until a `tls://` address is used.

mod crypto;
mod failure;
mod files;
mod stream;
#[cfg(test)]
pub mod tests;
mod verify;

use std::sync::Arc;
use std::time::Duration;

use tokio::time::timeout;
use tokio_rustls::rustls::client::Resumption;
use tokio_rustls::rustls::server::NoServerSessionStorage;
use tokio_rustls::rustls::{ClientConfig, ServerConfig};
use tokio_rustls::{TlsAcceptor, TlsConnector};

use self::crypto::provider;
use self::failure::Side;
use self::stream::EncryptedStream;
use self::verify::{ClientVerifier, ServerVerifier};
use crate::io::stream::Stream;

pub use failure::TlsError;
pub use files::{CertificateChain, FileError, Identity, Trust};
pub use tokio_rustls::rustls::pki_types::ServerName;

/// Enough for a few round trips by satellite, with a packet lost.
const HANDSHAKE_TIMEOUT: Duration = Duration::from_secs(10);

/// An endpoint's side. Two are equal if they hold the same certificates.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct TlsServer {
    pub identity: Identity,
    /// If present, a client must show a certificate that this vouches for.
    pub clients: Option<Trust>,
}

impl TlsServer {
    pub async fn accept(&self, stream: Box<dyn Stream>) -> Result<Box<dyn Stream>, TlsError> {
        let handshake = TlsAcceptor::from(Arc::new(self.config()?)).accept(stream);
        let stream = timeout(HANDSHAKE_TIMEOUT, handshake).await?;
        let stream = stream.map_err(|error| TlsError::of(error, Side::Server))?;
        Ok(Box::new(EncryptedStream::new(stream.into(), Side::Server)))
    }

    fn config(&self) -> Result<ServerConfig, TlsError> {
        let builder = ServerConfig::builder_with_provider(provider());
        let builder = builder.with_safe_default_protocol_versions()?;
        let builder = match &self.clients {
            Some(trust) => builder.with_client_cert_verifier(ClientVerifier::new(trust)?),
            None => builder.with_no_client_auth(),
        };
        let mut config = builder.with_cert_resolver(self.identity.resolver());
        // A resumed session skips the certificates. And writing a ticket to a client that has sent
        // its command and left would fail the handshake, and lose the command.
        config.session_storage = Arc::new(NoServerSessionStorage {});
        config.send_tls13_tickets = 0;
        Ok(config)
    }
}

/// A link's side.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct TlsClient {
    pub trust: Trust,
    /// The name that the server's certificate must have, in place of the host's.
    pub server_name: Option<ServerName<'static>>,
    pub identity: Option<Identity>,
}

impl TlsClient {
    /// Under TLS 1.3 a server's refusal of our certificate comes later, as the first read's error.
    pub async fn connect(
        &self,
        host: &str,
        stream: Box<dyn Stream>,
    ) -> Result<Box<dyn Stream>, TlsError> {
        let name = match &self.server_name {
            Some(name) => name.clone(),
            None => host.to_owned().try_into().or(Err(TlsError::WrongName))?,
        };
        let handshake = TlsConnector::from(Arc::new(self.config()?)).connect(name, stream);
        let stream = timeout(HANDSHAKE_TIMEOUT, handshake).await?;
        let stream = stream.map_err(|error| TlsError::of(error, Side::Client))?;
        Ok(Box::new(EncryptedStream::new(stream.into(), Side::Client)))
    }

    fn config(&self) -> Result<ClientConfig, TlsError> {
        let verifier = ServerVerifier::new(&self.trust, self.server_name.is_some())?;
        let builder = ClientConfig::builder_with_provider(provider())
            .with_safe_default_protocol_versions()?
            .dangerous()
            .with_custom_certificate_verifier(verifier);
        let mut config = match &self.identity {
            Some(identity) => builder.with_client_cert_resolver(identity.resolver()),
            None => builder.with_no_client_auth(),
        };
        config.resumption = Resumption::disabled();
        Ok(config)
    }
}
