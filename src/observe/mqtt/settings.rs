//! The `[mqtt]` settings.

use std::fmt;

use crate::io::tls;
use crate::secret::Secret;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct MqttSettings {
    pub broker: Broker,
    pub prefix: String,
    pub station: String,
    pub username: Option<String>,
    pub password: Option<Secret>,
    /// How many events may wait for the broker.
    pub buffer: usize,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Broker {
    pub host: String,
    pub port: u16,
    pub tls: Option<Box<tls::TlsClient>>,
}

impl fmt::Display for Broker {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { host, port, tls } = self;
        let scheme = if tls.is_some() { "mqtts" } else { "mqtt" };
        if host.contains(':') {
            write!(f, "{scheme}://[{host}]:{port}")
        } else {
            write!(f, "{scheme}://{host}:{port}")
        }
    }
}
