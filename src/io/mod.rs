//! Streams, sockets, serial ports, TLS and threads, for the link and the endpoints alike.
//!
//! What differs between systems is here too, in pairs of modules called `unix` and `windows` that
//! offer the same names.

pub mod control;
pub mod dial;
pub mod os;
pub mod serial;
mod socket;
mod stream;
pub mod tls;
mod worker;

pub use dial::dial;
pub use serial::LineSettings;
pub use socket::{PEER_TIMEOUT, Socket, SocketListener, bind_socket, tune_socket};
pub use stream::{Stream, poll_write_all};
pub(crate) use stream::{no_op, pass_through};
pub use worker::Worker;
