//! Clients on a pseudo-terminal. `docs/ptys.md` describes what they see.
//!
//! The kernel offers one byte stream for all the programs that ever open a pty. A thread of its
//! own, the [`driver`], cuts that stream into sessions: [`watch`] reports opens, writes and closes,
//! the [`session_tracker`] decides from them whose bytes are whose, and each session waits in the [`accept_queue`]
//! as one end of a [`stream`].

mod accept_queue;
mod driver;
mod echo;
mod session_tracker;
mod stream;
mod symlink;
mod terminal;
#[cfg(test)]
mod tests;
mod watch;

use std::sync::Arc;

use tokio::sync::Notify;

use super::{Connection, ListenError, PtySettings};
use crate::worker::Worker;
use accept_queue::AcceptQueue;
use driver::Driver;
use symlink::Symlink;
use terminal::Terminal;
use watch::PtyWatch;

pub struct PtyListener {
    entrance: Arc<Entrance>,
}

/// What new clients need. The driver holds it weakly, so that it goes with the listener.
struct Entrance {
    symlink: Symlink,
    accept_queue: AcceptQueue,
    driver: Arc<Notify>,
}

impl PtyListener {
    /// The driver opens files and moves the link, which must not hide another pty's client leaving.
    pub fn bind(settings: &PtySettings) -> Result<Self, ListenError> {
        let thread = Worker::start("pty")?;
        let runtime = thread.runtime().clone();
        let _context = runtime.enter();
        let (listener, driver) = Self::with_driver(settings)?;
        runtime.spawn(async move {
            driver.run().await;
            drop(thread);
        });
        Ok(listener)
    }

    fn with_driver(settings: &PtySettings) -> Result<(Self, Driver), ListenError> {
        let symlink = Symlink::claim(&settings.path)?;
        let terminal = Terminal::create(settings)?;
        let mut watch = PtyWatch::new().map_err(ListenError::Watch)?;
        watch.follow(&terminal).map_err(ListenError::Watch)?;
        symlink.point_at(terminal.path())?;

        let entrance = Arc::new(Entrance {
            symlink,
            accept_queue: AcceptQueue::default(),
            driver: Arc::default(),
        });
        let driver = Driver::new(settings.clone(), terminal, watch, &entrance);
        Ok((Self { entrance }, driver))
    }

    pub async fn accept(&mut self) -> Connection {
        Connection {
            stream: Box::new(self.entrance.accept_queue.next().await),
            peer: None,
        }
    }
}

impl Drop for Entrance {
    fn drop(&mut self) {
        self.driver.notify_one();
    }
}
