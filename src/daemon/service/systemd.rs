//! Keeps systemd informed. Without it, all of this does nothing.

use std::ffi::OsStr;
use std::ffi::OsString;
use std::os::unix::net::{SocketAddr, UnixDatagram};
use std::sync::LazyLock;
use std::time::Duration;
use std::{env, io};

use sd_notify::NotifyState;
use tokio::sync::mpsc;
use tracing::debug;

use crate::daemon::hub_handle::HubHandle;
use crate::daemon::signals::Signals;

/// How many messages may wait for a systemd that is busy, and how often it is tried.
const BACKLOG: usize = 64;
const RETRY: Duration = Duration::from_millis(50);

/// The variable alone does not tell: a service's children inherit it, wherever their stderr goes.
pub fn stderr_is_journal() -> bool {
    let (stream, stderr) = (env::var("JOURNAL_STREAM"), rustix::fs::fstat(io::stderr()));
    (stream.ok().zip(stderr.ok()))
        .is_some_and(|(stream, file)| stream == format!("{}:{}", file.st_dev, file.st_ino))
}

pub fn ready(status: &str) {
    notify(&[NotifyState::Ready, NotifyState::Status(status)]);
}

pub fn reloading() {
    let since = NotifyState::monotonic_usec_now();
    notify(&Vec::from_iter(
        [NotifyState::Reloading].into_iter().chain(since),
    ));
}

pub fn stopping() {
    notify(&[NotifyState::Stopping]);
}

/// systemd learns that from the exit status.
pub fn stopped() {}

/// Pings systemd's watchdog only while the hub answers, since the hub is what must not hang. A
/// link that is down is no reason for a restart.
pub(in crate::daemon) async fn feed_watchdog(hub_handle: HubHandle) {
    let Some(limit) = sd_notify::watchdog_enabled() else {
        return;
    };
    while hub_handle.call(|_, _, _| ()).await.is_ok() {
        notify(&[NotifyState::Watchdog]);
        tokio::time::sleep(limit / 3).await;
    }
}

/// Never waits.
fn notify(states: &[NotifyState]) {
    static OUTBOX: LazyLock<Option<mpsc::Sender<String>>> = LazyLock::new(|| {
        let socket = env::var_os("NOTIFY_SOCKET")?;
        let (outbox, mut messages) = mpsc::channel::<String>(BACKLOG);
        tokio::spawn(async move {
            while let Some(message) = messages.recv().await {
                if let Err(error) = send(&socket, &message).await {
                    debug!(%error, "cannot reach systemd");
                }
            }
        });
        Some(outbox)
    });
    if let Some(outbox) = &*OUTBOX {
        _ = outbox.try_send(states.iter().map(|state| format!("{state}\n")).collect());
    }
}

async fn send(socket: &OsStr, message: &str) -> io::Result<()> {
    let (address, sender) = (address(socket)?, UnixDatagram::unbound()?);
    sender.set_nonblocking(true)?;
    loop {
        match sender.send_to_addr(message.as_bytes(), &address) {
            Err(error) if error.kind() == io::ErrorKind::WouldBlock => {
                tokio::time::sleep(RETRY).await;
            }
            result => return result.map(drop),
        }
    }
}

/// A path, or `@` and a name in Linux's abstract namespace.
fn address(socket: &OsStr) -> io::Result<SocketAddr> {
    #[cfg(target_os = "linux")]
    if let [b'@', name @ ..] = socket.as_encoded_bytes() {
        use std::os::linux::net::SocketAddrExt;
        return SocketAddr::from_abstract_name(name);
    }
    SocketAddr::from_pathname(socket)
}

#[derive(Debug, thiserror::Error)]
#[error(
    "`service` is for Windows; here, install the Debian package or the units in systemd/, and use \
     systemctl"
)]
pub struct ManagerError;

/// There is none to be had, since a unit is a file that the package installs.
pub enum Manager {}

impl Manager {
    pub fn connect() -> Result<Self, ManagerError> {
        Err(ManagerError)
    }

    pub fn install(self, _: &str, _: Vec<OsString>) -> Result<(), ManagerError> {
        match self {}
    }

    pub async fn uninstall(self, _: &str) -> Result<(), ManagerError> {
        match self {}
    }
}

pub fn attach() -> Result<Signals, ManagerError> {
    Err(ManagerError)
}
