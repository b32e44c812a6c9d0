//! A web page can aim a request at any port, and put commands in its body.

/// How an HTTP request or a TLS handshake begins.
const OPENINGS: [&[u8]; 10] = [
    b"\x16\x03",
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
/// So much of a connection's start is looked at.
const LOOKED_AT: usize = 64;

/// Watches the start of a connection, whatever the dialect's framing would make of it.
#[derive(Default)]
pub struct BrowserCheck(Vec<u8>);

impl BrowserCheck {
    /// Takes the next bytes. Returns whether a browser is sending them.
    pub fn is_browser(&mut self, bytes: &[u8]) -> bool {
        let room = LOOKED_AT - self.0.len();
        if room == 0 {
            return false;
        }
        self.0.extend(bytes.iter().take(room));
        let start = self.0.trim_ascii_start();
        // A method that no browser sends unasked has a target, and then the version.
        let words = Vec::from_iter(start.splitn(3, |&byte| byte == b' '));
        let is_request_line = matches!(words[..], [method, [b'/', ..], version]
            if method.iter().all(u8::is_ascii_uppercase) && version.starts_with(b"HTTP/"));
        is_request_line || OPENINGS.iter().any(|opening| start.starts_with(opening))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn browsers_are_recognised_by_the_start_of_a_request_however_it_is_split() {
        let is_browser = |text: &str| {
            let mut check = BrowserCheck::default();
            text.bytes().any(|byte| check.is_browser(&[byte]))
        };
        assert!(is_browser("POST / HTTP/1.1"));
        assert!(is_browser("PROPFIND /x HTTP/1.1"));
        assert!(is_browser("\x16\x03\x01\x02"));
        assert!(is_browser("POST /aaaa"));
        assert!(!is_browser("XZM1234MGET WATER"));
    }
}
