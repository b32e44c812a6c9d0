//! Kenwood, Elecraft and Yaesu radios, as their clients know them.
//!
//! No client here turns on auto-information, since the oracle tells a report from a reply by its
//! form. `engine/tests/cat.rs` has a seeded test of that.

use fastrand::Rng;

use crate::dialect::Access::{Full, Operate, Read};
use crate::dialect::{Notice, Ptt};
use crate::engine::Outcome;
use crate::testing::simulation::device::{Order, OrderKind, Piece, Profile, Usage};
use crate::testing::simulation::fault::Fault;
use crate::testing::simulation::pick;
use crate::testing::simulation::plan::Plan;
use crate::testing::simulation::task::Program;

pub struct CatProfile {
    name: &'static str,
    digits: usize,
    reads: &'static [&'static str],
    /// Some of them are refused.
    sets: &'static [&'static str],
    keys: &'static [&'static str],
    unkey: &'static str,
    calls: &'static [&'static str],
    own: &'static [&'static str],
    programs: &'static [Program],
}

const fn transmitting(round: fn(&mut Rng) -> Vec<Order>) -> Program {
    Program {
        round,
        rest_ms: 3000,
    }
}

pub static KENWOOD: CatProfile = CatProfile {
    name: "kenwood",
    digits: 11,
    reads: &["FA", "FB", "IF", "MD", "SM0", "RM", "EX0060000", "MR0001"],
    sets: &["MD2", "MD3", "MD8", "AG0100", "AG0999"],
    keys: &["TX", "TX0", "TX1"],
    unkey: "RX",
    calls: &["KY TEST", "KY 0", "AC111"],
    own: &["IF", "RX;IF;PS", "KY0", "AC110"],
    programs: &[transmitting(|rng| KENWOOD.over(rng))],
};

pub static ELECRAFT: CatProfile = CatProfile {
    name: "elecraft",
    digits: 11,
    reads: &["FA", "IF", "TQ", "MD$", "DS", "GT", "GT", "K22", "K20"],
    sets: &["MD2", "MD3", "MD8", "BW0100", "AG999"],
    keys: &["TX"],
    unkey: "RX",
    calls: &["KY TEST", "SWT19"],
    own: &["TQ", "RX", "RX;TQ;PS", "KY @", "K20;K30", "K22;K30"],
    programs: &[transmitting(|rng| ELECRAFT.over(rng))],
};

pub static YAESU: CatProfile = CatProfile {
    name: "yaesu",
    digits: 9,
    reads: &["FA", "FB", "IF", "TX", "MD0", "SM0", "EX032", "MR099"],
    sets: &["MD02", "MD03", "MD0F", "AG0100", "AG0999"],
    keys: &["TX1", "MX1"],
    unkey: "TX0",
    calls: &["KY1", "AC002"],
    own: &["TX", "TX0;MX0;TX;PS", "KY00", "AC000"],
    programs: &[transmitting(|rng| YAESU.over(rng))],
};

const FREQUENCY: &[&str] = &["frequency"];

fn is_among(lines: &[&str], line: &[u8]) -> bool {
    lines.iter().any(|it| it.as_bytes() == line)
}

impl CatProfile {
    fn tune(&self, rng: &mut Rng) -> Order {
        let hertz = 10 * rng.u32(700_000..720_000);
        Order::new(format!("FA{hertz:0width$}", width = self.digits), Operate)
    }

    fn key(&self, rng: &mut Rng) -> Order {
        Order::new(pick(rng, self.keys), Operate).with_ptt(Ptt::Keys)
    }

    fn unkey(&self) -> Order {
        Order::new(self.unkey, Operate).with_ptt(Ptt::Unkeys)
    }

    fn over(&self, rng: &mut Rng) -> Vec<Order> {
        vec![self.tune(rng), self.key(rng), self.unkey()]
    }
}

impl Profile for CatProfile {
    fn name(&self) -> &'static str {
        self.name
    }

    fn framing(&self) -> (&'static [u8], &'static [&'static [u8]]) {
        (b"", &[b";"])
    }

    fn line_in<'a>(&self, written: &'a [u8]) -> &'a [u8] {
        let endings = [&b";ID;"[..], b";"];
        (endings.iter().find_map(|it| written.strip_suffix(*it)))
            .expect("a write ends in a semicolon")
    }

    fn has_login(&self) -> bool {
        false
    }

    /// An Elecraft that restarts unseen forgets `K22`, as it would for a lone client.
    fn adjust(&self, plan: &mut Plan) {
        if plan.faults.contains(&Fault::PowerCycle) {
            (plan.endpoints.iter_mut()).for_each(|it| it.deny.push(b"K22".into()));
        }
    }

    fn reports_as_it_replies(&self) -> bool {
        true
    }

    fn order(&self, rng: &mut Rng) -> Order {
        match rng.u32(..200) {
            0..2 => Order::new("PS0", Full).of_kind(OrderKind::Forbidden),
            2 => Order::new([b'A'; 1025], Read).of_kind(OrderKind::TooLong),
            3..10 => Order::new("ZZ1", Full),
            10..18 => self.key(rng),
            18..36 => self.unkey(),
            36..40 => Order::new(pick(rng, self.calls), Operate).with_ptt(Ptt::Calls),
            40..44 => Order::new(pick(rng, &["VX1", "VX0"]), Operate),
            44..60 => self.tune(rng),
            60..90 => Order::new(pick(rng, self.sets), Operate),
            _ => Order::new(pick(rng, self.reads), Read),
        }
    }

    fn programs(&self) -> &'static [Program] {
        self.programs
    }

    fn usage(&self, line: &[u8]) -> Usage {
        let mut usage = Usage::default();
        match line {
            b"FA" | b"IF" => usage.shows = FREQUENCY,
            [b'F', b'A', ..] => (usage.selects, usage.restores) = (FREQUENCY, true),
            _ if is_among(self.keys, line) || is_among(self.calls, line) => {
                usage.relies_on = FREQUENCY;
            }
            _ => {}
        }
        usage
    }

    fn has_obeyed(&self, _line: &[u8], said: &[u8]) -> bool {
        said.first().is_some_and(|&it| it != b'?')
    }

    fn may_be_long(&self, _line: &[u8]) -> bool {
        false
    }

    fn is_activity(&self, line: &[u8]) -> bool {
        [self.keys, self.calls, &[self.unkey]]
            .iter()
            .any(|lines| is_among(lines, line))
    }

    fn ends_calls_with_session(&self) -> bool {
        true
    }

    fn undone_by(&self, line: &[u8]) -> Option<&'static [u8]> {
        (line == b"VX1").then_some(b"VX0")
    }

    fn must_cover(&self) -> &'static [(&'static str, &'static str)] {
        &[
            ("selection", "relied on"),
            ("own", "restore"),
            ("own", "switch off"),
        ]
    }

    fn checkup(&self) -> Vec<Order> {
        vec![Order::new("FA", Read), Order::new(self.sets[0], Operate)]
    }

    fn is_housekeeping(&self, line: &[u8]) -> bool {
        matches!(line, b"ID" | b"AI") || is_among(self.own, line)
    }

    /// After `K22` the reply to `GT` has a fourth digit.
    fn fits_context(&self, order: &Order, reply: &[u8], context: &mut Vec<u8>) -> bool {
        if order.line.starts_with(b"K2") {
            context.clone_from(&order.line);
        }
        order.line != b"GT" || reply.len() == 6 + usize::from(context == b"K22")
    }

    fn moves_cursor(&self, line: &[u8]) -> bool {
        line.starts_with(b"K2")
    }

    fn cut(&self, bytes: &[u8]) -> Option<(Piece, usize)> {
        Some((Piece::Reply, bytes.iter().position(|&it| it == b';')? + 1))
    }

    fn notice(&self, _notice: Notice, _order: &Order) -> Vec<u8> {
        b"?;".into()
    }

    /// All but the answer to the fence.
    fn relayed(&self, said: &[u8]) -> Vec<u8> {
        let messages = said.split_inclusive(|&it| it == b';');
        Vec::from_iter(
            messages
                .filter(|it| !it.starts_with(b"ID"))
                .flatten()
                .copied(),
        )
    }

    /// A reply is short, and passed on whole or not at all.
    fn broken_off(&self, _received: &[u8], _said: &[u8]) -> Option<usize> {
        None
    }

    fn noise(&self, rng: &mut Rng) -> Vec<u8> {
        Vec::from_iter((0..rng.u8(1..6)).map(|_| pick(rng, &[0, 0x80, 0xff, b';', b'\r'])))
    }

    fn suffers(&self, fault: Fault) -> bool {
        !matches!(
            fault,
            Fault::LostOpeningMark | Fault::LostClosingMark | Fault::Relock
        )
    }

    fn may_need_restoring(&self, line: &[u8]) -> bool {
        self.name == "elecraft" || !self.usage(line).relies_on.is_empty()
    }

    fn can_end_in(&self, outcome: Outcome) -> bool {
        !matches!(outcome, Outcome::Locked | Outcome::Local)
    }

    fn has_indications(&self) -> bool {
        false
    }
}
