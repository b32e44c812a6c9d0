//! Replies that are late, damaged or in pieces.

use std::thread::sleep;
use std::time::Duration;

use super::IMPATIENT;
use crate::support::{
    BARRETT, Client, Setup, Station, Toward, frame, line, side_by_side, wait_until,
};

fn start(radio: &str) -> (Station, Client) {
    let setup = Setup::new(&BARRETT).sim(BARRETT.busy_sim);
    let station = setup.radio(radio).tcp("net", "").start();
    let client = station.connect("net");
    (station, client)
}

/// The simulator's answer to `IDC`, which names the channel that was asked about.
fn channel(number: usize) -> String {
    let receive = 2_000_000 + 2_500 * number;
    format!("{number:04}{receive:08}{:08}", receive + 1_000)
}

/// Two new clients ask 100 questions at once, and each must get the answers to its own.
#[track_caller]
fn assert_in_step(station: &Station) {
    side_by_side(
        [(100, station.connect("net")), (200, station.connect("net"))],
        |(first, mut client)| {
            for number in first..first + 50 {
                assert_eq!(
                    client.ask(format!("IDC{number:04}")),
                    frame(&channel(number))
                );
            }
        },
    );
}

#[test]
fn a_late_reply_goes_to_nobody_and_its_command_is_not_repeated() {
    // `IRT` is also the proxy's probe, so its late reply looks like the end of the backlog.
    let cases = [("IDC0007", 0), ("IDC0007", 1), ("IRT", 1)];
    side_by_side(cases, |(command, later_writes)| {
        let (station, mut client) = start(IMPATIENT);
        let sent = || station.tap.record().commands.len();
        let before = sent();
        station.tap.hold(Toward::Proxy);
        assert_eq!(client.ask(command), frame("EU"));
        wait_until("the next write", || sent() > before + later_writes);
        client.send("IDC0008");
        station.tap.release_one_reply();
        station.catch_up();
        station.tap.restore(Toward::Proxy);

        assert_in_step(&station);
        assert_eq!(client.reply(), frame(&channel(8)));
        let repeats = usize::from(command == "IDC0007");
        assert_eq!(station.tap.record().times_sent("IDC0007"), repeats);
        assert_eq!(station.count("commands", "outcome", "timeout"), 1.0);
        assert_eq!(station.count("resyncs", "cause", "timeout"), 1.0);
    });
}

#[test]
fn indications_flow_while_the_link_is_out_of_step() {
    let (station, mut client) = start("");
    station.tap.hold(Toward::Proxy);
    station.tap.inject(Toward::Proxy, frame("0042"));
    let unasked = [("cause", "unsolicited")];
    station.wait_for_metric("radiomux_resyncs_total", &unasked, 1.0);
    station.tap.inject(Toward::Proxy, line("CH0002"));
    assert_eq!(client.indication(), line("CH0002"));
    station.tap.restore(Toward::Proxy);
    assert_eq!(client.ask("IC"), frame("0001"));
}

#[test]
fn a_reply_that_lost_its_xoff_is_made_whole_for_its_asker_alone() {
    let (station, mut client) = start("");
    let mut other = station.connect("net");
    station.intercept(&mut client, "IR");
    station.tap.inject(Toward::Proxy, "06850000\r\n\x11");
    assert_eq!(client.reply(), frame("06850000"));
    assert_eq!(other.ask("IRT"), frame("4050"));
    assert_eq!(other.indications(), [""; 0]);
    assert_in_step(&station);
}

#[test]
fn no_part_of_a_damaged_reply_is_passed_on() {
    let cases = [
        ("its XON lost", "\x1306850000\r\n", "timeout"),
        ("its end lost", "\x130685", "timeout"),
        ("all but its XOFF lost", "\x13", "timeout"),
        ("a stray XOFF", "\x130685\x130000\r\n\x11", "broken"),
        ("a stray XON", "\x130685\x110000\r\n\x11", "broken"),
    ];
    side_by_side(cases, |(damage, bytes, cause)| {
        let (station, mut client) = start(r#"slow_timeout = "3s""#);
        station.intercept(&mut client, "IR");
        station.tap.inject(Toward::Proxy, bytes);
        assert_eq!(client.reply(), frame("EU"), "{damage}");
        assert_in_step(&station);
        assert_eq!(client.ask("IC"), frame("0001"), "{damage}");
        assert_eq!(client.indications(), [""; 0], "{damage}");
        assert_eq!(station.count("resyncs", "cause", cause), 1.0, "{damage}");
    });
}

#[test]
fn a_frame_that_the_client_has_begun_to_get_ends_in_an_error_and_an_xon() {
    let list: String = (1..=20).map(channel).collect();
    let (long, cut) = (format!("\x13{list}"), format!("{list}\r\nEU"));
    let replies = [("IDF", &*long, &*cut), ("XZN1234", "\x13", "EU")];
    let cases = replies
        .into_iter()
        .flat_map(|reply| [(reply, "timeout"), (reply, "link_down")]);
    side_by_side(cases, |((command, start_of_reply, expected), outcome)| {
        let (station, mut client) = start(&format!("{IMPATIENT}\nslow_timeout = \"2s\""));
        station.intercept(&mut client, command);
        station.tap.inject(Toward::Proxy, start_of_reply);
        assert!(client.peek().starts_with(b"\x13"));
        if outcome == "link_down" {
            station.tap.unplug();
        }
        assert_eq!(client.reply(), frame(expected));
        assert_eq!(station.count("commands", "outcome", outcome), 1.0);
    });
}

#[test]
fn a_reply_without_an_end_is_cut_at_the_size_limit() {
    const LIMIT: usize = 1024 * 1024;
    let (station, mut client) = start("");
    station.intercept(&mut client, "IDF");
    station
        .tap
        .inject(Toward::Proxy, format!("\x13{}", "7".repeat(LIMIT + 1)));
    let reply = client.reply();
    assert!(reply.ends_with(b"7\r\nEU\r\n\x11") && reply.len() <= LIMIT + 8);
    assert_in_step(&station);
    assert_eq!(station.count("resyncs", "cause", "broken"), 1.0);
}

#[test]
fn noise_between_messages_reaches_nobody() {
    const NOISE: &[u8] = b"\x00\xff\xfe\x80\x01\xf8";
    let (station, mut client) = start("");
    station.tap.alter(Toward::Proxy, |byte| match byte {
        0x13 => [NOISE, &[byte]].concat(),
        _ => vec![byte],
    });
    assert_in_step(&station);
    assert_eq!(client.ask("IC"), frame("0001"));
    assert_eq!(client.indications(), [""; 0]);
    assert!(station.metric("radiomux_framing_errors_total", &[]) > 0.0);
}

#[test]
fn a_reply_may_pause_at_any_byte() {
    side_by_side([16, 33, 50], |gap| {
        let (station, mut client) = start("");
        station.intercept(&mut client, "XN0");
        let reply = frame("OK\r\nSS");
        let mut other = station.connect("net");
        other.send("IC");
        for &byte in reply.iter() {
            sleep(Duration::from_millis(gap));
            station.tap.inject(Toward::Proxy, [byte]);
        }
        assert_eq!(client.reply(), reply);
        assert_eq!(other.reply(), frame("0001"));
        assert_eq!(other.indications(), [line("SS")]);
        assert_eq!(station.metric("radiomux_resyncs_total", &[]), 0.0);
    });
}

#[test]
fn behind_a_long_call_clients_wait_or_expire_and_none_is_dropped() {
    // The call outlasts `reply_timeout`, as a real one does.
    let setup = Setup::new(&BARRETT).radio(IMPATIENT).tcp("net", "");
    let station = setup.tcp("hasty", r#"max_wait = "2500ms""#).start();
    let [mut caller, mut patient, mut hasty] =
        ["net", "net", "hasty"].map(|name| station.connect(name));
    station.intercept(&mut caller, "XZN1234");
    station.tap.inject(Toward::Proxy, "\x13");
    patient.send("IC");
    assert_eq!(hasty.ask("XC2"), frame("EU"));

    station.tap.inject(Toward::Proxy, "OK\r\n\x11");
    assert_eq!(caller.reply(), frame("OK"));
    assert_eq!(patient.reply(), frame("0001"));
    assert_eq!(hasty.ask("IC"), frame("0001"), "the expired command ran");
    assert_eq!(station.count("commands", "outcome", "expired"), 1.0);
    assert_eq!(station.metric("radiomux_sessions_closed_total", &[]), 0.0);
}
