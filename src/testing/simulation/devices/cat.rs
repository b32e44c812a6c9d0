//! Kenwood, Elecraft and Yaesu radios, as their clients know them.

use fastrand::Rng;

use crate::dialect::Access::{Full, Operate, Read};
use crate::dialect::{Notice, Ptt};
use crate::engine::Outcome;
use crate::testing::simulation::device::Knob::{First, Memory, Mode, Second, Transmitter};
use crate::testing::simulation::device::{Order, OrderKind, Piece, Profile, Switch, Tuning};
use crate::testing::simulation::fault::Fault;
use crate::testing::simulation::task::Program;
use crate::testing::simulation::{one_in, pick};

pub struct CatProfile {
    name: &'static str,
    digits: usize,
    /// Each is a list of lines, with spaces between them and `_` for a space within one.
    reads: &'static str,
    /// Those that only the proxy makes.
    own_reads: &'static str,
    /// Some of them are refused.
    sets: &'static str,
    /// They choose the VFO that transmits, or move the radio some other way.
    moves: &'static str,
    /// Splits, and ends that.
    split: [&'static str; 2],
    reports: &'static str,
    keys: &'static str,
    /// The first is the clients'.
    unkeys: &'static str,
    calls: &'static str,
    stops: &'static str,
    modes: &'static [(&'static str, &'static str)],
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
    reads: "FA FB IF MD FR FT SM0 RM EX0060000 MR0001",
    own_reads: "ID AI PS VX KS XT DA MC",
    sets: "MD2 MD3 MD8 AG0100 AG0999",
    moves: "FT0 FT1 FR0 FR0 FR1 FR2 MC003 UP BU03",
    split: ["FT1", "FT0"],
    reports: "AI2",
    keys: "TX TX0 TX1",
    unkeys: "RX",
    calls: "KY_TEST KY_0 AC111",
    stops: "KY0 AC110",
    modes: &[
        ("LSB", "31 0"),
        ("USB", "32 0"),
        ("CW", "33 0"),
        ("PKTUSB", "32 1"),
    ],
    programs: &[transmitting(|rng| KENWOOD.over(rng))],
};

pub static ELECRAFT: CatProfile = CatProfile {
    name: "elecraft",
    digits: 11,
    reads: "FA FB IF TQ MD MD$ FT DS GT GT",
    own_reads: "ID AI PS VX KS XT DT MC FR K2 K3",
    sets: "MD2 MD3 MD8 BW0100 AG999",
    moves: "FT0 FT1 FR0 MC003 UP BN03",
    split: ["FT1", "FT0"],
    reports: "AI1 AI2",
    keys: "TX",
    unkeys: "RX",
    calls: "KY_TEST SWT19",
    stops: "KY_@",
    modes: &[
        ("LSB", "31 0"),
        ("USB", "32 0"),
        ("CW", "33 0"),
        ("PKTUSB", "36 0"),
    ],
    programs: &[transmitting(|rng| ELECRAFT.over(rng))],
};

pub static YAESU: CatProfile = CatProfile {
    name: "yaesu",
    digits: 9,
    reads: "FA FB IF TX MD0 FT SM0 EX032 MR099",
    own_reads: "ID AI PS VX KS XT MC",
    sets: "MD02 MD03 MD0F AG0100 AG0999",
    moves: "FT2 FT2 FT3 MC003 VM SV UP BU0",
    split: ["FT3", "FT2"],
    reports: "AI1",
    keys: "TX1 MX1",
    unkeys: "TX0 MX0",
    calls: "KY1 AC002",
    stops: "KY00 AC000",
    modes: &[
        ("LSB", "31 0"),
        ("USB", "32 0"),
        ("CW", "33 0"),
        ("PKTUSB", "43 0"),
    ],
    programs: &[transmitting(|rng| YAESU.over(rng))],
};

const REPORTS: u32 = 1;

fn is_among(lines: &str, line: &[u8]) -> bool {
    let is_same = |(a, b): (u8, &u8)| a == *b || (a, *b) == (b'_', b' ');
    (lines.split(' ')).any(|it| it.len() == line.len() && it.bytes().zip(line).all(is_same))
}

fn one_of(rng: &mut Rng, lines: &str) -> String {
    pick(rng, &Vec::from_iter(lines.split(' '))).replace('_', " ")
}

/// The proxy may put several commands in one line.
fn commands(line: &[u8]) -> impl Iterator<Item = &[u8]> {
    line.split(|&it| it == b';')
}

fn is_error(message: &[u8]) -> bool {
    matches!(message, b"?;" | b"E;")
}

impl CatProfile {
    fn tune(&self, rng: &mut Rng, name: &str) -> String {
        let hertz = rng.u32(7_000_000..7_200_000);
        format!("{name}{hertz:0width$}", width = self.digits)
    }

    /// It often counts on what it has set for an earlier one.
    fn over(&self, rng: &mut Rng) -> Vec<Order> {
        let mut lines = match rng.u8(..8) {
            0..3 => vec![],
            3..6 => vec![self.tune(rng, "FA")],
            6 => vec![self.tune(rng, "FB"), self.split[0].into()],
            _ => vec![self.split[1].into(), one_of(rng, self.sets)],
        };
        match one_in(rng, 4) {
            true => lines.push(one_of(rng, self.calls)),
            false => lines.extend([one_of(rng, self.keys), self.unkey().into()]),
        }
        Vec::from_iter(lines.iter().map(|it| self.translated(it.as_bytes())))
    }

    fn unkey(&self) -> &'static str {
        self.unkeys.split(' ').next().unwrap_or_default()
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

    fn reports_as_it_replies(&self) -> bool {
        true
    }

    /// Any line may have a fence behind it.
    fn may_answer(&self, line: &[u8], message: &[u8]) -> bool {
        let answers = |read: &[u8]| message.starts_with(read) && self.is_read(read);
        is_error(message) || message.starts_with(b"ID") || commands(line).any(answers)
    }

    fn is_probed_quickly(&self) -> bool {
        true
    }

    fn order(&self, rng: &mut Rng) -> Order {
        let line = match rng.u32(..200) {
            0..2 => return Order::new("PS0", Full).of_kind(OrderKind::Forbidden),
            2 => return Order::new([b'A'; 1025], Read).of_kind(OrderKind::TooLong),
            3..8 => return Order::new("ZZ1", Full),
            8..11 => {
                let kind = OrderKind::Subscribe(REPORTS);
                return Order::new(one_of(rng, self.reports), Read).of_kind(kind);
            }
            11..13 => {
                let (on, off, reply) = (0, REPORTS, b"");
                return Order::new("AI0", Read).of_kind(OrderKind::Switch { on, off, reply });
            }
            13..21 => one_of(rng, self.keys),
            21..37 => self.unkey().into(),
            37..41 => one_of(rng, self.calls),
            41..44 => one_of(rng, self.stops),
            44..48 => one_of(rng, "VX1 VX0"),
            48..60 => self.tune(rng, "FA"),
            60..64 => self.tune(rng, "FB"),
            64..74 => one_of(rng, self.moves),
            74..94 => one_of(rng, self.sets),
            94..110 if self.name == "elecraft" => return Order::new(one_of(rng, "K22 K20"), Read),
            _ => one_of(rng, self.reads),
        };
        self.translated(line.as_bytes())
    }

    fn translated(&self, request: &[u8]) -> Order {
        let access = if self.is_read(request) { Read } else { Operate };
        Order::new(request, access).with_ptt(match request {
            _ if is_among(self.keys, request) => Ptt::Keys,
            _ if is_among(self.calls, request) => Ptt::Calls,
            _ if self.unkeys(request) => Ptt::Unkeys,
            _ => Ptt::Untouched,
        })
    }

    /// Spaces do not count.
    fn is_denied_by(&self, line: &[u8], lead: &[u8]) -> bool {
        let plain = |text: &[u8]| Vec::from_iter(text.iter().copied().filter(|&it| it != b' '));
        plain(line).starts_with(&plain(lead))
    }

    fn is_read(&self, line: &[u8]) -> bool {
        commands(line).all(|it| is_among(self.reads, it) || is_among(self.own_reads, it))
    }

    fn key_and_filler(&self) -> Option<[Order; 2]> {
        let key = self.keys.split(' ').next()?;
        Some([key, "PC050"].map(|it| self.translated(it.as_bytes())))
    }

    fn hamlib_modes(&self) -> &'static [(&'static str, &'static str)] {
        self.modes
    }

    fn names_vfos(&self) -> bool {
        true
    }

    fn programs(&self) -> &'static [Program] {
        self.programs
    }

    fn tuning(&self, line: &[u8]) -> Tuning {
        let text = String::from_utf8_lossy(line);
        let (name, rest) = text.split_at(text.len().min(2));
        match (name, rest) {
            ("FA", "") => Tuning::Shows(&[First]),
            ("FB", "") => Tuning::Shows(&[Second]),
            ("FR" | "FT" | "MC", "") => Tuning::Shows(&[Transmitter]),
            ("IF", "") => Tuning::Shows(&[First, Second, Memory, Transmitter, Mode]),
            ("MD", "" | "0") | ("DA", "") => Tuning::Shows(&[Mode]),
            _ if self.is_read(line) => Tuning::None,
            ("FA", _) => Tuning::Sets(First, rest.into()),
            ("FB", _) => Tuning::Sets(Second, rest.into()),
            ("FT", "2") => Tuning::Sets(Transmitter, "0".into()),
            ("FT", "3") => Tuning::Sets(Transmitter, "1".into()),
            ("FR", "2") | ("MC" | "VM" | "BN", _) => Tuning::Moves,
            ("FR" | "FT", _) => Tuning::Sets(Transmitter, rest.into()),
            ("MD", _) => Tuning::Sets(Mode, format!("{:02X}", line[line.len() - 1])),
            ("UP" | "BU" | "SV", _) => Tuning::Steps,
            ("DA" | "DT" | "XT" | "ZZ", _) => Tuning::Disturbs,
            _ if is_among(self.keys, line) || is_among(self.calls, line) => Tuning::Transmits,
            _ => Tuning::None,
        }
    }

    fn may_be_long(&self, _line: &[u8]) -> bool {
        false
    }

    fn is_activity(&self, line: &[u8]) -> bool {
        self.translated(line).ptt != Ptt::Untouched
            || self.stops_call(line)
            || line.starts_with(b"AI")
    }

    fn stops_call(&self, line: &[u8]) -> bool {
        is_among(self.stops, line)
    }

    fn unkeys(&self, line: &[u8]) -> bool {
        let is_part = |it| is_among(self.unkeys, it) || self.is_read(it);
        commands(line).all(is_part) && !self.is_read(line)
    }

    fn ends_calls_with_session(&self) -> bool {
        true
    }

    fn switch(&self, line: &[u8]) -> Option<Switch> {
        let (off, state): (&[u8], _) = match line {
            b"VX0" | b"VX1" => (b"VX0", Some("vox")),
            b"AI1" | b"AI2" => (b"AI0", Some("reports")),
            _ => return None,
        };
        let is_on = line != off;
        Some(Switch { off, is_on, state })
    }

    fn must_cover(&self) -> &'static [(&'static str, &'static str)] {
        &[
            ("radio", "indication"),
            ("own", "subscription"),
            ("own", "restore"),
            ("own", "switch off"),
        ]
    }

    fn checkup(&self) -> Vec<Order> {
        vec![Order::new("FA", Read), Order::new("PC050", Operate)]
    }

    fn is_housekeeping(&self, line: &[u8]) -> bool {
        self.unkeys(line) || commands(line).all(|it| is_among("K20 K22 K30", it))
    }

    /// After `K22` the reply to `GT` has a fourth digit.
    fn fits_context(&self, order: &Order, reply: &[u8], context: &mut Vec<u8>) -> bool {
        if order.line.starts_with(b"K2") {
            context.clone_from(&order.line);
        }
        order.line != b"GT" || context == b"?" || reply.len() == 6 + usize::from(context == b"K22")
    }

    fn doubt_context(&self, order: &Order, context: &mut Vec<u8>) {
        if order.line.starts_with(b"K2") {
            *context = b"?".into();
        }
    }

    fn moves_cursor(&self, line: &[u8]) -> bool {
        line.starts_with(b"K2") || line.starts_with(b"AI")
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

    /// One error, or none.
    fn relayed_in_doubt(&self, said: &[u8], _order: &Order) -> Vec<Vec<u8>> {
        let said = Some(self.relayed(said)).filter(|_| !said.is_empty());
        // It has missed the command, and may have refused the probe behind that.
        let said = said.unwrap_or(b"?;".into());
        let (errors, answers): (Vec<_>, Vec<_>) = said
            .split_inclusive(|&it| it == b';')
            .partition(|it| is_error(it));
        Vec::from_iter(errors.into_iter().map(Vec::from).chain([answers.concat()]))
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
        self.name == "elecraft" || self.tuning(line) != Tuning::None
    }

    fn can_end_in(&self, outcome: Outcome) -> bool {
        outcome != Outcome::Locked
    }

    fn first_switches(&self) -> u32 {
        0
    }

    fn needs(&self, _indication: &[u8]) -> u32 {
        REPORTS
    }

    /// No command draws one for a session that has not asked.
    fn has_indications(&self) -> bool {
        false
    }
}
