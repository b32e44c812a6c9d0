//! From a client's line to a [`Command`].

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
    let text = normalise(line);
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
        selection: selection::of(name, values, line),
        switch: selection::switch(name, values),
        slow: matches!(class, None | Some(UnidenClass::Erase)),
        shareable: access == Access::Read,
        ..text::command(line, access, Reply::Lines(1))
    };
    let cuts_link = class == Some(UnidenClass::Port) && !values.is_empty();
    if cuts_link || is_ambiguous(line) {
        Command {
            route: Route::Forbidden,
            ..command
        }
    } else {
        command
    }
}

/// Programs write `COM` back with the other settings, as they read it.
pub fn keeps_speed(line: &[u8], baud: u32) -> bool {
    let Some(values) = line.strip_prefix(b"COM,") else {
        return false;
    };
    let speed = baud.to_string();
    let rest = values.strip_prefix(speed.as_bytes()).unwrap_or(values);
    rest.iter().all(|&byte| byte == b',')
}

/// Whether the line would be another command, or two, to a port that drops bit 7, skips the
/// bytes that have it, or acts on a control character. Such a line is refused, since altering it
/// could make it a command that nobody meant.
fn is_ambiguous(line: &[u8]) -> bool {
    let mut name = line.iter().take_while(|&&byte| byte != b',');
    name.any(|byte| !byte.is_ascii())
        || line
            .iter()
            .any(|byte| byte.is_ascii_control() || matches!(byte & 0x7f, b'\r' | b'\n'))
}
