//! What the scanner's lines mean. A reply is one line, and begins with its command's name.

use super::commands::SEARCH;
use super::table::{self, NAME_LENGTH};
use crate::dialect::text::{Grammar, LineKind};
use crate::dialect::{Access, Command, LeaseUse, ReplyClass, normalise};

pub struct UnidenGrammar;

impl Grammar for UnidenGrammar {
    fn classify(&mut self, line: &[u8], asked: Option<(&Command, usize)>) -> LineKind {
        let asked = asked.map(|(command, _)| command);
        let starts_search = asked.is_some_and(|it| it.lease == LeaseUse::Takes(&SEARCH));
        match ahead_of_report(line) {
            // Nothing but its first report acknowledges `CSC,ON`.
            Some([]) if starts_search => LineKind::Reply,
            Some([]) => LineKind::Stream,
            // A reply was cut, and the stream ran into it.
            Some(_) => LineKind::Broken,
            None if !line.iter().any(u8::is_ascii_graphic) => LineKind::Noise,
            None if could_answer(line, asked) => LineKind::Reply,
            None => LineKind::Broken,
        }
    }
}

pub fn judge(line: &[u8]) -> ReplyClass {
    match explain_error(line) {
        _ if line == b"ELOCKED" => ReplyClass::Locked,
        Some(_) => ReplyClass::Failed,
        None => ReplyClass::Done,
    }
}

pub fn explain_error(line: &[u8]) -> Option<&'static str> {
    // An error comes bare, or after the command's name.
    match line.splitn(2, |&byte| byte == b',').last()? {
        b"ERR" => Some("the command or one of its values is wrong"),
        b"NG" => Some("the command is not possible now, or needs program mode (PRG)"),
        b"FER" | b"ORER" => Some("the command arrived damaged; check the speed and the cable"),
        _ => None,
    }
}

fn could_answer(line: &[u8], asked: Option<&Command>) -> bool {
    let name = line.split(|&byte| byte == b',').next().unwrap_or(line);
    let is_legible = name.iter().all(|byte| matches!(byte, b' '..=b'~'));
    let Some(command) = asked else {
        return is_legible;
    };
    let mut wanted = normalise(command.request()).into_owned();
    wanted.truncate(NAME_LENGTH);
    match line {
        b"OK" => command.access != Access::Read,
        _ if name == line && judge(line) != ReplyClass::Done => true,
        _ if name == wanted => name != line,
        // There is no telling how an unknown command is answered.
        _ => is_legible && table::find(&wanted).is_none() && table::find(name).is_none(),
    }
}

/// If the line ends in `CSC,strength,frequency,squelch`, whatever stands before that.
fn ahead_of_report(line: &[u8]) -> Option<&[u8]> {
    let is_number = |field: &[u8]| !field.is_empty() && field.iter().all(u8::is_ascii_digit);
    let mut fields = line.rsplitn(4, |&byte| byte == b',');
    let is_numeric = fields.by_ref().take(3).all(is_number);
    fields.next()?.strip_suffix(b"CSC").filter(|_| is_numeric)
}
