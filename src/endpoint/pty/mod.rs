//! Clients on a pseudo-terminal. `docs/ptys.md` describes what they see.
//!
//! The kernel offers one byte stream for all the programs that ever open a pty. A thread of its
//! own, the [`driver`], cuts that stream into sessions: [`watch`] reports opens, writes and closes,
//! the [`session_tracker`] decides from them whose bytes are whose, and each session waits in the
//! [`accept_queue`] as one end of a [`stream`].

mod accept_queue;
mod driver;
mod echo;
mod listener_state;
mod session_tracker;
mod stream;
mod symlink;
mod terminal;
#[cfg(test)]
mod tests;
mod watch;

use std::sync::Arc;

use super::address::PtySettings;
use super::connection::Connection;
use super::error::ListenError;
use crate::dialect::Framing;
use crate::io::Worker;
use accept_queue::AcceptQueue;
use driver::Driver;
use listener_state::ListenerState;
use symlink::Symlink;
use terminal::Terminal;
use watch::PtyWatch;

pub struct PtyListener {
    state: Arc<ListenerState>,
}

impl PtyListener {
    /// Each driver has a thread, so that one that waits for the disk cannot keep another from
    /// seeing its client leave.
    pub fn bind(
        settings: &PtySettings,
        framing: &'static dyn Framing,
    ) -> Result<Self, ListenError> {
        let thread = Worker::start("pty")?;
        let runtime = thread.runtime().clone();
        let _context = runtime.enter();
        let (listener, driver) = Self::with_driver(settings, framing)?;
        runtime.spawn(async move {
            driver.run().await;
            drop(thread);
        });
        Ok(listener)
    }

    fn with_driver(
        settings: &PtySettings,
        framing: &'static dyn Framing,
    ) -> Result<(Self, Driver), ListenError> {
        let symlink = Symlink::claim(&settings.path)?;
        let terminal = Terminal::create(settings)?;
        let mut watch = PtyWatch::new().map_err(ListenError::Watch)?;
        watch.follow(&terminal).map_err(ListenError::Watch)?;
        symlink.point_at(terminal.path())?;

        let state = Arc::new(ListenerState {
            symlink,
            accept_queue: AcceptQueue::default(),
            driver: Arc::default(),
        });
        let driver = Driver::new(settings.clone(), framing, terminal, watch, &state);
        Ok((Self { state }, driver))
    }

    pub async fn accept(&mut self) -> Connection {
        Connection {
            stream: Box::new(self.state.accept_queue.next().await),
            peer: None,
        }
    }
}
