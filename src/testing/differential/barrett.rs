//! The Barrett 4050.

use std::time::Duration;

use fastrand::Rng;

use super::compare::Allowance::{Answer, AtStart, Meant, Refused, ShownBy};
use super::compare::{Comparison, Turn};
use super::typing::{edited, ended_by_cr, typed, with_every_byte};
use crate::dialect::DialectOptions;
use crate::sim::SimOptions;

const READS: &str = "IAD IAL IAR IB IC IDC0104 IDC0050 IDF IDFA IDFS IDL IDR IDS IDS0 IE IF IG IGA \
    IH IHC IL ILM IM INB INL INR IOL IOV IP IPA IR IRT IS ISO IST IT IU IV IVC IVD IVF IVH IVM IVS \
    IY IZ IZ2 IZ6 IZ62 IZP AIATBL AIAFTBL AICTBL AIIFTBL AIITBL AILTBL AINTBL AIPTBL AIRSPM AISCNP \
    AISNDM AISNDP AISTAT AISTBL00 AILQA01";
const WRITES: &str = "XBL XC2 XC50 XCF3 XCT104 XMS XST2 XN1 XN0 EF+0856 EZC TC9999R07100000 \
    TR07200000 TT07300000 TBA THL TL002 TS2 TZN TA1 XC1 XP1 XP0 XT XZAFDEG XZB1234 XZD1234 \
    XZG1234R XZG4321R XZH1234 XZM654321MHI XZN1234 XZS1234 XZT1234P9434 XZV654321 XZX AXCALL0100 \
    AXLINK0200 AXNETC0000 AXNMSG010002HI AXPHNE01009 AXPMSG010000 AXTLNK99 AXABORT AXSCNP1 AXSCNP0 \
    AXSNDP1 AXSNDP0 AXALRM0 AXENAB0 AXENAB1 AXRSPM1 AXSNDM2 PC0020R12365000 PL003T3265 EAL EAD3 ED3 \
    EBTL EGH EHH EKY EL012THello ELI3 ELMF ELO3 EMM ENY EOY EP1 ERS4 ER2 ES1A0005 ES3C EUHello EVL \
    EW2 EXO EZ1234 EZP5 EZT4321 XF XF1 XTP XTF XD1245020618 XTD1245020618 QQ";
const SWITCHES: &str = "XOY XAS ARAMDM1 ARAMDP1 ARCALL1 ARLINK1 ARLTBL1 ARMESS1 ARSTAT1 ARAMDM0 \
    ARAMDP0 ARCALL0 ARLINK0 ARLTBL0 ARMESS0 ARSTAT0";
const SET_UP: &[u8] =
    b"XOY\rXAS\rXAX\rARAMDM1\rARAMDP1\rARCALL1\rARLINK1\rARLTBL1\rARMESS1\rARSTAT1\r";
const WHILE_OFF: &[u8] = b"XON\rIRT\rXOY\r";

fn lines(list: &str) -> impl Iterator<Item = Vec<u8>> {
    list.split(' ').map(|line| format!("{line}\r").into())
}

fn input(rng: &mut Rng) -> Vec<Vec<u8>> {
    let mut input = vec![WHILE_OFF.into(), b"IC\n".into(), b"IC\r\n".into()];
    input.extend(lines("xas PL012 UNLOCK1 XEC\x15 XC12\x083 IC XC1"));
    input.push([&[b'Q'; 1100][..], b"\r"].concat());
    let lookalikes = lines("EL012TÉcole EL012TSS EL012TCH0002 EL012TE6 EL012TOK EL012T4050");
    for label in with_every_byte("EL012TA", "B\r").chain(lookalikes) {
        input.extend([label, b"IL\r".into(), b"IDL\r".into()]);
    }
    let forms = [READS, WRITES, SWITCHES].join(" ");
    input.extend(lines(&forms));
    let forms = Vec::from_iter(forms.split(' '));
    for _ in 0..400 {
        let form = forms[rng.usize(..forms.len())];
        input.push(typed(rng, form.as_bytes(), b"\r"));
    }
    input.extend(lines("XAX ARSTAT1 XP0 XC1 AXCALL0100"));
    if rng.bool() {
        input.extend(lines("XEC IR IDF XR IC"));
    }
    input
}

/// Upper case, and only what is printable.
fn plain(line: &[u8]) -> Vec<u8> {
    let mut line = line.to_ascii_uppercase();
    line.retain(u8::is_ascii_graphic);
    line
}

fn is_unclear(turn: &Turn) -> bool {
    let mut line = &turn.sent[..turn.sent.len() - 1];
    while let [0..=0x10 | 0x12 | 0x14..=0x1f, rest @ ..] | [rest @ .., 0] = line {
        line = rest;
    }
    let is_in_text = |at| {
        let names = ["EL", "EU", "XZM", "AXNMSG"];
        (names.iter()).any(|name| plain(&line[..at]).starts_with(name.as_bytes()))
    };
    turn.sent != WHILE_OFF
        && line.iter().enumerate().any(|(at, byte)| match byte {
            0x83 | 0x88 | 0x8a | 0x8d | 0x91 | 0x93 | 0x95 | 0x98 | 0xff => true,
            0x80.. => !is_in_text(at) && plain(&line[..at]).len() < 8,
            _ => byte.is_ascii_control(),
        })
}

fn is_unclear_ale(turn: &Turn) -> bool {
    turn.sent.starts_with(b"A") && is_unclear(turn)
}

fn switch_respelt(turn: &Turn) -> Option<Vec<u8>> {
    lines(SWITCHES).find(|switch| plain(switch) == plain(&turn.sent))
}

fn is_served_while_off(turn: &Turn, _direct: &[u8]) -> bool {
    turn.sent == WHILE_OFF && turn.answer == b"\x13OK\r\n\x11\x134050\r\n\x11\x13OK\r\n\x11"
}

fn gains_xoff(turn: &Turn, direct: &[u8]) -> bool {
    plain(&turn.sent) == b"IAL" && turn.answer.strip_prefix(b"\x13") == Some(direct)
}

/// The direct radio has had `XAX`, which this session has not sent.
fn frames_ale(turn: &Turn, direct: &[u8]) -> bool {
    let unframed = |bytes: &[u8]| {
        let mut bytes = bytes.to_vec();
        bytes.retain(|byte| !b"\x11\x13".contains(byte));
        bytes
    };
    let has_sent = |line: &[u8]| turn.earlier.iter().any(|it| plain(it) == line);
    let has_frame_asked_for = (turn.answer.windows(7))
        .filter_map(|bytes| bytes.strip_prefix(b"\x13AI"))
        .any(|kind| has_sent(&[b"AR", kind, b"1"].concat()));
    has_frame_asked_for && !has_sent(b"XAX") && unframed(&turn.answer) == unframed(direct)
}

#[test]
fn a_lone_client_gets_what_the_transceiver_would_give_it() {
    let unclear = "Any other control character, or a misplaced byte above 0x7F";
    Comparison {
        device: "barrett-4050",
        page: "barrett-4050.md",
        simulator: SimOptions::default(),
        dialect: DialectOptions::default(),
        seeds: 4,
        input,
        pause: |line| Duration::from_millis(if line.starts_with(b"XR") { 9010 } else { 3310 }),
        dump: lines(READS).collect(),
        differences: vec![
            ("Backspace, DEL, Ctrl-C, Ctrl-U, Ctrl-X", Meant(edited)),
            ("LF", Meant(ended_by_cr)),
            (unclear, Refused(is_unclear_ale, b"\x13EV00\r\n\x11")),
            (unclear, Refused(is_unclear, b"\x13E0\r\n\x11")),
            ("A switch in odd case or spacing", Meant(switch_respelt)),
            ("Indications at the start", AtStart(SET_UP)),
            ("The framing of ALE indications", Answer(frames_ale)),
            ("`XON`", Answer(is_served_while_off)),
            ("A reply without its XOFF", Answer(gains_xoff)),
            (
                "Repeated `XOY`",
                ShownBy("a_clients_xoy_undoes_the_menu_at_most_once_a_minute"),
            ),
        ],
    }
    .check();
}
