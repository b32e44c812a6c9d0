//! SIGHUP, and what systemd is told.

use std::fs;
use std::net::TcpListener;
use std::os::linux::net::SocketAddrExt;
use std::os::unix::fs::PermissionsExt;
use std::os::unix::net::{SocketAddr, UnixDatagram};

use rustix::process::Signal;

use crate::support::{Address, BARRETT, PATIENCE, Setup, frame, wait_until};

fn endpoint(name: &str, listen: impl ToString) -> String {
    format!("[endpoints.{name}]\nlisten = {:?}\n", listen.to_string())
}

#[test]
fn endpoints_come_and_go_without_touching_the_link_or_a_transmission() {
    let station = Setup::new(&BARRETT)
        .tcp("old", "")
        .tcp("net", "")
        .pty("port", "")
        .start();
    let [leaver, mut owner, mut on_pty] = ["old", "net", "port"].map(|name| station.connect(name));
    owner.ask("XP1");
    let (freed, before) = (station.address("old"), station.tap.record().commands.len());

    // The new endpoint takes over the very address that the old one had.
    station.reload("INFO reloaded", |text| {
        text.replace(
            &endpoint("old", "tcp://127.0.0.1:0"),
            &endpoint("new", &freed),
        )
    });

    assert_eq!(leaver.read_to_end(), "");
    assert_eq!(station.connect("new").ask("IP"), frame("1"));
    assert_eq!(on_pty.ask("IRT"), frame("4050"));
    assert_eq!(owner.ask("XP0"), frame("OK"));
    assert_eq!(
        station.tap.record().commands[before..][..3],
        ["IP", "IRT", "XP0"]
    );
}

#[test]
fn tightened_access_and_a_new_password_apply_to_live_sessions() {
    let setup = Setup::new(&BARRETT).tcp("desk", "access = \"operate\"");
    let station = setup.tcp("far", "password = \"old\"").start();
    let [mut desk, mut far] = ["desk", "far"].map(|name| station.connect(name));
    assert_eq!(far.ask("UNLOCKold"), frame("OK"));
    assert_eq!(desk.ask("XP1"), frame("OK"));

    station.reload("INFO reloaded", |text| {
        text.replace("operate", "read")
            .replace("\"old\"", "\"new\"")
    });

    assert_eq!(desk.ask("IP"), frame("0"));
    assert_eq!(desk.ask("XP1"), frame("EO"));
    assert_eq!(far.ask("IRT"), frame("ELOCKED"));
    assert_eq!(far.ask("UNLOCKnew"), frame("OK"));
}

#[test]
fn a_bad_file_or_a_taken_address_leaves_the_old_settings_running() {
    let station = Setup::new(&BARRETT).tcp("net", "access = \"read\"").start();
    let (mut client, good) = (
        station.connect("net"),
        fs::read_to_string(station.config_path()).unwrap(),
    );
    let squatter = TcpListener::bind("127.0.0.1:0").unwrap();
    let taken = endpoint("more", format!("tcp://{}", squatter.local_addr().unwrap()));
    let loosened = good.replace("\"read\"", "\"full\"");
    let level = format!("{{{}a=", "a.".repeat(69));
    let nested = format!("a={}1{}", level.repeat(70), "}".repeat(70));
    for (text, cause) in [
        (loosened.replace("access", "acces"), "endpoints.net.acces"),
        (loosened.clone() + &nested, "nested more than 16 deep"),
        (
            loosened.clone() + &taken,
            "endpoints.more.listen: cannot listen",
        ),
        (
            loosened.replace("barrett-4050", "aor-ar8200"),
            "radio.dialect has changed",
        ),
    ] {
        station.reload(cause, |_| text);
        assert_eq!(client.ask("XC2"), frame("EO"));
        assert_eq!(station.connect("net").ask("IRT"), frame("4050"));
    }
}

#[test]
fn a_pty_whose_settings_change_is_made_afresh_at_the_same_path() {
    let station = Setup::new(&BARRETT).pty("port", "mode = \"0600\"").start();
    let Address::Pty(path) = station.address("port") else {
        unreachable!()
    };
    station.reload("INFO reloaded", |text| text.replace("0600", "0666"));
    assert_eq!(
        fs::metadata(path).unwrap().permissions().mode() & 0o777,
        0o666
    );
    assert_eq!(station.connect("port").ask("IRT"), frame("4050"));
}

#[test]
fn what_needs_a_restart_is_named_and_the_rest_applied() {
    let station = Setup::new(&BARRETT)
        .serial()
        .tcp("net", "access = \"full\"")
        .start();
    station.reload("needs a restart: radio.link", |text| {
        text.replace("[radio]", "[radio]\nbaud = 19200")
            .replace("\"full\"", "\"read\"")
    });
    assert_eq!(station.connect("net").ask("XC2"), frame("EO"));
}

#[test]
fn systemd_hears_of_the_start_the_watchdog_a_reload_and_the_stop() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("notify");
    let path = path.to_str().unwrap();
    assert_notifies(path, &SocketAddr::from_pathname(path).unwrap());
    let nameless = SocketAddr::from_abstract_name(path).unwrap();
    assert_notifies(&format!("@{path}"), &nameless);
}

fn assert_notifies(variable: &str, address: &SocketAddr) {
    let systemd = UnixDatagram::bind_addr(address).unwrap();
    systemd.set_read_timeout(Some(PATIENCE)).unwrap();
    let wait_for = |state: &str| {
        let mut message = [0; 256];
        let mut hear = || {
            systemd
                .recv(&mut message)
                .map(|len| message[..len].starts_with(state.as_bytes()))
        };
        wait_until(state, || hear().unwrap());
    };
    // With the radio unplugged: the service is ready, and alive, without it.
    let setup = Setup::new(&BARRETT).unplugged().tcp("net", "");
    let station = setup
        .env("NOTIFY_SOCKET", variable)
        .env("WATCHDOG_USEC", "600000")
        .launch();
    ["READY=1", "WATCHDOG=1", "WATCHDOG=1"]
        .into_iter()
        .for_each(wait_for);
    station.process.signal(Signal::HUP);
    ["RELOADING=1\nMONOTONIC_USEC=", "READY=1"]
        .into_iter()
        .for_each(wait_for);
    station.process.signal(Signal::TERM);
    wait_for("STOPPING=1");
}
