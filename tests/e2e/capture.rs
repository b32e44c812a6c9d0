//! Capturing the link's traffic, and replaying it.

use std::fs;
use std::path::{Path, PathBuf};

use rustix::process::Signal;
use tempfile::TempDir;

use crate::support::{
    Address, BARRETT, Client, Device, Process, Proxy, SRS, Setup, Station, Text, Toward, finish,
    frame, line, radiomux, wait_until,
};

const VERSION_1: &str = concat!(
    env!("CARGO_MANIFEST_DIR"),
    "/tests/captures/version-1.jsonl"
);

fn capturing(device: &'static Device, radio: &str) -> Setup {
    let settings = "open = true\n[capture]\nfile = 'capture.jsonl'";
    Setup::new(device).radio(radio).tcp("net", settings)
}

fn path_of(station: &Station) -> PathBuf {
    station.config_path().with_file_name("capture.jsonl")
}

/// Stops the proxy, and returns its capture.
fn stop(station: &mut Station) -> String {
    station.process.signal(Signal::TERM);
    assert!(station.proxy.process.wait_for_exit().success());
    fs::read_to_string(path_of(station)).unwrap()
}

/// All that went one way, joined up, so that nothing can hide between two records.
fn joined(capture: &str, way: &str) -> String {
    let records = capture.lines().map(|it| serde_json::from_str(it).unwrap());
    let records = records.filter(|record: &serde_json::Value| record["type"] == way);
    records
        .map(|record| record["data"].as_str().unwrap().to_owned())
        .collect()
}

/// Has the proxy read each byte by itself.
fn trickle(station: &Station, text: &str) {
    for byte in text.bytes() {
        station.tap.inject(Toward::Proxy, [byte]);
        station.catch_up();
    }
}

fn replay(path: impl AsRef<Path>) -> (Process, Address) {
    let mut command = radiomux(["sim", "--listen", "tcp://127.0.0.1:0", "--replay"]);
    let process = Process::spawn(command.arg(path.as_ref()));
    let address = Address::parse(&process.wait_for_line("listening on "));
    (process, address)
}

/// What a client sees. `cause` is called at each point where something goes wrong.
fn session(proxy: &Proxy, cause: impl Fn(&str)) -> Vec<Text> {
    let mut client = proxy.connect("net");
    let mut seen = vec![client.ask("XC3"), client.ask("IC")];
    cause("indication");
    seen.push(client.indication());
    cause("silence");
    client.send("IT");
    cause("half a reply");
    seen.extend([client.reply(), client.ask("XC4"), client.ask("IC")]);
    cause("silence");
    client.send("IB");
    cause("hang-up");
    seen.push(client.reply());
    proxy.wait_for_metric("radiomux_link_reconnects_total", &[], 1.0);
    seen.push(client.ask("IC"));
    seen
}

#[test]
fn a_session_with_faults_looks_the_same_when_replayed() {
    let setup = capturing(&BARRETT, "reply_timeout = '3s'\npassword = 'sesame'");
    let mut station = setup.sim(&["--password", "sesame"]).start();
    let tap = &station.tap;
    let original = session(&station, |fault| match fault {
        "indication" => tap.inject(Toward::Proxy, line("CH0009")),
        "silence" => tap.discard(Toward::Radio),
        "half a reply" => {
            tap.wait_for_command("IT");
            tap.restore(Toward::Radio);
            tap.inject(Toward::Proxy, "\x130200");
        }
        _ => {
            tap.wait_for_command("IB");
            tap.unplug();
            tap.restore(Toward::Radio);
            tap.plug_in();
        }
    });
    let mut expected = [
        "OK\r\nCH0003",
        "0003",
        "EU",
        "OK\r\nCH0004",
        "0004",
        "EU",
        "0004",
    ]
    .map(frame)
    .to_vec();
    expected.insert(2, line("CH0009"));
    assert_eq!(original, expected);
    stop(&mut station);

    let (radio, address) = replay(path_of(&station));
    let folder = TempDir::new().unwrap();
    let mut command = radiomux([
        "run",
        "--capture",
        "again.jsonl",
        "--link",
        &address.to_string(),
    ]);
    command.arg("--config").arg(station.config_path());
    command
        .current_dir(&folder)
        .env("RADIOMUX_RADIO__PASSWORD", "any other");
    let proxy = Proxy::start(&BARRETT, &mut command);
    proxy.wait_for_link();
    assert_eq!(session(&proxy, |_| {}), original);
    assert_eq!(proxy.metric("radiomux_timeouts_total", &[]), 1.0);
    assert!(!radio.log().contains("WARN"), "{}", radio.log());

    // Records reach the file while the proxy runs.
    wait_until("the last command to be in the file", || {
        let capture = fs::read_to_string(folder.path().join("again.jsonl")).unwrap();
        capture.matches(r#""IC\r""#).count() == 3
    });
}

#[test]
fn no_password_is_captured_even_from_a_radio_that_echoes() {
    let setup = capturing(&BARRETT, "password = 'sesame'").tcp("locked", "password = 'swordfish'");
    let mut station = setup.sim(&["--password", "sesame"]).start();
    let mut client = station.connect("locked");
    assert_eq!(client.ask("UNLOCKswordfish"), frame("OK"));
    client.ask("?UNLOCKswordfish");
    client.ask("IC");
    trickle(&station, "UNLOCKsesame\r\n");
    client.ask("IC");

    let capture = stop(&mut station);
    for way in ["sent", "received"] {
        let bytes = joined(&capture, way);
        assert!(bytes.contains("UNLOCK*\r"), "{bytes:?}");
        assert!(
            !bytes.contains("sesame") && !bytes.contains("swordfish"),
            "{bytes:?}"
        );
    }
}

#[test]
fn no_unlock_code_is_captured_and_the_capture_still_replays() {
    let mut station = capturing(&SRS, "password = '123456'").start();
    let mut client = station.connect("net");
    for command in ["123456C110908172", "C113908172", "S130700 908172"] {
        client.ask(command);
    }
    let listing = client.ask("C131700D");
    assert!(String::from_utf8_lossy(&listing).contains("908172"));
    for command in ["C3321", "C10B0B2D", "C001"] {
        client.ask(command);
    }
    trickle(&station, "<3:9><3:8>>3:7<");
    while client.indication() != line(">3:7<") {}

    let capture = stop(&mut station);
    let (sent, received) = (joined(&capture, "sent"), joined(&capture, "received"));
    for secret in ["123456", "908172", ":9", ":8", ":7"] {
        assert!(
            !sent.contains(secret) && !received.contains(secret),
            "{secret} in {capture}"
        );
    }
    assert!(received.contains(":0><"), "{received:?}");

    let (_radio, address) = replay(path_of(&station));
    let mut client = Client::open(&SRS, &address);
    client.ask("999999C110111111");
    assert_eq!(client.ask("S130700 111111"), line(":ok"));
}

#[test]
fn a_version_1_capture_replays_to_a_lone_client() {
    let (radio, address) = replay(VERSION_1);
    let mut client = Client::open(&BARRETT, &address);
    assert_eq!(client.ask("IC"), frame("0022"));
    assert_eq!(client.indication(), line("CH0023"));
    assert_eq!(client.ask("IL"), b"\x13Caf\xe9\r\n\x11");
    assert_eq!(client.ask("IRT"), frame("4050"));
    assert!(
        radio
            .wait_for_line("not in the capture")
            .ends_with("command=IRT")
    );
    client.ask("?UNLOCKsesame");
    client.send("IR");
    assert_eq!(client.read_to_end(), "");
    assert!(radio.log().contains("has a gap") && !radio.log().contains("sesame"));
}

#[test]
fn a_file_that_will_not_do_is_refused_with_the_cause() {
    let folder = TempDir::new().unwrap();
    let alien = fs::read_to_string(VERSION_1)
        .unwrap()
        .replace("barrett", "acme");
    fs::write(folder.path().join("alien"), alien).unwrap();
    fs::write(folder.path().join("junk"), "my notes").unwrap();
    let run = "run --link absent --listen tcp://127.0.0.1:0 --http off --capture junk";
    for (arguments, size, cause) in [
        ("sim --replay junk", "", "\"junk\": it is not a capture"),
        ("sim --replay absent", "", "No such file"),
        ("sim --replay alien", "", "its dialect, \"acme-4050\""),
        (run, "1 MB", "capture.file: cannot capture to \"junk\""),
        (run, "16", "a size from \"64KiB\""),
    ] {
        let mut command = radiomux(arguments.split(' '));
        let run = finish(
            command
                .current_dir(&folder)
                .env("RADIOMUX_CAPTURE__MAX_SIZE", size),
        );
        assert!(run.code == Some(1) && run.stderr.contains(cause), "{run:?}");
    }
}
