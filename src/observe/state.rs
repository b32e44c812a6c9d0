//! What has been going on, kept for whoever asks next.

use std::collections::VecDeque;
use std::time::Instant;

use super::feed::{FeedEntry, Interest};
use super::history::History;
use super::positions::Positions;
use super::readings::Readings;
use super::status::EndpointStatus;
use super::stopwatches::Stopwatches;
use crate::dialect::meaning::Meaning;
use crate::dialect::{Device, Reading};
use crate::engine::{Client, Event};

const RECENT: usize = 50;

pub(super) struct ProxyState {
    pub started: Instant,
    pub link: String,
    pub endpoints: Vec<EndpointStatus>,
    pub link_changed: Instant,
    /// Since when, and by whom.
    pub keyed: Option<(Instant, Option<Client>)>,
    pub lease: Option<(&'static str, Client)>,
    pub history: History,
    pub readings: Readings,
    pub positions: Positions,
    pub stopwatches: Stopwatches,
    /// Notifications has a list of its own, or a busy poller would push all of it out.
    pub notifications: VecDeque<FeedEntry>,
    pub traffic: VecDeque<FeedEntry>,
    is_up: bool,
    device: &'static Device,
}

impl ProxyState {
    pub fn new(now: Instant, device: &'static Device) -> Self {
        Self {
            started: now,
            link: String::new(),
            endpoints: Vec::new(),
            link_changed: now,
            keyed: None,
            lease: None,
            history: History::new(now),
            readings: Readings::default(),
            positions: Positions::default(),
            stopwatches: Stopwatches::default(),
            notifications: VecDeque::new(),
            traffic: VecDeque::new(),
            is_up: false,
            device,
        }
    }

    pub fn handle(&mut self, now: Instant, event: Event) {
        self.history.handle(now, &event);
        self.stopwatches.handle(now, &event);
        match &event {
            Event::LinkUp => self.set_link(now, true),
            Event::LinkDown(_) => self.set_link(now, false),
            Event::Keyed { owner } => self.keyed = Some((now, owner.clone())),
            Event::Unkeying(_) => self.keyed.iter_mut().for_each(|(_, owner)| *owner = None),
            Event::Unkeyed => self.keyed = None,
            Event::Leased { holder, name } => self.lease = Some((name, holder.clone())),
            Event::LeaseEnded(_) => self.lease = None,
            Event::Reading(reading) => self.readings.record(now, reading),
            Event::Located(sighting) => self.positions.record(now, sighting),
            Event::Indication { kind, line } => {
                // The meter would show the old channel until its next round.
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
        let recent = match Interest::of(&event) {
            Some(Interest::Notifications) => &mut self.notifications,
            Some(Interest::Traffic) => &mut self.traffic,
            None => return,
        };
        if recent.len() == RECENT {
            recent.pop_front();
        }
        recent.push_back(FeedEntry {
            at: now,
            event,
            device: self.device,
        });
    }

    fn set_link(&mut self, now: Instant, is_up: bool) {
        if std::mem::replace(&mut self.is_up, is_up) != is_up {
            self.link_changed = now;
            self.readings.clear();
        }
    }
}
