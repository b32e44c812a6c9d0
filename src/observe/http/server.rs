//! Serves routes on a socket.
//!
//! HTTP shares the process's file descriptors with the radio and its clients, so connections are
//! few and short: one request each, within a deadline, unless it is for a stream of events.
//! `axum::serve` has neither limit.

use std::io;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use axum::{Extension, Router};
use hyper::server::conn::http1;
use hyper_util::rt::TokioIo;
use hyper_util::service::TowerToHyperService;
use tokio::io::{copy, duplex, join, split};
use tokio::time::sleep;
use tokio_util::net::Listener;
use tokio_util::sync::CancellationToken;
use tokio_util::task::AbortOnDropHandle;
use tracing::debug;

use crate::io::Stream;

pub const MAX_CONNECTIONS: usize = 64;
pub const MAX_STREAMS: usize = 32;
pub const CONNECTION_DEADLINE: Duration = Duration::from_secs(10);
const MAX_REQUEST_BYTES: usize = 32 * 1024;
/// Running out of descriptors leaves the listener readable, so retrying at once would spin.
const ACCEPT_PAUSE: Duration = Duration::from_millis(100);

/// Lets a route mark its connection as an event stream, which has no deadline.
#[derive(Clone, Default)]
pub struct Streaming(Arc<HttpProgress>);

#[derive(Default)]
struct HttpProgress {
    has_begun: AtomicBool,
    has_input_ended: AtomicBool,
}

impl Streaming {
    pub fn begin(&self) {
        self.0.has_begun.store(true, Ordering::Relaxed);
    }

    fn has_begun(&self) -> bool {
        self.0.has_begun.load(Ordering::Relaxed)
    }

    /// Until a write fails, a client that has left looks like one that has only half-closed.
    fn may_be_abandoned(&self) -> bool {
        self.has_begun() && self.0.has_input_ended.load(Ordering::Relaxed)
    }
}

struct HttpConnection {
    task: AbortOnDropHandle<()>,
    streaming: Streaming,
}

/// Serves `routes` until `shutdown`.
pub async fn serve(
    listener: impl Listener<Io: Stream + 'static>,
    routes: Router,
    shutdown: CancellationToken,
) {
    shutdown.run_until_cancelled(accept(listener, routes)).await;
}

async fn accept(mut listener: impl Listener<Io: Stream + 'static>, routes: Router) {
    let mut connections = Vec::new();
    loop {
        let accepted: io::Result<Box<dyn Stream>> = listener
            .accept()
            .await
            .map(|(stream, _)| Box::new(stream) as _);
        let stream = match accepted {
            Ok(stream) => stream,
            Err(error) => {
                debug!(%error, "cannot accept an HTTP connection");
                sleep(ACCEPT_PAUSE).await;
                continue;
            }
        };
        make_room(&mut connections).await;
        let streaming = Streaming::default();
        let task = tokio::spawn(serve_connection(stream, routes.clone(), streaming.clone()));
        connections.push(HttpConnection {
            task: AbortOnDropHandle::new(task),
            streaming,
        });
    }
}

/// At the limit, closes one connection, so that idle ones cannot keep a health check out:
///
/// 1. The newest stream that may be abandoned. An older one has survived writes, so has a reader.
/// 2. Failing that, the oldest stream, if there are more than [`MAX_STREAMS`].
/// 3. Otherwise the oldest that is not a stream, so that idle connections cannot evict subscribers.
async fn make_room(connections: &mut Vec<HttpConnection>) {
    connections.retain(|connection| !connection.task.is_finished());
    if connections.len() < MAX_CONNECTIONS {
        return;
    }
    let streams = connections
        .iter()
        .filter(|it| it.streaming.has_begun())
        .count();
    let states = || connections.iter().map(|it| &it.streaming);
    let abandoned = states().rposition(Streaming::may_be_abandoned);
    let oldest = states().position(|it| it.has_begun() == (streams > MAX_STREAMS));
    if let Some(index) = abandoned.or(oldest) {
        let task = connections.remove(index).task;
        task.abort();
        // Its descriptor is free only once the task has been dropped.
        _ = task.await;
    }
}

async fn serve_connection(stream: Box<dyn Stream>, routes: Router, streaming: Streaming) {
    let service = TowerToHyperService::new(routes.layer(Extension(streaming.clone())));
    // Hyper stops reading after the request, so it would not see the client leave.
    let (mut reader, writer) = split(stream);
    let (mut forwarded, request) = duplex(1024);
    let reset = async {
        copy(&mut reader, &mut forwarded).await?;
        drop(forwarded);
        streaming.0.has_input_ended.store(true, Ordering::Relaxed);
        std::future::pending::<io::Result<()>>().await
    };
    let connection = http1::Builder::new()
        .keep_alive(false)
        .half_close(true)
        .max_buf_size(MAX_REQUEST_BYTES)
        .serve_connection(TokioIo::new(join(request, writer)), service);
    let overdue = async {
        sleep(CONNECTION_DEADLINE).await;
        if streaming.has_begun() {
            std::future::pending().await
        }
    };
    tokio::select! {
        result = connection => {
            if let Err(error) = result {
                debug!(%error, "HTTP connection failed");
            }
        }
        Err(error) = reset => debug!(%error, "HTTP client has gone"),
        () = overdue => debug!("HTTP client was too slow"),
    }
}
