//! The SRS repeater controller.

use std::time::Duration;

use fastrand::Rng;

use super::compare::Allowance::{Answer, Meant, Refused, ShownBy, State};
use super::compare::{Comparison, Turn};
use super::typing::{edited, typed, with_every_byte};
use crate::dialect::DialectOptions;
use crate::sim::SimOptions;

const CODES: &str = "123456 654321 654321808 *654321*830 808 830 808C001 654321C225 \
    123456C007 111111C007 654321808C007";
const READS: &str = "C001 *C005 C007 C010 C012 C013 C0151 C017 C0211 C101 C1075D C1095D C10B0B16D \
    C113654321 C117 C119 C121 C123 C125 C131808D C133830D C313 C324 C3321 C338 C3391 C33A C352 \
    C3561 C3621 C3661 C36B1 C36C C40A1 C40B1 C40C1 C40D21";
const WRITES: &str = "C003 C004 C006 C016 C102 C103 C104 C105 C1065B9D C1086B513D C10A1B2B3D C10C \
    C10D C1107777D C1117777D C1129D C114555555 C11652516052D S118N0CALL S120x S122Hill S124y S126z \
    S130700 C132830B1D C134 C135 C136 C137 C138 C1391D C20012D C20112D C20212D C20312D C20412D \
    C20512D C21012D C21112D C21212D C213 C2141 C2151 C216 C21712D C2191 C2201 C2211000D C22250D \
    C22312D C22401113D C225 C226 C227 C2291D C230 C2501 C2511 C252 C26020D C2981 C299 C29A1D C29B \
    C29C C29D C2A0 C300 C301 C302 C303 C304 C305 C3061D C307 C308 C310 C311 C312 C320 C321 C322 \
    C323 C3301 C3311 C33312D C334 C335 C336 C337 C340 C341 C342 C3441 C3451 C3461 C350 C351 C3541 \
    C3551 C3571 C358 C359 C3601 C3611 C3631 C3641 C3651 C3671 C3681 C3691 C36A1 C3701D C371123 \
    C3801 C3811 C382 C385112 C386112 C40011D C40111D C4021146D C4031520D C4041146520000D \
    C40516520D C40611D C40711D C40811D C4091 C41011 C4111 C41211D C41411D C41511D C41611D C4171 \
    C4181 C41911D C41A11D C42011D 999 X";
/// Each begins with a code, and is played in order.
const TASKS: [&str; 8] = [
    "654321C303 654321C299 C2981 111111C299 654321C299",
    "654321C007 111111 C007 111111 C017 654321C017",
    "654321C2981 C2191 C22411 3 D C22412 * 123456C007 111111C007 C007 C299",
    "123456C11065432109D C303 65432109C225 C1065B1D 123456C11165432109D",
    "123456C115999999 C007 C115123456 C007",
    "654321C011 C0141 C002 C001C007 C000 C007 C100 123456C100 C101",
    "654321C22A152D C007 C22A24D C22A0D C22A3D 654321 C007",
    "654321C303 C22A0D",
];

fn lines(list: &str) -> impl Iterator<Item = Vec<u8>> {
    list.split(' ').map(|line| format!("{line}\r").into())
}

fn input(rng: &mut Rng) -> Vec<Vec<u8>> {
    let mut input = Vec::from_iter(lines("654321808"));
    input.extend((0..40).map(|address| format!("C106{address}B7D\r").into()));
    input.extend(["C001", "\r", "C107", "3", "9D", "\r\n"].map(Vec::from));
    for label in with_every_byte("654321S116A", "B\r") {
        input.extend([label, b"C117\r".into()]);
    }
    for line in lines(READS).chain(lines(WRITES)) {
        input.push([b"123456", &line[..]].concat());
    }
    let forms = [CODES, CODES, CODES, READS, WRITES].join(" ");
    let forms = Vec::from_iter(forms.split(' '));
    for _ in 0..300 {
        let form = forms[rng.usize(..forms.len())];
        input.push(typed(rng, form.as_bytes(), b"\r"));
    }
    input.extend(TASKS.into_iter().flat_map(lines));
    input
}

fn holds(line: &[u8], name: &str) -> bool {
    (line.windows(name.len())).any(|it| it.eq_ignore_ascii_case(name.as_bytes()))
}

fn pause(line: &[u8]) -> Duration {
    let is_slow = ["C011", "C014", "C000"].iter().any(|it| holds(line, it));
    Duration::from_secs(if is_slow { 21 } else { 3 })
}

fn has_odd_byte(turn: &Turn) -> bool {
    (turn.sent.iter()).any(|byte| !matches!(byte, b' '..=b'~' | b'\r' | b'\n'))
}

/// A space before the command, after it or in a text splits nothing.
fn is_not_one_command(turn: &Turn) -> bool {
    let line = turn.sent.trim_ascii_end().to_ascii_uppercase();
    let start = line.iter().position(|key| b"CS".contains(key));
    let command = &line[start.unwrap_or(line.len())..];
    let keys = match command {
        [b'S', ..] => &command[..command.len().min(4)],
        _ => command,
    };
    let goes_on = command == b"C001C007" || command == b"S116A!B";
    goes_on || (keys.contains(&b' ') && turn.answer.is_empty())
}

fn is_lost_to_wrong_code(turn: &Turn, _direct: &[u8]) -> bool {
    let follows_code = turn.earlier.last().is_some_and(|line| line == b"111111\r");
    follows_code && turn.sent == b"C017\r" && turn.answer.is_empty()
}

fn has_more_reports(turn: &Turn, direct: &[u8]) -> bool {
    let lines = turn.answer.split_inclusive(|&byte| byte == b'\n');
    (lines.filter(|line| !line.starts_with(b"{")).flatten()).eq(direct)
}

#[test]
fn a_lone_client_gets_what_the_controller_would_give_it() {
    let without_low_bits = |turn: &Turn| (turn.sent == b"C22A3D\r").then(|| b"C22A0D\r".into());
    Comparison {
        device: "srs-controller",
        page: "srs-controller.md",
        simulator: SimOptions::default(),
        dialect: DialectOptions::default(),
        seeds: 10,
        input,
        pause,
        dump: lines("C007 123456").chain(lines(READS)).collect(),
        differences: vec![
            ("Backspace, DEL, Ctrl-C, Ctrl-U, Ctrl-X", Meant(edited)),
            (
                "Any other control character, or a byte above 0x7F",
                Refused(has_odd_byte, b""),
            ),
            (
                "More behind a command in the same write and line, half a command, or a space in \
                 a name or a number, or before a port, a new code or a `D`",
                Refused(is_not_one_command, b""),
            ),
            (
                "No CR after a code, a macro, a pot's keys, a text or a number without its `D`",
                ShownBy("a_whole_command_needs_no_ending_and_its_ending_is_no_line"),
            ),
            (
                "A stored text that holds a report, or a piece of one",
                ShownBy("a_stored_text_may_hold_anything_but_a_report"),
            ),
            ("`C002`", Refused(|turn| turn.sent == b"C002\r", b"")),
            ("`C016`", Answer(|turn, _| holds(&turn.sent, "C016"))),
            ("Bits 0 and 1 of `C22A`", Meant(without_low_bits)),
            (
                "`C22A` that the controller need not hear",
                Answer(|turn, _| turn.sent == b"C22A0D\r" && turn.answer == b":ok\r\n"),
            ),
            ("`C22A` that turns reports off", State(has_more_reports)),
            (
                "The session's present code again, or `radio.password`, alone on a line",
                Answer(is_lost_to_wrong_code),
            ),
            (
                "A code before `C299`",
                Meant(|turn| (turn.sent == b"111111C299\r").then(|| b"C299\r".into())),
            ),
            (
                "A locked command after the port has changed hands",
                ShownBy("a_code_of_any_length_is_given_again_but_never_a_macro"),
            ),
        ],
    }
    .check();
}
