//! Linux's side of [`os`](super).

mod accepted;
mod permission;
mod stall;

use std::fs::{self, File, Permissions, TryLockError};
use std::io;
use std::os::fd::AsRawFd;
use std::os::unix::fs::{OpenOptionsExt, PermissionsExt};
use std::path::Path;

use rustix::io::Errno;
use rustix::process::{Resource, Rlimit, getrlimit, setrlimit};
use tokio::net::TcpStream;
use tokio::signal::unix::{SignalKind, signal};
use tracing::debug;

pub use accepted::AcceptedSocket;
pub use permission::permission_hint;

pub const HAS_PTYS: bool = true;
/// The cure for a TCP port that this user may not listen on.
pub const PORT_DENIED: &str = "choose a port above 1023";

const PRIVATE: u32 = 0o600;

/// Descriptors that clients may not have: enough for HTTP, for ptys, and above all for reopening
/// the link, without which the radio cannot be unkeyed.
const RESERVED_DESCRIPTORS: u64 = 128;

/// The usual soft limit of 1,024 descriptors is there for `select`, which nothing here uses.
pub fn raise_file_limit() {
    let Rlimit { maximum, .. } = getrlimit(Resource::Nofile);
    if let Err(error) = setrlimit(
        Resource::Nofile,
        Rlimit {
            current: maximum,
            maximum,
        },
    ) {
        debug!(%error, "cannot raise the limit on open files");
    }
}

/// Fails for a client that has taken one of the [`RESERVED_DESCRIPTORS`]. The kernel hands out the
/// lowest free number, so refusing the highest keeps that many free.
pub fn admit_client(stream: &TcpStream) -> io::Result<()> {
    let limit = getrlimit(Resource::Nofile).current.unwrap_or(u64::MAX);
    let first_reserved = limit - RESERVED_DESCRIPTORS.min(limit / 2);
    if u64::from(stream.as_raw_fd().unsigned_abs()) >= first_reserved {
        return Err(Errno::MFILE.into());
    }
    Ok(())
}

pub fn accept_cure(error: &io::Error) -> Option<&'static str> {
    (Errno::from_io_error(error) == Some(Errno::MFILE))
        .then_some("raise the limit on open files (LimitNOFILE, ulimit -n)")
}

/// Whether something other than a regular file is there. Nothing is opened.
pub fn is_special_file(path: &Path) -> bool {
    fs::symlink_metadata(path).is_ok_and(|found| !found.is_file())
}

/// Opens or creates a file, to read it and add to it. Gives `None` if another process has done so.
pub fn open_as_only_writer(path: &Path) -> io::Result<Option<File>> {
    let mut options = File::options();
    options.read(true).append(true).create(true).mode(PRIVATE);
    let file = options.open(path)?;
    // Not every file system has locks, and the file is worth having without one.
    let is_taken = matches!(file.try_lock(), Err(TryLockError::WouldBlock));
    Ok((!is_taken).then_some(file))
}

pub fn make_private(file: &File) -> io::Result<()> {
    file.set_permissions(Permissions::from_mode(PRIVATE))
}

/// Listens from now on for a request to stop, on behalf of a command that guards no transmitter.
pub fn interruption() -> io::Result<impl Future<Output = ()>> {
    let mut interrupt = signal(SignalKind::interrupt())?;
    let mut terminate = signal(SignalKind::terminate())?;
    Ok(async move {
        tokio::select! {
            _ = interrupt.recv() => {}
            _ = terminate.recv() => {}
        }
    })
}

/// Whether a terminal understands the escape sequences for colours.
pub fn enable_colours() -> bool {
    true
}

pub fn host_name() -> String {
    let system = rustix::system::uname();
    system.nodename().to_string_lossy().into_owned()
}

/// A word that can be pasted into a shell.
pub fn shell_word(word: &str) -> String {
    let plain = |c: char| c.is_ascii_alphanumeric() || "-_.,:/".contains(c);
    if word.chars().all(plain) {
        return word.to_owned();
    }
    format!("'{}'", word.replace('\'', r"'\''"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn suggestions_survive_the_shell() {
        assert_eq!(shell_word("tcp://127.0.0.1:1"), "tcp://127.0.0.1:1");
        assert_eq!(shell_word("*it's"), r"'*it'\''s'");
    }
}
