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

/// Turns general indications on. The radio stores it, and in the off state obeys nothing else.
pub const TURN_ON: &[u8] = b"XOY";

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
        _ if kind.is_ale() => 1 << kind as u32,
        _ => GENERAL,
    }
}

/// The session has itself registered for this kind, so it expects the radio's framing.
fn registered(kind: IndicationKind) -> u32 {
    needs(kind) << 16
}

pub fn initial(subscribed: bool) -> Flags {
    let kinds = REGISTRATIONS.iter().map(|&(_, kind)| needs(kind));
    let everything = kinds.fold(GENERAL | STATUS, |all, kind| all | kind);
    Flags(if subscribed { everything } else { 0 })
}

/// What the proxy makes of a command that a radio could take for one of the switches.
pub struct SwitchAnswer {
    pub reply: Bytes,
    pub flags: Flags,
    /// The proxy's own command for the same switch.
    pub stands_for: Option<&'static [u8]>,
}

/// `command` is in normalised form.
pub fn answer(command: &[u8], Flags(flags): Flags) -> Option<SwitchAnswer> {
    let (reply, flags, stands_for): (&[u8], _, _) = match command {
        TURN_ON => (b"OK", flags | GENERAL, Some(TURN_ON)),
        b"XON" => (b"OK", flags & !GENERAL, None),
        b"XAS" => (b"OK", flags | STATUS, None),
        b"XAX" => (b"OK", flags | UNFRAMED, None),
        [b'X', b'O', ..] | [b'X', b'A', b'S' | b'X', ..] => (b"E0", flags, None),
        _ => {
            let (argument, register, kind) =
                REGISTRATIONS.iter().find_map(|&(register, kind)| {
                    let argument = command.strip_prefix(register.strip_suffix(b"1")?)?;
                    Some((argument, register, kind))
                })?;
            let bits = needs(kind) | registered(kind);
            match argument {
                b"1" => (b"OK", flags | bits, Some(register)),
                b"0" => (b"OK", flags & !bits, Some(register)),
                _ => (b"EV00", flags, Some(register)),
            }
        }
    };
    Some(SwitchAnswer {
        reply: framed(reply),
        flags: Flags(flags),
        stands_for,
    })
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
        if kind.is_ale() && flags & (registered(kind) | UNFRAMED) == registered(kind) {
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
        Setup::Everything => &[TURN_ON, b"XAS", b"XAX"],
        Setup::Volatile => &[b"XAS", b"XAX"],
    };
    let registrations = REGISTRATIONS.iter().map(|&(register, _)| register);
    switches.iter().copied().chain(registrations)
}
