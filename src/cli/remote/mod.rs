//! Finding a running proxy, for the commands that query or control one.

mod connection;
mod error;
#[cfg(test)]
mod tests;

use std::net::{Ipv4Addr, Ipv6Addr, SocketAddr};
use std::path::{Path, PathBuf};

use hyper::Uri;

use self::connection::ProxyAddress;
pub use self::connection::ProxyConnection;
pub use self::error::RemoteError;
use crate::config::{self, DEFAULT_HTTP, ProxyLocator, Source};
use crate::io::control::USUAL_SOCKET;
use crate::secret::Secret;

const HEADING: &str = "Finding the proxy";

/// The flags that find a proxy's control socket.
#[derive(clap::Args)]
#[command(next_help_heading = HEADING)]
pub struct SocketArgs {
    #[arg(short, long, global = true, value_name = "PATH")]
    #[arg(help = format!("Its control socket [default: {USUAL_SOCKET}]"))]
    socket: Option<PathBuf>,
    /// Its settings file, which says where it listens
    #[arg(
        short,
        long,
        global = true,
        value_name = "FILE",
        conflicts_with = "socket"
    )]
    config: Option<PathBuf>,
}

/// The flags that find its control socket or its read-only HTTP address.
#[derive(clap::Args)]
#[command(next_help_heading = HEADING)]
pub struct SocketOrHttpArgs {
    #[command(flatten)]
    control: SocketArgs,
    /// Its HTTP address [default, after the socket: 127.0.0.1:9858]
    #[arg(long, value_name = "HOST:PORT", conflicts_with_all = ["socket", "config"])]
    http: Option<String>,
    /// Its http.token (other users can see it in the process list)
    #[arg(long, conflicts_with = "token_file", allow_hyphen_values = true)]
    token: Option<String>,
    /// A file that holds its http.token
    #[arg(long, value_name = "FILE")]
    token_file: Option<PathBuf>,
}

impl SocketArgs {
    pub async fn connect(self) -> Result<ProxyConnection, RemoteError> {
        let path = match (self.socket, self.config) {
            (Some(path), _) => path,
            (None, Some(file)) => locator(&file)?
                .socket()?
                .ok_or(RemoteError::NoSocket(file))?,
            (None, None) => return first_of([ProxyAddress::Socket(USUAL_SOCKET.into())]).await,
        };
        ProxyAddress::Socket(path).connect().await
    }
}

impl SocketOrHttpArgs {
    pub async fn connect(self) -> Result<ProxyConnection, RemoteError> {
        let token = match (&self.token, &self.token_file) {
            (Some(text), _) => Some(config::parse_password(text)),
            (None, Some(path)) => Some(config::read_password_file(path)),
            (None, None) => None,
        };
        let token = token
            .transpose()
            .map_err(|it| RemoteError::Token(it.into()))?;
        let address = match (self.control.socket, self.control.config, self.http) {
            (Some(path), ..) => ProxyAddress::Socket(path),
            (_, Some(file), _) => {
                configured(locator(&file)?, token)?.ok_or(RemoteError::NoSocket(file))?
            }
            (.., Some(address)) => ProxyAddress::Http(authority(&address)?, token),
            (None, None, None) => {
                let http = ProxyAddress::Http(DEFAULT_HTTP.to_string(), token);
                return first_of([ProxyAddress::Socket(USUAL_SOCKET.into()), http]).await;
            }
        };
        address.connect().await
    }
}

fn locator(file: &Path) -> Result<ProxyLocator, config::ConfigError> {
    ProxyLocator::read(&Source::new(Some(file.to_owned())))
}

/// The proxy that answers where these settings would make it listen, if one does.
pub async fn running_with(source: &Source) -> Option<ProxyConnection> {
    let address = configured(ProxyLocator::read(source).ok()?, None).ok()??;
    address.connect().await.ok()
}

/// HTTP is no fallback for a socket that is set: with this proxy stopped, another might answer.
fn configured(
    mut locator: ProxyLocator,
    token: Option<Secret>,
) -> Result<Option<ProxyAddress>, RemoteError> {
    if let Some(path) = locator.socket()? {
        return Ok(Some(ProxyAddress::Socket(path)));
    }
    let Some(address) = locator.http()?.filter(|address| address.port() != 0) else {
        return Ok(None);
    };
    let token = token.map_or_else(|| locator.token(), |given| Ok(Some(given)))?;
    Ok(Some(ProxyAddress::Http(
        reachable(address).to_string(),
        token,
    )))
}

fn reachable(mut listen: SocketAddr) -> SocketAddr {
    if listen.ip().is_unspecified() {
        listen.set_ip(match listen {
            SocketAddr::V4(_) => Ipv4Addr::LOCALHOST.into(),
            SocketAddr::V6(_) => Ipv6Addr::LOCALHOST.into(),
        });
    }
    listen
}

/// `HOST:PORT`, from that, from a bare host or from the status page's URL.
fn authority(address: &str) -> Result<String, RemoteError> {
    let bare = address.strip_prefix("http://").unwrap_or(address);
    let uri: Uri = (bare.trim_end_matches('/').parse()).map_err(|_| RemoteError::Address)?;
    let found = (uri.authority()).filter(|it| uri.scheme().is_none() && !it.as_str().contains('@'));
    match found {
        Some(it) if it.port().is_some() => Ok(it.to_string()),
        Some(it) if it.host() == it.as_str() => Ok(format!("{it}:{}", DEFAULT_HTTP.port())),
        _ => Err(RemoteError::Address),
    }
}

/// Connects to the first that answers. If none does, an error such as a lack of permission is
/// reported in preference to "not found".
async fn first_of(
    addresses: impl IntoIterator<Item = ProxyAddress>,
) -> Result<ProxyConnection, RemoteError> {
    let (mut tried, mut first_error) = (Vec::new(), None);
    for address in addresses {
        match address.connect().await {
            Ok(connection) => return Ok(connection),
            Err(RemoteError::NoSuchSocket(address) | RemoteError::NotRunning(address)) => {
                tried.push(address)
            }
            Err(error) => first_error = first_error.or(Some(error)),
        }
    }
    Err(first_error.unwrap_or(RemoteError::NotFound(tried)))
}
