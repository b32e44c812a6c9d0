//! What an endpoint lets its clients do, and whom it lets in.

use crate::support::{BARRETT, Client, Setup, Station, frame};

/// A command of each class, from `read` to `full`, and one that no manual has.
const LADDER: [&str; 4] = ["IDC0001", "XC2", "EL001TRANCH", "QQ7"];

#[test]
fn access_allows_its_own_class_and_those_below() {
    for (access, allowed) in [("read", 1), ("operate", 2), ("full", 4)] {
        let station = Setup::new(&BARRETT)
            .tcp("net", &format!("access = {access:?}"))
            .start();
        let mut client = station.connect("net");
        for (rung, command) in LADDER.into_iter().enumerate() {
            let refused = client.ask(command) == frame("EO");
            let sent = station.tap.record().times_sent(command);
            let expected = if rung < allowed {
                (false, 1)
            } else {
                (true, 0)
            };
            assert_eq!((refused, sent), expected, "{command} with access {access}");
        }
    }
}

#[test]
fn deny_refuses_by_prefix() {
    let station = Setup::new(&BARRETT)
        .tcp("net", r#"deny = ["XEC", "IDC"]"#)
        .start();
    let mut client = station.connect("net");
    assert_eq!(client.ask("XEC"), frame("EO"));
    assert_eq!(client.ask("IDC0001"), frame("EO"));
    assert_eq!(client.ask("IRT"), frame("4050"));
    assert_eq!(
        station.metric("radiomux_commands_total", &[("outcome", "denied")]),
        2.0
    );
}

#[test]
fn no_spelling_gets_a_command_past_access_or_deny() {
    let station = Setup::new(&BARRETT)
        .tcp("reader", r#"access = "read""#)
        .tcp("denier", r#"deny = ["XP"]"#)
        .start();
    let spellings: [&[u8]; 6] = [b"XP1", b"xp1", b" XP1", b"X P 1", b"\0XP1", b"IC\x15XP1"];
    for endpoint in ["reader", "denier"] {
        let mut client = station.connect(endpoint);
        for spelling in spellings {
            let shown = spelling.escape_ascii();
            assert_eq!(client.ask(spelling), frame("EO"), "{shown} on {endpoint}");
        }
        for unclear in [&b"X\tP1"[..], b"\xd8P1"] {
            assert!(["E0", "EO"].map(frame).contains(&client.ask(unclear)));
        }
        assert_eq!(client.ask("IP"), frame("0"));
    }
}

/// Connects, tries to change the channel, and is hung up on for `reason` without a byte.
#[track_caller]
fn assert_turned_away(station: &Station, endpoint: &str, reason: &str) {
    let mut client = Client::open(&BARRETT, &station.address(endpoint));
    client.send("XC2");
    assert_eq!(client.read_to_end(), "");
    let labels = [("endpoint", endpoint), ("reason", reason)];
    station.wait_for_metric("radiomux_sessions_refused_total", &labels, 1.0);
    station.process.wait_for_line(&format!("reason={reason}"));
    assert_eq!(station.tap.record().times_sent("XC2"), 0);
}

#[test]
fn allow_from_turns_other_addresses_away() {
    let station = Setup::new(&BARRETT)
        .tcp("near", r#"allow_from = ["127.0.0.0/8"]"#)
        .tcp("far", r#"allow_from = ["192.0.2.0/24"]"#)
        .start();
    assert_turned_away(&station, "far", "not_allowed");
    assert_eq!(station.connect("near").ask("IRT"), frame("4050"));
}

#[test]
fn a_full_endpoint_has_room_again_when_a_client_leaves() {
    let station = Setup::new(&BARRETT).tcp("net", "max_sessions = 1").start();
    let first = station.connect("net");
    assert_turned_away(&station, "net", "full");
    drop(first);
    station.wait_for_metric("radiomux_sessions", &[], 0.0);
    assert_eq!(station.connect("net").ask("IRT"), frame("4050"));
}

#[test]
fn a_web_page_cannot_drive_the_radio() {
    let station = Setup::new(&BARRETT).tcp("net", "").start();
    let mut browser = station.connect("net");
    browser.write("POST / HTTP/1.1\r\nHost: localhost\r\nContent-Length: 5\r\n\r\nXC2\r\n");
    assert_eq!(browser.read_to_end(), "");
    station.wait_for_metric("radiomux_sessions_closed_total", &[("reason", "http")], 1.0);
    assert_eq!(station.connect("net").ask("IC"), frame("0001"));
    assert_eq!(station.tap.record().commands_starting("POST"), [""; 0]);
}
