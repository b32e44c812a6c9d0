//! What the broker has yet to acknowledge. No I/O.
//!
//! In MQTT 3.1.1 a broker can refuse a message only by hanging up, which looks like an outage. So
//! what was in flight at a loss is sent again one message at a time, after the state. A broker that
//! takes the state and then fails at the same message, time after time, is refusing that message.

use std::collections::VecDeque;
use std::mem::take;
use std::time::Instant;

use prometheus::{IntCounter, IntGauge, Registry};
use rumqttc::Publish;

use super::messages::{StatePayload, Topics};
use super::settings::MqttSettings;
use crate::observe::metrics::series::Factory;
use crate::observe::record::{EventDetail, EventRecord};

/// Messages sent and not acknowledged. Brokers allow at least this many.
pub const WINDOW: usize = 10;

/// Connections in a row that must end at one message before it is dropped.
pub const MAX_REFUSALS: usize = 3;

pub struct MqttOutbox {
    topics: Topics,
    capacity: usize,
    state: StatePayload,
    is_state_due: bool,
    /// Dropped events of which subscribers have not been told.
    missed: u64,
    waiting: VecDeque<Publish>,
    in_flight: VecDeque<(u16, Unacknowledged)>,
    /// How many messages are still to be sent one at a time.
    retry_singly: usize,
    /// The message that was in flight when the last connections ended, and how many ended so.
    refusals: Option<(Unacknowledged, usize)>,
    last_id: u16,
    metrics: MqttMetrics,
}

#[derive(Clone)]
enum Unacknowledged {
    State,
    Missed(u64),
    Event(Publish),
}

impl Unacknowledged {
    fn is_repeat_of(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Event(a), Self::Event(b)) => a == b,
            (Self::Missed(_), Self::Missed(_)) => true,
            _ => false,
        }
    }
}

impl MqttOutbox {
    pub fn new(settings: &MqttSettings, state: StatePayload, registry: &Registry) -> Self {
        Self {
            topics: Topics::new(settings),
            capacity: settings.buffer,
            state,
            is_state_due: true,
            missed: 0,
            waiting: VecDeque::new(),
            in_flight: VecDeque::new(),
            retry_singly: 0,
            refusals: None,
            last_id: 0,
            metrics: MqttMetrics::new(registry),
        }
    }

    pub fn set_state(&mut self, state: StatePayload) {
        (self.state, self.is_state_due) = (state, true);
    }

    pub fn push(&mut self, record: &EventRecord) {
        self.waiting.push_back(self.topics.event(record));
        self.metrics.buffered.inc();
        self.trim();
    }

    pub fn count_dropped(&mut self, count: u64) {
        self.missed += count;
        self.metrics.dropped.inc_by(count);
    }

    /// The next message for the broker, unless the in-flight window is full. The state goes
    /// first, so that a backlog does not make it stale.
    pub fn poll_publish(&mut self) -> Option<Publish> {
        let window = if self.retry_singly > 0 { 1 } else { WINDOW };
        if self.in_flight.len() >= window {
            return None;
        }
        let (mut publish, sent) = if take(&mut self.is_state_due) {
            (self.topics.state(&self.state), Unacknowledged::State)
        } else if let count @ 1.. = take(&mut self.missed) {
            (self.missed_event(count), Unacknowledged::Missed(count))
        } else {
            let event = self.waiting.pop_front()?;
            (event.clone(), Unacknowledged::Event(event))
        };
        // Zero is not an identifier.
        self.last_id = self.last_id % u16::MAX + 1;
        publish.pkid = self.last_id;
        self.in_flight.push_back((publish.pkid, sent));
        Some(publish)
    }

    pub fn handle_acknowledgement(&mut self, id: u16) {
        let index = self.in_flight.iter().position(|(sent, _)| *sent == id);
        match index.and_then(|index| self.in_flight.remove(index)) {
            None | Some((_, Unacknowledged::State)) => return,
            Some((_, Unacknowledged::Missed(_))) => {}
            Some((_, Unacknowledged::Event(_))) => {
                self.metrics.buffered.dec();
                self.metrics.published.inc();
            }
        }
        self.retry_singly = self.retry_singly.saturating_sub(1);
        self.refusals = None;
    }

    pub fn handle_connected(&mut self) {
        self.metrics.connected.set(1);
    }

    /// A connection has ended, or could not be made. What was in flight may not have arrived, and
    /// the will may have replaced the state. Returns the topic of a message that is given up.
    pub fn handle_lost(&mut self) -> Option<String> {
        self.metrics.connected.set(0);
        self.is_state_due = true;
        self.in_flight
            .retain(|it| !matches!(it.1, Unacknowledged::State));
        let refused = self.drop_refused();
        self.retry_singly = self.retry_singly.max(self.in_flight.len());
        while let Some((_, sent)) = self.in_flight.pop_back() {
            match sent {
                Unacknowledged::State => {}
                Unacknowledged::Missed(count) => self.missed += count,
                Unacknowledged::Event(event) => self.waiting.push_front(event),
            }
        }
        self.trim();
        refused
    }

    /// Counts a loss against the message that was in flight alone, and drops it at the limit.
    fn drop_refused(&mut self) -> Option<String> {
        let earlier = self.refusals.take();
        let (_, sent) = self.in_flight.front().filter(|_| self.retry_singly > 0)?;
        let earlier = earlier.filter(|(other, _)| sent.is_repeat_of(other));
        let count = earlier.map_or(1, |(_, count)| count + 1);
        if count < MAX_REFUSALS {
            self.refusals = Some((sent.clone(), count));
            return None;
        }
        self.retry_singly -= 1;
        match self.in_flight.pop_front()?.1 {
            Unacknowledged::Event(event) => {
                self.metrics.buffered.dec();
                self.count_dropped(1);
                Some(event.topic)
            }
            Unacknowledged::Missed(count) => Some(self.missed_event(count).topic),
            Unacknowledged::State => None,
        }
    }

    fn missed_event(&self, count: u64) -> Publish {
        let record = EventRecord::new(Instant::now(), EventDetail::Missed { count });
        self.topics.event(&record)
    }

    /// How many events the broker has yet to take.
    pub fn len(&self) -> i64 {
        self.metrics.buffered.get()
    }

    pub fn is_flushed(&self) -> bool {
        !self.is_state_due && self.waiting.is_empty() && self.in_flight.is_empty()
    }

    fn trim(&mut self) {
        while self.waiting.len() > self.capacity {
            self.waiting.pop_front();
            self.metrics.buffered.dec();
            self.count_dropped(1);
        }
    }
}

struct MqttMetrics {
    connected: IntGauge,
    buffered: IntGauge,
    published: IntCounter,
    dropped: IntCounter,
}

impl MqttMetrics {
    fn new(registry: &Registry) -> Self {
        let new = Factory(registry.clone());
        Self {
            connected: new.gauge(
                "radiomux_mqtt_connected",
                "1 while connected to the broker.",
            ),
            buffered: new.gauge(
                "radiomux_mqtt_buffered",
                "Events that the broker has yet to take.",
            ),
            published: new.counter(
                "radiomux_mqtt_published_total",
                "Events that the broker took.",
            ),
            dropped: new.counter(
                "radiomux_mqtt_dropped_total",
                "Events lost for lack of room, or refused by the broker.",
            ),
        }
    }
}
