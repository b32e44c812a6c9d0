use std::time::{Duration, Instant};

use super::dialect;
use crate::dialect::{Probe, SessionState, Token};

/// What a decoder makes of each reply in turn, which must not depend on how the bytes arrive.
fn decode(exchanges: &[(&str, &str)]) -> String {
    let [whole, bytewise] = [usize::MAX, 1].map(|size| {
        let (dialect, mut now, mut tokens) = (dialect(None), Instant::now(), Vec::new());
        let mut decoder = dialect.decoder();
        for (line, said) in exchanges {
            decoder.expect(
                now,
                &dialect.describe(line.as_bytes(), &SessionState::default()),
            );
            for chunk in said.as_bytes().chunks(size) {
                decoder.handle_bytes(now, chunk, &mut tokens);
            }
            now += Duration::from_secs(1);
            decoder.handle_deadline(now, &mut tokens);
        }
        let show = |token| match token {
            Token::Part(part) => String::from_utf8_lossy(&part).replace("\r\n", ";"),
            Token::Indication(indication) => format!("({})", indication.kind),
            Token::Progress => String::new(),
            other => format!("{other:?} "),
        };
        String::from_iter(tokens.into_iter().map(show))
    });
    assert_eq!(whole, bytewise);
    whole.trim_end().into()
}

#[test]
fn reports_are_found_wherever_they_stand() {
    for (said, expected) in [
        (
            "[01 00 00 00 00]\r\nsrs0159c\r\n{0f 01 00 00 00 1f}\r\n",
            "(activity)srs0159c;(links)End",
        ),
        ("<1:#>>0:5<srs0159c\r\n", "(dtmf)(dtmf)srs0159c;End"),
        (
            "srs01<1:D>59c{0f 01 00 00 00 1f}\r\n",
            "(dtmf)(links)srs0159c;End",
        ),
        ("\r\n[01 00 00 00 00]", "(activity)"),
    ] {
        assert_eq!(decode(&[("C001", said)]), expected);
    }
}

#[test]
fn data_needs_no_ending_unless_it_has_had_one_before() {
    assert_eq!(
        decode(&[("C299", ":ok\r\n"), ("C001", "srs0159c")]),
        ":ok;End srs0159c;End"
    );
    assert_eq!(
        decode(&[("C001", "srs0159c\r\n"), ("C001", "srs01")]),
        "srs0159c;End"
    );
}

#[test]
fn a_cut_reply_does_not_end_with_the_report_behind_it() {
    let report = "{0f 01 00 00 00 1f}\r\n";
    let cut = [
        ("C001", "srs0159c\r\n"),
        ("C001", &format!("srs01{report}")),
    ];
    assert_eq!(decode(&cut), "srs0159c;End (links)");
    assert_eq!(decode(&[("C299", &format!(":o{report}"))]), "(links)Broken");
}

#[test]
fn junk_and_the_replies_to_other_commands_are_no_reply() {
    for (line, said) in [
        ("C001", ":ok\r\n"),
        ("C005", "srs0159c\r\n"),
        ("C299", "1 0 0 1 0 0\r\n"),
        ("654321C007", "\x005\r\n"),
        ("654321C007", "[01 0123\r\n"),
    ] {
        assert_eq!(decode(&[(line, said)]), "Broken", "{line}: {said:?}");
    }
}

#[test]
fn a_stored_text_may_hold_anything_but_a_report() {
    for text in ["Hill [2]", "<N0CALL>", "{}", "srs1", "1 2 3 4 5 6"] {
        let said = format!("{text}\r\n");
        assert_eq!(decode(&[("654321C123", &said)]), format!("{text};End"));
    }
    for (said, expected) in [
        ("A[01 02]B\r\n", "(activity)AB;End"),
        ("[01 0Hill\r\n", "Broken"),
        ("0 1f}\r\n", "Broken"),
        ("1:7>Hill\r\n", "Broken"),
    ] {
        assert_eq!(decode(&[("654321C123", said)]), expected);
    }
}

#[test]
fn each_probe_has_its_own_answer() {
    for (reply, probe) in [
        ("srs0159c\r\n", Some(Probe::First)),
        ("12 0 0 9 3 0\r\n", Some(Probe::Second)),
        ("12 0 0 0 2\r\n", None),
        ("R0 ON TO 1 2 3 4 5\r\n", None),
        (":ok\r\n", None),
    ] {
        assert_eq!(
            dialect(None).probe_answered(reply.as_bytes()),
            probe,
            "{reply}"
        );
    }
}
