//! Unkeys the radio after a panic, before the process ends.
//!
//! A panic in a task of its own ends only that task, and the hub goes on guarding the transmitter.
//! One in the hub, or in the future that started it, takes the engine and the link with it.

use std::convert::Infallible;
use std::panic::{AssertUnwindSafe, resume_unwind};
use std::time::{Duration, Instant};

use futures_util::FutureExt;
use tokio::sync::mpsc;
use tracing::error;

use super::closer::Closer;
use super::hub::Hub;
use super::hub_handle::HubHandle;
use crate::config::RadioConfig;
use crate::engine::Engine;
use crate::observe::Observer;

pub async fn unkey_on_panic(radio: RadioConfig, serving: impl Future<Output = ()>) {
    if let Err(panic) = AssertUnwindSafe(serving).catch_unwind().await {
        unkey(radio).await;
        resume_unwind(panic);
    }
}

/// Nothing that has panicked can be trusted, so a new engine does this over a new connection.
async fn unkey(radio: RadioConfig) {
    let now = Instant::now();
    let dialect = (radio.device.dialect)(&radio.options);
    let mut engine = Engine::new(now, dialect, radio.settings);
    if !engine.unkey(now) {
        return;
    }
    error!("opening the radio again, to unkey it before exiting");
    engine.handle_shutdown(now);
    let (_sender, inbox) = mpsc::unbounded_channel();
    let observer = Observer::new(radio.device);
    let hub = Hub::new(engine, observer, radio.link, inbox, Closer::default());
    hub.run().await;
}

/// Lets tests provoke a panic in a debug build, by writing where it is to happen to the file that
/// `PANIC_DRILL` names. The file is removed afterwards.
pub async fn drill(hub_handle: HubHandle) -> Infallible {
    if cfg!(debug_assertions)
        && let Some(file) = std::env::var_os("PANIC_DRILL")
    {
        loop {
            tokio::time::sleep(Duration::from_millis(20)).await;
            match std::fs::read_to_string(&file).as_deref() {
                Ok("main") => panic!("a drill"),
                Ok("hub") => _ = hub_handle.call::<()>(|_, _, _| panic!("a drill")).await,
                Ok("task") => _ = tokio::spawn(async { panic!("a drill") }).await,
                _ => continue,
            }
            _ = std::fs::remove_file(&file);
        }
    }
    std::future::pending().await
}
