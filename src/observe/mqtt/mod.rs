//! Publishes events and the link's state to an MQTT broker. `docs/mqtt.md` has the topics.
//!
//! rumqttc supplies the packets but not the event loop. Its loop queues without regard to age and
//! brings its own TLS; here a message stays in one bounded [`MqttOutbox`] until the broker has it.

mod connection;
mod messages;
mod outbox;
mod settings;
#[cfg(test)]
mod tests;

use std::pin::pin;
use std::sync::Arc;
use std::time::Duration;

use tokio::sync::broadcast;
use tokio::sync::broadcast::error::{RecvError, TryRecvError};
use tokio::time::{Instant, sleep, timeout};
use tokio_util::sync::CancellationToken;
use tracing::{debug, info, warn};

use self::connection::{MqttConnection, MqttError};
use self::messages::{StatePayload, Topics};
use self::outbox::MqttOutbox;
pub use self::settings::{Broker, MqttSettings};
use super::feed::{FeedEntry, Interest};
use super::health::Health;
use super::record::EventRecord;
use super::status_handle::StatusHandle;

const MIN_BACKOFF: Duration = Duration::from_millis(250);
const MAX_BACKOFF: Duration = Duration::from_secs(15);

/// How long the broker may hold up a shutdown.
const SHUTDOWN_TIMEOUT: Duration = Duration::from_secs(1);

/// The worst failure logged during this outage. Only a worse one is logged again: a refusal after
/// a time of being unreachable, since a refusal needs a person.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum LoggedOutage {
    Nothing,
    Unreachable,
    Refused,
}

pub struct Publisher {
    notifications: broadcast::Receiver<Arc<FeedEntry>>,
    health: Health,
    outbox: MqttOutbox,
}

impl Publisher {
    /// Collects events from now on, and publishes them while the future runs. Call it before the
    /// hub starts, since it takes the link to be starting.
    pub fn start(
        settings: MqttSettings,
        status_handle: &StatusHandle,
        stop: CancellationToken,
    ) -> impl Future<Output = ()> + use<> {
        let health = Health::Starting;
        let publisher = Self {
            notifications: status_handle.feed.subscribe(Interest::Notifications),
            health,
            outbox: MqttOutbox::new(&settings, StatePayload::of(health), &status_handle.registry),
        };
        publisher.run(settings, stop)
    }

    async fn run(mut self, settings: MqttSettings, stop: CancellationToken) {
        let mut connection = None;
        let staying = self.stay_connected(&settings, &mut connection);
        stop.run_until_cancelled(staying).await;
        self.drain_feed();
        if let Some(connection) = connection {
            // If this fails, the broker publishes our last will, which also says "offline".
            _ = timeout(SHUTDOWN_TIMEOUT, self.disconnect(connection)).await;
        }
        if let count @ 1.. = self.outbox.len() {
            warn!(
                count,
                "stopping with events that the MQTT broker has not taken"
            );
        }
    }

    /// Never returns. The connection is the caller's, so that it outlives this future.
    async fn stay_connected(&mut self, settings: &MqttSettings, slot: &mut Option<MqttConnection>) {
        let (broker, mut backoff, mut logged) =
            (&settings.broker, MIN_BACKOFF, LoggedOutage::Nothing);
        loop {
            let failure = match self.collect_during(MqttConnection::open(settings)).await {
                Ok(connection) => {
                    info!(%broker, topic = %Topics::new(settings), "connected to the MQTT broker");
                    logged = LoggedOutage::Nothing;
                    let since = Instant::now();
                    self.outbox.handle_connected();
                    let failure = self.serve(slot.insert(connection)).await;
                    *slot = None;
                    // Keep backing off from a broker that accepts the connection and soon drops it.
                    if since.elapsed() > MAX_BACKOFF {
                        backoff = MIN_BACKOFF;
                    }
                    failure
                }
                Err(failure) => failure,
            };
            if let Some(topic) = self.outbox.handle_lost() {
                warn!(
                    %broker, %topic,
                    "dropped a message that the MQTT broker keeps refusing; check its size limit \
                     and access rules"
                );
                backoff = MIN_BACKOFF;
            }
            let severity = match failure {
                MqttError::Login | MqttError::Refused(_) | MqttError::Tls(_) => {
                    LoggedOutage::Refused
                }
                _ => LoggedOutage::Unreachable,
            };
            if severity > logged {
                warn!(%broker, "no MQTT broker, so events wait: {failure}");
                logged = severity;
            } else {
                debug!(%broker, "still no MQTT broker: {failure}");
            }
            // Stations that lost their broker at one time should not all reconnect at one time.
            let jittered = backoff.mul_f64(0.5 + fastrand::f64() / 2.0);
            self.collect_during(sleep(jittered)).await;
            backoff = MAX_BACKOFF.min(backoff * 2);
        }
    }

    async fn serve(&mut self, connection: &mut MqttConnection) -> MqttError {
        loop {
            if let Err(failure) = self.exchange(connection).await {
                return failure;
            }
        }
    }

    /// Sends what may be sent, and waits for an acknowledgement or for something new.
    async fn exchange(&mut self, connection: &mut MqttConnection) -> Result<(), MqttError> {
        while let Some(publish) = self.outbox.poll_publish() {
            connection.publish(publish)?;
        }
        tokio::select! {
            id = connection.acknowledgement() => self.outbox.handle_acknowledgement(id?),
            () = self.collect() => {}
        }
        Ok(())
    }

    async fn disconnect(&mut self, mut connection: MqttConnection) -> Result<(), MqttError> {
        self.outbox.set_state(StatePayload::shut_down());
        while !self.outbox.is_flushed() {
            self.exchange(&mut connection).await?;
        }
        connection.close().await
    }

    /// Goes on queueing events while `work` runs.
    async fn collect_during<T>(&mut self, work: impl Future<Output = T>) -> T {
        let mut work = pin!(work);
        loop {
            tokio::select! {
                result = &mut work => return result,
                () = self.collect() => {}
            }
        }
    }

    /// Waits for the next event, and queues it.
    async fn collect(&mut self) {
        match self.notifications.recv().await {
            Ok(entry) => self.enqueue(&entry),
            Err(RecvError::Lagged(count)) => self.outbox.count_dropped(count),
            Err(RecvError::Closed) => std::future::pending().await,
        }
    }

    /// Queues the events that are left at shutdown, among which is the last unkey.
    fn drain_feed(&mut self) {
        loop {
            match self.notifications.try_recv() {
                Ok(entry) => self.enqueue(&entry),
                Err(TryRecvError::Lagged(count)) => self.outbox.count_dropped(count),
                Err(_) => return,
            }
        }
    }

    fn enqueue(&mut self, entry: &FeedEntry) {
        if std::mem::replace(&mut self.health, entry.health) != entry.health {
            self.outbox.set_state(StatePayload::of(entry.health));
        }
        if let Some(record) = EventRecord::of(entry) {
            self.outbox.push(&record);
        }
    }
}
