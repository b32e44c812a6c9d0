//! The Harris RF-590A.

use std::time::Duration;

use fastrand::Rng;

use super::compare::Allowance::{Answer, Meant, Refused, ShownBy, State};
use super::compare::{Comparison, Turn};
use super::typing::{edited, ended_by_cr, is_too_long, is_unlock, typed, with_every_byte};
use crate::dialect::DialectOptions;
use crate::sim::SimOptions;

const COMMANDS: &str = "A30 B+1.25 B-.5 C7 C100 D1 D7 D4 D8 D9 E40 F10.4 F.5 F0029.999999 F31 G H7 \
    I3.2 J7F12.5D2 K K5 L3,4 M2 N1 O1,2 P1 P0 Q3 R-1.5 TF TFD TZD TABCDEFIMNPRUY U2,9 V1,5,6 W1,5 X1 \
    Y+2 ZD.5 ZD- S1 S2 S3 S4 S5 S6 S7 S8 S9 S10 S11 S12 S13 S14 S15 S16 S17 S18 S19 S20 ?";
const ADDRESSES: [&str; 8] = ["$1", "$2", "$3", "$9", "$002", "$1,2", "$9,3,9", "$4"];
const RECEIVERS: [u8; 4] = [1, 2, 3, 9];
const ODDITIES: &[&[u8]] = &[
    b"$2F11TF\n",
    b"TF\r\n",
    b"F12\x083TF\r",
    "F5É7TF\r".as_bytes(),
    b"F1\x8d0\r",
    // `$2F7TF`, with odd parity.
    b"\xa42F7TF\r",
    b"5F9\r",
    b"5TF\r",
    b"$0TF\r",
    b"TF\r",
    b"$2F3$3F4\r",
    b"UNLOCK1\r",
    b"$4TF\r",
    b"$1F31\r",
    b"$1TF\r",
];
const REFUSAL: &[u8] = b"S65\r";
const NOBODY: &[u8] = b"$0\r";

fn input(rng: &mut Rng) -> Vec<Vec<u8>> {
    let commands = Vec::from_iter(COMMANDS.split(' '));
    let mut input = Vec::from_iter(ODDITIES.iter().map(|it| it.to_vec()));
    input.push([&[b'G'; 1100][..], b"\r"].concat());
    input.extend(commands.iter().map(|it| format!("$2{it}\r").into()));
    for message in with_every_byte("$9F1", "2\r") {
        input.extend([message, b"$9TF\r".into()]);
    }
    for _ in 0..400 {
        let address = ADDRESSES.get(rng.usize(..ADDRESSES.len() * 2));
        let mut message = address.copied().unwrap_or_default().to_owned();
        for _ in 0..rng.u8(..4) {
            message.push_str(commands[rng.usize(..commands.len())]);
        }
        input.push(typed(rng, message.as_bytes(), b"\r"));
    }
    input
}

/// The first request takes the error bits with it, so that they are compared too.
fn dump() -> Vec<Vec<u8>> {
    let channels = (0..100).map(|channel| format!("H{channel}"));
    let groups = (0..10).map(|group| format!("X{group}"));
    let reads = Vec::from_iter(channels.chain(groups).chain(["GS17S18".into()]));
    let of = |unit| {
        reads
            .iter()
            .map(move |read| format!("${unit}{read}\r").into())
    };
    RECEIVERS.into_iter().flat_map(of).collect()
}

/// As a receiver reads it.
fn text(message: &[u8]) -> String {
    let bytes = message.iter().map(|byte| byte & 0x7f);
    (bytes.filter(u8::is_ascii_graphic).map(char::from)).collect()
}

/// The list after the `$`, and the rest.
fn split(text: &str) -> Option<(&str, &str)> {
    let text = text.strip_prefix('$')?;
    Some(text.split_at(text.find(|it| !is_numeric(it)).unwrap_or(text.len())))
}

fn is_numeric(character: char) -> bool {
    "0123456789.,+-".contains(character)
}

/// The one receiver that the direct connection is talking to.
fn addressed(turn: &Turn) -> Option<u8> {
    let mut messages = turn.earlier.iter().chain([&turn.sent]).rev();
    let list = messages.find_map(|message| Some(split(&text(message))?.0.to_owned()))?;
    list.parse().ok()
}

fn is_garbled(turn: &Turn) -> bool {
    !turn.sent.is_ascii() && turn.sent.iter().any(|byte| byte.count_ones() % 2 == 0)
}

fn has_bad_address(turn: &Turn) -> bool {
    let text = text(&turn.sent);
    let (list, rest) = split(&text).unwrap_or(("1", &text));
    let is_address = |it: &str| !it.starts_with('+') && matches!(it.parse::<u8>(), Ok(1..));
    rest.contains('$') || !list.split(',').all(is_address)
}

fn begins_with_number(turn: &Turn) -> bool {
    text(&turn.sent).starts_with(is_numeric)
}

/// Where a report was due, there is a refusal.
fn is_unanswered(turn: &Turn, direct: &[u8]) -> bool {
    let is_there = addressed(turn).is_some_and(|it| RECEIVERS.contains(&it));
    !is_there && direct.is_empty() && turn.answer == REFUSAL
}

fn lacks_error_bits(turn: &Turn, direct: &[u8]) -> bool {
    let parts = |report: &[u8]| {
        let (reports, status) = str::from_utf8(report).ok()?.trim_end().rsplit_once('S')?;
        Some((reports.to_owned(), status.parse::<u8>().ok()?))
    };
    let (Some((reports, status)), Some((wanted, all))) = (parts(&turn.answer), parts(direct))
    else {
        return false;
    };
    const ERRORS: u8 = 0b0101_0000;
    addressed(turn) == Some(1) && reports == wanted && status | all & ERRORS == all
}

#[test]
fn a_lone_client_gets_what_the_receivers_would_give_it() {
    const HIGH_BYTE: &str = "A byte above 0x7F";
    const PROBED: &str = "A faulty command to the probed receiver";
    const NUMBER: &str = "A message that begins with a number";
    Comparison {
        device: "harris-rf590",
        page: "harris-rf590.md",
        simulator: SimOptions::default(),
        dialect: DialectOptions::default(),
        seeds: 6,
        input,
        pause: |_| Duration::from_secs(6),
        dump: dump(),
        differences: vec![
            ("LF", Meant(ended_by_cr)),
            (
                "A message of more than 1 KiB",
                Refused(is_too_long, b"S33\r"),
            ),
            ("`UNLOCK`", Refused(is_unlock, b"OK\r")),
            ("Backspace, DEL, Ctrl-C, Ctrl-U, Ctrl-X", Meant(edited)),
            (
                HIGH_BYTE,
                Meant(|it| (is_garbled(it) && text(&it.sent).contains('$')).then(|| NOBODY.into())),
            ),
            (
                HIGH_BYTE,
                Refused(|it| is_garbled(it) && it.answer.is_empty(), b""),
            ),
            (HIGH_BYTE, Refused(is_garbled, REFUSAL)),
            (
                "A malformed or misplaced `$`",
                Meant(|it| has_bad_address(it).then(|| NOBODY.into())),
            ),
            (
                NUMBER,
                Refused(|it| begins_with_number(it) && it.answer.is_empty(), b""),
            ),
            (NUMBER, Refused(begins_with_number, REFUSAL)),
            (PROBED, State(lacks_error_bits)),
            ("No receiver answers", Answer(is_unanswered)),
            (PROBED, Answer(lacks_error_bits)),
            (
                "The client goes",
                ShownBy("a_session_steps_from_its_own_channel_and_leaves_no_receiver_muted"),
            ),
        ],
    }
    .check();
}
