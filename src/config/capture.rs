//! The `[capture]` table.

use bytesize::{ByteSize, KIB, MIB, TIB};

use super::error::{ConfigError, Problem};
use super::keys;
use super::table::Table;
use super::value::{ConfigValue, Raw};
use crate::capture::CaptureSettings;

pub fn read(table: &Table) -> Result<Option<CaptureSettings>, ConfigError> {
    table.expect_keys(&keys::CAPTURE.names())?;
    let file = table.parse("file", |raw| {
        raw.path("a path, in quotes").map(str::to_owned)
    })?;
    let Some(file) = file else {
        // `max_size` alone is no mistake, since a later run may add `--capture`.
        table.parse("max_size", Size::read)?;
        return Ok(None);
    };
    table.note("file", toml::Value::from(file.as_str()));
    Ok(Some(CaptureSettings {
        path: table.resolve_if_in_file("file", &file),
        max_size: table.or("max_size", Size(16 * MIB))?.0,
    }))
}

struct Size(u64);

impl ConfigValue for Size {
    /// The lower limit leaves room for a header and the longest record.
    fn read(raw: Raw) -> Result<Self, Problem> {
        raw.convert(
            r#"a size from "64KiB" to "1TiB", such as "16MiB""#,
            |text| {
                let bytes = text.parse::<ByteSize>().ok()?.as_u64();
                (64 * KIB..=TIB).contains(&bytes).then_some(Self(bytes))
            },
        )
    }

    fn show(&self) -> toml::Value {
        self.0.cast_signed().into()
    }
}
