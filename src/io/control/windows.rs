//! A named pipe that only its owner and administrators may open, and only from this machine.

use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};
use std::task::{Context, Poll};
use std::time::Duration;

use futures_util::stream::{self, BoxStream, StreamExt};
use interprocess::os::windows::named_pipe::tokio::DuplexPipeStream;
use interprocess::os::windows::named_pipe::{PipeListenerOptions, pipe_mode};
use interprocess::os::windows::security_descriptor::SecurityDescriptor;
use tokio::net::windows::named_pipe::{ClientOptions, NamedPipeClient};
use widestring::{U16CStr, u16cstr};

pub const USUAL_SOCKET: &str = r"\\.\pipe\radiomux";
pub const SOCKET_FORM: &str = r"the name of a pipe, such as 'radiomux' or '\\.\pipe\radiomux'";
pub const OTHER_SOCKETS: &str = r"the service NAME has \\.\pipe\NAME";

const PIPES: &str = r"\\.\pipe\";
const MAX_NAME: usize = 256 - PIPES.len();

/// All access for the owner (S-1-3-4), administrators and the system, and none for anybody else.
/// By default everybody could open it to read.
const ACCESS: &U16CStr = u16cstr!("D:P(A;;GA;;;S-1-3-4)(A;;GA;;;BA)(A;;GA;;;SY)");

const ERROR_PIPE_BUSY: i32 = 231;
const BUSY_PAUSE: Duration = Duration::from_millis(20);

type Pipe = DuplexPipeStream<pipe_mode::Bytes>;

#[derive(Debug, thiserror::Error)]
pub enum ControlSocketError {
    #[error("a running program has that pipe; stop it, or give each proxy its own")]
    InUse,
    #[error(transparent)]
    Io(#[from] io::Error),
}

/// Pipes are in no folder, so only the text counts.
pub fn locate(text: &str, _file: &Path) -> Option<PathBuf> {
    let name = match text.split_at_checked(PIPES.len()) {
        Some((prefix, name)) if prefix.eq_ignore_ascii_case(PIPES) => name,
        _ => text,
    };
    let is_name = (1..=MAX_NAME).contains(&name.len()) && !name.contains(['/', '\\', '\0']);
    is_name.then(|| format!("{PIPES}{name}").into())
}

pub fn socket_for(folder: &Path) -> PathBuf {
    Path::new(PIPES).join(folder.file_name().unwrap_or_default())
}

/// Waits for as long as the proxy is busy accepting others.
pub async fn connect(path: &Path) -> io::Result<NamedPipeClient> {
    // Anything else would be opened too, and a request written to a file or a COM port.
    let path = locate(&path.to_string_lossy(), path)
        .ok_or_else(|| io::Error::other(format!("expected {SOCKET_FORM}")))?;
    loop {
        match ClientOptions::new().open(&path) {
            Err(error) if error.raw_os_error() == Some(ERROR_PIPE_BUSY) => {
                tokio::time::sleep(BUSY_PAUSE).await;
            }
            result => return result,
        }
    }
}

pub struct ControlSocket {
    clients: BoxStream<'static, io::Result<Pipe>>,
    path: PathBuf,
}

impl ControlSocket {
    pub async fn bind(path: &Path) -> Result<Self, ControlSocketError> {
        let listener = PipeListenerOptions::new()
            .path(path)
            .security_descriptor(Some(SecurityDescriptor::deserialize(ACCESS)?))
            .create_tokio_duplex()
            .map_err(|error| match error.kind() {
                ErrorKind::PermissionDenied => ControlSocketError::InUse,
                _ => error.into(),
            })?;
        let clients = stream::unfold(listener, |listener| async {
            Some((listener.accept().await, listener))
        });
        Ok(Self {
            clients: clients.boxed(),
            path: path.to_owned(),
        })
    }

    pub fn path(&self) -> &Path {
        &self.path
    }
}

impl tokio_util::net::Listener for ControlSocket {
    type Io = Pipe;
    type Addr = ();

    fn poll_accept(&mut self, cx: &mut Context<'_>) -> Poll<io::Result<(Pipe, ())>> {
        let next = self.clients.poll_next_unpin(cx);
        next.map(|client| Ok((client.expect("the stream is endless")?, ())))
    }

    fn local_addr(&self) -> io::Result<()> {
        Ok(())
    }
}
