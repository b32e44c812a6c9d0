//! The `[control]` table.

use std::os::unix::net::SocketAddr;
use std::path::PathBuf;

use super::error::{ConfigError, Problem};
use super::keys;
use super::table::Table;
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
        let text = raw.text("a path, in quotes, or \"off\"")?;
        table.note("socket", toml::Value::from(text));
        if text.eq_ignore_ascii_case("off") {
            return Ok(None);
        }
        let path = table.resolve_if_in_file("socket", text);
        if text.contains(char::is_control) || SocketAddr::from_pathname(&path).is_err() {
            let expected = "a path of at most 107 bytes, without control characters";
            return Err(Problem::invalid(&path.to_string_lossy(), expected));
        }
        Ok(Some(path))
    })?;
    Ok(path.flatten())
}
