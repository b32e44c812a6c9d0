//! The `[control]` table.

use std::path::PathBuf;

use super::error::{ConfigError, Problem};
use super::keys;
use super::table::Table;
use crate::io::control;
use crate::secret::Secret;

pub fn read(table: &Table) -> Result<Option<PathBuf>, ConfigError> {
    table.expect_keys(&keys::CONTROL.names())?;
    let path = socket(table)?;
    // "off" is the same as no key.
    table.record("socket", Secret::new(format!("{path:?}")));
    Ok(path)
}

/// A path in the file starts from the file's folder, so that `ctl --config` finds it from anywhere.
pub fn socket(table: &Table) -> Result<Option<PathBuf>, ConfigError> {
    let path = table.parse("socket", |raw| {
        let text = raw.path("a path, in quotes, or \"off\"")?;
        table.note("socket", toml::Value::from(text));
        if text.eq_ignore_ascii_case("off") {
            return Ok(None);
        }
        let path = table.resolve_if_in_file("socket", text);
        let socket = control::locate(text, &path).filter(|_| !text.contains(char::is_control));
        let invalid = || Problem::invalid(&path.to_string_lossy(), control::SOCKET_FORM);
        socket.map(Some).ok_or_else(invalid)
    })?;
    Ok(path.flatten())
}
