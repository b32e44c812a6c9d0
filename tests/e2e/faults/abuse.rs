//! Clients that are broken or hostile get a quick refusal, and the others are served.

use std::time::{Duration, Instant};

use super::{LOCKED, assert_recovers};
use crate::support::{BARRETT, Client, Setup, Station, frame, side_by_side};

/// Connections that may or may not have been let in.
fn crowd(station: &Station, size: usize) -> Vec<Client> {
    let address = station.address("net");
    (0..size)
        .map(|_| Client::open(&BARRETT, &address))
        .collect()
}

#[test]
fn an_endless_line_is_refused_once_without_waiting_for_its_end() {
    side_by_side(["net", "pty"], |endpoint| {
        let station = Setup::new(&BARRETT).tcp("net", "").pty("pty", "").start();
        let [mut babbler, mut other] = [endpoint, "net"].map(|name| station.connect(name));
        assert_eq!(
            babbler.ask("Q".repeat(1024)),
            frame("E6"),
            "the radio's own limit"
        );
        babbler.write("Z".repeat(1025));
        assert_eq!(babbler.reply(), frame("E6"));
        for _ in 0..16 {
            babbler.write("Z".repeat(64 * 1024));
            assert_eq!(other.ask("IRT"), frame("4050"));
        }
        babbler.write("XP1\r");
        assert_eq!(babbler.ask("IP"), frame("0"));
        assert_eq!(station.count("commands", "outcome", "too_long"), 1.0);
        assert_eq!(station.tap.record().commands_starting("Z"), [""; 0]);
    });
}

#[test]
fn each_line_of_binary_junk_gets_one_error() {
    let cases = [
        ("", "local"),
        (r#"access = "read""#, "local"),
        (LOCKED, "locked"),
    ];
    side_by_side(cases, |(settings, outcome)| {
        let station = Setup::new(&BARRETT)
            .tcp("junk", settings)
            .tcp("net", "")
            .start();
        let [mut babbler, mut other] = ["junk", "net"].map(|name| station.connect(name));
        let mut random = fastrand::Rng::with_seed(3);
        for _ in 0..200 {
            let mut junk = vec![0; random.usize(16..200)];
            random.fill(&mut junk);
            // Without endings or cancels, each is one line.
            junk.retain(|byte| !b"\r\n\x03\x15\x18".contains(byte));
            babbler.send(&junk);
            assert_eq!(other.ask("IRT"), frame("4050"));
            let reply = babbler.reply();
            assert!(
                reply.starts_with(b"\x13E"),
                "{reply:?} to {}",
                junk.escape_ascii()
            );
        }
        assert!(station.count("commands", "outcome", outcome) > 190.0);
        assert_eq!(station.count("commands", "endpoint", "junk"), 200.0);
        assert_eq!(station.metric("radiomux_resyncs_total", &[]), 0.0);
    });
}

#[test]
fn a_line_that_the_radio_would_ignore_does_not_hold_the_link() {
    let station = Setup::new(&BARRETT)
        .tcp("net", r#"access = "read""#)
        .start();
    let [mut babbler, mut other] = ["net", "net"].map(|name| station.connect(name));
    babbler.write(b"\0\r\x15\r\x13\x11\r\xff\r\x8d\r \r");
    station.catch_up();
    for _ in 0..10 {
        assert_eq!(other.ask("IRT"), frame("4050"));
    }
    assert_eq!(station.metric("radiomux_timeouts_total", &[]), 0.0);
}

#[test]
fn guessing_is_slowed_across_connections_and_delays_nobody_who_is_in() {
    let station = Setup::new(&BARRETT).tcp("net", LOCKED).start();
    let mut member = station.connect("net");
    assert_eq!(member.ask("UNLOCKsesame"), frame("OK"));
    let began = Instant::now();
    for guess in 0..5 {
        let mut guesser = station.connect("net");
        guesser.send(format!("UNLOCKguess{guess}"));
        assert_eq!(member.ask("IRT"), frame("4050"));
        assert_eq!(guesser.reply(), frame("ELOCKED"));
    }
    // A right guess waits too, or a quick answer would give it away.
    assert_eq!(station.connect("net").ask("UNLOCKsesame"), frame("OK"));
    assert!(began.elapsed() >= Duration::from_millis(250 + 500 + 1000));
    assert_eq!(station.count("unlock_failures", "endpoint", "net"), 5.0);
    assert!(!station.process.log().contains("guess0"));
}

#[test]
fn connections_beyond_the_limit_are_closed_without_flooding_the_log() {
    let station = Setup::new(&BARRETT).tcp("net", "max_sessions = 1").start();
    let mut member = station.connect("net");
    for _ in 0..10 {
        let crowd = crowd(&station, 50);
        assert_eq!(member.ask("IRT"), frame("4050"));
        assert!(crowd.into_iter().all(|client| client.read_to_end() == ""));
    }
    assert_eq!(station.count("sessions_refused", "reason", "full"), 500.0);
    assert!(station.process.log().lines().count() < 50);
}

#[test]
fn a_flood_of_locked_connections_pushes_out_only_its_own() {
    let settings = format!("{LOCKED}\nmax_sessions = 4");
    let station = Setup::new(&BARRETT).tcp("net", &settings).start();
    let mut member = station.connect("net");
    assert_eq!(member.ask("UNLOCKsesame"), frame("OK"));
    let _crowd = crowd(&station, 103);
    let evicted = [("reason", "evicted")];
    station.wait_for_metric("radiomux_sessions_closed_total", &evicted, 100.0);
    assert_eq!(member.ask("IRT"), frame("4050"));
}

#[test]
fn clients_cannot_take_the_descriptors_that_the_link_needs_to_unkey() {
    let station = Setup::new(&BARRETT).tcp("net", "").start();
    let mut owner = station.key("net");
    station.process.limit_open_files(64);
    let mut early = crowd(&station, 80);
    assert_eq!(early.pop().unwrap().read_to_end(), "");
    station
        .process
        .wait_for_line("raise the limit on open files");
    station.assert_no_busy_loop();
    assert_eq!(owner.ask("IP"), frame("1"));

    // Losing the link frees a descriptor, and a newcomer is there to take it.
    station.tap.unplug();
    assert_eq!(owner.ask("IP"), frame("EU"));
    let mut late = crowd(&station, 20);
    assert_eq!(late.pop().unwrap().read_to_end(), "");
    station.tap.plug_in();
    assert_recovers(&mut owner);
    assert_eq!(owner.ask("IP"), frame("0"));
    assert_eq!(station.health().0, 200);

    drop((early, late, owner));
    station.wait_for_no_sessions("net");
    assert_eq!(station.connect("net").ask("IRT"), frame("4050"));
}

#[test]
fn a_web_page_cannot_drive_the_radio() {
    let station = Setup::new(&BARRETT).tcp("net", "").start();
    let long = format!("POST /{} HTTP/1.1", "a".repeat(2000));
    for first_line in [
        "POST / HTTP/1.1",
        "PROPFIND / HTTP/1.1",
        &long,
        "\x16\x03\x01",
    ] {
        let mut browser = station.connect("net");
        browser.write(format!("{first_line}\r\nHost: localhost\r\n\r\nXC2\r\n"));
        assert_eq!(browser.read_to_end(), "");
    }
    assert_eq!(station.connect("net").ask("IC"), frame("0001"));
    assert_eq!(station.count("sessions_closed", "reason", "http"), 4.0);
}
