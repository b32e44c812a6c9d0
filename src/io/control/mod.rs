//! The channel for `status`, `watch` and `ctl`, which the system lets only some users open: a socket
//! on Linux, and a named pipe on Windows.

#[cfg(unix)]
mod unix;
#[cfg(windows)]
mod windows;

#[cfg(unix)]
pub use unix::*;
#[cfg(windows)]
pub use windows::*;
