//! What a session selects on the controller, and which commands rely on it.
//!
//! The controller ignores a command in silence, so no selection has a value that is sure, and
//! none is restored. A command that relies on a displaced one is refused.

use super::syntax::Invocation;
use crate::dialect::{Key, SelectionUse, Switch};

struct SelectionRow {
    /// The selection's one key.
    name: &'static [Key],
    /// The first parameter of each command is a port, and each port has its own.
    is_per_port: bool,
    selected_by: &'static str,
    used_by: &'static str,
    shown_by: &'static str,
}

const GROUP: &[Key] = &[Key::Named("group")];

const TABLE: &[SelectionRow] = &[
    // C307 works on the current group too, but it unkeys, and nothing may keep it from that.
    SelectionRow {
        name: GROUP,
        is_per_port: false,
        selected_by: "214 215",
        used_by: "250 251 301 302 304 305 306 308 310 311 320 321 322 323 330 331 333 334 335 340 \
                  341 342 350 351 358 359",
        shown_by: "",
    },
    // Set for now, and then saved in the EEPROM.
    per_port(&[Key::Named("PL mode")], "354 355", "357", "356"),
    per_port(&[Key::Named("disabled")], "360 361", "363", "362"),
    per_port(&[Key::Named("super disabled")], "364 365", "367", "366"),
    per_port(&[Key::Named("locked out")], "368 369", "36A", "36B"),
    // The kilohertz are added to the megahertz that were set before.
    per_port(&[Key::Named("band")], "402 404", "403 405", "40A 40B"),
];

const fn per_port(
    name: &'static [Key],
    selected_by: &'static str,
    used_by: &'static str,
    shown_by: &'static str,
) -> SelectionRow {
    SelectionRow {
        name,
        is_per_port: true,
        selected_by,
        used_by,
        shown_by,
    }
}

pub fn of(call: &Invocation) -> SelectionUse {
    if call.name == "216" {
        return SelectionUse::moving(GROUP);
    }
    let is_among = |names: &str| names.split(' ').any(|it| it == call.name);
    let found = TABLE.iter().find_map(|row| {
        let used = if is_among(row.selected_by) {
            SelectionUse::selecting(row.name[0], None)
        } else if is_among(row.used_by) {
            SelectionUse::acting_on(row.name)
        } else {
            is_among(row.shown_by).then(|| SelectionUse::showing(row.name))?
        };
        let port = call.parameters().first().filter(|_| row.is_per_port);
        let unit = port.copied().unwrap_or_default();
        Some(SelectionUse { unit, ..used })
    });
    found.unwrap_or_default()
}

/// Most macros link and unlink.
pub fn of_macro() -> SelectionUse {
    SelectionUse::acting_on(GROUP)
}

/// A test tone, a transmitter without its time-outs, and a group other than the port's own. Each is
/// switched off with the `code` that switched it on.
pub fn switch(call: &Invocation, code: &[u8]) -> Option<Switch> {
    let (off, port): (&[u8], &[u8]) = match call.name {
        _ if code.is_empty() => return None,
        "219" | "220" => (b"C220", call.parameters().get(..1)?),
        "29C" | "29D" => (b"C29D", b""),
        "214" | "215" | "216" => (b"C216", b""),
        _ => return None,
    };
    Some(Switch::new(
        [code, off, port].concat(),
        call.name.as_bytes() != &off[1..],
    ))
}
