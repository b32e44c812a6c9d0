//! The `I` commands, which change nothing.

use super::answer::{BarrettAnswer, BarrettError, CommandResult, reply};
use super::fields;
use super::memory::BarrettChannel;
use super::rig::Rig;

impl Rig {
    pub fn interrogate(&self, command: &[u8]) -> CommandResult {
        if let Some(text) = constant(command) {
            return reply(text);
        }
        let (settings, channel) = (&self.settings, self.current());
        let text = match command {
            b"AD" => format!("{:02}", settings.scan_dwell),
            // Real transceivers are reported to leave the XOFF off this reply.
            b"AL" => {
                let dbm = -127 + 6 * i32::from(self.signal_strength());
                return Ok(BarrettAnswer::Unopened(format!("{dbm}dBm").into()));
            }
            b"AR" => settings.signal_mute_level.into(),
            // The manual has the letter alone. This form is reported of a real 950, and Hamlib needs it.
            b"B" => format!("B{}", self.volatile.mode.unwrap_or(channel.mode)),
            b"C" => format!("{:04}", self.channel),
            [b'D', b'C', digits @ ..] => {
                let number = fields::channel(digits)?;
                self.memory.channel(number)?.describe(number)
            }
            b"DF" => self.list_channels("", |_| Some(String::new()))?,
            b"DFA" => self.list_channels("IDFA", |channel| {
                channel
                    .ale
                    .then(|| format!("{}{}", channel.mode, channel.selcall))
            })?,
            b"DFS" => self.list_channels("IDFS", |channel| Some(channel.selcall.into()))?,
            b"DL" => return reply(self.labels.join(&b"\r\n"[..])),
            [b'D', b'S', table @ b'0'..=b'7'] => {
                let table = &self.memory.scan_tables[usize::from(table - b'0')];
                table.iter().map(|number| format!("{number:04}")).collect()
            }
            b"E" => self.memory.channels.len().to_string(),
            b"F" => {
                let hertz = self.volatile.clarifier;
                format!("{}{:04X}", if hertz < 0 { '-' } else { '+' }, hertz.abs())
            }
            b"GA" => settings.agc_hang.into(),
            b"H" => settings.power.into(),
            b"HC" => channel.power.into(),
            b"L" => return reply(&self.labels[channel.label][..]),
            b"LM" => settings.line_mute.into(),
            b"M" => settings.mute.into(),
            b"NB" => settings.noise_blanker.into(),
            b"NL" | b"NR" if settings.noise_reduction_on => settings.noise_reduction_level.into(),
            b"NL" | b"NR" => "N".into(),
            b"OL" => format!("SSL{:02}", self.signal_strength()),
            b"P" => u8::from(self.is_keyed()).to_string(),
            b"PA" => settings.preamplifier.into(),
            b"R" => format!("{:08}", channel.receive),
            b"S" => if self.scan.is_running() { "Y" } else { "N" }.into(),
            b"SO" => if self.ale.is_some() {
                "1,3,4,5,6,8,9"
            } else {
                "3,4,5,6,8,9"
            }
            .into(),
            b"ST" => self.clock.read(self.now),
            b"T" => format!("{:08}", channel.transmit),
            b"U" => if self.is_transmitting() { "41" } else { "28" }.into(),
            b"VM" => settings.audio_mute_level.into(),
            b"Z" => format!("{:04}", settings.selcall.short),
            b"Z2" => format!("{:04}", settings.oem_selcall.short),
            b"Z6" => format!("{:06}", settings.selcall.long),
            b"Z62" => format!("{:06}", settings.oem_selcall.long),
            b"ZP" => format!("{:04}", settings.preamble_seconds * 100),
            _ => return Err(BarrettError::Syntax),
        };
        reply(text)
    }

    /// Lists the channels for which `details` gives something to append.
    fn list_channels(
        &self,
        heading: &str,
        details: impl Fn(&BarrettChannel) -> Option<String>,
    ) -> Result<String, BarrettError> {
        let channels = self.memory.channels.iter();
        let list: String = channels
            .filter_map(|(&number, channel)| Some(channel.describe(number) + &details(channel)?))
            .collect();
        if list.is_empty() {
            return Err(BarrettError::NoSuchChannel);
        }
        Ok(format!("{heading}{list}"))
    }

    /// In S units.
    fn signal_strength(&self) -> u8 {
        if self.is_transmitting() {
            0
        } else if self.traffic.is_on_air() {
            9
        } else {
            2
        }
    }
}

/// The replies that never change.
fn constant(command: &[u8]) -> Option<&'static str> {
    Some(match command {
        b"DR" => "4000",
        b"DS" => "405019205",
        b"G" => "GL03205.748SL11548.044E",
        b"OV" => "1.1:1.0",
        b"RT" => "4050",
        b"V" | b"VS" => "1.7.0.22277",
        b"VC" => "1.11",
        b"VD" => "0.0.0",
        b"VF" => "4000 series, simulated by radiomux, 20200312",
        b"VH" => "CH:1:chbob-fw-dev-1.7.0\r\nCH:1:20200312_131415",
        b"Y" => "36013401",
        _ => return None,
    })
}
