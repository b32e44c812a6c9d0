//! What sessions select and switch on, on the devices other than the Barrett, with their simulators.

use std::time::Duration;

use super::bench::{Bench, millis, settings};
use crate::dialect::{Device, DialectOptions};
use crate::engine::{SessionId, Settings};
use crate::sim::{self, Model, Radio};

const AOR: &str = "aor-ar8200";
const HARRIS: &str = "harris-rf590";
const SRS: &str = "srs-controller";
const UNIDEN: &str = "uniden-bcd396xt";

/// Longer than any hold, and than any wait for a reply that may not come.
const PAUSE: Duration = Duration::from_secs(4);
const PROBES: &str = "VR VL $1S16 $1S17 MDL VER C001 C005";

struct DeviceBench {
    bench: Bench,
    radio: Box<dyn Radio>,
    /// Known to scripts as `a` and `b`.
    sessions: Vec<SessionId>,
}

impl DeviceBench {
    fn new(device: &str) -> Self {
        let dialect = (Device::named(device).unwrap().dialect)(&DialectOptions::default());
        let bench = Bench::cold_with(
            dialect,
            Settings {
                byte_time: millis(1),
                ..settings()
            },
        );
        let options = sim::SimOptions {
            call_time: Duration::ZERO,
            ..sim::SimOptions::default()
        };
        let radio = Model::named(device).unwrap().build(&options, bench.now);
        let sessions = Vec::new();
        let mut station = Self {
            bench,
            radio,
            sessions,
        };
        station.run(PAUSE);
        station.sessions = vec![station.bench.client(), station.bench.client()];
        station
    }

    /// Returns what the radio was sent, less the probes.
    fn run(&mut self, time: Duration) -> Vec<String> {
        let (end, mut sent) = (self.bench.now + time, Vec::new());
        while let Some(line) = self.bench.next_sent(end - self.bench.now) {
            let (now, mut said) = (self.bench.now, Vec::new());
            let wire = format!("{line}\r");
            self.radio.handle_bytes(now, wire.as_bytes(), &mut said);
            self.radio.handle_deadline(now, &mut said);
            self.bench
                .input(|engine, now| engine.handle_radio_bytes(now, &said));
            sent.push(line);
        }
        sent.retain(|line| !PROBES.split(' ').any(|probe| probe == line));
        sent
    }

    /// Steps such as `a MRA05`, or `a` for leaving, with `;` between them and `pause` after each.
    fn play(&mut self, script: &str, pause: Duration) -> String {
        let mut sent = Vec::new();
        for step in script.split(';') {
            let id = self.sessions[usize::from(step.starts_with('b'))];
            self.bench.heard(id);
            match step.get(2..) {
                Some(line) => self.bench.says(id, &format!("{line}\r")),
                None => self.bench.leaves(id),
            }
            sent.extend(self.run(pause));
        }
        sent.join(";")
    }

    fn ask(&mut self, line: &str) -> String {
        self.play(&format!("a {line}"), PAUSE);
        self.bench.heard(self.sessions[0])
    }
}

/// Each case is what happens first, one more step, and what the radio is sent for that step.
#[track_caller]
fn check(device: &str, cases: &[(&str, &str, &str)]) {
    for (before, step, expected) in cases {
        let mut station = DeviceBench::new(device);
        station.play(before, PAUSE);
        assert_eq!(station.play(step, PAUSE), *expected, "{before};{step}");
    }
}

#[test]
fn a_lone_session_has_nothing_inserted_or_refused() {
    let aor =
        "VB;RF145.5;MD1;\x1e;PW;MRA05;MRA99;TMName;MRA06 MD9;MP1;GM2;XA100;MSA;MD2;SSA;TTx;ZZ;MQ";
    for (device, lines) in [
        (AOR, aor),
        (HARRIS, "$1C5;$1S14;$1D1;$1,2F7;$2S11;$2K1;$2D7;$1S3;$1S4"),
        (UNIDEN, "QSH,01455000;KEY,F,P;KEY,L,P;KEY,S,P;KEY,H,P"),
        (SRS, "654321C2141;654321C3301;654321C3551;654321C3571"),
    ] {
        let mut station = DeviceBench::new(device);
        // The controller's port is locked before its first use.
        let sent = station.play(&format!("a {}", lines.replace(';', ";a ")), PAUSE);
        assert_eq!(sent.trim_start_matches("C303;"), lines);
    }
}

#[test]
fn aor_edits_go_to_the_sessions_own_channel() {
    for edit in "MQ,MQ07,MP1,PC1,PC%%,GA1,TMNew name,MD2,PW,AT1 MQ,MQ MRA01,mq x".split(',') {
        let (step, expected) = (format!("a {edit}"), format!("MRA05;RX;{edit}"));
        check(AOR, &[("a MRA05;b MRB03", &step, &expected)]);
    }
    let mut station = DeviceBench::new(AOR);
    station.play("a MRA05;b MRB03;a MQ", PAUSE);
    assert_eq!([station.ask("MRA05"), station.ask("MRB03")], ["?|", "|"]);
}

#[test]
fn aor_selections_are_restored_or_the_command_is_refused() {
    check(
        AOR,
        &[
            // However the other session moved the scanner.
            ("a MRA05;b AT0 MRB03", "a MQ", "MRA05;RX;MQ"),
            ("a MRA05;b MRB03 MD9", "a MQ", "MRA05;RX;MQ"),
            ("a MRA05;b MRB03 RX", "a MQ", "MRA05;RX;MQ"),
            ("a MRA05;b \x1e", "a MQ", "MRA05;RX;MQ"),
            ("a MRA05;b TSAir", "a MQ", "MRA05;RX;MQ"),
            ("a MRA05;b MRB03;b", "a MQ", "MRA05;RX;MQ"),
            ("a AT0 MRA05;b MRB03", "a MQ", "MRA05;RX;MQ"),
            ("a MRA05;a MRA49;b MRB03", "a MQ", "MRA05;RX;MQ"),
            // A command that drew an error may have run.
            ("a MRA05;b MRB49", "a MQ", "MRA05;RX;MQ"),
            // Nothing is displaced.
            ("a MRA05;b MRA05", "a MQ", "MQ"),
            ("a MRA05;b MRB03", "a MRA06 MQ", "MRA06 MQ"),
            ("a MRA05;b MRB03;a RX", "a MP1", "MP1"),
            // There is no way back.
            ("a MRA05;a \x1e;b MRB03", "a MQ", ""),
            ("a MSA;b MRB03", "a MP1", ""),
            ("a MRA05;a MQ;b MRB03", "a MQ", &["MRA05"; 13].join(";")),
            ("a SSA;b SSB", "a TTName", ""),
            ("a SSA;b SSB", "a PW", ""),
            ("a SSA;b RF145.5", "a SL0144000000", "SL0144000000"),
            // VFOs and groups.
            ("a VB;b VA", "a RF145.5", "VB;RF145.5"),
            ("a VB;a RF145.5;b VA433.5", "a PW", "VB;RF145.5;PW"),
            ("a RF145.5;b MRB03", "a MD2", "RF145.5;MD2"),
            ("a VB;a MRA05;b VA", "a MQ", "MRA05;RX;MQ"),
            (
                "a GM2 GS2;b GM3 GS3",
                "a XA100 SA100",
                "GM2;GS2;XA100 SA100",
            ),
            ("a GM2;b GM3", "a BM AB", "GM2;BM AB"),
            ("a GM2;b GS3", "a XA100", "XA100"),
        ],
    );
}

#[test]
fn harris_selections_are_kept_for_each_receiver() {
    check(
        HARRIS,
        &[
            ("a $1C5;b $1C20", "a S14", "$1C5TF;$1S14"),
            ("a $1F7.1;b $1,2C20", "a D1", "$1F7.1TF;$1D1"),
            ("a $1,2F7;b $2C20", "a D1", "$2F7TF;$1,2D1"),
            ("a $1S10;b $1S11", "a K3", "$1S10S17;$1K3"),
            ("a $1F7;b $2F8", "a D1", "$1D1"),
            ("a $1F7;b $1J5F8", "a D1", "$1D1"),
            ("a $1F7;b $1F8", "a J5D1", "$1J5D1"),
            ("a $1F7;b $1F8", "a F9D1", "$1F9D1"),
            ("a $1F7;b $1F8;a TF", "a D1", "$1D1"),
            ("a $1F7;b $1F8;a $2TF", "a $1D1", "$1F7TF;$1D1"),
        ],
    );
}

#[test]
fn uniden_keys_act_on_the_sessions_own_display() {
    let tuned = "a QSH,01455000;b QSH,01465000";
    let in_menu = "a KEY,H,P;b KEY,M,P";
    check(
        UNIDEN,
        &[
            (tuned, "a KEY,L,P", "QSH,01455000;KEY,L,P"),
            (in_menu, "a KEY,E,P", ""),
            (in_menu, "a KEY,S,P", "KEY,S,P"),
            ("a KEY,F,H;b KEY,S,P", "a KEY,F,R", "KEY,F,R"),
            ("a KEY,H,P;b KEY,M,P;a STS", "a KEY,E,P", "KEY,E,P"),
            ("a KEY,H,P;b PRG;b EPG", "a KEY,L,P", ""),
        ],
    );
}

#[test]
fn srs_commands_on_a_displaced_selection_are_refused() {
    for (select, other, act) in [
        ("C2141", "C2142", "C3301"),
        ("C2141", "C216", "830"),
        ("C3551", "C3541", "C3571"),
        ("C3611", "C3601", "C3631"),
        ("C3691", "C3681", "C36A1"),
        ("C4021146D", "C4021440D", "C4031520D"),
    ] {
        let before = format!("a 654321{select};b 654321{other}");
        let (step, sent) = (format!("a {act}"), act);
        let again = format!("{before};a {select}");
        check(SRS, &[(&before, &step, ""), (&again, &step, sent)]);
    }
    let (save, sent) = ("a C3571", "654321C3571");
    check(
        SRS,
        &[
            ("a 654321C3551;b 654321C3542", save, sent),
            ("a 654321C3551;b 654321C3541;a C3561", save, "C3571"),
        ],
    );
}

#[test]
fn others_wait_between_a_select_and_its_act() {
    for (device, before, script, expected) in [
        (AOR, "a RX", "a MRA05;b MRB03;a MQ", "MRA05;MQ;MRB03"),
        (
            UNIDEN,
            "a STS",
            "a KEY,F,P;b KEY,S,P;a KEY,1,P",
            "KEY,F,P;KEY,1,P;KEY,S,P",
        ),
        (
            SRS,
            "a 654321C007;b 654321C007",
            "a C2141;b C2142;a C3301",
            "654321C2141;C3301;654321C2142",
        ),
        (HARRIS, "b $1C1", "a $1C5;b C20;a TF", "$1C5;$1TF;$1C20"),
        // Sessions on receivers of their own do not wait.
        (HARRIS, "b $2C1", "a $1C5;b C20;a TF", "$1C5;$2C20;$1TF"),
    ] {
        let mut station = DeviceBench::new(device);
        station.play(before, PAUSE);
        let mut sent = vec![station.play(script, millis(200))];
        sent.extend(station.run(PAUSE));
        assert_eq!(sent.join(";"), expected);
    }
}

#[test]
fn what_a_session_left_on_is_switched_off() {
    check(
        AOR,
        &[
            ("a MC2", "a", "MC0"),
            ("a AT0 MC1", "a", "MC0"),
            ("a MC2;a MC0", "a", ""),
            ("a MC2;b MC2", "a", ""),
        ],
    );
    check(
        HARRIS,
        &[
            ("a $2P1;a $1F7", "a", "$2P0"),
            ("a $1,2S3", "a", "$1,2S4"),
            ("a $2P1S3", "a", "$2P0S4"),
            ("a $2P1;a P0;a S3;a S4", "a", ""),
        ],
    );
    check(
        UNIDEN,
        &[
            ("a KEY,F,H", "a", "KEY,F,R"),
            ("a KEY,F,H;a KEY,F,R", "a", ""),
        ],
    );
    check(
        SRS,
        &[
            ("a 654321C2191", "a", "654321C2201"),
            ("a 654321C29C", "a", "654321C29D"),
            ("a 654321C2141", "a", "654321C216"),
            ("a 654321C29C;a C29D", "a", ""),
            // A wrong code gains nothing from another session's.
            ("a 111111C29C;b 123456C007", "a", "C303;111111C29D"),
        ],
    );
}
