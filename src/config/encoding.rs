//! Text files as editors save them.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use super::limits::MAX_FILE_BYTES;

/// Reads UTF-8 or UTF-16, without the byte-order mark and with every line ending as LF.
///
/// What cannot be decoded becomes U+FFFD. That is harmless in a comment, and refused in a value.
pub fn read(path: &Path) -> io::Result<String> {
    let mut bytes = Vec::new();
    File::open(path)?
        .take(MAX_FILE_BYTES + 1)
        .read_to_end(&mut bytes)?;
    if bytes.len() as u64 > MAX_FILE_BYTES {
        let reason = format!("it is larger than {} MiB", MAX_FILE_BYTES >> 20);
        return Err(io::Error::new(io::ErrorKind::FileTooLarge, reason));
    }
    let text = match bytes[..] {
        [0xff, 0xfe, ..] | [_, 0, _, 0, ..] => utf16(&bytes, u16::from_le_bytes),
        [0xfe, 0xff, ..] | [0, _, 0, _, ..] => utf16(&bytes, u16::from_be_bytes),
        _ => String::from_utf8_lossy(&bytes).into_owned(),
    };
    let text = text.trim_start_matches('\u{feff}');
    Ok(text.replace("\r\n", "\n").replace('\r', "\n"))
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> String {
    let (pairs, rest) = bytes.as_chunks();
    let half = rest.first().map(|_| char::REPLACEMENT_CHARACTER as u16);
    let units: Vec<u16> = pairs.iter().copied().map(unit).chain(half).collect();
    String::from_utf16_lossy(&units)
}
