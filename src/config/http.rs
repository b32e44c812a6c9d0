//! The `[http]` table.

use std::net::SocketAddr;

use super::addresses::AddressUses;
use super::error::{ConfigError, Problem};
use super::keys;
use super::password;
use super::settings::{DEFAULT_HTTP, HttpConfig};
use super::table::Table;
use super::value::{ConfigValue, Raw};
use crate::endpoint::Listen;
use crate::io::os::host_name;
use crate::observe::HttpAccess;
use crate::secret::Secret;

pub fn read(table: &Table, taken: &mut AddressUses) -> Result<Option<HttpConfig>, ConfigError> {
    table.expect_keys(&keys::HTTP.names())?;
    let Some(listen) = listen(table)? else {
        return Ok(None);
    };
    taken.claim(table, &Listen::Tcp(listen))?;
    let mut hosts: Vec<String> = table.or("hosts", Vec::new())?;
    hosts.push(host_name());
    let access = HttpAccess {
        is_loopback: listen.ip().to_canonical().is_loopback(),
        token: token(table)?,
        hosts,
    };
    Ok(Some(HttpConfig { listen, access }))
}

pub fn listen(table: &Table) -> Result<Option<SocketAddr>, ConfigError> {
    Ok(table.or("listen", AddressOrOff(Some(DEFAULT_HTTP)))?.0)
}

pub fn token(table: &Table) -> Result<Option<Secret>, ConfigError> {
    password::read_named(table, keys::TOKEN)
}

struct AddressOrOff(Option<SocketAddr>);

impl ConfigValue for AddressOrOff {
    fn read(raw: Raw) -> Result<Self, Problem> {
        const EXPECTED: &str = r#"an IP address and port, such as "127.0.0.1:9858", or "off""#;
        raw.text(EXPECTED)?;
        let text = raw.address()?;
        if text.eq_ignore_ascii_case("off") {
            return Ok(Self(None));
        }
        let bare = text.strip_prefix("http://").unwrap_or(text);
        match bare.trim_end_matches('/').parse() {
            Ok(Listen::Tcp(address)) => Ok(Self(Some(address))),
            _ => Err(Problem::invalid(text, EXPECTED)),
        }
    }

    fn show(&self) -> toml::Value {
        self.0.map_or("off".into(), |it| it.to_string().into())
    }
}
