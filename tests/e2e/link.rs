//! Reaching the radio: over a serial port, over TCP, and past its password.

use rustix::process::Signal;

use crate::support::{BARRETT, Proxy, Setup, Sim, Station, Toward, frame, line, radiomux};

#[test]
fn a_serial_link_passes_every_byte() {
    let station = Setup::new(&BARRETT).serial().tcp("net", "").start();
    let mut client = station.connect("net");
    assert_eq!(client.ask("IRT"), frame("4050"));
    // A terminal that is not raw would act on these, or strip their top bit.
    let page = b"S000112345678P\x03\x04\x1a\x7f\xe9\xff\r\n";
    station.tap.inject(Toward::Proxy, page);
    assert_eq!(client.indication(), page);
}

#[test]
fn the_simulators_own_pty_serves_as_a_serial_port() {
    let folder = tempfile::tempdir().unwrap();
    let sim = Sim::start(
        &BARRETT,
        &format!("pty:{}/radio", folder.path().display()),
        &["--baud", "9600"],
    );
    let mut command = radiomux(["run", "--link", &sim.address.as_link()]);
    command.args(["--listen", "net=tcp://127.0.0.1:0", "--http", "127.0.0.1:0"]);
    command.env("RADIOMUX_RADIO__REPLY_TIMEOUT", "60s");
    let proxy = Proxy::start(&BARRETT, &mut command);
    proxy.wait_for_link();
    assert_eq!(proxy.connect("net").ask("IRT"), frame("4050"));
}

fn behind_a_password(settings: &str) -> Station {
    let setup = Setup::new(&BARRETT).sim(&["--password", "right-pass"]);
    setup.radio(settings).tcp("net", "open = true").launch()
}

#[test]
fn the_proxy_unlocks_the_radio() {
    let station = behind_a_password(r#"password = "right-pass""#);
    station.wait_for_link();
    assert_eq!(station.connect("net").ask("IRT"), frame("4050"));
    assert_eq!(
        station.tap.record().commands_starting("UNLOCK"),
        ["UNLOCKright-pass"]
    );
    assert!(!station.process.log().contains("right-pass"));
}

#[test]
fn a_command_that_finds_the_radio_locked_again_is_repeated_after_an_unlock() {
    let station = behind_a_password(r#"password = "right-pass""#);
    station.wait_for_link();
    let mut client = station.connect("net");
    client.ask("IRT");
    station.tap.discard(Toward::Radio);
    client.send("IDC0001");
    station.tap.wait_for_command("IDC0001");
    station.tap.restore(Toward::Radio);
    station.tap.inject(Toward::Proxy, frame("ELOCKED"));
    assert!(client.reply().starts_with(b"\x130001"));
    let record = station.tap.record();
    assert_eq!(record.times_sent("UNLOCKright-pass"), 2);
    assert_eq!(record.times_sent("IDC0001"), 2);
}

#[test]
fn a_wrong_or_missing_password_is_one_log_line_and_a_link_that_is_down() {
    for (settings, complaint, tries) in [
        (r#"password = "wrong-pass""#, "refused the password", 1),
        ("", "wants a password", 0),
    ] {
        let station = behind_a_password(settings);
        assert!(
            station
                .process
                .wait_for_line(complaint)
                .contains("set radio.password")
        );
        let mut client = station.connect("net");
        for _ in 0..20 {
            assert_eq!(client.ask("IC"), frame("EU"));
        }
        let (status, reason) = station.health();
        assert!(
            status == 503 && reason.contains(complaint),
            "{status} {reason}"
        );
        assert_eq!(
            station.tap.record().commands_starting("UNLOCK").len(),
            tries
        );
        station.process.wait_for_line(complaint);
        let log = station.process.log();
        assert_eq!(log.matches(complaint).count(), 1);
        assert!(!log.contains("wrong-pass"));
    }
}

#[test]
fn a_radio_that_returns_is_set_up_again_for_the_clients_that_stayed() {
    for setup in [Setup::new(&BARRETT), Setup::new(&BARRETT).serial()] {
        let station = setup.tcp("net", "").start();
        let mut client = station.connect("net");
        client.ask("IRT");
        station.tap.unplug();
        station.wait_for_metric("radiomux_link_up", &[], 0.0);
        assert_eq!(station.health().0, 503);
        assert_eq!(client.ask("IRT"), frame("EU"));

        station.tap.plug_in();
        station.wait_for_link();
        assert_eq!(client.ask("IRT"), frame("4050"));
        station.tap.inject(Toward::Proxy, line("CH0002"));
        assert_eq!(client.indication(), line("CH0002"));
        assert_eq!(station.tap.record().times_sent("XOY"), 2);
        assert_eq!(station.metric("radiomux_link_reconnects_total", &[]), 1.0);
    }
}

#[test]
fn a_signal_stops_the_proxy_cleanly() {
    for signal in [Signal::TERM, Signal::INT] {
        let mut station = Setup::new(&BARRETT).tcp("net", "").pty("pty", "").start();
        let client = station.connect("net");
        let pty = station.address("pty").as_link();
        station.process.signal(signal);
        assert!(station.proxy.process.wait_for_exit().success());
        assert_eq!(client.read_to_end(), "");
        assert!(
            std::fs::symlink_metadata(pty).is_err(),
            "the pty's link was left"
        );
        assert!(station.process.log().contains("reason=shutdown"));
    }
}
