//! `radiomux send` against a `tls://` endpoint.

use std::fs;

use super::certificates;
use crate::support::{BARRETT, ICOM, Process, Setup, finish, radiomux, wait_until};

#[test]
fn send_gets_through_with_the_right_files_and_is_told_the_cure_without() {
    let files = certificates();
    let station = Setup::new(&BARRETT).tls(&files, "").start();
    let send = |flags: &str| {
        let address = format!("tls://{}", station.tls_address());
        let mut command = radiomux(["send", &address, "IRT"]);
        finish(command.args(flags.split_whitespace()).current_dir(&files))
    };
    let showing =
        |name| format!("--tls-ca near.crt --tls-certificate {name}.crt --tls-key {name}.key");
    for (flags, cure) in [
        ("", "--tls-ca: not set"),
        ("--tls-ca near.key", "holds no PEM certificate"),
        ("--tls-ca far.crt", "not trusted; set tls_ca (--tls-ca)"),
        ("--tls-ca near.crt", "wants a client certificate"),
        ("--tls-ca near.crt --tls-server-name x", "for another name"),
        (&showing("stranger"), "to tls_client_ca there"),
    ] {
        let run = send(flags);
        assert!(run.code == Some(1) && run.stderr.contains(cure), "{run:?}");
    }
    assert_eq!(send(&showing("far")).stdout, "4050\n");
    station.process.wait_for_line("tls_client_ca requires one");
}

#[test]
fn an_icom_is_shared_by_certificate_alone_and_its_echo_crosses_too() {
    let files = certificates();
    let station = Setup::new(&ICOM).tls(&files, "echo = true").start();
    let settings = format!(
        "[radio]\ndialect = 'icom-civ'\nlink = 'tls://{}'\n\
         tls_ca = 'near.crt'\ntls_certificate = 'far.crt'\ntls_key = 'far.key'\n\
         [endpoints.net]\nlisten = '127.0.0.1:0'\n[http]\nlisten = 'off'\n\
         [capture]\nfile = 'capture'",
        station.tls_address()
    );
    let config = files.path().join("far.toml");
    fs::write(&config, settings).unwrap();
    let far = Process::spawn(radiomux(["run", "--config"]).arg(config));
    far.wait_for_line("link up");
    wait_until("the echo of a probe", || {
        let capture = fs::read_to_string(files.path().join("capture")).unwrap();
        let mut received = capture.lines().filter(|it| it.contains("received"));
        received.any(|it| it.contains("FE FE 94 E0 19 00 FD"))
    });
}

#[test]
fn clients_in_clear_are_turned_away_and_do_not_flood_the_log() {
    let files = certificates();
    let station = Setup::new(&BARRETT).tls(&files, "").start();
    let address = station.tls_address().to_string();
    for _ in 0..15 {
        let run = finish(&mut radiomux([
            "send",
            &address,
            "--password=sesame",
            "XP1",
        ]));
        assert_eq!(run.code, Some(1));
    }
    station.process.signal(rustix::process::Signal::TERM);
    station.process.wait_for_line("shutting down");
    let log = station.process.log();
    assert_eq!(log.matches("does not speak TLS").count(), 10, "{log}");
    assert!(!log.contains("sesame"));
    assert_eq!(station.tap.record().times_sent("XP1"), 0);
}

#[test]
fn a_reload_renews_the_certificate_in_place_but_a_new_client_ca_closes_sessions() {
    let files = certificates();
    let station = Setup::new(&BARRETT).tls(&files, "").start();
    let send = |trusted: &str| {
        let address = format!("tls://{}", station.tls_address());
        let mut command = radiomux(["send", &address, "IRT", "--tls-ca", trusted]);
        command
            .args(["--tls-certificate", "far.crt", "--tls-key", "far.key"])
            .current_dir(&files);
        command
    };
    let follower = Process::spawn(send("near.crt").arg("--follow"));
    follower.wait_for_line("4050");
    let closed = || station.metric("radiomux_sessions_closed_total", &[("reason", "reloaded")]);

    station.reload("INFO reloaded", |text| text.replace("/near.", "/stranger."));
    assert_eq!(finish(&mut send("stranger.crt")).stdout, "4050\n");
    assert_eq!(finish(&mut send("near.crt")).code, Some(1));
    assert_eq!(closed(), 0.0);

    station.reload("INFO reloaded", |text| {
        text.replace("/far.crt", "/near.crt")
    });
    assert_eq!(closed(), 1.0);
}
