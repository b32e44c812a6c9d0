//! `UNLOCK` and a password: the Barrett 4050's login, which radiomux offers for every text device.

use super::normalise::normalise;
use crate::dialect::redactor::{Redactor, WILDCARD};

const UNLOCK: &[u8] = b"UNLOCK";
/// What may be kept of the reply to a secret command. Anything else may be a damaged echo.
const HARMLESS: [&[u8]; 8] = [b"OK", b"ELOCKED", b"E0", b"EU", b"ERR", b"NG", b"?", UNLOCK];

/// Hides secret commands, their replies, and whatever follows `UNLOCK` on any line.
#[derive(Default)]
pub struct UnlockRedactor {
    is_reply_secret: bool,
    /// The last few characters of the line that is arriving.
    tail: Vec<u8>,
    rest_of_line: RestOfLine,
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum RestOfLine {
    #[default]
    Shown,
    /// Its wildcard has yet to be given.
    Secret,
    Hidden,
}

/// The password, as typed, of a line that a radio could read as `UNLOCK`.
pub fn offered_in(line: &[u8]) -> Option<&[u8]> {
    let mut rest = line.iter();
    let mut letters = rest
        .by_ref()
        .map(|byte| byte & 0x7f)
        .filter(u8::is_ascii_graphic);
    let is_unlock = UNLOCK.iter().all(|&wanted| {
        letters
            .next()
            .is_some_and(|letter| letter.to_ascii_uppercase() == wanted)
    });
    is_unlock.then_some(rest.as_slice())
}

pub fn may_hold_password(line: &[u8]) -> bool {
    line.len() >= UNLOCK.len() && (normalise(line).windows(UNLOCK.len())).any(|word| word == UNLOCK)
}

impl Redactor for UnlockRedactor {
    fn sent(&mut self, line: &[u8], secret: bool) -> Option<Vec<u8>> {
        self.is_reply_secret = secret || may_hold_password(line);
        self.is_reply_secret.then(|| {
            let is_unlock = normalise(line).starts_with(UNLOCK);
            [if is_unlock { UNLOCK } else { b"" }, &[WILDCARD]].concat()
        })
    }

    fn received(&mut self, byte: u8) -> Option<u8> {
        match byte {
            b'\r' | b'\n' => {
                self.tail.clear();
                self.rest_of_line = RestOfLine::Shown;
            }
            // XON and XOFF.
            0x11 | 0x13 => {}
            _ if self.rest_of_line == RestOfLine::Shown => {
                if self.tail.len() > UNLOCK.len() {
                    self.tail.remove(0);
                }
                self.tail.push((byte & 0x7f).to_ascii_uppercase());
                let is_harmless = || HARMLESS.iter().any(|word| word.starts_with(&self.tail));
                if self.is_reply_secret && !is_harmless() {
                    self.rest_of_line = RestOfLine::Hidden;
                    return Some(WILDCARD);
                }
                if self.tail.ends_with(UNLOCK) {
                    self.rest_of_line = RestOfLine::Secret;
                }
            }
            // One wildcard for them all, so that not even the length is given away.
            _ => {
                let was = std::mem::replace(&mut self.rest_of_line, RestOfLine::Hidden);
                return (was == RestOfLine::Secret).then_some(WILDCARD);
            }
        }
        Some(byte)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dialect::redactor::kept;

    #[test]
    fn the_word_is_read_loosely_and_the_password_exactly() {
        assert_eq!(offered_in(b"UNLOCKpass Word"), Some(&b"pass Word"[..]));
        assert_eq!(offered_in(b"\x15 un\0Lock0123"), Some(&b"0123"[..]));
        assert_eq!(offered_in(b"UNLOCK"), Some(&b""[..]));
        assert_eq!(offered_in(b"UNLOC"), None);
        assert_eq!(offered_in(b"IUNLOCK1"), None);
    }

    #[test]
    fn a_password_is_suspected_behind_a_stray_keystroke() {
        let lines = ["UNLOCK", "Iun lock1", "UNLOC", "IL"];
        let verdicts = lines.map(|line| may_hold_password(line.as_bytes()));
        assert_eq!(verdicts, [true, true, false, false]);
    }

    #[test]
    fn a_password_is_hidden_in_its_command_and_in_any_echo() {
        let redactor = &mut UnlockRedactor::default();
        for (said, shown) in [
            ("\x13OK\r\n\x11", "\x13OK\r\n\x11"),
            ("\x13ELOCKED\r\n\x11", "\x13ELOCKED\r\n\x11"),
            ("UNLOCKses\x13ame\rOK\r\n", "UNLOCK*\x13\rOK\r\n"),
            ("UN#OCKsesame\r", "UN*\r"),
            ("sesame\r", "*\r"),
        ] {
            assert_eq!(
                kept(redactor, "UNLOCKsesame", true, said),
                ["UNLOCK*", shown]
            );
        }
        let late = kept(redactor, "IRT", false, "a long unlocksesame\r4050\r\n");
        assert_eq!(late, ["IRT", "a long unlock*\r4050\r\n"]);
        assert_eq!(kept(redactor, "x un lock sesame", false, ""), ["*", ""]);
    }
}
