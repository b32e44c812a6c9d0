use std::time::Instant;

use super::*;
use crate::dialect::Access::{Full, Operate, Read};
use crate::dialect::Token;
use crate::dialect::text::SILENCE;
use crate::sim::{self, Model, Radio};

const HARRIS: Harris = Harris { default: Some(1) };

/// Every command in the manual, by access class and by whether it draws a report.
const MANUAL: [(&str, Access, bool); 4] = [
    (
        "G H7 TF TABCDEFIMNPRUYZD X3 S5 S6 S16 S17 S18 S19",
        Read,
        true,
    ),
    ("S1 S2 S7 S8 S9", Read, false),
    (
        "A9 B-1.2 C4 D7 E80 F10.4 I2.7 K K3 L1,2 M1 N1 P0 Q1,2 R+1.7 U1,9 Y-2 ZD.5 ZD- \
         S4 S10 S11 S12 S13 S14 S15",
        Operate,
        false,
    ),
    ("J11F12D7 O0,1 V3,1,2 W3,1 S3", Full, false),
];

fn describe(line: impl AsRef<[u8]>) -> Command {
    HARRIS.describe(line.as_ref(), &SessionState::default())
}

/// What is written for each of a session's lines, or `-` where nothing is.
fn written(default: Option<u8>, lines: &[&str]) -> String {
    let mut session = SessionState::default();
    let each = lines.iter().map(|line| {
        let command = Harris { default }.describe(line.as_bytes(), &session);
        if let Some(change) = &command.changes {
            assert!(change.is_binding);
            session.context.apply(Instant::now(), change);
        }
        match command.route {
            Route::Radio => command.request().escape_ascii().to_string(),
            _ => "-".into(),
        }
    });
    Vec::from_iter(each).join(" ")
}

fn simulator() -> Box<dyn Radio> {
    let model = Model::named(DEVICE.name).unwrap();
    model.build(&sim::SimOptions::default(), Instant::now())
}

fn ask(radio: &mut dyn Radio, command: &Command) -> Vec<u8> {
    let mut said = Vec::new();
    radio.handle_bytes(Instant::now(), &command.wire, &mut said);
    said
}

/// The tokens for what is `said`, with `~` where the line falls silent.
fn decode(command: &Command, said: impl AsRef<[u8]>) -> String {
    let (mut decoder, now) = (HARRIS.decoder(), Instant::now());
    let (mut tokens, mut after_silence) = (Vec::new(), Vec::new());
    decoder.expect(now, command);
    // The LF keeps the decoder from waiting for one.
    decoder.handle_bytes(now, &[said.as_ref(), b"\n"].concat(), &mut tokens);
    decoder.handle_deadline(now + SILENCE, &mut after_silence);
    let name = |token: &Token| match token {
        Token::Part(_) => "line".to_owned(),
        other => format!("{other:?}").to_lowercase(),
    };
    let late = after_silence.iter().map(|it| format!("~{}", name(it)));
    Vec::from_iter(tokens.iter().map(name).chain(late)).join(" ")
}

#[test]
fn every_command_behaves_against_the_simulator_as_described() {
    for (lines, access, reports) in MANUAL {
        for line in lines.split_whitespace() {
            let command = describe(line);
            let said = ask(&mut *simulator(), &command);
            let found = (command.access, command.shareable, !said.is_empty());
            assert_eq!(found, (access, reports, reports), "{line}");
            if reports {
                assert_eq!(decode(&command, &said), "line end", "{line}");
                assert_eq!(HARRIS.classify_reply(&said), ReplyClass::Done, "{line}");
            } else {
                assert_eq!(command.reply, Reply::None, "{line}");
            }
        }
    }
}

#[test]
fn any_message_draws_what_was_foreseen_and_a_read_changes_nothing() {
    let pieces =
        Vec::from_iter("T T F D ZD Z S S1 G H X K J 1 6 0 , . - $ ? \0 t \u{c6}".split(' '));
    let state = describe("G H1 X1 S17 S18");
    let look = |radio: &mut dyn Radio| [(); 2].map(|()| ask(radio, &state))[1].clone();
    let untouched = look(&mut *simulator());
    for seed in 0..3000 {
        let mut rng = fastrand::Rng::with_seed(seed);
        let line = String::from_iter((0..rng.u8(1..7)).map(|_| pieces[rng.usize(..pieces.len())]));
        let (command, mut radio) = (describe(&line), simulator());
        if command.route != Route::Radio || line.contains('$') {
            continue;
        }
        let said = ask(&mut *radio, &command);
        match command.reply {
            Reply::None => assert_eq!(said, b"", "{line:?}"),
            Reply::Optional(_) => {}
            _ => assert!(decode(&command, said).ends_with("end"), "{line:?}"),
        }
        if command.access == Read {
            assert_eq!(look(&mut *radio), untouched, "{line:?}");
        }
    }
}

#[test]
fn a_message_has_the_access_of_its_most_powerful_part() {
    for (line, access, reply) in [
        (&b"t f\0d zd"[..], Read, Reply::Lines(1)),
        (b"TFD7", Operate, Reply::Lines(1)),
        (b"TFK", Operate, Reply::Lines(1)),
        (b"TF\xc61\x8d0", Operate, Reply::Lines(1)),
        (b"TF S0 03", Full, Reply::Lines(1)),
        (b"G S16", Read, Reply::Silence),
        (b"$1,2 G", Read, Reply::None),
        (b"$2,02 G", Read, Reply::Lines(1)),
        (b"ZG", Full, Reply::Optional(UNKNOWN_WAIT)),
        (b"S20", Full, Reply::Optional(UNKNOWN_WAIT)),
        (b"TF?", Full, Reply::Silence),
    ] {
        let (command, shown) = (describe(line), line.escape_ascii());
        assert_eq!((command.access, command.reply), (access, reply), "{shown}");
    }
    assert!(!describe("F1 TF").shareable && !describe("$1,2 G").shareable);
}

#[test]
fn every_message_carries_its_sessions_address() {
    let lines = ["tf", "$ 05", "F1", "$9,2 D7", "G", "2F1", ",3G", "G"];
    assert_eq!(
        written(Some(7), &lines),
        "$7TF - $5F1 $2,9D7 $2,9G - - $2,9G"
    );
    assert_eq!(written(None, &["F1", "G", "$3G", "G"]), "- - $3G $3G");
}

#[test]
fn after_a_malformed_address_nothing_is_sent_until_a_sound_one() {
    for bad in [
        "$", "$0", "$256F1", "$1,", "$1,,2", "$1.5", "$+1", "$F1", "F1$2", "$1$2",
    ] {
        let lines = ["$2G", bad, "F1", "$3G"];
        assert_eq!(written(Some(1), &lines), "$2G - - $3G", "{bad}");
    }
}

#[test]
fn deny_applies_to_every_part_however_it_is_spelled() {
    for (prefix, denied, allowed) in [
        ("J", "$2 TF j 1", "TF"),
        ("F", "TDF10", "TDF"),
        ("D", "G D1", "ZD1"),
        ("S3", "F1 S003", "S13"),
        ("B1", "B+01.5", "B-1"),
        ("F0.5", "F.5", "F5"),
        ("TF", "TDF", "TD"),
        ("J1F", "D7 J01 F2", "J1 D7"),
        ("$5", "$1,05 G", "$50 G"),
        ("$5F", "$5 D7 F1", "$5 D7"),
        ("$", "$1,2 G", "$1 G"),
    ] {
        let is_denied = |line: &str| HARRIS.is_denied_by(line.as_bytes(), prefix.as_bytes());
        assert!(is_denied(denied) && !is_denied(allowed), "{prefix}");
    }
}

#[test]
fn a_reply_must_fit_its_question() {
    for (line, said, tokens) in [
        ("TFD", "D7 F 10.4 S1", "line end"),
        ("TF", "F10.4S81", "line end"),
        ("TF", "S65", "line end"),
        ("TF", "ELOCKED", "line end"),
        ("TFN", "F10.4S1", "line end"),
        ("S16", "#15 [145] S1", "line end"),
        ("TF S16", "F1#16[16]S1", "line end"),
        ("TF S16", "F1S1\r\n#16[16]S1", "line line ~end"),
        ("TF TF", "F1S1\r\nF1S1", "line line ~end"),
        ("UNLOCKx", "OK", "line end"),
        ("TF", "\0\u{ff}\r\nF1S1", "noise line end"),
        ("TF", "OK", "broken"),
        ("TF", "D7S1", "broken"),
        ("TF", "S1", "broken"),
        ("TF", "F10.4", "broken"),
        ("TF", "F1\0.4S1", "broken"),
        ("G", "F10.4S1", "broken"),
        ("X1", "X2,5S1", "broken"),
        ("S17", "#16[16]S1", "broken"),
    ] {
        let found = decode(&describe(line), format!("{said}\r"));
        assert_eq!(found, tokens, "{line}: {said}");
    }
}

#[test]
fn the_probes_ask_the_configured_receiver_and_are_told_apart() {
    for (default, wire) in [(None, "$1S16\r"), (Some(9), "$9S16\r")] {
        assert_eq!(Harris { default }.probe(Probe::First).wire, wire);
    }
    for probe in [Probe::First, Probe::Second] {
        let said = ask(&mut *simulator(), &HARRIS.probe(probe));
        assert_eq!(HARRIS.probe_answered(&said), Some(probe));
    }
    for other in ["S65\r", "#16[16]#17[128]S1\r", "#16[16]\r"] {
        assert_eq!(HARRIS.probe_answered(other.as_bytes()), None, "{other}");
    }
}

#[test]
fn a_notice_is_given_only_where_a_report_was_due() {
    for (notice, verdict) in [
        (Notice::Busy, ReplyClass::Failed),
        (Notice::NotAllowed, ReplyClass::Failed),
        (Notice::TooLong, ReplyClass::Failed),
        (Notice::Locked, ReplyClass::Locked),
    ] {
        let to = |line| HARRIS.notice(notice, Some(&describe(line)));
        assert_eq!(HARRIS.classify_reply(&to("F1 TF")), verdict);
        assert_eq!([to("F1"), to("$1,2 TF"), to("ZQ")], [""; 3]);
    }
}
