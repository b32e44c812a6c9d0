//! Keeps signals from ending or suspending the process with the transmitter on.
//!
//! A few are handled. All others are blocked, except those that report a fault in the program
//! itself, after which it cannot go on.

use std::time::Duration;
use std::{io, mem, process};

use nix::sys::signal::SigSet;
use nix::sys::signal::Signal::{self, *};
use tokio::runtime::Handle;
use tokio::signal::unix::{self, SignalKind};
use tokio_util::sync::CancellationToken;
use tracing::{error, warn};

use crate::io::Worker;

/// The last two give notice that the process is about to be killed.
const SHUTDOWN: &[Signal] = &[
    SIGINT,
    SIGTERM,
    SIGQUIT,
    SIGXCPU,
    #[cfg(target_os = "linux")]
    SIGPWR,
];
const FAULTS: &[Signal] = &[SIGSEGV, SIGBUS, SIGILL, SIGFPE, SIGTRAP, SIGSYS];
/// A watchdog sends SIGABRT to a proxy that has hung. If that cannot shut down, only the next
/// start can unkey, and must not be kept waiting.
const ABORT_GRACE: Duration = Duration::from_secs(3);

pub struct Signals {
    /// Cancelled by a signal that ends the proxy.
    pub shutdown: CancellationToken,
    pub(in crate::daemon) hangup: unix::Signal,
}

impl Signals {
    /// Must come before any thread is started, since each inherits this.
    ///
    /// A handler that does nothing would not serve: a background write to a terminal would raise
    /// SIGTTOU and start over, for ever.
    pub fn block_unhandled() -> io::Result<()> {
        let mut blocked = SigSet::all();
        for signal in [SHUTDOWN, FAULTS, &[SIGHUP, SIGABRT, SIGTSTP]].concat() {
            blocked.remove(signal);
        }
        Ok(blocked.thread_set_mask()?)
    }

    /// Listens on a thread of its own, which is awake whatever else has hung.
    pub fn catch() -> io::Result<Self> {
        let shutdown = CancellationToken::new();
        let hangup = listen(SIGHUP)?;
        let thread = Worker::start("signals")?;
        handle_signals(thread.runtime(), &shutdown)?;
        // It serves until the process ends.
        mem::forget(thread);
        Ok(Self { shutdown, hangup })
    }
}

fn handle_signals(runtime: &Handle, shutdown: &CancellationToken) -> io::Result<()> {
    let _context = runtime.enter();
    for &signal in SHUTDOWN {
        let (mut signals, shutdown) = (listen(signal)?, shutdown.clone());
        tokio::spawn(async move {
            signals.recv().await;
            shutdown.cancel();
        });
    }
    let mut suspend = listen(SIGTSTP)?;
    tokio::spawn(async move {
        while suspend.recv().await.is_some() {
            warn!("not suspending, since nothing would guard the transmitter; Ctrl-C stops it");
        }
    });
    let (mut abort, shutdown) = (listen(SIGABRT)?, shutdown.clone());
    tokio::spawn(async move {
        abort.recv().await;
        error!("told to abort");
        shutdown.cancel();
        tokio::time::sleep(ABORT_GRACE).await;
        process::abort();
    });
    Ok(())
}

fn listen(signal: Signal) -> io::Result<unix::Signal> {
    unix::signal(SignalKind::from_raw(signal as i32))
}
