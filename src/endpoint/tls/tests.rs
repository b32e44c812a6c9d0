use std::time::Duration;

use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::TcpStream;

use super::MAX_HANDSHAKES;
use crate::dialect::text::LINES;
use crate::endpoint::address::TlsSettings;
use crate::endpoint::{Listen, Listener};
use crate::io::Stream;
use crate::io::tls::tests::Pair;
use crate::link::{self, Target};

fn listen(address: &str, pair: &Pair) -> Listen {
    Listen::Tls(TlsSettings {
        address: address.parse().unwrap(),
        server: Some(pair.server()),
    })
}

fn port(listener: &Listener) -> u16 {
    let Listen::Tls(settings) = listener.address() else {
        panic!("not TLS")
    };
    settings.address.port()
}

/// Both ends of a new connection, whose client trusts `pair`.
async fn connect(
    listener: &mut Listener,
    pair: &Pair,
) -> Result<[Box<dyn Stream>; 2], link::LinkError> {
    let target = Target::Tls {
        host: "127.0.0.1".into(),
        port: port(listener),
        client: Some(Box::new(pair.client())),
    };
    let accept = async { Ok(listener.accept().await.stream) };
    // A client can finish a handshake that the listener has given up on.
    let both = async { tokio::try_join!(target.open(), accept) };
    let patience = Duration::from_secs(60);
    let both = tokio::time::timeout(patience, both).await.unwrap();
    both.map(Into::into)
}

#[tokio::test]
async fn silent_and_junk_peers_make_way_and_are_bounded() {
    let pair = Pair::self_signed("radio");
    let mut listener = Listener::bind(&listen("127.0.0.1:0", &pair), LINES)
        .await
        .unwrap();
    let address = ("127.0.0.1", port(&listener));
    let mut junk = TcpStream::connect(address).await.unwrap();
    junk.write_all(b"GET / HTTP/1.1\r\n\r\n").await.unwrap();
    let mut silent = Vec::new();
    for _ in 0..MAX_HANDSHAKES {
        silent.push(TcpStream::connect(address).await.unwrap());
    }
    connect(&mut listener, &pair).await.unwrap();
    // The oldest made room. The next is still there, so nobody waited for a time-out.
    assert_eq!(silent[0].read(&mut [0]).await.unwrap(), 0);
    let next = tokio::time::timeout(Duration::from_millis(10), silent[1].read_u8()).await;
    assert!(next.is_err());
}

#[tokio::test]
async fn new_certificates_serve_new_clients_and_leave_the_others_connected() {
    let [old, new] = ["old", "new"].map(Pair::self_signed);
    let [before, after] = [&old, &new].map(|pair| listen("127.0.0.1:0", pair));
    assert_ne!(before, after);
    assert_eq!(before, listen("127.0.0.1:0", &old));

    let mut listener = Listener::bind(&before, LINES).await.unwrap();
    let bound = format!("127.0.0.1:{}", port(&listener));
    assert!(!listener.update(&listen("127.0.0.1:1", &new)));
    assert!(!listener.update(&"tcp://127.0.0.1:0".parse().unwrap()));
    let [mut client, mut server] = connect(&mut listener, &old).await.unwrap();

    assert!(listener.update(&after));
    assert_eq!(*listener.address(), listen(&bound, &new));
    assert!(connect(&mut listener, &old).await.is_err());
    connect(&mut listener, &new).await.unwrap();
    client.write_u8(7).await.unwrap();
    assert_eq!(server.read_u8().await.unwrap(), 7);
}
