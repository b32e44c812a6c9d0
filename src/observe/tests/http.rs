use std::net::SocketAddr;

use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::{TcpListener, TcpStream};
use tokio_util::sync::CancellationToken;

use super::*;
use crate::engine::DownReason;
use crate::observe::http::{CONNECTION_DEADLINE, MAX_CONNECTIONS, MAX_STREAMS};
use crate::observe::{self, routes};

async fn serve(observer: &TestHub) -> SocketAddr {
    let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
    let address = listener.local_addr().unwrap();
    tokio::spawn(observe::serve(
        listener,
        routes(observer.status_handle()),
        CancellationToken::new(),
    ));
    address
}

/// Half-closes after the request, as `printf | nc` does.
async fn get(address: SocketAddr, path: &str) -> String {
    let mut stream = TcpStream::connect(address).await.unwrap();
    let request = format!("GET {path} HTTP/1.1\r\nHost: localhost\r\n\r\n");
    stream.write_all(request.as_bytes()).await.unwrap();
    stream.shutdown().await.unwrap();
    let mut response = String::new();
    stream.read_to_string(&mut response).await.unwrap();
    response
}

async fn hung_up(stream: &mut TcpStream) -> bool {
    !matches!(stream.read(&mut [0]).await, Ok(1))
}

#[tokio::test]
async fn healthz_follows_the_link() {
    let observer = observer();
    let address = serve(&observer).await;
    let silent = Event::LinkDown(DownReason::Silent);
    for (event, status, text) in [
        (None, "503", "has not answered yet"),
        (Some(Event::LinkUp), "200", "link up"),
        (Some(silent.clone()), "503", "does not answer"),
        (Some(silent), "503", "`radiomux doctor`"),
        (
            Some(Event::LinkDown(DownReason::Lost)),
            "503",
            "`radiomux doctor`",
        ),
    ] {
        feed(&observer, event);
        let response = get(address, "/healthz").await;
        assert!(
            response.starts_with(&format!("HTTP/1.1 {status}")),
            "{response}"
        );
        assert!(response.contains(text), "{response}");
    }
}

#[tokio::test]
async fn metrics_are_served_as_prometheus_text() {
    let observer = observer();
    let address = serve(&observer).await;
    observer.lock().sent(
        Instant::now(),
        b"IC\r",
        false,
        crate::engine::LinkUse::Client,
    );
    let response = get(address, "/metrics").await;
    assert!(response.contains("content-type: text/plain; version=0.0.4"));
    assert!(response.contains("radiomux_link_bytes_total{direction=\"sent\"} 3\n"));
    assert!(get(address, "/other").await.starts_with("HTTP/1.1 404"));
}

#[tokio::test]
async fn idle_connections_make_room_for_a_scrape() {
    let address = serve(&observer()).await;
    let mut idle = Vec::new();
    for _ in 0..MAX_CONNECTIONS {
        idle.push(TcpStream::connect(address).await.unwrap());
    }
    assert!(get(address, "/metrics").await.starts_with("HTTP/1.1 200"));
    // A blocking peek cannot be satisfied by the deadline, since the server does not run meanwhile.
    let oldest = idle.remove(0).into_std().unwrap();
    oldest.set_nonblocking(false).unwrap();
    oldest.set_read_timeout(Some(CONNECTION_DEADLINE)).unwrap();
    assert_eq!(oldest.peek(&mut [0]).unwrap(), 0);
}

#[tokio::test(start_paused = true)]
async fn half_a_request_is_dropped_at_the_deadline() {
    let address = serve(&observer()).await;
    let start = tokio::time::Instant::now();
    let mut stream = TcpStream::connect(address).await.unwrap();
    stream.write_all(b"GET /metr").await.unwrap();
    assert!(hung_up(&mut stream).await);
    assert!(start.elapsed() >= CONNECTION_DEADLINE);
}

#[tokio::test]
async fn shutdown_does_not_wait_for_clients() {
    let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
    let address = listener.local_addr().unwrap();
    let shutdown = CancellationToken::new();
    let server = tokio::spawn(observe::serve(
        listener,
        routes(observer().status_handle()),
        shutdown.clone(),
    ));
    let mut idle = TcpStream::connect(address).await.unwrap();
    get(address, "/healthz").await;

    tokio::time::pause();
    let start = tokio::time::Instant::now();
    shutdown.cancel();
    server.await.unwrap();
    assert_eq!(start.elapsed(), Duration::ZERO);
    assert!(hung_up(&mut idle).await);
}

/// Returns once the server has subscribed it.
async fn follow(address: SocketAddr, query: &str) -> TcpStream {
    let mut stream = TcpStream::connect(address).await.unwrap();
    let request = format!("GET /api/events{query} HTTP/1.1\r\nHost: localhost\r\n\r\n");
    stream.write_all(request.as_bytes()).await.unwrap();
    read_until(&mut stream, ": radiomux").await;
    stream
}

async fn read_until(stream: &mut TcpStream, text: &str) -> String {
    let mut read = Vec::new();
    while !read.ends_with(text.as_bytes()) {
        read.push(stream.read_u8().await.unwrap());
    }
    String::from_utf8(read).unwrap()
}

#[tokio::test]
async fn a_stream_outlives_the_deadline_and_idlers_and_has_traffic_only_if_it_asks() {
    let observer = observer();
    let address = serve(&observer).await;
    let (mut notifications, mut traffic) = (
        follow(address, "").await,
        follow(address, "?traffic=true").await,
    );
    let mut idle = Vec::new();
    for _ in 0..MAX_CONNECTIONS {
        idle.push(TcpStream::connect(address).await.unwrap());
    }
    get(address, "/healthz").await;
    tokio::time::pause();
    tokio::time::advance(CONNECTION_DEADLINE * 2).await;
    tokio::time::resume();

    let indication = Event::Indication {
        kind: "scan_stop",
        line: "SS\r\n".into(),
    };
    feed(&observer, [command(b"IC", Outcome::Ok, None), indication]);
    assert!(
        !read_until(&mut notifications, r#""raw":"SS""#)
            .await
            .contains("command")
    );
    assert!(
        read_until(&mut traffic, r#""raw":"SS""#)
            .await
            .contains(r#""command":"IC""#)
    );
}

#[tokio::test]
async fn streams_cannot_keep_a_scrape_out() {
    let address = serve(&observer()).await;
    let mut streams = Vec::new();
    for _ in 0..MAX_CONNECTIONS + MAX_STREAMS {
        streams.push(follow(address, "").await);
    }
    assert!(get(address, "/metrics").await.starts_with("HTTP/1.1 200"));
    assert!(streams[0].read_to_end(&mut Vec::new()).await.is_ok());
}

#[tokio::test]
async fn subscribers_that_have_left_do_not_push_out_those_that_stay() {
    let observer = observer();
    let address = serve(&observer).await;
    let mut staying = [follow(address, "").await, follow(address, "").await];
    staying[1].shutdown().await.unwrap();
    for round in 0..4 * MAX_CONNECTIONS {
        let mut passing = follow(address, "").await;
        // With nothing left unread, a close is not a reset.
        if round % 2 == 0 {
            read_until(&mut passing, "\n\n\r\n").await;
        }
    }
    feed(&observer, [Event::Unkeyed]);
    for stream in &mut staying {
        read_until(stream, r#""keyed":false"#).await;
    }
}

#[tokio::test]
async fn a_slow_reader_is_told_how_much_it_missed() {
    let observer = observer();
    let mut stream = follow(serve(&observer).await, "").await;
    feed(&observer, std::iter::repeat_n(Event::Unkeyed, 1030));
    read_until(&mut stream, r#""type":"missed","count":6}"#).await;
}
