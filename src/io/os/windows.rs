//! Windows's side of [`os`](super). The `unix` module says what each item is for.

use std::fs::{self, File};
use std::io;
use std::os::windows::fs::OpenOptionsExt;
use std::path::{Component, Path, Prefix};
use std::time::Duration;

use socket2::SockRef;
use tokio::io::{AsyncRead, AsyncWrite};
use tokio::net::TcpStream;
use tokio::signal::windows::ctrl_c;

use crate::io::socket::{Socket, tune_socket};
use crate::io::stream::pass_through;

pub const HAS_PTYS: bool = false;
pub const PORT_DENIED: &str = "another program or Windows itself has reserved the port, so \
    choose another (`netsh int ipv4 show excludedportrange tcp` lists Windows's)";

const FILE_SHARE_READ: u32 = 1;
const FILE_SHARE_DELETE: u32 = 4;
const ERROR_SHARING_VIOLATION: i32 = 32;

/// Windows drops no client for having stopped reading, so there is no stall to watch for.
pub struct AcceptedSocket(Socket);

impl AcceptedSocket {
    pub fn new(stream: TcpStream, _timeout: Duration) -> Self {
        Self(Socket(stream))
    }
}

impl AsyncRead for AcceptedSocket {
    pass_through!(0: poll_read);
}

impl AsyncWrite for AcceptedSocket {
    pass_through!(0: poll_write, poll_flush, poll_shutdown);
}

/// There is no such limit.
pub fn raise_file_limit() {}

/// Windows does not promise that a connection inherits its listener's keepalive times.
pub fn admit_client(stream: &TcpStream) -> io::Result<()> {
    tune_socket(&SockRef::from(stream))
}

pub fn accept_cure(_: &io::Error) -> Option<&'static str> {
    None
}

/// A device is known by its name, since even asking for its metadata opens it.
pub fn is_special_file(path: &Path) -> bool {
    let is_device = std::path::absolute(path).is_ok_and(|path| {
        matches!(path.components().next(),
            Some(Component::Prefix(prefix)) if matches!(prefix.kind(), Prefix::DeviceNS(_)))
    });
    is_device || fs::symlink_metadata(path).is_ok_and(|found| !found.is_file())
}

/// A lock would keep readers out too, and a file that is opened to append cannot be cut short. So
/// the caller must seek to the end.
pub fn open_as_only_writer(path: &Path) -> io::Result<Option<File>> {
    let mut options = File::options();
    options.read(true).write(true).create(true).truncate(false);
    options.share_mode(FILE_SHARE_READ | FILE_SHARE_DELETE);
    match options.open(path) {
        Err(error) if error.raw_os_error() == Some(ERROR_SHARING_VIOLATION) => Ok(None),
        opened => opened.map(Some),
    }
}

/// A file has the permissions of its folder.
pub fn make_private(_: &File) -> io::Result<()> {
    Ok(())
}

pub fn permission_hint(_: &Path) -> String {
    "use a terminal that was opened with \"Run as administrator\"".into()
}

pub fn interruption() -> io::Result<impl Future<Output = ()>> {
    let mut interrupt = ctrl_c()?;
    Ok(async move { _ = interrupt.recv().await })
}

pub fn enable_colours() -> bool {
    anstyle_query::windows::enable_ansi_colors() == Some(true)
}

pub fn host_name() -> String {
    std::env::var("COMPUTERNAME").map_or("localhost".into(), |name| name.to_lowercase())
}

/// Double quotes serve in both cmd and PowerShell.
pub fn shell_word(word: &str) -> String {
    let plain = |c: char| c.is_ascii_alphanumeric() || r"-_.:/\".contains(c);
    if word.chars().all(plain) {
        return word.to_owned();
    }
    format!("\"{}\"", word.replace('"', "\"\""))
}
