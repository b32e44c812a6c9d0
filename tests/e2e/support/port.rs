//! Sockets and ptys behind one blocking interface.

use std::fmt;
use std::fs::File;
use std::io::{self, ErrorKind, Read, Write};
use std::net::{SocketAddr, TcpStream};
use std::os::fd::{AsFd, BorrowedFd, OwnedFd};
use std::path::PathBuf;

use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::fs::{Mode, OFlags};
use socket2::{SockFilter, SockRef};

use super::PATIENCE;

/// Where something listens, written as radiomux writes it.
#[derive(Clone, Debug)]
pub enum Address {
    Tcp(SocketAddr),
    Pty(PathBuf),
}

impl Address {
    pub fn parse(text: &str) -> Self {
        match text.split_once(':') {
            Some(("tcp" | "rfc2217" | "rigctl", rest)) => {
                Self::Tcp(rest.trim_start_matches('/').parse().unwrap())
            }
            Some(("pty", path)) => Self::Pty(path.into()),
            _ => panic!("{text} is not an address"),
        }
    }

    /// As a value for `radio.link`, where a pty is just a serial port.
    pub fn as_link(&self) -> String {
        match self {
            Self::Tcp(_) => self.to_string(),
            Self::Pty(path) => path.display().to_string(),
        }
    }
}

impl fmt::Display for Address {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Tcp(address) => write!(f, "tcp://{address}"),
            Self::Pty(path) => write!(f, "pty:{}", path.display()),
        }
    }
}

/// An open socket or terminal on which nothing blocks for longer than [`PATIENCE`].
pub struct Port(File);

impl Port {
    /// A pty is neither flushed nor configured, which would hide what the proxy left in it.
    pub fn open(address: &Address) -> Self {
        match address {
            Address::Tcp(address) => Self::tcp(TcpStream::connect(address).unwrap()),
            Address::Pty(path) => {
                let flags = OFlags::RDWR | OFlags::NOCTTY | OFlags::CLOEXEC;
                Self::new(rustix::fs::open(path, flags, Mode::empty()).unwrap())
            }
        }
    }

    pub fn tcp(stream: TcpStream) -> Self {
        stream.set_nodelay(true).unwrap();
        Self::new(stream.into())
    }

    pub fn new(fd: OwnedFd) -> Self {
        rustix::io::ioctl_fionbio(&fd, true).unwrap();
        Self(fd.into())
    }

    /// What has arrived, which may be nothing; `None` once the other side has gone.
    pub fn try_read(&self) -> Option<Vec<u8>> {
        let mut buffer = [0; 4096];
        match (&self.0).read(&mut buffer) {
            Ok(count @ 1..) => Some(buffer[..count].to_vec()),
            Err(error) if error.kind() == ErrorKind::WouldBlock => Some(Vec::new()),
            Ok(0) | Err(_) => None,
        }
    }

    /// Waits for some bytes; `None` once the other side has gone.
    pub fn read(&self) -> io::Result<Option<Vec<u8>>> {
        loop {
            match self.try_read() {
                Some(bytes) if bytes.is_empty() => self.wait(PollFlags::IN)?,
                result => return Ok(result),
            }
        }
    }

    pub fn write(&self, mut bytes: &[u8]) -> io::Result<()> {
        while !bytes.is_empty() {
            match (&self.0).write(bytes) {
                Ok(count) => bytes = &bytes[count..],
                Err(error) if error.kind() == ErrorKind::WouldBlock => self.wait(PollFlags::OUT)?,
                Err(error) => return Err(error),
            }
        }
        Ok(())
    }

    /// Makes a socket's host seem to have vanished: no packet is taken or acknowledged.
    pub fn go_deaf(&self) {
        // A filter of one instruction, "return 0".
        let drop_all = [SockFilter::new(0x06, 0, 0, 0)];
        SockRef::from(self).attach_filter(&drop_all).unwrap();
    }

    fn wait(&self, ready: PollFlags) -> io::Result<()> {
        let patience = Timespec::try_from(PATIENCE).unwrap();
        let mut fds = [PollFd::new(self, ready)];
        match rustix::io::retry_on_intr(|| poll(&mut fds, Some(&patience)))? {
            0 => Err(ErrorKind::TimedOut.into()),
            _ => Ok(()),
        }
    }
}

impl AsFd for Port {
    fn as_fd(&self) -> BorrowedFd<'_> {
        self.0.as_fd()
    }
}
