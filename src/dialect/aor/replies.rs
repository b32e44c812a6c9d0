//! What the radio's lines mean.

use super::cursors;
use super::reading::{self, ParsedWord};
use super::table::AorRow;
use crate::dialect::meaning::{Interpreter, Meaning, Squelch, decimal};
use crate::dialect::text::{Grammar, LineKind};
use crate::dialect::{Command, Reply};
use crate::text::Printable;

pub const OPENED: &str = "squelch_open";
pub const CLOSED: &str = "squelch_closed";

pub const INTERPRETER: Interpreter = Interpreter {
    decode: |_, line| squelch(line).map(Meaning::Squelch),
    ..Interpreter::NONE
};

/// A sweep has 4 lines or 32, and counts down to this one.
const END_OF_SWEEP: &[u8] = b"DS0031:";

pub struct AorGrammar;

impl Grammar for AorGrammar {
    const IGNORED: &[u8] = reading::FLOW_CONTROL;
    const HAS_ONE_ENDING: bool = true;

    fn classify(&mut self, line: &[u8], asked: Option<(&Command, usize)>) -> LineKind {
        if is_damaged(line) {
            return LineKind::Broken;
        }
        if let Some(kind) = report_kind(line) {
            return LineKind::Indication(kind);
        }
        let Some((command, lines_so_far)) = asked else {
            return LineKind::Reply;
        };
        if command.request().is_empty() {
            return LineKind::Last;
        }
        // Each command on a line may draw an error of its own, so only silence ends such a reply.
        let ParsedWord::One(row) = reading::read(command.request()) else {
            return LineKind::Reply;
        };
        match line.trim_ascii() {
            b"?" | b"ELOCKED" => LineKind::Last,
            b"" if row.is_acknowledged => LineKind::Last,
            // It may be how a list of unknown length ends.
            b"" if row.reply == Reply::Silence && lines_so_far > 0 => LineKind::Reply,
            line if !belongs(line, command, row) => LineKind::Broken,
            line if lines_so_far == 0 && !cursors::is_in_place(command, line) => LineKind::Broken,
            line if line.starts_with(END_OF_SWEEP) => LineKind::Last,
            _ => LineKind::Reply,
        }
    }
}

fn belongs(line: &[u8], command: &Command, row: &AorRow) -> bool {
    let folded = reading::folded(command.request());
    line.starts_with(&folded[..folded.len().min(2)])
        || row
            .starts
            .iter()
            .any(|start| line.starts_with(start.as_bytes()))
}

/// `LC185 VA RF0145500000` or `LC%128 VA`, but not the `LC1` that answers a query.
fn report_kind(line: &[u8]) -> Option<&'static str> {
    let (kind, rest) = match line.strip_prefix(b"LC")? {
        [b'%', rest @ ..] => (CLOSED, rest),
        [b' ', rest @ ..] | rest => (OPENED, rest),
    };
    let (level, rest) = rest.split_at_checked(3)?;
    (level.iter().all(u8::is_ascii_digit) && rest.starts_with(b" ")).then_some(kind)
}

fn squelch(line: &[u8]) -> Option<Squelch> {
    let open = report_kind(line)? == OPENED;
    let fields = line[2..].split(|byte| byte.is_ascii_whitespace() || *byte == b'%');
    let mut fields = fields.filter(|field| !field.is_empty());
    Some(Squelch {
        open,
        level: decimal(fields.next()?)?,
        source: Printable(fields.next()?).to_string(),
        frequency_hz: fields.find_map(|field| decimal(field.strip_prefix(b"RF")?)),
    })
}

/// Junk, or the stump of a line with a report run into it. A label may hold any byte, and may read
/// like a report if it is no longer than a label can be.
fn is_damaged(line: &[u8]) -> bool {
    let (fields, label, longest) = split_label(line);
    let searched = if label.len() > longest { line } else { fields };
    let fields = fields.strip_prefix(b"\x01").unwrap_or(fields);
    !fields.iter().all(|byte| matches!(byte, b' '..=b'~'))
        || (1..searched.len()).any(|start| report_kind(&line[start..]).is_some())
}

/// What stands before a line's label, the label, and how long that may be.
fn split_label(line: &[u8]) -> (&[u8], &[u8], usize) {
    let mut starts = (0..line.len()).filter(|&at| at == 0 || line[at - 1] == b' ');
    let found = starts.find_map(|at| match line[at..] {
        [b'T', b'M' | b'T', ..] => Some((at + 2, 12)),
        [b'T', b'B', _, ..] => Some((at + 3, 8)),
        [b'O', b'M', _, b' ', ..] => Some((at + 4, 48)),
        _ => None,
    });
    let (start, longest) = found.unwrap_or((line.len(), 0));
    (&line[..start], &line[start..], longest)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_report_that_runs_into_a_stump_of_any_length_is_no_reply() {
        for reply in [&b"\x0100"[..], b"VR0101", b"MW A:50 TBAAir", b"MXA00 TMAir"] {
            assert_eq!(AorGrammar.classify(reply, None), LineKind::Reply);
            for len in 1..=reply.len() {
                let line = [&reply[..len], b"LC166 MA01 RF0145225000"].concat();
                assert_eq!(
                    AorGrammar.classify(&line, None),
                    LineKind::Broken,
                    "{line:?}"
                );
            }
        }
    }
}
