//! Whether a line can be the reply that is due.

use super::reports;
use super::syntax::{self, Body};
use super::table::ReplyForm;
use crate::dialect::text::{Grammar, LineKind};
use crate::dialect::{Command, Probe};

const TEXT_READS: [&str; 6] = ["117", "119", "121", "123", "125", "131"];

pub struct SrsGrammar;

impl Grammar for SrsGrammar {
    fn classify(&mut self, line: &[u8], asked: Option<(&Command, usize)>) -> LineKind {
        let is_damaged = match asked {
            _ if !syntax::is_printable(line) => true,
            Some((command, _)) if reads_text(command) => reports::holds_piece_of_one(line),
            // A bracket is what is left of a report.
            _ => line.iter().any(|byte| b"[]{}<>".contains(byte)),
        };
        match asked {
            None if is_damaged => LineKind::Noise,
            _ if is_damaged => LineKind::Broken,
            _ if matches!(line, b":" | b":o") => LineKind::Broken,
            _ if line == b"ELOCKED" => LineKind::Last,
            Some((command, 0)) => first_line(line, command),
            _ => LineKind::Reply,
        }
    }
}

/// Whether the reply is a text of the owner's choosing.
fn reads_text(command: &Command) -> bool {
    let body = syntax::parse(command.request()).body;
    matches!(body, Body::Known(call) if TEXT_READS.contains(&call.name))
}

fn first_line(line: &[u8], command: &Command) -> LineKind {
    let asked = syntax::parse(command.wire.trim_ascii_end());
    // Digits of another length may be a macro, which can say anything.
    let (Body::Known(call), 0 | 4..=6) = (asked.body, asked.digits.len()) else {
        return LineKind::Reply;
    };
    let is_acknowledgement = line.eq_ignore_ascii_case(b":ok");
    let fits = match (call.name, call.row.answer) {
        // It is for the code, and the data is still to come.
        (_, ReplyForm::Data | ReplyForm::Slow)
            if is_acknowledgement && !asked.digits.is_empty() =>
        {
            return LineKind::Noise;
        }
        ("001", _) => probe_answered(line) == Some(Probe::First),
        ("005", _) => probe_answered(line) == Some(Probe::Second),
        (_, ReplyForm::Data | ReplyForm::Slow) if is_acknowledgement => false,
        // A version, or several numbers.
        ("021" | "10B" | "312" | "339" | "33A", _) => true,
        (name, _) => TEXT_READS.contains(&name) || probe_answered(line).is_none(),
    };
    if fits {
        LineKind::Reply
    } else {
        LineKind::Broken
    }
}

/// C001 gives a version such as `srs0096h`, and C005 six counters.
pub fn probe_answered(line: &[u8]) -> Option<Probe> {
    let line = line.strip_prefix(b":").unwrap_or(line).trim_ascii();
    let numbers = line.split(|byte| !byte.is_ascii_digit());
    let numbers = numbers.filter(|number| !number.is_empty()).count();
    match line.get(..3) {
        Some(start) if start.eq_ignore_ascii_case(b"srs") => (numbers > 0).then_some(Probe::First),
        _ => (numbers == 6 && line.first()?.is_ascii_digit()).then_some(Probe::Second),
    }
}
