//! Publishing the news, and the link's state, to an MQTT broker. `docs/mqtt.md` has the topics.
//!
//! rumqttc supplies the packets but not the event loop. Its loop queues without regard to age and
//! brings its own TLS; here a message stays in one bounded [`MqttOutbox`] until the broker has it.

mod connection;
mod messages;
mod outbox;
#[cfg(test)]
mod tests;

use std::fmt;
use std::pin::pin;
use std::sync::Arc;
use std::time::Duration;

use tokio::sync::broadcast::error::{RecvError, TryRecvError};
use tokio::sync::{broadcast, watch};
use tokio::time::{Instant, sleep, timeout};
use tokio_util::sync::CancellationToken;
use tracing::{debug, info, warn};

use self::connection::{MqttConnection, MqttError};
use self::messages::{StatePayload, Topics};
use self::outbox::MqttOutbox;
use super::feed::{FeedEntry, Interest};
use super::record::EventRecord;
use super::status_handle::{Health, StatusHandle};
use crate::io::tls;
use crate::secret::Secret;

const FIRST_PAUSE: Duration = Duration::from_millis(250);
const LONGEST_PAUSE: Duration = Duration::from_secs(15);

/// How long the broker may hold up a shutdown.
const FAREWELL: Duration = Duration::from_secs(1);

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct MqttSettings {
    pub broker: Broker,
    pub prefix: String,
    pub station: String,
    pub username: Option<String>,
    pub password: Option<Secret>,
    /// How many events may wait for the broker.
    pub buffer: usize,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Broker {
    pub host: String,
    pub port: u16,
    pub tls: Option<Box<tls::TlsClient>>,
}

impl fmt::Display for Broker {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { host, port, tls } = self;
        let scheme = if tls.is_some() { "mqtts" } else { "mqtt" };
        if host.contains(':') {
            write!(f, "{scheme}://[{host}]:{port}")
        } else {
            write!(f, "{scheme}://{host}:{port}")
        }
    }
}

/// What the log has been told of an outage. A refusal needs a person, so it is news even then.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Reported {
    Nothing,
    Unreachable,
    Refused,
}

pub struct Publisher {
    news: broadcast::Receiver<Arc<FeedEntry>>,
    health: watch::Receiver<Health>,
    outbox: MqttOutbox,
}

impl Publisher {
    /// Collects events from now on, and publishes them while the future runs.
    pub fn start(
        settings: MqttSettings,
        status_handle: &StatusHandle,
        stop: CancellationToken,
    ) -> impl Future<Output = ()> + use<> {
        let state = StatePayload::of(status_handle.health());
        let publisher = Self {
            news: status_handle.subscribe(Interest::News),
            health: status_handle.health.clone(),
            outbox: MqttOutbox::new(&settings, state, &status_handle.registry),
        };
        publisher.run(settings, stop)
    }

    async fn run(mut self, settings: MqttSettings, stop: CancellationToken) {
        let mut connection = None;
        let staying = self.stay_connected(&settings, &mut connection);
        stop.run_until_cancelled(staying).await;
        self.collect_the_rest();
        if let Some(connection) = connection {
            // If this fails, the will says that we are gone.
            _ = timeout(FAREWELL, self.leave(connection)).await;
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
        let (broker, mut pause, mut reported) = (&settings.broker, FIRST_PAUSE, Reported::Nothing);
        loop {
            let failure = match self.collect_during(MqttConnection::open(settings)).await {
                Ok(connection) => {
                    info!(%broker, topic = %Topics::new(settings), "connected to the MQTT broker");
                    reported = Reported::Nothing;
                    let since = Instant::now();
                    self.outbox.handle_connected();
                    let failure = self.serve(slot.insert(connection)).await;
                    *slot = None;
                    // A broker that admits us only to hang up is not hammered either.
                    if since.elapsed() > LONGEST_PAUSE {
                        pause = FIRST_PAUSE;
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
                pause = FIRST_PAUSE;
            }
            let news = match failure {
                MqttError::Login | MqttError::Refused(_) | MqttError::Tls(_) => Reported::Refused,
                _ => Reported::Unreachable,
            };
            if news > reported {
                warn!(%broker, "no MQTT broker, so events wait: {failure}");
                reported = news;
            } else {
                debug!(%broker, "still no MQTT broker: {failure}");
            }
            // The stations of a fleet lose their broker together, and should not return together.
            let spread = pause.mul_f64(0.5 + fastrand::f64() / 2.0);
            self.collect_during(sleep(spread)).await;
            pause = LONGEST_PAUSE.min(pause * 2);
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

    async fn leave(&mut self, mut connection: MqttConnection) -> Result<(), MqttError> {
        self.outbox.set_state(StatePayload::shut_down());
        while !self.outbox.is_settled() {
            self.exchange(&mut connection).await?;
        }
        connection.close().await
    }

    async fn collect_during<T>(&mut self, work: impl Future<Output = T>) -> T {
        let mut work = pin!(work);
        loop {
            tokio::select! {
                result = &mut work => return result,
                () = self.collect() => {}
            }
        }
    }

    /// Takes in one event or change of state. The state is not read from the events, since those
    /// can be missed.
    async fn collect(&mut self) {
        tokio::select! {
            Ok(()) = self.health.changed() => {
                self.outbox.set_state(StatePayload::of(*self.health.borrow()));
            }
            news @ (Ok(_) | Err(RecvError::Lagged(_))) = self.news.recv() => match news {
                Ok(entry) => self.keep(&entry),
                Err(RecvError::Lagged(count)) => self.outbox.count_dropped(count),
                Err(RecvError::Closed) => {}
            },
            else => std::future::pending().await,
        }
    }

    /// The last unkey is among these. The link's last change must not undo the teardown.
    fn collect_the_rest(&mut self) {
        self.health.mark_unchanged();
        loop {
            match self.news.try_recv() {
                Ok(entry) => self.keep(&entry),
                Err(TryRecvError::Lagged(count)) => self.outbox.count_dropped(count),
                Err(_) => return,
            }
        }
    }

    fn keep(&mut self, entry: &FeedEntry) {
        if let Some(record) = EventRecord::of(entry) {
            self.outbox.push(&record);
        }
    }
}
