//! What the radio could take a line for.

use super::table::{self, AorRow, Role};
use crate::dialect::Access;

pub const FLOW_CONTROL: &[u8] = b"\x11\x13";

/// How far along a line a label is looked for. Each DEL on the line repeats the search.
const MOST_COMMANDS: usize = 16;

pub enum ParsedWord {
    One(&'static AorRow),
    /// Words that are each a plain command with nothing to report, as in `RF145.5 MD1`.
    Several(Vec<&'static AorRow>),
    Unknown,
}

/// XON and XOFF are no part of a line, for the radio either.
pub fn without_flow_control(line: &[u8]) -> Vec<u8> {
    Vec::from_iter(line.iter().copied().filter(|it| !FLOW_CONTROL.contains(it)))
}

/// Whether a radio that skips control characters or ignores bit 7 could read the line otherwise
/// than [`read`] does. A label may hold anything that could not end it.
pub fn is_ambiguous(wire: &[u8]) -> bool {
    let (commands, label) = wire.split_at(label_start(wire).unwrap_or(wire.len()));
    let is_plain = |word: &[u8]| match word {
        [0x01 | 0x1c..=0x1f, rest @ ..] | rest => rest.iter().all(u8::is_ascii_graphic),
    };
    !commands.split(|&byte| byte == b' ').all(is_plain)
        || label.iter().any(|byte| b"\r\n".contains(&(byte & 0x7f)))
}

/// Where the text of `TM` or its like begins, however long it is.
pub fn label_start(line: &[u8]) -> Option<usize> {
    let starts = (0..line.len()).filter(|&at| at == 0 || line[at - 1] == b' ');
    (starts.take(MOST_COMMANDS)).find_map(|at| Some(at + table::text_start(&line[at..])?))
}

/// `wire` has no flow control.
pub fn read(wire: &[u8]) -> ParsedWord {
    if let Some(row) = table::find(wire) {
        // Should a space end the text of `TS`, what follows must not run on its access.
        let outranks = |word| {
            table::find(word).is_some_and(|it| it.access > row.access || it.role != Role::Plain)
        };
        return if row.access < Access::Full && words(wire).skip(1).any(outranks) {
            ParsedWord::Unknown
        } else {
            ParsedWord::One(row)
        };
    }
    let is_plain_set = |row: &&AorRow| row.access > Access::Read && row.role == Role::Plain;
    let rows = words(wire).map(|word| table::find(word).filter(is_plain_set));
    rows.collect::<Option<_>>()
        .map_or(ParsedWord::Unknown, ParsedWord::Several)
}

/// Whether an unknown line could carry out a command that the proxy has to see by itself.
pub fn may_hide_a_role(wire: &[u8]) -> bool {
    let pages = |word| table::find(word).is_some_and(|row| row.role == Role::ListsChannels);
    contains(wire, b"EX") || contains(wire, b"LC") || words(wire).any(pages)
}

/// Whether any command on the line may begin with `prefix`, in either case.
pub fn may_hold(line: &[u8], prefix: &[u8]) -> bool {
    let (wire, prefix) = (
        without_flow_control(line),
        folded(&without_flow_control(prefix)),
    );
    let begins = |command: &[u8]| folded(command).starts_with(&prefix);
    match read(&wire) {
        ParsedWord::One(_) => begins(&wire),
        ParsedWord::Several(_) => begins(&wire) || words(&wire).any(begins),
        ParsedWord::Unknown => contains(&wire, &prefix),
    }
}

/// Without spaces. The case is kept, since banks `A` and `a` differ.
pub fn compact(wire: &[u8]) -> Vec<u8> {
    Vec::from_iter(
        wire.iter()
            .map(|byte| byte & 0x7f)
            .filter(|&byte| byte != b' '),
    )
}

pub fn folded(wire: &[u8]) -> Vec<u8> {
    compact(wire).to_ascii_uppercase()
}

pub fn contains(wire: &[u8], part: &[u8]) -> bool {
    let line = folded(wire);
    (0..line.len()).any(|start| line[start..].starts_with(part))
}

pub fn words(wire: &[u8]) -> impl Iterator<Item = &[u8]> {
    wire.split(|byte| byte & 0x7f == b' ')
        .filter(|word| !word.is_empty())
}
