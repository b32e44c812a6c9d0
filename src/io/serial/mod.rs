//! Serial ports.

mod types;
#[cfg(unix)]
mod unix;
#[cfg(windows)]
mod windows;

use std::io;
use std::path::Path;

pub use types::{FoundPort, LineSettings};
#[cfg(unix)]
pub use unix::*;
#[cfg(windows)]
pub use windows::*;

pub async fn open(path: &Path, line: LineSettings) -> Result<SerialPort, SerialError> {
    let path = path.to_owned();
    // Opening a USB adapter waits for the device, and a failing one takes seconds.
    tokio::task::spawn_blocking(move || SerialPort::open_blocking(&path, line))
        .await
        .map_err(io::Error::from)?
}

/// Whether both paths lead to one device at this moment.
pub fn is_same_device(a: &Path, b: &Path) -> bool {
    device_of(a).is_some_and(|a| Some(a) == device_of(b))
}
