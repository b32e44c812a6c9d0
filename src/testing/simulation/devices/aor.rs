//! The AOR AR8200, as its clients know it. A session's context is the page it listed last.

use fastrand::Rng;

use crate::dialect::Access::{Full, Operate, Read};
use crate::dialect::Notice;
use crate::testing::simulation::device::{Order, OrderKind, Piece, Profile, Usage};
use crate::testing::simulation::fault::Fault;
use crate::testing::simulation::pick;
use crate::testing::simulation::task::Program;

const FLOW_CONTROL: &[u8] = b"\x11\x13";
const REPORTS: u32 = 1;

const BANKS: &[u8] = b"AaBbCcDdEeFfGgHhIiJjA";
/// Both probes, two lines, ten lines, and a list that silence ends. No list of that kind is longer
/// than a line, since nobody could tell that it had been cut between two.
const READS: &[&str] = &[
    "RX", "RX", "RX", "LM", "MD", "VR", "VL", "\x01", "GM", "QM", "WM%%", "OL10", "PRA",
];
/// The first two open and close the squelch.
const TUNING: &[&str] = &[
    "RF101.1", "RF145.5", "MSA", "VA", "MD1", "\x1e", "MRA01", "MRj00",
];

const FREQUENCY: &str = "frequency";
const VFO: &str = "VFO";

/// Tunes, and then sets the mode of what it has tuned.
fn adjust(rng: &mut Rng) -> Vec<Order> {
    let tune = pick(rng, &["RF101.1", "RF145.5", "MRA01"]);
    [tune, "MD1", "MD1"]
        .map(|line| Order::new(line, Operate))
        .into()
}

pub struct AorProfile;

impl Profile for AorProfile {
    fn name(&self) -> &'static str {
        "aor-ar8200"
    }

    fn order(&self, rng: &mut Rng) -> Order {
        let local = |line: &str, on, off| {
            let reply = b"\r\n";
            Order::new(line, Read).of_kind(OrderKind::Switch { on, off, reply })
        };
        match rng.u32(..100) {
            // Slow, and wrapped in XOFF and XON. The banks keep their size.
            0 => Order::new("MWB50", Full),
            1 => Order::new("TSAir", Operate),
            2 => Order::new("ZZ", Full),
            3..6 => Order::new(format!("LB{:02}", rng.u32(..40)), Full),
            6..9 => local("EX", 0, 0),
            9..12 => local("LC0", 0, REPORTS),
            12..16 => local(pick(rng, &["LC1", "LC2"]), REPORTS, 0),
            16..19 => Order::new(pick(rng, &["MAa", "MAB", "MAc"]), Read),
            19..29 => Order::new("MA", Read),
            29..50 => Order::new(pick(rng, TUNING), Operate),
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
        const BOTH: &[&str] = &[FREQUENCY, VFO];
        let mut usage = Usage::default();
        match line {
            b"RX" => usage.shows = BOTH,
            b"VA" => (usage.selects, usage.gives_up) = (&[VFO], &[FREQUENCY]),
            [b'R', b'F', ..] => (usage.selects, usage.relies_on) = (&[FREQUENCY], &[VFO]),
            [b'M', b'R', ..] => (usage.selects, usage.gives_up) = (&[FREQUENCY], &[VFO]),
            b"MD1" | b"ZZ" => usage.relies_on = BOTH,
            b"\x1e" => (usage.relies_on, usage.gives_up) = (BOTH, &[FREQUENCY]),
            b"MSA" | b"TSAir" => usage.gives_up = BOTH,
            _ => {}
        }
        usage.restores = !usage.selects.is_empty();
        usage
    }

    fn has_obeyed(&self, _line: &[u8], said: &[u8]) -> bool {
        !said.is_empty() && !said.contains(&b'?')
    }

    fn must_cover(&self) -> &'static [(&'static str, &'static str)] {
        &[("selection", "relied on"), ("own", "restore")]
    }

    fn checkup(&self) -> Vec<Order> {
        [(TUNING[0], Operate), (TUNING[1], Operate), ("RX", Read)]
            .map(|(line, access)| Order::new(line, access))
            .into()
    }

    fn scans(&self, line: &[u8]) -> Option<bool> {
        (line == b"MSA").then_some(true)
    }

    fn is_housekeeping(&self, line: &[u8]) -> bool {
        matches!(
            line,
            b"VR" | b"VL" | b"RX" | b"LC1" | b"LC0" | b"EX" | [b'M', b'A', ..]
        )
    }

    fn in_context(&self, order: Order, page: &mut Vec<u8>) -> Order {
        if order.line == b"MA" && page.is_empty() {
            return Order::new("MAA", Read);
        }
        order
    }

    fn fits_context(&self, order: &Order, reply: &[u8], page: &mut Vec<u8>) -> bool {
        *page = match (&order.line[..], &page[..]) {
            (&[b'M', b'A', bank], _) => vec![bank, b'0'],
            (b"MA", &[bank, b'4']) => {
                let mut from_here = BANKS.iter().skip_while(|&&it| it != bank);
                vec![*from_here.nth(1).expect("the banks go round"), b'0']
            }
            (b"MA", &[bank, tens]) => vec![bank, tens + 1],
            _ => return true,
        };
        reply.starts_with(&[b"MX", &page[..]].concat())
    }

    fn moves_cursor(&self, line: &[u8]) -> bool {
        line.starts_with(b"MA") || line.starts_with(b"WM")
    }

    fn is_denied_by(&self, line: &[u8], lead: &[u8]) -> bool {
        (line.to_ascii_uppercase()).starts_with(&lead.to_ascii_uppercase())
    }

    fn indication_tail(&self) -> usize {
        1
    }

    fn cut(&self, bytes: &[u8]) -> Option<(Piece, usize)> {
        if FLOW_CONTROL.contains(&bytes[0]) {
            return Some((Piece::Reply, 1));
        }
        let len = bytes.iter().position(|&byte| byte == b'\n')? + 1;
        Some(match &bytes[..len] {
            line @ [b'L', b'C', ..] => (Piece::Indication(line.to_vec()), len),
            _ => (Piece::Reply, len),
        })
    }

    fn notice(&self, notice: Notice, _order: &Order) -> Vec<u8> {
        match notice {
            Notice::Busy | Notice::NotAllowed | Notice::TooLong => "?\r\n",
            Notice::Locked => "ELOCKED\r\n",
            Notice::Unlocked => "OK\r\n",
        }
        .into()
    }

    fn relayed(&self, said: &[u8]) -> Vec<u8> {
        Vec::from_iter(said.iter().copied().filter(|it| !FLOW_CONTROL.contains(it)))
    }

    fn broken_off(&self, received: &[u8], said: &[u8]) -> Option<usize> {
        const END: &[u8] = b"\n?\r\n";
        let streamed = received.windows(END.len()).position(|it| it == END)? + 1;
        said.starts_with(&received[..streamed])
            .then_some(streamed + END.len() - 1)
    }

    fn noise(&self, rng: &mut Rng) -> Vec<u8> {
        Vec::from_iter((0..rng.u8(1..6)).map(|_| pick(rng, &[0, 0x80, 0xff, 0x11, 0x13])))
    }

    fn suffers(&self, fault: Fault) -> bool {
        !matches!(
            fault,
            Fault::LostOpeningMark | Fault::LostClosingMark | Fault::Relock
        )
    }

    fn may_need_restoring(&self, line: &[u8]) -> bool {
        line == b"MA" || !self.usage(line).relies_on.is_empty()
    }

    fn needs(&self, _indication: &[u8]) -> u32 {
        REPORTS
    }
}
