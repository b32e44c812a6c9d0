//! Parsing the file.

use std::path::Path;

use figment::providers::{Format, Toml};
use figment::value::{Dict, Value};
use serde::Deserialize;

use super::error::{BACKSLASH_CURE, ConfigError, Problem, ValueOrigin};
use super::keys::known_keys;
use super::{encoding, limits};

/// [`salvage`] parses a heading again with each line under it, so a long one would make it slow.
const MAX_HEADING_BYTES: usize = 100;

pub fn read(path: &Path) -> Result<Dict, ConfigError> {
    let text = text(path)?;
    limits::check_toml(&text).map_err(|(offset, problem)| {
        let location = format!("line {}", line_index(&text, offset) + 1);
        ConfigError::at(location, ValueOrigin::File(path.to_owned()), problem)
    })?;
    let mut tables: Dict =
        Toml::from_str(&text).map_err(|error| syntax_error(path, &text, &error))?;
    if let Some(address) = hexadecimal_address(&text)
        && let Some(Value::Dict(_, radio)) = tables.get_mut("radio")
    {
        radio.insert("address".into(), address.into());
    }
    Ok(tables)
}

/// `radio.address` as text, if it is a number in hexadecimal. To TOML 0x5E and 94 are the same, but
/// on CI-V one is an IC-718 and the other a slip for 0x94.
fn hexadecimal_address(text: &str) -> Option<String> {
    #[derive(Deserialize)]
    struct Tables {
        radio: RadioTable,
    }
    #[derive(Deserialize)]
    struct RadioTable {
        address: toml::Spanned<i64>,
    }
    let address = toml::from_str::<Tables>(text).ok()?.radio.address;
    let is_hexadecimal = text.get(address.span())?.starts_with("0x");
    is_hexadecimal.then(|| format!("0x{:02X}", address.get_ref()))
}

/// Reads each line by itself, under its heading, and keeps the keys of `[control]` and `[http]`
/// from those that parse. Of two lines for one key, the first counts.
pub fn salvage(path: &Path) -> Result<Dict, ConfigError> {
    let text = text(path)?;
    let mut kept = [("control", Dict::new()), ("http", Dict::new())];
    let mut heading = "";
    for line in text.lines().map(str::trim) {
        if line.starts_with('[') {
            heading = line.split_once('#').map_or(line, |(heading, _)| heading);
        } else if heading.len() <= MAX_HEADING_BYTES
            && line.contains('=')
            && let text = format!("{heading}\n{line}")
            && limits::check_toml(&text).is_ok()
            && let Ok(mut tables) = Toml::from_str::<Dict>(&text)
        {
            for (name, table) in &mut kept {
                let found = tables.remove(*name).and_then(Value::into_dict);
                for (key, value) in found.unwrap_or_default() {
                    table.entry(key).or_insert(value);
                }
            }
        }
    }
    Ok(kept.map(|(name, table)| (name.into(), table.into())).into())
}

fn line_index(text: &str, offset: usize) -> usize {
    text.get(..offset).unwrap_or(text).matches('\n').count()
}

fn text(path: &Path) -> Result<String, ConfigError> {
    encoding::read(path).map_err(|cause| match path.to_owned() {
        path if !path.exists() && path.with_added_extension("txt").exists() => {
            ConfigError::SavedAsText(path)
        }
        path => ConfigError::Unreadable { path, cause },
    })
}

/// The parser's own report quotes the line, which may hold a password.
fn syntax_error(path: &Path, text: &str, error: &toml::de::Error) -> ConfigError {
    let offset = error.span().map_or(0, |span| span.start);
    let index = line_index(text, offset);
    let line = text.lines().nth(index).unwrap_or_default();

    let first_word = line.trim_start().split([' ', '\t', '=', ':']).next();
    let key = known_keys().find(|&(_, key, _)| Some(key) == first_word);
    let location = match key {
        Some((_, key, _)) => format!("line {}: {key}", index + 1),
        None => format!("line {}", index + 1),
    };

    let reason = match error.message().trim() {
        "" => "not valid TOML".to_owned(),
        message => message.replace(char::is_control, ", "),
    };
    let hint = if reason.contains("duplicate key") {
        "keep only one of them"
    } else if line.contains(['\u{201c}', '\u{201d}', '\u{2018}', '\u{2019}', '\u{a0}']) {
        "retype the line with straight quotes and plain spaces"
    } else if line.trim_start().starts_with('[') {
        "write a heading alone on its line, like [endpoints.main]"
    } else if line.contains('\\') {
        BACKSLASH_CURE
    } else {
        "write key = \"value\", with the value in quotes unless it is a count, true or false"
    };
    let origin = ValueOrigin::File(path.to_owned());
    ConfigError::at(location, origin, Problem::Syntax { reason, hint })
}
