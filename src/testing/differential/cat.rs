//! Kenwood, Elecraft and Yaesu radios.

use std::time::Duration;

use fastrand::Rng;

use super::compare::Allowance::{Meant, Refused, ShownBy, State};
use super::compare::{Comparison, Turn};
use super::typing::{edited, is_too_long, typed};
use crate::dialect::DialectOptions;
use crate::sim::SimOptions;

/// Every radio is sent all of them, so that each gets many that it does not know. `_` is a space.
const SETS: &str = "FA00007074000 FA007074000 FA00099000000 FB00021074005 FB021074000 FR0 FR1 FT0 FT1 \
    FT2 FT3 MD2 MD3 MD6 MD8 MD$3 MD02 MD0C DA1 DT2 AG0050 AG050 BW0100 FW0200 PC050 IS_0900 UP DN BU0 \
    BU03 BN03 BS05 VV AB SV RU RC RO+0100 MC002 MC_03 AM MN003 MP007 MN255 SWT11 SWH13 EX0321 \
    EX00600001 KM1CQ_DE K20 K22 K23 K30 K31 K41 VX1 VX0 TX TX0 TX1 RX KY_CQ KY_0 KY0 KY1 KY_@ PB1 PB0 \
    PB01 PB00 AC111 AC002 AC000 SWT19 PS1 AI0 ZZ1 ZZ";
const READS: &str = "ID IF OI XI FA FB FR FT MD MD$ MD0 DA DT AG AG0 BW FW GT NB PC IS SM SM0 SMH RM RM6 \
    DS IC TB OM RVM FV BN MC MN MP MR0002 MR002 EX032 EX0060000 KM1 K2 K3 VX TQ KY PB PB0 AC PS AI";
const ODDITIES: &[&[u8]] = &[
    b";",
    b"\r\nFA;",
    b" FA;",
    b"FA;FB;MD8;IF;",
    b"FA\xbbTX;",
    b"PS0;",
];

fn commands(list: &str) -> impl Iterator<Item = Vec<u8>> {
    list.split(' ').map(|it| it.replace('_', " ").into())
}

fn ended(command: Vec<u8>) -> Vec<u8> {
    [&command[..], b";"].concat()
}

fn input(rng: &mut Rng) -> Vec<Vec<u8>> {
    let all = Vec::from_iter(commands(SETS).chain(commands(READS)));
    let mut input = Vec::from_iter(ODDITIES.iter().map(|it| it.to_vec()));
    input.extend(all.iter().cloned().map(ended));
    input.extend(commands("KY1 KY_1").map(|it| ended([it, vec![b'\t'; 1100]].concat())));
    for _ in 0..500 {
        let command = &all[rng.usize(..all.len())];
        input.push(typed(rng, command, b";"));
    }
    input.extend(commands("AI1 AI FA00003573000 FA003573000 MD3 FA AI0 UP AI").map(ended));
    input
}

fn trimmed(turn: &Turn) -> Option<Vec<u8>> {
    Some(edited(turn)?.trim_ascii_start().into())
}

fn is_unclear(turn: &Turn) -> bool {
    let is_morse = turn.sent.len() > 3 && turn.sent[..2].eq_ignore_ascii_case(b"KY");
    let checked = if is_morse {
        &turn.sent[..3]
    } else {
        &turn.sent
    };
    checked.iter().any(u8::is_ascii_control) || turn.sent.contains(&0xbb)
}

fn compare(device: &'static str) {
    Comparison {
        device,
        page: "cat.md",
        simulator: SimOptions::default(),
        dialect: DialectOptions::default(),
        seeds: 4,
        input,
        pause: |_| Duration::from_millis(1100),
        dump: commands(READS).map(ended).collect(),
        differences: vec![
            ("A command of more than 1 KiB", Refused(is_too_long, b"?;")),
            (
                "Backspace, DEL, Ctrl-C, Ctrl-U, Ctrl-X; spaces before a command",
                Meant(trimmed),
            ),
            (
                "`PS0`, and others that would end the link",
                Refused(|turn| turn.sent == b"PS0;", b"?;"),
            ),
            (
                "Other control characters; 0xBB, or any byte above 0x7F in a name",
                Refused(is_unclear, b"?;"),
            ),
            ("`AI0`", State(|turn, _| turn.sent == b"AI;")),
            (
                "An unkey",
                ShownBy("an_unkey_that_leaves_the_radio_on_the_air_is_followed_by_the_proxys"),
            ),
            (
                "The client goes",
                ShownBy("every_way_to_transmit_ends_with_its_session"),
            ),
        ],
    }
    .check();
}

#[test]
fn a_lone_client_gets_what_a_kenwood_would_give_it() {
    compare("kenwood");
}

#[test]
fn a_lone_client_gets_what_an_elecraft_would_give_it() {
    compare("elecraft");
}

#[test]
fn a_lone_client_gets_what_a_yaesu_would_give_it() {
    compare("yaesu");
}
