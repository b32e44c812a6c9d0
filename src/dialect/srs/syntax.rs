//! A line, cut into its leading digits and its one command.
//!
//! The controller acts on each code, macro and command as soon as it has read it. A line with more
//! behind its command would get that past every check, and so is not understood.

use super::table::{self, Parameters, SrsRow};
use crate::dialect::normalise;

pub struct ParsedLine {
    /// An unlock code, a macro, both or neither.
    pub digits: Vec<u8>,
    pub body: Body,
}

pub enum Body {
    Empty,
    Known(Invocation),
    /// Nothing in it is a command that the table has.
    Unknown(Vec<u8>),
    /// More than one command, or less than one.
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
}

pub fn parse(line: &[u8]) -> ParsedLine {
    let keys = normalise(line);
    let is_lead = |key: &&u8| key.is_ascii_digit() || **key == b'*';
    let (lead, rest) = keys.split_at(keys.iter().take_while(is_lead).count());
    let digits = lead.iter().copied().filter(u8::is_ascii_digit).collect();
    let body = match table::find(rest) {
        Some((name, row)) => {
            let typed = typed_after(line, lead.len() + 4);
            parameters(row.parameters, rest[0] == b'S', &typed).map_or(Body::Malformed, |tail| {
                let keys = [&rest[..4], &tail].concat();
                Body::Known(Invocation { name, row, keys })
            })
        }
        None if rest.is_empty() => Body::Empty,
        None if holds_command(rest) || ends_in_half_a_name(rest) => Body::Malformed,
        None => Body::Unknown(rest.to_vec()),
    };
    ParsedLine { digits, body }
}

/// The printable bytes that follow the first `count` keys, with their case and spaces.
fn typed_after(line: &[u8], mut count: usize) -> Vec<u8> {
    let bytes = line.iter().map(|byte| byte & 0x7f);
    let is_skipped = |byte: &u8| {
        let is_skipped = count > 0;
        count -= usize::from(is_skipped && byte.is_ascii_graphic());
        is_skipped
    };
    let printable = bytes.filter(|byte| !byte.is_ascii_control());
    printable.skip_while(is_skipped).collect()
}

fn parameters(shape: Parameters, is_plain: bool, typed: &[u8]) -> Option<Vec<u8>> {
    let keys = normalise(typed).into_owned();
    let bare = keys.strip_suffix(b"D").unwrap_or(&keys);
    let is_numeric = bare.iter().all(u8::is_ascii_digit);
    match shape {
        Parameters::Digits(count) => (is_numeric && bare.len() == count).then_some(keys),
        Parameters::Number(most) => (is_numeric && bare.len() <= most).then_some(keys),
        Parameters::Fields => {
            let fits = bare.iter().all(|key| key.is_ascii_digit() || *key == b'B');
            fits.then(|| typed.trim_ascii().to_ascii_uppercase())
        }
        Parameters::Keys => {
            let fits = keys
                .iter()
                .all(|key| key.is_ascii_digit() || b"ABCD*#".contains(key));
            (fits && !holds_command(&keys)).then_some(keys)
        }
        // `!` abandons the text, and what follows would be commands again.
        Parameters::Text if is_plain => {
            let text = keys.strip_suffix(b"!").unwrap_or(&keys);
            (!text.contains(&b'!')).then(|| typed.to_vec())
        }
        Parameters::Text => is_numeric.then_some(keys),
    }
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
    let last_start = if table::find(&line[digits..]).is_some() {
        digits
    } else {
        line.len()
    };
    (0..=last_start).any(|start| line[start..].starts_with(&prefix))
}
