//! The SRS controller's unlock window and timing, with its simulator.

use std::collections::VecDeque;
use std::time::{Duration, Instant};

use super::bench::{Bench, millis, settings};
use crate::dialect::{Device, DialectOptions};
use crate::engine::{Event, SessionId, Settings};
use crate::sim::{Model, Radio, SimOptions};

const SRS: &str = "srs-controller";

struct Repeater {
    bench: Bench,
    radio: Box<dyn Radio>,
    /// How long it reads nothing after each answer.
    morse: Duration,
    ready_at: Instant,
    unread: VecDeque<String>,
}

impl Repeater {
    fn new(morse: Duration) -> Self {
        let dialect = (Device::named(SRS).unwrap().dialect)(&DialectOptions::default());
        let bench = Bench::cold_with(dialect, settings());
        let radio = (Model::named(SRS).unwrap()).build(&SimOptions::default(), bench.now);
        let mut repeater = Self {
            ready_at: bench.now,
            bench,
            radio,
            morse,
            unread: VecDeque::new(),
        };
        repeater.run(7);
        repeater
    }

    /// Returns what the controller was sent.
    fn run(&mut self, seconds: u64) -> Vec<String> {
        let mut sent = Vec::new();
        for _ in 0..seconds * 50 {
            self.bench.pass(millis(20));
            let lines = self.bench.sent();
            self.unread.extend(lines.clone());
            sent.extend(lines);
            let (now, mut said) = (self.bench.now, Vec::new());
            if let Some(line) = self.unread.pop_front_if(|_| self.ready_at <= now) {
                (self.radio).handle_bytes(now, format!("{line}\r").as_bytes(), &mut said);
            }
            if !said.is_empty() {
                self.ready_at = now + self.morse;
                (self.bench).input(|engine, now| engine.handle_radio_bytes(now, &said));
            }
        }
        sent
    }

    /// Returns what the controller was sent, less the probes.
    fn play(&mut self, id: SessionId, lines: &str) -> String {
        let mut sent = Vec::new();
        for line in lines.split(' ') {
            self.bench.says(id, &format!("{line}\r"));
            sent.extend(self.run(3));
        }
        sent.retain(|line| line != "C001" && line != "C005");
        sent.join(" ")
    }
}

fn prompt() -> (Repeater, SessionId, SessionId) {
    let mut repeater = Repeater::new(Duration::ZERO);
    let (first, second) = (repeater.bench.client(), repeater.bench.client());
    (repeater, first, second)
}

#[test]
fn a_lone_operators_carrier_outlasts_pots_other_codes_and_a_time_out() {
    let (mut repeater, id, _) = prompt();
    let lines = "654321C2981 C2191 C22411 3 D C22412 D 123456C007 111111C007 C007";
    assert_eq!(repeater.play(id, lines), format!("C303 {lines}"));
    repeater.bench.says(id, "C007\r");
    repeater.bench.exchange("C007", "");
    repeater.run(5);
    assert_eq!(repeater.play(id, "C007"), "C007");
    assert!(repeater.radio.is_keyed());
}

#[test]
fn a_code_of_any_length_is_given_again_but_never_a_macro() {
    for (before, code) in [
        ("830 654321808", ""),
        ("123456C110246D C303 246C007", "246"),
        ("123456C11065432109D C303 65432109", "65432109"),
        ("123456C11065432109D 65432109C225", "65432109"),
        ("123456C11565432109876543210987D", "65432109876543210987"),
        ("654321 808 808C225 808C007 654321808C225", "654321"),
        ("654321808 808C225", ""),
    ] {
        let (mut repeater, id, other) = prompt();
        repeater.play(id, before);
        repeater.play(other, "111111C007");
        let sent = repeater.play(id, "C007");
        assert_eq!(sent, format!("C303 {code}C007"), "{before}");
    }
}

#[test]
fn a_long_history_still_sets_a_session_apart() {
    let (mut repeater, id, other) = prompt();
    let writes = Vec::from_iter((0..40).map(|address| format!("C106{address}B7D"))).join(" ");
    repeater.play(id, "654321C007 123456808");
    assert_eq!(repeater.play(id, &writes), writes);
    assert_eq!(repeater.bench.heard(id).matches(":ok|").count(), 41);
    repeater.play(other, "654321C10B0B1D");
    assert_eq!(repeater.bench.heard(other), "");
}

#[test]
fn undocumented_options_reach_the_controller_and_a_report_follows_its_acknowledgement() {
    let (mut repeater, id, _) = prompt();
    assert_eq!(repeater.play(id, "654321C22A152D"), "C303 654321C22A156D");
    assert_eq!(repeater.bench.heard(id), ":ok|{1f 01 00 00 00 1f}|");
    repeater.bench.leaves(id);
    assert_eq!(repeater.run(3), ["654321C22A28D"]);
}

#[test]
fn a_whole_command_needs_no_ending_and_its_ending_is_no_line() {
    for (writes, expected) in [
        (&["C00", "5", "\r", "\n"][..], "C005"),
        (&["654321C330", "1", "D", "\r", "\r"], "C303;654321C3301;"),
        (
            &["654321C1071", "2345", "D", "C007"],
            "C303;654321C10712345D;C007",
        ),
        (&["654321C110123456", "78"], ""),
        (&["654321", "808"], ""),
        (&["654321S116AD", "654321C000\x15"], ""),
        (&["654321C000\x15", "654321C2981C"], ""),
    ] {
        let (mut repeater, id, _) = prompt();
        let mut sent = Vec::new();
        for bytes in writes {
            repeater.bench.says(id, bytes);
            sent.extend(repeater.run(3));
        }
        sent.retain(|it| it != "C001" && (it != "C005" || expected == "C005"));
        assert_eq!(sent.join(";"), expected);
    }
}

#[test]
fn a_controller_that_is_busy_with_morse_comes_up_and_falls_quiet() {
    for seconds in [3, 7] {
        let mut repeater = Repeater::new(Duration::from_secs(seconds));
        repeater.run(20);
        assert!(repeater.bench.events.contains(&Event::LinkUp));
        assert_eq!(repeater.run(60), [""; 0]);
        let id = repeater.bench.client();
        repeater.bench.says(id, "654321C007\rC2981\rC117\r");
        repeater.run(60);
        assert_eq!(repeater.bench.heard(id), "5|:ok|N0CALL|");

        repeater.bench.says(id, "C007\r");
        repeater.run(1);
        repeater.bench.leaves(id);
        assert_eq!(repeater.run(1), ["C299"]);
        assert_eq!(repeater.run(60), [""; 0]);
        assert!(!repeater.radio.is_keyed() && !repeater.bench.engine.may_be_keyed());
    }
}

#[test]
fn probes_of_a_silent_radio_back_off_unless_an_unkey_is_owed() {
    let count = |bench: &mut Bench, command: &str| {
        bench.pass(Duration::from_mins(5));
        bench.sent();
        bench.pass(Duration::from_mins(1));
        bench.sent().iter().filter(|it| *it == command).count()
    };
    assert!((2..=4).contains(&count(&mut Bench::cold(settings()), "IRT")));
    let eager = Settings {
        probe_interval: millis(5000),
        ..settings()
    };
    assert!((12..=14).contains(&count(&mut Bench::cold(eager), "IRT")));

    let mut bench = Bench::new();
    let owner = bench.client();
    bench.runs(owner, "XP1");
    bench.leaves(owner);
    assert!(count(&mut bench, "XP0") >= 14);
}

#[test]
fn the_port_is_not_locked_for_an_owner_that_does_not_mean_to_unkey() {
    let (mut repeater, owner, other) = prompt();
    repeater.play(owner, "123456C2980");
    repeater.play(other, "123456C117");
    assert_eq!(repeater.play(owner, "654321C007"), "");
    assert!(repeater.radio.is_keyed());
}
