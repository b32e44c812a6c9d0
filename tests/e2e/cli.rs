//! `send`, `demo` and the log's level.

use std::process::Command;

use rustix::process::Signal;

use crate::support::{
    BARRETT, Finished, Process, Proxy, Setup, Toward, finish, frame, line, radiomux, wait_until,
};

fn send(proxy: &Proxy, endpoint: &str) -> Command {
    radiomux([
        "send",
        "--timeout",
        "60s",
        &proxy.address(endpoint).to_string(),
    ])
}

#[track_caller]
fn assert_prints(run: Finished, code: i32, stdout: &str) {
    assert_eq!(
        (run.code, &*run.stdout),
        (Some(code), stdout),
        "{}",
        run.stderr
    );
}

#[test]
fn send_prints_replies_without_their_framing() {
    let setup = Setup::new(&BARRETT).pty("pty", "");
    let station = setup.endpoint("net", "localhost:0", "").start();
    for endpoint in ["net", "pty"] {
        assert_prints(
            finish(send(&station, endpoint).args(["IRT", "IC"])),
            0,
            "4050\n0001\n",
        );
    }
}

#[test]
fn send_speaks_rfc2217() {
    let setup = Setup::new(&BARRETT).endpoint("com", "rfc2217://127.0.0.1:0", "");
    let station = setup.start();
    let address = station
        .address("com")
        .to_string()
        .replace("tcp:", "rfc2217:");
    let follower = Process::spawn(&mut radiomux(["send", &address, "IRT", "--follow"]));
    follower.wait_for_line("4050");
    station
        .tap
        .inject(Toward::Proxy, b"S000112345678PA\xffB\r\n");
    assert_eq!(follower.wait_for_line("* S000112345678P"), r"A\xffB");
}

#[test]
fn send_stops_at_an_error() {
    let station = Setup::new(&BARRETT).tcp("net", "").start();
    let run = finish(send(&station, "net").args(["QQ7", "XC2"]));
    assert_prints(run, 1, "E0\n");
    assert_eq!(station.tap.record().times_sent("XC2"), 0);
}

#[test]
fn send_unlocks_with_a_password_and_says_when_it_needs_one() {
    let station = Setup::new(&BARRETT)
        .tcp("net", r#"password = "0123""#)
        .start();
    let locked = finish(send(&station, "net").arg("IRT"));
    assert!(
        locked.code == Some(1) && locked.stderr.contains("--password"),
        "{locked:?}"
    );
    let unlocked = finish(send(&station, "net").args(["--password", "0123", "IRT"]));
    assert_prints(unlocked, 0, "4050\n");
}

#[test]
fn send_follows_indications_and_keeps_them_text() {
    let station = Setup::new(&BARRETT).tcp("net", "").start();
    let follower = Process::spawn(send(&station, "net").args(["IRT", "--follow"]));
    follower.wait_for_line("4050");
    station
        .tap
        .inject(Toward::Proxy, line("S000112345678P\x1b[2JHELLO"));
    assert_eq!(follower.wait_for_line("* S000112345678P"), r"\x1b[2JHELLO");
}

#[test]
fn send_names_an_address_where_nothing_listens() {
    let folder = tempfile::tempdir().unwrap();
    let run = finish(
        radiomux(["send"])
            .arg(folder.path().join("absent"))
            .arg("IC"),
    );
    assert!(
        run.code == Some(1) && run.stderr.contains("absent: nothing is there"),
        "{run:?}"
    );
}

fn demo(folder: &tempfile::TempDir, flags: &[&str]) -> Proxy {
    let mut command = radiomux([
        "demo",
        "--listen",
        "tcp://127.0.0.1:0",
        "--http",
        "127.0.0.1:0",
    ]);
    let demo = Proxy::start(&BARRETT, command.args(flags).env("TMPDIR", folder.path()));
    demo.wait_for_link();
    demo
}

#[test]
fn the_demo_serves_clients_and_cleans_up() {
    let folder = tempfile::tempdir().unwrap();
    let mut demo = demo(&folder, &["--idle"]);
    for endpoint in ["main", "pty"] {
        assert_eq!(demo.connect(endpoint).ask("IRT"), frame("4050"));
        assert!(
            demo.process
                .stdout()
                .contains(&demo.address(endpoint).to_string())
        );
    }
    // Nobody asked for this: it is the simulator's own traffic.
    demo.connect("main").indication();
    assert_eq!(demo.connect("main").ask("IC"), frame("0001"));

    demo.process.signal(Signal::INT);
    assert!(demo.process.wait_for_exit().success());
    assert_eq!(folder.path().read_dir().unwrap().count(), 0);
}

/// Waits until so many of an endpoint's commands have been answered by the radio.
fn wait_for_commands(demo: &Proxy, endpoint: &str, count: u32) {
    let labels = [("endpoint", endpoint), ("outcome", "ok")];
    wait_until(endpoint, || {
        demo.metric("radiomux_commands_total", &labels) >= f64::from(count)
    });
}

#[test]
fn the_demos_programs_work_without_harm_to_the_channels_or_a_visitor() {
    let folder = tempfile::tempdir().unwrap();
    let mut demo = demo(&folder, &[]);
    wait_for_commands(&demo, "programmer", 1);
    let run = finish(send(&demo, "main").args(["XC2", "IR", "XZG1234R", "IC"]));
    assert_prints(run, 0, "OK\n08022000\nL03157.138SL11551.684E \n0002\n");

    // A whole round of each.
    for (endpoint, commands) in [("programmer", 28), ("tracker", 2), ("pollers", 4)] {
        wait_for_commands(&demo, endpoint, commands);
    }
    demo.wait_for_metric("radiomux_radio_scanning", &[], 1.0);
    let idle_folder = tempfile::tempdir().unwrap();
    let untouched = self::demo(&idle_folder, &["--idle"]);
    let channels = |demo| finish(send(demo, "main").arg("IDF"));
    assert_prints(channels(&demo), 0, &channels(&untouched).stdout);

    demo.process.signal(Signal::INT);
    assert!(demo.process.wait_for_exit().success());
    assert_eq!(folder.path().read_dir().unwrap().count(), 0);
}

#[test]
fn the_demo_of_every_other_device_starts_without_programs() {
    for dialect in [
        "aor-ar8200",
        "harris-rf590",
        "srs-controller",
        "uniden-bcd396xt",
    ] {
        let folder = tempfile::tempdir().unwrap();
        let demo = demo(&folder, &["--dialect", dialect]);
        assert!(!demo.process.stdout().contains("tracker"), "{dialect}");
        assert!(!demo.process.log().contains("tracker"), "{dialect}");
    }
}

#[test]
fn the_commands_that_the_demo_suggests_work() {
    let folder = tempfile::tempdir().unwrap();
    let demo = demo(&folder, &[]);
    wait_for_commands(&demo, "programmer", 1);
    try_suggestions(&demo.process.stdout());
}

#[test]
fn so_do_those_for_each_transceiver_and_its_dial_is_heard_to_turn() {
    let followers = [
        ("kenwood", "* FA"),
        ("elecraft", "* FA"),
        ("yaesu", "* FA"),
        ("icom-civ", "* FE FE 00 94 00"),
    ]
    .map(|(dialect, report)| {
        let folder = tempfile::tempdir().unwrap();
        let demo = demo(&folder, &["--dialect", dialect]);
        let guide = demo.process.stdout();
        try_suggestions(&guide);
        let follow = guide.lines().find(|it| it.contains("--follow")).unwrap();
        let follower = Process::spawn(Command::new("sh").args(["-c", &format!("exec {follow}")]));
        (follower, report, demo, folder)
    });
    for (follower, report, ..) in &followers {
        wait_until(report, || follower.stdout().contains(report));
    }
}

fn try_suggestions(guide: &str) {
    let ends_by_itself = |line: &&str| {
        (line.contains(" send ") && !line.contains("--follow"))
            || (line.contains(" --socket ") && !line.contains(" watch "))
    };
    let suggestions: Vec<_> = guide.lines().filter(ends_by_itself).collect();
    assert!(suggestions.len() >= 4, "{guide}");
    for suggestion in suggestions {
        let run = finish(Command::new("sh").args(["-c", suggestion]));
        assert!(
            run.code == Some(0) && !run.stdout.is_empty(),
            "{suggestion}: {run:?}"
        );
    }
}

#[test]
fn the_fullest_log_shows_commands_but_no_password() {
    let station = Setup::new(&BARRETT)
        .sim(&["--password", "radio-secret"])
        .radio(r#"password = "radio-secret""#)
        .tcp("net", r#"password = "client-secret""#)
        .env("RADIOMUX_LOG", "trace")
        .start();
    let mut client = station.connect("net");
    for command in [
        "UNLOCKwrong-secret",
        "unlock client-secret",
        "UNLOCKclient-secret",
        "IRT",
    ] {
        client.ask(command);
    }
    assert!(
        station
            .process
            .wait_for_line("command=IRT")
            .contains("4050")
    );
    assert!(!station.process.log().to_lowercase().contains("secret"));
}
