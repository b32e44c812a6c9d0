//! The SRS repeater controller, as its clients know it. Each locked command carries a code.

use std::time::Duration;

use fastrand::Rng;

use crate::dialect::Access::{Full, Operate, Read};
use crate::dialect::{Notice, Ptt};
use crate::engine::Outcome;
use crate::secret::Secret;
use crate::sim::Quirk;
use crate::testing::simulation::device::{Order, OrderKind, Piece, Profile};
use crate::testing::simulation::fault::Fault;
use crate::testing::simulation::pick;
use crate::testing::simulation::plan::Plan;
use crate::testing::simulation::task::Program;

const SUPER: &str = "123456";
const ORDINARY: &str = "654321";
const WRONG: &str = "111111";

const DTMF: u32 = 1 << 2;
const ACTIVITY: u32 = 1 << 3;
const LINKS: u32 = 1 << 4;

const READS: &[&str] = &[
    "C007", "C117", "C313", "C3391", "C3322", "C36C", "C40A1", "C010",
];
/// The proxy cannot know whether these will be answered.
const UNCERTAIN: &[&str] = &["C298", "C299", "C330", "C331", "C224", "C10B", "C22A"];

pub struct SrsProfile;

impl Profile for SrsProfile {
    fn name(&self) -> &'static str {
        "srs-controller"
    }

    fn adjust(&self, plan: &mut Plan) {
        plan.settings.password = Some(Secret::new(SUPER));
        plan.radio.password = None;
        plan.busy_time = Duration::from_secs(8);
        // It can take two probes to notice that reports have stopped.
        plan.settings.probe_interval /= 2;
    }

    fn order(&self, rng: &mut Rng) -> Order {
        let code = pick(rng, &[SUPER, ORDINARY, ORDINARY, ORDINARY]);
        let coded = |command: &str, access| Order::new(format!("{code}{command}"), access);
        match rng.u32(..200) {
            0 => coded("C000", Full).of_kind(OrderKind::Reset),
            1..5 => Order::new(format!("{WRONG}{}", pick(rng, READS)), Read),
            5..11 => coded("C10B0B4D", Full),
            11..13 => coded("C22401113D", Full),
            13..17 => coded(pick(rng, &["XC2980", "C002"]), Full).of_kind(OrderKind::Forbidden),
            17..29 => coded("C2980", Operate).with_ptt(Ptt::Keys),
            29..37 => Order::new("C299", Operate).with_ptt(Ptt::Unkeys),
            37..41 => coded("C303", Operate).with_ptt(Ptt::Unkeys),
            41..53 => {
                let on = rng.u32(..8) << 2;
                let (off, reply) = (u32::MAX, b":ok\r\n");
                coded(&format!("C22A{on}D"), Read).of_kind(OrderKind::Switch { on, off, reply })
            }
            53..70 => coded(pick(rng, &["C3301", "C3311", "C3302", "C3312"]), Operate),
            70..120 => Order::new(pick(rng, &["C001", "C005"]), Read),
            _ => coded(pick(rng, READS), Read),
        }
    }

    fn programs(&self) -> &'static [Program] {
        &[Program {
            round: |_| ["C005"; 3].map(|line| Order::new(line, Read)).into(),
            rest_ms: 1000,
        }]
    }

    fn unkeys(&self, line: &[u8]) -> bool {
        matches!(line, b"C299" | b"C303")
    }

    fn checkup(&self) -> Vec<Order> {
        ["C005", "C001"].map(|line| Order::new(line, Read)).into()
    }

    fn is_housekeeping(&self, line: &[u8]) -> bool {
        matches!(
            line,
            b"*" | b"C001" | b"C005" | b"C299" | b"C303" | b"123456C22A28D"
        )
    }

    fn silence_allowed(&self, line: &[u8]) -> Option<Duration> {
        let is_uncertain = UNCERTAIN
            .iter()
            .any(|it| split(line).1.starts_with(it.as_bytes()));
        (is_uncertain || line == b"C303").then_some(Duration::from_secs(1))
    }

    fn needs_no_ending(&self, line: &[u8]) -> bool {
        split(line).1.starts_with(b"C")
    }

    fn rights(&self, line: &[u8]) -> (u8, u8) {
        let (code, command) = split(line);
        let given = match str::from_utf8(code) {
            Ok(SUPER) => 2,
            Ok(ORDINARY) => 1,
            _ => 0,
        };
        let is_super = command.starts_with(b"C10B");
        (given, u8::from(!code.is_empty()) + u8::from(is_super))
    }

    fn indication_tail(&self) -> usize {
        b"\r\n".len()
    }

    fn is_secret(&self, indication: &[u8]) -> bool {
        self.needs(indication) == DTMF
    }

    fn is_denied_by(&self, line: &[u8], lead: &[u8]) -> bool {
        line.starts_with(lead) || split(line).1.starts_with(lead)
    }

    fn cut(&self, bytes: &[u8]) -> Option<(Piece, usize)> {
        let len = bytes.iter().position(|&byte| byte == b'\n')? + 1;
        Some(match bytes[0] {
            b'[' | b'{' | b'<' => (Piece::Indication(bytes[..len].to_vec()), len),
            _ => (Piece::Reply, len),
        })
    }

    fn notice(&self, notice: Notice, _order: &Order) -> Vec<u8> {
        match notice {
            Notice::Busy | Notice::NotAllowed | Notice::TooLong => "",
            Notice::Locked => "ELOCKED\r\n",
            Notice::Unlocked => "OK\r\n",
        }
        .into()
    }

    /// No reply is long enough to be streamed.
    fn broken_off(&self, _received: &[u8], _said: &[u8]) -> Option<usize> {
        None
    }

    fn noise(&self, rng: &mut Rng) -> Vec<u8> {
        Vec::from_iter((0..rng.u8(1..6)).map(|_| pick(rng, &[0, 0x80, 0xfe, 0xff])))
    }

    fn suffers(&self, fault: Fault) -> bool {
        // No client sets a frequency.
        !matches!(
            fault,
            Fault::Quirk(Quirk::Rounding | Quirk::SlowBandChange)
                | Fault::LostOpeningMark
                | Fault::LostClosingMark
                | Fault::Relock
        )
    }

    fn can_end_in(&self, outcome: Outcome) -> bool {
        outcome != Outcome::Error
    }

    fn needs(&self, indication: &[u8]) -> u32 {
        match indication[0] {
            b'<' => DTMF,
            b'[' => ACTIVITY,
            _ => LINKS,
        }
    }
}

/// The code, if there is one, and the command.
fn split(line: &[u8]) -> (&[u8], &[u8]) {
    line.split_at(line.iter().take_while(|it| it.is_ascii_digit()).count())
}
