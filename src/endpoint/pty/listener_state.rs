//! What a listener shares with its driver.

use std::sync::Arc;

use tokio::sync::Notify;

use super::accept_queue::AcceptQueue;
use super::symlink::Symlink;

/// What new clients need. The driver holds it weakly, so that it goes with the listener.
pub struct ListenerState {
    pub symlink: Symlink,
    pub accept_queue: AcceptQueue,
    pub driver: Arc<Notify>,
}

impl Drop for ListenerState {
    fn drop(&mut self) {
        self.driver.notify_one();
    }
}
