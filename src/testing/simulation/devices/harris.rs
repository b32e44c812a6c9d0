//! A line of Harris RF-590A receivers, as their clients know it. No `radio.address` is set.

use fastrand::Rng;

use crate::dialect::Access::{Full, Operate, Read};
use crate::dialect::Notice;
use crate::engine::Outcome;
use crate::testing::simulation::device::{Order, OrderKind, Piece, Profile, Usage};
use crate::testing::simulation::fault::Fault;
use crate::testing::simulation::task::Program;
use crate::testing::simulation::{one_in, pick};

const ADDRESSES: &[&str] = &["$1", "$1", "$2", "$2", "$3", "$9", "$9", "$1,2", "$2,3,9"];
const ABSENT: &str = "$4";
const MALFORMED: &str = "$0";
/// Among them: both probes, several requests at once, and one that draws a bare error.
const READS: &[&str] = &[
    "TF", "TF", "TF", "G", "H7", "X1", "S5", "S16", "S17", "S19", "TFS16", "S16S17", "H100",
];
const REQUESTS: &[&str] = &["TF", "G", "H", "X", "S5", "S16", "S17", "S19"];

/// Tunes a receiver, and then sets the mode of what it has tuned.
fn adjust(rng: &mut Rng) -> Vec<Order> {
    let tune = format!("{}F{}", pick(rng, &["$1", "$2"]), rng.u32(1..30));
    [&tune, "D1", "D1"]
        .map(|line| Order::new(line, Operate))
        .into()
}

pub struct HarrisProfile;

impl Profile for HarrisProfile {
    fn name(&self) -> &'static str {
        "harris-rf590"
    }

    fn order(&self, rng: &mut Rng) -> Order {
        let address = match rng.u32(..100) {
            0 => ABSENT,
            1..3 => MALFORMED,
            3..40 => pick(rng, ADDRESSES),
            _ => "",
        };
        let tune = format!("F{}", rng.u32(1..30));
        let (commands, access) = match rng.u32(..100) {
            _ if !address.is_empty() && one_in(rng, 4) => (String::new(), Read),
            0..15 => (tune, Operate),
            15..20 => (format!("{tune}.000013"), Operate),
            20..30 => (tune + "TF", Operate),
            // The second sets an error bit in somebody's report.
            30..35 => (pick(rng, &["D1", "D4", "S10K", "S4"]).into(), Operate),
            35..40 => (format!("J7{tune}"), Full),
            _ => (pick(rng, READS).into(), Read),
        };
        Order::new(format!("{address}{commands}"), access)
    }

    fn programs(&self) -> &'static [Program] {
        &[Program {
            round: adjust,
            rest_ms: 1500,
        }]
    }

    /// Each receiver's frequency goes by its address.
    fn usage(&self, line: &[u8]) -> Usage {
        let (address, commands) = split(line);
        let receivers: &[&str] = match address {
            b"$1" => &["1"],
            b"$2" => &["2"],
            b"$3" => &["3"],
            b"$4" => &["4"],
            b"$9" => &["9"],
            b"$1,2" => &["1", "2"],
            b"$2,3,9" => &["2", "3", "9"],
            _ => &[],
        };
        let mut usage = Usage::default();
        match commands {
            [b'F', ..] => (usage.selects, usage.restores) = (receivers, true),
            [b'D', ..] => usage.relies_on = receivers,
            b"S10K" | b"S13" => usage.gives_up = receivers,
            [b'T', b'F', ..] | b"G" if receivers.len() == 1 => usage.shows = receivers,
            _ => {}
        }
        usage
    }

    fn has_obeyed(&self, line: &[u8], said: &[u8]) -> bool {
        !said.is_empty() || !self.draws_reply(line)
    }

    fn confirms_selects(&self) -> bool {
        false
    }

    fn must_cover(&self) -> &'static [(&'static str, &'static str)] {
        &[("selection", "relied on"), ("own", "restore")]
    }

    fn checkup(&self) -> Vec<Order> {
        [("$2F5", Operate), ("TF", Read), ("$3TF", Read)]
            .map(|(line, access)| Order::new(line, access))
            .into()
    }

    fn scans(&self, line: &[u8]) -> Option<bool> {
        match split(line).1 {
            b"S10K" | b"S13" => Some(true),
            b"S12" => Some(false),
            _ => None,
        }
    }

    fn is_housekeeping(&self, line: &[u8]) -> bool {
        matches!(line, b"$1S16" | b"$1S17")
    }

    fn draws_reply(&self, line: &[u8]) -> bool {
        let (address, commands) = split(line);
        !address.contains(&b',') && REQUESTS.iter().any(|it| holds(commands, it.as_bytes()))
    }

    fn in_context(&self, order: Order, address: &mut Vec<u8>) -> Order {
        if order.kind != OrderKind::Radio {
            return order;
        }
        let (given, commands) = split(&order.line);
        if !given.is_empty() {
            given.clone_into(address);
        }
        let kind = if address.is_empty() || address == MALFORMED.as_bytes() {
            OrderKind::Forbidden
        } else if commands.is_empty() {
            OrderKind::Switch {
                on: 0,
                off: 0,
                reply: b"",
            }
        } else {
            OrderKind::Radio
        };
        Order::new([address, commands].concat(), order.access).of_kind(kind)
    }

    fn is_denied_by(&self, line: &[u8], lead: &[u8]) -> bool {
        let ((address, commands), (receivers, lead)) = (split(line), split(lead));
        let is_named = |it: &u8| it.is_ascii_digit() && address.contains(it);
        // Like a bare `$`, one that is malformed or cut short stands for every receiver.
        let is_for_all = matches!(receivers, [] | b"$0" | [.., b',']);
        let starts_command = |at: usize| at == 0 || commands[at - 1] != b'T';
        (is_for_all || receivers.iter().any(is_named))
            && (0..=commands.len()).any(|at| starts_command(at) && commands[at..].starts_with(lead))
    }

    fn cut(&self, bytes: &[u8]) -> Option<(Piece, usize)> {
        Some((Piece::Reply, bytes.iter().position(|&it| it == b'\r')? + 1))
    }

    fn notice(&self, notice: Notice, order: &Order) -> Vec<u8> {
        match notice {
            _ if order.kind != OrderKind::Unlock && !self.draws_reply(&order.line) => "",
            Notice::Busy | Notice::NotAllowed => "S65\r",
            Notice::TooLong => "S33\r",
            Notice::Locked => "ELOCKED\r",
            Notice::Unlocked => "OK\r",
        }
        .into()
    }

    /// No reply is long enough to be streamed.
    fn broken_off(&self, _received: &[u8], _said: &[u8]) -> Option<usize> {
        None
    }

    fn noise(&self, rng: &mut Rng) -> Vec<u8> {
        Vec::from_iter((0..rng.u8(1..6)).map(|_| pick(rng, &[0, 0x7f, 0xff, b'\r'])))
    }

    fn suffers(&self, fault: Fault) -> bool {
        !matches!(
            fault,
            Fault::LostOpeningMark | Fault::LostClosingMark | Fault::Relock
        )
    }

    fn can_end_in(&self, outcome: Outcome) -> bool {
        outcome != Outcome::Busy
    }

    fn has_indications(&self) -> bool {
        false
    }
}

/// The address, if there is one, and the commands.
fn split(line: &[u8]) -> (&[u8], &[u8]) {
    line.split_at(
        line.iter()
            .take_while(|it| !it.is_ascii_alphabetic())
            .count(),
    )
}

fn holds(commands: &[u8], request: &[u8]) -> bool {
    commands.windows(request.len()).any(|it| it == request)
}
