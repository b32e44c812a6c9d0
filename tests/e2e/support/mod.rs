//! The real binary on real sockets and ptys, for tests.
//!
//! ```text
//! Client ⇄ Proxy (radiomux run) ⇄ Tap ⇄ Sim (radiomux sim)
//! ```
//!
//! [`Setup`] starts all of these as a [`Station`]. Everything panics rather than return an error,
//! every wait is for a condition, and a test that fails prints its processes' output. Nothing here
//! shares code with the product, so that a misreading is not made twice.

mod aor;
mod barrett;
mod client;
mod device;
mod harris;
mod port;
mod process;
mod proxy;
mod srs;
mod station;
mod tap;
mod text;
mod transceivers;
mod uniden;

use std::thread::{scope, sleep};
use std::time::{Duration, Instant};

pub use aor::AOR;
pub use barrett::{BARRETT, frame, line};
pub use client::Client;
pub use device::{Device, Message};
pub use harris::HARRIS;
pub use port::Address;
pub use process::{Finished, Process, finish, radiomux, unprivileged, unprivileged_radiomux};
pub use proxy::{Proxy, http_get};
pub use srs::SRS;
pub use station::{Setup, Sim, Station};
pub use tap::{Tap, Toward, raw_pty};
pub use text::Text;
pub use transceivers::{ELECRAFT, ICOM, KENWOOD, YAESU, hex};
pub use uniden::UNIDEN;

/// Only a failing test waits this long, so it can be generous to a loaded machine.
pub const PATIENCE: Duration = Duration::from_secs(60);

/// Polls until `check` yields something.
#[track_caller]
pub fn wait_for<T>(what: &str, mut check: impl FnMut() -> Option<T>) -> T {
    let deadline = Instant::now() + PATIENCE;
    let mut pause = Duration::from_micros(100);
    loop {
        if let Some(found) = check() {
            return found;
        }
        assert!(Instant::now() < deadline, "gave up waiting for {what}");
        sleep(pause);
        pause = (pause * 2).min(Duration::from_millis(20));
    }
}

#[track_caller]
pub fn wait_until(what: &str, mut check: impl FnMut() -> bool) {
    wait_for(what, || check().then_some(()));
}

/// Runs all cases at once, so that their waits overlap however few cores there are.
pub fn side_by_side<T: Send>(cases: impl IntoIterator<Item = T>, test: impl Fn(T) + Sync) {
    scope(|threads| {
        for case in cases {
            threads.spawn(|| test(case));
        }
    });
}
