//! A receiver's messages, and whether they answer what was asked.

use super::message::{Message, Part, number, take_word};
use super::table::{CHANNEL_SETTINGS, HarrisClass, OPTIONAL_SETTINGS, SETTINGS};
use crate::dialect::text::{Grammar, LineKind};
use crate::dialect::{Command, Reply, normalise};

/// The bits of the status that are errors.
const ERRORS: [(u32, &str); 4] = [
    (
        3,
        "the message arrived damaged; check the speed, the parity and the cable",
    ),
    (4, "the message is malformed"),
    (5, "the message overflowed the receiver's buffer"),
    (
        6,
        "the command is not possible now, or needs remote control",
    ),
];

/// What a report is about.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ReportKind {
    Setting(&'static [u8]),
    Channel(u32),
    Group(u32),
    Numbered(u32),
}

/// One message from a receiver.
pub struct StatusByte {
    /// Those that the manual has.
    pub reports: Vec<ReportKind>,
    pub error: Option<&'static str>,
}

impl StatusByte {
    /// `None` unless the line is a run of reports that ends in the current status.
    pub fn parse(line: &[u8]) -> Option<Self> {
        if !line.iter().all(is_printable) {
            return None;
        }
        let text = normalise(line);
        let (mut rest, mut reports) = (&text[..], Vec::new());
        loop {
            let (name, value) = take_word(&mut rest)?;
            let first = number(value.split(|&byte| byte == b',').next()?);
            match name {
                b"S" if rest.is_empty() => {
                    let bits = number(value).filter(|&bits| bits < 128)?;
                    let error = ERRORS
                        .iter()
                        .find(|it| bits >> it.0 & 1 == 1)
                        .map(|it| it.1);
                    return Some(Self { reports, error });
                }
                b"#" => {
                    let data = rest.strip_prefix(b"[")?;
                    rest = &data[data.iter().position(|&byte| byte == b']')? + 1..];
                    // The manual gives the Who Are You report both numbers.
                    reports.push(ReportKind::Numbered(if first? == 15 { 16 } else { first? }));
                }
                b"," => {}
                b"H" => reports.push(ReportKind::Channel(first?)),
                b"X" => reports.push(ReportKind::Group(first?)),
                [b'A'..=b'Z', ..] if value.iter().any(u8::is_ascii_digit) => {
                    reports.extend(setting(name));
                }
                _ => return None,
            }
        }
    }
}

/// The reports that a message asks for, each as often as it is asked.
#[derive(Default)]
struct DueReports {
    due: Vec<ReportKind>,
    possible: Vec<ReportKind>,
}

impl DueReports {
    fn by(message: &Message) -> Self {
        let mut asked = Self::default();
        let requests = (message.parts.iter()).filter(|part| part.class() == HarrisClass::Request);
        requests.for_each(|part| asked.add(part));
        asked
    }

    fn add(&mut self, request: &Part) {
        let number = number(request.parameters);
        let (heading, settings) = match request.name {
            b"G" => (None, &SETTINGS[..]),
            b"H" => (number.map(ReportKind::Channel), &CHANNEL_SETTINGS[..]),
            b"T" => (None, &request.listed[..]),
            b"X" => (number.map(ReportKind::Group), &[][..]),
            _ => (number.map(ReportKind::Numbered), &[][..]),
        };
        self.due.extend(heading);
        self.due
            .extend(settings.iter().filter_map(|it| setting(it)));
        self.possible
            .extend(request.perhaps_listed.and_then(setting));
    }

    fn allows(&self, report: &ReportKind) -> bool {
        self.due.contains(report) || self.possible.contains(report)
    }

    /// The reports that are due and not among `given`.
    fn missing(&self, given: &[ReportKind]) -> impl Iterator<Item = ReportKind> {
        let mut unmatched = given.to_vec();
        self.due.iter().copied().filter(move |report| {
            let found = unmatched.iter().position(|it| it == report);
            found.map(|at| unmatched.swap_remove(at)).is_none()
        })
    }
}

pub struct Reports;

impl Grammar for Reports {
    fn classify(&mut self, line: &[u8], asked: Option<(&Command, usize)>) -> LineKind {
        let command = asked.map(|(command, _)| command);
        let text = normalise(command.map_or(&[], Command::request));
        match (StatusByte::parse(line), command) {
            (Some(status), Some(command)) => fit(&status, &Message::parse(&text), command.reply),
            (Some(_), None) => LineKind::Reply,
            // These two come from another radiomux.
            _ if line == b"ELOCKED" => LineKind::Last,
            (_, None) if line == b"OK" => LineKind::Last,
            _ if line == b"OK" && text.starts_with(b"UNLOCK") => LineKind::Last,
            (_, Some(_)) if line.iter().any(u8::is_ascii_graphic) => LineKind::Broken,
            _ => LineKind::Noise,
        }
    }
}

/// Several requests may draw one line or several. A line that answers them all is the last, and
/// otherwise silence ends the reply.
fn fit(status: &StatusByte, message: &Message, reply: Reply) -> LineKind {
    let asked = DueReports::by(message);
    let mut missing = asked.missing(&status.reports);
    let is_optional =
        |report| matches!(report, ReportKind::Setting(it) if OPTIONAL_SETTINGS.contains(&it));
    if message.has_unknown_part() {
        LineKind::Reply
    } else if !status.reports.iter().all(|report| asked.allows(report)) {
        LineKind::Broken
    } else if reply != Reply::Lines(1) {
        missing.next().map_or(LineKind::Last, |_| LineKind::Reply)
    } else if status.error.is_some() || missing.all(is_optional) {
        LineKind::Last
    } else {
        LineKind::Broken
    }
}

fn setting(name: &[u8]) -> Option<ReportKind> {
    let known = SETTINGS.into_iter().find(|&it| it == name);
    known.map(ReportKind::Setting)
}

fn is_printable(byte: &u8) -> bool {
    byte.is_ascii_graphic() || *byte == b' '
}
