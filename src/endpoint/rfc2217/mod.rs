//! Clients that take a TCP connection for a remote serial port (RFC 2217).
//!
//! The [`parser`] separates data from Telnet commands, [`options`] negotiates, and [`com_port`]
//! plays a serial port that exists only for this client. The [`codec`] joins the three, and does
//! no I/O. The [`relay`] runs it between the socket and the session. A terminal on a plain
//! endpoint gets the same, once [`detect`] has seen it negotiate. [`client`] is the other side.

mod client;
mod codec;
mod com_port;
mod detect;
mod options;
mod parser;
mod relay;
#[cfg(test)]
mod tests;

use super::connection::Connection;

pub use client::connect;
#[cfg(any(test, fuzzing))]
pub use codec::Codec;

/// Takes the Telnet layer off a connection, so that its stream carries the radio's own bytes.
pub fn wrap(mut connection: Connection, is_binary: bool) -> Connection {
    let codec = codec::Codec::new(is_binary);
    connection.stream = Box::new(relay::TelnetStream::new(connection.stream, codec, &[]));
    connection
}

/// The same for a text device's client, but only if it opens with a Telnet negotiation.
pub fn wrap_if_telnet(mut connection: Connection) -> Connection {
    connection.stream = Box::new(detect::TelnetDetector::new(connection.stream));
    connection
}
