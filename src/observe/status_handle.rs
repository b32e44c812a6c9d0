//! What readers can see of a running proxy without disturbing it.

use std::sync::{Arc, Mutex, MutexGuard};
use std::time::{Duration, Instant};

use futures_util::future::BoxFuture;
use prometheus::{Registry, TextEncoder};
use tokio::sync::{broadcast, watch};

use super::feed::{Feed, FeedEntry, Interest};
use super::health::Health;
use super::metrics::Scrape;
use super::record::{ClientRecord, EventRecord};
use super::sessions::SessionTable;
use super::state::ProxyState;
use super::status::*;
use crate::dialect::Device;
use crate::engine::Snapshot;
use crate::mutex::lock;

/// Asks the engine what it is doing.
pub type Inspector = Arc<dyn Fn() -> BoxFuture<'static, Snapshot> + Send + Sync>;

/// A live, read-only view of an [`Observer`](super::Observer). Clones are cheap.
#[derive(Clone)]
pub struct StatusHandle {
    pub(super) device: &'static Device,
    pub(super) has_transmitter: bool,
    pub(super) registry: Registry,
    pub(super) health: watch::Receiver<Health>,
    pub(super) sessions: SessionTable,
    pub(super) state: Arc<Mutex<ProxyState>>,
    pub(super) feed: Feed,
    pub(super) inspector: Inspector,
}

impl StatusHandle {
    pub fn subscribe(&self, interest: Interest) -> broadcast::Receiver<Arc<FeedEntry>> {
        self.feed.subscribe(interest)
    }

    pub async fn status(&self) -> StatusReport {
        let snapshot = (self.inspector)().await;
        let (now, health, mut state) = (Instant::now(), self.health(), self.state());
        let seconds_since = |then| now.saturating_duration_since(then).as_secs_f64();
        let mut recent = Vec::from_iter(state.traffic.iter().chain(&state.notifications));
        recent.sort_by_key(|entry| entry.at);
        let recent = recent.into_iter().filter_map(EventRecord::of).collect();
        let under_way = snapshot
            .at_radio
            .as_ref()
            .map_or(Duration::ZERO, |it| it.elapsed);
        StatusReport {
            version: env!("CARGO_PKG_VERSION").into(),
            dialect: self.device.name.into(),
            has_transmitter: self.has_transmitter,
            uptime_seconds: seconds_since(state.started),
            link: LinkStatus {
                address: state.link.clone(),
                up: health == Health::Up,
                message: health.to_string(),
                seconds: seconds_since(state.link_changed),
            },
            transmitter: state
                .keyed
                .as_ref()
                .map(|(since, owner)| TransmitterStatus {
                    owner: owner.as_ref().map(ClientRecord::from),
                    seconds: seconds_since(*since),
                }),
            lease: (state.lease.as_ref()).map(|(name, holder)| LeaseStatus {
                name: (*name).into(),
                holder: holder.into(),
            }),
            at_radio: snapshot.at_radio.as_ref().map(|it| CommandStatus {
                client: it.client.as_ref().map(ClientRecord::from),
                command: self.device.framing.show(&it.command),
                seconds: it.elapsed.as_secs_f64(),
            }),
            queue: QueueStatus::from(&snapshot),
            radio: state.readings.fresh(now).into_iter().collect(),
            endpoints: state.endpoints.clone(),
            sessions: self.sessions.list(now, self.device.framing, &snapshot),
            history: state.history.list(now, under_way),
            positions: state.positions.list(),
            recent,
        }
    }

    pub(super) fn state(&self) -> MutexGuard<'_, ProxyState> {
        lock(&self.state)
    }

    pub(super) fn health(&self) -> Health {
        *self.health.borrow()
    }

    /// Every metric, in Prometheus's text format.
    pub(super) async fn metrics(&self) -> prometheus::Result<String> {
        // Read first: an exchange that ends just after the snapshot must not count twice.
        let finished = self.state().stopwatches.finished_exchanges();
        let snapshot = (self.inspector)().await;
        let scrape = Scrape::new(Instant::now(), finished, &snapshot, &mut self.state());
        let mut families = self.registry.gather();
        families.extend(scrape.gather());
        families.sort_by(|a, b| a.name().cmp(b.name()));
        TextEncoder::new().encode_to_string(&families)
    }
}
