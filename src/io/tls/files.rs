//! Certificates and keys, from the text of their PEM files.

use std::fmt;
use std::sync::Arc;

use tokio_rustls::rustls::pki_types::pem::{self, PemObject};
use tokio_rustls::rustls::pki_types::{CertificateDer, PrivateKeyDer};
use tokio_rustls::rustls::server::ParsedCertificate;
use tokio_rustls::rustls::sign::{CertifiedKey, SingleCertAndKey};
use tokio_rustls::rustls::{self, RootCertStore};

/// These never quote the file, which may hold a key.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum FileError {
    #[error(
        "holds no PEM certificate; name a file with a BEGIN CERTIFICATE line, or convert DER with \
         `openssl x509 -inform der`"
    )]
    NoCertificate,
    #[error(
        "holds no PEM private key; name a file with a BEGIN PRIVATE KEY line, or convert DER with \
         `openssl pkey -inform der`"
    )]
    NoKey,
    #[error("is damaged or cut short; copy it again")]
    Damaged,
    #[error(
        "holds a certificate that is damaged or older than X.509 version 3; make it again, with \
         an extension such as subjectAltName"
    )]
    UnusableCertificate,
    #[error("is encrypted; remove the passphrase with `openssl pkey -in OLD -out NEW`")]
    EncryptedKey,
    #[error(
        "holds an unusable key; use ECDSA P-256 or P-384, Ed25519, or RSA of 2048 to 4096 bits"
    )]
    UnusableKey,
    #[error("is not the key of the certificate, which must be first in its file; name the pair")]
    WrongKey,
}

fn certificates(text: &str) -> Result<Vec<CertificateDer<'static>>, FileError> {
    match CertificateDer::pem_slice_iter(text.as_bytes()).collect::<Result<Vec<_>, _>>() {
        Ok(found) if found.is_empty() => Err(FileError::NoCertificate),
        Ok(found) => Ok(found),
        Err(_) => Err(FileError::Damaged),
    }
}

/// One's own certificate, and then any that lead from it to its CA.
pub struct CertificateChain(Vec<CertificateDer<'static>>);

impl CertificateChain {
    pub fn parse(text: &str) -> Result<Self, FileError> {
        let chain = certificates(text)?;
        ParsedCertificate::try_from(&chain[0]).or(Err(FileError::UnusableCertificate))?;
        Ok(Self(chain))
    }

    pub fn with_key(self, text: &str) -> Result<Identity, FileError> {
        // The first is PKCS #8's mark, the second that of OpenSSL's older form.
        if text.contains("BEGIN ENCRYPTED PRIVATE KEY") || text.contains("4,ENCRYPTED") {
            return Err(FileError::EncryptedKey);
        }
        let key = PrivateKeyDer::from_pem_slice(text.as_bytes()).map_err(|error| match error {
            pem::Error::NoItemsFound => FileError::NoKey,
            _ => FileError::Damaged,
        })?;
        match CertifiedKey::from_der(self.0, key, &super::crypto::provider()) {
            Ok(pair) => Ok(Identity(Arc::new(pair))),
            Err(rustls::Error::InconsistentKeys(_)) => Err(FileError::WrongKey),
            Err(_) => Err(FileError::UnusableKey),
        }
    }
}

/// A certificate and its key.
#[derive(Clone)]
pub struct Identity(Arc<CertifiedKey>);

impl Identity {
    pub(super) fn resolver(&self) -> Arc<SingleCertAndKey> {
        Arc::new(self.0.clone().into())
    }
}

/// The key is known to be the certificate's, so it need not be compared.
impl PartialEq for Identity {
    fn eq(&self, other: &Self) -> bool {
        self.0.cert == other.0.cert
    }
}

impl Eq for Identity {}

impl fmt::Debug for Identity {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Identity(hidden)")
    }
}

/// Certificates that are trusted themselves, and as the issuers of others.
#[derive(Clone, Debug)]
pub struct Trust {
    listed: Arc<[CertificateDer<'static>]>,
    pub(super) roots: Arc<RootCertStore>,
}

impl Trust {
    pub fn parse(text: &str) -> Result<Self, FileError> {
        let listed = certificates(text)?;
        let mut roots = RootCertStore::empty();
        match roots.add_parsable_certificates(listed.iter().cloned()) {
            (_, 0) => Ok(Self {
                listed: listed.into(),
                roots: roots.into(),
            }),
            _ => Err(FileError::Damaged),
        }
    }

    pub(super) fn lists(&self, certificate: &CertificateDer<'_>) -> bool {
        self.listed.iter().any(|listed| listed == certificate)
    }
}

impl PartialEq for Trust {
    fn eq(&self, other: &Self) -> bool {
        self.listed == other.listed
    }
}

impl Eq for Trust {}
