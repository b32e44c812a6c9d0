//! A client's bytes, cut into command lines.

use bytes::Bytes;

/// The longest command, without its ending.
pub const MAX_COMMAND: usize = 1024;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum RequestBytes {
    /// Never empty, and without its ending.
    Whole(Bytes),
    /// The start of a line that ran past [`MAX_COMMAND`]. The rest is skipped.
    TooLong(Bytes),
}

impl RequestBytes {
    pub fn bytes(&self) -> &Bytes {
        let (Self::Whole(bytes) | Self::TooLong(bytes)) = self;
        bytes
    }

    pub fn into_bytes(self) -> Bytes {
        let (Self::Whole(bytes) | Self::TooLong(bytes)) = self;
        bytes
    }

    /// Whether a browser sent this. A web page can aim a request at any port, and put commands
    /// in its body.
    pub fn is_from_browser(&self) -> bool {
        const TLS_HANDSHAKE: &[u8] = b"\x16\x03";
        const METHODS: [&[u8]; 9] = [
            b"GET /",
            b"HEAD /",
            b"POST /",
            b"PUT /",
            b"PATCH /",
            b"DELETE /",
            b"OPTIONS ",
            b"TRACE /",
            b"CONNECT ",
        ];
        let line = self.bytes();
        line.starts_with(TLS_HANDSHAKE)
            || METHODS.iter().any(|method| line.starts_with(method))
            || line
                .rsplit(|&byte| byte == b' ')
                .next()
                .is_some_and(|last| last.starts_with(b"HTTP/"))
    }
}

#[derive(Default)]
pub struct Splitter {
    partial: Vec<u8>,
    skipping: bool,
}

impl Splitter {
    /// CR and LF each end a line, and empty lines are dropped, so CR LF needs no case of its own.
    pub fn split(&mut self, bytes: &[u8], mut found: impl FnMut(RequestBytes)) {
        let is_ending = |byte: &u8| matches!(byte, b'\r' | b'\n');
        for piece in bytes.split_inclusive(is_ending) {
            let ended = piece.last().is_some_and(is_ending);
            if !self.skipping {
                let text = &piece[..piece.len() - usize::from(ended)];
                let room = MAX_COMMAND - self.partial.len();
                self.partial
                    .extend_from_slice(&text[..text.len().min(room)]);
                if text.len() > room {
                    // Refused now, not at its end: it may have none.
                    self.skipping = true;
                    found(RequestBytes::TooLong(self.take()));
                } else if ended && !self.partial.is_empty() {
                    found(RequestBytes::Whole(self.take()));
                }
            }
            self.skipping &= !ended;
        }
    }

    fn take(&mut self) -> Bytes {
        let line = Bytes::copy_from_slice(&self.partial);
        self.partial.clear();
        line
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn split(input: &[u8], chunk: usize) -> Vec<RequestBytes> {
        let (mut splitter, mut lines) = (Splitter::default(), Vec::new());
        input
            .chunks(chunk)
            .for_each(|bytes| splitter.split(bytes, |line| lines.push(line)));
        lines
    }

    fn whole(text: &str) -> RequestBytes {
        RequestBytes::Whole(Bytes::copy_from_slice(text.as_bytes()))
    }

    #[test]
    fn any_ending_ends_a_command_however_the_bytes_are_split() {
        for chunk in 1..20 {
            let lines = split(b"\r\nIC\rIR\r\nIT\nTBU\r\rhalf", chunk);
            assert_eq!(lines, ["IC", "IR", "IT", "TBU"].map(whole));
        }
    }

    #[test]
    fn a_long_line_is_refused_once_and_its_tail_is_no_command() {
        let longest = "A".repeat(MAX_COMMAND);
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
    fn browsers_are_recognised_even_by_the_start_of_a_long_request() {
        assert!(whole("POST / HTTP/1.1").is_from_browser());
        assert!(whole("PROPFIND /x HTTP/1.1").is_from_browser());
        assert!(whole("\x16\x03\x01\x02").is_from_browser());
        assert!(RequestBytes::TooLong("POST /aaaa".into()).is_from_browser());
        assert!(!whole("XZM1234MGET WATER").is_from_browser());
    }
}
