//! Serial ports on Linux.
//!
//! tokio-serial sets the line up, but the bytes go through a descriptor of our own. Its stream
//! blocks in `flush` and `shutdown`, follows each read with one that finds nothing, and reports a
//! busy port as a missing one.

mod lock_file;
mod scan;
#[cfg(test)]
pub mod tests;
mod users;

use std::io::{self, Write};
use std::ops::RangeInclusive;
use std::os::fd::{AsFd, AsRawFd};
use std::path::{Path, PathBuf};
use std::pin::Pin;
use std::task::{Context, Poll, ready};

use rustix::fs::{self, FlockOperation, Mode, OFlags};
use rustix::io::Errno;
use rustix::termios::{self, QueueSelector};
use tokio::io::{AsyncRead, AsyncWrite};
use tokio::net::unix::pipe;
use tokio_serial::{DataBits, Parity, SerialPort as _, SerialStream};

use super::types::LineSettings;
use crate::io::stream::{no_op, pass_through};
use lock_file::{LockFile, LockHolder};
pub use scan::{NO_PORTS, list_ports};
pub use users::other_user;

pub const EXAMPLE_PORT: &str = "/dev/ttyUSB0";

/// The device numbers of `/dev/pts/*`.
const PTY_MAJORS: RangeInclusive<u32> = 136..=143;

/// Why a port could not be opened. The caller names the port.
#[derive(Debug, thiserror::Error)]
pub enum SerialError {
    #[error("no such device; plug the adapter in, or look for its name in /dev/serial/by-id")]
    NoDevice,
    #[error("the port is busy; stop the program that has it open (`fuser -v` names it)")]
    Busy,
    #[error("the port is {0}; stop that program")]
    Locked(#[from] LockHolder),
    #[error("permission denied; add this user to the port's group, usually dialout")]
    Permission,
    #[error("not a serial port; name a device such as /dev/ttyUSB0, or tcp://HOST:PORT")]
    NotATerminal,
    #[error("the port refused its settings ({0}); check the baud rate, data bits and parity")]
    Settings(tokio_serial::Error),
    #[error(transparent)]
    Io(#[from] io::Error),
}

pub struct SerialPort {
    reader: pipe::Receiver,
    /// Exists only while the port is full. A terminal announces room after every write and every
    /// read at its far end, and each announcement would wake the process for nothing.
    waiting_writer: Option<pipe::Sender>,
    is_pty: bool,
    line: LineSettings,
    /// tokio-serial's own descriptor, once the modem lines have been read.
    modem: Option<SerialStream>,
    /// Removed once the port is closed.
    _locks: Vec<LockFile>,
}

/// A port's name without what is optional in it.
pub fn plain_name(name: &str) -> String {
    name.to_owned()
}

/// The device that a path leads to at this moment. Nothing is opened.
pub fn device_of(path: &Path) -> Option<PathBuf> {
    path.canonicalize().ok()
}

impl SerialPort {
    /// Waits for the device.
    pub(super) fn open_blocking(path: &Path, line: LineSettings) -> Result<Self, SerialError> {
        Self::open(path, line, Path::new("/"))
    }

    fn open(path: &Path, line: LineSettings, root: &Path) -> Result<Self, SerialError> {
        let locks = LockFile::take_all(root, path)?;
        let flags = OFlags::RDWR | OFlags::NOCTTY | OFlags::NONBLOCK | OFlags::CLOEXEC;
        let fd = fs::open(path, flags, Mode::empty())?;
        if !termios::isatty(&fd) {
            return Err(SerialError::NotATerminal);
        }
        let device = fs::fstat(&fd)?.st_rdev;
        let is_pty = PTY_MAJORS.contains(&fs::major(device));

        // Find out that the port is taken before disturbing its settings. tokio-serial takes a
        // shared lock of its own, so ours has to make room for a moment.
        fs::flock(&fd, FlockOperation::NonBlockingLockExclusive)?;
        fs::flock(&fd, FlockOperation::NonBlockingLockShared)?;
        configure(path, line, is_pty).map_err(SerialError::Settings)?;
        fs::flock(&fd, FlockOperation::NonBlockingLockExclusive)?;
        // On a pty this would outlive a killed proxy and lock its successor out.
        if !is_pty {
            termios::ioctl_tiocexcl(&fd)?;
        }
        termios::tcflush(&fd, QueueSelector::IFlush)?;
        if let Err(error) = ask_for_low_latency(&root.join("sys"), device)
            && error.kind() != io::ErrorKind::NotFound
        {
            tracing::debug!(%error, "cannot shorten the adapter's latency timer");
        }
        Ok(Self {
            reader: pipe::Receiver::from_owned_fd_unchecked(fd)?,
            waiting_writer: None,
            is_pty,
            line,
            modem: None,
            _locks: locks,
        })
    }

    /// May block.
    pub fn read_dsr(&mut self) -> io::Result<bool> {
        let modem = match self.modem.take() {
            Some(modem) => modem,
            None => self.open_again()?,
        };
        Ok(self.modem.insert(modem).read_data_set_ready()?)
    }

    /// The lock stays shared after this, which still keeps out all who want the port to themselves.
    fn open_again(&self) -> io::Result<SerialStream> {
        let path = format!("/proc/self/fd/{}", self.reader.as_raw_fd());
        fs::flock(&self.reader, FlockOperation::NonBlockingLockShared)?;
        termios::ioctl_tiocnxcl(&self.reader)?;
        let port = configure(path.as_ref(), self.line, self.is_pty)?;
        if !self.is_pty {
            termios::ioctl_tiocexcl(&self.reader)?;
        }
        Ok(port)
    }

    /// May block.
    pub fn discard_output(&mut self) {
        let _ = termios::tcflush(&self.reader, QueueSelector::OFlush);
    }
}

/// An FTDI adapter holds what it receives for 16 ms, as long as a whole exchange at 9600 baud.
/// Other drivers have no such file.
fn ask_for_low_latency(sysfs: &Path, device: fs::Dev) -> io::Result<()> {
    let (major, minor) = (fs::major(device), fs::minor(device));
    let timer = sysfs.join(format!("dev/char/{major}:{minor}/device/latency_timer"));
    let mut options = std::fs::File::options();
    options.write(true).truncate(true);
    options.open(timer)?.write_all(b"1")
}

fn configure(path: &Path, line: LineSettings, is_pty: bool) -> tokio_serial::Result<SerialStream> {
    // A pty is always 8 bits without parity, and asking it twice for anything else is an error.
    let (data_bits, parity) = if is_pty {
        (DataBits::Eight, Parity::None)
    } else {
        (line.data_bits, line.parity)
    };
    let builder = tokio_serial::new(path.to_string_lossy(), line.baud)
        .data_bits(data_bits)
        .parity(parity)
        .stop_bits(line.stop_bits)
        .flow_control(line.flow_control)
        .exclusive(false);
    let mut port = SerialStream::open(&builder)?;
    // Opening raised both lines, which keys some radios. Ptys and some adapters have no such
    // lines, and that must not keep the link down.
    let rts = port.write_request_to_send(line.rts);
    let dtr = port.write_data_terminal_ready(line.dtr);
    if let Err(error) = rts.and(dtr)
        && !is_pty
    {
        tracing::warn!(port = %path.display(), %error, "cannot set RTS and DTR");
    }
    Ok(port)
}

impl From<Errno> for SerialError {
    fn from(errno: Errno) -> Self {
        match errno {
            Errno::NOENT | Errno::NODEV | Errno::NXIO | Errno::NOTDIR => Self::NoDevice,
            Errno::BUSY | Errno::WOULDBLOCK => Self::Busy,
            Errno::ACCESS | Errno::PERM => Self::Permission,
            Errno::ISDIR => Self::NotATerminal,
            _ => Self::Io(errno.into()),
        }
    }
}

impl Drop for SerialPort {
    fn drop(&mut self) {
        // Closing a real port waits up to 30 s for unsent data. Both calls fail on a port that
        // has been unplugged, where neither matters.
        if !self.is_pty {
            self.discard_output();
            let _ = termios::ioctl_tiocnxcl(&self.reader);
        }
    }
}

impl AsyncRead for SerialPort {
    pass_through!(reader: poll_read);
}

impl AsyncWrite for SerialPort {
    fn poll_write(
        mut self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        bytes: &[u8],
    ) -> Poll<io::Result<usize>> {
        let writer = match &mut self.waiting_writer {
            Some(writer) => writer,
            None => match rustix::io::write(&self.reader, bytes) {
                Err(Errno::AGAIN) => {
                    let fd = self.reader.as_fd().try_clone_to_owned()?;
                    let writer = pipe::Sender::from_owned_fd_unchecked(fd)?;
                    self.waiting_writer.insert(writer)
                }
                result => return Poll::Ready(Ok(result?)),
            },
        };
        let result = ready!(Pin::new(writer).poll_write(cx, bytes));
        self.waiting_writer = None;
        Poll::Ready(result)
    }

    no_op!(poll_flush, poll_shutdown);
}
