//! `password` and `password_file`.

use std::cmp::Ordering;
use std::path::Path;

use super::error::{ConfigError, Problem};
use super::table::Table;
use super::{encoding, keys};
use crate::secret::Secret;

/// With `UNLOCK` before it, a password must fit in one command.
const MAX_BYTES: usize = 1000;

/// What `check` shows for a password.
pub const HIDDEN: &str = "\"(hidden)\"";

/// Reads whichever of the two keys is set. They are one setting, so a variable for either
/// overrides both in the file.
pub fn read(table: &Table) -> Result<Option<Secret>, ConfigError> {
    read_named(table, keys::PASSWORD)
}

/// Reads a secret that has other names for its two keys.
pub fn read_named(table: &Table, [inline, file]: [&str; 2]) -> Result<Option<Secret>, ConfigError> {
    let rank = |key| table.has(key).then(|| table.origin(key).rank());
    let password = match rank(inline).cmp(&rank(file)) {
        Ordering::Greater => table.parse(inline, |raw| {
            // TOML reads 1_000, +1000 and 0x3e8 as one number, so what was typed cannot be recovered.
            parse(raw.value.as_str().ok_or(Problem::UnquotedPassword)?)
        })?,
        Ordering::Less => table.parse(file, |raw| {
            read_file(&table.resolve(raw.path("a file's path, in quotes")?))
        })?,
        Ordering::Equal => table.parse(file, |_| Err(Problem::TwoPasswords))?,
    };
    if let Some(password) = &password {
        table.note(inline, HIDDEN);
        table.record(inline, password.clone());
    }
    Ok(password)
}

pub fn read_file(path: &Path) -> Result<Secret, Problem> {
    let text = encoding::read(path).map_err(|cause| Problem::PasswordFile {
        path: path.to_owned(),
        cause,
    })?;
    parse(text.trim_end_matches('\n'))
}

pub fn parse(text: &str) -> Result<Secret, Problem> {
    if text.trim().is_empty() {
        Err(Problem::EmptyPassword)
    } else if text.contains(char::is_control) {
        Err(Problem::ControlInPassword)
    } else if text.contains(char::REPLACEMENT_CHARACTER) {
        Err(Problem::Encoding)
    } else if text.len() > MAX_BYTES {
        Err(Problem::LongPassword(MAX_BYTES))
    } else {
        Ok(Secret::new(text))
    }
}
