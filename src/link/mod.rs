//! Opening the radio: on a serial port, over TCP or over TLS.

mod address;
mod target;
#[cfg(test)]
mod tests;

pub use address::{LinkAddressError, host_and_port};
pub use target::{LinkError, Target};
