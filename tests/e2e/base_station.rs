//! A station that scans, with an operator and all its programs at work.

use std::io::{BufRead, BufReader, Write};
use std::net::TcpStream;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::thread;

use crate::support::{
    BARRETT, Client, Setup, Station, Text, Toward, finish, frame, http_get, radiomux, wait_until,
};

const TRACKING: &str = "0022";
const MESSAGING: &str = "0023";

/// Works the front panel, and gives its answer.
fn operate(station: &Station, line: &str) -> String {
    let address = station.sim.process.wait_for_line("panel on tcp://");
    let mut panel = TcpStream::connect(address).unwrap();
    writeln!(panel, "{line}").unwrap();
    BufReader::new(panel).lines().next().unwrap().unwrap()
}

/// The first line of the reply, which must be no error.
fn ask(client: &mut Client, command: &str) -> String {
    let reply = String::from_utf8(client.ask(command).0).unwrap();
    let line = reply.trim_start_matches('\x13').lines().next().unwrap();
    assert!(!line.starts_with('E'), "{command} drew {line}");
    line.into()
}

/// Every channel, and every scan table.
fn contents(tool: &mut Client) -> (String, Vec<String>) {
    let tables = (0..8)
        .map(|table| ask(tool, &format!("IDS{table}")))
        .collect();
    (ask(tool, "IDF"), tables)
}

/// Each call and message, with the channel that the radio had last announced.
fn channels_of_calls(station: &Station) -> Vec<(&'static str, String)> {
    let (mut heard, mut calls) = (String::new(), Vec::new());
    for (toward, bytes) in station.tap.record().traffic {
        let text = String::from_utf8_lossy(&bytes.0);
        if toward == Toward::Proxy {
            heard += &text;
        } else if let Some(call) = ["XZG", "AXNMSG"].into_iter().find(|it| text.contains(it)) {
            calls.push((call, heard.rsplit("CH").next().unwrap()[..4].into()));
        }
    }
    calls
}

#[test]
fn a_restore_calls_and_an_operator_leave_the_station_whole_and_scanning() {
    let sim = "--scanning --scan-step 20ms --channels 30 --call-time 150ms --panel 127.0.0.1:0";
    let station = Setup::new(&BARRETT)
        .sim(&Vec::from_iter(sim.split(' ')))
        .radio("resume_scan = '300ms'\nquiet_time = '200ms'")
        .tcp("backup", "exclusive = true\nindications = 'none'")
        .tcp("net", "indications = 'none'")
        .start();
    let mut tool = station.connect("backup");
    let before = contents(&mut tool);
    let (is_over, rounds) = (
        AtomicBool::new(false),
        [(); 2].map(|()| AtomicUsize::new(0)),
    );
    let wait_for_calls = || {
        let goal = rounds.each_ref().map(|it| it.load(Relaxed) + 2);
        wait_until("more calls", || {
            (0..2).all(|it| rounds[it].load(Relaxed) >= goal[it])
        });
    };
    let work = |program: usize, channel: &str, commands: &[&str]| {
        let mut client = station.connect("net");
        ask(&mut client, &format!("XC{channel}"));
        while !is_over.load(Relaxed) {
            commands.iter().for_each(|it| _ = ask(&mut client, it));
            // A message leaves a link, which only its sender should end.
            while program == 1 && ask(&mut client, "AISTAT") != "AISTAT30000000" {
                client.ask("AXTLNK00");
            }
            rounds[program].fetch_add(1, Relaxed);
        }
    };

    thread::scope(|scope| {
        scope.spawn(|| {
            work(
                0,
                TRACKING,
                &["XN0", &format!("XC{TRACKING}"), "XZG1234R", "XN1"],
            )
        });
        scope.spawn(|| work(1, MESSAGING, &[&format!("XC{MESSAGING}"), "AXNMSG010002HI"]));
        let directing = scope.spawn(|| {
            wait_for_calls();
            let (channels, tables) = &before;
            ask(&mut tool, "XEC");
            let start = station.tap.record().commands.len();
            for (place, channel) in channels.as_bytes().chunks(20).enumerate() {
                let channel = str::from_utf8(channel).unwrap();
                let (number, receive, transmit) = (&channel[..4], &channel[4..12], &channel[12..]);
                // The radio's protected channels have survived.
                if number.starts_with("990") {
                    continue;
                } else if place == 10 {
                    assert_eq!(operate(&station, "channel 5"), "OK");
                    assert_eq!(operate(&station, "mic on"), "OK");
                    let asked = station.tap.record().times_sent("IP");
                    tool.send(format!("PC{number}R{receive}T{transmit}ZS"));
                    wait_until("the microphone to be watched", || {
                        station.tap.record().times_sent("IP") > asked + 1
                    });
                    assert!(
                        station
                            .tap
                            .record()
                            .commands_starting(&format!("PC{number}"))
                            .is_empty()
                    );
                    assert_eq!(operate(&station, "mic off"), "OK");
                    assert_eq!(tool.reply(), frame("OK"));
                } else {
                    ask(&mut tool, &format!("PC{number}R{receive}T{transmit}ZS"));
                }
            }
            for (table, entries) in (1..).zip(tables) {
                for channel in entries.as_bytes().chunks_exact(4) {
                    ask(
                        &mut tool,
                        &format!("ES{table}A{}", str::from_utf8(channel).unwrap()),
                    );
                }
            }
            let meanwhile = &station.tap.record().commands[start..];
            let is_others = |it: &&Text| it.0.starts_with(b"X") || it.0.starts_with(b"AX");
            assert_eq!(meanwhile.iter().find(is_others), None);
            drop(tool);
            wait_for_calls();
        });
        let result = directing.join();
        is_over.store(true, Relaxed);
        result.unwrap();
    });

    let mut client = station.connect("net");
    ask(&mut client, "XN0");
    assert_eq!(contents(&mut client), before);
    wait_until("the scan", || ask(&mut client, "IS") == "Y");
    assert_eq!(station.metric("radiomux_radio_scanning", &[]), 1.0);

    let calls = channels_of_calls(&station);
    assert!(calls.len() >= 8);
    for (call, channel) in calls {
        assert_eq!(
            channel,
            if call == "XZG" { TRACKING } else { MESSAGING },
            "{call}"
        );
    }
}

#[test]
fn a_pause_shows_everywhere_outlasts_a_reload_and_is_logged_with_each_refusal() {
    let station = Setup::new(&BARRETT)
        .tcp("net", "[control]\nsocket = 'control'")
        .start();
    let socket = station.config_path().with_file_name("control");
    let run = |words: &[&str]| finish(radiomux(words).arg("--socket").arg(&socket));
    let mut client = station.connect("net");
    assert_eq!(client.ask("XP1"), frame("OK"));

    assert_eq!(run(&["ctl", "pause"]).code, Some(0));
    assert_eq!(run(&["ctl", "reload"]).code, Some(0));
    assert_eq!(client.ask("IP"), frame("0"));
    assert_eq!(client.ask("XP1"), frame("EU"));
    station.process.wait_for_line("command=XP1 reason=paused");
    assert_eq!(station.metric("radiomux_paused", &[]), 1.0);
    assert!(run(&["status"]).stdout.contains("PAUSED"));
    assert!(
        http_get(station.http, "/api/status")
            .1
            .contains(r#""paused":true"#)
    );

    assert_eq!(run(&["ctl", "resume"]).code, Some(0));
    assert_eq!(client.ask("XP1"), frame("OK"));
    assert_eq!(station.metric("radiomux_paused", &[]), 0.0);
}
