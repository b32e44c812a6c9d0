//! Whatever becomes of the client that keyed, the transmitter goes off.

use std::os::fd::AsFd;
use std::process::{Command, Stdio};
use std::time::Instant;

use rustix::process::Signal;

use super::{IMPATIENT, assert_recovers};
use crate::support::{
    BARRETT, Client, PATIENCE, Setup, Station, Toward, frame, line, side_by_side, wait_until,
};

fn setup() -> Setup {
    Setup::new(&BARRETT).tcp("net", "").pty("pty", "")
}

/// An owner whose slow command the radio has accepted, and will never finish.
fn keyed_and_tuning() -> (Station, Client) {
    let station = setup().radio(IMPATIENT).start();
    let mut owner = station.key("net");
    station.intercept(&mut owner, "XT");
    station.tap.inject(Toward::Proxy, "\x13");
    owner.peek();
    (station, owner)
}

impl Station {
    /// A new client, which has keyed the radio.
    #[track_caller]
    pub(super) fn key(&self, endpoint: &str) -> Client {
        let mut owner = self.connect(endpoint);
        assert_eq!(owner.ask("XP1"), frame("OK"));
        assert_eq!(owner.ask("IP"), frame("1"));
        assert_eq!(self.metric("radiomux_transmitting", &[]), 1.0);
        owner
    }

    /// Waits for the proxy to unkey, and asks the radio whether it did.
    #[track_caller]
    fn assert_unkeys(&self, reason: &str) {
        self.wait_for_metric("radiomux_unkeys_total", &[("reason", reason)], 1.0);
        self.wait_for_metric("radiomux_transmitting", &[], 0.0);
        let mut witness = self.connect("net");
        assert_recovers(&mut witness);
        assert_eq!(witness.ask("IP"), frame("0"));
    }
}

#[test]
fn the_owner_closes() {
    side_by_side(["net", "pty"], |endpoint| {
        let station = setup().start();
        drop(station.key(endpoint));
        station.assert_unkeys("owner_gone");
    });
}

#[test]
fn the_owner_is_killed_with_a_reply_unread() {
    side_by_side(["net", "pty"], |endpoint| {
        let station = setup().start();
        let mut owner = station.key(endpoint);
        owner.send("IB");
        station.tap.wait_for_command("IB");
        // The connection passes to a process of its own, which can be killed.
        let connection = owner.as_fd().try_clone_to_owned().unwrap();
        let mut heir = Command::new("cat")
            .stdin(Stdio::piped())
            .stdout(connection)
            .spawn()
            .unwrap();
        drop(owner);
        assert_eq!(station.connect("net").ask("IP"), frame("1"));
        heir.kill().unwrap();
        heir.wait().unwrap();
        station.assert_unkeys("owner_gone");
    });
}

#[test]
fn the_owner_goes_half_open() {
    // The kernel has one timer for an idle connection, and another for one with data under way.
    side_by_side([None, Some("CH0002")], |indication| {
        let station = setup().start();
        let owner = station.key("net");
        owner.go_deaf();
        if let Some(text) = indication {
            station.tap.inject(Toward::Proxy, line(text));
        }
        station.assert_unkeys("owner_gone");
    });
}

#[test]
fn the_owner_leaves_while_its_slow_command_holds_the_link() {
    let (station, owner) = keyed_and_tuning();
    drop(owner);
    station.assert_unkeys("owner_gone");
}

#[test]
fn the_owner_leaves_a_full_queue_behind_its_slow_command() {
    let (station, mut owner) = keyed_and_tuning();
    owner.write("IC\r".repeat(300));
    drop(owner);
    station.assert_unkeys("owner_gone");
}

#[test]
fn the_owner_keeps_the_transmitter_too_long() {
    let station = setup().radio(r#"max_transmit = "300ms""#).start();
    let mut owner = station.connect("net");
    assert_eq!(owner.ask("XP1"), frame("OK"));
    station.assert_unkeys("max_transmit");
    assert_eq!(owner.ask("IP"), frame("0"));
}

#[test]
fn clients_that_never_stop_sending_cannot_hold_off_the_time_limit() {
    let station = setup().radio(r#"max_transmit = "2s""#).start();
    let _owner = station.key("net");
    let is_off = || station.tap.record().times_sent("XP0") > 0;
    // The rest of an endless line needs no answer, so nothing holds these clients back.
    side_by_side(["net", "net", "pty"], |endpoint| {
        let mut flooder = station.connect(endpoint);
        let began = Instant::now();
        while !is_off() {
            assert!(began.elapsed() < PATIENCE, "it was never unkeyed");
            flooder.write([b'A'; 64 * 1024]);
        }
    });
    station.assert_unkeys("max_transmit");
}

#[test]
fn the_proxy_is_told_to_stop() {
    side_by_side([Signal::TERM, Signal::INT, Signal::QUIT], |signal| {
        let mut station = setup().start();
        let _owner = station.key("net");
        station.process.signal(signal);
        assert!(station.proxy.process.wait_for_exit().success());
        assert_eq!(station.sim.connect().ask("IP"), frame("0"), "{signal:?}");
    });
}

#[test]
fn the_proxy_is_told_to_stop_and_the_radio_never_confirms() {
    let mut station = setup().radio(IMPATIENT).start();
    let _owner = station.key("net");
    station.tap.discard(Toward::Proxy);
    station.process.signal(Signal::TERM);
    station
        .process
        .wait_for_line("the transmitter may still be on");
    station.proxy.process.wait_for_exit();
    assert!(station.tap.record().times_sent("XP0") > 0);
}

#[test]
fn the_proxy_is_killed_and_restarted() {
    side_by_side([setup(), setup().serial()], |setup| {
        let mut station = setup.start();
        let _owner = station.key("pty");
        station.process.signal(Signal::KILL);
        station.proxy.process.wait_for_exit();
        assert_eq!(station.tap.record().times_sent("XP0"), 0);

        station.restart();
        station.assert_unkeys("start");
        assert_eq!(
            station.connect("pty").ask("IP"),
            frame("0"),
            "the stale symlink"
        );
    });
}

#[test]
fn the_power_is_cut_and_leaves_its_files_behind() {
    let settings = "[capture]\nfile = 'capture'\n[control]\nsocket = 'control'";
    let mut station = setup().tcp("other", settings).start();
    let _owner = station.key("pty");
    station.process.signal(Signal::KILL);
    station.proxy.process.wait_for_exit();
    let place = |name: &str| station.config_path().with_file_name(name);
    assert!(place("control").exists());
    let pty = std::path::PathBuf::from(station.address("pty").as_link());
    let name = pty.file_name().unwrap().display();
    let beside = |ending| pty.with_file_name(format!(".{name}.{ending}"));
    assert!(beside("lock").exists());
    std::os::unix::fs::symlink("gone", beside("new")).unwrap();
    for file in [place("capture"), place("capture.1"), beside("lock")] {
        std::fs::write(file, [0; 4096]).unwrap();
    }
    let aside = place("capture.damaged");

    station.restart();
    station.assert_unkeys("start");
    assert_eq!(station.connect("pty").ask("IP"), frame("0"));
    assert_eq!(std::fs::read(aside).unwrap(), [0; 4096]);
}

#[test]
fn the_link_is_lost_while_keyed() {
    side_by_side([setup(), setup().serial()], |setup| {
        let station = setup.start();
        let _owner = station.key("net");
        station.tap.unplug();
        station.wait_for_metric("radiomux_link_up", &[], 0.0);
        assert_eq!(station.metric("radiomux_transmitting", &[]), 1.0);
        station.tap.plug_in();
        station.assert_unkeys("link_lost");
    });
}

#[test]
fn keying_that_timed_out_is_undone_even_if_the_radio_cannot_be_heard() {
    let station = setup().radio(IMPATIENT).start();
    let mut owner = station.connect("net");
    station.tap.discard(Toward::Proxy);
    assert_eq!(owner.ask("XP1"), frame("EU"));
    assert_eq!(station.metric("radiomux_transmitting", &[]), 1.0);
    drop(owner);
    station.tap.wait_for_command("XP0");
    // Only the radio's word can end the doubt.
    assert_eq!(station.metric("radiomux_transmitting", &[]), 1.0);
}

#[test]
fn the_owners_unkey_is_lost() {
    let station = setup().radio(IMPATIENT).start();
    let mut owner = station.key("net");
    station.intercept(&mut owner, "XP0");
    assert_eq!(owner.reply(), frame("EU"));
    station.assert_unkeys("unconfirmed");
}

#[test]
fn a_second_client_may_read_but_cannot_cut_a_transmission() {
    let station = setup().start();
    let mut owner = station.key("net");
    let mut other = station.connect("pty");
    for command in ["XP0", "xp 0", "XP1", "XC2", "XZN1234"] {
        assert_eq!(other.ask(command), frame("EU"), "{command}");
    }
    assert_eq!(other.ask("IC"), frame("0001"));
    drop(other);
    wait_until("it to leave", || {
        station.count("sessions_closed", "endpoint", "pty") == 1.0
    });

    assert_eq!(owner.ask("IP"), frame("1"));
    assert_eq!(station.count("commands", "outcome", "busy"), 5.0);
    assert_eq!(owner.ask("XP0"), frame("OK"));
    assert_eq!(station.metric("radiomux_unkeys_total", &[]), 0.0);
}

#[test]
fn the_owners_unkey_goes_out_while_the_link_is_out_of_step() {
    let station = setup().radio(r#"reply_timeout = "600s""#).start();
    let mut owner = station.key("net");
    station.tap.discard(Toward::Proxy);
    station.tap.inject(Toward::Proxy, frame("OK"));
    station.wait_for_metric("radiomux_resyncs_total", &[], 1.0);
    owner.send("XP0");
    station.tap.wait_for_command("XP0");
}

#[test]
fn a_call_is_cancelled_by_its_caller() {
    let station = setup().sim(&["--call-time", "600s"]).start();
    let mut caller = station.connect("net");
    caller.send("XZG1234R");
    caller.peek();
    caller.send("XZX");
    assert_eq!([caller.reply(), caller.reply()], [frame("E3"), frame("OK")]);
    assert_eq!(station.connect("pty").ask("IC"), frame("0001"));
    assert_eq!(station.tap.record().times_sent("XZX"), 1);
}
