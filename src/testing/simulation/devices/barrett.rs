//! The Barrett 4050, as its clients know it.

use fastrand::Rng;

use crate::dialect::Access::{Full, Operate, Read};
use crate::dialect::{Notice, Ptt};
use crate::sim::SimOptions;
use crate::testing::simulation::device::{Order, OrderKind, Piece, Profile, Switch, Tuning, Usage};
use crate::testing::simulation::task::Program;
use crate::testing::simulation::{one_in, pick};

const XOFF: u8 = 0x13;
const XON: u8 = 0x11;

const GENERAL: u32 = 1 << 0;
const STATUS: u32 = 1 << 1;
const ALE_CALLS: u32 = 1 << 2;
const OTHER_ALE: u32 = 1 << 3;

/// Among them: both probes, four digits like a probe's answer, no XOFF, and several lines.
const READS: &[&str] = &[
    "IC", "IR", "IT", "IB", "IP", "IV", "IRT", "IVC", "IZ", "IAL", "IL", "IDL", "IVH", "IOL", "IST",
];

const OPERATIONS: &[&str] = &["XST1", "XST2", "EF+0100", "AXABORT", "AXSCNP1", "AXSCNP0"];

const SWITCHES: &[(&str, u32, u32)] = &[
    ("XOY", GENERAL, 0),
    ("XON", 0, GENERAL),
    ("XAS", STATUS, 0),
    ("XAX", 0, 0),
    ("ARCALL1", ALE_CALLS, 0),
    ("ARCALL0", 0, ALE_CALLS),
];

const CHANNEL: &str = "channel";
const MODE: &str = "mode";
const RECEIVE: &str = "receive frequency";
const TRANSMIT: &str = "transmit frequency";
const SCAN_TABLE: &str = "scan table";
const TUNING: &[&str] = &[CHANNEL, MODE, TRANSMIT, RECEIVE];

const PROGRAMS: &[Program] = &[
    Program {
        round: back_up,
        rest_ms: 0,
    },
    Program {
        round: rewrite,
        rest_ms: 300,
    },
    Program {
        round: track,
        rest_ms: 2000,
    },
    Program {
        round: poll,
        rest_ms: 1000,
    },
    Program {
        round: talk,
        rest_ms: 4000,
    },
];

fn select(rng: &mut Rng) -> Order {
    let name = pick(rng, &["XC", "XC", "XC", "XCT", "XCF"]);
    // There is no channel 9 or 10.
    Order::new(format!("{name}{}", rng.u32(1..=10)), Operate)
}

fn edit(rng: &mut Rng) -> Order {
    let (lead, access) = pick(
        rng,
        &[
            ("PR", Full),
            ("PT", Full),
            ("TR", Operate),
            ("PC0003R", Full),
        ],
    );
    Order::new(format!("{lead}{:08}", rng.u32(2000..30_000) * 1000), access)
}

fn ale_call(rng: &mut Rng) -> Order {
    Order::new(pick(rng, &["AXCALL0100", "AXNMSG010002HI"]), Operate).with_ptt(Ptt::Calls)
}

fn back_up(rng: &mut Rng) -> Vec<Order> {
    let reads = ["IR", "IT", "IB", "IL"].map(|line| Order::new(line, Read));
    [&[select(rng)], &reads[..]].concat()
}

fn rewrite(rng: &mut Rng) -> Vec<Order> {
    vec![select(rng), edit(rng), edit(rng), Order::new("IR", Read)]
}

/// It often counts on the channel that it chose for an earlier call.
fn track(rng: &mut Rng) -> Vec<Order> {
    let call = if one_in(rng, 4) {
        ale_call(rng)
    } else {
        Order::new("XZN1234", Operate)
    };
    Vec::from_iter(rng.bool().then(|| select(rng)).into_iter().chain([call]))
}

fn poll(_: &mut Rng) -> Vec<Order> {
    ["IR", "IB", "IP"].map(|line| Order::new(line, Read)).into()
}

fn talk(rng: &mut Rng) -> Vec<Order> {
    let mut round = Vec::from_iter(rng.bool().then(|| select(rng)));
    round.extend(
        rng.bool()
            .then(|| Order::new(pick(rng, &["XBL", "XBA"]), Operate)),
    );
    round.push(Order::new("XP1", Operate).with_ptt(Ptt::Keys));
    round.push(Order::new("XP0", Operate).with_ptt(Ptt::Unkeys));
    round
}

pub struct BarrettProfile;

impl Profile for BarrettProfile {
    fn name(&self) -> &'static str {
        "barrett-4050"
    }

    fn order(&self, rng: &mut Rng) -> Order {
        match rng.u32(..200) {
            0 => Order::new("XR", Full).of_kind(OrderKind::Reset),
            1..4 => Order::new(pick(rng, &["XZN1234", "XZB1234", "XT"]), Operate),
            // Long enough to be streamed.
            4..8 => Order::new("IDF", Read),
            8..18 => Order::new("XP1", Operate).with_ptt(Ptt::Keys),
            18..28 => Order::new("XP0", Operate).with_ptt(Ptt::Unkeys),
            28..40 => {
                let (line, on, off) = pick(rng, SWITCHES);
                let reply = b"\x13OK\r\n\x11";
                Order::new(line, Read).of_kind(OrderKind::Switch { on, off, reply })
            }
            40..48 => Order::new(pick(rng, &["XN1", "XN0", "XBL", "XZX"]), Operate),
            48..62 => select(rng),
            62..68 => Order::new(format!("EZ{}", rng.u32(1000..=9999)), Full),
            68..70 => Order::new("QQ", Full),
            70..76 => edit(rng),
            76..78 => ale_call(rng),
            78..84 => Order::new(pick(rng, OPERATIONS), Operate),
            84..120 => Order::new(format!("IDC{:04}", rng.u32(1..=10)), Read),
            _ => Order::new(pick(rng, READS), Read),
        }
    }

    fn missing_switches(&self, radio: &SimOptions) -> Option<Vec<u8>> {
        (!radio.ale).then(|| b"AR".into())
    }

    fn programs(&self) -> &'static [Program] {
        PROGRAMS
    }

    fn usage(&self, line: &[u8]) -> Usage {
        let mut usage = Usage::default();
        match line {
            b"IC" | b"IR" | b"IT" => usage.shows = &[CHANNEL, RECEIVE, TRANSMIT],
            b"IB" => usage.shows = &[MODE],
            [b'X', b'C', rest @ ..] => {
                (usage.selects, usage.gives_up) = (&[CHANNEL], &[MODE, RECEIVE, TRANSMIT]);
                (usage.opens_hold, usage.restores) = (true, matches!(rest, [b'T', _, _, _, _]));
            }
            [b'X', b'B', _] => {
                (usage.selects, usage.relies_on, usage.restores) = (&[MODE], &[CHANNEL], true);
            }
            [b'X', b'S', b'T', _] => {
                (usage.selects, usage.opens_hold, usage.restores) = (&[SCAN_TABLE], true, true);
            }
            b"XN0" => usage.keeps = &TUNING[..1],
            b"XN1" => (usage.relies_on, usage.gives_up) = (&[SCAN_TABLE], TUNING),
            b"XR" => usage.gives_up = &[CHANNEL, MODE, RECEIVE, TRANSMIT, SCAN_TABLE],
            [b'P', b'C', ..] => usage.selects = &[RECEIVE],
            [b'T', b'C', ..] => usage.waits_for_hold = true,
            [kind @ (b'P' | b'T'), field @ (b'R' | b'T'), ..] => {
                usage.selects = if *field == b'R' {
                    &[RECEIVE]
                } else {
                    &[TRANSMIT]
                };
                (usage.relies_on, usage.restores) = (&[CHANNEL], *kind == b'T');
            }
            [b'E', b'F', ..] => usage.relies_on = &[CHANNEL],
            _ if line == b"XP1" || line == b"QQ" || is_call(line) => usage.relies_on = TUNING,
            _ => {}
        }
        usage.waits_for_hold |=
            !usage.selects.is_empty() || !usage.relies_on.is_empty() || !usage.gives_up.is_empty();
        usage
    }

    /// Only Hamlib clients choose frequencies. The others' channels are [`Usage`]s.
    fn tuning(&self, line: &[u8]) -> Tuning {
        match line {
            b"XP1" => Tuning::Transmits,
            _ if self.usage(line).waits_for_hold && !is_call(line) => Tuning::Disturbs,
            _ => Tuning::None,
        }
    }

    fn hamlib_modes(&self) -> &'static [(&'static str, &'static str)] {
        &[("LSB", "L"), ("USB", "U"), ("CW", "C")]
    }

    fn translated(&self, request: &[u8]) -> Order {
        let access = if self.is_read(request) { Read } else { Operate };
        Order::new(request, access).with_ptt(match request {
            b"XP1" => Ptt::Keys,
            b"XP0" => Ptt::Unkeys,
            _ => Ptt::Untouched,
        })
    }

    fn is_read(&self, line: &[u8]) -> bool {
        line.starts_with(b"I") && !self.may_be_long(line)
    }

    fn key_and_filler(&self) -> Option<[Order; 2]> {
        Some([b"XP1", &b"IR"[..]].map(|it| self.translated(it)))
    }

    fn has_obeyed(&self, line: &[u8], said: &[u8]) -> bool {
        match said {
            [] => line == b"XR",
            _ => !said.starts_with(b"\x13E"),
        }
    }

    fn is_prompt(&self, line: &[u8]) -> bool {
        self.is_read(line)
    }

    fn may_interrupt(&self, line: &[u8]) -> bool {
        matches!(line, b"XP0" | b"XZX" | b"AXABORT")
    }

    fn may_be_long(&self, line: &[u8]) -> bool {
        is_call(line) || matches!(line, b"IDF" | b"IDL" | b"QQ")
    }

    fn is_activity(&self, line: &[u8]) -> bool {
        let is_traffic = is_indication(line) && !matches!(line, b"SS\r\n" | [b'C', b'H', ..]);
        is_traffic || is_call(line) || matches!(line, b"XP0" | b"XP1" | b"IP" | b"IOL")
    }

    fn stops_call(&self, line: &[u8]) -> bool {
        line == b"AXABORT"
    }

    fn unkeys(&self, line: &[u8]) -> bool {
        line == b"XP0"
    }

    fn switch(&self, line: &[u8]) -> Option<Switch> {
        let (off, state) = (b"AXSCNP0", None);
        let is_on = line.strip_prefix(b"AXSCNP")? == b"1";
        Some(Switch { off, is_on, state })
    }

    fn is_answered_like_indication(&self, line: &[u8]) -> bool {
        line == b"AISTAT"
    }

    fn must_cover(&self) -> &'static [(&'static str, &'static str)] {
        &[
            ("saved", "busy"),
            ("selection", "relied on"),
            ("own", "restore"),
            ("own", "renewal"),
            ("own", "stop"),
            ("own", "switch off"),
        ]
    }

    fn checkup(&self) -> Vec<Order> {
        [("XC1", Operate), ("XC2", Operate), ("IR", Read)]
            .map(|(line, access)| Order::new(line, access))
            .into()
    }

    fn scans(&self, line: &[u8]) -> Option<bool> {
        match line {
            b"XN1" => Some(true),
            b"XN0" => Some(false),
            _ => None,
        }
    }

    fn is_housekeeping(&self, line: &[u8]) -> bool {
        matches!(
            line,
            b"XP0" | b"XOY" | b"XAS" | b"XAX" | b"AISTAT" | [b'A', b'R', .., b'1']
        )
    }

    fn cut(&self, bytes: &[u8]) -> Option<(Piece, usize)> {
        let through = |end: u8| Some(bytes.iter().position(|&byte| byte == end)? + 1);
        Some(match bytes {
            [XOFF, b'A', b'I', ..] => {
                let len = through(XON)?;
                (Piece::Indication(bytes[1..len - 1].to_vec()), len)
            }
            [XOFF | XON, ..] => (Piece::Reply, 1),
            _ => match &bytes[..through(b'\n')?] {
                line if is_indication(line) => (Piece::Indication(line.to_vec()), line.len()),
                line => (Piece::Reply, line.len()),
            },
        })
    }

    fn notice(&self, notice: Notice, _order: &Order) -> Vec<u8> {
        let text = match notice {
            Notice::Busy => "EU",
            Notice::NotAllowed => "EO",
            Notice::TooLong => "E6",
            Notice::Locked => "ELOCKED",
            Notice::Unlocked => "OK",
        };
        format!("\x13{text}\r\n\x11").into()
    }

    fn relayed(&self, said: &[u8]) -> Vec<u8> {
        match said {
            [] | [XOFF, ..] => said.to_vec(),
            _ => [&[XOFF], said].concat(),
        }
    }

    fn broken_off(&self, received: &[u8], said: &[u8]) -> Option<usize> {
        // Not all 256 held bytes: an indication may have run into the end of a cut line.
        const COMPARED: usize = 200;
        let len = received.iter().position(|&byte| byte == XON)? + 1;
        let streamed = received[..len].strip_suffix(b"\nEU\r\n\x11")?;
        said.starts_with(streamed.get(..COMPARED)?).then_some(len)
    }

    fn lists_labels(&self, line: &[u8]) -> bool {
        line == b"IDL"
    }

    fn marks(&self) -> Option<(u8, u8)> {
        Some((XOFF, XON))
    }

    fn noise(&self, rng: &mut Rng) -> Vec<u8> {
        (0..rng.u8(1..6))
            .map(|_| pick(rng, &[0, 0x80, 0xfe, 0xff, XON]))
            .collect()
    }

    fn needs(&self, indication: &[u8]) -> u32 {
        match indication {
            [b'A', b'U', b'D', ..] => GENERAL | STATUS,
            [b'S', b'E', b'L', ..] => STATUS,
            _ if indication.starts_with(b"AICALL") => ALE_CALLS,
            [b'A', b'I', ..] => OTHER_ALE,
            _ => GENERAL,
        }
    }
}

/// A selcall, an ALE call or a tune.
fn is_call(line: &[u8]) -> bool {
    let leads: [&[u8]; 6] = [b"XZN", b"XZB", b"XZG", b"XT", b"AXCALL", b"AXNMSG"];
    leads.iter().any(|lead| line.starts_with(lead))
}

/// No reply to [`BarrettProfile::order`] reads like this.
fn is_indication(line: &[u8]) -> bool {
    matches!(
        line,
        b"SS\r\n"
            | [b'C', b'H', b'0'..=b'9', ..]
            | [b'S', b'0'..=b'9', ..]
            | [b'A', b'U', b'D', ..]
            | [b'S', b'E', b'L', ..]
            | [b'A', b'I', ..]
    )
}
