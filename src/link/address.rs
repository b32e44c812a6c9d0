//! The written form of a [`Target`].

use std::fmt;
use std::net::Ipv6Addr;

use super::target::Target;
use crate::io::LineSettings;
use crate::io::serial::EXAMPLE_PORT;
use crate::text::printable_path;

/// The Barrett 4050's control port.
const DEFAULT_PORT: u16 = 58001;

/// These never quote the address, which may have had a password typed into it.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum LinkAddressError {
    #[error("expected a device path such as {EXAMPLE_PORT}, tcp://HOST:PORT or tls://HOST:PORT")]
    Form,
    #[error("the host must be a name or an IP address, as in tcp://192.0.2.10 or tcp://[::1]")]
    Host,
    #[error("the port must be a number from 1 to 65535; leave it out for {DEFAULT_PORT}")]
    Port,
}

impl Target {
    /// Reads `[serial:]PATH`, `HOST:PORT`, `tcp://HOST[:PORT]` or the same with `tls`. Only a
    /// device uses `line`.
    pub fn parse(text: &str, line: LineSettings) -> Result<Self, LinkAddressError> {
        if let Some(authority) = text.strip_prefix("tcp://") {
            let (host, port) = host_and_port(authority, DEFAULT_PORT)?;
            return Ok(Self::Tcp { host, port });
        }
        if let Some(authority) = text.strip_prefix("tls://") {
            let ((host, port), client) = (host_and_port(authority, DEFAULT_PORT)?, None);
            return Ok(Self::Tls { host, port, client });
        }
        let text = text.strip_prefix("serial:").unwrap_or(text);
        // Names in /dev/serial/by-path hold colons, but only after a slash.
        let first = text.split('/').next().unwrap_or_default();
        match first.rsplit_once(':') {
            Some((host, port)) if could_be_host(host) && port.parse::<u32>().is_ok() => {
                let (host, port) = host_and_port(text, DEFAULT_PORT)?;
                Ok(Self::Tcp { host, port })
            }
            Some(_) => Err(LinkAddressError::Form),
            None if text.is_empty() || text.contains(char::is_control) => {
                Err(LinkAddressError::Form)
            }
            None => Ok(Self::Serial {
                path: text.into(),
                line,
            }),
        }
    }
}

/// `tcp:58001` lacks its host, and `COM3:9600` is a port with its speed.
fn could_be_host(word: &str) -> bool {
    let word = word.to_ascii_lowercase();
    let stem = word.trim_end_matches(|c: char| c.is_ascii_digit());
    !["tcp", "tls", "pty", "com", "ttys", "ttyusb", "ttyacm"].contains(&stem)
}

pub fn host_and_port(
    authority: &str,
    default_port: u16,
) -> Result<(String, u16), LinkAddressError> {
    let authority = authority.strip_suffix('/').unwrap_or(authority);
    let (host, port) = match authority.rsplit_once(':') {
        Some((host, port)) if !authority.ends_with(']') => (host, Some(port)),
        _ => (authority, None),
    };
    let in_name = |c: char| c.is_ascii_alphanumeric() || "-._".contains(c);
    let host = match host.strip_prefix('[').and_then(|h| h.strip_suffix(']')) {
        Some(inner) if inner.parse::<Ipv6Addr>().is_ok() => inner,
        None if !host.is_empty() && host.chars().all(in_name) => host,
        _ => return Err(LinkAddressError::Host),
    };
    match port.map_or(Ok(default_port), str::parse) {
        Ok(port @ 1..) => Ok((host.to_owned(), port)),
        _ => Err(LinkAddressError::Port),
    }
}

impl fmt::Display for Target {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (scheme, host, port) = match self {
            Self::Serial { path, .. } => {
                return printable_path(path).fmt(f);
            }
            Self::Tcp { host, port } => ("tcp", host, port),
            Self::Tls { host, port, .. } => ("tls", host, port),
        };
        if host.contains(':') {
            write!(f, "{scheme}://[{host}]:{port}")
        } else {
            write!(f, "{scheme}://{host}:{port}")
        }
    }
}
