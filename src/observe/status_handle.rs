//! How other threads read the observer.

use std::sync::Arc;

use futures_util::future::BoxFuture;
use prometheus::{Registry, TextEncoder};

use super::feed::Feed;
use super::health::Health;
use super::metrics::scrape;
use super::record::{ClientRecord, EventRecord};
use super::state::{Inspection, under_way};
use super::status::*;

/// Asks the hub for a copy of its state. There is none once the hub has stopped.
pub type Inspector = Arc<dyn Fn() -> BoxFuture<'static, Option<Inspection>> + Send + Sync>;

/// A live, read-only view of an [`Observer`](super::Observer). Clones are cheap.
///
/// Its methods return `None` once the hub has stopped.
#[derive(Clone)]
pub struct StatusHandle {
    pub(super) inspector: Inspector,
    pub(super) feed: Feed,
    pub(super) registry: Registry,
}

impl StatusHandle {
    pub(super) async fn status(&self) -> Option<StatusReport> {
        let Inspection {
            now,
            snapshot,
            mut state,
            ..
        } = (self.inspector)().await?;
        let seconds_since = |then| now.saturating_duration_since(then).as_secs_f64();
        let mut recent = Vec::from_iter(state.traffic.iter().chain(&state.notifications));
        recent.sort_by_key(|entry| entry.at);
        let recent = recent.into_iter().filter_map(EventRecord::of).collect();
        let has_transmitter = (state.device.dialect)(&Default::default())
            .description()
            .transmitter
            .is_some();
        Some(StatusReport {
            version: env!("CARGO_PKG_VERSION").into(),
            dialect: state.device.name.into(),
            has_transmitter,
            uptime_seconds: seconds_since(state.started),
            link: LinkStatus {
                address: state.link,
                up: state.health == Health::Up,
                message: state.health.to_string(),
                seconds: seconds_since(state.link_changed),
            },
            transmitter: state
                .keyed
                .as_ref()
                .map(|(since, owner)| TransmitterStatus {
                    owner: owner.as_ref().map(ClientRecord::from),
                    seconds: seconds_since(*since),
                }),
            lease: (state.lease.as_ref().map(|(name, holder)| (*name, holder)))
                .or(snapshot
                    .exclusive
                    .as_ref()
                    .map(|holder| ("exclusive", holder)))
                .map(|(name, holder)| LeaseStatus {
                    name: name.into(),
                    holder: holder.into(),
                }),
            paused: snapshot.is_paused,
            should_scan: snapshot.should_scan,
            at_radio: snapshot.at_radio.as_ref().map(|it| CommandStatus {
                client: it.client.as_ref().map(ClientRecord::from),
                command: state.device.framing.show(&it.command),
                seconds: it.elapsed.as_secs_f64(),
            }),
            queue: QueueStatus::from(&snapshot),
            radio: RadioStatus {
                scanning: snapshot.is_scanning,
                ..state.readings.fresh(now).into_iter().collect()
            },
            endpoints: state.endpoints,
            sessions: state.sessions.list(now, state.device.framing, &snapshot),
            history: state.history.list(now, under_way(&snapshot)),
            positions: state.positions.list(),
            recent,
        })
    }

    pub(super) async fn health(&self) -> Option<Health> {
        Some((self.inspector)().await?.state.health)
    }

    /// Every metric, in Prometheus's text format.
    pub(super) async fn metrics(&self) -> Option<prometheus::Result<String>> {
        let mut families = scrape::gather(&(self.inspector)().await?);
        families.extend(self.registry.gather());
        families.sort_by(|a, b| a.name().cmp(b.name()));
        Some(TextEncoder::new().encode_to_string(&families))
    }
}
