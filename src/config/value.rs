//! The kinds of value that keys take.

use std::net::IpAddr;
use std::num::{NonZeroU8, NonZeroU32};
use std::time::Duration;

use figment::value::Value;
use ipnet::IpNet;

use super::error::Problem;
use super::limits::{self, MAX_VALUES};

/// A value as it was given.
#[derive(Clone, Copy)]
pub struct Raw<'a> {
    pub value: &'a Value,
    /// Only the file has types. Variables and flags are always text.
    pub is_from_file: bool,
}

impl<'a> Raw<'a> {
    pub fn text(self, expected: &'static str) -> Result<&'a str, Problem> {
        match self.value.as_str() {
            None | Some("") => Err(Problem::Expected(expected)),
            Some(text) if text.contains(char::REPLACEMENT_CHARACTER) => Err(Problem::Encoding),
            Some(text) => Ok(text),
        }
    }

    /// Text that may be a path. In double quotes, TOML finds a tab and a newline in `C:\temp\new`.
    pub fn path(self, expected: &'static str) -> Result<&'a str, Problem> {
        let text = self.text(expected)?;
        // A key that was pasted in place of its file's path gets a message of its own.
        let is_pem = text.contains("-----BEGIN");
        if self.is_from_file && !is_pem && text.contains(['\x08', '\t', '\n', '\x0c', '\r']) {
            return Err(Problem::Backslash);
        }
        Ok(text)
    }

    /// Text, a whole number or a boolean, where quotes and outer spaces make no difference.
    pub fn word(self, expected: &'static str) -> Result<String, Problem> {
        if let Some(number) = self.value.to_i128() {
            Ok(number.to_string())
        } else if let Some(flag) = self.value.to_bool() {
            Ok(flag.to_string())
        } else {
            Ok(self.text(expected)?.trim().to_owned())
        }
    }

    pub fn convert<T>(
        self,
        expected: &'static str,
        convert: impl FnOnce(&str) -> Option<T>,
    ) -> Result<T, Problem> {
        let word = self.word(expected)?;
        convert(&word).ok_or_else(|| Problem::invalid(&word, expected))
    }

    /// An address with no `user:password@` in it, so that errors and logs may show it.
    pub fn address(self) -> Result<&'a str, Problem> {
        let text = self.text("an address, in quotes")?.trim();
        let host = text.split_once("://").map_or(text, |(_, rest)| rest);
        if host.contains('@') && !host.starts_with(['/', '.']) && !host.starts_with("pty:") {
            return Err(Problem::LoginInAddress);
        }
        Ok(text)
    }
}

/// A type that a key can hold.
pub trait ConfigValue: Sized {
    fn read(raw: Raw) -> Result<Self, Problem>;

    /// The value as it would be written in the file.
    fn show(&self) -> toml::Value;
}

impl ConfigValue for bool {
    fn read(raw: Raw) -> Result<Self, Problem> {
        raw.convert("true or false", |it| it.to_ascii_lowercase().parse().ok())
    }

    fn show(&self) -> toml::Value {
        (*self).into()
    }
}

impl ConfigValue for String {
    fn read(raw: Raw) -> Result<Self, Problem> {
        raw.word("a name, in quotes")
    }

    fn show(&self) -> toml::Value {
        self.as_str().into()
    }
}

impl ConfigValue for NonZeroU8 {
    fn read(raw: Raw) -> Result<Self, Problem> {
        raw.convert("a whole number from 1 to 255", |it| it.parse().ok())
    }

    fn show(&self) -> toml::Value {
        self.get().into()
    }
}

impl ConfigValue for NonZeroU32 {
    fn read(raw: Raw) -> Result<Self, Problem> {
        raw.convert("a whole number from 1 to 4294967295", |it| it.parse().ok())
    }

    fn show(&self) -> toml::Value {
        self.get().into()
    }
}

const A_TIME: &str = r#"a time with its unit, from "1ms" to "365d", such as "2s""#;

/// The upper limit keeps every deadline within what the clock can count.
pub fn parse_duration(text: &str) -> Result<Duration, Problem> {
    let range = Duration::from_millis(1)..=Duration::from_hours(365 * 24);
    // To the parser a capital M means months, which nobody means here.
    let time = humantime::parse_duration(&text.to_ascii_lowercase()).ok();
    time.filter(|time| range.contains(time))
        .ok_or_else(|| Problem::invalid(text, A_TIME))
}

impl ConfigValue for Duration {
    fn read(raw: Raw) -> Result<Self, Problem> {
        parse_duration(&raw.word(A_TIME)?)
    }

    fn show(&self) -> toml::Value {
        humantime::format_duration(*self).to_string().into()
    }
}

/// A time that may be zero, which turns something off.
pub struct TimeOrZero(pub Duration);

impl ConfigValue for TimeOrZero {
    fn read(raw: Raw) -> Result<Self, Problem> {
        let word = raw.word(A_TIME)?;
        match humantime::parse_duration(&word) {
            Ok(Duration::ZERO) => Ok(Self(Duration::ZERO)),
            _ => parse_duration(&word).map(Self),
        }
    }

    fn show(&self) -> toml::Value {
        self.0.show()
    }
}

impl ConfigValue for IpNet {
    fn read(raw: Raw) -> Result<Self, Problem> {
        const EXPECTED: &str = r#"a network or IP address, such as "192.168.1.0/24" or "::1""#;
        raw.convert(EXPECTED, |text| {
            let bare = || text.parse::<IpAddr>().map(IpNet::from).ok();
            let network = text.parse().ok().or_else(bare)?.trunc();
            // Peers are compared as IPv4 wherever they can be, so ::ffff:10.0.0.1 must be too.
            match network.addr().to_canonical() {
                address if address == network.addr() => Some(network),
                address => IpNet::new(address, network.prefix_len().checked_sub(96)?).ok(),
            }
        })
    }

    fn show(&self) -> toml::Value {
        self.to_string().into()
    }
}

/// In a variable, a list is written as in the file, or with commas between bare items.
impl<T: ConfigValue> ConfigValue for Vec<T> {
    fn read(raw: Raw) -> Result<Self, Problem> {
        let not_a_list = Problem::Expected(r#"a list in brackets, like ["first", "second"]"#);
        let items: Vec<Value> = match raw.value {
            Value::Array(_, items) => items.clone(),
            Value::String(_, text) if !raw.is_from_file => match text.trim() {
                "" => Vec::new(),
                text if text.starts_with('[') => {
                    limits::check_toml(text).map_err(|(_, problem)| problem)?;
                    serde::Deserialize::deserialize(toml::de::ValueDeserializer::new(text))
                        .map_err(|_| not_a_list)?
                }
                text => text.split(',').map(Value::from).collect(),
            },
            _ => return Err(not_a_list),
        };
        limits::check_count(items.len(), MAX_VALUES, "values")?;
        let read = |value| T::read(Raw { value, ..raw });
        items.iter().map(read).collect()
    }

    fn show(&self) -> toml::Value {
        toml::Value::Array(self.iter().map(T::show).collect())
    }
}
