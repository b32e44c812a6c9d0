//! The answer to `/api/status`. `docs/api.md` describes the form, which programs rely on.

use serde::{Deserialize, Serialize};

use super::record::{ClientRecord, EventRecord};
use crate::dialect::Reading;
use crate::engine::Snapshot;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct StatusReport {
    pub version: String,
    pub dialect: String,
    pub has_transmitter: bool,
    pub uptime_seconds: f64,
    pub link: LinkStatus,
    /// Present while it is, or may be, keyed.
    pub transmitter: Option<TransmitterStatus>,
    pub lease: Option<LeaseStatus>,
    #[serde(default)]
    pub paused: bool,
    #[serde(default)]
    pub should_scan: bool,
    pub at_radio: Option<CommandStatus>,
    pub queue: QueueStatus,
    pub radio: RadioStatus,
    pub endpoints: Vec<EndpointStatus>,
    pub sessions: Vec<SessionStatus>,
    pub history: Vec<Second>,
    /// The last known of each station, newest first.
    pub positions: Vec<PositionStatus>,
    /// The latest events, oldest first.
    pub recent: Vec<EventRecord>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct LinkStatus {
    pub address: String,
    pub up: bool,
    /// The state in words, with the cure if it is down.
    pub message: String,
    /// How long it has been up, or down.
    pub seconds: f64,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct TransmitterStatus {
    /// Missing while the proxy is unkeying it.
    pub owner: Option<ClientRecord>,
    pub seconds: f64,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct LeaseStatus {
    pub name: String,
    pub holder: ClientRecord,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct CommandStatus {
    /// Missing for the proxy's own.
    pub client: Option<ClientRecord>,
    pub command: String,
    pub seconds: f64,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct QueueStatus {
    pub commands: usize,
    pub oldest_seconds: f64,
}

impl From<&Snapshot> for QueueStatus {
    fn from(snapshot: &Snapshot) -> Self {
        let oldest = snapshot.backlogs.iter().map(|backlog| backlog.oldest).max();
        Self {
            commands: snapshot
                .backlogs
                .iter()
                .map(|backlog| backlog.commands)
                .sum(),
            oldest_seconds: oldest.unwrap_or_default().as_secs_f64(),
        }
    }
}

/// The radio's own readings. One that is stale, or that the device lacks, is missing.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct RadioStatus {
    pub model: Option<String>,
    pub firmware: Option<String>,
    pub channel: Option<u16>,
    pub scanning: Option<bool>,
    pub signal_dbm: Option<f64>,
    pub vswr: Option<f64>,
    pub amplifier_celsius: Option<f64>,
    pub supply_receive_volts: Option<f64>,
    pub supply_transmit_volts: Option<f64>,
}

impl FromIterator<Reading> for RadioStatus {
    fn from_iter<I: IntoIterator<Item = Reading>>(readings: I) -> Self {
        let mut radio = Self::default();
        for reading in readings {
            match reading {
                Reading::SupplyVolts {
                    transmitting: false,
                    volts,
                } => radio.supply_receive_volts = Some(volts),
                Reading::SupplyVolts { volts, .. } => radio.supply_transmit_volts = Some(volts),
                Reading::AmplifierCelsius(celsius) => radio.amplifier_celsius = Some(celsius),
                Reading::Vswr(ratio) => radio.vswr = Some(ratio),
                Reading::SignalDbm(level) => radio.signal_dbm = Some(level),
                Reading::Channel(number) => radio.channel = Some(number),
                Reading::Model(name) => radio.model = Some(name),
                Reading::Firmware(version) => radio.firmware = Some(version),
            }
        }
        radio
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct EndpointStatus {
    pub name: String,
    pub address: String,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct SessionStatus {
    #[serde(flatten)]
    pub client: ClientRecord,
    pub peer: String,
    pub locked: bool,
    pub connected_seconds: f64,
    pub commands: u64,
    pub last_command: Option<String>,
    pub queued: usize,
    /// Since it connected.
    pub link_seconds: f64,
    /// Of the last ten seconds or so, from 0 to 1.
    pub link_share: f64,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Second {
    pub commands: u32,
    pub indications: u32,
    /// The part of it in which the link was held, from 0 to 1.
    pub busy: f64,
    pub longest_wait_seconds: f64,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct PositionStatus {
    /// Missing if the radio did not say, or the line can be read in two ways.
    pub station: Option<String>,
    /// The two stations that it could be, or none.
    pub candidates: Vec<String>,
    pub latitude: f64,
    pub longitude: f64,
    pub time: String,
    pub raw: String,
}
