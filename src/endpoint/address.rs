//! Where an endpoint listens, and how that is written.

use std::fmt;
use std::net::{Ipv4Addr, SocketAddr};
use std::path::{Path, PathBuf};
use std::str::FromStr;

use tokio_serial::{DataBits, FlowControl, Parity, StopBits};

use crate::io::serial::{self, EXAMPLE_PORT};
use crate::io::{LineSettings, os, tls};
use crate::text::printable_path;

/// Where, and how, an endpoint listens.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Listen {
    Tcp(SocketAddr),
    Tls(TlsSettings),
    Pty(PtySettings),
    Rfc2217(SocketAddr),
    Rigctl(SocketAddr),
    Serial(SerialSettings),
}

impl Listen {
    /// Whether this is `old` but for its certificates, so that [`Listener::update`](super::Listener::update) can take it.
    pub fn renews(&self, old: &Self) -> bool {
        matches!((self, old), (Self::Tls(new), Self::Tls(old)) if new.address == old.address)
    }

    /// What clients' certificates are checked against, if they are.
    pub fn client_trust(&self) -> Option<&tls::Trust> {
        match self {
            Self::Tls(settings) => settings.server.as_ref()?.clients.as_ref(),
            _ => None,
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct PtySettings {
    /// The symlink that clients open.
    pub path: PathBuf,
    /// Permission bits of the terminal.
    pub mode: u32,
    /// A group's name or number.
    pub group: Option<String>,
    /// Clear IXON before each write, so that XON and XOFF reach the client.
    pub keep_framing: bool,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct TlsSettings {
    pub address: SocketAddr,
    /// Filled in from the TLS settings after parsing. Binding fails without it.
    pub server: Option<tls::TlsServer>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SerialSettings {
    pub path: PathBuf,
    pub line: LineSettings,
    /// A session lasts only while DSR is high.
    pub follows_dsr: bool,
    /// The radio's port, which is left alone even if `path` comes to lead to it.
    pub radio: Option<PathBuf>,
}

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum ListenAddressError {
    #[error(
        "expected IP:PORT, alone or after tcp://, tls://, rfc2217:// or rigctl://, or else pty:PATH \
         or serial:PATH, as in tcp://127.0.0.1:58001"
    )]
    Form,
    #[error("the address must be localhost or an IP address: 127.0.0.1, [::1], or 0.0.0.0 for all")]
    Host,
    #[error("the address must end in a port from 0 to 65535, as in tcp://127.0.0.1:58001")]
    Port,
    #[error("a pty needs the path of the link to create, as in pty:/run/radiomux/logger")]
    Path,
    #[error("a serial endpoint needs the path of its port, as in serial:{EXAMPLE_PORT}")]
    Device,
    #[error(
        "Windows has no ptys; make a pair of virtual COM ports with com0com, write serial:COM21 \
         for one of them here, and give the program the other"
    )]
    NoPtys,
}

impl FromStr for Listen {
    type Err = ListenAddressError;

    fn from_str(text: &str) -> Result<Self, ListenAddressError> {
        if let Some(authority) = text.strip_prefix("tcp://") {
            socket_address(authority).map(Self::Tcp)
        } else if let Some(authority) = text.strip_prefix("tls://") {
            let (address, server) = (socket_address(authority)?, None);
            Ok(Self::Tls(TlsSettings { address, server }))
        } else if let Some(path) = text.strip_prefix("pty:") {
            pty_settings(path).map(Self::Pty)
        } else if let Some(authority) = text.strip_prefix("rfc2217://") {
            socket_address(authority).map(Self::Rfc2217)
        } else if let Some(authority) = text.strip_prefix("rigctl://") {
            socket_address(authority).map(Self::Rigctl)
        } else if let Some(path) = text.strip_prefix("serial:") {
            serial_settings(path).map(Self::Serial)
        } else if text.contains(':') && !text.contains(['/', '\\']) {
            socket_address(text).map(Self::Tcp)
        } else {
            Err(ListenAddressError::Form)
        }
    }
}

fn socket_address(authority: &str) -> Result<SocketAddr, ListenAddressError> {
    let authority = authority.strip_suffix('/').unwrap_or(authority);
    let (host, port) = authority.rsplit_once(':').ok_or(ListenAddressError::Port)?;
    let port = port.parse().map_err(|_| ListenAddressError::Port)?;
    if host.eq_ignore_ascii_case("localhost") {
        return Ok((Ipv4Addr::LOCALHOST, port).into());
    }
    authority.parse().map_err(|_| ListenAddressError::Host)
}

fn file_path(path: &str) -> Option<PathBuf> {
    let names_a_file = Path::new(path).file_name().is_some() && !path.ends_with('/');
    let is_usable = names_a_file && !path.contains(char::is_control);
    is_usable.then(|| Path::new(path).components().collect())
}

fn pty_settings(path: &str) -> Result<PtySettings, ListenAddressError> {
    if !os::HAS_PTYS {
        return Err(ListenAddressError::NoPtys);
    }
    Ok(PtySettings {
        path: file_path(path).ok_or(ListenAddressError::Path)?,
        mode: 0o660,
        group: None,
        keep_framing: false,
    })
}

/// An address says nothing of the line, which is 9600 baud 8N1 until the settings replace it.
fn serial_settings(path: &str) -> Result<SerialSettings, ListenAddressError> {
    Ok(SerialSettings {
        path: file_path(&serial::plain_name(path)).ok_or(ListenAddressError::Device)?,
        line: LineSettings {
            baud: 9600,
            data_bits: DataBits::Eight,
            parity: Parity::None,
            stop_bits: StopBits::One,
            flow_control: FlowControl::None,
            rts: true,
            dtr: true,
        },
        follows_dsr: false,
        radio: None,
    })
}

impl fmt::Display for SerialSettings {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "serial:{}", printable_path(&self.path))
    }
}

impl fmt::Display for Listen {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Tcp(address) => write!(f, "tcp://{address}"),
            Self::Tls(tls) => write!(f, "tls://{}", tls.address),
            Self::Pty(pty) => write!(f, "pty:{}", printable_path(&pty.path)),
            Self::Rfc2217(address) => write!(f, "rfc2217://{address}"),
            Self::Rigctl(address) => write!(f, "rigctl://{address}"),
            Self::Serial(serial) => serial.fmt(f),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn addresses_are_shown_in_their_plain_form() {
        for (text, shown) in [
            ("tcp://0.0.0.0:0", "tcp://0.0.0.0:0"),
            ("tcp://[::1]:58001", "tcp://[::1]:58001"),
            ("tcp://localhost:1/", "tcp://127.0.0.1:1"),
            ("127.0.0.1:58001", "tcp://127.0.0.1:58001"),
            ("localhost:1", "tcp://127.0.0.1:1"),
            ("[::1]:1", "tcp://[::1]:1"),
            ("pty:1", "pty:1"),
            ("pty:///run/radio", "pty:/run/radio"),
            ("pty:radio", "pty:radio"),
            ("rfc2217://localhost:2217", "rfc2217://127.0.0.1:2217"),
            ("rigctl://localhost:4532", "rigctl://127.0.0.1:4532"),
            ("serial:///dev/ttyS0", "serial:/dev/ttyS0"),
        ] {
            assert_eq!(text.parse::<Listen>().unwrap().to_string(), shown);
        }
    }

    #[test]
    fn bad_addresses_name_their_fault() {
        for (text, error) in [
            ("58001", ListenAddressError::Form),
            ("udp://127.0.0.1:1", ListenAddressError::Form),
            ("/dev/by-path/pci-0:1", ListenAddressError::Form),
            (":58001", ListenAddressError::Host),
            ("::1:58001", ListenAddressError::Host),
            ("127.0.0.1:65536", ListenAddressError::Port),
            ("tcp://radio.example:1", ListenAddressError::Host),
            ("tcp://127.0.0.1", ListenAddressError::Port),
            ("tcp://[::1]", ListenAddressError::Port),
            ("pty:", ListenAddressError::Path),
            ("pty:/run/", ListenAddressError::Path),
            ("rfc2217://0.0.0.0", ListenAddressError::Port),
            ("serial:", ListenAddressError::Device),
        ] {
            assert_eq!(text.parse::<Listen>(), Err(error), "{text}");
        }
    }
}
