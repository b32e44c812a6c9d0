//! From a client's line to a [`Command`].

use bytes::Bytes;

use super::selection;
use super::table::{self, NAME_LENGTH, UnidenClass};
use crate::dialect::text;
use crate::dialect::{Access, Command, Lease, LeaseUse, Others, Reply, Route, normalise};

pub static PROGRAM: Lease = Lease {
    name: "program mode",
    others: Others::MayRead,
    streams: false,
    clean_up: || describe(b"EPG"),
};

pub static SEARCH: Lease = Lease {
    name: "custom search",
    others: Others::MayRead,
    streams: true,
    clean_up: || describe(b"CSC,OFF"),
};

pub fn describe(line: &[u8]) -> Command {
    if line.is_empty() {
        return text::blank();
    }
    // No command holds a control character, and one might edit the line after it has been judged.
    let wire = Vec::from_iter(line.iter().copied().filter(|byte| !byte.is_ascii_control()));
    let text = normalise(&wire);
    // The scanner may well look no further than this for the name.
    let (name, values) = text.split_at(text.len().min(NAME_LENGTH));
    let class = table::find(name);
    let (access, lease) = match (class, values) {
        (Some(UnidenClass::Status | UnidenClass::Level), []) => (Access::Read, LeaseUse::None),
        (Some(UnidenClass::Level | UnidenClass::Operate), [] | [b',', ..]) => {
            (Access::Operate, LeaseUse::None)
        }
        (Some(UnidenClass::Disrupt), _) => (Access::Full, LeaseUse::None),
        (Some(UnidenClass::Search), b",OFF") => (Access::Operate, LeaseUse::Frees(&SEARCH)),
        (Some(UnidenClass::Search), _) => (Access::Operate, LeaseUse::Takes(&SEARCH)),
        (Some(UnidenClass::EnterProgram), _) => (Access::Full, LeaseUse::Takes(&PROGRAM)),
        (Some(UnidenClass::ExitProgram), _) => (Access::Full, LeaseUse::Frees(&PROGRAM)),
        _ => (Access::Full, LeaseUse::Needs(&PROGRAM)),
    };
    let command = Command {
        lease,
        selection: selection::of(name, values, &wire),
        switch: selection::switch(name, values),
        slow: matches!(class, None | Some(UnidenClass::Erase)),
        shareable: access == Access::Read,
        ..text::command(&wire, access, Reply::Lines(1))
    };
    let cuts_link = class == Some(UnidenClass::Port) && !values.is_empty();
    if wire.is_empty() {
        // Like any empty line, it gets no answer.
        Command {
            lease: LeaseUse::None,
            ..command
        }
        .answered_with(Bytes::new())
    } else if cuts_link || is_ambiguous(&wire) {
        Command {
            route: Route::Forbidden,
            ..command
        }
    } else {
        command
    }
}

/// Whether the line would be another command, or two, to a port that drops bit 7 or skips the
/// bytes that have it. Such a line is refused, since altering it would store the wrong name.
fn is_ambiguous(wire: &[u8]) -> bool {
    let mut name = wire.iter().take_while(|&&byte| byte != b',');
    name.any(|byte| !byte.is_ascii())
        || wire.iter().any(|byte| matches!(byte & 0x7f, b'\r' | b'\n'))
}
