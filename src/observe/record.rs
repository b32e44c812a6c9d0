//! An event as JSON. `docs/api.md` describes the form, which programs rely on.

use std::time::{Instant, SystemTime};

use serde::{Deserialize, Serialize};

use super::feed::FeedEntry;
use crate::dialect::meaning::{Meaning, Sighting};
use crate::engine::{Client, Event, Labelled};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct EventRecord {
    /// RFC 3339, in UTC.
    pub time: String,
    #[serde(flatten)]
    pub what: EventDetail,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(tag = "type", rename_all = "snake_case")]
pub enum EventDetail {
    Indication {
        kind: String,
        raw: String,
        /// Missing if the line makes no sense.
        decoded: Option<Meaning>,
        summary: String,
    },
    /// A station has answered a client's request for its position.
    Position {
        #[serde(flatten)]
        sighting: Sighting,
        summary: String,
    },
    Link {
        up: bool,
        reason: Option<String>,
    },
    Transmitter {
        keyed: bool,
        owner: Option<ClientRecord>,
    },
    /// The proxy has begun to unkey the transmitter itself.
    Unkey {
        reason: String,
    },
    Command {
        client: ClientRecord,
        command: String,
        reply: String,
        outcome: String,
        waited_seconds: f64,
        /// Missing if it never went to the radio.
        took_seconds: Option<f64>,
    },
    Connect {
        client: ClientRecord,
        peer: String,
    },
    Disconnect {
        client: ClientRecord,
        reason: String,
    },
    Resync {
        cause: String,
    },
    LeaseTaken {
        client: ClientRecord,
        name: String,
    },
    LeaseEnded {
        reason: String,
    },
    /// The reader was too slow for this many events.
    Missed {
        count: u64,
    },
}

/// A session, and the endpoint that it came through.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct ClientRecord {
    pub session: u64,
    pub endpoint: String,
}

impl From<&Client> for ClientRecord {
    fn from(client: &Client) -> Self {
        Self {
            session: client.session.0,
            endpoint: client.endpoint.to_string(),
        }
    }
}

impl EventRecord {
    pub fn new(at: Instant, what: EventDetail) -> Self {
        Self {
            time: wall_time(at),
            what,
        }
    }

    /// Events that are only for counting have no record.
    pub fn of(entry: &FeedEntry) -> Option<Self> {
        let what = match &entry.event {
            Event::Indication { kind, line } => {
                let decoded = (entry.device.interpreter.decode)(kind, line);
                EventDetail::Indication {
                    kind: (*kind).into(),
                    raw: entry.device.framing.show(line),
                    summary: decoded
                        .as_ref()
                        .map_or("Not understood".into(), Meaning::to_string),
                    decoded,
                }
            }
            Event::Located(sighting) => EventDetail::Position {
                sighting: (**sighting).clone(),
                summary: sighting.to_string(),
            },
            Event::LinkUp => EventDetail::Link {
                up: true,
                reason: None,
            },
            Event::LinkDown(reason) => EventDetail::Link {
                up: false,
                reason: Some(reason.label().into()),
            },
            Event::Keyed { owner } => EventDetail::Transmitter {
                keyed: true,
                owner: owner.as_ref().map(ClientRecord::from),
            },
            Event::Unkeyed => EventDetail::Transmitter {
                keyed: false,
                owner: None,
            },
            Event::Unkeying(reason) => EventDetail::Unkey {
                reason: reason.label().into(),
            },
            Event::Command(report) => EventDetail::Command {
                client: (&report.client).into(),
                command: entry.device.framing.show(&report.command),
                reply: entry.device.framing.show(&report.reply),
                outcome: report.outcome.label().into(),
                waited_seconds: report.waited.as_secs_f64(),
                took_seconds: report.took.map(|took| took.as_secs_f64()),
            },
            Event::SessionOpened { client, peer, .. } => EventDetail::Connect {
                client: client.into(),
                peer: peer.to_string(),
            },
            Event::SessionClosed { client, reason } => EventDetail::Disconnect {
                client: client.into(),
                reason: reason.label().into(),
            },
            Event::Resync(cause) => EventDetail::Resync {
                cause: cause.label().into(),
            },
            Event::Leased { holder, name } => EventDetail::LeaseTaken {
                client: holder.into(),
                name: (*name).into(),
            },
            Event::LeaseEnded(reason) => EventDetail::LeaseEnded {
                reason: reason.label().into(),
            },
            _ => return None,
        };
        Some(Self::new(entry.at, what))
    }
}

/// `at` in RFC 3339, counted back from the system clock's present time.
pub fn wall_time(at: Instant) -> String {
    let time = SystemTime::now()
        .checked_sub(at.elapsed())
        .unwrap_or(SystemTime::UNIX_EPOCH);
    // A station that boots without a clock may think that it is just before 1970.
    humantime::format_rfc3339_millis(time.max(SystemTime::UNIX_EPOCH)).to_string()
}
