//! Tells a client that has stopped reading from one that has vanished.
//!
//! `TCP_USER_TIMEOUT` is the only quick way to notice a vanished peer while we are sending to it.
//! But Linux also applies it to a peer whose receive window stays shut, however promptly that peer
//! answers each probe. So a while after a write we look at the socket, and lift the time-out for
//! as long as data is waiting on a peer that still answers.

use std::fs::File;
use std::io::{self, BufRead, BufReader};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Weak};
use std::time::Duration;

use rustix::event::{PollFd, PollFlags, Timespec, poll};
use socket2::SockRef;
use tokio::net::TcpStream;
use tokio::net::tcp::OwnedWriteHalf;
use tokio::sync::Notify;
use tokio_util::task::AbortOnDropHandle;

pub struct StallWatch {
    writer: OwnedWriteHalf,
    timeout: Duration,
    running: AtomicBool,
    starter: Arc<Notify>,
    /// One for the client's whole life: a new one every few seconds fragments the heap.
    _task: AbortOnDropHandle<()>,
}

impl StallWatch {
    pub fn new(writer: OwnedWriteHalf, timeout: Duration) -> Arc<Self> {
        Arc::new_cyclic(|watch| {
            let starter = Arc::new(Notify::new());
            let task = tokio::spawn(run(watch.clone(), starter.clone(), timeout / 3));
            Self {
                writer,
                timeout,
                running: AtomicBool::new(false),
                starter,
                _task: AbortOnDropHandle::new(task),
            }
        })
    }

    pub fn socket(&self) -> &TcpStream {
        self.writer.as_ref()
    }

    /// Watches until all that was written has been sent, so an idle client costs no wake-ups.
    pub fn start(&self) {
        if !self.running.swap(true, Ordering::Relaxed) {
            self.starter.notify_one();
        }
    }

    /// A socket that is not writable with this threshold has data that it could not yet send.
    fn has_unsent_data(&self) -> io::Result<bool> {
        let socket = SockRef::from(self.socket());
        let mut fds = [PollFd::new(self.socket(), PollFlags::OUT)];
        socket.set_tcp_notsent_lowat(1)?;
        let ready = poll(&mut fds, Some(&Timespec::default()));
        socket.set_tcp_notsent_lowat(0)?;
        Ok(ready? == 0)
    }

    fn enforce_timeout(&self, enforce: bool) -> io::Result<()> {
        SockRef::from(self.socket()).set_tcp_user_timeout(enforce.then_some(self.timeout))
    }
}

async fn run(watch: Weak<StallWatch>, starter: Arc<Notify>, interval: Duration) {
    loop {
        starter.notified().await;
        follow(&watch, interval).await;
    }
}

/// Holds the socket only between waits, so that dropping a client closes it at once.
async fn follow(watch: &Weak<StallWatch>, interval: Duration) -> Option<()> {
    let mut silent = false;
    loop {
        tokio::time::sleep(interval).await;
        let (table, inode) = {
            let watch = watch.upgrade()?;
            if !watch.has_unsent_data().unwrap_or(true) {
                watch.running.store(false, Ordering::Relaxed);
                return watch.enforce_timeout(true).ok();
            }
            // A busy machine can take longer to list its sockets than the time-out has left.
            watch.enforce_timeout(silent).ok()?;
            let table = if watch.socket().local_addr().ok()?.is_ipv4() {
                "/proc/self/net/tcp"
            } else {
                "/proc/self/net/tcp6"
            };
            (table, rustix::fs::fstat(watch.socket()).ok()?.st_ino)
        };
        let verdict = tokio::task::spawn_blocking(move || {
            // A row at a time: the table lists every socket of the machine.
            File::open(table).is_ok_and(|table| is_silent(BufReader::new(table), inode))
        });
        // In doubt the client is taken to be alive: its replies must not be lost.
        silent = verdict.await.ok()?;
        watch.upgrade()?.enforce_timeout(silent).ok()?;
    }
}

/// Whether the kernel's table shows the socket retransmitting, or probing in vain.
fn is_silent(table: impl BufRead, inode: u64) -> bool {
    let inode = inode.to_string();
    table.lines().map_while(Result::ok).any(|row| {
        let mut fields = row.split_ascii_whitespace();
        let (retransmits, probes) = (fields.nth(6), fields.nth(1));
        // One probe may simply be on its way.
        fields.next() == Some(&inode)
            && (retransmits != Some("00000000") || !matches!(probes, Some("0" | "1")))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_sockets_own_row_can_show_it_silent() {
        let row = |retransmits, probes, inode| {
            format!(
                "0: 0100007F:E291 0100007F:C350 01 0:0 04:14 {retransmits:08X} 0 {probes} {inode} 2\n"
            )
        };
        let table = [row(0, 0, 1), row(0, 1, 2), row(0, 2, 3), row(1, 0, 4)].concat();
        let verdicts = [1, 2, 3, 4, 5].map(|inode| is_silent(table.as_bytes(), inode));
        assert_eq!(verdicts, [false, false, true, true, false]);
    }
}
