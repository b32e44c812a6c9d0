//! The kernel's pty, seen from its master side.
//!
//! We keep no descriptor of the slave side. That way the master is hung up exactly when no client
//! has the terminal open, which is the one fact about clients that cannot be miscounted.

use std::ffi::OsString;
use std::fs::{self, Permissions};
use std::io;
use std::os::fd::{AsFd, BorrowedFd, OwnedFd};
use std::os::unix::ffi::OsStringExt;
use std::os::unix::fs::{PermissionsExt, chown};
use std::path::{Path, PathBuf};

use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::fs::{Mode, OFlags};
use rustix::io::Errno;
use rustix::pty::{self, OpenptFlags};
use rustix::termios::{
    self, Action, InputModes, LocalModes, OptionalActions, QueueSelector, Termios,
};

use crate::endpoint::address::PtySettings;
use crate::endpoint::error::ListenError;

/// More than the kernel holds in either direction, which is about 20 KiB.
pub const CAPACITY: usize = 32 * 1024;

pub struct Terminal {
    master: OwnedFd,
    path: PathBuf,
    raw: Termios,
    keep_framing: bool,
}

/// Why reading stopped.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Input {
    /// More may be waiting.
    Unread,
    Empty,
    /// Empty, and nobody has the terminal open.
    HungUp,
}

impl Terminal {
    pub fn create(settings: &PtySettings) -> Result<Self, ListenError> {
        let terminal = Self::open(settings.keep_framing).map_err(ListenError::Terminal)?;
        if let Some(group) = &settings.group {
            chown(&terminal.path, None, Some(group_id(group)?)).map_err(ListenError::Group)?;
        } else {
            // It starts out in `tty`, to which no user belongs. Where this fails it stays there.
            _ = chown(
                &terminal.path,
                None,
                Some(rustix::process::getegid().as_raw()),
            );
        }
        fs::set_permissions(&terminal.path, Permissions::from_mode(settings.mode))?;
        Ok(terminal)
    }

    fn open(keep_framing: bool) -> io::Result<Self> {
        let master = pty::openpt(OpenptFlags::RDWR | OpenptFlags::NOCTTY | OpenptFlags::CLOEXEC)?;
        rustix::io::ioctl_fionbio(&master, true)?;
        let mut raw = termios::tcgetattr(&master)?;
        raw.make_raw();
        pty::unlockpt(&master)?;
        let path = OsString::from_vec(pty::ptsname(&master, Vec::new())?.into_bytes()).into();
        let terminal = Self {
            master,
            path,
            raw,
            keep_framing,
        };
        // A new master is not hung up until its slave has been opened and closed once, as here.
        terminal.reset()?;
        Ok(terminal)
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    pub fn is_hung_up(&self) -> io::Result<bool> {
        let mut fds = [PollFd::new(&self.master, PollFlags::empty())];
        rustix::io::retry_on_intr(|| poll(&mut fds, Some(&Timespec::default())))?;
        Ok(fds[0].revents().contains(PollFlags::HUP))
    }

    /// Appends all that clients had written before the call. A short read would not prove that:
    /// only one that finds nothing waits for bytes still on their way through the kernel.
    pub fn drain(&self, input: &mut Vec<u8>) -> io::Result<Input> {
        let limit = input.len() + CAPACITY;
        while input.len() < limit {
            input.reserve(4096);
            match rustix::io::read(&self.master, rustix::buffer::spare_capacity(input)) {
                Ok(0) | Err(Errno::IO) => return Ok(Input::HungUp),
                Ok(_) | Err(Errno::INTR) => {}
                Err(Errno::AGAIN) => return Ok(Input::Empty),
                Err(errno) => return Err(errno.into()),
            }
        }
        Ok(Input::Unread)
    }

    /// Returns how much the terminal took, which is nothing when it is full.
    pub fn write(&self, bytes: &[u8]) -> io::Result<usize> {
        match rustix::io::retry_on_intr(|| rustix::io::write(&self.master, bytes)) {
            Err(Errno::AGAIN) => Ok(0),
            result => Ok(result?),
        }
    }

    /// Clears the modes that a client may not keep. Returns whether echo was among them.
    pub fn enforce_modes(&self) -> io::Result<bool> {
        let echo = LocalModes::ECHO | LocalModes::ECHONL;
        let mut modes = termios::tcgetattr(&self.master)?;
        let echoes = modes.local_modes.intersects(echo);
        let eats_framing = self.keep_framing && modes.input_modes.contains(InputModes::IXON);
        if echoes || eats_framing {
            modes.local_modes -= echo;
            if eats_framing {
                modes.input_modes -= InputModes::IXON;
            }
            termios::tcsetattr(&self.master, OptionalActions::Now, &modes)?;
        }
        Ok(echoes)
    }

    /// Makes the kernel part with the echo that it held back, up to 4 KiB, while the client's output
    /// was stalled or had no room. No flush discards that, and it would otherwise come out in front
    /// of the next write, whoever makes it. Clearing IXON sends it on, unless `tcflow` stalled it.
    pub fn release_echo(&self) -> io::Result<()> {
        let had_ixon = (termios::tcgetattr(&self.master)?.input_modes).contains(InputModes::IXON);
        for ixon in [!had_ixon, had_ixon] {
            // Read afresh, since the client may be changing them too.
            let mut modes = termios::tcgetattr(&self.master)?;
            modes.input_modes.set(InputModes::IXON, ixon);
            termios::tcsetattr(&self.master, OptionalActions::Now, &modes)?;
        }
        Ok(())
    }

    /// Makes a terminal that nobody has open as good as new. Fails if it was left exclusive.
    pub fn reset(&self) -> io::Result<()> {
        termios::tcsetattr(&self.master, OptionalActions::Now, &self.raw)?;
        // Root gets past an exclusive lock, which would still keep other users out.
        Ok(termios::ioctl_tiocnxcl(self.flush()?)?)
    }

    /// Cleans up under a client that opened the terminal before we could [`reset`](Self::reset)
    /// it. Speed and read time-outs stay, since that client may have set them already.
    pub fn hand_over(&self) -> io::Result<()> {
        let mut modes = termios::tcgetattr(&self.master)?;
        modes.input_modes = self.raw.input_modes;
        modes.output_modes = self.raw.output_modes;
        modes.local_modes = self.raw.local_modes;
        termios::tcsetattr(&self.master, OptionalActions::Now, &modes)?;
        // This reaches all but the first 4 KiB, even if the client has locked us out.
        termios::tcflush(&self.master, QueueSelector::OFlush)?;
        self.flush().map(drop)
    }

    /// Discards unread output and lifts a stall, which only the slave side can do.
    fn flush(&self) -> io::Result<OwnedFd> {
        let flags = OFlags::RDONLY | OFlags::NOCTTY | OFlags::NONBLOCK | OFlags::CLOEXEC;
        let slave = rustix::fs::open(&self.path, flags, Mode::empty())?;
        termios::tcflush(&slave, QueueSelector::IFlush)?;
        termios::tcflow(&slave, Action::OOn)?;
        Ok(slave)
    }
}

impl AsFd for Terminal {
    fn as_fd(&self) -> BorrowedFd<'_> {
        self.master.as_fd()
    }
}

fn group_id(group: &str) -> Result<u32, ListenError> {
    group
        .parse()
        .or_else(|_| match nix::unistd::Group::from_name(group) {
            Ok(Some(entry)) => Ok(entry.gid.as_raw()),
            _ => Err(ListenError::UnknownGroup(group.to_owned())),
        })
}
