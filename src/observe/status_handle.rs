//! What readers can see of a running proxy without disturbing it.

use std::fmt;
use std::sync::{Arc, Mutex, MutexGuard};
use std::time::{Duration, Instant};

use futures_util::future::BoxFuture;
use prometheus::{Registry, TextEncoder};
use tokio::sync::{broadcast, watch};

use super::directory::Directory;
use super::feed::{Feed, FeedEntry, Interest};
use super::metrics::Moment;
use super::record::{EventRecord, Who};
use super::status::*;
use super::status_state::StatusState;
use crate::dialect::Device;
use crate::engine::{DownReason, Snapshot};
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
    pub(super) directory: Directory,
    pub(super) status_state: Arc<Mutex<StatusState>>,
    pub(super) feed: Feed,
    pub(super) inspector: Inspector,
}

impl StatusHandle {
    pub fn subscribe(&self, interest: Interest) -> broadcast::Receiver<Arc<FeedEntry>> {
        self.feed.subscribe(interest)
    }

    pub async fn status(&self) -> StatusReport {
        let snapshot = (self.inspector)().await;
        let (now, health, mut status_state) = (Instant::now(), self.health(), self.status_state());
        let seconds_since = |then| now.saturating_duration_since(then).as_secs_f64();
        let mut recent = Vec::from_iter(status_state.traffic.iter().chain(&status_state.news));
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
            uptime_seconds: seconds_since(status_state.started),
            link: LinkStatus {
                address: status_state.link.clone(),
                up: health == Health::Up,
                message: health.to_string(),
                seconds: seconds_since(status_state.link_changed),
            },
            transmitter: status_state
                .keyed
                .as_ref()
                .map(|(since, owner)| TransmitterStatus {
                    owner: owner.as_ref().map(Who::from),
                    seconds: seconds_since(*since),
                }),
            lease: (status_state.lease.as_ref()).map(|(name, holder)| LeaseStatus {
                name: (*name).into(),
                holder: holder.into(),
            }),
            at_radio: snapshot.at_radio.as_ref().map(|it| CommandStatus {
                client: it.client.as_ref().map(Who::from),
                command: self.device.framing.show(&it.command),
                seconds: it.elapsed.as_secs_f64(),
            }),
            queue: QueueStatus::from(&snapshot),
            radio: status_state.readings.fresh(now).into_iter().collect(),
            endpoints: status_state.endpoints.clone(),
            sessions: self.directory.list(now, self.device.framing, &snapshot),
            history: status_state.history.list(now, under_way),
            positions: status_state.positions.list(),
            recent,
        }
    }

    pub(super) fn status_state(&self) -> MutexGuard<'_, StatusState> {
        lock(&self.status_state)
    }

    pub(super) fn health(&self) -> Health {
        *self.health.borrow()
    }

    /// Every metric, in Prometheus's text format.
    pub(super) async fn metrics(&self) -> prometheus::Result<String> {
        // Read first: an exchange that ends just after the snapshot must not count twice.
        let finished = self.status_state().stopwatches.finished_exchanges();
        let snapshot = (self.inspector)().await;
        let moment = Moment::new(
            Instant::now(),
            finished,
            &snapshot,
            &mut self.status_state(),
        );
        let mut families = self.registry.gather();
        families.extend(moment.gather());
        families.sort_by(|a, b| a.name().cmp(b.name()));
        TextEncoder::new().encode_to_string(&families)
    }
}

/// The state of the link. It displays as one line, with the cure where there is one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Health {
    Starting,
    Up,
    Down(DownReason),
}

impl fmt::Display for Health {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Starting => "link down: the radio has not answered yet",
            Self::Up => "link up",
            Self::Down(DownReason::Lost) => {
                "link down: the port or connection failed or could not be opened; check the \
                 cable and radio.link"
            }
            Self::Down(DownReason::Silent) => {
                "link down: the radio does not answer; check its power, the cable, radio.baud \
                 and radio.dialect"
            }
            Self::Down(DownReason::PasswordMissing) => {
                "link down: the radio wants a password; set radio.password or \
                 radio.password_file to its remote access password"
            }
            Self::Down(DownReason::PasswordWrong) => {
                "link down: the radio refused the password; set radio.password or \
                 radio.password_file to its remote access password"
            }
        })
    }
}
