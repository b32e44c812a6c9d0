//! The system's service manager: systemd, or that of Windows.

#[cfg(unix)]
mod systemd;
#[cfg(windows)]
mod windows;

#[cfg(unix)]
pub use systemd::*;
#[cfg(windows)]
pub use windows::*;
