//! The Uniden BCD396XT, as its clients know it.

use fastrand::Rng;

use crate::dialect::Access::{Full, Operate, Read};
use crate::dialect::Notice;
use crate::testing::simulation::device::{LeaseRule, Order, OrderKind, Piece, Profile, Usage};
use crate::testing::simulation::fault::Fault;
use crate::testing::simulation::pick;
use crate::testing::simulation::task::Program;

/// Among them: both probes, and bytes above 0x7F.
const READS: &[&str] = &["MDL", "VER", "STS", "GLG", "PWR", "VOL", "SQL", "BAV"];
/// Among them: the proxy's own test for program mode, a cursor, and an unknown command.
const MEMORY: &[&str] = &[
    "SCT",
    "SIN,1",
    "CIN,3",
    "CIN,4,Caf\u{e9}",
    "CSY,CNV",
    "GLF",
    "COM",
    "XYZ",
];

const LEASES: &[LeaseRule] = &[
    LeaseRule {
        takes: b"PRG",
        frees: b"EPG",
        needs: |line| line == b"CLR" || MEMORY.iter().any(|it| it.as_bytes() == line),
        streams: false,
    },
    LeaseRule {
        takes: b"CSC,ON",
        frees: b"CSC,OFF",
        needs: |_| false,
        streams: true,
    },
];

const DISPLAY: &[&str] = &["display"];

fn tune(rng: &mut Rng) -> Order {
    Order::new(format!("QSC,{:08}", rng.u32(1_440_000..1_480_000)), Operate)
}

/// Tunes, and then presses a key on what it has tuned.
fn adjust(rng: &mut Rng) -> Vec<Order> {
    vec![
        tune(rng),
        Order::new("PWR", Read),
        Order::new("KEY,H,P", Operate),
    ]
}

pub struct UnidenProfile;

impl Profile for UnidenProfile {
    fn name(&self) -> &'static str {
        "uniden-bcd396xt"
    }

    fn order(&self, rng: &mut Rng) -> Order {
        match rng.u32(..200) {
            0 => Order::new("CLR", Full),
            1..3 => Order::new("COM,9600", Full).of_kind(OrderKind::Forbidden),
            3..15 => Order::new("PRG", Full),
            15..27 => Order::new("EPG", Full),
            27..33 => Order::new("CSC,ON", Operate),
            33..45 => Order::new("CSC,OFF", Operate),
            45..85 => Order::new(pick(rng, MEMORY), Full),
            85..95 => Order::new(format!("VOL,{}", rng.u32(..20)), Operate),
            95..105 => tune(rng),
            105..110 => Order::new(pick(rng, &["KEY,S,P", "KEY,H,P", "KEY,M,P"]), Operate),
            _ => Order::new(pick(rng, READS), Read),
        }
    }

    fn programs(&self) -> &'static [Program] {
        &[Program {
            round: adjust,
            rest_ms: 1500,
        }]
    }

    fn usage(&self, line: &[u8]) -> Usage {
        let mut usage = Usage::default();
        match line {
            b"STS" | b"GLG" => usage.shows = DISPLAY,
            [b'Q', b'S', b'C', ..] => (usage.selects, usage.restores) = (DISPLAY, true),
            b"KEY,H,P" | b"KEY,M,P" => (usage.relies_on, usage.gives_up) = (DISPLAY, DISPLAY),
            b"KEY,S,P" | b"PRG" | b"CSC,ON" => usage.gives_up = DISPLAY,
            _ => {}
        }
        usage
    }

    fn has_obeyed(&self, _line: &[u8], said: &[u8]) -> bool {
        !(said.is_empty() || said.ends_with(b"NG\r") || said.ends_with(b"ERR\r"))
    }

    fn tells_selections(&self) -> bool {
        false
    }

    fn must_cover(&self) -> &'static [(&'static str, &'static str)] {
        &[("selection", "relied on"), ("own", "restore")]
    }

    fn checkup(&self) -> Vec<Order> {
        [
            ("KEY,S,P", Operate),
            ("PRG", Full),
            ("SIH", Full),
            ("EPG", Full),
        ]
        .map(|(line, access)| Order::new(line, access))
        .into()
    }

    fn is_housekeeping(&self, line: &[u8]) -> bool {
        matches!(line, b"MDL" | b"VER" | b"PRI" | b"EPG" | b"CSC,OFF")
    }

    fn cut(&self, bytes: &[u8]) -> Option<(Piece, usize)> {
        let len = bytes.iter().position(|&byte| byte == b'\r')? + 1;
        Some(match bytes {
            [b'C', b'S', b'C', b',', b'0'..=b'9', ..] => (Piece::Stream, len),
            _ => (Piece::Reply, len),
        })
    }

    fn notice(&self, notice: Notice, _order: &Order) -> Vec<u8> {
        Vec::from(match notice {
            Notice::Busy | Notice::NotAllowed => "NG\r",
            Notice::TooLong => "ERR\r",
            Notice::Locked => "ELOCKED\r",
            Notice::Unlocked => "OK\r",
        })
    }

    /// A reply is one line, which is passed on whole or not at all.
    fn broken_off(&self, _received: &[u8], _said: &[u8]) -> Option<usize> {
        None
    }

    fn noise(&self, rng: &mut Rng) -> Vec<u8> {
        Vec::from_iter((0..rng.u8(1..6)).map(|_| pick(rng, &[0, 0x80, 0xff, b'\r'])))
    }

    fn suffers(&self, fault: Fault) -> bool {
        !matches!(
            fault,
            Fault::LostOpeningMark | Fault::LostClosingMark | Fault::Relock
        )
    }

    fn has_indications(&self) -> bool {
        false
    }

    fn leases(&self) -> &'static [LeaseRule] {
        LEASES
    }
}
