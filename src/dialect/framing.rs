//! Where a client's request ends, how it is written to the radio, and how people see it.
//!
//! Framing is what keeps a second command from slipping past the rules: the rules are applied to
//! one request, so what is written for it must be exactly one request again.

use std::fmt::Debug;

use bytes::Bytes;

use super::redactor::{KeepAll, Redactor};
use crate::text::{Printable, hex, readable};

/// The longest request.
pub const MAX_REQUEST: usize = 1024;
/// Stands in events for what may not be shown.
pub const HIDDEN: Bytes = Bytes::from_static(b"(hidden)");

/// The form of requests, which several dialects may share.
pub trait Framing: Debug + Sync {
    /// Whether `pending`, the bytes since the last request, end one. It is asked after each byte.
    fn is_complete(&self, pending: &[u8]) -> bool;

    /// Whether the device would act on `pending` without waiting for its ending. It is asked when
    /// nothing more has come, so that what was sent in one piece is judged in one piece.
    fn needs_no_ending(&self, _pending: &[u8]) -> bool {
        false
    }

    /// The request in complete bytes, without what only frames it. `None` if they ask nothing.
    fn unwrap<'a>(&self, complete: &'a [u8]) -> Option<&'a [u8]>;

    /// What a person who typed this request, and corrected it on the way, meant by it.
    fn edit(&self, request: &[u8]) -> Vec<u8> {
        request.into()
    }

    /// A request as it is written.
    fn wrap(&self, request: &[u8]) -> Vec<u8>;

    /// Whether any byte can be data. People then read and write the bytes in hexadecimal.
    fn is_binary(&self) -> bool {
        false
    }

    /// Whether clients have any way to give a password.
    fn has_login(&self) -> bool {
        false
    }

    /// The password, as typed, of a request that the radio could take for a login.
    fn login<'a>(&self, _request: &'a [u8]) -> Option<&'a [u8]> {
        None
    }

    /// Whether there may be a password in these bytes, if only behind some stray keystroke.
    fn may_hold_password(&self, _bytes: &[u8]) -> bool {
        false
    }

    /// What keeps logins out of a capture.
    fn redactor(&self) -> Box<dyn Redactor> {
        Box::new(KeepAll)
    }
}

impl dyn Framing {
    /// A request, reply or indication for people to read, with LF between its lines.
    pub fn show(&self, bytes: &[u8]) -> String {
        if self.is_binary() && bytes != HIDDEN {
            hex(bytes)
        } else {
            readable(bytes)
        }
    }

    /// The same for a log: on one line, with no byte left out.
    pub fn show_exactly(&self, bytes: &[u8]) -> String {
        if self.is_binary() {
            self.show(bytes)
        } else {
            Printable(bytes).to_string()
        }
    }

    /// The bytes that a person means by `typed`. `None` if it should be hexadecimal and is not.
    pub fn parse(&self, typed: &[u8]) -> Option<Vec<u8>> {
        if !self.is_binary() {
            return Some(typed.into());
        }
        let digit = |byte: u8| u8::try_from(char::from(byte).to_digit(16)?).ok();
        let words = typed.split(u8::is_ascii_whitespace);
        (words.flat_map(|word| word.chunks(2)))
            .map(|pair| Some(digit(pair[0])? << 4 | digit(*pair.get(1)?)?))
            .collect()
    }

    /// The requests in what a person has typed, whatever their length. The last may lack its framing.
    pub fn requests(&self, typed: &[u8]) -> Option<Vec<Vec<u8>>> {
        let (mut requests, mut pending) = (Vec::new(), Vec::new());
        for byte in self.wrap(&self.parse(typed)?) {
            pending.push(byte);
            if self.is_complete(&pending) {
                requests.extend(self.unwrap(&pending).map(Vec::from));
                pending.clear();
            }
        }
        Some(requests)
    }

    /// Cuts `bytes` after each request. Bytes that ask nothing, or are blank, stay with the request before them.
    pub fn cut<'a>(&self, bytes: &'a [u8]) -> Vec<&'a [u8]> {
        let (mut ends, mut start) = (Vec::new(), 0);
        for end in 1..=bytes.len() {
            let pending = &bytes[start..end];
            if self.is_complete(pending) {
                ends.pop_if(|_| self.unwrap(pending).is_none_or(<[u8]>::is_empty));
                ends.push(end);
                start = end;
            }
        }
        ends.extend((start < bytes.len()).then_some(bytes.len()));
        let starts = std::iter::once(&0).chain(&ends);
        Vec::from_iter(starts.zip(&ends).map(|(&start, &end)| &bytes[start..end]))
    }
}

/// One request, as it was cut from a client's bytes.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum RequestBytes {
    Whole(Bytes),
    /// The start of one that ran past [`MAX_REQUEST`]. The rest is skipped.
    TooLong(Bytes),
}

impl RequestBytes {
    pub fn bytes(&self) -> &Bytes {
        let (Self::Whole(bytes) | Self::TooLong(bytes)) = self;
        bytes
    }
}

/// Cuts a stream into requests. How its bytes are split matters only to [`Framing::needs_no_ending`].
#[derive(Default)]
pub struct Splitter {
    pending: Vec<u8>,
    is_skipping: bool,
    /// `pending` has been passed on already, and is kept to recognise its ending if one comes.
    is_passed_on: bool,
}

impl Splitter {
    pub fn split(
        &mut self,
        framing: &dyn Framing,
        bytes: &[u8],
        mut found: impl FnMut(RequestBytes),
    ) {
        for &byte in bytes {
            self.pending.truncate(MAX_REQUEST);
            self.pending.push(byte);
            if self.is_passed_on && !framing.is_complete(&self.pending) {
                if framing.needs_no_ending(&self.pending) {
                    self.pending.pop();
                    continue;
                }
                (self.pending, self.is_passed_on) = (vec![byte], false);
            }
            if framing.is_complete(&self.pending) {
                if !std::mem::take(&mut self.is_passed_on)
                    && !std::mem::take(&mut self.is_skipping)
                    && let Some(request) = framing.unwrap(&self.pending)
                {
                    found(RequestBytes::Whole(framing.edit(request).into()));
                }
                self.pending.clear();
            } else if self.pending.len() > MAX_REQUEST && !self.is_skipping {
                // It is refused now, since it may never end.
                self.is_skipping = true;
                let start = &self.pending[..MAX_REQUEST];
                found(RequestBytes::TooLong(Bytes::copy_from_slice(start)));
            }
        }
        if !self.is_passed_on && !self.is_skipping && framing.needs_no_ending(&self.pending) {
            self.is_passed_on = true;
            found(RequestBytes::Whole(framing.edit(&self.pending).into()));
        }
    }
}

#[cfg(test)]
pub mod tests {
    use super::*;
    use crate::dialect::text::LINES;

    /// A byte that gives the length, and then that many bytes of any value.
    pub const COUNTED: &dyn Framing = &Counted;

    #[derive(Debug)]
    struct Counted;

    impl Framing for Counted {
        fn is_complete(&self, pending: &[u8]) -> bool {
            pending.len() > pending[0].into()
        }

        fn unwrap<'a>(&self, complete: &'a [u8]) -> Option<&'a [u8]> {
            complete.get(1..).filter(|request| !request.is_empty())
        }

        fn wrap(&self, request: &[u8]) -> Vec<u8> {
            [&[request.len().try_into().unwrap()], request].concat()
        }

        fn is_binary(&self) -> bool {
            true
        }
    }

    fn split(input: &[u8], chunk: usize) -> Vec<RequestBytes> {
        let (mut splitter, mut found) = (Splitter::default(), Vec::new());
        for bytes in input.chunks(chunk) {
            splitter.split(LINES, bytes, |request| found.push(request));
        }
        found
    }

    fn whole(text: &str) -> RequestBytes {
        RequestBytes::Whole(Bytes::copy_from_slice(text.as_bytes()))
    }

    #[test]
    fn any_ending_ends_a_command_however_the_bytes_are_split() {
        for chunk in 1..20 {
            let lines = split(b"\r\nIC\rIR\r\nIT\nTBU\r\rhalf", chunk);
            assert_eq!(lines, ["", "IC", "IR", "IT", "TBU", ""].map(whole));
        }
    }

    #[test]
    fn edits_and_cancels_are_applied_before_anything_reads_the_line() {
        let typed =
            b"XEC\x15\rXC12\x083\rXP1\x7f0\r\x08XEC\x18IC\x03IR\rL\xc3\x89\x7fE\rL\xc9\x08E\r";
        assert_eq!(
            split(typed, 1),
            ["", "XC13", "XP0", "IR", "LE", "LE"].map(whole)
        );
    }

    #[test]
    fn a_long_line_is_refused_once_and_its_tail_is_no_command() {
        let longest = "A".repeat(MAX_REQUEST);
        let input = format!("{longest}\r{longest}XP1{longest}\rIC\r");
        for chunk in [1, 7, 1024, 5000] {
            let refused = RequestBytes::TooLong(longest.clone().into());
            assert_eq!(
                split(input.as_bytes(), chunk),
                [whole(&longest), refused, whole("IC")]
            );
        }
    }

    #[test]
    fn any_byte_can_be_shown_and_typed_back() {
        let all = Vec::from_iter(0..=255);
        assert_eq!(COUNTED.parse(COUNTED.show(&all).as_bytes()), Some(all));
        assert_eq!(COUNTED.parse(b"1c00 0D"), Some(vec![0x1c, 0, 0x0d]));
        assert_eq!([COUNTED.parse(b"1 C"), COUNTED.parse(b"IC")], [None, None]);
        assert_eq!(COUNTED.requests(b"0d 0a"), Some(vec![b"\r\n".into()]));
        assert_eq!(COUNTED.show(&HIDDEN), "(hidden)");
    }

    #[test]
    fn a_binary_request_is_cut_by_its_own_rule() {
        let pieces: [&[u8]; 3] = [b"\x02\r\n\0", b"\x01\r", b"\x03\r"];
        assert_eq!(COUNTED.cut(&pieces.concat()), pieces);
    }
}
