//! The reports that C22A turns on.

use crate::dialect::Flags;
use crate::dialect::meaning::{Activity, Interpreter, Meaning};

pub const KINDS: [&str; 3] = [DTMF, ACTIVITY, LINKS];
pub const DTMF: &str = "dtmf";
const ACTIVITY: &str = "activity";
pub const LINKS: &str = "links";

/// A session's flags are its C22A options. Bits 0 and 1 stay off at the controller, since what
/// they add could not be told from a reply.
pub const ALL: Flags = Flags(0b11100);
/// The manual does not say what these do, so they are passed on.
pub const UNDOCUMENTED: u32 = 0b1110_0000;

/// The command that turns every report on, and the `undocumented` options.
pub fn turn_on(undocumented: u32) -> Vec<u8> {
    format!("C22A{}D", ALL.0 | undocumented).into()
}

pub const INTERPRETER: Interpreter = Interpreter {
    decode,
    ..Interpreter::NONE
};

const MAX_LENGTH: usize = 64;

pub fn is_wanted(kind: &str, flags: Flags) -> bool {
    let index = KINDS.iter().position(|known| *known == kind);
    index.is_some_and(|index| flags.0 >> (index + 2) & 1 == 1)
}

pub enum Match {
    No,
    SoFar,
    Whole(&'static str),
}

/// Reports are known by their shape alone, since they need not stand on a line of their own.
pub fn recognise(bytes: &[u8]) -> Match {
    let is_hex = |bytes: &[u8]| {
        bytes
            .iter()
            .all(|byte| byte.is_ascii_hexdigit() || *byte == b' ')
    };
    let is_key = |key: &u8| key.is_ascii_hexdigit() || b"*#".contains(key);
    match bytes {
        [b'[', masks @ .., b']'] if is_hex(masks) && masks.contains(&b' ') => {
            Match::Whole(ACTIVITY)
        }
        [b'{', masks @ .., b'}'] if is_hex(masks) && masks.contains(&b' ') => Match::Whole(LINKS),
        [b'[' | b'{', masks @ ..] if is_hex(masks) && masks.len() < MAX_LENGTH => Match::SoFar,
        [b'<', b'0'..=b'9', b':', key, b'>'] | [b'>', b'0'..=b'9', b':', key, b'<']
            if is_key(key) =>
        {
            Match::Whole(DTMF)
        }
        [b'<' | b'>', rest @ ..] => match rest {
            [] | [b'0'..=b'9'] | [b'0'..=b'9', b':'] => Match::SoFar,
            [b'0'..=b'9', b':', key] if is_key(key) => Match::SoFar,
            _ => Match::No,
        },
        _ => Match::No,
    }
}

/// Whether `line` holds the start or the end of a report.
pub fn holds_piece_of_one(line: &[u8]) -> bool {
    line.windows(4).any(|piece| match piece {
        [b'[' | b'{', mask @ .., b' '] | [b' ', mask @ .., b']' | b'}'] => {
            mask.iter().all(u8::is_ascii_hexdigit)
        }
        [b'<' | b'>', port, b':', _] | [port, b':', _, b'<' | b'>'] => port.is_ascii_digit(),
        _ => false,
    })
}

fn decode(kind: &str, line: &[u8]) -> Option<Meaning> {
    match (kind, line.trim_ascii()) {
        (DTMF, _) => Some(Meaning::Dtmf),
        (ACTIVITY, [b'[', masks @ .., b']']) => {
            let [carrier, tone, receive, dtmf, ptt] = ports(masks)?.try_into().ok()?;
            Some(Meaning::Activity(Activity {
                carrier,
                tone,
                receive,
                dtmf,
                ptt,
            }))
        }
        (LINKS, [b'{', masks @ .., b'}']) => Some(Meaning::Links {
            masks: ports(masks)?,
        }),
        _ => None,
    }
}

/// The ports that each mask names, port 0 being its lowest bit.
fn ports(masks: &[u8]) -> Option<Vec<Vec<u8>>> {
    let of_mask = |hex| {
        let mask = u8::from_str_radix(hex, 16).ok()?;
        Some((0..8).filter(|port| mask >> port & 1 == 1).collect())
    };
    let masks = str::from_utf8(masks).ok()?.trim_ascii();
    masks.split(' ').map(of_mask).collect()
}
