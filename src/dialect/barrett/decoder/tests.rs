//! Scripts are steps separated by `|`: `?IC` writes a command, `wait` lets the gap pass, `abandon`
//! and `in step` are the engine's calls, and anything else is bytes from the radio. In bytes and
//! tokens, `<` is XOFF, `>` is XON, `;` is CR LF and `~` is 0xFF.

use fastrand::Rng;

use super::*;
use crate::dialect::Flags;
use crate::dialect::barrett::{Barrett, commands};

const SIGNS: [(char, &[u8]); 4] = [
    ('<', &[XOFF]),
    ('>', &[XON]),
    (';', b"\r\n"),
    ('~', &[0xff]),
];

fn bytes(text: &str) -> Vec<u8> {
    let sign = |c| SIGNS.iter().find(|(sign, _)| *sign == c);
    let bytes = |c| sign(c).map_or(vec![c as u8], |(_, bytes)| bytes.to_vec());
    text.chars().flat_map(bytes).collect()
}

fn signs(bytes: &[u8]) -> String {
    let chars = |bytes: &[u8]| bytes.iter().copied().map(char::from).collect::<String>();
    SIGNS.iter().fold(chars(bytes), |text, (sign, bytes)| {
        text.replace(&chars(bytes), &sign.to_string())
    })
}

/// Runs a script, handing the decoder `size()` bytes at a time.
fn run(script: &str, mut size: impl FnMut() -> usize) -> (FrameDecoder, Vec<Token>) {
    let (mut decoder, mut tokens) = (FrameDecoder::default(), Vec::new());
    let mut now = Instant::now();
    for step in script.split('|') {
        if let Some(line) = step.strip_prefix('?') {
            decoder.expect(
                now,
                &commands::describe(
                    &Barrett::new(&Default::default()),
                    line.as_bytes(),
                    Flags(0),
                ),
            );
        } else if step == "abandon" {
            decoder.abandon();
        } else if step == "in step" {
            decoder.in_step();
        } else if step == "wait" {
            now += SETTLE;
            if decoder.poll_deadline().is_some_and(|at| at <= now) {
                decoder.handle_deadline(now, &mut tokens);
            }
            assert_eq!(decoder.poll_deadline(), None, "{script:?}");
        } else {
            let mut rest = &bytes(step)[..];
            while let Some(piece) = rest.split_off(..size().clamp(1, rest.len().max(1))) {
                decoder.handle_bytes(now, piece, &mut tokens);
            }
        }
    }
    (decoder, tokens)
}

fn show(tokens: &[Token]) -> String {
    let tokens: Vec<_> = tokens.iter().filter(|t| **t != Token::Progress).collect();
    let runs = tokens.chunk_by(|a, b| matches!((a, b), (Token::Part(_), Token::Part(_))));
    let shown = runs.map(|run| match run[0] {
        Token::Open(mark) => signs(mark),
        Token::Indication(i) if i.in_frame => format!("{}[{}]", i.kind, signs(&i.line)),
        Token::Indication(i) => format!("{}({})", i.kind, signs(&i.line)),
        Token::Part(_) => {
            let parts = run.iter().flat_map(|token| match token {
                Token::Part(part) => part.to_vec(),
                _ => unreachable!(),
            });
            signs(&parts.collect::<Vec<_>>())
        }
        other => format!("{other:?}"),
    });
    shown.collect::<Vec<_>>().join(" ")
}

#[track_caller]
fn check(script: &str, expected: &str) {
    for size in [usize::MAX, 1, 2, 3] {
        let tokens = run(script, || size).1;
        assert_eq!(show(&tokens), expected, "{script:?} in pieces of {size}");
    }
}

#[test]
fn the_manuals_transitions() {
    check(">", ""); // ID
    check("?XT|<", "<"); // IX
    check("?IC|<0022>|wait", "< 0022> End"); // SC, SX
    check("?IC|<0022;>", "< 0022;> End"); // SA, PX
    check("?IC|<0022\n>|?IC|<0023\r>", "< 0022\n> End < 0023\r> End");
    check("?IC|<>|wait", "< > End");
    check(
        "?XN0|<OK;SS;AUD1\n>",
        "< OK; scan_stop[SS;] mute[AUD1\n] > End",
    ); // PA, AMC, AM
    check("?XN0|<OK;SS>", "< OK; scan_stop[SS] > End"); // AB2
    check("CH0001;SEL1\n", "channel(CH0001;) selcall_tone(SEL1\n)"); // IA, AC, AN
    check("CH0001>", "channel(CH0001)"); // AB1
    check("?XN0|CH0002;<OK;>", "channel(CH0002;) < OK;> End");
}

#[test]
fn an_ordinary_frame_is_three_tokens_and_no_deadline() {
    let (decoder, tokens) = run("?IC|<0022;>", || usize::MAX);
    assert!(matches!(
        tokens[..],
        [Token::Open(_), Token::Part(_), Token::End]
    ));
    assert_eq!(decoder.poll_deadline(), None);
}

#[test]
fn lines_of_a_reply_stay_with_it() {
    check("?IL|<SS;>", "< SS;> End");
    check("?IDF|<01030594", "< 01030594");
    check("?IDL|<SS;CH0001;BASE;EF;>", "< SS;CH0001;BASE;EF;> End");
    check("?ISO|<;No Options Enabled;>", "< ;No Options Enabled;> End");
    check("?FOO|<A;SS;Such;>", "< A; scan_stop[SS;] Such;> End");
}

#[test]
fn framed_ale_indications_are_no_replies() {
    check("<AIMESS1;>", "ale_event(AIMESS1;)");
    check("<AIMESS1>", "ale_event(AIMESS1)");
    check(
        "?IC|<AIMESS1;><0022;>",
        "< ale_event(AIMESS1;) < 0022;> End",
    );
    check("<AIM|?IC|ESS1;><0022;>", "ale_event(AIMESS1;) < 0022;> End");
    check("?IC|<AIMESS1;<0022;>", "< ale_event(AIMESS1;) < 0022;> End");
    check(
        "?XT|<<AIMESS1;>TF;>|wait",
        "< < ale_event(AIMESS1;) < TF;> End",
    );
    check("?AISTAT|<AISTAT30000001;>", "< AISTAT30000001;> End");
    check(
        "?AILTBL|<AILTBL;><AILTBL;>",
        "< AILTBL;> End ale_link_table(AILTBL;)",
    );
    check("?AISCNP|<AISCNP1;>", "< AISCNP1;> End");
}

#[test]
fn frames_out_of_turn_are_reported() {
    check("<0022;>", "< 0022;> End");
    check("0022;>", "< 0022;> End");
    check("?IC|<00<OK;>", "< 00 Broken < OK;> End");
    check("<|?IC|OK;>", "Broken < OK;> End");
    check("<|?IC|<0022;>", "< 0022;> End");
}

#[test]
fn a_reply_without_xoff_must_settle() {
    check("?IC|0022;>", "");
    check("?IC|0022;>|wait", "< 0022;> End");
    check("?IC|0022;|wait|>|wait", "< 0022;> End");
    check("?IAL|-114dBm;>", "< -114dBm;> End");
    check("~|?IAL|-114dBm\r>", "< -114dBm\r> End");
    check(
        "?XN0|CH0001;OK;SS;>AUD1;|wait",
        "channel(CH0001;) < OK; scan_stop[SS;] > End mute(AUD1;)",
    );
    check(
        "?IC|0022;><AIMESS1;>|wait",
        "< < 0022;> End ale_event(AIMESS1;)",
    );
    check("?IL|CH0001;SS;>|wait", "channel(CH0001;) < SS;> End");
    check(
        "?IL|CH0001;|wait|SS;<A;>",
        "channel(CH0001;) scan_stop(SS;) < A;> End",
    );
    check("?IDL|SS;BASE;EF;>|wait", "< SS;BASE;EF;> End");
    check("?XZG1234R|EG;>|wait", "< EG;> End");
    check("?AISTAT|AISTAT30000001;>|wait", "< AISTAT30000001;> End");
}

#[test]
fn noise_is_no_reply() {
    check("?IC|x>SS;<0022;>", "< Noise scan_stop(SS;) 0022;> End");
    check("?XT|x><|wait|TF;>", "< Noise TF;> End");
    check("?IC|~22;>|wait", "Noise");
    check("?IC|0~\n2;>|wait", "Noise Noise");
    check("x|?IC|22;>|wait", "Noise");
    check("?IC|>|wait|CH0001;>|wait", "channel(CH0001;)");
    check("?IC|x<0022;>", "Noise < 0022;> End");
    check("?IC|<><0022;>", "< < 0022;> End");
    check("~\0CH0001;", "Noise channel(CH0001;)");
}

#[test]
fn a_stray_character_and_a_pause_do_not_spoil_the_next_indication() {
    for stray in ["x", "S", "CH", "x|wait|~"] {
        check(&format!("{stray}|wait|CH0001;"), "Noise channel(CH0001;)");
    }
    check("x|wait|CH00|wait|01;", "Noise channel(CH0001;)");
    check("CH00|wait|01;", "channel(CH0001;)");
    check("?IL|CLA|wait|SS;>|wait", "< CLASS;> End");
}

#[test]
fn a_false_xon_does_not_cut_a_value() {
    check("?IC|<00>", "< 00");
    check("?IC|<00>22;>|wait", "< 00 Broken Noise");
    check("?IC|<00>22|wait|;>|wait", "< 00 Broken Noise");
    check("?IC|00>22;>|wait", "Broken Noise Noise");
    check("?IDL|<A;SS>B;>", "< A;SS Broken Noise");
    check("?IC|<0022>SS;|wait", "< 0022> End scan_stop(SS;)");
    check("?IC|<0022><AIMESS1;>", "< 0022> End ale_event(AIMESS1;)");
}

#[test]
fn indications_keep_no_exchange_alive() {
    for script in [
        "?IC",
        "?IL",
        "?IDL",
        "?IC|<0022;",
        "?IDL|<A;",
        "?IVH|<A;|abandon",
    ] {
        let before = run(script, || 1).1.len();
        let tokens = run(&format!("{script}|CH0001;SS;S000112345678Phi;|wait"), || 1).1;
        let is_indication = |token: &Token| matches!(token, Token::Indication(_));
        assert!(tokens[before..].iter().all(is_indication), "{script}");
    }
    assert!(run("?IDF|0103", || 1).1.contains(&Token::Progress));
}

#[test]
fn an_abandoned_reply_gives_no_indications_and_hides_none() {
    check(
        "?IDL|<A;CH0001;|abandon|SS;|wait",
        "< A; channel(CH0001;) scan_stop(SS;)",
    );
    check(
        "?IDL|<A;|abandon|?IRT|SS;B;EF;><4050;>",
        "< A;SS;B;EF;> End < 4050;> End",
    );
    check("?IDL|abandon|?IRT|<A;SS;>", "< A;SS;> End");
    check("?IL|<CLA|abandon|SS;>", "< CLASS;> End");
    check(
        "?IC|<00|abandon|22;|wait|SS;|wait|<4050;>",
        "< 00 scan_stop(SS;) Noise < 4050;> End",
    );
    check("?IC|<0022;|abandon|SS;>", "< 0022; scan_stop(SS;) > End");
    check("?XT|<|abandon|CH0001;TF;>", "< channel(CH0001;) < TF;> End");
    check(
        "?AILTBL|abandon|<AILTBL;><AILTBL;>",
        "< AILTBL;> End ale_link_table(AILTBL;)",
    );
    check("?IL|abandon|in step|SS;", "scan_stop(SS;)");
    check("?IL|abandon|<A;>SS;>", "< A;> End scan_stop(SS;)");
}

#[test]
fn only_the_next_line_can_end_a_torn_one() {
    check("?XC5|<OK|abandon|;CH0005;>", "< OK channel(CH0005;) > End");
    check(
        "?IL|<CLA|abandon|SS;CH0005;>",
        "< CLASS; channel[CH0005;] > End",
    );
    check(
        "?IC|<00|abandon|SS;|wait|CH0005;>",
        "< 00 scan_stop(SS;) channel(CH0005;) > End",
    );
}

#[test]
fn the_frame_after_a_cut_list_is_no_list() {
    check(
        "?IDL|<PRI|abandon|?IRT|<4050;CH0004;>",
        "< PRI < 4050; channel[CH0004;] > End",
    );
}

#[test]
fn unknown_lines_are_indications_only_when_they_cannot_be_replies() {
    check("NEWS;SS;|wait", "other(NEWS;) scan_stop(SS;)");
    check("NEWS;|?IAL|-9dBm;>", "other(NEWS;) < -9dBm;> End");
    check("?IC|NEWS;<0022;>", "other(NEWS;) < 0022;> End");
    check("?IC|0022;|wait|abandon|wait|<4050;>", "Noise < 4050;> End");
    check("N~WS;;|wait", "Noise");
}

#[test]
fn page_text_may_hold_any_byte() {
    check("S000112345678P~\0\x1b;", "selcall(S000112345678P~\0\x1b;)");
    check(
        "?IC|S000112345678Pa<b;<0022;>",
        "selcall(S000112345678Pab;) < 0022;> End",
    );
    check("?IC|S000112345678Pa<0022;>", "Broken");
}

#[test]
fn endless_input_is_held_in_bounded_memory() {
    for start in ["", "?IC", "?IDL|<A;", "?IC|x>", "?IDL|abandon"] {
        for unit in ["x", "S", "SS;", "x;", "<AIMESS1;>"] {
            let repeats = if unit.len() == 1 { 600_000 } else { 1200 };
            let (decoder, _) = run(&format!("{start}|{}", unit.repeat(repeats)), || 4096);
            assert!(decoder.line.len() <= held::MAX_BYTES + 1, "{start} {unit}");
            assert!(decoder.held.lines.len() <= 512, "{start} {unit}");
        }
    }
}

#[test]
fn tokens_do_not_depend_on_how_bytes_are_split() {
    const PIECES: &[&str] = &[
        "<",
        "<",
        ">",
        ">",
        ";",
        ";",
        "\r",
        "\n",
        "~",
        "OK",
        "0022",
        "SS",
        "SS;",
        "CH0001;",
        "A",
        "AIMESS1",
        "AILTBL",
        "EG",
        "-9dBm",
        "S000112345678P",
        "|wait|",
        "|abandon|",
        "|in step|",
        "|?IC|",
        "|?IL|",
        "|?IDL|",
        "|?IAL|",
        "|?IG|",
        "|?IVH|",
        "|?AILTBL|",
    ];
    for seed in 0..2000 {
        let mut rng = Rng::with_seed(seed);
        let script: String = (0..30).map(|_| PIECES[rng.usize(..PIECES.len())]).collect();
        let whole = show(&run(&script, || usize::MAX).1);
        let split = show(&run(&script, || rng.usize(1..5)).1);
        assert_eq!(whole, split, "seed {seed}: {script:?}");
    }
}

#[test]
fn a_sound_radio_is_decoded_exactly() {
    const EXCHANGES: &[(&str, &str)] = &[
        ("IC", "0022;"),
        ("IC", "0022"),
        ("IAL", "-114dBm;"),
        ("IL", "SS;"),
        ("IG", "EG;"),
        ("AILTBL", "AILTBL;"),
        ("IVH", "CH:1:a;CH:1:b;"),
    ];
    for seed in 0..400 {
        let mut rng = Rng::with_seed(seed);
        let (mut script, mut sent, mut replies) = (String::new(), Vec::new(), Vec::new());
        for _ in 0..8 {
            let (command, reply) = EXCHANGES[rng.usize(..EXCHANGES.len())];
            let [a, b, c] = [(); 3].map(|()| {
                let n = sent.len();
                let (line, open, close) = match rng.u8(..4) {
                    0 => (format!("CH{n:04};"), "", ""),
                    1 => (format!("AICALL{n:04};"), "<", ">"),
                    2 => (format!("AICALL{n:04};"), "", ""),
                    _ => return String::new(),
                };
                sent.extend(bytes(&line));
                format!("{open}{line}{close}")
            });
            let xoff = if rng.bool() { "<" } else { "" };
            script += &format!("{a}|?{command}|{b}{xoff}{reply}>{c}|wait|");
            replies.push(bytes(&format!("<{reply}>")));
        }
        let (mut reply, mut decoded, mut indicated) = (Vec::new(), Vec::new(), Vec::new());
        for token in run(&script, || rng.usize(1..9)).1 {
            match token {
                Token::Open(mark) => reply = mark.to_vec(),
                Token::Part(part) => reply.extend(part),
                Token::End => decoded.push(reply.clone()),
                Token::Indication(indication) => indicated.extend(indication.line),
                Token::Progress => {}
                _ => panic!("{token:?} in {script}"),
            }
        }
        assert_eq!((decoded, indicated), (replies, sent), "{script}");
    }
}
