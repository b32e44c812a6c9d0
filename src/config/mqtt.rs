//! The `[mqtt]` table.

use std::num::NonZeroU32;

use super::error::{ConfigError, Problem};
use super::keys;
use super::table::Table;
use super::value::Raw;
use super::{password, tls};
use crate::io::os::host_name;
use crate::link::host_and_port;
use crate::observe::mqtt::{Broker, MqttSettings};

const DEFAULT_BUFFER: NonZeroU32 = NonZeroU32::new(1000).unwrap();
const MAX_NAME: usize = 128;

const A_BROKER: &str = r#"an address such as "mqtt://broker.example:1883", or one with mqtts://"#;
const A_STATION: &str = r#"one topic level, such as "north": up to 128 bytes, with no /, + or #"#;
const A_PREFIX: &str =
    r#"topic levels, such as "fleet/hf": up to 128 bytes, with no +, #, empty level or leading $"#;
const A_USERNAME: &str = "a name of up to 128 bytes, with no control character";

pub fn read(table: &Table) -> Result<Option<MqttSettings>, ConfigError> {
    table.expect_keys(&keys::MQTT.names())?;
    if table.keys().next().is_none() {
        return Ok(None);
    }
    let check = |key, name: String, is_valid: fn(&str) -> bool, expected| {
        if name.len() <= MAX_NAME && is_valid(&name) {
            return Ok(name);
        }
        Err(table.error(key, Problem::invalid(&name, expected)))
    };
    let broker = read_broker(table)?;
    let station = check(
        "station",
        table.or("station", host_name())?,
        is_level,
        A_STATION,
    )?;
    let prefix = check(
        "prefix",
        table.or("prefix", "radiomux".into())?,
        is_prefix,
        A_PREFIX,
    )?;
    let username = table.optional("username")?;
    let username = username.map(|name| check("username", name, is_text, A_USERNAME));
    let (username, password) = (username.transpose()?, password::read(table)?);
    if password.is_some() && username.is_none() {
        let problem = Problem::Expected("a name, since MQTT takes no password without one");
        return Err(table.error("username", problem));
    }
    Ok(Some(MqttSettings {
        broker,
        prefix,
        station,
        username,
        password,
        buffer: table.or("buffer", DEFAULT_BUFFER)?.get() as usize,
    }))
}

fn read_broker(table: &Table) -> Result<Broker, ConfigError> {
    // A mistaken address is not repeated: it may have had a password typed into it.
    let parse = |raw: Raw| {
        let text = raw.address()?;
        let (is_tls, address) = match text.split_once("://") {
            Some(("mqtt", rest)) => (false, host_and_port(rest, 1883)),
            Some(("mqtts", rest)) => (true, host_and_port(rest, 8883)),
            _ => return Err(Problem::Expected(A_BROKER)),
        };
        table.note("broker", toml::Value::from(text));
        Ok((is_tls, address.or(Err(Problem::Expected(A_BROKER)))?))
    };
    let missing = || table.error("broker", Problem::Expected(A_BROKER));
    let (is_tls, (host, port)) = table.parse("broker", parse)?.ok_or_else(missing)?;
    let tls = if is_tls {
        Some(tls::read_client_keys(table)?)
    } else if let Some(key) = table.keys().find(|key| key.starts_with("tls_")) {
        return Err(table.error(key, Problem::BrokerNotTls));
    } else {
        None
    };
    Ok(Broker { host, port, tls })
}

/// Brokers hang up on control characters, and on some that Unicode reserves.
fn is_text(text: &str) -> bool {
    let is_plain = |c: char| c.is_alphanumeric() || c.is_ascii_graphic() || c == ' ';
    !text.is_empty() && text.chars().all(is_plain)
}

fn is_level(text: &str) -> bool {
    is_text(text) && !text.contains(['/', '+', '#'])
}

/// Topics that begin with `$` are the broker's own.
fn is_prefix(text: &str) -> bool {
    text.split('/').all(is_level) && !text.starts_with('$')
}
