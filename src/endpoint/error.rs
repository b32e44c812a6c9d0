//! Why an endpoint could not be bound, and the cure.

use std::io;

use crate::io::os::PORT_DENIED;

/// The caller names the address.
#[derive(Debug, thiserror::Error)]
#[cfg_attr(windows, expect(dead_code, reason = "some arise only with ptys"))]
pub enum ListenError {
    #[error("the address is already in use; stop the program that has it, or choose another")]
    InUse,
    #[error("this machine has no such address; use one of its own, or 0.0.0.0 for all of them")]
    NotLocal,
    #[error("permission denied; {PORT_DENIED}")]
    PrivilegedPort,
    #[error("something other than a pty's link is at that path; remove it, or choose another")]
    Occupied,
    #[error("cannot create the link ({0}); choose a folder that this user can write to")]
    Folder(io::Error),
    #[error("there is no group {0:?}; create it, or give a group's number")]
    UnknownGroup(String),
    #[error("cannot give the pty to its group ({0}); add this user to that group")]
    Group(io::Error),
    #[error("cannot create a pty ({0}); check that /dev/pts is mounted and /dev/ptmx is usable")]
    Terminal(io::Error),
    #[error("cannot watch the pty ({0}); check the fs.inotify limits and the limit on open files")]
    Watch(io::Error),
    #[error("tls:// needs a certificate, which only an endpoint of `radiomux run` can be given")]
    NoCertificate,
    #[error(transparent)]
    Io(#[from] io::Error),
}

impl ListenError {
    /// Explains a failure to bind a TCP port.
    pub fn of_socket(error: io::Error) -> Self {
        match error.kind() {
            io::ErrorKind::AddrInUse => Self::InUse,
            io::ErrorKind::AddrNotAvailable => Self::NotLocal,
            io::ErrorKind::PermissionDenied => Self::PrivilegedPort,
            _ => Self::Io(error),
        }
    }
}
