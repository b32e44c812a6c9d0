//! A thread with a runtime of its own, whose tasks no slow call on another thread can hold up.

use std::io;
use std::sync::mpsc::sync_channel;
use std::time::Duration;

use tokio::runtime::{Builder, Handle};
use tokio::sync::oneshot;

/// How long a thread for blocking calls stays after its last one. Closing many clients at once
/// starts many such threads.
const KEEP_ALIVE: Duration = Duration::from_secs(1);

/// Dropping it ends the thread and its tasks, and waits for neither.
pub struct Worker {
    runtime: Handle,
    _stop: oneshot::Sender<()>,
}

impl Worker {
    pub fn start(name: &str) -> io::Result<Self> {
        let ((stop, stopped), (report, started)) = (oneshot::channel(), sync_channel(1));
        let mut builder = Builder::new_current_thread();
        builder
            .enable_all()
            .thread_name("blocking")
            .thread_keep_alive(KEEP_ALIVE);
        let run = move || match builder.build() {
            Ok(runtime) => {
                _ = report.send(Ok(runtime.handle().clone()));
                _ = runtime.block_on(stopped);
                runtime.shutdown_background();
            }
            Err(error) => _ = report.send(Err(error)),
        };
        std::thread::Builder::new().name(name.into()).spawn(run)?;
        Ok(Self {
            runtime: started.recv().map_err(io::Error::other)??,
            _stop: stop,
        })
    }

    pub fn runtime(&self) -> &Handle {
        &self.runtime
    }
}
