//! `serial:` endpoints, with a pty for the port and its master for the far end of the cable.

use std::fs;
use std::os::unix::fs::symlink;
use std::path::Path;

use rustix::termios::{ControlModes, tcgetattr};
use tempfile::tempdir;

use crate::support::{BARRETT, Client, Setup, Station, Toward, frame, line};

fn setup(port: &Path, settings: &str) -> Setup {
    let listen = format!("serial:{}", port.display());
    Setup::new(&BARRETT)
        .tcp("net", "")
        .endpoint("pc", &listen, settings)
}

fn wait_for_sessions(station: &Station, count: f64) {
    station.wait_for_metric("radiomux_sessions", &[("endpoint", "pc")], count);
}

#[test]
fn the_port_has_its_own_settings_and_shares_the_radio() {
    let folder = tempdir().unwrap();
    let port = folder.path().join("ttyS0");
    let (mut pc, terminal) = Client::on_cable(&BARRETT, &port);
    let station = setup(&port, "baud = 1200\nstop_bits = 2").start();
    wait_for_sessions(&station, 1.0);

    let settings = tcgetattr(&terminal).unwrap();
    assert_eq!(settings.output_speed(), 1200);
    assert!(settings.control_modes.contains(ControlModes::CSTOPB));
    assert_eq!(pc.ask("IRT"), frame("4050"));
    station.tap.inject(Toward::Proxy, line("SS"));
    assert_eq!(pc.indication(), line("SS"));
}

#[test]
fn a_port_may_come_late_and_losing_it_unkeys_and_locks() {
    let folder = tempdir().unwrap();
    let port = folder.path().join("ttyUSB1");
    let station = setup(&port, r#"password = "5678""#).start();
    station.process.wait_for_line("cannot open serial:");
    let mut witness = station.connect("net");

    for _ in 0..2 {
        let (mut pc, terminal) = Client::on_cable(&BARRETT, &port);
        wait_for_sessions(&station, 1.0);
        assert_eq!(pc.ask("IRT"), frame("ELOCKED"));
        assert_eq!(pc.ask("UNLOCK5678"), frame("OK"));
        assert_eq!(pc.ask("XP1"), frame("OK"));
        assert_eq!(witness.ask("IP"), frame("1"));

        // The link goes first, since the pty's number is free for other tests once it is closed.
        fs::remove_file(&port).unwrap();
        drop((pc, terminal));
        wait_for_sessions(&station, 0.0);
        station.wait_for_metric("radiomux_transmitting", &[], 0.0);
        assert_eq!(witness.ask("IP"), frame("0"));
    }
}

#[test]
fn following_dsr_on_a_port_without_modem_lines_serves_nobody_and_says_why() {
    let folder = tempdir().unwrap();
    let port = folder.path().join("ttyS0");
    let _cable = Client::on_cable(&BARRETT, &port);
    let station = setup(&port, "follow_dsr = true").start();
    let cause = station.process.wait_for_line("cannot read its DSR line");
    assert!(
        cause.contains("typewriter") && cause.contains("`follow_dsr`"),
        "{cause}"
    );
    wait_for_sessions(&station, 0.0);
    assert_eq!(station.connect("net").ask("IRT"), frame("4050"));
}

#[test]
fn a_port_that_turns_out_to_be_the_radios_is_left_alone() {
    let folder = tempdir().unwrap();
    let port = folder.path().join("ttyUSB1");
    let station = setup(&port, "").serial().start();
    symlink(station.tap.address().as_link(), &port).unwrap();
    station.process.wait_for_line("it is now the radio's port");
    assert_eq!(station.connect("net").ask("IRT"), frame("4050"));
}
