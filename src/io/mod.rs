//! Streams, sockets, serial ports and TLS, for the link and the endpoints alike.

pub mod tls;
