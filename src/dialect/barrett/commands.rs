//! From a client's line to a [`Command`].

use std::borrow::Cow;

use bytes::Bytes;

use super::frame::{XOFF, XON};
use super::table::{self, Argument, BarrettClass, BarrettRow, LONGEST_NAME};
use super::{selection, subscription};
use crate::dialect::text;
use crate::dialect::{Access, Command, Flags, Ptt, Reply, Scope, normalise};

pub fn describe(line: &[u8], flags: Flags) -> Command {
    if line.is_empty() {
        return text::blank();
    }
    let name = normalise(line);
    let row = table::find(&name);
    let text_from = match row {
        Some((_, row)) if row.argument == Argument::Text => row.name.len(),
        Some(_) => usize::MAX,
        None => LONGEST_NAME,
    };
    let wire = sanitise(line, text_from);
    let harmless = || text::command(&wire, Access::Read, Reply::Frame);
    if name.is_empty() {
        // Like any empty line it gets no answer. The radio may well give none, and the link would
        // be held waiting for it.
        return harmless().answered_with(Bytes::new());
    }
    if let Some((reply, flags)) = subscription::answer(&name, flags) {
        return Command {
            flags: Some(flags),
            ..harmless().answered_with(reply)
        };
    }
    match row {
        Some(row) => known(&wire, &name, row),
        None => Command {
            slow: true,
            selection: selection::of_unknown(&name),
            secret: name.starts_with(b"UNLOCK"),
            ..text::command(wire, Access::Full, Reply::Frame)
        },
    }
}

/// A command of the proxy's own, which goes to the radio even if a client's would not.
pub fn own(line: &[u8]) -> Command {
    match table::find(line) {
        Some(row) => known(line, line, row),
        None => text::command(line, Access::Full, Reply::Frame),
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

/// The line as typed, less whatever could make a radio read it otherwise than [`normalise`] does.
///
/// Firmware may keep, clear or skip a byte with bit 7 set. So such a byte goes if it hides a
/// control character, and loses the bit unless `text_from` characters have come before it.
fn sanitise(line: &[u8], text_from: usize) -> Cow<'_, [u8]> {
    if line.iter().all(u8::is_ascii_graphic) {
        return line.into();
    }
    let mut wire = Vec::with_capacity(line.len());
    let mut characters = 0;
    for &byte in line {
        let ascii = byte & 0x7f;
        if !ascii.is_ascii_control() {
            wire.push(if characters < text_from { ascii } else { byte });
            characters += usize::from(ascii != b' ');
        } else if characters == 0 && byte == ascii && !matches!(byte, XON | XOFF | b'\r' | b'\n') {
            // Some clients lead with Ctrl-U or NULs. With nothing before them, they edit nothing.
            wire.push(byte);
        }
    }
    wire.into()
}
