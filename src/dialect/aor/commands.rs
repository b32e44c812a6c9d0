//! From a client's line to a [`Command`].

use super::reading::{self, ParsedWord};
use super::table::{AorRow, Role};
use super::{cursors, selection};
use crate::dialect::text;
use crate::dialect::{Access, Command, Flags, Reply, Route, SessionState};

const ACKNOWLEDGEMENT: &str = "\r\n";

pub fn describe(line: &[u8], session: &SessionState) -> Command {
    let wire = reading::without_flow_control(line);
    if wire.is_empty() {
        return text::blank();
    }
    if reading::is_ambiguous(&wire) {
        return forbidden(&wire);
    }
    match reading::read(&wire) {
        ParsedWord::One(row) => known(&wire, row, session),
        ParsedWord::Several(rows) => {
            let access = rows.iter().map(|row| row.access).max();
            Command {
                slow: rows.iter().any(|row| row.slow),
                selection: selection::of_several(&wire),
                switch: reading::words(&wire).filter_map(selection::switch).last(),
                // There may be one acknowledgement, or one for each.
                ..text::command(wire, access.unwrap_or(Access::Full), Reply::Silence)
            }
        }
        ParsedWord::Unknown if reading::may_hide_a_role(&wire) => forbidden(&wire),
        ParsedWord::Unknown => Command {
            slow: true,
            selection: selection::of_unknown(&wire),
            switch: (reading::words(&wire).filter_map(selection::switch)).find(|it| it.is_on),
            ..text::command(&wire, Access::Full, Reply::Silence)
        },
    }
}

fn forbidden(wire: &[u8]) -> Command {
    Command {
        route: Route::Forbidden,
        ..text::command(wire, Access::Full, Reply::Silence)
    }
}

fn known(wire: &[u8], row: &AorRow, session: &SessionState) -> Command {
    let command = Command {
        slow: row.slow,
        selection: selection::of_one(wire),
        switch: selection::switch(wire),
        shareable: row.access == Access::Read && row.role == Role::Plain,
        ..text::command(wire, row.access, row.reply)
    };
    let compact = reading::compact(wire);
    let (name, argument) = compact.split_at(compact.len().min(2));
    let is_exact = compact == wire.trim_ascii_end() && name.iter().all(u8::is_ascii_uppercase);
    match (row.role, argument) {
        (Role::Plain, _) => command,
        // The rest are answered or rewritten here, and the radio might have refused this spelling.
        _ if !is_exact => forbidden(wire),
        (Role::Exit, _) => command.answered_with(ACKNOWLEDGEMENT),
        (Role::Subscription, []) => command.answered_with(format!("LC{}\r\n", session.flags.0)),
        (Role::Subscription, [digit, ..]) => Command {
            flags: Some(Flags((digit - b'0').into())),
            ..command.answered_with(ACKNOWLEDGEMENT)
        },
        (Role::ListsChannels, _) => cursors::channels(argument, &session.context),
        (Role::ListsBanks, _) => cursors::banks(name, argument, &session.context),
        (Role::ListsOffsets, _) => cursors::offsets(argument, &session.context),
    }
}
