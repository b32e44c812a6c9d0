//! What is special about the Uniden BCD396XT.

use rustix::process::Signal;

use crate::support::{Client, Proxy, Setup, Station, Toward, UNIDEN, finish, radiomux, wait_until};

fn setup() -> Setup {
    Setup::new(&UNIDEN)
        .sim(&["--scan-step", "5ms"])
        .tcp("net", "")
}

/// A station, a client that has put the scanner in program mode, and another.
fn programming(setup: Setup) -> (Station, Client, Client) {
    let station = setup.start();
    let (mut owner, other) = (station.connect("net"), station.connect("net"));
    assert_eq!(owner.ask("PRG"), "PRG,OK\r");
    (station, owner, other)
}

fn kill_and_restart(station: &mut Station) {
    station.proxy.process.signal(Signal::KILL);
    station.proxy.process.wait_for_exit();
    station.restart();
    station.wait_for_link();
}

#[test]
fn others_may_only_read_during_program_mode() {
    let (station, mut owner, mut other) = programming(setup());
    for command in ["EPG", "PRG", "CIN,3", "VOL,1", "KEY,S,P", "CSC,ON", "XYZ"] {
        assert_eq!(other.ask(command), "NG\r");
        let by_owner = usize::from(command == "PRG");
        assert_eq!(station.tap.record().times_sent(command), by_owner);
    }
    assert_eq!(other.ask("VOL"), "VOL,8\r");
    assert!(owner.ask("CIN,3").starts_with(b"CIN,Marine 16,01568000,"));
    assert_eq!(owner.ask("EPG"), "EPG,OK\r");
    assert_eq!(other.ask("VOL,1"), "VOL,OK\r");
}

#[test]
fn program_mode_ends_when_its_owner_vanishes() {
    let (station, owner, mut other) = programming(setup());
    drop(owner);
    station.tap.wait_for_command("EPG");
    assert_eq!(other.ask("CIN,3"), "CIN,NG\r");
}

#[test]
fn an_owner_that_was_idle_is_refused_until_it_starts_again() {
    let (station, mut owner, _) = programming(setup().radio(r#"lease_timeout = "200ms""#));
    station.tap.wait_for_command("EPG");
    assert_eq!(owner.ask("DSY,1"), "NG\r");
    assert_eq!(station.tap.record().times_sent("DSY,1"), 0);
    assert_eq!(owner.ask("PRG"), "PRG,OK\r");
}

#[test]
fn the_health_check_leaves_an_owner_in_program_mode() {
    let (station, mut owner, _) = programming(setup().radio(r#"probe_interval = "100ms""#));
    let checks = || station.tap.record().times_sent("PRI");
    let before = checks();
    wait_until("two checks", || checks() >= before + 2);
    assert_eq!(owner.ask("SIH"), "SIH,1\r");
}

#[test]
fn a_search_streams_to_its_owner_alone_and_ends_with_it() {
    let station = setup().start();
    let (mut owner, mut other) = (station.connect("net"), station.connect("net"));
    owner.send("CSC,ON");
    for step in 0..50 {
        let frequency = 1_440_000 + 125 * step;
        assert_eq!(owner.indication(), format!("CSC,0,{frequency:08},0\r"));
        assert_eq!(other.ask("SQL"), "SQL,2\r");
    }
    assert_eq!(other.ask("CSC,OFF"), "NG\r");
    let stops = station.tap.record().times_sent("CSC,OFF");
    drop(owner);
    wait_until("the search to be stopped", || {
        station.tap.record().times_sent("CSC,OFF") > stops
    });
    assert_eq!(other.ask("PRG"), "PRG,OK\r");
    assert_eq!(other.indications(), [""; 0]);
    assert_eq!(station.metric("radiomux_resyncs_total", &[]), 0.0);
}

#[test]
fn a_search_that_was_left_running_does_not_reach_a_programmer() {
    let (station, mut owner, _) = programming(setup());
    station.tap.inject(Toward::Proxy, "CSC,0,01440000,0\r");
    assert_eq!(owner.ask("SIH"), "SIH,1\r");
    assert_eq!(owner.indications(), [""; 0]);
}

#[test]
fn a_new_proxy_ends_program_mode() {
    let (mut station, _owner, _) = programming(setup());
    kill_and_restart(&mut station);
    assert_eq!(station.connect("net").ask("CIN,3"), "CIN,NG\r");
}

#[test]
fn a_new_proxy_ends_a_search_and_sends_no_needless_epg() {
    let mut station = setup().start();
    let mut owner = station.connect("net");
    owner.send("CSC,ON");
    owner.indication();
    kill_and_restart(&mut station);
    let mut client = station.connect("net");
    assert!(!client.ask("STS").windows(6).any(|word| word == b"SEARCH"));
    assert_eq!(client.indications(), [""; 0]);
    assert_eq!(station.tap.record().times_sent("EPG"), 0);
}

#[test]
fn clearing_the_memory_may_outlast_the_reply_timeout() {
    let slow = setup().sim(&["--call-time", "4s"]);
    let (_station, mut owner, _) = programming(slow.radio(r#"reply_timeout = "3s""#));
    assert_eq!(owner.ask("CLR"), "CLR,OK\r");
    assert_eq!(owner.ask("SIH"), "SIH,-1\r");
}

#[test]
fn the_baud_rate_can_be_written_back_but_not_changed() {
    let (station, mut owner, _) = programming(setup());
    assert_eq!(owner.ask("COM,9600"), "NG\r");
    assert_eq!(owner.ask("COM"), "COM,115200,\r");
    assert_eq!(owner.ask("COM,115200,"), "COM,OK\r");
    let sent = station.tap.record().commands_starting("COM");
    assert_eq!(sent, ["COM", "COM,115200,"]);
}

#[test]
fn high_bytes_pass_both_ways_and_line_feeds_do_not() {
    let station = setup().pty("pty", "").serial().start();
    let mut client = station.connect("pty");
    assert_eq!(client.ask(""), "ERR\r");
    assert!(client.ask("STS").starts_with(b"STS,0110,\x8d\x8e\x8f\x90"));
    assert_eq!(client.ask("\nPRG"), "PRG,OK\r");
    assert_eq!(client.ask(b"CIN,3,Caf\xe9 \x91\x93\xff"), "CIN,OK\r");
    assert!(
        client
            .ask("CIN,3")
            .starts_with(b"CIN,Caf\xe9 \x91\x93\xff,")
    );
}

#[test]
fn a_reply_to_another_command_reaches_nobody() {
    let station = setup().start();
    let mut client = station.connect("net");
    station.tap.hold(Toward::Proxy);
    client.send("SQL");
    station.tap.wait_for_command("SQL");
    station.tap.inject(Toward::Proxy, "VOL,8\r");
    assert_eq!(client.reply(), "NG\r");
    station.tap.restore(Toward::Proxy);
    assert_eq!(client.ask("BAV"), "BAV,612\r");
}

#[test]
fn send_works_through_a_second_proxy_and_its_password() {
    let station = setup().tcp("locked", r#"password = "1234""#).start();
    let mut command = radiomux(["run", "--dialect", UNIDEN.dialect, "--link"]);
    command
        .arg(station.address("locked").to_string())
        .env("RADIOMUX_RADIO__PASSWORD", "1234")
        .env("RADIOMUX_ENDPOINTS__NET__LISTEN", "tcp://127.0.0.1:0")
        .env("RADIOMUX_HTTP__LISTEN", "127.0.0.1:0");
    let second = Proxy::start(&UNIDEN, &mut command);
    second.wait_for_link();
    let address = second.address("net").to_string();
    let mut send = radiomux(["send", "--dialect", UNIDEN.dialect, "--password", "1234"]);
    let sent = finish(send.args([&address, "PRG", "SIH", "EPG"]));
    assert_eq!(sent.stdout, "PRG,OK\nSIH,1\nEPG,OK\n");
}

#[test]
fn a_key_acts_on_its_own_sessions_frequency_and_is_not_left_held() {
    let station = setup().start();
    let (mut first, mut second) = (station.connect("net"), station.connect("net"));
    assert_eq!(first.ask("QSH,01455000"), "QSH,OK\r");
    assert_eq!(second.ask("KEY,F,H"), "KEY,OK\r");
    assert_eq!(second.ask("QSH,01465000"), "QSH,OK\r");
    assert_eq!(first.ask("KEY,L,P"), "KEY,OK\r");
    assert_eq!(first.ask("PWR"), "PWR,0,01455000\r");
    drop(second);
    station.tap.wait_for_command("KEY,F,R");
}
