//! Metrics, the log, HTTP and MQTT, all fed by the engine's events.
//!
//! The hub's thread owns the [`Observer`] and its state. Readers on other threads hold a
//! [`StatusHandle`], which gives them two things, and neither lets a blocked reader stall the hub:
//!
//! - The present state: they ask the hub for a copy. The sessions, which may be many, are not
//!   copied by the hub but read from a `DashMap`. Prometheus's counters are atomic.
//! - Events as they happen: they subscribe to a bounded feed, and miss some if they fall behind.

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

use std::sync::Arc;
use std::time::{Duration, Instant};

use crate::capture::{self, Recorder};
use crate::dialect::Device;
use crate::engine::{Event, LinkUse, Snapshot};

pub use http::{HttpAccess, guarded_routes, routes, serve};
pub use status_handle::{Inspector, StatusHandle};

use feed::{Feed, FeedEntry};
use log::EventLog;
use metrics::Metrics;
use state::{Inspection, ProxyState, under_way};
use status::EndpointStatus;

/// Turns events into metrics, log lines and the proxy's status. The hub owns it.
pub struct Observer {
    state: ProxyState,
    metrics: Metrics,
    log: EventLog,
    feed: Feed,
    recorder: Option<Recorder>,
}

impl Observer {
    pub fn new(device: &'static Device) -> Self {
        Self {
            state: ProxyState::new(Instant::now(), device),
            metrics: Metrics::new(device),
            log: EventLog::new(device.framing),
            feed: Feed::new(),
            recorder: None,
        }
    }

    /// Adds a line to the log whenever the link goes down because the radio does not answer.
    pub fn advise_on_silence(&mut self, advice: &'static str) {
        self.log.advice_on_silence = Some(advice);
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
        let state = &mut self.state;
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
        let device = self.state.device;
        self.metrics.handle(&event);
        self.log.handle(now, &event);
        self.state.handle(now, &event);
        let sighting = match &event {
            Event::Command(it) => (device.interpreter.locate)(Some(&it.command), &it.reply),
            _ => None,
        };
        let entry = FeedEntry {
            at: now,
            event,
            health: self.state.health,
            device,
        };
        self.feed.publish(&entry);
        self.state.add_recent(entry);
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
        self.state.stopwatches.heard(now);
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

    /// Answers an [`Inspector`]. It only copies: the reader does the formatting, on its own thread.
    pub fn inspect(&mut self, now: Instant, snapshot: Snapshot) -> Inspection {
        let stopwatches = &mut self.state.stopwatches;
        let busy = stopwatches.report_busy(stopwatches.finished_exchanges() + under_way(&snapshot));
        Inspection {
            now,
            busy,
            snapshot,
            state: self.state.clone(),
        }
    }

    /// `inspector` must call [`Self::inspect`] on this observer.
    pub fn status_handle(&self, inspector: Inspector) -> StatusHandle {
        StatusHandle {
            inspector,
            feed: self.feed.clone(),
            registry: self.metrics.registry(),
        }
    }
}
