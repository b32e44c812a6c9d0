//! The Uniden BCD396XT.

use std::time::Duration;

use fastrand::Rng;

use super::compare::Allowance::{Meant, Refused, ShownBy};
use super::compare::{Comparison, Turn};
use super::typing::{edited, ended_by_cr, is_too_long, is_unlock, typed, with_every_byte};
use crate::dialect::DialectOptions;
use crate::sim::SimOptions;

const OPERATING: &str = "BAV GID GLG MDL P25 PWR STS VER WIN VOL VOL,3 SQL SQL,16 QSH,01625500 \
    QSC,01215000,,AM JNT,1,2 JPM,SCN_MODE,1 JPM,SVC_MODE,Air MNU,SVC_MENU KEY,S,P KEY,H,P KEY,M,P \
    KEY,F,H KEY,F,R KEY,1,L CSC,ON CSC,OFF PRG EPG XYZ,1";
const PROGRAMMING: &str = "CSY,CNV CSY,MOT,0 AST,1 AGC,1 AGT,1 ACC,2 ACT,2 CLA,POI DCH,5 DCH,59 \
    DGR,7 DSY,6 DLA,8 SIN,1,Town GIN,2,Boats CIN,4,Tower,01181000 SIF,7 TFQ,8 TIN,8 LIN,8 REV,4 \
    FWD,3 LIH,POI LIT,POI LOF,01625500 ULF,01625500 RIE,01215000 CIE,01215000 LOI,1,100 ULI,1,100 \
    CNT,9 BLT,30,RED,1 CSP,1,Ham COM,115200, COM,9600,";
const READS: &str = "SCT SIH SIT RMB MEM SIN,1 GIN,2 CIN,3 CIN,4 CIN,5 GLF GIE GLI,1 SLI,1 ABP,1 \
    AGV BBS,1 BLT BSP BSV CBP,1 CLC CNT COM CSG CSP,1 DBC,1 GDO KBP MCP,1 OMS PRI QGL,1 QSL SCN \
    SCO SGP,1 SHK SSP,1 TON,1 TRN,1 WXS";

fn lines(list: &str) -> impl Iterator<Item = Vec<u8>> {
    list.split(' ').map(|line| format!("{line}\r").into())
}

fn input(rng: &mut Rng) -> Vec<Vec<u8>> {
    let mut input = Vec::from_iter(lines("PRG"));
    for label in with_every_byte("CIN,3,A", "B\r") {
        input.extend([label, b"CIN,3\r".into()]);
    }
    input.extend(lines(PROGRAMMING).chain(lines(READS)).chain(lines("EPG")));
    input.extend(lines(OPERATING));
    input.extend(["VOL,4\n", "VOL\r\n", "\r", "\r\n", "UNLOCK1\r"].map(Vec::from));
    input.push([&[b'A'; 1100][..], b"\r"].concat());
    input.extend(lines("EPG PRG DCH,59\x08\x084 CIN,4 CIN,5 DSY,1\x15 SIN,1"));
    let forms = [OPERATING, PROGRAMMING, READS].join(" ");
    let forms = Vec::from_iter(forms.split(' '));
    for _ in 0..400 {
        let form = forms[rng.usize(..forms.len())];
        input.push(typed(rng, form.as_bytes(), b"\r"));
    }
    if rng.bool() {
        input.extend(lines("CSC,OFF EPG PRG CLR SCT POF MDL"));
    }
    input
}

fn is_unclear(turn: &Turn) -> bool {
    let line = &turn.sent[..turn.sent.len() - 1];
    let mut name = line.iter().take_while(|&&byte| byte != b',');
    name.any(|byte| !byte.is_ascii())
        || (line.iter()).any(|byte| byte.is_ascii_control() || b"\x8a\x8d".contains(byte))
}

fn sets_speed(turn: &Turn) -> bool {
    let mut line = turn.sent.to_ascii_uppercase();
    line.retain(|&byte| byte != b' ');
    line.starts_with(b"COM") && line != b"COM\r" && turn.sent != b"COM,115200,\r"
}

/// Program mode during a search, or a search in program mode.
fn mixes_modes(turn: &Turn) -> bool {
    let is_in = |on: &[u8], off: &[u8]| {
        let last = turn.earlier.iter().rfind(|&line| line == on || line == off);
        last.is_some_and(|line| line == on)
    };
    let name = |line: &[u8]| {
        Vec::from_iter(
            line.iter()
                .filter(|&&it| it != b' ')
                .take(3)
                .map(u8::to_ascii_uppercase),
        )
    };
    let is_named_in = |list| lines(list).any(|line| name(&line) == name(&turn.sent));
    let other_mode = if is_named_in("CSC") {
        is_in(b"PRG\r", b"EPG\r")
    } else {
        (is_named_in("PRG EPG XYZ") || !is_named_in(OPERATING)) && is_in(b"CSC,ON\r", b"CSC,OFF\r")
    };
    other_mode && turn.answer.starts_with(b"NG\r")
}

#[test]
fn a_lone_client_gets_what_the_scanner_would_give_it() {
    Comparison {
        device: "uniden-bcd396xt",
        page: "uniden-bcd396xt.md",
        simulator: SimOptions::default(),
        dialect: DialectOptions {
            baud: Some(115_200),
            ..DialectOptions::default()
        },
        seeds: 6,
        input,
        pause: |line| {
            Duration::from_millis(match line {
                b"CLR\r" | b"POF\r" => 20_000,
                _ => 1050,
            })
        },
        dump: lines("STS VOL SQL SCT KEY,S,P PRG")
            .chain(lines(READS))
            .collect(),
        differences: vec![
            ("LF", Meant(ended_by_cr)),
            ("A line of more than 1 KiB", Refused(is_too_long, b"ERR\r")),
            ("`UNLOCK`", Refused(is_unlock, b"OK\r")),
            (
                "The client goes, or is idle for `lease_timeout`",
                ShownBy("an_owner_that_was_idle_is_refused_until_it_starts_again"),
            ),
            ("Backspace, DEL, Ctrl-C, Ctrl-U, Ctrl-X", Meant(edited)),
            (
                "Any other control character, or a misplaced byte above 0x7F",
                Refused(is_unclear, b"NG\r"),
            ),
            (
                "`COM` with another speed than `baud`",
                Refused(sets_speed, b"NG\r"),
            ),
            (
                "Program mode and a custom search together",
                Refused(mixes_modes, b"NG\r"),
            ),
        ],
    }
    .check();
}
