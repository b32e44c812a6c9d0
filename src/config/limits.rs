//! How much the settings may hold. Each limit is far above real use.

use super::error::Problem;

/// For any file. It also ends the reading of a device, such as `/dev/zero`, named by mistake.
pub const MAX_FILE_BYTES: u64 = 1 << 20;
pub const MAX_DEPTH: usize = 16;
pub const MAX_VALUES: usize = 20_000;
pub const MAX_ENDPOINTS: usize = 1000;
pub const MAX_VARIABLES: usize = 1000;

pub fn check_count(count: usize, limit: usize, what: &'static str) -> Result<(), Problem> {
    if count > limit {
        return Err(Problem::TooMany { limit, what });
    }
    Ok(())
}

/// Measures TOML without parsing it, and gives the offset at which it passes a limit.
///
/// The parser recurses. It limits brackets and dotted keys each by themselves, but one inside the
/// other multiplies them, which is enough to overflow the stack.
pub fn check_toml(text: &str) -> Result<(), (usize, Problem)> {
    let text = text.as_bytes();
    let (mut offset, mut depth, mut values) = (0, 0, 0);
    // The depth just inside each bracket that is open.
    let mut open = Vec::new();
    while let Some(byte) = text.get(offset) {
        let rest = &text[offset..];
        let mut length = 1;
        match byte {
            b'"' | b'\'' => length = string_length(rest),
            b'#' => length = rest.iter().take_while(|&&it| it != b'\n').count(),
            b'.' => depth += 1,
            b'[' | b'{' => {
                depth += 1;
                open.push(depth);
            }
            b']' | b'}' => _ = open.pop(),
            b',' | b'\n' => depth = open.last().copied().unwrap_or(0),
            _ => {}
        }
        values += usize::from(b"=,.[".contains(byte));
        if depth > MAX_DEPTH {
            return Err((offset, Problem::TooDeep(MAX_DEPTH)));
        }
        check_count(values, MAX_VALUES, "values").map_err(|problem| (offset, problem))?;
        offset += length;
    }
    Ok(())
}

/// The length of the string that `text` starts with, quotes included.
fn string_length(text: &[u8]) -> usize {
    let quote = text[0];
    let is_multiline = text.starts_with(&[quote; 3]);
    let delimiter = &text[..if is_multiline { 3 } else { 1 }];
    let mut length = delimiter.len();
    while let Some(rest @ [byte, ..]) = text.get(length..) {
        if rest.starts_with(delimiter) {
            // A multi-line string may end in two quotes of its own.
            let most = if is_multiline { 5 } else { 1 };
            return length
                + rest
                    .iter()
                    .take(most)
                    .take_while(|&&it| it == quote)
                    .count();
        }
        match byte {
            b'\n' if !is_multiline => break,
            b'\\' if quote == b'"' => length += 2,
            _ => length += 1,
        }
    }
    length
}
