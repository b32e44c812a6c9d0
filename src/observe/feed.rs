//! Events as they happen, for subscribers.

use std::sync::Arc;
use std::time::Instant;

use tokio::sync::broadcast;

use super::health::Health;
use crate::dialect::Device;
use crate::engine::Event;

/// How far a reader may fall behind before it is told that it has missed some.
const MAX_LAG: usize = 1024;

/// An event, and when it happened.
#[derive(Clone, Debug)]
pub struct FeedEntry {
    pub at: Instant,
    pub event: Event,
    /// The link's state after the event, so that a subscriber that has missed some still knows it.
    pub health: Health,
    /// For decoding an indication, which is left to the subscriber.
    pub device: &'static Device,
}

/// Which events a subscriber wants.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Interest {
    /// Indications, positions, and the state of the link and the transmitter.
    Notifications,
    /// Those, and every session and command.
    Traffic,
}

impl Interest {
    /// The narrowest interest that includes this event.
    pub fn of(event: &Event) -> Option<Self> {
        match event {
            // Hundreds a second would push all else out of a backlog, and mean nothing to a reader.
            Event::Indication { kind: "scope", .. } => None,
            Event::Indication { .. }
            | Event::Located(_)
            | Event::LinkUp
            | Event::LinkDown(_)
            | Event::Keyed { .. }
            | Event::Unkeying(_)
            | Event::Unkeyed => Some(Self::Notifications),
            Event::Command(_)
            | Event::SessionOpened { .. }
            | Event::SessionClosed { .. }
            | Event::Resync(_)
            | Event::Leased { .. }
            | Event::LeaseEnded(_) => Some(Self::Traffic),
            _ => None,
        }
    }
}

/// Two channels, so that a flood of commands cannot push notifications out of a reader's backlog.
#[derive(Clone)]
pub(super) struct Feed {
    notifications: broadcast::Sender<Arc<FeedEntry>>,
    traffic: broadcast::Sender<Arc<FeedEntry>>,
}

impl Feed {
    pub fn new() -> Self {
        Self {
            notifications: broadcast::Sender::new(MAX_LAG),
            traffic: broadcast::Sender::new(MAX_LAG),
        }
    }

    /// Costs next to nothing while nobody listens, and never waits for anybody who does.
    pub fn publish(&self, entry: &FeedEntry) {
        let channels: &[_] = match Interest::of(&entry.event) {
            Some(Interest::Notifications) => &[&self.notifications, &self.traffic],
            Some(Interest::Traffic) => &[&self.traffic],
            None => &[],
        };
        for channel in channels
            .iter()
            .filter(|channel| channel.receiver_count() > 0)
        {
            _ = channel.send(Arc::new(entry.clone()));
        }
    }

    pub fn subscribe(&self, interest: Interest) -> broadcast::Receiver<Arc<FeedEntry>> {
        match interest {
            Interest::Notifications => self.notifications.subscribe(),
            Interest::Traffic => self.traffic.subscribe(),
        }
    }
}
