//! A request, described by the table.

use std::time::Duration;

use super::framing::{BROADCAST, CONTROLLER, DONE, FRAMES, frame, own_request};
use super::{keys, table};
use crate::dialect::transceiver::{SetKind, apply_scan};
use crate::dialect::{Access, Command, Flags, Reply, Scope, Switch, SwitchKind};

/// A session's flags. Below them is the address from which it asked for the scope's data.
pub const TRANSCEIVE: u32 = 0x100;
pub const SCOPE: u32 = 0x200;

/// After a command that has no reply. A radio may miss a frame that follows another directly.
const GAP: Duration = Duration::from_millis(10);

pub fn describe(radio: u8, model: u8, request: &[u8], Flags(flags): Flags) -> Command {
    let plain = |request: &[u8]| Command::new(FRAMES, request, Access::Full, Reply::Lines(1));
    let &[to, from, ref body @ ..] = request else {
        return plain(request);
    };
    // No other radio may be reached past the guard, and an echo must never pass for a reply.
    if ![radio, BROADCAST].contains(&to) || from == radio {
        return Command::new(FRAMES, request, Access::Read, Reply::None).answered_with("");
    }
    let command = plain(&[&[radio, from], body].concat());
    let answer = |body: &[u8]| frame(from, radio, body);
    let state = |flag| answer(&[body, &[u8::from(flags & flag != 0)]].concat());
    let is_transceive = |a, b| table::transceive_item(model) == Some([a, b]);
    match *body {
        [0x1a, 0x05, a, b] if is_transceive(a, b) => command.answered_with(state(TRANSCEIVE)),
        [0x1a, 0x05, a, b, value @ (0 | 1)] if is_transceive(a, b) => {
            // The radio stores it, and other sessions may want it, so it is only ever turned on.
            let stored = Command {
                is_stored: true,
                ..plain(&[&[radio, CONTROLLER], body].concat())
            };
            Command {
                flags: Some(Flags(flags & !TRANSCEIVE | (u32::from(value) * TRANSCEIVE))),
                stands_for: (value == 1).then(|| stored.into()),
                ..command.answered_with(answer(&[DONE]))
            }
        }
        [0x27, 0x11] => command.answered_with(state(SCOPE)),
        [0x27, 0x11, 0] => Command {
            flags: Some(Flags(flags & TRANSCEIVE)),
            ..command.answered_with(answer(&[DONE]))
        },
        [0x27, 0x11, 1] => Command {
            access: Access::Read,
            scope: Scope::Activity,
            flags: Some(Flags(flags & TRANSCEIVE | SCOPE | u32::from(from))),
            switch: Some(
                Switch::new(vec![radio, CONTROLLER, 0x27, 0x11, 0], true)
                    .of_kind(SwitchKind::Subscription),
            ),
            ..command
        },
        _ => by_table(command, body),
    }
}

fn by_table(mut command: Command, body: &[u8]) -> Command {
    let row = table::find(body);
    if row.is_some_and(|it| it.read == body.len()) {
        (command.access, command.shareable) = (Access::Read, true);
        return command;
    }
    row.map_or(SetKind::Programs, |it| it.set)
        .apply(&mut command, 0);
    keys::apply(body, &mut command.selection);
    // From 0x90 on they are a scan's settings.
    if let [0x0e, kind @ ..0x90] = body {
        let start = (*kind != 0).then(|| own_request(body));
        apply_scan(&mut command, &own_request(&[0x0e, 0x00]), start.as_deref());
    }
    // What is switched off is the same whoever asked.
    if let Some(switch) = &mut command.switch {
        switch.off = own_request(&switch.off[2..]).into();
    }
    if matches!(body, [0x00 | 0x01, ..]) {
        command.reply = Reply::Optional(GAP);
    }
    command
}
