//! Each meaning in a few words, for people.

use std::fmt::{Display, Formatter, Result};

use super::*;

impl Display for Meaning {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        match self {
            Self::Channel { channel } => write!(f, "Channel {channel}"),
            Self::ScanStop => f.write_str("Scan stopped"),
            Self::Mute { open: true } => f.write_str("Mute opened"),
            Self::Mute { open: false } => f.write_str("Mute closed"),
            Self::SelcallTone { present: true } => f.write_str("Selcall tones heard"),
            Self::SelcallTone { present: false } => f.write_str("Selcall tones ended"),
            Self::Selcall(call) => call.fmt(f),
            Self::Position(position) => write!(f, "Position {position}"),
            Self::NoPosition { reason } => f.write_str(match reason {
                NoPosition::NoGps => "No position: the station has no GPS, or it is off",
                NoPosition::NoFix => "No position: the station's GPS has no fix",
            }),
            Self::AleMessage(text) => write!(f, "ALE message {text}"),
            Self::AlePhone(text) => write!(f, "ALE phone call {text}"),
            Self::AleCall(pair) => write!(f, "ALE call {pair}"),
            Self::AleLink(pair) => write!(f, "ALE link {pair}"),
            Self::AleLinkTable { links } => {
                let remotes = list(links.iter().map(|link| link.pair.remote));
                write!(f, "ALE links with remote addresses: {remotes}")
            }
            Self::AleEvent { mode } => write!(f, "ALE {mode}"),
            Self::AleStatus(status) => status.fmt(f),
            Self::Squelch(squelch) => squelch.fmt(f),
            Self::Activity(ports) => {
                let (carrier, ptt) = (list(&ports.carrier), list(&ports.ptt));
                write!(f, "Ports with a carrier: {carrier}; transmitting: {ptt}")
            }
            Self::Links { masks } => {
                let masks = Vec::from_iter(masks.iter().map(list));
                write!(f, "Link states, as ports: {}", masks.join("; "))
            }
            Self::Dtmf => f.write_str("DTMF key pressed"),
            Self::Frequency { vfo, frequency_hz } => {
                let name = vfo.map_or("Tuned to".into(), |it| format!("VFO {it} on"));
                write!(f, "{name} {} MHz", *frequency_hz as f64 / 1e6)
            }
            Self::Report => f.write_str("Report"),
        }
    }
}

fn list(items: impl IntoIterator<Item = impl ToString>) -> String {
    let items = Vec::from_iter(items.into_iter().map(|item| item.to_string()));
    if items.is_empty() {
        return "none".into();
    }
    items.join(", ")
}

impl Display for Selcall {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        f.write_str(match self.call {
            CallType::Beacon => "Beacon",
            CallType::Data => "Data call",
            CallType::Emergency => "Emergency call",
            CallType::Gps => "Position",
            CallType::Hangup => "Hang-up",
            CallType::Page => "Page",
            CallType::Secure => "Secure call",
            CallType::Selcall => "Selcall",
            CallType::StatusRequest => "Status request",
            CallType::Telcall => "Telcall",
            CallType::Unknown => "Call of unknown type",
        })?;
        if let (Some(source), Some(target)) = (&self.source, &self.target) {
            write!(f, " from {source} to {target}")?;
        }
        for (word, Addresses { source, target }) in ["either", "or"].iter().zip(&self.readings) {
            write!(f, " {word} from {source} to {target}")?;
        }
        write!(f, " on channel {}", self.channel)?;
        if let Some(position) = &self.position {
            write!(f, ": {position}")?;
        }
        if let Some(text) = self.number.as_ref().or(self.message.as_ref()) {
            write!(f, ": {text}")?;
        }
        match &self.data {
            Some(data) => write!(f, " (not understood: {data})"),
            None => Ok(()),
        }
    }
}

impl Display for Position {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        write!(f, "{:.5}, {:.5}", self.latitude, self.longitude)?;
        f.write_str(match self.validation {
            Some(Validation::PossibleErrors) => " (possible errors)",
            Some(Validation::ParityErrors) => " (parity errors)",
            Some(Validation::Good) | None => "",
        })
    }
}

impl Display for Sighting {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        let stations = self.station.iter().chain(&self.candidates);
        match Vec::from_iter(stations.map(String::as_str)).join(" or ") {
            nobody if nobody.is_empty() => write!(f, "Position {}", self.position),
            who => write!(f, "Position of {who}: {}", self.position),
        }
    }
}

impl Display for AlePair {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        write!(f, "between local {} and remote {}", self.local, self.remote)
    }
}

impl Display for AleText {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        let AlePair { local, remote } = self.pair;
        let warning = if self.complete { "" } else { " (damaged)" };
        write!(
            f,
            "from remote {remote} to local {local}{warning}: {}",
            self.text
        )
    }
}

impl Display for AleMode {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        f.write_str(match self {
            Self::Offline => "offline",
            Self::Manual => "in manual mode",
            Self::Scan => "in scan mode",
        })
    }
}

impl Display for AleStatus {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        let process = match self.process {
            AleProcess::Idle => "idle",
            AleProcess::Calling => "calling",
            AleProcess::IncomingCall => "receiving a call",
            AleProcess::Sounding => "sounding",
            AleProcess::IncomingSounding => "receiving a sounding",
        };
        let transmitting = if self.transmitting {
            ", transmitting"
        } else {
            ""
        };
        let tuning = if self.tuning { ", tuning" } else { "" };
        let (mode, links) = (self.mode, self.links);
        write!(
            f,
            "ALE {mode}, {process}{transmitting}{tuning}, links: {links}"
        )
    }
}

impl Display for Squelch {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        let change = if self.open { "open" } else { "closed" };
        write!(f, "Squelch {change} on {}", self.source)?;
        if let Some(hertz) = self.frequency_hz {
            write!(f, " at {} MHz", hertz as f64 / 1e6)?;
        }
        write!(f, ", level {}", self.level)
    }
}
