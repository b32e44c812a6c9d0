//! What the observer remembers of past events, for `/api/status`, `/healthz` and `/metrics`.

use std::collections::VecDeque;
use std::time::{Duration, Instant};

use super::feed::{FeedEntry, Interest};
use super::health::Health;
use super::history::History;
use super::positions::Positions;
use super::readings::Readings;
use super::sessions::SessionTable;
use super::status::EndpointStatus;
use super::stopwatches::Stopwatches;
use crate::dialect::meaning::Meaning;
use crate::dialect::{Device, Reading};
use crate::engine::{Client, Event, Snapshot};

/// How many of the latest events are kept, of each [`Interest`].
const RECENT: usize = 50;

/// A copy of the engine's and the observer's state, taken together at `now`.
pub struct Inspection {
    pub(super) now: Instant,
    /// How long commands have held the link, the one under way included.
    pub(super) busy: Duration,
    pub(super) snapshot: Snapshot,
    pub(super) state: ProxyState,
}

/// How long the command that is at the radio has held the link.
pub(super) fn under_way(snapshot: &Snapshot) -> Duration {
    (snapshot.at_radio.as_ref()).map_or(Duration::ZERO, |it| it.elapsed)
}

#[derive(Clone)]
pub(super) struct ProxyState {
    pub device: &'static Device,
    pub started: Instant,
    pub link: String,
    pub endpoints: Vec<EndpointStatus>,
    pub sessions: SessionTable,
    pub health: Health,
    /// When the link last went up or down.
    pub link_changed: Instant,
    /// Since when, and by whom.
    pub keyed: Option<(Instant, Option<Client>)>,
    pub lease: Option<(&'static str, Client)>,
    pub history: History,
    pub readings: Readings,
    pub positions: Positions,
    pub stopwatches: Stopwatches,
    /// Kept apart from `traffic`, or a busy poller would push them all out.
    pub notifications: VecDeque<FeedEntry>,
    pub traffic: VecDeque<FeedEntry>,
}

impl ProxyState {
    pub fn new(now: Instant, device: &'static Device) -> Self {
        Self {
            device,
            started: now,
            link: String::new(),
            endpoints: Vec::new(),
            sessions: SessionTable::default(),
            health: Health::Starting,
            link_changed: now,
            keyed: None,
            lease: None,
            history: History::new(now),
            readings: Readings::default(),
            positions: Positions::default(),
            stopwatches: Stopwatches::default(),
            notifications: VecDeque::new(),
            traffic: VecDeque::new(),
        }
    }

    pub fn handle(&mut self, now: Instant, event: &Event) {
        self.sessions.handle(now, event);
        self.history.handle(now, event);
        self.stopwatches.handle(now, event);
        match event {
            Event::LinkUp => self.set_health(now, Health::Up),
            Event::LinkDown(reason) => self.set_health(now, Health::Down(*reason)),
            Event::Keyed { owner } => self.keyed = Some((now, owner.clone())),
            Event::Unkeying(_) => self.keyed.iter_mut().for_each(|(_, owner)| *owner = None),
            Event::Unkeyed => self.keyed = None,
            Event::Leased { holder, name } => self.lease = Some((name, holder.clone())),
            Event::LeaseEnded(_) => self.lease = None,
            Event::Reading(reading) => self.readings.record(now, reading),
            Event::Located(sighting) => self.positions.record(now, sighting),
            Event::Indication { kind, line } => {
                // Otherwise the old channel would be shown until it is next polled.
                if *kind == "channel"
                    && let Some(Meaning::Channel { channel }) =
                        (self.device.interpreter.decode)(kind, line)
                {
                    self.readings.record(now, &Reading::Channel(channel));
                }
                if let Some(sighting) = (self.device.interpreter.locate)(None, line) {
                    self.positions.record(now, &sighting);
                }
            }
            _ => {}
        }
    }

    pub fn add_recent(&mut self, entry: FeedEntry) {
        let recent = match Interest::of(&entry.event) {
            Some(Interest::Notifications) => &mut self.notifications,
            Some(Interest::Traffic) => &mut self.traffic,
            None => return,
        };
        if recent.len() == RECENT {
            recent.pop_front();
        }
        recent.push_back(entry);
    }

    fn set_health(&mut self, now: Instant, health: Health) {
        let was_up = std::mem::replace(&mut self.health, health) == Health::Up;
        if was_up != (health == Health::Up) {
            self.link_changed = now;
            self.readings.clear();
        }
    }
}
