//! The usual checks on a peer's certificate, widened to take one that is pinned.
//!
//! `openssl req -x509` makes a certificate that is marked as a CA and has no subjectAltName, and the
//! usual checks refuse it on both counts. If that very certificate is in the trusted file, neither
//! matters. Its dates still do, and the peer must still prove that it has the key.

use std::sync::Arc;

use tokio_rustls::rustls::client::danger::{
    HandshakeSignatureValid, ServerCertVerified, ServerCertVerifier,
};
use tokio_rustls::rustls::client::{WebPkiServerVerifier, verify_server_name};
use tokio_rustls::rustls::pki_types::{CertificateDer, ServerName, UnixTime};
use tokio_rustls::rustls::server::WebPkiClientVerifier;
use tokio_rustls::rustls::server::danger::{ClientCertVerified, ClientCertVerifier};
use tokio_rustls::rustls::{DigitallySignedStruct, DistinguishedName, Error, SignatureScheme};

use super::crypto::provider;
use super::failure::{TlsError, is_out_of_date};
use super::files::Trust;

/// Whether the certificate is pinned and in date. rustls checks dates first, so any other error
/// means that they are in order.
fn is_valid_pin(trust: &Trust, certificate: &CertificateDer<'_>, error: &Error) -> bool {
    trust.lists(certificate) && !is_out_of_date(error)
}

/// The methods that both traits have, with which a peer proves that it holds the key.
macro_rules! usual_signature_checks {
    () => {
        fn verify_tls12_signature(
            &self,
            message: &[u8],
            certificate: &CertificateDer<'_>,
            signature: &DigitallySignedStruct,
        ) -> Result<HandshakeSignatureValid, Error> {
            (self.usual).verify_tls12_signature(message, certificate, signature)
        }

        fn verify_tls13_signature(
            &self,
            message: &[u8],
            certificate: &CertificateDer<'_>,
            signature: &DigitallySignedStruct,
        ) -> Result<HandshakeSignatureValid, Error> {
            (self.usual).verify_tls13_signature(message, certificate, signature)
        }

        fn supported_verify_schemes(&self) -> Vec<SignatureScheme> {
            self.usual.supported_verify_schemes()
        }
    };
}

#[derive(Debug)]
pub struct ServerVerifier {
    usual: Arc<WebPkiServerVerifier>,
    trust: Trust,
    /// A name was asked for, so even a pinned certificate must have it.
    needs_name: bool,
}

impl ServerVerifier {
    pub fn new(trust: &Trust, needs_name: bool) -> Result<Arc<Self>, TlsError> {
        let usual = WebPkiServerVerifier::builder_with_provider(trust.roots.clone(), provider());
        Ok(Arc::new(Self {
            usual: usual.build()?,
            trust: trust.clone(),
            needs_name,
        }))
    }
}

impl ServerCertVerifier for ServerVerifier {
    fn verify_server_cert(
        &self,
        certificate: &CertificateDer<'_>,
        issuers: &[CertificateDer<'_>],
        name: &ServerName<'_>,
        ocsp: &[u8],
        now: UnixTime,
    ) -> Result<ServerCertVerified, Error> {
        match (self.usual).verify_server_cert(certificate, issuers, name, ocsp, now) {
            Err(error) if is_valid_pin(&self.trust, certificate, &error) => {
                if self.needs_name {
                    verify_server_name(&certificate.try_into()?, name)?;
                }
                Ok(ServerCertVerified::assertion())
            }
            verdict => verdict,
        }
    }

    usual_signature_checks!();
}

#[derive(Debug)]
pub struct ClientVerifier {
    usual: Arc<dyn ClientCertVerifier>,
    trust: Trust,
}

impl ClientVerifier {
    pub fn new(trust: &Trust) -> Result<Arc<Self>, TlsError> {
        let usual = WebPkiClientVerifier::builder_with_provider(trust.roots.clone(), provider());
        Ok(Arc::new(Self {
            usual: usual.build()?,
            trust: trust.clone(),
        }))
    }
}

impl ClientCertVerifier for ClientVerifier {
    /// None: they would tell anyone who connects the names of the pinned clients.
    fn root_hint_subjects(&self) -> &[DistinguishedName] {
        &[]
    }

    fn verify_client_cert(
        &self,
        certificate: &CertificateDer<'_>,
        issuers: &[CertificateDer<'_>],
        now: UnixTime,
    ) -> Result<ClientCertVerified, Error> {
        match self.usual.verify_client_cert(certificate, issuers, now) {
            Err(error) if is_valid_pin(&self.trust, certificate, &error) => {
                Ok(ClientCertVerified::assertion())
            }
            verdict => verdict,
        }
    }

    usual_signature_checks!();
}
