//! A socket, and its place in the file system.

use std::fs::{self, Permissions};
use std::io::{self, ErrorKind};
use std::os::unix::fs::{FileTypeExt, MetadataExt, PermissionsExt};
use std::os::unix::net::SocketAddr;
use std::path::{Path, PathBuf};
use std::task::{Context, Poll};

use rustix::fs::{Mode, fchmod};
use tokio::net::{UnixListener, UnixSocket, UnixStream};

/// The packaged service's.
pub const USUAL_SOCKET: &str = "/run/radiomux/control";
/// What [`locate`] accepts.
pub const SOCKET_FORM: &str = "a path of at most 107 bytes, without control characters";
/// Where to look if the proxy is not at the usual socket.
pub const OTHER_SOCKETS: &str = "the service radiomux@NAME has /run/radiomux-NAME/control";

const MODE: u32 = 0o660;
const BACKLOG: u32 = 64;

#[derive(Debug, thiserror::Error)]
pub enum ControlSocketError {
    #[error("a running program is listening there; stop it, or give each proxy its own socket")]
    InUse,
    #[error("something other than a socket is there; remove it, or choose another path")]
    Occupied,
    #[error("{0}; choose a path of this user's own, in a folder that it can write")]
    Io(#[from] io::Error),
}

/// The socket that a setting names, given its text and the file that the text would mean.
pub fn locate(_text: &str, file: &Path) -> Option<PathBuf> {
    SocketAddr::from_pathname(file).ok().map(|_| file.into())
}

/// A socket for the owner of a temporary folder.
pub fn socket_for(folder: &Path) -> PathBuf {
    folder.join("control")
}

pub async fn connect(path: &Path) -> io::Result<UnixStream> {
    UnixStream::connect(path).await
}

pub struct ControlSocket {
    listener: UnixListener,
    file: SocketFile,
}

impl ControlSocket {
    /// Creates the folder if need be, and replaces a socket that nobody listens on.
    pub async fn bind(path: &Path) -> Result<Self, ControlSocketError> {
        if let Some(folder) = path.parent() {
            fs::create_dir_all(folder)?;
        }
        remove_if_stale(path).await?;
        let socket = UnixSocket::new_stream()?;
        // Linux gives the file this mode, less the umask, so it is never wider.
        fchmod(&socket, Mode::from_raw_mode(MODE)).map_err(io::Error::from)?;
        socket.bind(path)?;
        let file = SocketFile {
            identity: identity(path)?,
            path: path.to_owned(),
        };
        let listener = socket.listen(BACKLOG)?;
        fs::set_permissions(path, Permissions::from_mode(MODE))?;
        Ok(Self { listener, file })
    }

    pub fn path(&self) -> &Path {
        &self.file.path
    }
}

impl tokio_util::net::Listener for ControlSocket {
    type Io = UnixStream;
    type Addr = ();

    fn poll_accept(&mut self, cx: &mut Context<'_>) -> Poll<io::Result<(UnixStream, ())>> {
        self.listener
            .poll_accept(cx)
            .map_ok(|(stream, _)| (stream, ()))
    }

    fn local_addr(&self) -> io::Result<()> {
        Ok(())
    }
}

async fn remove_if_stale(path: &Path) -> Result<(), ControlSocketError> {
    match fs::symlink_metadata(path) {
        Ok(found) if found.file_type().is_socket() => {}
        Ok(_) => return Err(ControlSocketError::Occupied),
        Err(error) if error.kind() == ErrorKind::NotFound => return Ok(()),
        Err(error) => return Err(error.into()),
    }
    match UnixStream::connect(path).await {
        Err(error) if error.kind() == ErrorKind::ConnectionRefused => Ok(fs::remove_file(path)?),
        Err(error) if error.kind() != ErrorKind::WouldBlock => Err(error.into()),
        _ => Err(ControlSocketError::InUse),
    }
}

/// Removes the file when dropped, unless another has taken its place.
struct SocketFile {
    path: PathBuf,
    identity: (u64, u64),
}

impl Drop for SocketFile {
    fn drop(&mut self) {
        if identity(&self.path).is_ok_and(|found| found == self.identity) {
            // What cannot be removed is recognised as stale by the next start.
            _ = fs::remove_file(&self.path);
        }
    }
}

fn identity(path: &Path) -> io::Result<(u64, u64)> {
    fs::symlink_metadata(path).map(|found| (found.dev(), found.ino()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[tokio::test]
    async fn a_successor_keeps_its_socket_when_the_old_owner_goes() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("new/control");
        let old = ControlSocket::bind(&path).await.unwrap();
        fs::remove_file(&path).unwrap();
        let new = ControlSocket::bind(&path).await.unwrap();
        drop(old);
        assert!(path.exists());
        drop(new);
        assert!(!path.exists());
    }
}
