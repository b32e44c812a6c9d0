//! Whatever befalls the proxy's own process, the transmitter goes off.

use std::io::{BufRead, BufReader, PipeReader, PipeWriter, Write, pipe};
use std::net::TcpStream;
use std::os::unix::fs::MetadataExt;
use std::process::Command;

use rustix::io::ioctl_fionbio;
use rustix::process::Signal;

use crate::support::{
    Address, BARRETT, Client, Process, Proxy, Setup, Sim, Toward, frame, http_get, radiomux,
    side_by_side, wait_for, wait_until,
};

/// A pipe on which the next write waits.
fn full_pipe() -> (PipeReader, PipeWriter) {
    let (reader, mut writer) = pipe().unwrap();
    ioctl_fionbio(&writer, true).unwrap();
    while writer.write(&[b'\n'; 4096]).is_ok() {}
    ioctl_fionbio(&writer, false).unwrap();
    (reader, writer)
}

/// A proxy whose log nobody reads.
struct Unread {
    sim: Sim,
    process: Process,
    _log: PipeReader,
    folder: tempfile::TempDir,
}

impl Unread {
    fn start(variables: &[(&str, &str)]) -> Self {
        let sim = Sim::start(&BARRETT, "tcp://127.0.0.1:0", &[""; 0]);
        let folder = tempfile::tempdir().unwrap();
        let mut command = radiomux(["run", "--http", "off", "--link", &sim.address.as_link()]);
        let pty = format!("pty:{}/pty", folder.path().display());
        command.args(["--listen", &pty, "--log-level", "debug"]);
        command.envs(variables.iter().copied());
        let (log, stderr) = full_pipe();
        let process = Process::spawn_with(&mut command, |it| it.stderr(stderr));
        Self {
            sim,
            process,
            _log: log,
            folder,
        }
    }

    fn key(&self) -> Client {
        let path = self.folder.path().join("pty");
        wait_until("the pty", || path.exists());
        let mut owner = Client::open(&BARRETT, &Address::Pty(path));
        wait_until("the link", || owner.ask("XP1") == frame("OK"));
        owner
    }
}

#[test]
fn an_unread_log_holds_up_neither_the_time_limit_nor_the_exit() {
    let mut proxy = Unread::start(&[("RADIOMUX_RADIO__MAX_TRANSMIT", "1s")]);
    let mut owner = proxy.key();
    wait_until("the unkey", || owner.ask("IP") == frame("0"));

    assert_eq!(owner.ask("XP1"), frame("OK"));
    proxy.process.signal(Signal::TERM);
    assert!(proxy.process.wait_for_exit().success());
    assert_eq!(proxy.sim.connect().ask("IP"), frame("0"));
}

#[test]
fn an_unread_log_does_not_hold_up_a_start_that_fails() {
    let (_log, stderr) = full_pipe();
    let mut process = Process::spawn_with(&mut radiomux(["run"]), |it| it.stderr(stderr));
    assert_eq!(process.wait_for_exit().code(), Some(1));
}

#[test]
fn lines_left_out_are_counted_and_owned_up_to() {
    let (log, stderr) = pipe().unwrap();
    let mut command = radiomux(["demo", "--idle", "--http", "127.0.0.1:0"]);
    command.args(["--listen", "tcp://127.0.0.1:0"]);
    let mut process = Process::spawn_with(&mut command, |it| it.stderr(stderr));
    let mut log = BufReader::new(log).lines().map(Result::unwrap);
    let mut after = |text: &str| {
        let found = log.find_map(|line| Some(line.split_once(text)?.1.to_owned()));
        found.unwrap()
    };
    let main = after("endpoint=main address=tcp://");
    let http = after("serving HTTP address=http://").parse().unwrap();
    let dropped = || {
        let metrics = http_get(http, "/metrics").1;
        let mut lines = metrics.lines();
        let count = lines.find_map(|it| it.strip_prefix("radiomux_log_dropped_total "));
        count.unwrap().parse::<u64>().unwrap()
    };
    assert_eq!(dropped(), 0);
    wait_until("a line to be dropped", || {
        (0..20).for_each(|_| drop(TcpStream::connect(&main).unwrap()));
        dropped() > 0
    });
    let owned_up: u64 = after("has left lines out lines=").parse().unwrap();
    assert!((1..=dropped()).contains(&owned_up));
    process.signal(Signal::TERM);
    after("shutting down");
    assert!(process.wait_for_exit().success());
}

#[test]
fn the_demo_outlasts_an_unread_stdout_and_stray_signals() {
    let (_guide, stdout) = full_pipe();
    let mut command = radiomux(["demo", "--idle", "--http", "127.0.0.1:0"]);
    command.args(["--listen", "tcp://127.0.0.1:0"]);
    let process = Process::spawn_with(&mut command, |it| it.stdout(stdout));
    let mut demo = Proxy::of(&BARRETT, process);
    demo.wait_for_link();
    let mut owner = demo.connect("main");
    assert_eq!(owner.ask("XP1"), frame("OK"));
    send_stray_signals(&demo.process);
    demo.process.signal(Signal::HUP);
    assert!(demo.process.wait_for_exit().success());
    assert!(demo.process.log().contains("transmitter off"));
}

/// Every signal that would end or suspend a program, and means nothing to the proxy.
fn send_stray_signals(process: &Process) {
    let names = "TTIN TTOU USR1 USR2 ALRM VTALRM PROF XFSZ IO PIPE 16 RTMIN RTMIN+3 RTMAX TSTP";
    let script = format!("for it in {names}; do kill -$it {}; done", process.id());
    let sent = Command::new("bash").args(["-ec", &script]).status();
    assert!(sent.unwrap().success());
    process.wait_for_line("not suspending");
}

#[test]
fn stray_signals_leave_the_transmitter_guarded() {
    let station = Setup::new(&BARRETT).tcp("net", "").start();
    let mut owner = station.key("net");
    send_stray_signals(&station.process);
    assert_eq!(owner.ask("IP"), frame("1"));
    drop(owner);
    station.tap.wait_for_command("XP0");
}

#[test]
fn a_warning_of_the_end_is_used_to_unkey() {
    side_by_side([Signal::XCPU, Signal::POWER, Signal::ABORT], |signal| {
        let mut station = Setup::new(&BARRETT).tcp("net", "").start();
        let _owner = station.key("net");
        station.process.signal(signal);
        station.proxy.process.wait_for_exit();
        assert_eq!(station.sim.connect().ask("IP"), frame("0"), "{signal:?}");
    });
}

#[test]
fn a_shutdown_that_is_stuck_does_not_outlast_an_abort() {
    let mut station = Setup::new(&BARRETT).tcp("net", "").start();
    let _owner = station.key("net");
    station.tap.discard(Toward::Proxy);
    station.process.signal(Signal::ABORT);
    assert_eq!(station.proxy.process.wait_for_exit().code(), None);
}

#[test]
#[cfg(debug_assertions)]
fn a_panic_that_ends_the_proxy_unkeys_first() {
    let cases = [
        ("hub", false),
        ("hub", true),
        ("main", false),
        ("main", true),
    ];
    side_by_side(cases, |(place, is_serial)| {
        let drill = tempfile::NamedTempFile::new().unwrap();
        let setup = Setup::new(&BARRETT).tcp("net", "");
        let setup = setup.env("PANIC_DRILL", drill.path().to_str().unwrap());
        let mut station = if is_serial { setup.serial() } else { setup }.start();
        let _owner = station.key("net");
        std::fs::write(&drill, place).unwrap();
        assert_eq!(station.proxy.process.wait_for_exit().code(), Some(101));
        assert!(station.process.log().contains("a drill"));
        assert_eq!(station.sim.connect().ask("IP"), frame("0"), "{place}");
    });
}

#[test]
#[cfg(debug_assertions)]
fn a_panic_does_not_wait_for_an_unread_log() {
    side_by_side([("hub", 101), ("task", 0)], |(place, status)| {
        let drill = tempfile::NamedTempFile::new().unwrap();
        let mut proxy = Unread::start(&[("PANIC_DRILL", drill.path().to_str().unwrap())]);
        let _owner = proxy.key();
        std::fs::write(&drill, place).unwrap();
        if status == 0 {
            wait_until("the panic", || !drill.path().exists());
            proxy.process.signal(Signal::TERM);
        }
        assert_eq!(proxy.process.wait_for_exit().code(), Some(status));
        assert_eq!(proxy.sim.connect().ask("IP"), frame("0"), "{place}");
    });
}

#[test]
fn the_journal_is_told_each_lines_priority() {
    side_by_side([true, false], |is_journal| {
        let log = tempfile::NamedTempFile::new().unwrap();
        let file = log.as_file().metadata().unwrap();
        // The variable is inherited by programs whose stderr leads elsewhere.
        let stream = format!("{}:{}", file.dev(), file.ino() + u64::from(!is_journal));
        let folder = tempfile::tempdir().unwrap();
        let mut command = radiomux(["run", "--http", "off", "--listen", "tcp://127.0.0.1:0"]);
        command.arg("--link").arg(folder.path().join("absent"));
        command.env("JOURNAL_STREAM", stream);
        let _process = Process::spawn_with(&mut command, |it| it.stderr(log.reopen().unwrap()));
        for (text, priority) in [("listening", "<6>"), ("cannot open", "<4>")] {
            let line = wait_for(text, || {
                let log = std::fs::read_to_string(&log).unwrap();
                log.lines().find(|it| it.contains(text)).map(str::to_owned)
            });
            assert_eq!(line.starts_with(priority), is_journal, "{line}");
        }
    });
}
