//! What an endpoint hands to the hub.

use std::net::SocketAddr;

use crate::io::Stream;

/// One client.
///
/// Reads yield all that the client sent, even after it has gone, and then end. Writes fail once
/// it has gone, also one that was already waiting.
pub struct Connection {
    pub stream: Box<dyn Stream>,
    /// Missing on a pty or a serial port.
    pub peer: Option<SocketAddr>,
}
