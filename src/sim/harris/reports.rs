//! A receiver's status reports.

use std::time::Instant;

use super::message::{HarrisError, MessageReader};
use super::receiver::{
    CHANNELS, FILTERS, FSK, FSK_AGC, FSK_AGC_OPTION, HarrisReceiver, HarrisState,
};
use super::receiver::{HarrisTuning, TWO_ISB};

/// What `G` reports, and `T` can ask for.
pub const LETTERS: [&str; 14] = [
    "A", "B", "C", "D", "E", "F", "I", "M", "N", "P", "R", "U", "Y", "ZD",
];
const CHANNEL_LETTERS: [&str; 7] = ["B", "D", "F", "I", "M", "R", "Y"];
const FILTER_SLOTS: usize = 8;

impl HarrisReceiver {
    /// Appends the answer to `G`, `H`, `T` or `X`.
    pub fn letter_reports(
        &self,
        letter: u8,
        reader: &mut MessageReader,
        reports: &mut String,
    ) -> Result<(), HarrisError> {
        let current = |name| self.report(name, &self.tuning);
        match letter {
            b'G' => reports.extend(LETTERS.map(current)),
            b'H' => {
                let channel = reader.integer(0..=CHANNELS - 1)?;
                let memory = &self.memories[channel as usize];
                reports.push_str(&format!("H{channel}"));
                reports.extend(CHANNEL_LETTERS.map(|name| self.report(name, memory)));
            }
            b'T' => {
                reports.push_str(&current(reader.report_name().ok_or(HarrisError::Syntax)?));
                reports.extend(std::iter::from_fn(|| reader.report_name()).map(current));
            }
            _ => {
                let group = reader.integer(0..=9)?;
                let channels = self.groups[group as usize].iter().copied();
                reports.push_str(&format!("X{}", list([group].into_iter().chain(channels))));
            }
        }
        Ok(())
    }

    fn report(&self, name: &str, tuning: &HarrisTuning) -> String {
        let signed = |(sign, value), places| format!("{sign}{}", decimal(value, places));
        let value = match name {
            "A" => self.attenuation.to_string(),
            "B" => signed(tuning.bfo, 2),
            "C" => self.channel.map_or("-1".into(), |it| it.to_string()),
            "D" => tuning.mode.to_string(),
            "E" => self.threshold.to_string(),
            "F" => decimal(tuning.hertz, 6),
            "I" => decimal(tuning.filter, 1),
            "M" if tuning.mode == FSK => {
                FSK_AGC[self.fsk_options[FSK_AGC_OPTION] as usize].to_string()
            }
            "M" => tuning.agc.to_string(),
            "N" => self.noise_blanker.to_string(),
            "P" => self.muted.to_string(),
            "R" => signed(tuning.fsk_centre, 3),
            "U" => list([self.bounds.0, self.bounds.1]),
            "Y" => format!("{}{}", tuning.fsk_shift.0, tuning.fsk_shift.1),
            _ => self.dwell.map_or("-1".into(), |it| decimal(it, 1)),
        };
        format!("{name}{value}")
    }

    /// The answer to an `S` command, if it is one that has an answer.
    pub fn numbered_report(&self, now: Instant, number: u32) -> Option<String> {
        let data = match number {
            5 => self.filter_slots(),
            6 => list([0, 0, 0]),
            16 => list([if self.has_options { 145 } else { 16 }]),
            17 => self.state_bits(now).to_string(),
            18 if self.has_options => list((0..).zip(self.fsk_options).flat_map(<[u32; 2]>::from)),
            18 => String::new(),
            19 => {
                let agc = u32::from(self.level(now));
                let sidebands = 1 + usize::from(self.tuning.mode == TWO_ISB);
                list([agc, agc / 2].repeat(sidebands))
            }
            _ => return None,
        };
        Some(format!("#{number}[{data}]"))
    }

    fn filter_slots(&self) -> String {
        let describe = |(width, modes): (u32, &[u32])| {
            let fitted = modes.iter().copied().filter(|&mode| self.has_mode(mode));
            format!("{},{}", decimal(width, 1), list(fitted))
        };
        let mut slots = Vec::from(FILTERS.map(describe));
        slots.resize(FILTER_SLOTS, String::new());
        slots.join("/")
    }

    fn state_bits(&self, now: Instant) -> u8 {
        const REMOTE: u8 = 0x80;
        let shows_channel = u8::from(self.channel.is_some());
        let state = match self.state {
            HarrisState::Receive => shows_channel,
            HarrisState::Scan { by_group, since } => {
                let motion = match since {
                    None => 0b0100,
                    Some(_) if self.is_held(now) => 0b1100,
                    Some(_) => 0,
                };
                0x10 | motion | u8::from(by_group) << 1 | shows_channel
            }
            HarrisState::Test { until } => 0x20 | u8::from(until <= now),
        };
        REMOTE | state
    }
}

fn decimal(value: u32, places: usize) -> String {
    let unit = 10_u32.pow(places as u32);
    format!("{}.{:0places$}", value / unit, value % unit)
}

fn list(numbers: impl IntoIterator<Item = u32>) -> String {
    Vec::from_iter(numbers.into_iter().map(|it| it.to_string())).join(",")
}
