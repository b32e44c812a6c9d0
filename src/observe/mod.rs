//! Metrics, the log and HTTP, all fed by the engine's events.

mod feed;
mod health;
mod history;
mod http;
mod log;
mod metrics;
pub mod mqtt;
mod positions;
mod readings;
pub mod record;
mod sessions;
mod state;
pub mod status;
mod status_handle;
mod stopwatches;
#[cfg(test)]
mod tests;

use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use tokio::sync::watch;

use crate::capture::{self, Recorder};
use crate::dialect::Device;
use crate::engine::{Event, LinkUse};

pub use feed::Interest;
pub use http::{HttpAccess, guarded_routes, routes, serve};
pub use status_handle::{Inspector, StatusHandle};

use feed::Feed;
use health::Health;
use log::EventLog;
use metrics::Metrics;
use sessions::SessionUpdater;
use state::ProxyState;
use status::EndpointStatus;

/// Turns events into metrics and log lines. It runs on the engine's task, so it never waits for
/// a reader: those hold a [`StatusHandle`].
pub struct Observer {
    device: &'static Device,
    metrics: Metrics,
    log: EventLog,
    health: watch::Sender<Health>,
    updater: SessionUpdater,
    status_handle: StatusHandle,
    recorder: Option<Recorder>,
}

impl Observer {
    pub fn new(device: &'static Device, inspector: Inspector) -> Self {
        let (metrics, updater) = (Metrics::new(device), SessionUpdater::default());
        let health = watch::Sender::new(Health::Starting);
        let status_handle = StatusHandle {
            device,
            has_transmitter: (device.dialect)(&Default::default())
                .transmitter()
                .is_some(),
            registry: metrics.registry(),
            health: health.subscribe(),
            sessions: updater.sessions.clone(),
            state: Arc::new(Mutex::new(ProxyState::new(Instant::now(), device))),
            feed: Feed::new(device),
            inspector,
        };
        Self {
            device,
            metrics,
            log: EventLog::new(device.framing),
            health,
            updater,
            status_handle,
            recorder: None,
        }
    }

    /// Records the link's traffic for as long as this observer lives.
    pub fn capture_to(&mut self, file: capture::File, device: &Device) -> capture::CaptureWriter {
        let (recorder, writer) = Recorder::start(file, device, self.metrics.capture_drops.clone());
        self.recorder = Some(recorder);
        writer
    }

    /// Takes in the settings, at the start and after each reload. `endpoints` are names and
    /// addresses; their series are created now, so that they read zero instead of being absent.
    pub fn configure(
        &mut self,
        link: String,
        health_interval: Duration,
        endpoints: Vec<(Arc<str>, String)>,
    ) {
        let mut state = self.status_handle.state();
        state.link = link;
        state.readings.interval = health_interval;
        state.endpoints.clear();
        for (name, address) in endpoints {
            self.metrics.add_endpoint(&name);
            state.endpoints.push(EndpointStatus {
                name: name.to_string(),
                address,
            });
        }
    }

    pub fn handle(&mut self, now: Instant, event: Event) {
        self.metrics.handle(&event);
        match event {
            Event::LinkUp => _ = self.health.send_replace(Health::Up),
            Event::LinkDown(reason) => _ = self.health.send_replace(Health::Down(reason)),
            _ => {}
        }
        self.updater.handle(now, &event);
        self.status_handle.feed.publish(now, &event);
        let sighting = match &event {
            Event::Command(it) => (self.device.interpreter.locate)(Some(&it.command), &it.reply),
            _ => None,
        };
        self.log.handle(now, &event);
        self.status_handle.state().handle(now, event);
        if let Some(sighting) = sighting {
            self.handle(now, Event::Located(sighting.into()));
        }
    }

    /// A command written to the radio.
    pub fn sent(&mut self, now: Instant, bytes: &[u8], secret: bool, usage: LinkUse) {
        self.metrics.sent(bytes.len());
        if let Some(recorder) = &mut self.recorder {
            recorder.sent(now, bytes, secret, usage != LinkUse::Client);
        }
    }

    /// Bytes read from the radio.
    pub fn received(&mut self, now: Instant, bytes: &[u8], usage: LinkUse) {
        self.metrics.received(bytes.len());
        self.status_handle.state().stopwatches.heard(now);
        if let Some(recorder) = &mut self.recorder {
            recorder.received(now, bytes, usage == LinkUse::Idle);
        }
    }

    /// The port or connection has opened or closed.
    pub fn port_changed(&mut self, now: Instant, change: capture::CaptureEvent) {
        if let Some(recorder) = &mut self.recorder {
            recorder.port_changed(now, change);
        }
    }

    pub fn status_handle(&self) -> StatusHandle {
        self.status_handle.clone()
    }
}
