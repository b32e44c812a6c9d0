//! A line, cut into its leading digits and its one command.
//!
//! The controller acts on each code, macro and command as soon as it has read it. A line with more
//! behind its command would get that past every check, and so is not understood.

use std::ops::RangeInclusive;

use super::table::{self, Parameters, SrsRow};
use crate::dialect::normalise;

pub const CODE: RangeInclusive<usize> = 3..=20;
/// The lengths at which digits are more likely a code than a macro, or a code and a macro.
pub const USUAL_CODE: RangeInclusive<usize> = 4..=6;

pub fn could_be_code(keys: &[u8]) -> bool {
    CODE.contains(&keys.len()) && keys.iter().all(u8::is_ascii_digit)
}

pub struct ParsedLine {
    /// An unlock code, a macro, both or neither. A `*` or a space between two digits stays.
    pub digits: Vec<u8>,
    pub body: Body,
}

pub enum Body {
    Empty,
    Known(Invocation),
    /// Nothing in it is a command that the table has.
    Unknown(Vec<u8>),
    /// More than one command, less than one, or bytes that are no keys.
    Malformed,
}

pub struct Invocation {
    pub name: &'static str,
    pub row: &'static SrsRow,
    /// The command, in a form that can be read in only one way.
    pub keys: Vec<u8>,
}

impl Invocation {
    pub fn parameters(&self) -> &[u8] {
        &self.keys[4..]
    }

    /// The parameters without their `D`.
    pub fn number(&self) -> &[u8] {
        let parameters = self.parameters();
        parameters.strip_suffix(b"D").unwrap_or(parameters)
    }

    /// Whether nothing that is typed next could belong to it. The longest number that the table
    /// allows is no such sign, since other firmware may allow more.
    pub fn is_finished(&self) -> bool {
        match self.row.parameters {
            Parameters::Digits(_) => true,
            Parameters::Keys if self.name != "224" => false,
            _ => self.keys[0] == b'C' && self.parameters().ends_with(b"D"),
        }
    }
}

/// Only what cannot change a line's meaning is left out: a `*` or spaces at the edges of its parts.
pub fn parse(line: &[u8]) -> ParsedLine {
    let is_lead = |key: &&u8| matches!(key, b'0'..=b'9' | b'*' | b' ');
    let (mut digits, typed) = line.split_at(line.iter().take_while(is_lead).count());
    while let [b'*' | b' ', inner @ ..] | [inner @ .., b'*' | b' '] = digits {
        digits = inner;
    }
    let (rest, keys) = (typed.to_ascii_uppercase(), normalise(typed));
    let body = match table::find(&rest) {
        _ if !is_printable(typed) => Body::Malformed,
        Some((name, row)) if has_early_space(name, row, &typed[4..]) => Body::Malformed,
        Some((name, row)) => {
            let tail = parameters(row.parameters, rest[0] == b'S', &typed[4..]);
            tail.map_or(Body::Malformed, |tail| {
                let keys = [&rest[..4], &tail].concat();
                Body::Known(Invocation { name, row, keys })
            })
        }
        None if rest.is_empty() => Body::Empty,
        None if holds_command(&keys) || ends_in_half_a_name(&keys) => Body::Malformed,
        None => Body::Unknown(rest),
    };
    let digits = digits.to_vec();
    ParsedLine { digits, body }
}

/// Nobody knows what the controller makes of any other byte.
pub fn is_printable(line: &[u8]) -> bool {
    line.iter().all(|byte| matches!(byte, b' '..=b'~'))
}

/// The controller takes a port's digit, or a code, from directly behind the command's name.
fn has_early_space(name: &str, row: &SrsRow, typed: &[u8]) -> bool {
    let is_allowed = match row.parameters {
        Parameters::Digits(0) | Parameters::Fields | Parameters::Text => true,
        _ => table::ONE_NUMBER.contains(name),
    };
    !is_allowed && typed.trim_ascii_end().starts_with(b" ")
}

fn parameters(shape: Parameters, is_plain: bool, typed: &[u8]) -> Option<Vec<u8>> {
    let keys = typed.trim_ascii().to_ascii_uppercase();
    let bare = keys.strip_suffix(b"D").unwrap_or(&keys);
    let holds_only = |more: &[u8]| (bare.iter()).all(|it| it.is_ascii_digit() || more.contains(it));
    let fits = match shape {
        Parameters::Digits(count) => holds_only(b"") && bare.len() == count,
        Parameters::Number(most) => holds_only(b"") && bare.len() <= most,
        Parameters::Code => holds_only(b"") && bare.len() <= *CODE.end(),
        Parameters::Fields => holds_only(b"B "),
        Parameters::Keys => holds_only(b"ABCD*# ") && !holds_command(&normalise(&keys)),
        // `!` abandons the text, and what follows would be commands again.
        Parameters::Text if is_plain => {
            let text = keys.strip_suffix(b"!").unwrap_or(&keys);
            return (!text.contains(&b'!')).then(|| typed.to_vec());
        }
        Parameters::Text => holds_only(b" "),
    };
    fits.then_some(keys)
}

fn holds_command(keys: &[u8]) -> bool {
    keys.windows(4).any(|name| table::find(name).is_some())
}

/// The next line, which may be another session's, could complete it.
fn ends_in_half_a_name(keys: &[u8]) -> bool {
    let mut tail = keys
        .iter()
        .rev()
        .take(3)
        .skip_while(|key| key.is_ascii_digit());
    matches!(tail.next(), Some(b'C' | b'S'))
}

/// `S116` does what `C116` does, and a macro may follow an unlock code.
pub fn is_denied_by(line: &[u8], prefix: &[u8]) -> bool {
    let plain = |text: &[u8]| -> Vec<u8> {
        let keys = normalise(text)
            .into_owned()
            .into_iter()
            .filter(|&key| key != b'*');
        keys.map(|key| if key == b'S' { b'C' } else { key })
            .collect()
    };
    let (line, prefix) = (plain(line), plain(prefix));
    let digits = line.iter().take_while(|key| key.is_ascii_digit()).count();
    let last_start = match table::find(&line[digits..]) {
        Some((_, row)) if row.parameters != Parameters::Code => digits,
        _ => line.len(),
    };
    (0..=last_start).any(|start| line[start..].starts_with(&prefix))
}
