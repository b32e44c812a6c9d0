//! Why a proxy could not be reached, and what to do about it.

use std::io;
use std::path::PathBuf;

use crate::cli::layout::escape;
use crate::config;
use crate::io::control::OTHER_SOCKETS;
use crate::text::quoted_path;

/// Each unnamed `String`, but for that of `Refused`, is the address that was tried.
#[derive(Debug, thiserror::Error)]
pub enum RemoteError {
    #[error(transparent)]
    Config(#[from] config::ConfigError),
    #[error("the token: {0}")]
    Token(Box<config::Problem>),
    #[error("--http: write HOST:PORT, such as 127.0.0.1:9858; a token goes in --token-file")]
    Address,
    #[error(
        "{} sets no control socket; add socket = \"PATH\" under [control] and restart the \
         proxy, or give --socket the path that it was started with",
        quoted_path(.0)
    )]
    NoSocket(PathBuf),
    #[error(
        "found no proxy at {}; start it, or say where it is with --socket or --config ({}; a \
         proxy that is run by hand has a socket only with --control or control.socket)",
        .0.join(" or "),
        OTHER_SOCKETS
    )]
    NotFound(Vec<String>),
    #[error("there is no socket at {0}; start the proxy, with control.socket set to that path")]
    NoSuchSocket(String),
    #[error("nothing is listening at {0}; the proxy is not running, or has another address")]
    NotRunning(String),
    #[error("no permission to use {address}; {hint}")]
    Forbidden { address: String, hint: String },
    #[error("cannot connect to {address}: {cause}")]
    Connect { address: String, cause: io::Error },
    #[error("{0} does not answer; the proxy may be stopped or stuck, or the network down")]
    Silent(String),
    #[error("the proxy at {0} has gone away")]
    Gone(String),
    #[error("{0} does not answer like this version of radiomux; check the address")]
    Unrecognised(String),
    #[error("{0} wants its http.token; give the right one with --token-file or --token")]
    Unauthorized(String),
    /// In the proxy's own words.
    #[error("{}", escape(.0))]
    Refused(String),
}
