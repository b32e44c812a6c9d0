//! The AOR AR8200.

use std::time::Duration;

use fastrand::Rng;

use super::compare::Allowance::{Answer, AtStart, Meant, Refused, ShownBy};
use super::compare::{Comparison, Turn};
use super::typing::{edited_except, typed, with_every_byte};
use crate::dialect::DialectOptions;
use crate::sim::SimOptions;

const FLOW_CONTROL: &[u8] = b"\x11\x13";

const READS: &str = "AF,AP,AS,AT,AU,BM,BP,BS,CF,CN,DA,DB,DC,DD,DP,DS,DT,GD,GM,GR,GS,GV,LB,LM,LS,\
    MC,MD,MF,MP,MWA,NL,OF,OM,PA,PC,PH,PI,PP,PQ,PR,PRA,PRA00,QM,RX,SA,SB,SC,SD,SH,SI,SP,SR,SRA,\
    SR%%,ST,SW,TBA,TI,VL,VR,VT,WMA,WP,XA,XB,XD,XM,XP,\x01,MAA,MA,MA,MAB,MW%%,MW,TB%%,TB,WM%%,WM,\
    OL00,OL,OL35,OL40";
const WRITES: &str = "AM,CF145.5,MF145.6,PH1,SW6,\x1c,\x1d,\x1e,\x1f,AF1,AT1,AU0,MD2,OF01+,OF00,\
    RF101.1,RF0145000000,SH005000,SH+2.5,ST12.5,VA,VA145.2,VB,VB433.5,VF,MR,MRA01,GA1,MP1,PC1,\
    PC0,PC%%,TMName,MQ,MRB02,MQ03,MQc%%,GD00,GD%%,PPA02,TSAir,CN0A,DA010,DB020,LS030,MC1,MC2,MC0,\
    NL1,SC010,SI1,DD15,DDFF,DP05,GM2,GS2,MS,MSA,SM,SS,SSA,VS,VV1,VV0,TBAName,TBA  ,WMB1,WMB0,WP1,\
    WP0,MWC60,MXA20 RF0145000000 AU0 ST012500 MD1 AT0 TMNew,BP1,BP0,PW,PW145.5,PWA,PWA120.0,\
    PDA00,PDA%%,SEC SL1.0 SU2.0 AU0 TTLow,SL118.5,SU130.0,TTName,QSC,AS1,BSAB,BS%%,SA010,SB010,\
    SD10,SDFF,SP05,BMAb,BM%%,XA010,XB010,XD10,XM1,XP05,VT1,\x0105,AP15,DT1,LB10,OL01 0000600000,\
    OM1,OM2 Hello,PA05,PI15,PQ05,TI07,VL3,LC,LC0,LC2,LC1,EX,RF145.5 MD1,RX MD,MD1 EX,RX MAB,ZZ";

fn lines(list: &str) -> impl Iterator<Item = Vec<u8>> {
    list.split(',').map(|line| format!("{line}\r").into())
}

fn input(rng: &mut Rng) -> Vec<Vec<u8>> {
    let (write, read) = [("TMA", "RX"), ("TTA", "SR"), ("TBAA", "TB%%")][rng.usize(..3)];
    let mut input = Vec::from_iter(lines("MRA01"));
    for label in with_every_byte(write, "B\r") {
        input.extend(lines(read).chain([label]));
    }
    input.extend(lines(WRITES).chain(lines(READS)));
    let forms = Vec::from_iter(WRITES.split(',').chain(READS.split(',')));
    for _ in 0..500 {
        let form = forms[rng.usize(..forms.len())];
        let ending: &[u8] = if rng.bool() { b"\r" } else { b"\r\n" };
        input.push(typed(rng, form.as_bytes(), ending));
    }
    // The dump would otherwise show reports that only the session has turned off.
    input.extend(lines("LC1"));
    input
}

fn without_flow_control(bytes: &[u8]) -> Vec<u8> {
    Vec::from_iter(
        bytes
            .iter()
            .copied()
            .filter(|it| !FLOW_CONTROL.contains(it)),
    )
}

fn line<'a>(turn: &'a Turn) -> &'a [u8] {
    turn.sent.split(|&byte| byte == b'\r').next().unwrap()
}

fn is_in_label(line: &[u8]) -> bool {
    match line {
        [b'T', b'M' | b'S' | b'T', ..] | [b'T', b'B', b'A', ..] | [b'O', b'M', b'2', ..] => true,
        _ => line.windows(3).any(|it| it == b" TM" || it == b" TT"),
    }
}

fn is_unclear(turn: &Turn) -> bool {
    let line = line(turn);
    line.iter().enumerate().any(|(at, byte)| match byte {
        0x8a | 0x8d => true,
        _ if is_in_label(&line[..at]) => false,
        0x01 | 0x1c..=0x1f => at > 0 && line[at - 1] != b' ',
        _ => !(b' '..=b'~').contains(byte),
    })
}

fn hides_a_command(turn: &Turn) -> bool {
    let words = Vec::from_iter(line(turn).trim_ascii_end().split(|&byte| byte == b' '));
    let is_special = |word: &&[u8]| [b"EX", b"LC", b"MA"].iter().any(|it| word.starts_with(*it));
    words.len() > 1 && words.iter().any(is_special)
}

/// A whole listing either way, though perhaps of the other ten banks.
fn lists_banks(turn: &Turn, direct: &[u8]) -> bool {
    let is_listing = |it: &[u8]| it.split(|&byte| byte == b'\n').count() > 10;
    matches!(line(turn).trim_ascii_end(), b"MW" | b"TB" | b"WM")
        && is_listing(direct)
        && is_listing(&turn.answer)
}

#[test]
fn a_lone_client_gets_what_the_scanner_would_give_it() {
    Comparison {
        device: "aor-ar8200",
        page: "aor-ar8200.md",
        simulator: SimOptions {
            call_time: Duration::from_millis(20),
            ..SimOptions::default()
        },
        dialect: DialectOptions::default(),
        seeds: 12,
        input,
        pause: |_| Duration::from_millis(410),
        dump: lines(READS).collect(),
        differences: vec![
            (
                "Backspace, DEL, Ctrl-C, Ctrl-U, Ctrl-X",
                Meant(|turn| Some(edited_except(turn, is_in_label))),
            ),
            (
                "XON and XOFF",
                Meant(|turn| Some(without_flow_control(&turn.sent))),
            ),
            (
                "XON and XOFF",
                Answer(|turn, direct| turn.answer == without_flow_control(direct)),
            ),
            (
                "Any other control character, or a byte above 0x7F",
                Refused(is_unclear, b"?\r\n"),
            ),
            (
                "`EX`, `LC` or `MA` among other commands",
                Refused(hides_a_command, b"?\r\n"),
            ),
            ("A new session", AtStart(b"LC1\r")),
            (
                "`LC2`",
                Meant(|turn| (line(turn).trim_ascii_end() == b"LC2").then(|| b"LC1\r".into())),
            ),
            (
                "`LC2`",
                Answer(|turn, direct| turn.answer == b"LC2\r\n" && direct == b"LC1\r\n"),
            ),
            ("A bare `MW`, `TB` or `WM`", Answer(lists_banks)),
            (
                "`EX`",
                ShownBy("nobody_ends_remote_mode_or_the_reports_for_the_rest"),
            ),
        ],
    }
    .check();
}
