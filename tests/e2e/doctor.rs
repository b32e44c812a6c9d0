//! `radiomux doctor`, on ports and radios in every state that an owner meets.

use std::fs::{self, File, Permissions};
use std::io::Write;
use std::net::TcpListener;
use std::os::fd::OwnedFd;
use std::os::unix::fs::PermissionsExt;
use std::path::Path;
use std::process::Command;

use rustix::fs::{Mode, OFlags};
use tempfile::TempDir;

use crate::support::{
    Address, BARRETT, Device, Finished, Process, SRS, Setup, Sim, Tap, Toward, UNIDEN, finish,
    radiomux, raw_pty, side_by_side, unprivileged_radiomux,
};

const TIMEOUT: &str = "RADIOMUX_RADIO__REPLY_TIMEOUT";
const NO_ARGUMENTS: &[&str] = &[];

/// It waits long for each reply, and looks for no running proxy.
fn doctor(dialect: &str, link: &str) -> Command {
    let mut command = radiomux(["doctor", "--http", "off", "--link", link]);
    command.args(["--dialect", dialect]).env(TIMEOUT, "60s");
    command
}

/// A simulator, and a tap that stands in for its serial port.
fn cabled(device: &'static Device, folder: &TempDir) -> (Sim, Tap, String) {
    let sim = Sim::start(device, "tcp://127.0.0.1:0", NO_ARGUMENTS);
    let tap = Tap::on_pty(device, &sim.address, &folder.path().join("radio"));
    let link = tap.address().as_link();
    (sim, tap, link)
}

fn open_terminal(path: impl AsRef<Path>) -> OwnedFd {
    let flags = OFlags::RDWR | OFlags::NOCTTY | OFlags::CLOEXEC;
    rustix::fs::open(path.as_ref(), flags, Mode::empty()).unwrap()
}

#[track_caller]
fn assert_fails(run: &Finished, cure: &str) {
    assert!(run.code == Some(1) && run.stderr.contains(cure), "{run:#?}");
    assert!(!run.stdout.contains("can be used"), "{run:#?}");
}

#[track_caller]
fn assert_passes(run: &Finished, advice: &str) {
    assert!(
        run.code == Some(0) && run.stdout.contains(advice),
        "{run:#?}"
    );
    assert!(!run.stdout.contains("DIFFERS"), "{run:#?}");
}

#[test]
fn the_settings_that_it_prints_are_a_file_that_radiomux_takes() {
    let folder = TempDir::new().unwrap();
    let listen = Address::Pty(folder.path().join("radio"));
    let _sim = Sim::start(&BARRETT, &listen.to_string(), NO_ARGUMENTS);
    let run = finish(&mut doctor(BARRETT.dialect, &listen.as_link()));
    assert_passes(&run, "ok       IC gives a channel number: 0001\n");

    let file = folder.path().join("radiomux.toml");
    let settings = &run.stdout[run.stdout.find("[radio]").unwrap()..];
    fs::write(&file, settings).unwrap();
    let mut again = radiomux(["doctor", "--http", "off", "--config"]);
    assert_passes(&finish(again.arg(&file).env(TIMEOUT, "60s")), settings);
    let mut check = radiomux(["check", "--listen", "127.0.0.1:0", "--config"]);
    let checked = finish(check.arg(file));
    assert!(checked.stdout.contains(&listen.as_link()), "{checked:#?}");
}

#[test]
fn a_port_that_cannot_be_opened_gets_its_cure() {
    let folder = TempDir::new().unwrap();
    let path = folder.path().join("radio");
    let link = path.to_str().unwrap();
    assert_fails(
        &finish(&mut doctor(BARRETT.dialect, link)),
        "plug the adapter in",
    );

    let file = folder.path().join("file");
    let _open = File::create(&file).unwrap();
    let run = finish(&mut doctor(BARRETT.dialect, file.to_str().unwrap()));
    assert_fails(&run, "not a serial port");

    let _pty = raw_pty(&path);
    fs::set_permissions(&folder, Permissions::from_mode(0o755)).unwrap();
    fs::set_permissions(&path, Permissions::from_mode(0o000)).unwrap();
    let run = finish(unprivileged_radiomux("doctor").args(["--http", "off", "--link", link]));
    assert_fails(&run, "add this user to the port's group");
    assert!(run.stdout.contains(&format!("FAILED   {link} cannot")));
}

#[test]
fn a_program_that_has_the_port_without_locking_it_is_named_and_left_alone() {
    let folder = TempDir::new().unwrap();
    let (_sim, tap, link) = cabled(&BARRETT, &folder);
    let other = Process::spawn_with(Command::new("sleep").arg("600"), |command| {
        command.stdin(open_terminal(&link))
    });
    let run = finish(&mut doctor(BARRETT.dialect, &link));
    assert_fails(&run, &format!("in use by sleep (process {})", other.id()));
    assert_eq!(tap.record().bytes(Toward::Radio), 0);
}

#[test]
fn a_running_proxy_keeps_its_radio() {
    for setup in [Setup::new(&BARRETT), Setup::new(&BARRETT).serial()] {
        let station = setup.tcp("main", "").start();
        let sent = station.tap.record().bytes(Toward::Radio);
        let mut command = radiomux(["doctor", "--http", &station.http.to_string(), "--config"]);
        let run = finish(command.arg(station.config_path()));
        assert_fails(&run, "in use by");
        assert!(run.stderr.contains("radiomux at") || run.stderr.contains("radiomux (process"));
        assert_eq!(station.tap.record().bytes(Toward::Radio), sent);
        assert_eq!(station.health().0, 200);
    }
}

#[test]
fn a_wrong_speed_is_corrected() {
    let folder = TempDir::new().unwrap();
    let (_sim, tap, link) = cabled(&BARRETT, &folder);
    // A pty carries bytes at any speed, but remembers the one that it was given.
    let terminal = open_terminal(&link);
    tap.alter(Toward::Proxy, move |byte| {
        let speed = rustix::termios::tcgetattr(&terminal)
            .unwrap()
            .output_speed();
        vec![if speed == 115_200 { byte } else { 0xf8 }]
    });
    let run = finish(doctor(BARRETT.dialect, &link).env(TIMEOUT, "3s"));
    assert_passes(&run, "tried    9600 baud: bytes that make no sense\n");
    assert_passes(&run, "Change these settings");
    assert_passes(&run, "baud = 115200\n");
}

#[test]
fn silence_on_the_network_is_not_blamed_on_this_machines_port() {
    let server = TcpListener::bind("127.0.0.1:0").unwrap();
    let link = server.local_addr().unwrap().to_string();
    let run = finish(doctor(BARRETT.dialect, &link).env(TIMEOUT, "100ms"));
    assert_fails(&run, "Behind a serial server, the speed");
    assert!(!run.stderr.contains("radio.rts"), "{run:#?}");
}

#[test]
fn a_silent_radio_gets_only_the_probe_and_its_owner_the_cure() {
    let folder = TempDir::new().unwrap();
    let (_sim, tap, link) = cabled(&BARRETT, &folder);
    tap.discard(Toward::Proxy);
    let run = finish(doctor(BARRETT.dialect, &link).env(TIMEOUT, "100ms"));
    assert_fails(&run, "the radio does not answer. Check its power");
    assert!(run.stdout.contains("tried    4800 baud: no answer"));
    tap.wait_for_command("IRT");
    assert!(tap.record().commands.iter().all(|it| *it == "IRT"));
}

#[test]
fn a_wrong_dialect_is_suspected() {
    let sim = Sim::start(&UNIDEN, "tcp://127.0.0.1:0", NO_ARGUMENTS);
    let tap = Tap::on_tcp(&UNIDEN, &sim.address);
    let run = finish(doctor(BARRETT.dialect, &tap.address().as_link()).env(TIMEOUT, "2s"));
    assert_fails(&run, "then --dialect");
    assert!(run.stdout.contains("heard    ERR"), "{run:#?}");
    assert_eq!(tap.record().commands, ["IRT", "IRT"]);
}

#[test]
fn a_radio_that_hangs_up_is_not_taken_for_a_silent_one() {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let link = listener.local_addr().unwrap().to_string();
    std::thread::spawn(move || drop(listener.accept()));
    assert_fails(
        &finish(&mut doctor(BARRETT.dialect, &link)),
        "the link was lost",
    );
}

#[test]
fn a_device_that_answers_on_the_air_is_sent_nothing_without_consent() {
    let folder = TempDir::new().unwrap();
    let (_sim, tap, link) = cabled(&SRS, &folder);
    assert_fails(&finish(&mut doctor(SRS.dialect, &link)), "add --yes");

    let answer = |text: &str| {
        let path = folder.path().join(format!("terminal {}", text.trim()));
        let (keyboard, _terminal) = raw_pty(&path);
        let stdin = open_terminal(path);
        let mut process =
            Process::spawn_with(&mut doctor(SRS.dialect, &link), |it| it.stdin(stdin));
        process.wait_for_line("Go on?");
        assert_eq!(tap.record().bytes(Toward::Radio), 0);
        keyboard.write(text.as_bytes()).unwrap();
        (process.wait_for_exit().code(), process.log())
    };
    for refusal in ["\n", "no\n"] {
        assert_eq!(
            answer(refusal),
            (Some(1), "radiomux: nothing was sent\n".into())
        );
    }
    assert_eq!(answer("y\n").0, Some(0));
    assert_eq!(tap.record().commands, ["C001", "C005"]);
    assert_passes(
        &finish(doctor(SRS.dialect, &link).arg("--yes")),
        "may answer on the air",
    );
}

#[test]
fn a_report_replays_and_holds_nothing_private() {
    let folder = TempDir::new().unwrap();
    let report = folder.path().join("report.jsonl");
    let arguments = ["--password", "sesame", "--channels", "1"];
    let sim = Sim::start(&BARRETT, "tcp://127.0.0.1:0", &arguments);
    let tap = Tap::on_tcp(&BARRETT, &sim.address);
    let examine = |link: &str, password| {
        let mut command = doctor(BARRETT.dialect, link);
        command.env("RADIOMUX_RADIO__PASSWORD", password);
        let run = finish(command.arg("--report").arg(&report));
        assert_passes(&run, "IR gives hertz, or OK if empty: 02002500\n");
        run.stdout.replace(link, "").replace(" (masked)", "")
    };
    let real = examine(&tap.address().as_link(), "sesame");

    let records = fs::read_to_string(&report).unwrap();
    let data = String::from_iter(records.lines().map(|line| {
        let record: serde_json::Value = serde_json::from_str(line).unwrap();
        record["data"].as_str().unwrap_or_default().to_owned()
    }));
    let traffic = tap.record().traffic.into_iter().flat_map(|(_, run)| run.0);
    let traffic = String::from_utf8(traffic.collect()).unwrap();
    for private in ["sesame", "405019205", "\x131000\r", "3205.748", "11548.044"] {
        assert!(traffic.contains(private), "{private:?} in {traffic:?}");
        assert!(
            !data.contains(private) && !real.contains(private),
            "{private}"
        );
    }

    let mut command = radiomux(["sim", "--listen", "tcp://127.0.0.1:0", "--replay"]);
    let replay = Process::spawn(command.arg(&report));
    assert_eq!(
        examine(&replay.wait_for_line("listening on "), "another"),
        real
    );
    assert!(!replay.log().contains("not in the capture"));
    let again = fs::read_to_string(&report).unwrap();
    assert_eq!(again.matches("radiomux-capture").count(), 1);
}

#[test]
fn a_report_never_replaces_a_file_of_another_kind() {
    let folder = TempDir::new().unwrap();
    let (_sim, tap, link) = cabled(&BARRETT, &folder);
    let notes = folder.path().join("notes");
    writeln!(File::create(&notes).unwrap(), "mine").unwrap();
    let run = finish(doctor(BARRETT.dialect, &link).arg("--report").arg(&notes));
    assert_fails(&run, "is not a capture; choose another name");
    assert_eq!(fs::read_to_string(notes).unwrap(), "mine\n");
    assert_eq!(tap.record().bytes(Toward::Radio), 0);
}

fn simulator(arguments: &[&str]) -> (Process, String) {
    let process = Process::spawn(radiomux(["sim", "--listen", "127.0.0.1:0"]).args(arguments));
    let link = process.wait_for_line("listening on ");
    (process, link)
}

#[test]
fn a_kenwood_that_is_taken_for_a_yaesu_gets_the_right_dialect() {
    let (_sim, link) = simulator(&["--dialect", "kenwood"]);
    assert_fails(
        &finish(&mut doctor("yaesu", &link)),
        "radio.dialect = \"kenwood\"",
    );
    assert_passes(
        &finish(&mut doctor("kenwood", &link)),
        "IF says whether it transmits",
    );
}

#[test]
fn an_icom_at_another_address_is_found() {
    let (_sim, link) = simulator(&["--dialect", "icom-civ", "--address", "5C", "--echo"]);
    let run = finish(doctor("icom-civ", &link).env(TIMEOUT, "3s"));
    assert_passes(&run, "ok       the line echoes");
    assert_passes(&run, "address = 0x5C\n");
    let run = finish(doctor("icom-civ", &link).env("RADIOMUX_RADIO__ADDRESS", "5C"));
    assert_passes(&run, "can be used with these settings");
}

#[test]
fn the_report_of_every_other_device_replays() {
    let dialects =
        "aor-ar8200 harris-rf590 srs-controller uniden-bcd396xt kenwood elecraft yaesu icom-civ";
    side_by_side(dialects.split(' '), |dialect| {
        let folder = TempDir::new().unwrap();
        let report = folder.path().join("report.jsonl");
        let examine = |link: &str| {
            let run = finish(
                doctor(dialect, link)
                    .args(["--yes", "--report"])
                    .arg(&report),
            );
            assert_passes(&run, "can be used with these settings");
            run.stdout.replace(link, "")
        };
        let echo = ["--echo"].into_iter().filter(|_| dialect == "icom-civ");
        let (_sim, link) = simulator(&Vec::from_iter(echo.chain(["--dialect", dialect])));
        let real = examine(&link);
        let (replay, link) = simulator(&["--replay", report.to_str().unwrap()]);
        assert_eq!(examine(&link), real);
        assert!(!replay.log().contains("not in the capture"));
    });
}
