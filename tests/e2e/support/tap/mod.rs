//! A relay on the link, which sees what the radio sees and can spoil it.

mod record;
mod relay;

use std::path::Path;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread;

use super::{Address, Device, Text, wait_for, wait_until};

pub use record::Record;
use relay::Relay;
pub use relay::raw_pty;

/// One direction of the link.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Toward {
    Radio,
    Proxy,
}

/// Listens where the proxy expects its radio, and passes bytes to and from a simulator.
pub struct Tap {
    relay: Arc<Mutex<Relay>>,
}

impl Tap {
    pub fn on_tcp(device: &'static Device, radio: &Address) -> Self {
        Self::start(Relay::on_tcp(device, radio))
    }

    /// Stands in for a serial port, behind a symlink at `path`.
    pub fn on_pty(device: &'static Device, radio: &Address, path: &Path) -> Self {
        Self::start(Relay::on_pty(device, radio, path))
    }

    fn start(relay: Relay) -> Self {
        let relay = Arc::new(Mutex::new(relay));
        let weak = Arc::downgrade(&relay);
        thread::spawn(move || {
            while let Some(relay) = weak.upgrade() {
                let idle = lock(&relay).pump();
                idle.wait();
            }
        });
        Self { relay }
    }

    pub fn address(&self) -> Address {
        self.relay().address.clone()
    }

    /// The traffic so far, as the proxy sent and received it.
    pub fn record(&self) -> Record {
        self.relay().record.clone()
    }

    /// Waits until the proxy has sent `command`.
    #[track_caller]
    pub fn wait_for_command(&self, command: &str) {
        wait_until(command, || self.relay().record.times_sent(command) > 0);
    }

    /// Waits until a command is at the radio, and returns it. Useful while replies are held.
    #[track_caller]
    pub fn in_flight(&self) -> Text {
        wait_for("a command to reach the radio", || {
            self.relay().record.in_flight().cloned()
        })
    }

    /// Adds bytes at once, past any hold or alteration, even in the middle of a message.
    pub fn inject(&self, toward: Toward, bytes: impl AsRef<[u8]>) {
        self.relay().deliver(toward, bytes.as_ref());
    }

    /// Keeps bytes back until they are released.
    pub fn hold(&self, toward: Toward) {
        self.relay().lane(toward).holding = true;
    }

    /// Lets the radio's held output through to the end of its next reply, and goes on holding.
    #[track_caller]
    pub fn release_one_reply(&self) {
        wait_until("a reply to release", || self.relay().release_one_reply());
    }

    /// Replaces each byte by whatever `change` returns for it, which does not depend on how the
    /// bytes were split.
    pub fn alter(&self, toward: Toward, change: impl FnMut(u8) -> Vec<u8> + Send + 'static) {
        self.relay().lane(toward).change = Some(Box::new(change));
    }

    /// Loses everything, as a cut wire or a half-open connection does.
    pub fn discard(&self, toward: Toward) {
        self.alter(toward, |_| Vec::new());
    }

    /// Delivers what was held, and ends any holding, altering or discarding.
    pub fn restore(&self, toward: Toward) {
        self.relay().restore(toward);
    }

    /// Leaves the proxy with a half-open TCP connection. A new one works.
    pub fn go_deaf(&self) {
        self.relay().go_deaf();
    }

    /// Hangs up. A pty vanishes, symlink and all; new connections are closed as they come.
    pub fn unplug(&self) {
        self.relay().unplug();
    }

    /// Comes back at the same address.
    pub fn plug_in(&self) {
        self.relay().plug_in();
    }

    fn relay(&self) -> MutexGuard<'_, Relay> {
        lock(&self.relay)
    }
}

fn lock(relay: &Mutex<Relay>) -> MutexGuard<'_, Relay> {
    relay.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Drop for Tap {
    fn drop(&mut self) {
        if thread::panicking() {
            eprintln!(
                "--- the link's last traffic\n{}",
                self.relay().record.tail()
            );
        }
    }
}
