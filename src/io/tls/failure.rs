//! Why a handshake failed, and the cure.

use std::io;

use tokio::time::error::Elapsed;
use tokio_rustls::rustls::server::VerifierBuilderError;
use tokio_rustls::rustls::{AlertDescription as Alert, CertificateError, Error};

/// Which end we are.
#[derive(Clone, Copy)]
pub enum Side {
    Client,
    Server,
}

/// No message quotes the peer or holds the time, so one fault always reads the same.
#[derive(Debug, thiserror::Error)]
pub enum TlsError {
    #[error("the TLS handshake timed out; check that both ends use tls://")]
    TimedOut(#[from] Elapsed),
    #[error("the other end does not speak TLS; use tls:// at both ends, or tcp:// at both")]
    NotTls,
    #[error(
        "the other end hung up during the TLS handshake; check that it uses tls://, and its log"
    )]
    HungUp,
    #[error(
        "the server's certificate is not trusted; set tls_ca (--tls-ca) to a copy of it, or of \
         the CA that signed it"
    )]
    UnknownServer,
    #[error("the client's certificate is not trusted; add it, or its CA, to tls_client_ca")]
    UnknownClient,
    #[error(
        "the server's certificate is for another name; set tls_server_name (--tls-server-name) \
         to one in its subjectAltName"
    )]
    WrongName,
    #[error(
        "the other end's certificate has expired or is not valid yet; check this machine's \
         clock, or renew it"
    )]
    OutOfDate,
    #[error(
        "the other end finds our certificate expired or not valid yet; check its clock, or renew \
         tls_certificate"
    )]
    OursOutOfDate,
    #[error(
        "the server wants a client certificate; set tls_certificate and tls_key \
         (--tls-certificate, --tls-key)"
    )]
    CertificateWanted,
    #[error("the client has no certificate, and tls_client_ca requires one")]
    NoCertificate,
    #[error("the server refused our certificate; add it, or its CA, to tls_client_ca there")]
    RefusedByServer,
    #[error("the client refused our certificate; have it trust this one, under a name that it has")]
    RefusedByClient,
    #[error("TLS failed: {0}")]
    Protocol(#[from] Error),
    #[error(transparent)]
    Verifier(#[from] VerifierBuilderError),
    #[error(transparent)]
    Io(io::Error),
}

impl TlsError {
    pub(super) fn of(error: io::Error, side: Side) -> Self {
        use io::ErrorKind::{ConnectionReset, UnexpectedEof};
        match error.downcast() {
            Ok(error) => Self::of_protocol(error, side),
            Err(error) if matches!(error.kind(), UnexpectedEof | ConnectionReset) => Self::HungUp,
            Err(error) => Self::Io(error),
        }
    }

    pub(super) fn of_protocol(error: Error, side: Side) -> Self {
        use CertificateError::{NotValidForName, NotValidForNameContext};
        let (untrusted, refused) = match side {
            Side::Client => (Self::UnknownServer, Self::RefusedByServer),
            Side::Server => (Self::UnknownClient, Self::RefusedByClient),
        };
        match error {
            _ if is_out_of_date(&error) => Self::OutOfDate,
            Error::InvalidCertificate(NotValidForName | NotValidForNameContext { .. }) => {
                Self::WrongName
            }
            Error::InvalidCertificate(
                CertificateError::UnknownIssuer
                | CertificateError::BadSignature
                // An unknown self-signed certificate is refused for being a CA before its issuer is looked at.
                | CertificateError::Other(_),
            ) => untrusted,
            Error::InvalidMessage(_) => Self::NotTls,
            Error::NoCertificatesPresented => Self::NoCertificate,
            Error::AlertReceived(Alert::CertificateRequired) => Self::CertificateWanted,
            Error::AlertReceived(Alert::CertificateExpired) => Self::OursOutOfDate,
            Error::AlertReceived(
                Alert::UnknownCA
                | Alert::BadCertificate
                | Alert::CertificateUnknown
                | Alert::UnsupportedCertificate
                | Alert::DecryptError,
            ) => refused,
            other => Self::Protocol(other),
        }
    }
}

pub fn is_out_of_date(error: &Error) -> bool {
    use CertificateError::{Expired, ExpiredContext, NotValidYet, NotValidYetContext};
    matches!(
        error,
        Error::InvalidCertificate(
            Expired | ExpiredContext { .. } | NotValidYet | NotValidYetContext { .. }
        )
    )
}
