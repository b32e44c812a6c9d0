//! Keeps unlock codes out of a capture. They are all digits, so a reply keeps its shape when its
//! digits become zeros.

use super::syntax::{self, Body, CODE, USUAL_CODE};
use super::table::SECRET;
use crate::dialect::Redactor;
use crate::dialect::redactor::WILDCARD;
use crate::dialect::text::UnlockRedactor;

/// What the proxy sends while it waits for a late reply.
const RESYNC: [&[u8]; 4] = [b"C001", b"C005", b"C299", b"*"];

#[derive(Default)]
pub struct CodeRedactor {
    /// The link may lead to another radiomux.
    unlock: UnlockRedactor,
    is_reply_secret: bool,
    /// A reply that holds codes may come late, until this many more commands have been sent.
    wary_for: u8,
    last_bytes: [u8; 3],
}

impl Redactor for CodeRedactor {
    fn sent(&mut self, line: &[u8], secret: bool) -> Option<Vec<u8>> {
        self.is_reply_secret = secret;
        if !RESYNC.contains(&line) {
            self.wary_for = self.wary_for.saturating_sub(1);
        }
        let unlock = self.unlock.sent(line, false);
        if unlock.is_some() || !secret {
            return unlock;
        }
        let syntax::ParsedLine { digits, body } = syntax::parse(line);
        let Body::Known(call) = body else {
            // A macro can say anything.
            self.wary_for = 2;
            return Some(vec![WILDCARD]);
        };
        let is_about_codes = SECRET.contains(call.name);
        if is_about_codes || !(digits.is_empty() || USUAL_CODE.contains(&digits.len())) {
            self.wary_for = 2;
        }
        let mut numbers = call.parameters().split(|key| !key.is_ascii_digit());
        let mut kept = Vec::from_iter((!digits.is_empty()).then_some(WILDCARD));
        if is_about_codes || numbers.any(|number| number.len() >= *CODE.start()) {
            kept.extend(&call.keys[..4]);
            kept.push(WILDCARD);
        } else {
            kept.extend(&call.keys);
        }
        Some(kept)
    }

    fn received(&mut self, byte: u8) -> Option<u8> {
        // Control operators key their codes in over the air, and each key is reported: `<1:7>`.
        let is_key = matches!(self.last_bytes, [b'<' | b'>', b'0'..=b'9', b':']);
        self.last_bytes = [self.last_bytes[1], self.last_bytes[2], byte];
        let may_be_code = self.is_reply_secret || self.wary_for > 0;
        let is_hidden =
            (is_key && byte.is_ascii_graphic()) || (may_be_code && (byte & 0x7f).is_ascii_digit());
        self.unlock.received(if is_hidden { b'0' } else { byte })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dialect::redactor::kept;

    #[test]
    fn codes_go_and_the_rest_stays() {
        for (line, secret, said, expected) in [
            (
                "123456C3321",
                true,
                "123456ON\r\n",
                ["*C3321", "000000ON\r\n"],
            ),
            ("123456C110908172", true, ":ok\r\n", ["*C110*", ":ok\r\n"]),
            ("C131700D", true, "700 908172", ["C131*", "000 000000"]),
            ("908172", true, "", ["*", ""]),
            ("UNLOCKsesame", true, "OK\r\n", ["UNLOCK*", "OK\r\n"]),
            (
                "C001",
                false,
                "srs0096h<3:9>>3:#<",
                ["C001", "srs0096h<3:0>>3:0<"],
            ),
        ] {
            assert_eq!(
                kept(&mut CodeRedactor::default(), line, secret, said),
                expected
            );
        }
    }

    #[test]
    fn a_late_reply_is_hidden_however_many_probes_it_comes_after() {
        let redactor = &mut CodeRedactor::default();
        kept(redactor, "C131700D", true, "");
        for line in ["C001", "C001", "C299", "C005", "C3321"] {
            assert_eq!(kept(redactor, line, false, "908172"), [line, "000000"]);
        }
        assert_eq!(kept(redactor, "C3321", false, "12"), ["C3321", "12"]);
    }
}
