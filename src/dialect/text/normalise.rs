//! Reading a line as the device might.

use std::borrow::Cow;

/// A line as the most forgiving firmware would read it: seven bits, upper case, without spaces
/// or control characters.
pub fn normalise(line: &[u8]) -> Cow<'_, [u8]> {
    if (line.iter()).all(|byte| byte.is_ascii_graphic() && !byte.is_ascii_lowercase()) {
        return Cow::Borrowed(line);
    }
    line.iter()
        .map(|byte| (byte & 0x7f).to_ascii_uppercase())
        .filter(u8::is_ascii_graphic)
        .collect()
}
