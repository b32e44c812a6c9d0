//! Topics and payloads.

use std::fmt;
use std::time::Instant;

use rumqttc::{LastWill, Publish, QoS};
use serde::Serialize;

use super::settings::MqttSettings;
use crate::engine::Labelled;
use crate::observe::health::Health;
use crate::observe::record::{EventDetail, EventRecord, wall_time};

/// The retained message.
#[derive(Serialize)]
pub struct StatePayload {
    online: bool,
    up: bool,
    reason: Option<&'static str>,
    /// Missing from the last will, which the broker is given long before it publishes it.
    time: Option<String>,
}

impl StatePayload {
    pub fn of(health: Health) -> Self {
        let reason = match health {
            Health::Starting => Some("starting"),
            Health::Up => None,
            Health::Down(reason) => Some(reason.label()),
        };
        Self {
            online: true,
            up: health == Health::Up,
            reason,
            time: Some(wall_time(Instant::now())),
        }
    }

    pub fn shut_down() -> Self {
        Self::offline("shutdown", Some(wall_time(Instant::now())))
    }

    fn offline(reason: &'static str, time: Option<String>) -> Self {
        Self {
            online: false,
            up: false,
            reason: Some(reason),
            time,
        }
    }
}

/// One station's topics. It displays as their common prefix, `PREFIX/STATION`.
pub struct Topics(String);

impl Topics {
    pub fn new(settings: &MqttSettings) -> Self {
        Self(format!("{}/{}", settings.prefix, settings.station))
    }

    /// Always the same, so that a new connection ends a half-open one at once. Otherwise the old
    /// one's last will would come later, and mark a live station as gone.
    pub fn client_id(&self) -> String {
        // Mosquitto's access rules distrust an identifier with a slash.
        self.0.replace('/', ":")
    }

    pub fn state(&self, state: &StatePayload) -> Publish {
        let mut publish = self.message("state", state);
        publish.retain = true;
        publish
    }

    pub fn will(&self) -> LastWill {
        let last = self.state(&StatePayload::offline("vanished", None));
        LastWill::new(last.topic, last.payload, last.qos, last.retain)
    }

    pub fn event(&self, record: &EventRecord) -> Publish {
        let json = serde_json::to_value(record).unwrap_or_default();
        let name = json["type"].as_str().unwrap_or_default();
        match &record.what {
            EventDetail::Indication { kind, .. } => {
                self.message(&format!("events/{name}/{kind}"), record)
            }
            _ => self.message(&format!("events/{name}"), record),
        }
    }

    fn message(&self, levels: &str, payload: &impl Serialize) -> Publish {
        let payload = serde_json::to_vec(payload).unwrap_or_default();
        Publish::new(format!("{self}/{levels}"), QoS::AtLeastOnce, payload)
    }
}

impl fmt::Display for Topics {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}
