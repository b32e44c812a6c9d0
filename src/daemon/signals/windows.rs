//! Keeps console events from ending the process with the transmitter on.
//!
//! After a close, a logoff or a shutdown, Windows ends the process as soon as the handler returns,
//! or else about five seconds later. Tokio's handler never returns from those three, provided that
//! somebody is listening. So each is listened for until the process ends, in case of a second.

use std::{io, mem};

use tokio::signal::windows::{ctrl_break, ctrl_c, ctrl_close, ctrl_logoff, ctrl_shutdown};
use tokio_util::sync::CancellationToken;

use crate::io::Worker;

pub struct Signals {
    /// Cancelled by an event that ends the proxy.
    pub shutdown: CancellationToken,
    pub(in crate::daemon) hangup: NoHangup,
}

/// Windows has nothing like SIGHUP.
pub struct NoHangup;

impl NoHangup {
    pub async fn recv(&mut self) {
        std::future::pending().await
    }
}

impl Signals {
    /// There are no others.
    pub fn block_unhandled() -> io::Result<()> {
        Ok(())
    }

    /// For a service, which has no console and must outlast a logoff.
    pub fn from_token(shutdown: CancellationToken) -> Self {
        let hangup = NoHangup;
        Self { shutdown, hangup }
    }

    /// Listens on a thread of its own, which is awake whatever else has hung.
    pub fn catch() -> io::Result<Self> {
        let (mut interrupt, mut quit) = (ctrl_c()?, ctrl_break()?);
        let (mut close, mut logoff, mut power_off) =
            (ctrl_close()?, ctrl_logoff()?, ctrl_shutdown()?);
        let (thread, shutdown) = (Worker::start("signals")?, CancellationToken::new());
        let signals = Self::from_token(shutdown.clone());
        thread.runtime().spawn(async move {
            loop {
                tokio::select! {
                    _ = interrupt.recv() => {}
                    _ = quit.recv() => {}
                    _ = close.recv() => {}
                    _ = logoff.recv() => {}
                    _ = power_off.recv() => {}
                }
                shutdown.cancel();
            }
        });
        // It serves until the process ends.
        mem::forget(thread);
        Ok(signals)
    }
}
