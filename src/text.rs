//! Showing bytes from clients and radios to people.

use std::fmt;
use std::path::{MAIN_SEPARATOR, MAIN_SEPARATOR_STR, Path};

/// Displays bytes as printable ASCII, so that nothing in them can steer a terminal or forge a
/// log line.
pub struct Printable<'a>(pub &'a [u8]);

impl fmt::Display for Printable<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.iter().try_for_each(|&byte| match byte {
            b'\r' => f.write_str("\\r"),
            b'\n' => f.write_str("\\n"),
            b'\\' => f.write_str("\\\\"),
            b' '..=b'~' => write!(f, "{}", char::from(byte)),
            _ => write!(f, "\\x{byte:02x}"),
        })
    }
}

/// A path whose parts are [`Printable`]. The backslashes between them on Windows stay single.
pub fn printable_path(path: &Path) -> String {
    let bytes = path.as_os_str().as_encoded_bytes();
    let parts = bytes.split(|&byte| char::from(byte) == MAIN_SEPARATOR);
    Vec::from_iter(parts.map(|part| Printable(part).to_string())).join(MAIN_SEPARATOR_STR)
}

/// A path in quotes, escaped but for its separators.
pub fn quoted_path(path: &Path) -> String {
    let escaped = MAIN_SEPARATOR.escape_debug().to_string();
    format!("{path:?}").replace(&escaped, MAIN_SEPARATOR_STR)
}

/// A command, reply or indication as text: without framing or a final line ending, and with LF
/// between its lines, each of which is [`Printable`].
pub fn readable(bytes: &[u8]) -> String {
    let unframed = Vec::from_iter(
        bytes
            .iter()
            .copied()
            .filter(|byte| !matches!(byte, 0x11 | 0x13)),
    );
    let lines = unframed
        .split(|byte| matches!(byte, b'\r' | b'\n'))
        .filter(|line| !line.is_empty());
    Vec::from_iter(lines.map(|line| Printable(line).to_string())).join("\n")
}

/// Bytes in hexadecimal, such as `FE FE 94`.
pub fn hex(bytes: &[u8]) -> String {
    Vec::from_iter(bytes.iter().map(|byte| format!("{byte:02X}"))).join(" ")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn control_and_high_bytes_are_escaped() {
        let shown = Printable(b"a \"b\"\x1b[2J\\\xff\r\n").to_string();
        assert_eq!(shown, r#"a "b"\x1b[2J\\\xff\r\n"#);
    }
}
