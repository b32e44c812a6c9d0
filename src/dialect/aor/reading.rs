//! What the radio could take a line for.

use super::table::{self, AorRow, Role};
use crate::dialect::Access;

pub enum ParsedWord {
    One(&'static AorRow),
    /// Words that are each a plain command with nothing to report, as in `RF145.5 MD1`.
    Several(Vec<&'static AorRow>),
    Unknown,
}

/// The line as typed, less whatever could make a radio read it otherwise than [`read`] does: no
/// control character but a leading arrow or ^A, and no bit 7 except in a label.
pub fn sanitise(line: &[u8]) -> Vec<u8> {
    let mut kept = Vec::with_capacity(line.len());
    for &byte in line {
        let is_kept = match byte & 0x7f {
            0x01 | 0x1c..=0x1f => kept.is_empty(),
            b' ' => !kept.is_empty(),
            ascii => !ascii.is_ascii_control(),
        };
        kept.extend(is_kept.then_some(byte));
    }
    let mut wire = Vec::from_iter(kept.iter().map(|byte| byte & 0x7f));
    if let Some((_, text)) = table::find(&wire) {
        wire[text..].copy_from_slice(&kept[text..]);
    }
    wire
}

/// `wire` has been through [`sanitise`].
pub fn read(wire: &[u8]) -> ParsedWord {
    if let Some((row, _)) = table::find(wire) {
        // Should a space end the text of `TS`, what follows must not run on its access.
        let outranks =
            |word| row_of(word).is_some_and(|it| it.access > row.access || it.role != Role::Plain);
        return if row.access < Access::Full && words(wire).skip(1).any(outranks) {
            ParsedWord::Unknown
        } else {
            ParsedWord::One(row)
        };
    }
    let is_plain_set = |row: &&AorRow| row.access > Access::Read && row.role == Role::Plain;
    let rows = words(wire).map(|word| row_of(word).filter(is_plain_set));
    rows.collect::<Option<_>>()
        .map_or(ParsedWord::Unknown, ParsedWord::Several)
}

/// Whether an unknown line could carry out a command that the proxy has to see by itself.
pub fn may_hide_a_role(wire: &[u8]) -> bool {
    let pages = |word| row_of(word).is_some_and(|row| row.role == Role::ListsChannels);
    contains(wire, b"EX") || contains(wire, b"LC") || words(wire).any(pages)
}

/// Whether any command on the line may begin with `prefix`, in either case.
pub fn may_hold(line: &[u8], prefix: &[u8]) -> bool {
    let (wire, prefix) = (sanitise(line), folded(&sanitise(prefix)));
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

fn row_of(word: &[u8]) -> Option<&'static AorRow> {
    Some(table::find(word)?.0)
}
