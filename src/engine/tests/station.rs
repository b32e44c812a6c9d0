//! A 4050 that scans, with an operator and several programs.

use std::time::{Duration, Instant};

use super::bench::millis;
use crate::dialect::DialectOptions;
use crate::engine::{Rules, SessionId};
use crate::sim::{Paced, SimOptions};
use crate::testing::lines::{DirectLine, ProxiedLine};

pub const SECOND: Duration = Duration::from_secs(1);

pub struct StationBench(pub ProxiedLine);

impl StationBench {
    /// It scans channels 1 to 4, and its calls last 20 s.
    pub fn new(is_scanning: bool) -> Self {
        Self::before(Self::radio_line(is_scanning))
    }

    /// At 9600 baud.
    pub fn paced() -> Self {
        let mut line = Self::radio_line(false);
        line.radio = Box::new(Paced::new(line.radio, 9600, line.now));
        Self::before(line)
    }

    fn radio_line(is_scanning: bool) -> DirectLine {
        let options = SimOptions {
            channels: 30,
            scanning: is_scanning,
            scan_step: Some(millis(300)),
            call_time: 20 * SECOND,
            ..SimOptions::default()
        };
        DirectLine::new("barrett-4050", &options, Instant::now())
    }

    fn before(radio: DirectLine) -> Self {
        Self(ProxiedLine::new(
            "barrett-4050",
            &DialectOptions::default(),
            radio,
        ))
    }

    /// With `resume_scan` and `quiet_time`, in seconds.
    pub fn keeping(mut self, resume_scan: u32, quiet_time: u32) -> Self {
        self.0.settings.resume_scan = (resume_scan > 0).then(|| resume_scan * SECOND);
        self.0.settings.quiet_time = quiet_time * SECOND;
        self.0.reload(vec![Rules::open("lone")]);
        self.0.run(millis(10));
        self
    }

    pub fn clients<const N: usize>(&mut self) -> [SessionId; N] {
        [(); N].map(|()| self.0.connect(Rules::open("lone")))
    }

    pub fn ask(&mut self, id: SessionId, lines: &str) -> String {
        self.ask_for(id, lines, millis(10))
    }

    /// Sends the words of `lines` as commands. Gives the first line of each reply that has come.
    pub fn ask_for(&mut self, id: SessionId, lines: &str, time: Duration) -> String {
        let bytes = String::from_iter(lines.split_whitespace().map(|it| format!("{it}\r")));
        let heard = String::from_utf8(self.0.exchange_as(id, bytes.as_bytes(), time)).unwrap();
        let replies = (heard.split('\x13').skip(1)).filter_map(|it| it.lines().next());
        Vec::from_iter(replies).join(" ")
    }

    /// Asks the radio itself, behind the proxy's back.
    pub fn radio(&mut self, read: &str) -> String {
        let reply = (self.0.radio).exchange(format!("{read}\r").as_bytes(), Duration::ZERO);
        String::from_utf8_lossy(&reply).replace(char::is_control, "")
    }

    pub fn scans_after(&mut self, time: Duration) -> bool {
        self.0.run(time);
        self.radio("IS") == "Y"
    }

    pub fn is_on_air(&self) -> bool {
        self.0.radio.radio.is_keyed()
    }
}

#[test]
fn an_edit_lands_on_its_sessions_channel_however_long_anothers_scan_has_run() {
    for (pause, poll) in [(1, ""), (30, ""), (30, "IC IR")] {
        let mut bench = StationBench::new(true);
        let [tool, tracker] = bench.clients();
        let scanned = ["IDC0001", "IDC0002", "IDC0003", "IDC0004"].map(|it| bench.radio(it));
        bench.ask(tool, "XN0 XC12");
        assert_eq!(bench.ask_for(tracker, "XN1", (1 + pause) * SECOND), "OK");
        bench.ask(tool, poll);
        assert_eq!(bench.ask(tool, "PR05555000"), "OK");
        assert!(bench.radio("IDC0012").contains("05555000"));
        assert_eq!(
            ["IDC0001", "IDC0002", "IDC0003", "IDC0004"].map(|it| bench.radio(it)),
            scanned
        );
        assert!(!bench.scans_after(SECOND) && bench.scans_after(2 * SECOND));
    }
}

#[test]
fn stopping_the_scan_holds_the_radio_and_claims_the_channel() {
    let mut bench = StationBench::new(true);
    let [tool, tracker] = bench.clients();
    bench.ask(tool, "XN0");
    let channel = bench.0.state("channel");
    assert_eq!(bench.ask_for(tracker, "XN1", millis(900)), "");
    assert_eq!(bench.ask_for(tracker, "", millis(5500)), "OK");
    assert_ne!(bench.0.state("channel"), channel);
    bench.ask(tool, "PR05555000");
    assert!(
        bench
            .radio(&format!("IDC{channel:0>4}"))
            .contains("05555000")
    );
}

#[test]
fn a_scan_table_can_be_rewritten_across_anothers_scan() {
    let mut bench = StationBench::new(true);
    let [tool, tracker] = bench.clients();
    bench.ask(tool, "XN0 ES3C");
    bench.ask_for(tracker, "XN1", 3 * SECOND);
    bench.0.disconnect(tracker);
    assert_eq!(bench.ask(tool, "ES3A0007"), "1OK");
    assert!(bench.radio("IDS2").contains("0007") && bench.scans_after(3 * SECOND));
}

#[test]
fn a_call_that_pauses_anothers_scan_ends_no_claim() {
    for pause in [1, 20] {
        let mut bench = StationBench::new(false);
        let [tool, tracker] = bench.clients();
        bench.ask(tool, "XC12");
        bench.ask_for(tracker, "XN1", 4 * SECOND);
        bench.0.operate("selcall 4321");
        assert_eq!(bench.scans_after(pause * SECOND), pause == 20);
        bench.ask(tool, "PR05555000");
        assert!(bench.radio("IDC0012").contains("05555000") && bench.scans_after(3 * SECOND));
    }
}

#[test]
fn the_operator_who_stops_a_programs_scan_is_not_overruled() {
    for (act, channel) in [("scan off", "12"), ("channel 20", "20")] {
        let mut bench = StationBench::new(false).keeping(10, 0);
        let [voice, tracker] = bench.clients();
        bench.ask(voice, "XC12");
        bench.ask_for(tracker, "XN1", 4 * SECOND);
        bench.0.operate(act);
        assert_eq!(bench.ask(voice, "XP1 XP0"), "OK OK");
        assert_eq!(bench.0.state("channel"), channel);
        assert!(!bench.scans_after(600 * SECOND), "{act}");
    }
}

#[test]
fn two_programs_that_restart_only_a_scan_that_they_found_leave_it_running() {
    // The place in the second one's task at which the first starts the scan.
    for place in 0..3 {
        let mut bench = StationBench::new(true);
        let [first, second] = bench.clients();
        assert_eq!(bench.ask(first, "IS XN0 XC10"), "Y OK OK");
        assert_eq!(bench.ask(second, "IS"), "N");
        for (step, command) in ["XN0", "XC12", "XZN1234"].into_iter().enumerate() {
            if step == place {
                bench.ask_for(first, "XN1", 2 * SECOND);
            }
            bench.ask_for(second, command, 2 * SECOND);
        }
        assert_eq!(bench.0.state("channel"), "12");
        assert!(bench.scans_after(25 * SECOND), "{place}");
    }
}

#[test]
fn a_stop_or_a_select_that_is_meant_is_not_undone() {
    for commands in ["XN0", "XC12", "IS XN0", "XC12 XZN1234"] {
        let mut bench = StationBench::new(false);
        let [tracker, other] = bench.clients();
        bench.ask_for(tracker, "XN1", 3 * SECOND);
        bench.ask(other, commands);
        assert!(!bench.scans_after(100 * SECOND), "{commands}");
    }
}

#[test]
fn the_scan_is_resumed_after_the_last_use_whatever_pollers_do() {
    let mut bench = StationBench::new(false).keeping(10, 0);
    assert!(bench.scans_after(10 * SECOND));
    let [tracker, poller] = bench.clients();
    bench.ask_for(tracker, "XN0 XC22 XZN1234", 20 * SECOND + millis(100));
    for _ in 0..19 {
        assert_eq!(bench.ask_for(poller, "IS", millis(500)), "N");
    }
    assert!(bench.scans_after(millis(600)));
    bench.ask(tracker, "XP1");
    assert_eq!(
        (bench.is_on_air(), &*bench.0.state("channel")),
        (true, "22")
    );
    assert!(!bench.scans_after(60 * SECOND));
    bench.0.disconnect(tracker);
    assert!(!bench.scans_after(9 * SECOND) && bench.scans_after(2 * SECOND));
}

#[test]
fn the_scan_is_resumed_after_a_power_cycle() {
    let mut bench = StationBench::new(true).keeping(10, 0);
    bench.0.radio.radio.power_cycle(bench.0.radio.now);
    assert!(bench.scans_after(30 * SECOND));
}

#[test]
fn the_scan_is_not_resumed_under_the_microphone_or_a_link() {
    for (begin, end) in [("mic on", "mic off"), ("ale-call 1", "ale-hangup 1")] {
        let mut bench = StationBench::new(true).keeping(10, 0);
        let [tracker] = bench.clients();
        bench.ask_for(tracker, "XN0", 9 * SECOND);
        bench.0.operate(begin);
        assert!(!bench.scans_after(60 * SECOND), "{begin}");
        bench.0.operate(end);
        assert!(
            !bench.scans_after(9 * SECOND) && bench.scans_after(2 * SECOND),
            "{end}"
        );
    }
}

#[test]
fn a_scan_that_cannot_start_is_tried_seldom_until_it_can() {
    let mut bench = StationBench::new(true).keeping(10, 0);
    let [tool] = bench.clients();
    bench.ask_for(tool, "ES1C", 300 * SECOND);
    let tries = bench.0.sent.iter().filter(|it| it.starts_with(b"XN1"));
    assert!((10..16).contains(&tries.count()));
    bench.ask(tool, "ES1A0002");
    assert!(bench.scans_after(11 * SECOND));
}

#[test]
fn a_scan_ends_no_claim_on_any_device_that_scans() {
    use super::transceiver::TransceiverBench;
    #[rustfmt::skip]
    let devices = [
        ("kenwood", "FA00007030000;", "SC1;", "FA;", "TX;RX;", "SC0;"),
        ("yaesu", "FA007030000;", "SC1;", "FA;", "TX1;TX0;", "SC0;"),
        ("icom-civ", "FEFE94E0 050000030700 FD", "FEFE94E0 0E01 FD", "FEFE94E0 03 FD", "FEFE94E0 1C0001 FD FEFE94E0 1C0000 FD", "0E 00"),
        ("harris-rf590", "$1F7.03\r", "$1S10K\r", "$1TF\r", "$1D1\r", "S12"),
        ("aor-ar8200", "MRA01\r", "MSA\r", "RX\r", "MD1\r", "MRA01"),
        ("uniden-bcd396xt", "QSH,1455000\r", "KEY,S,P\r", "STS\r", "KEY,H,P\r", "QSH,1455000"),
    ];
    for (device, tune, scan, poll, act, way_back) in devices {
        let mut bench = TransceiverBench::new(device);
        let [id, scanner] = bench.clients();
        for (id, typed) in [(id, tune), (scanner, scan), (id, poll)] {
            bench.ask_for(id, typed, 4 * SECOND);
        }
        bench.sent();
        bench.ask_for(id, act, SECOND);
        let sent = bench.sent();
        assert!(sent.contains(way_back), "{device} {sent}");
        bench.line.run(3 * SECOND);
        let restarts = ["SC1", "0E 01", "S13", "MSA"].map(|it| it.to_string());
        let sent = bench.sent();
        let has_restarted = restarts.iter().any(|it| sent.contains(it));
        assert_eq!(
            has_restarted,
            device != "uniden-bcd396xt",
            "{device} {sent}"
        );
    }
}

#[test]
fn a_scan_that_a_program_has_interrupted_is_resumed_though_the_operator_then_used_the_radio() {
    let mut bench = StationBench::new(false).keeping(10, 0);
    let [tool, tracker] = bench.clients();
    bench.ask(tool, "XC12");
    bench.ask_for(tracker, "XN1", 4 * SECOND);
    bench.ask(tool, "PR05555000");
    bench.0.operate("channel 20");
    assert!(!bench.scans_after(9 * SECOND) && bench.scans_after(2 * SECOND));
}

#[test]
fn a_scan_that_is_stopped_before_its_first_step_is_put_down_to_whoever_stopped_it() {
    let mut bench = StationBench::new(true).keeping(10, 0);
    let [tracker] = bench.clients();
    bench.0.operate("scan off");
    bench.0.operate("scan on");
    bench.ask(tracker, "XN0");
    assert!(bench.scans_after(11 * SECOND));
    bench.ask_for(tracker, "XN0", SECOND);
    bench.0.operate("scan on");
    bench.0.operate("scan off");
    assert!(!bench.scans_after(60 * SECOND));
}

#[test]
fn a_shutdown_starts_a_scan_that_was_only_interrupted() {
    let mut bench = StationBench::new(false);
    let [tool, tracker] = bench.clients();
    bench.ask_for(tracker, "XN1", 3 * SECOND);
    bench.ask(tool, "ES3C");
    bench.0.engine.handle_shutdown(bench.0.radio.now);
    assert!(bench.scans_after(millis(10)));
}
