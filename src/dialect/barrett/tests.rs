use super::frame::XON;
use std::sync::LazyLock;

use super::*;
use crate::dialect::{Ptt, Route};

static RADIO: LazyLock<Barrett> = LazyLock::new(|| Barrett::new(&DialectOptions::default()));

fn describe(line: impl AsRef<[u8]>) -> Command {
    RADIO.describe(line.as_ref(), &SessionState::default())
}

fn check(lines: &str, holds: impl Fn(&Command) -> bool) {
    for line in lines.split_whitespace() {
        let command = describe(line);
        assert!(holds(&command), "{line}: {command:?}");
        assert_eq!(command.request(), line.as_bytes());
    }
}

#[test]
fn reads_are_quick_and_shareable() {
    check(
        "IAD IAL IAR IB IC IDC0104 IDC7 IDF IDFA IDFS IDL IDR IDS IDS0 IE IF IG IGA IH IHC IL ILM
         IM INB INL INR IOL IOV IP IPA IR IRT IS ISO IST IT IU IV IVC IVD IVF IVH IVM IVS IY IZ
         IZ2 IZ6 IZ62 IZP AIATBL AIAFTBL AICTBL AIIFTBL AIITBL AILTBL AINTBL AIPTBL AIRSPM AISCNP
         AISNDM AISNDP AISTAT AISTBL01 AILQA07 ic",
        |c| c.access == Access::Read && c.shareable && !c.slow && c.route == Route::Radio,
    );
}

#[test]
fn commands_have_their_class() {
    let is = |access, slow| {
        move |c: &Command| {
            (c.access, c.slow, c.ptt, c.reply) == (access, slow, Ptt::Untouched, Reply::Frame)
                && !(c.shareable || c.urgent || c.resets)
                && c.route == Route::Radio
        }
    };
    check(
        "XBU XC32 XCF30 XCT010 XMA XN1 XST1 EF+0856 EZC TC9999R07100000 TR07100000 TT07100000 TBU
         AXSCNP1 AXSNDP0",
        is(Access::Operate, false),
    );
    check(
        "XT XZAFDEG XZB1234 XZD1234 XZG1234R XZH1299 XZM654321MHI XZN1234 XZS1234 XZT1234P9434
         XZV654321",
        is(Access::Operate, true),
    );
    check(
        "AXCALL0102 AXLINK0102 AXNETC0102 AXNMSG010202HI AXPHNE01029 AXPMSG010203 AXTLNK99",
        |c| {
            let ptt = Ptt::Untouched;
            c.ptt == Ptt::Calls && is(Access::Operate, true)(&Command { ptt, ..c.clone() })
        },
    );
    check(
        "PC0001R12365000 PL013T3265 EAL EAD3 ED3 EBTL EGH EHH EKY EL012THello ELI3 ELMF ELO3 EMM
         ENY EOY EP1 ERS4 ER2 ES1A0022 ES2C EUHello EVL EW2 EXO EZ1234 EZP5 EZT4321 XF XF1 XTP XTF
         XD1245020618 XTD1245020618 AXALRM0 AXENAB1 AXRSPM1 AXSNDM2",
        is(Access::Full, false),
    );
    check(
        "XEC ICjunk IDC12X XC1XEC XRAY XZX1 ARNEW1 ?",
        is(Access::Full, true),
    );
    check("XR", |c| {
        c.resets && c.reply == Reply::None && c.access == Access::Full
    });
}

#[test]
fn only_xp0_is_known_not_to_key() {
    check("XP1 xp1 XP XP2 XP00 XP01 XP0x", |c| {
        c.ptt == Ptt::Keys && c.access == Access::Operate && !c.urgent
    });
    check("XP0", |c| c.ptt == Ptt::Unkeys && c.urgent);
    check("XZX AXABORT", |c| c.urgent && c.access == Access::Operate);
}

#[test]
fn a_line_goes_whole_or_is_refused() {
    for line in [
        &b"\0\0IC\0"[..],
        b"i c",
        b"EU Caf\xe9 two",
        "EL012TÉcole".as_bytes(),
    ] {
        let command = describe(line);
        assert_eq!((command.request(), &command.route), (line, &Route::Radio));
    }
    for line in [
        &b" "[..],
        b"\x13IC",
        b"XC1\x112",
        b"XC1\x002",
        b"XE\tC",
        b"XE\x89C",
        b"\xd8EC",
        b"XP\xb0",
        b"XO\xd9",
        b"XZM1234M\x8dXEC",
        "EL012TÍo".as_bytes(),
    ] {
        let refusal = Route::Local(framed(b"E0"));
        assert_eq!(describe(line).route, refusal, "{}", line.escape_ascii());
    }
    assert_eq!(describe(b"\0\0"), text::blank());
}

#[test]
fn no_byte_in_any_place_is_dropped_or_changed() {
    for line in ["XEC", "XC12", "EL012TAB", "AXNMSG010002HI", "QQ34567890"] {
        for (at, byte) in (0..=line.len()).flat_map(|at| (0..=255).map(move |byte| (at, byte))) {
            let mut line = line.as_bytes().to_vec();
            line.insert(at, byte);
            assert_eq!(describe(&line).wire, [&line[..], b"\r"].concat());
        }
    }
}

/// What firmware might make of a line: bit 7 kept, cleared or fatal to its byte, and line editing.
fn readings(line: &[u8]) -> [Vec<u8>; 3] {
    let treatments: [fn(u8) -> Option<u8>; 3] =
        [Some, |b| Some(b & 0x7f), |b| b.is_ascii().then_some(b)];
    treatments.map(|treat| {
        let mut read = Vec::new();
        for byte in line.iter().copied().filter_map(treat) {
            match byte {
                b'\r' | b'\n' | XON | XOFF => panic!("{line:?} is not one plain line"),
                0x15 => read.clear(),
                0x08 | 0x7f => drop(read.pop()),
                _ => read.push(byte),
            }
        }
        read
    })
}

#[test]
fn no_spelling_changes_what_the_radio_reads() {
    let mut rng = fastrand::Rng::with_seed(4050);
    let words = ["IC", "XP1", "XP0", "XEC", "XON", "TC", "ARCALL0", "XZM"];
    let odd = b" \0\x08\x11\x13\x15\x7f\x88\x8a\x8d\x95\xa0\xff";
    for _ in 0..20_000 {
        let mut line = Vec::new();
        for byte in [(); 2].map(|()| words[rng.usize(..8)])[..rng.usize(1..=2)]
            .concat()
            .bytes()
        {
            line.extend(rng.choice(odd).filter(|_| rng.u8(..4) == 0));
            line.push([byte, byte, byte | 0x80, byte.to_ascii_lowercase()][rng.usize(..4)]);
        }
        let command = describe(text::LINES.edit(&line));
        if command.route != Route::Radio {
            continue;
        }
        for reading in readings(command.request()) {
            let read = describe(&reading);
            assert_eq!(
                (read.access, read.ptt, read.route),
                (command.access, command.ptt, command.route.clone()),
                "{line:?}"
            );
        }
    }
}

fn local(line: &str, flags: Flags) -> (Bytes, Flags) {
    let command = RADIO.describe(
        line.as_bytes(),
        &SessionState {
            flags,
            ..SessionState::default()
        },
    );
    assert_eq!(command.access, Access::Read);
    match command.route {
        Route::Local(reply) => (reply, command.flags.unwrap()),
        _ => panic!("{line} would reach the radio"),
    }
}

fn after(subscribed: bool, lines: &str) -> Flags {
    let start = RADIO.initial_flags(subscribed);
    lines.split_whitespace().fold(start, |flags, line| {
        let (reply, flags) = local(line, flags);
        assert_eq!(reply, &b"\x13OK\r\n\x11"[..]);
        flags
    })
}

fn presented(line: &'static str, flags: Flags) -> Option<Bytes> {
    let kind = indication::IndicationKind::of(line.as_bytes())
        .unwrap_or(indication::IndicationKind::Other);
    let indication = Indication {
        kind: kind.name(),
        line: line.into(),
        in_frame: false,
    };
    RADIO.render(&indication, flags)
}

#[test]
fn no_spelling_of_a_switch_reaches_the_radio() {
    let all = RADIO.initial_flags(true);
    for line in ["xon", "X O N", "\0XON"] {
        assert_eq!(local(line, all), local("XON", all));
    }
    for line in ["XON junk", "XO", "XO0", "XAS1", "XAXX"] {
        assert_eq!(local(line, all), (framed(b"E0"), all));
    }
    for line in ["ARCALL0x", "ARSTAT", "ARLINK2"] {
        assert_eq!(local(line, all), (framed(b"EV00"), all));
    }
}

#[test]
fn each_switch_selects_its_indications() {
    let general = "CH0001 SS S000112345678S EF EG L03205.748S11548.044E NEWS";
    let ale = "AIAMDM010202HI AIAMDP0102019 AICALL0102 AILINK0102 AILTBL AIMESS1 AISTAT30000001";
    let lines = [general, "AUD1 SEL1", ale].map(str::split_whitespace);
    let seen = |flags| {
        let lines = lines.clone().into_iter().flatten();
        let seen = lines.filter(|line| presented(line, flags).is_some());
        seen.collect::<Vec<_>>().join(" ")
    };
    assert_eq!(seen(after(true, "")), format!("{general} AUD1 SEL1 {ale}"));
    assert_eq!(seen(after(true, "XON")), format!("SEL1 {ale}"));
    assert_eq!(seen(after(false, "")), "");
    assert_eq!(seen(after(false, "XOY")), general);
    assert_eq!(seen(after(false, "XAS")), "SEL1");
    for line in ale.split_whitespace() {
        let name = &line[2..6];
        assert_eq!(seen(after(false, &format!("AR{name}1"))), line);
        assert!(!seen(after(true, &format!("AR{name}0"))).contains(line));
    }
}

#[test]
fn an_ale_kind_is_framed_only_while_the_session_is_registered_for_it() {
    let event = |switches| presented("AIMESS1\r\n", after(true, switches)).unwrap();
    assert_eq!(event(""), "AIMESS1\r\n");
    assert_eq!(event("ARMESS1"), "\x13AIMESS1\r\n\x11");
    for switches in ["ARMESS1 XAX", "ARAMDM1", "ARAMDM1 ARAMDM0"] {
        assert_eq!(event(switches), "AIMESS1\r\n", "{switches}");
    }
    assert_eq!(presented("SS", after(true, "ARCALL1")).unwrap(), "SS\r\n");
}

#[test]
fn replies_are_judged_by_their_first_line() {
    for (text, verdict) in [
        ("OK\r\nEF", ReplyClass::Done),
        ("EAST", ReplyClass::Done),
        ("E0", ReplyClass::Failed),
        ("EU", ReplyClass::Failed),
        ("EV04", ReplyClass::Failed),
        ("ELOCKED", ReplyClass::Locked),
    ] {
        assert_eq!(
            RADIO.classify_reply(&framed(text.as_bytes())),
            verdict,
            "{text}"
        );
    }
    let is_unkeyed =
        |reply: &[u8]| facts::in_reply(&commands::own(b"IP"), reply) == [Fact::Transmitting(false)];
    assert!(is_unkeyed(b"\x130\r\n\x11") && is_unkeyed(b"\x130\x11"));
    for text in ["1", "E0", "00", "0022", ""] {
        assert!(!is_unkeyed(&framed(text.as_bytes())), "{text}");
    }
}

#[test]
fn probes_know_their_answers() {
    let answered = |text: &str| RADIO.probe_answered(&framed(text.as_bytes()));
    assert_eq!(answered("4050"), Some(Probe::First));
    for text in ["1.7.0.22277", "1.11", "V2.0", "1.9.3-rc1"] {
        assert_eq!(answered(text), Some(Probe::Second), "{text}");
    }
    for text in ["OK", "", "0..20000", "1.1:1.0", "GL03205.748SL11548.044E"] {
        assert_eq!(answered(text), None, "{text}");
    }
    assert_eq!(RADIO.probe_answered(b"4050\r\n\x11"), None);
}

#[test]
fn setup_goes_to_the_radio_and_repeats_no_stored_setting() {
    let wire = |scope| {
        let commands = RADIO.setup(scope);
        assert!(commands.iter().all(|c| c.route == Route::Radio && !c.slow));
        commands
            .into_iter()
            .flat_map(|c| c.wire)
            .collect::<Vec<_>>()
    };
    let volatile = b"XAS\rXAX\rARAMDM1\rARAMDP1\rARCALL1\rARLINK1\rARLTBL1\rARMESS1\rARSTAT1\r";
    assert_eq!(wire(Setup::Volatile), volatile);
    assert_eq!(wire(Setup::Everything), [&b"XOY\r"[..], volatile].concat());
}

#[test]
fn a_cut_reply_ends_in_a_line_of_its_own() {
    assert_eq!(RADIO.cut_short(XOFF), "EU\r\n\x11");
    assert_eq!(RADIO.cut_short(b'\n'), "EU\r\n\x11");
    assert_eq!(RADIO.cut_short(b'7'), "\r\nEU\r\n\x11");
}
