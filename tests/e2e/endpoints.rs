//! How clients' bytes become commands, on TCP and on ptys.

use std::process::Command;

use crate::support::{Address, BARRETT, Setup, Station, Toward, frame};

fn station() -> Station {
    Setup::new(&BARRETT).tcp("net", "").pty("pty", "").start()
}

#[test]
fn any_line_ending_reaches_the_radio_as_one_cr() {
    let station = station();
    for endpoint in ["net", "pty"] {
        let mut client = station.connect(endpoint);
        client.write("\r\nIC\rIP\r\n\r\rIS\n\n");
        assert_eq!(
            [(); 6].map(|()| client.reply()),
            ["OK", "0001", "0", "OK", "OK", "N"].map(frame)
        );
        assert_eq!(client.ask("IRT"), frame("4050"), "an LF alone drew a reply");
    }
    let traffic = station.tap.record().traffic;
    let mut sent = traffic
        .iter()
        .filter(|(toward, _)| *toward == Toward::Radio);
    assert!(sent.clone().any(|(_, bytes)| *bytes == "IS\r"));
    assert!(sent.all(|(_, bytes)| !bytes.contains(&b'\n')));
}

#[test]
fn the_radio_gets_what_a_typist_meant() {
    let station = station();
    for endpoint in ["net", "pty"] {
        let mut client = station.connect(endpoint);
        for line in ["XEC\x15", "XC12\x083", "EL012TÉcole"] {
            client.ask(line);
        }
    }
    let record = station.tap.record();
    assert_eq!(record.times_sent("XEC"), 0);
    assert_eq!(record.commands_starting("XC"), ["XC13"; 2]);
    assert_eq!(record.commands_starting("EL"), ["EL012TÉcole"; 2]);
}

#[test]
fn a_half_typed_command_delays_nobody() {
    let station = station();
    let [mut typist, mut other] = ["pty", "net"].map(|name| station.connect(name));
    typist.write("IR");
    assert_eq!(other.ask("IC"), frame("0001"));
    assert_eq!(typist.ask("T"), frame("4050"));
}

#[test]
fn local_answers_keep_their_place_among_the_radios() {
    let station = Setup::new(&BARRETT).tcp("net", r#"deny = ["XEC"]"#).start();
    let mut client = station.connect("net");
    let too_long = "I".repeat(2000);
    client.write(format!("IRT\rXOY\rQQ7\rXEC\r{too_long}\rIC\r"));
    let expected = ["4050", "OK", "E0", "EO", "E6", "0001"].map(frame);
    assert_eq!([(); 6].map(|()| client.reply()), expected);
}

#[test]
fn a_client_that_half_closes_gets_its_replies_and_then_the_end() {
    let station = station();
    let mut client = station.connect("net");
    client.write("IC\rIRT\rXC2");
    client.half_close();
    assert_eq!(
        client.read_to_end(),
        [frame("0001").0, frame("4050").0].concat()
    );
    assert_eq!(
        station.tap.record().times_sent("XC2"),
        0,
        "it was never ended"
    );
}

#[test]
fn commands_that_arrived_whole_run_after_their_client_has_gone() {
    let station = station();
    for (endpoint, last) in [("net", "XC3"), ("pty", "XC4")] {
        let mut client = station.connect(endpoint);
        station.tap.hold(Toward::Proxy);
        client.write(format!("IC\rIS\rIB\rXP1\r{last}\r"));
        drop(client);
        station.catch_up();
        station.tap.restore(Toward::Proxy);
        station.tap.wait_for_command(last);
    }
    assert_eq!(station.connect("net").ask("IP"), frame("0"), "left keyed");
}

#[test]
fn echo_into_a_pty_changes_the_channel_and_leaves_nothing_behind() {
    let station = station();
    let Address::Pty(path) = station.address("pty") else {
        panic!("not a pty");
    };
    let mut shell = Command::new("sh");
    shell.args(["-c", r#"echo XC3 > "$0""#]).arg(path);
    assert!(shell.status().unwrap().success());
    station.wait_for_metric(
        "radiomux_sessions_closed_total",
        &[("endpoint", "pty")],
        1.0,
    );
    station.tap.wait_for_command("XC3");
    assert_eq!(station.connect("pty").ask("IC"), frame("0003"));
}

#[test]
fn a_long_reply_arrives_whole() {
    let station = Setup::new(&BARRETT)
        .sim(BARRETT.busy_sim)
        .tcp("net", "")
        .pty("pty", "")
        .start();
    for endpoint in ["net", "pty"] {
        let reply = station.connect(endpoint).ask("IDF");
        assert!(reply.len() > 20 * BARRETT.queries);
        let traffic = station.tap.record().traffic;
        assert!(
            traffic.iter().any(|(_, bytes)| *bytes == reply),
            "altered on {endpoint}"
        );
    }
}

#[test]
fn a_slow_commands_xoff_is_passed_on_before_its_reply() {
    let station = station();
    let mut caller = station.connect("net");
    // The tap plays the radio, to choose when the call ends.
    station.tap.hold(Toward::Radio);
    caller.send("XZN1234");
    station.tap.wait_for_command("XZN1234");
    station.tap.inject(Toward::Proxy, "\x13");
    assert_eq!(caller.peek(), "\x13");
    station.tap.inject(Toward::Proxy, "OK\r\n\x11");
    assert_eq!(caller.reply(), frame("OK"));
}
