//! What people and sloppy programs do to a line of text.

use fastrand::Rng;

use super::compare::Turn;

const ERASERS: [u8; 2] = [0x08, 0x7f];
const CANCELS: [u8; 3] = [0x03, 0x15, 0x18];

/// `line` as it is or with one oddity, and then `ending`.
pub fn typed(rng: &mut Rng, line: &[u8], ending: &[u8]) -> Vec<u8> {
    let (head, tail) = line.split_at(rng.usize(..=line.len()));
    let odd = match rng.u8(..12) {
        0 => [head, &[rng.digit(10) as u8, ERASERS[rng.usize(..2)]], tail].concat(),
        1 => [head, &[CANCELS[rng.usize(..3)]], line].concat(),
        2 => [line, &[CANCELS[rng.usize(..3)]]].concat(),
        3 => [&head.to_ascii_lowercase(), tail].concat(),
        4 => [head, b" ", tail].concat(),
        5 => [head, &[stray_byte(rng)], tail].concat(),
        6 => Vec::new(),
        _ => line.to_vec(),
    };
    [&odd, ending].concat()
}

/// A control byte that ends no line, or one above ASCII.
fn stray_byte(rng: &mut Rng) -> u8 {
    match rng.u8(..0x40) {
        b'\r' | b'\n' => 0,
        control @ ..0x20 => control,
        _ => rng.u8(0x80..),
    }
}

/// A line for every byte but CR and LF, with that byte between `before` and `after`.
pub fn with_every_byte(before: &str, after: &str) -> impl Iterator<Item = Vec<u8>> {
    let bytes = (0..=u8::MAX).filter(|byte| !b"\r\n".contains(byte));
    bytes.map(move |byte| [before.as_bytes(), &[byte], after.as_bytes()].concat())
}

/// What is left on the screen after backspace, DEL, Ctrl-C, Ctrl-U and Ctrl-X, less the NUL that
/// `telnet` leaves at the start of a line.
pub fn edited(turn: &Turn) -> Option<Vec<u8>> {
    Some(edited_except(turn, |_| false))
}

/// The same, for a device that takes DEL as a character in some places.
pub fn edited_except(turn: &Turn, keeps_delete_after: fn(&[u8]) -> bool) -> Vec<u8> {
    let mut line = Vec::new();
    for byte in turn.sent.strip_prefix(b"\0").unwrap_or(&turn.sent) {
        match byte {
            0x7f if keeps_delete_after(&line) => line.push(*byte),
            _ if ERASERS.contains(byte) => drop(line.pop()),
            _ if CANCELS.contains(byte) => line.clear(),
            _ => line.push(*byte),
        }
    }
    line
}

/// A CR in place of each CR LF, and of each LF.
pub fn ended_by_cr(turn: &Turn) -> Option<Vec<u8>> {
    let lines = turn.sent.split_inclusive(|&byte| byte == b'\n');
    let ended = lines.map(|line| match line {
        [text @ .., b'\r', b'\n'] | [text @ .., b'\n'] => [text, b"\r"].concat(),
        _ => line.to_vec(),
    });
    Some(ended.flatten().collect())
}

pub fn is_too_long(turn: &Turn) -> bool {
    turn.sent.len() > 1025
}

pub fn is_unlock(turn: &Turn) -> bool {
    turn.sent.starts_with(b"UNLOCK")
}
