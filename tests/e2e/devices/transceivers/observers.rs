//! How the traffic looks in the log, `watch`, the status, the metrics and a capture.

use std::fs;
use std::path::PathBuf;

use rustix::process::Signal;

use super::{MAKES, Make};
use crate::support::{
    Address, Client, ICOM, KENWOOD, Process, Setup, Station, Toward, finish, hex, http_get,
    radiomux, side_by_side,
};

/// A station that logs and captures everything, and `watch` on it.
fn observed(setup: Setup) -> (Station, Process) {
    let setup = setup.env("RADIOMUX_LOG", "debug");
    let station = setup.tcp("net", "[capture]\nfile = 'capture'").start();
    let watcher = Process::spawn(&mut radiomux([
        "watch",
        "--http",
        &station.http.to_string(),
    ]));
    watcher.wait_for_line("Watching ");
    (station, watcher)
}

/// Stops the proxy, and returns the path of its capture.
fn stop(station: &mut Station) -> PathBuf {
    station.process.signal(Signal::TERM);
    assert!(station.proxy.process.wait_for_exit().success());
    station.config_path().with_file_name("capture")
}

#[test]
fn commands_and_reports_are_shown_as_the_makers_write_them() {
    side_by_side(&MAKES, |make: &Make| {
        let (mut station, watcher) = observed(Setup::new(make.device));
        let ([set, read, shown], mut client) = (make.tune, station.connect("net"));
        make.set(&mut client, set);
        client.ask(make.command(read));
        let (report, kind) = match make.is_icom() {
            true => ("FE FE 00 94 00 00 40 07 07 00 FD", "frequency"),
            false => (shown, "report"),
        };
        station.tap.inject(Toward::Proxy, make.reply(report));

        watcher.wait_for_line(&format!("{read} -> {shown}"));
        watcher.wait_for_line("7.074 MHz");
        (station.process).wait_for_line(&format!("{read} reply={shown}"));
        station.wait_for_metric("radiomux_indications_total", &[("kind", kind)], 1.0);
        let status = http_get(station.http, "/api/status").1;
        for field in [
            format!(r#""raw":"{report}""#),
            r#""frequency_hz":7074000"#.into(),
        ] {
            assert!(status.contains(&field), "{status}");
        }
        let table = finish(&mut radiomux([
            "status",
            "--http",
            &station.http.to_string(),
        ]));
        assert!(table.stdout.trim_end().ends_with(read), "{table:?}");

        let capture = stop(&mut station);
        let text = fs::read_to_string(&capture).unwrap();
        let readable = match make.is_icom() {
            true => format!(r#""hex":"FE FE 94 E0 {set} FD""#),
            false => format!(r#""data":"{set};ID;""#),
        };
        assert!(text.contains(&readable), "{text}");

        // The simulator starts on another frequency, so only the capture can give this one.
        let mut replay = radiomux(["sim", "--listen", "tcp://127.0.0.1:0", "--replay"]);
        let replay = Process::spawn(replay.arg(capture));
        let address = Address::parse(&replay.wait_for_line("listening on "));
        let mut client = Client::open(make.device, &address);
        assert!(replay.wait_for_line("next in the capture").contains(set));
        assert_eq!(client.ask(make.command(read)), make.reply(shown));
    });
}

#[test]
fn a_password_is_shown_nowhere() {
    let (mut station, watcher) = observed(Setup::new(&KENWOOD));
    let mut client = station.connect("net");
    for command in ["IP3sesame", "##ID00506adminsesame", "UNLOCKsesame"] {
        assert_eq!(client.ask(command), "?;");
    }
    station.tap.inject(Toward::Proxy, "IP3sesame;MD2;");
    watcher.wait_for_line("MD2;");
    let status = http_get(station.http, "/api/status").1;
    let capture = fs::read_to_string(stop(&mut station)).unwrap();
    assert!(capture.contains("IP*;ID;"), "{capture}");
    assert_eq!(watcher.stdout().matches("(hidden)").count(), 7);
    for text in [status, capture, watcher.stdout(), station.process.log()] {
        assert!(!text.contains("sesame"), "{text}");
    }
}

#[test]
fn the_scopes_data_is_counted_but_buries_no_other_event() {
    let (station, watcher) = observed(Setup::new(&ICOM));
    let sweep = hex("FE FE E0 94 27 00 00 01 11 00 FD");
    station.tap.inject(Toward::Proxy, sweep.repeat(100));
    (station.tap).inject(Toward::Proxy, hex("FE FE 00 94 01 01 01 FD"));
    assert_eq!(watcher.wait_for_line("01 01 01 FD").trim(), "Report");
    assert_eq!(watcher.stdout().lines().count(), 1);
    station.wait_for_metric("radiomux_indications_total", &[("kind", "scope")], 100.0);
}
