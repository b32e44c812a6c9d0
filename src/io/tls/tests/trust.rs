//! Who is let in, and what each end is told when they are not.

use std::sync::Arc;

use tokio::io::{AsyncReadExt, AsyncWriteExt, duplex};
use tokio_rustls::TlsConnector;
use tokio_rustls::rustls::ClientConfig;
use tokio_rustls::rustls::pki_types::pem::PemObject;
use tokio_rustls::rustls::pki_types::{CertificateDer, PrivateKeyDer};
use tokio_rustls::rustls::sign::{CertifiedKey, SingleCertAndKey};

use super::*;
use crate::io::tls::verify::ServerVerifier;
use crate::io::tls::{TlsError, provider};

/// The client's and the server's failure, by name, or "ok".
async fn meet(client: &TlsClient, server: &TlsServer) -> [String; 2] {
    let (near, far) = duplex(1 << 16);
    let connect = async {
        let mut stream = client.connect("radio.test", Box::new(far)).await?;
        let greeting = stream.read_u8().await;
        greeting.map_err(|error| error.downcast::<TlsError>().unwrap())
    };
    let accept = async {
        let mut stream = server.accept(Box::new(near)).await?;
        stream.write_u8(1).await.map_err(TlsError::Io)
    };
    let (connected, accepted) = tokio::join!(connect, accept);
    [connected.err(), accepted.err()].map(|it| it.map_or("ok".into(), |it| format!("{it:?}")))
}

fn expired() -> Pair {
    Pair::self_signed_with("old", |it| it.not_after = rcgen::date_time_ymd(2001, 1, 1))
}

#[tokio::test]
async fn a_server_is_trusted_if_it_is_pinned_or_its_ca_is() {
    let [ca, namesake, other] = ["ca", "ca", "other"].map(Pair::self_signed);
    let (signed, misnamed, old) = (ca.issue("radio.test"), ca.issue("else.test"), expired());
    for (trusted, shown, name, expected) in [
        (&ca, &ca, None, "ok"),
        (&ca, &signed, None, "ok"),
        (&misnamed, &misnamed, None, "ok"),
        (&ca, &misnamed, Some("else.test"), "ok"),
        (&ca, &misnamed, None, "WrongName"),
        (&ca, &ca, Some("radio.test"), "WrongName"),
        (&ca, &namesake, None, "UnknownServer"),
        (&namesake, &signed, None, "UnknownServer"),
        (&other, &signed, None, "UnknownServer"),
        (&old, &old, None, "OutOfDate"),
    ] {
        let mut client = trusted.client();
        client.server_name = name.map(|name| name.try_into().unwrap());
        let [client, server] = meet(&client, &shown.server()).await;
        assert_eq!(client, expected);
        assert_eq!(server == "ok", expected == "ok", "{server}");
    }
}

#[tokio::test]
async fn a_client_is_trusted_if_it_is_pinned_or_its_ca_is() {
    let [radio, ca, other] = ["radio", "ca", "other"].map(Pair::self_signed);
    let (signed, old) = (ca.issue("laptop"), expired());
    for (trusted, shown, expected) in [
        (&ca, Some(&ca), ["ok", "ok"]),
        (&ca, Some(&signed), ["ok", "ok"]),
        (&ca, None, ["CertificateWanted", "NoCertificate"]),
        (&ca, Some(&other), ["RefusedByServer", "UnknownClient"]),
        (&other, Some(&signed), ["RefusedByServer", "UnknownClient"]),
        (&old, Some(&old), ["OursOutOfDate", "OutOfDate"]),
    ] {
        let (mut client, mut server) = (radio.client(), radio.server());
        client.identity = shown.map(Pair::identity);
        server.clients = Some(trusted.trust());
        assert_eq!(meet(&client, &server).await, expected);
    }
}

#[tokio::test]
async fn a_pinned_certificate_is_no_use_without_its_key() {
    let [radio, laptop, other] = ["radio", "laptop", "other"].map(Pair::self_signed);
    let key = PrivateKeyDer::from_pem_slice(other.key.as_bytes()).unwrap();
    let mismatched = CertifiedKey::new(
        vec![CertificateDer::from_pem_slice(laptop.certificate.as_bytes()).unwrap()],
        provider().key_provider.load_private_key(key).unwrap(),
    );
    let config = ClientConfig::builder_with_provider(provider())
        .with_safe_default_protocol_versions()
        .unwrap()
        .dangerous()
        .with_custom_certificate_verifier(ServerVerifier::new(&radio.trust(), false).unwrap())
        .with_client_cert_resolver(Arc::new(SingleCertAndKey::from(mismatched)));
    let mut server = radio.server();
    server.clients = Some(laptop.trust());
    let (near, far) = duplex(1 << 16);
    let connect = TlsConnector::from(Arc::new(config)).connect("radio".try_into().unwrap(), far);
    let (_, accepted) = tokio::join!(connect, server.accept(Box::new(near)));
    assert!(matches!(accepted, Err(TlsError::UnknownClient)));
}

#[tokio::test(start_paused = true)]
async fn a_peer_that_is_silent_or_speaks_in_clear_fails_at_either_end() {
    let pair = Pair::self_signed("radio");
    for (said, expected) in [("", "timed out"), ("UNLOCKsesame\r", "does not speak TLS")] {
        let [(a, mut to_a), (b, mut to_b)] = [1 << 16; 2].map(duplex);
        to_a.write_all(said.as_bytes()).await.unwrap();
        to_b.write_all(said.as_bytes()).await.unwrap();
        let accepted = pair.server().accept(Box::new(a)).await;
        let connected = pair.client().connect("radio", Box::new(b)).await;
        for result in [accepted, connected] {
            let message = result.err().unwrap().to_string();
            assert!(message.contains(expected), "{message}");
        }
    }
}
