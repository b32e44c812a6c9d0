use std::time::{Duration, Instant};

use super::table::TABLE;
use super::*;
use crate::dialect::Access::{Full, Operate, Read};
use crate::dialect::{Route, Token};
use crate::sim::{self, Model};

const MINUTE: Duration = Duration::from_secs(60);

fn describe(line: impl AsRef<[u8]>) -> Command {
    Aor.describe(line.as_ref(), &SessionState::default())
}

/// Parts as they are, indications by kind, `$` for the end, `~` for silence and `#` for a fault.
fn decode(command: &Command, said: &[u8]) -> String {
    let (mut decoder, now, mut tokens) = (Aor.decoder(), Instant::now(), Vec::new());
    decoder.expect(now, command);
    decoder.handle_bytes(now, said, &mut tokens);
    tokens.push(Token::Noise);
    decoder.handle_deadline(now + MINUTE, &mut tokens);
    let shown = tokens.iter().map(|token| match token {
        Token::Part(part) => String::from_utf8_lossy(part).replace("\r\n", ";"),
        Token::Indication(indication) => format!("[{}]", indication.kind),
        Token::End => "$".into(),
        Token::Broken => "#".into(),
        Token::Noise => "~".into(),
        _ => String::new(),
    });
    String::from_iter(shown).trim_end_matches('~').into()
}

/// A line of this form that the simulator accepts.
fn example(form: &str) -> String {
    let argument = match form {
        "MXbddf" | "MXbddfTMt12" => "A20 RF0145000000 MD1 TMALEX LC 1",
        "SEsf" | "SEsfTTt12" => "C SL0001000000 SU0002000000 TTName",
        "APn" | "PIn" => "15",
        "OFn" => "01+",
        "OLdd" => "40",
        "OLddn" => "01 0000600000",
        "MWbdd" => "A60",
        "SHn" | "STn" => "005000",
        "CFn" | "MFn" | "PWn" | "RFn" | "SLn" | "SUn" | "VAn" | "VBn" => "145.5",
        "PWpn" => "A145.5",
        "PDpdd" => "A00",
        _ => {
            let tokens = form.split_inclusive('t').next().unwrap().chars();
            let characters = tokens.map(|token| match token {
                'd' | 'x' | 'n' => "1".into(),
                'b' | 's' | 'p' | 'l' => "A".into(),
                '$' => String::new(),
                't' => "Air".into(),
                literal => literal.to_string(),
            });
            return String::from_iter(characters).replace("11", "01");
        }
    };
    format!("{}{argument}", &form[..2])
}

#[test]
fn every_command_draws_the_reply_that_its_row_describes() {
    for row in TABLE {
        for form in row.forms.split(' ') {
            let line = example(form);
            let command = describe(&line);
            let found = table::find(line.as_bytes()).map(|found| found.forms);
            assert_eq!(found, Some(row.forms), "{line}");
            assert_eq!(
                (command.access, command.reply),
                (row.access, row.reply),
                "{line}"
            );

            let (now, mut said) = (Instant::now(), Vec::new());
            let model = Model::named(DEVICE.name).unwrap();
            let mut radio = model.build(&sim::SimOptions::default(), now);
            radio.handle_bytes(now, b"MRA01 AM PWA\r", &mut Vec::new());
            radio.handle_bytes(now, &command.wire, &mut said);
            if radio.backlog() > 0 {
                assert!(command.slow, "{line}");
                radio.handle_deadline(now + MINUTE, &mut said);
            }
            said.retain(|byte| !b"\x11\x13".contains(byte));
            assert_eq!(Aor.classify_reply(&said), ReplyClass::Done, "{line}");
            let end = if row.reply == Reply::Silence {
                "~$"
            } else {
                "$"
            };
            let whole = String::from_utf8_lossy(&said).replace("\r\n", ";") + end;
            assert_eq!(decode(&command, &said), whole, "{line}");
        }
    }
}

#[test]
fn the_table_has_every_name_in_the_manual() {
    let names = "AF AM AP AS AT AU BM BP BS CF CN DA DB DC DD DP DS DT EX GA GD GM GR GS GV LB LC \
        LM LS MA MC MD MF MP MQ MR MS MW MX NL OF OL OM PA PC PD PH PI PP PQ PR PW QM QP QS RF RX \
        SA SB SC SD SE SH SI SL SM SP SR SS ST SU SW TB TI TM TS TT VA VB VF VL VR VS VT VV WM WP \
        XA XB XD XM XP \x01 \x1c \x1d \x1e \x1f";
    for name in names.split(' ') {
        let mut forms = TABLE.iter().flat_map(|row| row.forms.split(' '));
        assert!(forms.any(|form| form.starts_with(name)), "{name}");
    }
}

#[test]
fn no_spelling_lowers_a_commands_access() {
    let cases: [(&[u8], &[u8], Access); 12] = [
        (b" r\x13x", b" rx", Read),
        (b"WMA", b"WMA", Read),
        (b"TBA", b"TBA", Read),
        (b"TBA        ", b"TBA        ", Full),
        (b"\x1e", b"\x1e", Operate),
        (b"RF145.5 MD1", b"RF145.5 MD1", Operate),
        (b"TSAir 1", b"TSAir 1", Operate),
        (b"TSab QP", b"TSab QP", Full),
        (b"MD1 MQ", b"MD1 MQ", Full),
        (b"SR QSA", b"SR QSA", Full),
        (b"TMcaf\xe9\x11", b"TMcaf\xe9", Full),
        (b"ZZ", b"ZZ", Full),
    ];
    for (line, wire, access) in cases {
        let command = describe(line);
        assert_eq!((command.request(), command.access), (wire, access));
        assert_eq!(command.shareable, access == Read);
    }
}

#[test]
fn a_read_that_moves_a_cursor_is_not_shareable() {
    for line in ["MA", "MAB", "MW", "TB", "WM", "OL", "OL10"] {
        let command = describe(line.as_bytes());
        assert_eq!((command.access, command.shareable), (Read, false), "{line}");
    }
}

#[test]
fn deny_finds_a_command_anywhere_on_the_line() {
    for line in ["MQ", "m\x11q05", "MD1 MQ", "RXMQ", "TSab MQ"] {
        assert!(Aor.is_denied_by(line.as_bytes(), b"MQ"), "{line}");
    }
    for line in ["QM", "TMMQ", "BSMQ", "\x1f"] {
        let is_denied = |prefix: &[u8]| Aor.is_denied_by(line.as_bytes(), prefix);
        assert!(!is_denied(b"MQ") && !is_denied(b"\x1e"), "{line}");
    }
}

#[test]
fn nobody_ends_remote_mode_or_the_reports_for_the_rest() {
    for line in ["EX", "\x11EX ", "LC0", "LC2"] {
        assert_eq!(describe(line).route, Route::Local("\r\n".into()), "{line}");
    }
    for line in [
        "EXIT", "e x", "l c2", "ma", " OL", "MD1 EX", "RXLC0", "LC3", "TSab LC0", "RX MAB",
    ] {
        assert_eq!(describe(line).route, Route::Forbidden, "{line}");
    }
}

#[test]
fn a_reply_must_fit_its_command() {
    let cases: [(&str, &[u8], &str); 14] = [
        ("MD1", b"\x13\x11\r\n", ";$"),
        ("MD1", b"\r", "~\r$"),
        ("MD1", b"LC%128 VA\r\n\r", "[squelch_closed]~;$"),
        ("MD1", b"VR0101\r\n", "#"),
        ("MD1", b"\xff\r\n", "#"),
        ("MD1 AT0", b"\r\n?\r\n", ";?;~$"),
        ("MD", b"\r\n", "#"),
        (
            "MD",
            b"LC%128 VA\r\nLC180 SRa RF1\r\nMD1\r\n",
            "[squelch_closed][squelch_open]MD1;$",
        ),
        ("VR", b"VR0LC%128 VA\r\n", "#"),
        ("TBA", b"TBA\xe9\r\n", "TBA\u{fffd};$"),
        ("MAA", b"?\r\n", "?;$"),
        ("MAA", b"MXa00 ---\r\n", "#"),
        ("DS", b"DS0063:2\r\nDS0031:2\r\n", "DS0063:2;DS0031:2;$"),
        ("QM", b"ELOCKED\r\n", "ELOCKED;$"),
    ];
    for (line, said, expected) in cases {
        assert_eq!(decode(&describe(line), said), expected, "{line}");
    }
    let unlocked = Aor.notice(Notice::Unlocked, None);
    assert_eq!(decode(&Aor.unlock(b"1"), &unlocked), "OK;$");
}

/// The next command of a session whose last `MA` began with `listed`.
fn next_page(listed: &str) -> Command {
    let change = Aor
        .change_shown(&describe("MA"), listed.as_bytes())
        .unwrap();
    let mut session = SessionState::default();
    session.context.apply(Instant::now(), &change);
    Aor.describe(b"MA", &session)
}

#[test]
fn a_place_is_restored_from_the_start_of_its_own_bank() {
    let wanted = next_page("MXb20 ---").needs.unwrap();
    let steps = |current: Option<&[u8]>| {
        Vec::from_iter(Aor.restore(&wanted, current).into_iter().map(|it| it.wire))
    };
    for elsewhere in [None, Some(&b"B1"[..]), Some(b"b3")] {
        assert_eq!(steps(elsewhere), ["MAb\r", "MA\r", "MA\r"]);
    }
    assert_eq!(steps(Some(b"b1")), ["MA\r"]);
}

#[test]
fn a_page_from_the_wrong_place_is_a_fault() {
    for (first, fits) in [("c30", true), ("D00", true), ("c40", false), ("C00", false)] {
        let heard = decode(
            &next_page("MXc20 ---"),
            format!("MX{first} ---\r\n").as_bytes(),
        );
        assert_eq!(heard != "#", fits, "{first}");
    }
}

#[test]
fn a_line_is_sent_whole_or_refused() {
    for byte in (0..=255).filter(|byte| !b"\r\n\x11\x13".contains(byte)) {
        for (head, tail) in [("", "MQ"), ("M", "Q"), ("MRA0", "1"), ("MQ", ""), ("M", "")] {
            let line = [head.as_bytes(), &[byte], tail.as_bytes()].concat();
            let command = describe(&line);
            if !matches!(byte, 0x01 | 0x1c..=0x7e) {
                assert_eq!(command.route, Route::Forbidden, "{line:?}");
            } else if command.changes.is_none() {
                assert_eq!(command.request(), line);
            }
        }
    }
    assert_eq!(describe(b"TSa\x8dMQ").route, Route::Forbidden);
}

#[test]
fn a_label_holds_any_byte_and_delete_edits_elsewhere() {
    let edits = b"\x03\x08\x15\x18";
    let ends = b"\r\n\x8d\x8a\x11\x13";
    for byte in (0..=255).filter(|byte| !edits.contains(byte) && !ends.contains(byte)) {
        for head in [
            "TM",
            "TT",
            "TBA",
            "TSa",
            "OM2 ",
            "MXA00 RF145.5 TM",
            "MD1 TM",
        ] {
            let line = [head.as_bytes(), &[byte, b'x', byte]].concat();
            let command = describe(DEVICE.framing.edit(&line));
            assert_eq!(
                (command.request(), &command.route),
                (&line[..], &Route::Radio)
            );
        }
    }
    assert_eq!(DEVICE.framing.edit(b"MRA02\x7f1"), b"MRA01");
}

#[test]
fn what_a_label_holds_never_changes_how_a_reply_is_read() {
    let bytes = (0..=255).filter(|byte| !b"\r\n\x11\x13".contains(byte));
    let words = ["LC123 VA", "LC%128 ", " ?", "ELOCKED", "DS0031:", " TM"];
    for label in bytes.map(|byte| vec![byte]).chain(words.map(Vec::from)) {
        for (line, head, count) in [
            ("MAA", "MXA00 MP0 AT0 TM", 10),
            ("RX", "SRA AT0 TT", 1),
            ("TBA", "TBA", 1),
            ("MW", "MW A:50 TBA", 10),
            ("OM", "OM2 ", 1),
        ] {
            let said = [head.as_bytes(), &label, b"\r\n"].concat().repeat(count);
            let whole = String::from_utf8_lossy(&said).replace("\r\n", ";") + "$";
            assert_eq!(decode(&describe(line), &said), whole);
            assert_eq!(Aor.classify_reply(&said), ReplyClass::Done);
        }
    }
}
