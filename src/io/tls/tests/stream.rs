//! The promises of a `Stream`, over a pipe so narrow that it is nearly always full.

use std::time::Duration;

use futures_util::FutureExt;
use tokio::io::{AsyncReadExt, AsyncWriteExt, copy_bidirectional, duplex};
use tokio::task::{AbortHandle, coop};
use tokio::time::{sleep, timeout};

use super::Pair;
use crate::io::stream::Stream;

/// The two ends, and the network between them.
async fn connected() -> ([Box<dyn Stream>; 2], AbortHandle) {
    let pair = Pair::self_signed("radio");
    let [(near, mut a), (far, mut b)] = [64; 2].map(duplex);
    let network = tokio::spawn(async move { copy_bidirectional(&mut a, &mut b).await });
    let (client, server) = (pair.client(), pair.server());
    let ends = tokio::try_join!(
        client.connect("radio", Box::new(far)),
        server.accept(Box::new(near))
    );
    (ends.unwrap().into(), network.abort_handle())
}

#[tokio::test(start_paused = true)]
async fn what_was_written_arrives_without_a_flush_after_the_reader_has_stalled() {
    let ([mut a, mut b], _) = connected().await;
    let mut random = fastrand::Rng::with_seed(1);
    for length in [4, 4, 1000, 1000, 100_000, 100_000] {
        let sent: Vec<u8> = (0..length).map(|_| random.u8(..)).collect();
        let mut received = vec![0; length];
        let read = async {
            sleep(Duration::from_secs(5)).await;
            b.read_exact(&mut received).await
        };
        let both = async { tokio::try_join!(a.write_all(&sent), read) };
        let ended = timeout(Duration::from_secs(60), both).await;
        ended.expect("bytes are stuck").unwrap();
        assert!(received == sent);
        std::mem::swap(&mut a, &mut b);
    }
}

#[tokio::test(start_paused = true)]
async fn an_unkey_added_behind_a_waiting_write_arrives_once() {
    let ([mut link, mut radio], _) = connected().await;
    let mut unwritten = b"IC\r".repeat(500);
    assert!(link.write(&unwritten).now_or_never().is_none());
    unwritten.extend(b"XP0\r");
    let mut received = Vec::new();
    let write = async {
        link.write_all(&unwritten).await?;
        link.shutdown().await
    };
    tokio::try_join!(write, radio.read_to_end(&mut received)).unwrap();
    assert!(received == unwritten);
}

#[tokio::test(start_paused = true)]
async fn a_missing_close_notify_is_an_ordinary_end_after_all_that_was_sent() {
    let ([mut client, mut server], network) = connected().await;
    client.write_all(b"XC12\r").await.unwrap();
    sleep(Duration::from_secs(1)).await;
    network.abort();
    let mut received = Vec::new();
    server.read_to_end(&mut received).await.unwrap();
    assert_eq!(received, b"XC12\r");
    assert!(server.write_all(b"OK").await.is_err());
}

#[tokio::test(start_paused = true)]
async fn a_client_that_has_half_closed_still_gets_its_reply() {
    let ([mut client, mut server], _) = connected().await;
    client.write_all(b"IC\r").await.unwrap();
    client.shutdown().await.unwrap();
    let mut received = Vec::new();
    server.read_to_end(&mut received).await.unwrap();
    server.write_all(b"0001").await.unwrap();
    drop(server);
    client.read_to_end(&mut received).await.unwrap();
    assert_eq!(received, b"IC\r0001");
}

#[tokio::test(start_paused = true)]
async fn a_task_that_has_used_up_its_turn_still_says_goodbye() {
    let pair = Pair::self_signed("radio");
    let [(near, mut a), (far, mut b)] = [4096; 2].map(duplex);
    let (client, server) = (pair.client(), pair.server());
    let handshake = async {
        let ends = tokio::try_join!(
            client.connect("radio", Box::new(far)),
            server.accept(Box::new(near))
        );
        // The clock moves only once all that was sent has crossed.
        sleep(Duration::from_secs(1)).await;
        ends.unwrap()
    };
    let (_client, server) = tokio::select! {
        ends = handshake => ends,
        _ = copy_bidirectional(&mut a, &mut b) => unreachable!("neither end has closed"),
    };
    while coop::has_budget_remaining() {
        coop::consume_budget().await;
    }
    drop(server);
    let mut goodbye = Vec::new();
    a.read_to_end(&mut goodbye).await.unwrap();
    assert!(!goodbye.is_empty());
}
