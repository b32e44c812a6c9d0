//! Laying out text for a terminal.

use std::time::Duration;

use crate::observe::record::ClientRecord;

/// Escapes control characters, so that untrusted text is one line and safe for a terminal.
/// Backslashes stay, because a proxy has escaped its payloads already.
pub fn escape(text: &str) -> String {
    let mut shown = String::new();
    for character in text.chars() {
        match character {
            ' '..='~' => shown.push(character),
            _ => shown.extend(character.escape_debug()),
        }
    }
    shown
}

/// The same JSON value on one line, without the control characters that JSON allows.
pub fn escape_json(json: &str) -> serde_json::Result<String> {
    serde_json::from_str::<serde::de::IgnoredAny>(json)?;
    let mut shown = String::new();
    for character in json.trim().chars() {
        match character {
            '\t' | '\n' | '\r' => shown.push(' '),
            _ if character.is_control() => shown += &format!("\\u{:04x}", u32::from(character)),
            _ => shown.push(character),
        }
    }
    Ok(shown)
}

/// Aligns rows, and escapes each cell. The columns in `numeric` are right-aligned.
pub fn columns<const N: usize>(rows: &[[String; N]], numeric: &[usize]) -> String {
    let rows = Vec::from_iter(rows.iter().map(|row| row.each_ref().map(|it| escape(it))));
    let widths: [usize; N] = std::array::from_fn(|column| {
        let widths = rows.iter().map(|row| row[column].chars().count());
        // One absurd cell should not push every row off the screen.
        widths.max().unwrap_or(0).min(80)
    });
    let lines = rows.iter().map(|row| {
        let cells: [String; N] = std::array::from_fn(|column| {
            let (cell, width) = (&row[column], widths[column]);
            if numeric.contains(&column) {
                format!("{cell:>width$}")
            } else {
                format!("{cell:width$}")
            }
        });
        cells.join("  ").trim_end().to_owned()
    });
    Vec::from_iter(lines).join("\n")
}

pub fn shortened(text: &str, limit: usize) -> String {
    match text.char_indices().nth(limit) {
        Some((end, _)) => format!("{}...", &text[..end]),
        None => text.to_owned(),
    }
}

/// A time to two or three figures, such as `42ms` or `7m 1s`.
pub fn format_seconds(seconds: f64) -> String {
    match seconds {
        ..0.01 => format!("{:.1}ms", seconds * 1e3),
        ..1.0 => format!("{:.0}ms", seconds * 1e3),
        ..60.0 => format!("{seconds:.1}s"),
        _ => {
            let full = humantime::format_duration(Duration::from_secs(seconds as u64)).to_string();
            Vec::from_iter(full.split(' ').take(2)).join(" ")
        }
    }
}

pub fn session_label(ClientRecord { session, endpoint }: &ClientRecord) -> String {
    format!("{endpoint} #{session}")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn nothing_that_steers_a_terminal_gets_through() {
        assert_eq!(
            escape("\\xff \"é\"\n\x1b[2J\u{9b}\u{202e}"),
            r#"\xff "é"\n\u{1b}[2J\u{9b}\u{202e}"#
        );
        let json = escape_json("{\"a\":\r\"\u{9b}\x7f\"}\n").unwrap();
        assert_eq!(json, r#"{"a": "\u009b\u007f"}"#);
        assert!(escape_json("\"\x1b\"").is_err());
    }

    #[test]
    fn times_keep_two_or_three_figures() {
        let shown = [0.00042, 0.0421, 4.21, 421.0, 42_100.0].map(format_seconds);
        assert_eq!(shown, ["0.4ms", "42ms", "4.2s", "7m 1s", "11h 41m"]);
    }
}
