//! Which indications a session gets, and the commands with which it chooses them.
//!
//! On the radio these are global switches. The proxy turns them all on there, and keeps a set for
//! each session.

use bytes::Bytes;

use super::frame::{XOFF, XON, framed};
use super::indication::IndicationKind;
use crate::dialect::{Flags, Indication, Setup};

/// `XOY`.
const GENERAL: u32 = 1 << 0;
/// `XAS`.
const STATUS: u32 = 1 << 1;
/// `XAX`.
const UNFRAMED: u32 = 1 << 2;
/// The session has itself registered for ALE indications, so it expects the radio's framing.
const REGISTERED: u32 = 1 << 3;

/// The command that registers for each kind. With a final `0` it unregisters.
const REGISTRATIONS: [(&[u8], IndicationKind); 7] = [
    (b"ARAMDM1", IndicationKind::AleMessage),
    (b"ARAMDP1", IndicationKind::AlePhone),
    (b"ARCALL1", IndicationKind::AleCall),
    (b"ARLINK1", IndicationKind::AleLink),
    (b"ARLTBL1", IndicationKind::AleLinkTable),
    (b"ARMESS1", IndicationKind::AleEvent),
    (b"ARSTAT1", IndicationKind::AleStatus),
];

/// The flags that a session needs, all of them, to get this kind.
fn needs(kind: IndicationKind) -> u32 {
    match kind {
        IndicationKind::Mute => GENERAL | STATUS,
        IndicationKind::SelcallTone => STATUS,
        _ if kind.is_ale() => REGISTERED << (1 + kind as u32),
        _ => GENERAL,
    }
}

pub fn initial(subscribed: bool) -> Flags {
    Flags(if subscribed {
        !(UNFRAMED | REGISTERED)
    } else {
        0
    })
}

/// The local answer to a canonical command, and the flags after it, if a radio could take it for
/// one of the switches.
pub fn answer(command: &[u8], Flags(flags): Flags) -> Option<(Bytes, Flags)> {
    let (reply, flags): (&[u8], _) = match command {
        b"XOY" => (b"OK", flags | GENERAL),
        b"XON" => (b"OK", flags & !GENERAL),
        b"XAS" => (b"OK", flags | STATUS),
        b"XAX" => (b"OK", flags | UNFRAMED),
        [b'X', b'O', ..] | [b'X', b'A', b'S' | b'X', ..] => (b"E0", flags),
        _ => {
            let (argument, kind) = REGISTRATIONS.iter().find_map(|&(register, kind)| {
                Some((command.strip_prefix(register.strip_suffix(b"1")?)?, kind))
            })?;
            match argument {
                b"1" => (b"OK", flags | needs(kind) | REGISTERED),
                b"0" => (b"OK", flags & !needs(kind)),
                _ => (b"EV00", flags),
            }
        }
    };
    Some((framed(reply), Flags(flags)))
}

pub fn render(indication: &Indication, Flags(flags): Flags) -> Option<Bytes> {
    let kind = IndicationKind::named(indication.kind);
    if flags & needs(kind) != needs(kind) {
        return None;
    }
    // A line that an XON ended must not run into the next one.
    let line = &indication.line;
    let ending: &[u8] = match line.last() {
        Some(b'\n') => b"",
        Some(b'\r') => b"\n",
        _ => b"\r\n",
    };
    Some(
        if kind.is_ale() && flags & (REGISTERED | UNFRAMED) == REGISTERED {
            [&[XOFF], &line[..], ending, &[XON]].concat().into()
        } else if ending.is_empty() {
            line.clone()
        } else {
            [line, ending].concat().into()
        },
    )
}

/// The commands that turn everything on at the radio.
pub fn setup(scope: Setup) -> impl Iterator<Item = &'static [u8]> {
    // `XOY` is a stored setting: repeating it all day could wear the radio's memory out.
    let switches: &[&[u8]] = match scope {
        Setup::Everything => &[b"XOY", b"XAS", b"XAX"],
        Setup::Volatile => &[b"XAS", b"XAX"],
    };
    let registrations = REGISTRATIONS.iter().map(|&(register, _)| register);
    switches.iter().copied().chain(registrations)
}
