//! Keeps passwords out of a capture: a Kenwood's network settings and login, and an `UNLOCK` that
//! was meant for another device.

use crate::dialect::redactor::{Redactor, WILDCARD};
use crate::dialect::text::LINES;

/// So much of a message says which it is, and is always kept.
const NAME: usize = 2;

/// Whether a message is about a Kenwood's network settings or login.
pub fn is_secret(message: &[u8]) -> bool {
    message.starts_with(b"IP") || message.starts_with(b"##")
}

#[derive(Default)]
pub struct CatRedactor {
    /// A K4 repeats a request that it refuses.
    is_reply_secret: bool,
    /// The start of the message that is arriving, and the wildcard if it has had one.
    start: Vec<u8>,
}

impl Redactor for CatRedactor {
    fn sent(&mut self, request: &[u8], secret: bool) -> Option<Vec<u8>> {
        self.is_reply_secret = secret || LINES.may_hold_password(request);
        self.is_reply_secret.then(|| {
            let name = request.get(..NAME).filter(|it| is_secret(it));
            let fence = request.iter().position(|&it| it == b';');
            let fence = &request[fence.unwrap_or(request.len())..];
            [name.unwrap_or_default(), &[WILDCARD], fence].concat()
        })
    }

    fn received(&mut self, byte: u8) -> Option<u8> {
        match self.start[..] {
            _ if byte == b';' => self.start.clear(),
            [] if !byte.is_ascii_graphic() => {}
            [] | [_] => self.start.push(byte),
            [b'I', b'D'] => {}
            [_, _] if self.is_reply_secret || is_secret(&self.start) => {
                self.start.push(WILDCARD);
                return Some(WILDCARD);
            }
            [_, _] => {}
            // One wildcard for them all, so that not even the length is given away.
            _ => return None,
        }
        Some(byte)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dialect::redactor::kept;

    #[test]
    fn only_the_name_of_a_secret_message_is_kept() {
        let redactor = &mut CatRedactor::default();
        for (request, secret, said, shown) in [
            (
                "IP3sesame;ID",
                true,
                "IP31;ID024;",
                ["IP*;ID", "IP*;ID024;"],
            ),
            ("FA", false, "\n##IDsesame;FA1;", ["FA", "\n##*;FA1;"]),
            ("UNLOCKsesame;ID", false, "?;", ["*;ID", "?;"]),
            ("xUNLOCKsesame", false, "xUNLOCKsesame?;", ["*", "xU*;"]),
        ] {
            assert_eq!(kept(redactor, request, secret, said), shown);
        }
    }
}
