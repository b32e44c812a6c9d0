//! From a client's line to a [`Command`].

use super::frame::{XOFF, XON, framed};
use super::table::{self, Argument, BarrettClass, BarrettRow, LONGEST_NAME};
use super::{Barrett, selection, subscription};
use crate::dialect::text;
use crate::dialect::{Access, Command, Flags, Ptt, Reply, Scope, normalise};

/// What firmware might act on wherever it stands: CR, LF, flow control and the editing keys.
const ACTIVE: &[u8] = b"\r\n\x11\x13\x03\x08\x15\x18\x7f";

pub fn describe(radio: &Barrett, line: &[u8], flags: Flags) -> Command {
    if line.iter().all(|&byte| byte == 0) {
        return text::blank();
    }
    let name = normalise(line);
    let row = table::find(&name);
    let text_from = match row {
        Some((_, row)) if row.argument == Argument::Text => row.name.len(),
        Some(_) => usize::MAX,
        None => LONGEST_NAME,
    };
    let local = |reply| text::command(line, Access::Read, Reply::Frame).answered_with(reply);
    if name.is_empty() || !has_one_reading(line, text_from) {
        let is_ale = line.starts_with(b"A");
        return local(framed(if is_ale { b"EV00" } else { b"E0" }));
    }
    if let Some(switch) = subscription::answer(&name, flags) {
        let stands_for = switch.stands_for.map(own).map(Box::new);
        let is_against_settings = !radio.indications && name == subscription::TURN_ON;
        return Command {
            access: if is_against_settings {
                Access::Full
            } else {
                Access::Read
            },
            flags: Some(switch.flags),
            stands_for,
            ..local(switch.reply)
        };
    }
    match row {
        Some(row) => known(line, &name, row),
        None => Command {
            slow: true,
            selection: selection::of_unknown(&name),
            secret: name.starts_with(b"UNLOCK"),
            ..text::command(line, Access::Full, Reply::Frame)
        },
    }
}

/// A command of the proxy's own, which goes to the radio even if a client's would not.
pub fn own(line: &[u8]) -> Command {
    match table::find(line) {
        Some(row) => known(line, line, row),
        None => Command {
            is_stored: line == subscription::TURN_ON,
            ..text::command(line, Access::Full, Reply::Frame)
        },
    }
}

/// `text` is the normalised form of `line`.
fn known(line: &[u8], text: &[u8], (place, row): (usize, &BarrettRow)) -> Command {
    let &BarrettRow { name, class, .. } = row;
    let argument = &text[name.len()..];
    let access = match class {
        BarrettClass::Read => Access::Read,
        BarrettClass::Configure | BarrettClass::Erase | BarrettClass::Reset => Access::Full,
        BarrettClass::Operate | BarrettClass::Key | BarrettClass::Unkey => Access::Operate,
        BarrettClass::Call | BarrettClass::AleCall | BarrettClass::Cancel => Access::Operate,
    };
    let resets = class == BarrettClass::Reset;
    Command {
        ptt: match class {
            BarrettClass::Key => Ptt::Keys,
            BarrettClass::Unkey => Ptt::Unkeys,
            BarrettClass::AleCall => Ptt::Calls,
            _ => Ptt::Untouched,
        },
        selection: selection::of_known(row, argument),
        switch: selection::switch(row, argument),
        scope: scope(row),
        slow: matches!(
            class,
            BarrettClass::Call | BarrettClass::AleCall | BarrettClass::Erase
        ),
        is_call: class == BarrettClass::Call,
        lengthy: is_listing(name),
        urgent: matches!(class, BarrettClass::Unkey | BarrettClass::Cancel),
        shareable: class == BarrettClass::Read,
        resets,
        row: Some(place),
        ..text::command(
            line,
            access,
            if resets { Reply::None } else { Reply::Frame },
        )
    }
}

fn scope(row: &BarrettRow) -> Scope {
    match (row.name, row.class) {
        // These begin and end a secure call, during which the frequencies cannot be read.
        (b"XZV" | b"XZH", _) => Scope::Settings,
        (
            _,
            BarrettClass::Call | BarrettClass::AleCall | BarrettClass::Key | BarrettClass::Unkey,
        ) => Scope::Activity,
        // Transmitting stops a scan.
        (b"IS" | b"IP" | b"IOL" | b"AISTAT" | b"AILTBL" | b"AILQA", _) => Scope::Activity,
        _ => Scope::Settings,
    }
}

/// A thousand channels take some twenty seconds at 9600 baud.
fn is_listing(name: &[u8]) -> bool {
    match name {
        b"AILTBL" => false,
        _ => name.starts_with(b"IDF") || name == b"IDL" || name.ends_with(b"TBL"),
    }
}

/// Whether any firmware would read the command in `line` as [`normalise`] does.
///
/// A control character within a command might end or edit it. A byte with bit 7 set might be kept,
/// skipped or read without the bit, which is harmless only in the text that follows the first
/// `text_from` characters.
fn has_one_reading(line: &[u8], text_from: usize) -> bool {
    let is_padding = |byte: &&u8| byte.is_ascii_control() && !matches!(**byte, XON | XOFF);
    let line = &line[line.iter().take_while(is_padding).count()..];
    let end = line.iter().rposition(|&byte| byte != 0);
    let mut characters = 0;
    line[..end.map_or(0, |end| end + 1)].iter().all(|&byte| {
        characters += usize::from(byte.is_ascii_graphic());
        if byte.is_ascii() {
            !byte.is_ascii_control()
        } else {
            characters >= text_from && !ACTIVE.contains(&(byte & 0x7f))
        }
    })
}
