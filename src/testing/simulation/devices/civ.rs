//! An IC-7300, as its clients know it. A line is a frame without its `FE FE` and `FD`.

use fastrand::Rng;

use crate::dialect::Access::{Full, Operate, Read};
use crate::dialect::{Notice, Ptt};
use crate::engine::Outcome;
use crate::testing::simulation::device::Knob::{First, Mode, Second, Transmitter};
use crate::testing::simulation::device::{Order, OrderKind, Piece, Profile, Switch, Tuning};
use crate::testing::simulation::fault::Fault;
use crate::testing::simulation::plan::Plan;
use crate::testing::simulation::task::Program;
use crate::testing::simulation::{one_in, pick};

const RADIO: u8 = 0x94;
const TRANSCEIVE: u32 = 1 << 0;
const SCOPE: u32 = 1 << 1;

/// Among them: both probes, and one that is refused.
#[rustfmt::skip]
const READS: &[&[u8]] = &[
    b"\x03", b"\x04", b"\x0f", b"\x19\x00", b"\x1c\x00", b"\x15\x02", b"\x25\x01", b"\x1a\x05\x00\x20", b"\x15\x70",
];
/// Those that only the proxy makes.
#[rustfmt::skip]
const OWN_READS: &[&[u8]] = &[b"\x14\x0c", b"\x16\x46", b"\x21\x02", b"\x25\x00", b"\x26\x00", b"\x27\x11"];
const SETS: &[&[u8]] = &[b"\x06\x01", b"\x06\x03", b"\x06\x17", b"\x14\x01\x01\x00"];
#[rustfmt::skip]
const MOVES: &[&[u8]] = &[
    b"\x0f\x00", b"\x0f\x00", b"\x0f\x01", b"\x07\x00", b"\x07\x00", b"\x07\x01", b"\x07\xb0", b"\x08", b"\x08\x03",
];
const CALLS: &[&[u8]] = &[b"\x17TEST", b"\x1c\x01\x02"];
const STOPS: &[&[u8]] = &[b"\x17\xff", b"\x1c\x01\x00"];
const KEY: &[u8] = b"\x1c\x00\x01";
const UNKEY: &[u8] = b"\x1c\x00\x00";
const SCOPE_ON: &[u8] = b"\x94\xe0\x27\x11\x01";
const SCOPE_OFF: &[u8] = b"\x94\xe0\x27\x11\x00";

/// Most programs call themselves `E0`.
fn order(rng: &mut Rng, body: &[u8]) -> Order {
    let from = pick(rng, &[0xe0, 0xe0, 0xe1]);
    CivProfile.translated(&[&[RADIO, from], body].concat())
}

fn tune(rng: &mut Rng, command: &[u8]) -> Vec<u8> {
    let [low, high] = [(); 2].map(|()| rng.u8(..10) << 4 | rng.u8(..10));
    [command, &[low, high, 0x07, 0x07, 0]].concat()
}

/// It often counts on what it has set for an earlier one.
fn over(rng: &mut Rng) -> Vec<Order> {
    let mut bodies = match rng.u8(..8) {
        0..3 => vec![],
        3..6 => vec![tune(rng, b"\x05")],
        6 => vec![tune(rng, b"\x25\x01"), b"\x0f\x01".into()],
        _ => vec![b"\x0f\x00".into(), pick(rng, SETS).into()],
    };
    match one_in(rng, 4) {
        true => bodies.push(pick(rng, CALLS).into()),
        false => bodies.extend([KEY, UNKEY].map(Vec::from)),
    }
    Vec::from_iter(bodies.iter().map(|it| order(rng, it)))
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
        // The scope's data would fill the line.
        if plan.baud < 38_400 {
            (plan.endpoints.iter_mut()).for_each(|it| it.deny.push(SCOPE_ON.into()));
        }
    }

    fn is_probed_quickly(&self) -> bool {
        true
    }

    fn order(&self, rng: &mut Rng) -> Order {
        let full = |order| Order {
            access: Full,
            ..order
        };
        let body = match rng.u32(..200) {
            0..2 => return full(order(rng, b"\x18\x00")).of_kind(OrderKind::Forbidden),
            2..8 => return full(order(rng, b"\x7e\x01")),
            8 => return Order::new(SCOPE_ON, Read).of_kind(OrderKind::Subscribe(SCOPE)),
            9..11 => {
                let (on, off, reply) = (0, SCOPE, b"\xfe\xfe\xe0\x94\xfb\xfd");
                return Order::new(SCOPE_OFF, Read).of_kind(OrderKind::Switch { on, off, reply });
            }
            11..19 => KEY.into(),
            19..35 => UNKEY.into(),
            35..39 => pick(rng, CALLS).into(),
            39..42 => pick(rng, STOPS).into(),
            42..46 => vec![0x16, 0x46, rng.u8(..2)],
            46..58 => tune(rng, b"\x05"),
            58..62 => tune(rng, b"\x25\x01"),
            62..72 => pick(rng, MOVES).into(),
            72..94 => pick(rng, SETS).into(),
            _ => pick(rng, READS).into(),
        };
        order(rng, &body)
    }

    /// The proxy's requests may be addressed to any radio.
    fn translated(&self, request: &[u8]) -> Order {
        let access = if self.is_read(request) { Read } else { Operate };
        Order::new([&[RADIO], &request[1..]].concat(), access).with_ptt(match &request[2..] {
            KEY => Ptt::Keys,
            UNKEY => Ptt::Unkeys,
            body if CALLS.contains(&body) => Ptt::Calls,
            _ => Ptt::Untouched,
        })
    }

    fn is_read(&self, line: &[u8]) -> bool {
        READS.iter().chain(OWN_READS).any(|it| **it == line[2..])
    }

    fn key_and_filler(&self) -> Option<[Order; 2]> {
        Some([KEY, SETS[3]].map(|it| self.translated(&[&[RADIO, 0xe0], it].concat())))
    }

    fn hamlib_modes(&self) -> &'static [(&'static str, &'static str)] {
        &[
            ("LSB", "00 0"),
            ("USB", "01 0"),
            ("CW", "03 0"),
            ("PKTUSB", "01 1"),
        ]
    }

    fn programs(&self) -> &'static [Program] {
        &[Program {
            round: over,
            rest_ms: 3000,
        }]
    }

    fn tuning(&self, line: &[u8]) -> Tuning {
        let hertz = |digits: &[u8]| {
            Vec::from_iter(digits.iter().rev().map(|it| format!("{it:02X}"))).concat()
        };
        match &line[2..] {
            [0x03] | [0x25, 0x00] => Tuning::Shows(&[First]),
            [0x25, 0x01] => Tuning::Shows(&[Second]),
            [0x04] | [0x26, 0x00] => Tuning::Shows(&[Mode]),
            [0x0f] => Tuning::Shows(&[Transmitter]),
            [0x05, digits @ ..] | [0x25, 0x00, digits @ ..] => Tuning::Sets(First, hertz(digits)),
            [0x25, 0x01, digits @ ..] => Tuning::Sets(Second, hertz(digits)),
            [0x0f, split] => Tuning::Sets(Transmitter, split.to_string()),
            [0x06, mode] | [0x26, 0x00, mode, ..] => Tuning::Sets(Mode, format!("{mode:02X}")),
            [0x07, 0xb0] => Tuning::Steps,
            [0x07 | 0x08, ..] => Tuning::Moves,
            [0x7e, ..] => Tuning::Disturbs,
            body if body == KEY || CALLS.contains(&body) => Tuning::Transmits,
            _ => Tuning::None,
        }
    }

    fn may_be_long(&self, _line: &[u8]) -> bool {
        false
    }

    fn is_activity(&self, line: &[u8]) -> bool {
        matches!(line, [_, _, 0x17 | 0x1c | 0x27, ..]) || self.needs(line) == SCOPE
    }

    fn stops_call(&self, line: &[u8]) -> bool {
        STOPS.contains(&&line[2..])
    }

    fn unkeys(&self, line: &[u8]) -> bool {
        line[2..] == *UNKEY
    }

    fn moves_cursor(&self, line: &[u8]) -> bool {
        line == SCOPE_ON
    }

    fn ends_calls_with_session(&self) -> bool {
        true
    }

    fn switch(&self, line: &[u8]) -> Option<Switch> {
        let (off, state): (&[u8], _) = match &line[2..] {
            [0x16, 0x46, _] => (b"\x94\xe0\x16\x46\x00", Some("vox")),
            [0x27, 0x11, 1] => (SCOPE_OFF, Some("reports")),
            _ => return None,
        };
        let is_on = line.ends_with(&[1]);
        Some(Switch { off, is_on, state })
    }

    fn must_cover(&self) -> &'static [(&'static str, &'static str)] {
        &[
            ("own", "subscription"),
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
        self.unkeys(line)
    }

    /// The controller's address does not matter.
    fn is_denied_by(&self, line: &[u8], lead: &[u8]) -> bool {
        line[2..].starts_with(&lead[2..])
    }

    fn cut(&self, bytes: &[u8]) -> Option<(Piece, usize)> {
        if bytes[0] == 0xfc {
            return Some((Piece::Reply, 1));
        }
        let len = bytes.iter().position(|&it| it == 0xfd)? + 1;
        Some(match bytes {
            [0xfe, 0xfe, 0x00, ..] | [0xfe, 0xfe, _, RADIO, 0x27, 0x00, ..] => {
                (Piece::Indication(bytes[..len].into()), len)
            }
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

    /// It may have missed the command, and refused the probe behind that.
    fn relayed_in_doubt(&self, said: &[u8], order: &Order) -> Vec<Vec<u8>> {
        Vec::from_iter(
            self.relayed(said)
                .is_empty()
                .then(|| self.notice(Notice::Busy, order)),
        )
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
        !matches!(outcome, Outcome::Locked | Outcome::TooLong)
    }

    fn may_need_restoring(&self, line: &[u8]) -> bool {
        self.tuning(line) != Tuning::None
    }

    fn first_switches(&self) -> u32 {
        TRANSCEIVE
    }

    fn needs(&self, indication: &[u8]) -> u32 {
        match indication {
            [0xfe, 0xfe, _, _, 0x27, ..] => SCOPE,
            _ => TRANSCEIVE,
        }
    }

    /// No command draws one.
    fn has_indications(&self) -> bool {
        false
    }
}
