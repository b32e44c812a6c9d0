//! Settings from a file, the environment and flags.
//!
//! A [`Source`] stacks the three into one document. Each section's module then reads its own
//! table. To add a key, put it in that module's `KEYS` and read it there: overrides, error
//! messages and the output of `check` follow from that.

mod addresses;
mod capture;
mod contact;
mod control;
mod encoding;
mod endpoints;
mod error;
mod file;
mod http;
mod limits;
mod line;
mod mqtt;
mod password;
mod radio;
mod source;
mod table;
#[cfg(test)]
mod tests;
mod tls;
mod value;

use std::net::{IpAddr, Ipv4Addr, SocketAddr};
use std::path::PathBuf;

use crate::{dialect, endpoint, engine, link, observe};

pub use contact::Contact;
pub use error::{ConfigError, Problem};
pub use line::line_settings;
pub use password::{parse as parse_password, read_file as read_password_file};
pub use source::Source;
pub use tls::{parse_server_name, read_file as read_tls_file};
pub use value::parse_duration;

/// Where the endpoint listens when there is no file. The port is the Barrett 4050's own.
pub const DEFAULT_LISTEN: SocketAddr = loopback(58001);
pub const DEFAULT_HTTP: SocketAddr = loopback(9858);

const SECTIONS: &[&str] = &["radio", "endpoints", "http", "control", "mqtt", "capture"];

#[derive(Clone, Debug)]
pub struct Config {
    pub radio: RadioConfig,
    /// In the order of their names, and never empty.
    pub endpoints: Vec<EndpointConfig>,
    pub capture: Option<crate::capture::CaptureSettings>,
    pub http: Option<Http>,
    /// The control socket.
    pub control: Option<PathBuf>,
    pub mqtt: Option<observe::mqtt::MqttSettings>,
}

#[derive(Clone, Debug)]
pub struct RadioConfig {
    pub device: &'static dialect::Device,
    pub options: dialect::DialectOptions,
    pub link: link::Target,
    pub settings: engine::Settings,
}

#[derive(Clone, Debug)]
pub struct EndpointConfig {
    pub listen: endpoint::Listen,
    pub rules: engine::Rules,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Http {
    pub listen: SocketAddr,
    pub access: observe::HttpAccess,
}

impl Config {
    fn read(root: &table::Table) -> Result<Self, ConfigError> {
        root.expect_keys(SECTIONS)?;
        let radio = radio::read(&root.table("radio")?)?;
        let mut addresses = addresses::AddressUses::beside(&radio.link);
        let endpoints = endpoints::read(&root.table("endpoints")?, &radio, &mut addresses)?;
        let http = http::read(&root.table("http")?, &mut addresses)?;
        Ok(Self {
            radio,
            endpoints,
            capture: capture::read(&root.table("capture")?)?,
            http,
            control: control::read(&root.table("control")?)?,
            mqtt: mqtt::read(&root.table("mqtt")?)?,
        })
    }
}

pub const fn loopback(port: u16) -> SocketAddr {
    SocketAddr::new(IpAddr::V4(Ipv4Addr::LOCALHOST), port)
}

fn host_name() -> String {
    let system = rustix::system::uname();
    system.nodename().to_string_lossy().into_owned()
}

/// Every key that holds a value, with the heading that it goes under.
fn known_keys() -> impl Iterator<Item = (&'static str, &'static str)> {
    [
        ("radio", radio::KEYS),
        ("endpoints.NAME", endpoints::KEYS),
        ("capture", capture::KEYS),
        ("http", http::KEYS),
        ("control", control::KEYS),
        ("mqtt", mqtt::KEYS),
    ]
    .into_iter()
    .flat_map(|(heading, keys)| keys.iter().map(move |&key| (heading, key)))
}
