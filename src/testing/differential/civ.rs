//! The Icom IC-7300.

use std::time::Duration;

use fastrand::Rng;

use super::compare::Allowance::{Answer, Refused, ShownBy, State};
use super::compare::{Comparison, Turn};
use crate::dialect::DialectOptions;
use crate::sim::SimOptions;

const SETS: &str = "050040070700 050000000099 0040300700 000040071400 0103 0601 060302 0617 07 0700 0701 \
    07A0 07B0 08 080002 0805 09 0A 0B 0E00 0F01 0F00 1003 1120 14010100 14019999 160201 164601 164600 \
    174351 17FF 1801 1A000003FF 1A0320 1A05002001 1A060101 1C0001 1C0000 1C0102 1C0100 2100000100 \
    25000040072100 25010040071400 2600010101 260103 271001 280001 280000 7E 7E01";
const READS: &str = "02 03 04 0F 10 11 1401 1502 1512 1570 1602 1646 1900 1A000002 1A000003 1A03 \
    1A050020 1A050071 1A06 1C00 1C01 1C03 2100 2500 2501 2600 2601 2710 2711";
const ODDITIES: &[&[u8]] = &[
    b"\xfe\xfe\xfe\xfe\x94\xe0\x03\xfd",
    b"junk\xfe\xfe\x94\xe0\x05\x00\xfe\xfe\x94\xe0\x03\xfd",
    b"\xfe\xfe\x94\xe0\x1c\x00\x01\xfc\xfc\xfc",
    b"\xfe\xfe\x94\xe0\x03\xfd\xfe\xfe\x94\xe1\x04\xfd",
    b"\xfe\xfe\x00\xe0\x19\x00\xfd",
    b"\xfe\xfe\xa4\xe0\x03\xfd",
    b"\xfe\xfe\x94\x94\x03\xfd",
    b"\xfe\xfe\x94\xe0\xfd",
    b"\xfe\xfe\x94\xe0\x18\x00\xfd",
];
const TRANSCEIVE: &[u8] = b"\xfe\xfe\x94\xe0\x1a\x05\x00\x71\xfd";

fn frames(from: u8, bodies: &str) -> impl Iterator<Item = Vec<u8>> {
    bodies.split(' ').map(move |body| {
        let byte = |at| u8::from_str_radix(&body[at..at + 2], 16).unwrap();
        let body = Vec::from_iter((0..body.len()).step_by(2).map(byte));
        [&[0xfe, 0xfe, 0x94, from], &body[..], &[0xfd]].concat()
    })
}

fn input(rng: &mut Rng) -> Vec<Vec<u8>> {
    let all = [SETS, READS].join(" ");
    let mut input = Vec::from_iter(ODDITIES.iter().map(|it| it.to_vec()));
    input.extend(frames(0xe0, &all));
    let choices = Vec::from_iter(frames(0xe0, &all).chain(frames(0xe1, &all)));
    for _ in 0..500 {
        let mut frame = choices[rng.usize(..choices.len())].clone();
        match (rng.u8(..8), frame.len() - 1) {
            // An unkey that the radio refuses is followed by the proxy's.
            _ if frame.ends_with(b"\x1c\x00\x00\xfd") => {}
            (0, end) => frame.insert(end, rng.u8(2..0x20)),
            (1, end) if end > 5 => _ = frame.remove(end - 1),
            _ => {}
        }
        input.push(frame);
    }
    input.extend(frames(0xe1, "1A05007101 1A050071 1A05007100 1A050071"));
    input
}

fn has_no_command(turn: &Turn) -> bool {
    matches!(
        turn.sent[..],
        [0xfe, 0xfe, _, _, 0xfd] | [0xfe, 0xfe, _, 0x94, ..]
    )
}

#[test]
fn a_lone_client_gets_what_an_icom_would_give_it() {
    Comparison {
        device: "icom-civ",
        page: "civ.md",
        simulator: SimOptions {
            indications: true,
            ..SimOptions::default()
        },
        dialect: DialectOptions::default(),
        seeds: 4,
        input,
        pause: |_| Duration::from_millis(1100),
        dump: frames(0xe0, READS).collect(),
        differences: vec![
            (
                "A frame with no command, or from the radio's own address",
                Answer(|turn, _| has_no_command(turn) && turn.answer.is_empty()),
            ),
            (
                "`18 00`",
                Refused(
                    |turn| turn.sent.starts_with(b"\xfe\xfe\x94\xe0\x18\x00"),
                    b"\xfe\xfe\xe0\x94\xfa\xfd",
                ),
            ),
            (
                "Transceive or the scope's data is turned off",
                State(|turn, _| turn.sent == TRANSCEIVE),
            ),
            (
                "A frame to another address",
                ShownBy("no_other_radio_on_the_bus_is_reached"),
            ),
            ("The echo", ShownBy("the_lines_echo_reaches_no_client")),
            (
                "The client goes",
                ShownBy("every_way_for_an_icom_to_transmit_ends_with_its_session"),
            ),
        ],
    }
    .check();
}
