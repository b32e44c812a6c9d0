use std::io::{Read, Seek};

use tracing::Level;
use tracing::subscriber::{NoSubscriber, with_default};

use super::*;
use crate::engine::{CloseReason, DownReason, Labelled, UnkeyReason};
use crate::log_limiter::{BURST, WINDOW};

/// The lines that an observer logs, at `level` and above, over its whole life.
fn logged(level: Level, life: impl FnOnce(&TestHub)) -> Vec<String> {
    // While it knows of just one subscriber, tracing lets another test's thread, which has none,
    // switch a call site off for all.
    let _second = tracing::Dispatch::new(NoSubscriber::new());
    let mut file = tempfile::tempfile().unwrap();
    let subscriber = tracing_subscriber::fmt()
        .with_max_level(level)
        .with_ansi(false)
        .with_target(false)
        .without_time()
        .with_writer(file.try_clone().unwrap())
        .finish();
    with_default(subscriber, || life(&observer()));
    let mut text = String::new();
    file.rewind().unwrap();
    file.read_to_string(&mut text).unwrap();
    text.lines().map(|line| line.trim().to_owned()).collect()
}

fn info(events: impl IntoIterator<Item = Event>) -> Vec<String> {
    logged(Level::INFO, |observer| feed(observer, events))
}

fn closed(session: u64, reason: CloseReason) -> Event {
    Event::SessionClosed {
        client: client(session),
        reason,
    }
}

#[test]
fn every_disconnect_gives_its_peer_and_reason() {
    for &reason in CloseReason::ALL {
        let lines = info([opened(4, false), closed(4, reason)]);
        let label = reason.label();
        let expected = format!(
            "client disconnected endpoint=shack session=4 peer=192.0.2.7:4000 reason={label}"
        );
        assert!(lines[1].ends_with(&expected), "{lines:?}");
    }
}

#[test]
fn a_password_fault_is_one_line_with_the_cure() {
    for reason in [DownReason::PasswordMissing, DownReason::PasswordWrong] {
        let lines = info([Event::LinkDown(reason)]);
        assert_eq!(lines.len(), 1);
        assert!(lines[0].starts_with("ERROR") && lines[0].contains("set radio.password"));
    }
}

#[test]
fn an_unkey_by_the_proxy_is_a_warning() {
    assert_eq!(
        info([Event::Unkeying(UnkeyReason::MaxTransmit)]),
        ["WARN unkeying the transmitter reason=max_transmit"]
    );
}

#[test]
fn commands_are_logged_at_debug_and_stay_text() {
    let hostile = || [command(b"IC\r\nERROR \x1b[2J\xff", Outcome::Ok, None)];
    assert_eq!(info(hostile()), [""; 0]);
    let lines = logged(Level::DEBUG, |observer| feed(observer, hostile()));
    assert_eq!(lines.len(), 1);
    assert!(lines[0].contains(r"command=IC\r\nERROR \x1b[2J\xff"));
}

#[test]
fn a_flood_of_guesses_is_summed_up_and_hides_no_real_client() {
    let guess = |n| {
        [
            opened(n, true),
            unlock(n, false),
            closed(n, CloseReason::Closed),
        ]
    };
    let real = [
        opened(0, true),
        unlock(0, true),
        closed(0, CloseReason::Closed),
    ];
    let lines = info((1..=1000).flat_map(guess).chain(real));
    let (flood, rest) = lines.split_at(2 * BURST as usize);
    assert!(flood[0].starts_with("WARN wrong password"));
    assert_eq!(
        rest,
        [
            "INFO client unlocked endpoint=shack session=0 peer=192.0.2.7:4000",
            "INFO client disconnected endpoint=shack session=0 peer=192.0.2.7:4000 reason=closed",
            "WARN more disconnects of locked or HTTP clients were not logged count=990",
            "WARN more wrong passwords were not logged count=990",
        ]
    );
}

#[test]
fn refusals_are_logged_again_in_the_next_window() {
    let refused = || Event::SessionRefused {
        endpoint: ENDPOINT.into(),
        peer: peer(),
        reason: CloseReason::NotAllowed,
    };
    let start = Instant::now();
    let lines = logged(Level::INFO, |observer| {
        for _ in 0..BURST + 5 {
            observer.lock().handle(start, refused());
        }
        observer.lock().handle(start + WINDOW, refused());
    });
    assert_eq!(
        lines[BURST as usize..],
        [
            "WARN more refused connections were not logged count=5",
            "WARN connection refused endpoint=shack peer=192.0.2.7:4000 reason=not_allowed",
        ]
    );
}
