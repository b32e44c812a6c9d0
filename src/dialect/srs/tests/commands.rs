use std::time::{Duration, Instant};

use super::super::table::{LockClass, Parameters, ROWS, ReplyForm};
use super::dialect;
use crate::dialect::Access::{Full, Operate, Read};
use crate::dialect::{Command, Flags, LeaseUse, Ptt, Route, SessionState, Setup, Token};
use crate::sim::{self, Model};

/// The last of `lines`, from a session whose earlier ones have all gone unanswered.
fn describe(lines: &[&str]) -> Command {
    let (dialect, mut session) = (dialect(None), SessionState::default());
    let described = lines.iter().map(|line| {
        let command = dialect.describe(line.as_bytes(), &session);
        let shown = dialect.change_shown(&command, b"");
        if let Some(change) = shown.as_ref().or(command.changes.as_ref()) {
            session.context.apply(Instant::now(), change);
        }
        if let LeaseUse::Takes(lease) = command.lease {
            session.lease = Some(lease);
        }
        command
    });
    Vec::from_iter(described).pop().unwrap()
}

#[test]
fn every_command_draws_from_the_simulator_what_the_table_says() {
    let model = Model::named("srs-controller").unwrap();
    for (row, name) in ROWS
        .iter()
        .flat_map(|row| row.names.split(' ').map(move |name| (row, name)))
    {
        let parameters = match (name, row.parameters) {
            ("131" | "133", _) => "808D",
            ("132", _) => "808B1D",
            ("111" | "113", _) => "654321",
            (_, Parameters::Code) => "777D",
            ("112", _) => "2D",
            ("130", _) => "7001 22D",
            ("224", _) => "0111D",
            (_, Parameters::Digits(count)) => &"111"[..count],
            (_, Parameters::Fields) => "5B1D",
            _ => "11D",
        };
        let code = if row.lock == LockClass::Free {
            ""
        } else {
            "123456"
        };
        let line = format!("{code}C{name}{parameters}");
        let command = describe(&[&line]);
        assert_eq!(command.route == Route::Radio, name != "002", "{line}");

        let ask = |wire: &[u8]| {
            let (now, mut said) = (Instant::now(), Vec::new());
            let mut radio = model.build(&sim::SimOptions::default(), now);
            radio.handle_bytes(now, wire, &mut said);
            let is_prompt = !said.is_empty();
            radio.handle_deadline(now + Duration::from_secs(10), &mut said);
            (said, is_prompt, radio.is_keyed())
        };
        let (said, is_prompt, is_keyed) = ask(&command.wire);
        assert_eq!(is_keyed, command.ptt == Ptt::Keys, "{line}");
        assert_eq!(said.is_empty(), matches!(name, "000" | "114"), "{line}");
        match row.answer {
            ReplyForm::Data | ReplyForm::Slow => {
                assert!(!said.starts_with(b":ok"), "{line}");
                assert_eq!(is_prompt, !command.slow, "{line}");
            }
            ReplyForm::Acknowledged => {
                assert!(command.resets || said.starts_with(b":ok"), "{line}")
            }
            ReplyForm::Maybe => {}
        }
        let (mut decoder, mut tokens) = (dialect(None).decoder(), Vec::new());
        decoder.expect(Instant::now(), &command);
        decoder.handle_bytes(Instant::now(), &said, &mut tokens);
        assert!(
            !tokens.contains(&Token::Broken) && !tokens.contains(&Token::Noise),
            "{line}"
        );
        if row.lock == LockClass::Locked {
            assert_eq!(ask(&command.wire[code.len()..]).0, b"", "{line}");
            assert_eq!(
                describe(&[&line[code.len()..]]).route == Route::Forbidden,
                name != "22A"
            );
        }
    }
}

#[test]
fn no_spelling_hides_a_command() {
    let spellings: [&[u8]; 3] = [b"*654321*C2980", b" 654321 c2980 ", b"654321C2980"];
    for line in spellings {
        let command = dialect(None).describe(line, &SessionState::default());
        assert_eq!(command.request(), b"654321C2980");
        assert_eq!((command.access, command.ptt), (Operate, Ptt::Keys));
        assert!(dialect(None).is_denied_by(line, b"*c298"));
    }
    assert_eq!(
        describe(&["654321s116 kj6k "]).request(),
        b"654321S116 kj6k "
    );
    assert!(dialect(None).is_denied_by(b"654321S116 x", b"C116"));
    assert!(dialect(None).is_denied_by(b"654321830", b"830"));
    assert!(!dialect(None).is_denied_by(b"654321C107830D", b"830"));
}

#[test]
fn a_line_holds_one_whole_command() {
    for line in [
        "C001C2980",
        "C001123456",
        "C3301808",
        "C1075D808",
        "C110111111111122222222223",
        "XC2980",
        "C29",
        "C298",
        "C3851DC2980",
        "S116 x!C2980",
        "C22401D808",
        "C29 80",
        "C298 0",
        "C414 11D",
        "C224 11",
        "C40516520 D",
        "C1071 2D",
        "C29\x0080",
        "C29\t80",
        "8\u{1b}08",
        "S116École",
    ] {
        let command = describe(&["654321", line]);
        assert!(
            command.route == Route::Forbidden && command.secret,
            "{line}"
        );
    }
}

#[test]
fn only_what_is_taken_for_a_code_is_repeated() {
    assert_eq!(describe(&["654321", "C007"]).request(), b"654321C007");
    assert_eq!(
        describe(&["654321C001", "830", "C007"]).request(),
        b"654321C007"
    );
    assert_eq!(describe(&["654321", "830"]).request(), b"654321830");
    assert_eq!(describe(&["654321", "C001"]).request(), b"C001");
    assert_eq!(describe(&["654321", "8*08"]).request(), b"6543218*08");
    assert_eq!(describe(&["654321C113111111808"]).access, Full);
    for digits in ["8081D", "808C001", "654321830C001"] {
        assert_eq!(describe(&[digits]).access, Full, "{digits}");
        assert_eq!(describe(&[digits, "C007"]).request(), b"C007", "{digits}");
    }
    assert_eq!(
        describe(&["654321", "C303", "C007"]).route,
        Route::Forbidden
    );
}

#[test]
fn a_code_lasts_five_minutes_however_often_it_is_repeated() {
    let (mut session, start) = (SessionState::default(), Instant::now());
    session
        .context
        .apply(start, &describe(&["654321C007"]).changes.unwrap());
    let read = |session: &SessionState| dialect(None).describe(b"C007", session);
    assert_eq!(
        (read(&session).route, read(&session).changes),
        (Route::Radio, None)
    );
    session
        .context
        .forget_expired(start + Duration::from_mins(5));
    assert_eq!(read(&session).route, Route::Forbidden);
}

#[test]
fn whatever_may_have_been_a_code_sets_the_window_apart() {
    let needs = describe(&["654321", "C007"]).needs;
    for line in [
        "123456",
        "123",
        "9X123456",
        "C113123456",
        "S116 123456",
        "C22401123456",
    ] {
        let left = describe(&["654321", line]).changes.map(|change| change.to);
        assert!(left.is_some() && left != needs, "{line}");
    }
}

#[test]
fn only_plain_reads_can_be_shared() {
    assert!(describe(&["C001"]).shareable && describe(&["654321", "C007"]).shareable);
    let after_macro = &["654321", "830", "C007"][..];
    for lines in [&["654321", "C016"], &["654321C007"][..], after_macro] {
        assert!(!describe(lines).shareable, "{lines:?}");
    }
}

#[test]
fn an_unkey_never_waits_for_a_code() {
    let command = describe(&["111111C299"]);
    assert_eq!(
        (command.request(), command.ptt),
        (&b"C299"[..], Ptt::Unkeys)
    );
    assert!(command.urgent && command.secret && command.needs.is_none());
    assert_eq!(describe(&["654321C22401", "C299"]).ptt, Ptt::Unkeys);
}

#[test]
fn a_session_can_turn_reports_on_for_all_but_never_off() {
    let on = describe(&["654321C22A7D"]);
    assert_eq!((on.request(), on.access), (&b"654321C22A28D"[..], Read));
    assert_eq!((on.route, on.flags), (Route::Radio, Some(Flags(4))));
    assert_ne!(describe(&["654321C22A0D"]).route, Route::Radio);
}

#[test]
fn the_set_up_is_repeated_only_when_reports_have_stopped() {
    assert_eq!(dialect(Some("not a code")).setup(Setup::Everything), []);
    for code in ["123", "12345678", "12345678901234567890"] {
        let setup = dialect(Some(code)).setup(Setup::Everything);
        assert_eq!(setup[0].request(), format!("{code}C22A28D").as_bytes());
    }
    let dialect = dialect(Some("123456"));
    let report = b"{1f 01 00 00 00 1f}";
    dialect
        .decoder()
        .handle_bytes(Instant::now(), report, &mut Vec::new());
    assert_eq!(dialect.setup(Setup::Volatile), []);
    assert_eq!(
        dialect.setup(Setup::Volatile)[0].request(),
        b"123456C22A28D"
    );
}
