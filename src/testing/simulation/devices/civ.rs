//! An IC-7300, as its clients know it. A line is a frame without its `FE FE` and `FD`.

use fastrand::Rng;

use crate::dialect::Access::{self, Full, Operate, Read};
use crate::dialect::{Notice, Ptt};
use crate::engine::Outcome;
use crate::testing::simulation::device::{Order, OrderKind, Piece, Profile, Usage};
use crate::testing::simulation::fault::Fault;
use crate::testing::simulation::pick;
use crate::testing::simulation::plan::Plan;
use crate::testing::simulation::task::Program;

const RADIO: u8 = 0x94;
const FREQUENCY: &[&str] = &["frequency"];

/// Among them: both probes, and one that is refused.
#[rustfmt::skip]
const READS: &[&[u8]] = &[
    b"\x03", b"\x04", b"\x19\x00", b"\x1c\x00", b"\x15\x02", b"\x25\x01", b"\x1a\x05\x00\x20", b"\x15\x70",
];
const SETS: &[&[u8]] = &[b"\x06\x01", b"\x06\x03", b"\x06\x17", b"\x14\x01\x01\x00"];
const CALLS: &[&[u8]] = &[b"\x17TEST", b"\x1c\x01\x02"];
const KEY: &[u8] = b"\x1c\x00\x01";
const UNKEY: &[u8] = b"\x1c\x00\x00";

/// Most programs call themselves `E0`.
fn order(rng: &mut Rng, body: &[u8], access: Access) -> Order {
    let from = pick(rng, &[0xe0, 0xe0, 0xe1]);
    Order::new([&[RADIO, from], body].concat(), access)
}

fn tune(rng: &mut Rng) -> Order {
    let digits = rng.u8(..10) << 4 | rng.u8(..10);
    order(rng, &[0x05, 0, digits, 0x07, 0x07, 0], Operate)
}

fn over(rng: &mut Rng) -> Vec<Order> {
    vec![
        tune(rng),
        order(rng, KEY, Operate).with_ptt(Ptt::Keys),
        order(rng, UNKEY, Operate).with_ptt(Ptt::Unkeys),
    ]
}

pub struct CivProfile;

impl Profile for CivProfile {
    fn name(&self) -> &'static str {
        "icom-civ"
    }

    fn framing(&self) -> (&'static [u8], &'static [&'static [u8]]) {
        (b"\xfe\xfe", &[b"\xfd"])
    }

    fn has_login(&self) -> bool {
        false
    }

    fn adjust(&self, plan: &mut Plan) {
        (plan.radio.indications, plan.radio.echo) = (true, plan.is_serial);
    }

    fn order(&self, rng: &mut Rng) -> Order {
        let (read, set, call) = (pick(rng, READS), pick(rng, SETS), pick(rng, CALLS));
        match rng.u32(..200) {
            0..2 => order(rng, b"\x18\x00", Full).of_kind(OrderKind::Forbidden),
            2..10 => order(rng, b"\x7e\x01", Full),
            10..18 => order(rng, KEY, Operate).with_ptt(Ptt::Keys),
            18..36 => order(rng, UNKEY, Operate).with_ptt(Ptt::Unkeys),
            36..40 => order(rng, call, Operate).with_ptt(Ptt::Calls),
            40..44 => order(rng, b"\x16\x46\x01", Operate),
            44..60 => tune(rng),
            60..90 => order(rng, set, Operate),
            _ => order(rng, read, Read),
        }
    }

    fn programs(&self) -> &'static [Program] {
        &[Program {
            round: over,
            rest_ms: 3000,
        }]
    }

    fn usage(&self, line: &[u8]) -> Usage {
        let mut usage = Usage::default();
        match &line[2..] {
            [0x03] => usage.shows = FREQUENCY,
            [0x05, ..] => (usage.selects, usage.restores) = (FREQUENCY, true),
            body if body == KEY || CALLS.contains(&body) => usage.relies_on = FREQUENCY,
            _ => {}
        }
        usage
    }

    fn has_obeyed(&self, _line: &[u8], said: &[u8]) -> bool {
        !self.relayed(said).is_empty() && !said.ends_with(b"\xfa\xfd")
    }

    fn may_be_long(&self, _line: &[u8]) -> bool {
        false
    }

    fn is_activity(&self, line: &[u8]) -> bool {
        matches!(line, [_, _, 0x17 | 0x1c, ..])
    }

    fn ends_calls_with_session(&self) -> bool {
        true
    }

    fn undone_by(&self, line: &[u8]) -> Option<&'static [u8]> {
        (line[2..] == *b"\x16\x46\x01").then_some(b"\x94\xe0\x16\x46\x00")
    }

    fn must_cover(&self) -> &'static [(&'static str, &'static str)] {
        &[
            ("selection", "relied on"),
            ("own", "restore"),
            ("own", "switch off"),
            ("radio", "indication"),
        ]
    }

    fn checkup(&self) -> Vec<Order> {
        vec![
            Order::new(*b"\x94\xe0\x03", Read),
            Order::new(*b"\x94\xe0\x06\x01", Operate),
        ]
    }

    fn is_housekeeping(&self, line: &[u8]) -> bool {
        matches!(
            line.strip_prefix(&[RADIO, 0xe0]),
            Some(b"\x19\x00" | b"\x04" | b"\x1c\x00" | UNKEY | b"\x17\xff" | b"\x1c\x01\x00")
        )
    }

    /// The controller's address does not matter.
    fn is_denied_by(&self, line: &[u8], lead: &[u8]) -> bool {
        line[2..].starts_with(&lead[2..])
    }

    fn cut(&self, bytes: &[u8]) -> Option<(Piece, usize)> {
        let len = bytes.iter().position(|&it| it == 0xfd)? + 1;
        Some(match bytes {
            [0xfe, 0xfe, 0x00, ..] => (Piece::Indication(bytes[..len].into()), len),
            _ => (Piece::Reply, len),
        })
    }

    fn notice(&self, _notice: Notice, order: &Order) -> Vec<u8> {
        self.framed(&[order.line[1], RADIO, 0xfa])
    }

    /// All but the echo.
    fn relayed(&self, said: &[u8]) -> Vec<u8> {
        let frames = said.split_inclusive(|&it| it == 0xfd);
        let replies = frames.filter(|it| it.get(3) == Some(&RADIO));
        Vec::from_iter(replies.flatten().copied())
    }

    /// A reply is one frame, which is passed on whole or not at all.
    fn broken_off(&self, _received: &[u8], _said: &[u8]) -> Option<usize> {
        None
    }

    fn noise(&self, rng: &mut Rng) -> Vec<u8> {
        Vec::from_iter((0..rng.u8(1..6)).map(|_| pick(rng, &[0, 0x80, 0xff, 0xfd, 0xfe])))
    }

    fn suffers(&self, fault: Fault) -> bool {
        !matches!(
            fault,
            Fault::LostOpeningMark | Fault::LostClosingMark | Fault::Relock
        )
    }

    fn can_end_in(&self, outcome: Outcome) -> bool {
        !matches!(outcome, Outcome::Locked | Outcome::Local | Outcome::TooLong)
    }

    fn needs(&self, _indication: &[u8]) -> u32 {
        1
    }

    /// No command draws one.
    fn has_indications(&self) -> bool {
        false
    }
}
