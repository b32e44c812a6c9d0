use socket2::SockFilter;
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::TcpStream;
use tokio::time::{sleep, timeout};

use super::*;
use crate::io::SocketListener;
use crate::link::Target;

/// Stands in for [`PEER_TIMEOUT`]. The kernel keeps this clock, so it cannot be virtual.
const SHORT_TIMEOUT: Duration = Duration::from_secs(3);

fn listener() -> TcpEndpoint {
    TcpEndpoint::bind(([127, 0, 0, 1], 0).into()).unwrap()
}

async fn impatient_pair() -> (AcceptedSocket, TcpStream) {
    let listener = listener();
    let peer = TcpStream::connect(listener.address()).await.unwrap();
    let (stream, _) = listener.socket.accept().await.unwrap();
    SockRef::from(&stream)
        .set_tcp_user_timeout(Some(SHORT_TIMEOUT))
        .unwrap();
    (AcceptedSocket::new(stream, SHORT_TIMEOUT), peer)
}

#[tokio::test]
async fn accepted_sockets_inherit_their_options() {
    let listener = listener();
    let _peer = TcpStream::connect(listener.address()).await.unwrap();
    let (stream, _) = listener.socket.accept().await.unwrap();
    let socket = SockRef::from(&stream);
    assert!(socket.tcp_nodelay().unwrap() && socket.keepalive().unwrap());
    assert!(socket.tcp_keepalive_time().unwrap() < PEER_TIMEOUT);
    assert_eq!(socket.tcp_keepalive_retries().unwrap(), 3);
    assert_eq!(socket.tcp_user_timeout().unwrap(), Some(PEER_TIMEOUT));
    // The kernel doubles the figure to allow for its bookkeeping.
    assert_eq!(socket.send_buffer_size().unwrap(), 2 * SEND_BUFFER as usize);
}

/// It stands in for `[::]`, which is more than loopback.
#[tokio::test]
async fn an_ipv6_listener_takes_ipv4_clients_and_names_them_as_such() {
    let mut listener = TcpEndpoint::bind("[::ffff:127.0.0.1]:0".parse().unwrap()).unwrap();
    let peer = TcpStream::connect(("127.0.0.1", listener.address().port())).await;
    assert_eq!(
        listener.accept().await.peer,
        peer.unwrap().local_addr().ok()
    );
}

#[tokio::test]
async fn an_address_is_taken_only_while_its_listener_lives() {
    let mut listener = listener();
    let address = listener.address();
    let mut peer = TcpStream::connect(address).await.unwrap();
    let mut connection = listener.accept().await;
    assert_eq!(connection.peer, peer.local_addr().ok());
    assert!(matches!(
        TcpEndpoint::bind(address),
        Err(ListenError::InUse)
    ));

    drop(listener);
    TcpEndpoint::bind(address).unwrap();
    connection.stream.write_u8(7).await.unwrap();
    drop(connection);
    let mut received = Vec::new();
    peer.read_to_end(&mut received).await.unwrap();
    assert_eq!(received, [7]);
}

#[tokio::test(start_paused = true)]
async fn a_client_is_watched_by_one_task_that_ends_with_it() {
    let runtime = tokio::runtime::Handle::current().metrics();
    let (mut client, _peer) = impatient_pair().await;
    for _ in 0..3 {
        client.write_u8(7).await.unwrap();
        assert_eq!(runtime.num_alive_tasks(), 1);
        sleep(SHORT_TIMEOUT).await;
        assert_eq!(runtime.num_alive_tasks(), 1);
    }
    drop(client);
    sleep(SHORT_TIMEOUT).await;
    assert_eq!(runtime.num_alive_tasks(), 0);
}

#[tokio::test]
async fn a_client_that_stops_reading_loses_nothing() {
    dawdle_past_the_timeout().await;
}

#[test]
fn a_slow_list_of_sockets_does_not_cost_a_stalled_client_its_connection() {
    let mut builder = tokio::runtime::Builder::new_current_thread();
    let runtime = builder
        .enable_all()
        .max_blocking_threads(1)
        .build()
        .unwrap();
    // The list is read on a blocking thread, and this keeps the only one busy.
    let (_hold, held) = std::sync::mpsc::channel::<()>();
    runtime.spawn_blocking(move || held.recv());
    runtime.block_on(dawdle_past_the_timeout());
}

async fn dawdle_past_the_timeout() {
    let (mut client, mut peer) = impatient_pair().await;
    // The watch stands down after this, and has to start again.
    client.write_u8(7).await.unwrap();
    peer.read_u8().await.unwrap();
    sleep(SHORT_TIMEOUT / 2).await;

    let replies = vec![b'x'; 2_000_000];
    let send = async { client.write_all(&replies).await.unwrap() };
    let dawdle = async {
        sleep(SHORT_TIMEOUT * 2).await;
        peer.read_exact(&mut vec![0; replies.len()]).await.unwrap();
    };
    tokio::join!(send, dawdle);
}

#[tokio::test]
async fn a_client_that_vanishes_under_a_flood_is_noticed() {
    let (mut client, peer) = impatient_pair().await;
    // A filter of one instruction, "return 0", makes the peer deaf to every packet.
    let deaf = [SockFilter::new(0x06, 0, 0, 0)];
    SockRef::from(&peer).attach_filter(&deaf).unwrap();
    let outcome = timeout(SHORT_TIMEOUT * 10, client.write_all(&vec![0; 2_000_000])).await;
    assert_eq!(
        outcome.unwrap().unwrap_err().kind(),
        io::ErrorKind::TimedOut
    );
}

/// The link, `send` and TLS connect by a [`Target`]; every kind of TCP endpoint, and the
/// simulator, accept by a [`TcpEndpoint`]; HTTP has a [`SocketListener`].
#[tokio::test]
async fn urgent_data_is_neither_lost_nor_left_unread() {
    let mut endpoint = listener();
    let client = TcpStream::connect(endpoint.address()).await.unwrap();
    let accepted = endpoint.accept().await.stream;

    let mut http = SocketListener(TcpListener::bind("127.0.0.1:0").await.unwrap());
    let address = http.0.local_addr().unwrap();
    let browser = TcpStream::connect(address).await.unwrap();
    let (request, _) = tokio_util::net::Listener::accept(&mut http).await.unwrap();

    let (host, port) = (address.ip().to_string(), address.port());
    let link = Target::Tcp { host, port }.open().await.unwrap();
    let (radio, _) = http.0.accept().await.unwrap();

    for (peer, mut stream) in [
        (client, accepted),
        (browser, Box::new(request)),
        (radio, link),
    ] {
        for (urgent, rest) in [("XP", "0\r"), ("X", "P0\r"), ("XP0\r", "")] {
            peer.set_nodelay(true).unwrap();
            let peer = SockRef::from(&peer);
            peer.send_out_of_band(urgent.as_bytes()).unwrap();
            peer.send(rest.as_bytes()).unwrap();
            let mut received = Vec::with_capacity(64);
            while !received.ends_with(b"\r") {
                let read = timeout(Duration::from_secs(60), stream.read_buf(&mut received));
                assert_ne!(read.await.unwrap().unwrap(), 0);
            }
            assert_eq!(received, b"XP0\r");
        }
    }
}
