//! Clients on a pseudo-terminal. `docs/ptys.md` describes what they see.
//!
//! The kernel offers one byte stream for all the programs that ever open a pty. A thread of its
//! own, the [`driver`], cuts that stream into sessions: [`watch`] reports opens, writes and closes,
//! the [`ledger`] decides from them whose bytes are whose, and each session waits in the [`lobby`]
//! as one end of a [`wire`].

mod driver;
mod echo;
mod ledger;
mod lobby;
mod symlink;
mod terminal;
#[cfg(test)]
mod tests;
mod watch;
mod wire;

use std::sync::Arc;

use tokio::sync::Notify;

use super::{Connection, ListenError, PtySettings};
use crate::worker::Worker;
use driver::Driver;
use lobby::AcceptQueue;
use symlink::Symlink;
use terminal::Terminal;
use watch::PtyWatch;

pub struct PtyListener {
    entrance: Arc<Entrance>,
}

/// What new clients need. The driver holds it weakly, so that it goes with the listener.
struct Entrance {
    symlink: Symlink,
    lobby: AcceptQueue,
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
            lobby: AcceptQueue::default(),
            driver: Arc::default(),
        });
        let driver = Driver::new(settings.clone(), terminal, watch, &entrance);
        Ok((Self { entrance }, driver))
    }

    pub async fn accept(&mut self) -> Connection {
        Connection {
            stream: Box::new(self.entrance.lobby.next().await),
            peer: None,
        }
    }
}

impl Drop for Entrance {
    fn drop(&mut self) {
        self.driver.notify_one();
    }
}
