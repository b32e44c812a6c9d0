use std::time::Instant;

use super::commands::{PROGRAM, SEARCH};
use super::replies::UnidenGrammar;
use super::table::{TABLE, UnidenClass};
use super::*;
use crate::dialect::text::{Grammar, LineKind};
use crate::dialect::{Access, LeaseUse, Route};
use crate::sim::{Model, SimOptions};

const SCANNER: Uniden = Uniden { baud: Some(9600) };

fn kind(line: &[u8], asked: &str) -> LineKind {
    UnidenGrammar.classify(line, Some((&describe(asked.as_bytes()), 0)))
}

#[test]
fn commands_are_classified_however_they_are_spelt() {
    use Access::{Full, Operate, Read};
    for (line, access, lease) in [
        ("STS", Read, LeaseUse::None),
        ("vol", Read, LeaseUse::None),
        ("VOL,3", Operate, LeaseUse::None),
        ("VOL 3", Full, LeaseUse::Needs(&PROGRAM)),
        ("STS,CLR", Full, LeaseUse::Needs(&PROGRAM)),
        ("POF", Full, LeaseUse::None),
        (" p\0rg,", Full, LeaseUse::Takes(&PROGRAM)),
        ("EPG", Full, LeaseUse::Frees(&PROGRAM)),
        ("GLF", Full, LeaseUse::Needs(&PROGRAM)),
        ("XYZ", Full, LeaseUse::Needs(&PROGRAM)),
        ("CSC,O\u{e9}N", Operate, LeaseUse::Takes(&SEARCH)),
        ("csc, off", Operate, LeaseUse::Frees(&SEARCH)),
    ] {
        let command = describe(line.as_bytes());
        assert_eq!((command.access, command.lease), (access, lease), "{line}");
        assert_eq!(command.shareable, access == Read, "{line}");
    }
    assert!(describe(b"CLR").slow && describe(b"XYZ").slow && !describe(b"CIN,3").slow);
}

#[test]
fn nothing_sets_the_baud_rate() {
    for line in [
        &b"COM,9600"[..],
        b" c\tom 9600",
        b"\xc3OM,9600",
        b"C\xe9OM,9600",
        b"CIN,3,\x8dCOM,9600",
    ] {
        assert_eq!(describe(line).route, Route::Forbidden, "{line:?}");
    }
    assert_eq!(describe(b"COM").route, Route::Radio);
}

#[test]
fn the_present_baud_rate_may_be_written_back() {
    let route = |line: &str| (SCANNER.describe(line.as_bytes(), &SessionState::default())).route;
    for line in ["COM,9600", "COM,9600,", "COM,,"] {
        assert_eq!(route(line), Route::Radio, "{line}");
    }
    for line in [
        "COM,115200,",
        "COM,96000",
        "COM,9600,1",
        "COM,,4800",
        "COM,OFF",
    ] {
        assert_eq!(route(line), Route::Forbidden, "{line}");
    }
}

#[test]
fn program_mode_is_noticed_on_large_and_small_models() {
    for scope in [Setup::Everything, Setup::Volatile] {
        assert_eq!(SCANNER.setup(scope).last().unwrap().wire, "PRI\r");
    }
    let cure = |reply: &str| SCANNER.stray_mode(reply.as_bytes()).map(|it| it.wire);
    assert_eq!(cure("PRI,0,100,2\r").unwrap(), "EPG\r");
    assert_eq!(cure("PRI,1\r").unwrap(), "EPG\r");
    assert_eq!(["PRI,NG\r", "NG\r", "ERR\r"].map(cure), [None, None, None]);
}

#[test]
fn high_bytes_pass_in_values_but_hide_nothing_from_deny() {
    let command = describe(b"CIN,3,Caf\xe9 \x81\xff");
    assert_eq!(command.route, Route::Radio);
    assert_eq!(command.wire, b"CIN,3,Caf\xe9 \x81\xff\r"[..]);
    assert!(SCANNER.is_denied_by(b"key,\xe9M,P", b"KEY,M"));
    assert!(SCANNER.is_denied_by(b"KEY,\xcd,P", b"KEY,M"));
    assert!(!SCANNER.is_denied_by(b"KEY,S,P", b"KEY,M"));
}

#[test]
fn a_line_answers_only_its_own_command() {
    for (line, asked, expected) in [
        (&b"STS,0110,\x8d\x8a\xff,,"[..], "sts", LineKind::Reply),
        (b"ORER", "STS", LineKind::Reply),
        (b"VOL,3", "SQL", LineKind::Broken),
        (b"VOL,NG", "SQL", LineKind::Broken),
        (b"OK", "SQL", LineKind::Broken),
        (b"\xffSQL,2", "SQL", LineKind::Broken),
        (b"\xff\0", "SQL", LineKind::Noise),
        (b"SUM=12", "*SUM", LineKind::Reply),
        (b"MDL,BCD396XT", "*SUM", LineKind::Broken),
        (b"CSC,241,04623875,1", "CSC,ON", LineKind::Reply),
        (b"CSC,241,04623875,1", "CSC,OFF", LineKind::Stream),
        (b"CSC,241,04623875,1", "PWR", LineKind::Stream),
        (b"PWR,24CSC,241,04623875,1", "PWR", LineKind::Broken),
        (b"CSC,OK", "CSC,OFF", LineKind::Reply),
    ] {
        assert_eq!(
            kind(line, asked),
            expected,
            "{} to {asked}",
            line.escape_ascii()
        );
    }
}

#[test]
fn the_proxys_own_notices_are_understood() {
    for (notice, asked, verdict) in [
        (Notice::Busy, "STS", ReplyClass::Failed),
        (Notice::NotAllowed, "PRG", ReplyClass::Failed),
        (Notice::TooLong, "CIN", ReplyClass::Failed),
        (Notice::Locked, "MDL", ReplyClass::Locked),
        (Notice::Unlocked, "UNLOCK1234", ReplyClass::Done),
    ] {
        let reply = SCANNER.notice(notice, None);
        assert_eq!(kind(first_line(&reply), asked), LineKind::Reply);
        assert_eq!(SCANNER.classify_reply(&reply), verdict);
        assert_eq!(SCANNER.probe_answered(&reply), None);
    }
    assert_eq!(SCANNER.classify_reply(b"PRG,NG\r"), ReplyClass::Failed);
    assert_eq!(SCANNER.classify_reply(b"OMS,A,B,C,NG\r"), ReplyClass::Done);
}

#[test]
fn the_simulator_agrees_with_the_table() {
    let (model, now) = (Model::named(DEVICE.name).unwrap(), Instant::now());
    for &(class, names) in TABLE {
        for name in names {
            let command = describe(name.as_bytes());
            let mut reply = Vec::new();
            (model.build(&SimOptions::default(), now)).handle_bytes(now, &command.wire, &mut reply);
            let line = reply.strip_suffix(b"\r").unwrap();
            assert!(
                line.starts_with(name.as_bytes()) && !line.contains(&b'\r'),
                "{name}"
            );
            assert_eq!(kind(line, name), LineKind::Reply, "{name}");
            let needs_program_mode = command.lease == LeaseUse::Needs(&PROGRAM);
            assert_eq!(line.ends_with(b",NG"), needs_program_mode, "{name}");
            if matches!(class, UnidenClass::Status | UnidenClass::Level) {
                assert_eq!(SCANNER.classify_reply(&reply), ReplyClass::Done, "{name}");
            }
            let probe = [Probe::First, Probe::Second]
                .into_iter()
                .find(|&it| SCANNER.probe(it) == command);
            assert_eq!(SCANNER.probe_answered(&reply), probe, "{name}");
        }
    }
}
