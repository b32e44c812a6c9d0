//! Closes streams and listeners on other threads.
//!
//! Closing a serial port waits up to 30 s for unsent data, and a pty's link may be on a mount that
//! hangs. Each close has a thread to itself, so that none waits for another.

use std::time::Duration;

use tokio::task::JoinHandle;
use tokio::time::timeout;
use tokio_util::task::TaskTracker;
use tracing::warn;

/// How long a shutdown waits for what is still closing.
const GRACE: Duration = Duration::from_secs(2);

#[derive(Clone, Default)]
pub struct Closer(TaskTracker);

impl Closer {
    /// Drops `open`, whether or not the result is awaited.
    #[cold]
    pub fn close(&self, open: impl Send + 'static) -> JoinHandle<()> {
        self.0.spawn_blocking(move || drop(open))
    }

    pub async fn finish(&self) {
        self.0.close();
        if timeout(GRACE, self.0.wait()).await.is_err() {
            warn!("a port or file is slow to close; not waiting for it");
        }
    }
}
