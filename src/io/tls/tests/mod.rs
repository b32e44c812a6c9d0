//! Certificates for tests, here and elsewhere.

mod stream;
mod trust;

use rcgen::{BasicConstraints, CertificateParams, DnType, IsCa, Issuer, KeyPair};

use super::{CertificateChain, Identity, TlsClient, TlsServer, Trust};

pub struct Pair {
    pub certificate: String,
    pub key: String,
    params: CertificateParams,
}

impl Pair {
    /// As `openssl req -x509` makes one: marked as a CA, and with no subjectAltName.
    pub fn self_signed(name: &str) -> Self {
        Self::self_signed_with(name, |_| {})
    }

    fn self_signed_with(name: &str, edit: impl FnOnce(&mut CertificateParams)) -> Self {
        let mut params = CertificateParams::default();
        params.distinguished_name.push(DnType::CommonName, name);
        params.is_ca = IsCa::Ca(BasicConstraints::Unconstrained);
        edit(&mut params);
        let key = KeyPair::generate().unwrap();
        Self {
            certificate: params.self_signed(&key).unwrap().pem(),
            key: key.serialize_pem(),
            params,
        }
    }

    fn issue(&self, name: &str) -> Self {
        let issuer = Issuer::from_params(&self.params, KeyPair::from_pem(&self.key).unwrap());
        let params = CertificateParams::new([name.to_owned()]).unwrap();
        let key = KeyPair::generate().unwrap();
        Self {
            certificate: params.signed_by(&key, &issuer).unwrap().pem(),
            key: key.serialize_pem(),
            params,
        }
    }

    fn identity(&self) -> Identity {
        let chain = CertificateChain::parse(&self.certificate).unwrap();
        chain.with_key(&self.key).unwrap()
    }

    fn trust(&self) -> Trust {
        Trust::parse(&self.certificate).unwrap()
    }

    /// A server that shows this certificate.
    pub fn server(&self) -> TlsServer {
        TlsServer {
            identity: self.identity(),
            clients: None,
        }
    }

    /// A client that trusts this certificate.
    pub fn client(&self) -> TlsClient {
        TlsClient {
            trust: self.trust(),
            server_name: None,
            identity: None,
        }
    }
}
