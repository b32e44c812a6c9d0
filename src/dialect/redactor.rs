//! Takes passwords out of the link's traffic, and leaves its shape.

use super::normalise;

/// Stands for any bytes that were taken out.
pub const WILDCARD: u8 = b'*';
const UNLOCK: &[u8] = b"UNLOCK";
/// What may be kept of the reply to a secret command. Anything else may be a damaged echo.
const HARMLESS: [&[u8]; 8] = [b"OK", b"ELOCKED", b"E0", b"EU", b"ERR", b"NG", b"?", UNLOCK];

/// Follows both directions of a link. It holds nothing back, so it keeps the timing, and it
/// decides byte by byte, so it does not matter how reads are split.
pub trait Redactor: Send {
    /// Takes a command without its CR. If it cannot be kept whole, returns it with a
    /// [`WILDCARD`] for each part that must go.
    fn sent(&mut self, line: &[u8], secret: bool) -> Option<Vec<u8>>;

    /// What may be kept in place of a byte from the radio.
    fn received(&mut self, byte: u8) -> Option<u8>;
}

/// Hides secret commands, their replies, and whatever follows `UNLOCK` on any line.
#[derive(Default)]
pub(super) struct UnlockRedactor {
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

/// Whether a line may hold a password, if only behind some stray keystroke.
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
pub(super) mod tests {
    use super::*;

    /// What is kept of a command, and of what the radio then says.
    pub fn kept(redactor: &mut dyn Redactor, line: &str, secret: bool, said: &str) -> [String; 2] {
        let sent = redactor
            .sent(line.as_bytes(), secret)
            .unwrap_or(line.into());
        let received = said.bytes().filter_map(|byte| redactor.received(byte));
        [sent, received.collect()].map(|bytes| String::from_utf8(bytes).unwrap())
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
