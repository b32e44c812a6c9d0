//! The front panel, and the calls that it brings in.

use super::rig::Rig;
use super::traffic::Signal;
use crate::sim::panel::{Act, PanelError, SelcallKind};

impl Rig {
    /// `is_calling` says that a Selcall or a tune is on the air.
    pub fn operate(&mut self, act: &Act, is_calling: bool) -> Result<(), PanelError> {
        match *act {
            Act::Microphone(is_on) => {
                if is_on {
                    let error = PanelError::Refused("this channel only receives");
                    self.begin_transmission().map_err(|_| error)?;
                }
                self.volatile.microphone = is_on;
            }
            Act::Channel(number) => {
                (self.go_to(number.into())).map_err(|_| PanelError::NoSuchChannel)?;
                self.saved_channel = self.channel;
            }
            Act::Scan(false) => self.stop_scan(),
            Act::Scan(true) | Act::Selcall { .. } | Act::Ale { .. }
                if is_calling || self.is_transmitting() =>
            {
                return Err(PanelError::Transmitting);
            }
            Act::Scan(true) => {
                let error = PanelError::Refused("the scan table is empty");
                self.start_scan().map_err(|_| error)?;
            }
            Act::Selcall {
                ref from,
                ref to,
                ref kind,
            } => self.hear_selcall(from, to.as_deref(), kind)?,
            Act::Ale { from, ref kind } => self.hear_ale(from, kind)?,
            _ => return Err(PanelError::Lacks),
        }
        Ok(())
    }

    fn hear_selcall(
        &mut self,
        from: &str,
        to: Option<&str>,
        kind: &SelcallKind,
    ) -> Result<(), PanelError> {
        if self.current().selcall == 'N' {
            return Err(PanelError::Refused("this channel has no Selcall"));
        }
        let ids = &self.settings.selcall;
        let ours = [format!("{:04}", ids.short), format!("{:06}", ids.long)];
        let to = to.unwrap_or(&ours[usize::from(from.len() > 4)]);
        let signal = Signal::Selcall {
            report: format!("S{:04}{from}{to}{}", self.channel, describe(kind)),
            for_us: ours.iter().any(|id| id == to),
        };
        self.indicate_audio("SEL1");
        self.end_signal(signal);
        Ok(())
    }
}

/// The type of a call, and its data.
fn describe(kind: &SelcallKind) -> String {
    match *kind {
        SelcallKind::Plain => "S".into(),
        SelcallKind::Emergency => "E".into(),
        SelcallKind::Beacon => "B".into(),
        SelcallKind::Secure => "C".into(),
        SelcallKind::Hangup => "H".into(),
        SelcallKind::Data => "D".into(),
        SelcallKind::StatusRequest => "W".into(),
        SelcallKind::Page(ref text) => format!("P{text}"),
        SelcallKind::Telcall(ref number) => format!("T{:02}{number}", number.len()),
        SelcallKind::Position {
            latitude,
            longitude,
        } => {
            format!(
                "GL{}{}",
                angle(latitude, ['N', 'S']),
                angle(longitude, ['E', 'W'])
            )
        }
    }
}

/// `dddmm.nnn`, and its side of the globe.
fn angle(degrees: f64, sides: [char; 2]) -> String {
    let thousandths = (degrees.abs() * 60_000.0).round() as u32;
    let (minutes, side) = (thousandths / 1000, sides[usize::from(degrees < 0.0)]);
    format!(
        "{:03}{:02}.{:03}{side}",
        minutes / 60,
        minutes % 60,
        thousandths % 1000
    )
}
