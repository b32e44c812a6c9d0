//! Connecting to a name that has several addresses, of which some may be dead.

use std::io::{self, ErrorKind};
use std::net::SocketAddr;
use std::time::Duration;

use futures_util::StreamExt;
use futures_util::stream::FuturesUnordered;
use tokio::net::{TcpStream, ToSocketAddrs, lookup_host};
use tokio::time::{sleep, timeout};

/// How long an address is tried alone, before the next is tried beside it.
pub const HEAD_START: Duration = Duration::from_secs(2);

/// `limit` applies to the look-up, and to each address separately.
pub async fn dial(name: impl ToSocketAddrs, limit: Duration) -> io::Result<TcpStream> {
    let addresses = timeout(limit, lookup_host(name)).await??;
    first_to_answer(addresses.collect(), limit).await
}

pub async fn first_to_answer(addresses: Vec<SocketAddr>, limit: Duration) -> io::Result<TcpStream> {
    let (mut untried, mut attempts) = (addresses.into_iter(), FuturesUnordered::new());
    let mut failure = ErrorKind::AddrNotAvailable.into();
    loop {
        attempts.extend(untried.next().map(|address| attempt(address, limit)));
        tokio::select! {
            biased;
            outcome = attempts.next() => match outcome {
                Some(Ok(stream)) => return Ok(stream),
                Some(Err(error)) => failure = error,
                None => return Err(failure),
            },
            () = sleep(HEAD_START) => {}
        }
    }
}

async fn attempt(address: SocketAddr, limit: Duration) -> io::Result<TcpStream> {
    let stream = timeout(limit, TcpStream::connect(address)).await??;
    // Retrying a closed local port can draw that port as the source, and so reach itself.
    if stream.local_addr()? == address {
        return Err(ErrorKind::ConnectionRefused.into());
    }
    Ok(stream)
}

#[cfg(test)]
mod tests {
    use tokio::net::{TcpListener, TcpSocket};

    use super::*;

    fn bound() -> (SocketAddr, TcpSocket) {
        let socket = TcpSocket::new_v4().unwrap();
        socket.bind(([127, 0, 0, 1], 0).into()).unwrap();
        (socket.local_addr().unwrap(), socket)
    }

    #[tokio::test]
    async fn dead_addresses_do_not_hide_a_live_one() {
        let [(closed, _held), (silent, socket)] = [bound(), bound()];
        // With its accept queue full, a listener does not answer at all.
        let _listener = socket.listen(0).unwrap();
        let _queued = TcpStream::connect(silent).await.unwrap();
        let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
        let live = listener.local_addr().unwrap();

        let stream = dial(&[silent, closed, live][..], Duration::from_hours(1)).await;
        assert_eq!(stream.unwrap().peer_addr().unwrap(), live);

        let refused = dial(closed, Duration::from_hours(1)).await;
        assert_eq!(refused.unwrap_err().kind(), ErrorKind::ConnectionRefused);
        tokio::time::pause();
        let unanswered = dial(silent, HEAD_START).await;
        assert_eq!(unanswered.unwrap_err().kind(), ErrorKind::TimedOut);
    }
}
