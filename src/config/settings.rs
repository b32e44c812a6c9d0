//! The settings, once they are read and checked.

use std::collections::HashMap;
use std::net::{IpAddr, Ipv4Addr, SocketAddr};
use std::path::PathBuf;

use crate::secret::Secret;
use crate::{dialect, endpoint, engine, link, observe};

/// Where the endpoint listens when there is no file. The port is the Barrett 4050's own.
pub const DEFAULT_LISTEN: SocketAddr = loopback(58001);
pub const DEFAULT_HTTP: SocketAddr = loopback(9858);

#[derive(Clone, Debug)]
pub struct Config {
    pub radio: RadioConfig,
    /// In the order of their names, and never empty.
    pub endpoints: Vec<EndpointConfig>,
    pub capture: Option<crate::capture::CaptureSettings>,
    pub http: Option<HttpConfig>,
    /// The control socket.
    pub control: Option<PathBuf>,
    pub mqtt: Option<observe::mqtt::MqttSettings>,
    /// The value in force of each dotted key, for a reload to compare. Some are passwords.
    pub(super) values: HashMap<String, Secret>,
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
    /// Its clients get their own frames back.
    pub echoes: bool,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct HttpConfig {
    pub listen: SocketAddr,
    pub access: observe::HttpAccess,
}

pub const fn loopback(port: u16) -> SocketAddr {
    SocketAddr::new(IpAddr::V4(Ipv4Addr::LOCALHOST), port)
}
