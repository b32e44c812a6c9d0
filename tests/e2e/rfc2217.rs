//! `rfc2217://` endpoints. `tests/outside` tries them with pyserial.

use rustix::net::{SendFlags, send};

use crate::support::{BARRETT, Setup, Station, Text, Toward, frame};

/// WILL COM-PORT-OPTION.
const HELLO: &[u8] = b"\xff\xfb,";
/// DO COM-PORT-OPTION, binary mode both ways, then DCD, DSR and CTS.
const WELCOME: &[u8] = b"\xff\xfd,\xff\xfb\0\xff\xfd\0\xff\xfa,\x6b\xb0\xff\xf0";

fn station(settings: &str) -> Station {
    let setup = Setup::new(&BARRETT).tcp("net", "");
    setup
        .endpoint("com", "rfc2217://127.0.0.1:0", settings)
        .start()
}

/// All that comes back to a client that sends this and half-closes.
fn exchange(station: &Station, parts: &[&[u8]]) -> Text {
    let mut client = station.connect("com");
    client.write(parts.concat());
    client.half_close();
    client.read_to_end()
}

#[test]
fn settings_in_the_middle_of_a_command_never_reach_the_radio() {
    let station = station("");
    let rts_on = b"\xff\xfa,\x05\x0b\xff\xf0";
    let received = exchange(&station, &[HELLO, b"I", rts_on, b"C\r\0IC\r\0"]);
    let reply = frame("0001");
    let expected = [WELCOME, b"\xff\xfa,\x69\x0b\xff\xf0", &reply, &reply];
    assert_eq!(received, Text(expected.concat()));
    assert_eq!(station.tap.record().times_sent("IC"), 2);
}

#[test]
fn a_locked_session_can_negotiate_and_nothing_else() {
    let station = station(r#"password = "5678""#);
    let received = exchange(&station, &[HELLO, b"IRT\r"]);
    assert_eq!(received, Text([WELCOME, &frame("ELOCKED")].concat()));
}

#[test]
fn a_client_without_telnet_is_served_and_0xff_is_doubled_both_ways() {
    let station = station("");
    let mut client = station.connect("com");
    assert_eq!(client.ask("IRT"), frame("4050"));
    // One backspace mends the line only if the pair has become one byte.
    assert_eq!(client.ask(b"IRT\xff\xff\x08"), frame("4050"));
    station.tap.inject(Toward::Proxy, b"S000112345678P\xff\r\n");
    assert_eq!(client.indication(), b"S000112345678P\xff\xff\r\n");
}

#[test]
fn a_browser_is_dropped() {
    let station = station("");
    let mut client = station.connect("com");
    client.write("POST / HTTP/1.1\r\n\r\nXP1\r\n");
    assert_eq!(client.read_to_end(), "");
    assert_eq!(station.tap.record().times_sent("XP1"), 0);
}

#[test]
fn a_client_that_leaves_with_the_flow_suspended_is_unkeyed() {
    let station = station("");
    let mut owner = station.connect("com");
    assert_eq!(owner.ask("XP1"), frame("OK"));
    owner.write(b"\xff\xfa,\x08\xff\xf0IRT\r");
    drop(owner);
    station.tap.wait_for_command("XP0");
}

#[test]
fn a_synch_anywhere_in_a_command_changes_nothing() {
    let station = station("");
    let mut client = station.connect("com");
    let command = b"IDC0001\r";
    let reply = client.ask("IDC0001");
    for split in 0..command.len() {
        // Telnet programs differ in whether IAC or DM is the urgent byte.
        for (urgent, after) in [(&b"\xff\xf2"[..], &b""[..]), (b"\xff", b"\xf2")] {
            let (head, tail) = command.split_at(split);
            send(&client, &[head, urgent].concat(), SendFlags::OOB).unwrap();
            client.write([after, tail].concat());
            assert_eq!(client.reply(), reply);
        }
    }
}

#[test]
fn putty_logs_in_on_tcp_and_the_radio_hears_nothing_of_it() {
    const PUTTY: &[u8] =
        b"\xff\xfb\x1f\xff\xfb \xff\xfb\x18\xff\xfb'\xff\xfd\x01\xff\xfb\x03\xff\xfd\x03";
    let setup = Setup::new(&BARRETT).tcp("net", r#"password = "5678""#);
    let station = setup.start();
    // `telnet` negotiates nothing on a port other than 23.
    for opening in [PUTTY, b""] {
        let mut client = station.connect("net");
        client.write([opening, b"UNLOCK5678\r\0\nIC\r\0"].concat());
        client.half_close();
        let received = client.read_to_end().0;
        let replies = [&frame("OK")[..], &frame("0001")].concat();
        let answers = received.strip_suffix(&replies[..]).unwrap();
        assert_eq!(answers.is_empty(), opening.is_empty());
        assert!(answers.chunks(3).all(|answer| answer[0] == 0xff));
    }
    assert_eq!(station.tap.record().times_sent("IC"), 2);
    assert!(station.tap.record().commands_starting("UNLOCK").is_empty());
}
