//! Carrying out the commands of a message.

use std::time::Instant;

use super::message::{HarrisError, MessageReader};
use super::receiver::{
    CHANNELS, FILTERS, FSK, FSK_AGC, FSK_AGC_OPTION, HarrisReceiver, HarrisState,
};
use super::receiver::{HIGHEST_HERTZ, HarrisTuning, TWO_ISB, status};

const LAST_CHANNEL: u32 = CHANNELS - 1;
const GROUP_SIZE: usize = 20;
/// In tenths of a second.
const DWELLS: [u32; 11] = [1, 2, 4, 5, 8, 10, 20, 40, 50, 80, 100];

impl HarrisReceiver {
    /// Returns the reports, if any was asked for. A bad command is skipped.
    pub fn execute(&mut self, now: Instant, commands: &[u8]) -> Option<String> {
        let mut reader = MessageReader(commands);
        let (mut reports, mut programming) = (None::<String>, None);
        while let Some(letter) = reader.byte() {
            let result = match letter {
                b'G' | b'H' | b'T' | b'X' => {
                    self.letter_reports(letter, &mut reader, reports.get_or_insert_default())
                }
                b'S' => reader.integer(1..=19).and_then(|number| {
                    let Some(report) = self.numbered_report(now, number) else {
                        return self.numbered(now, number);
                    };
                    reports.get_or_insert_default().push_str(&report);
                    Ok(())
                }),
                b'J' => (reader.integer(0..=LAST_CHANNEL)).map(|it| programming = Some(it)),
                b'B' | b'D' | b'F' | b'I' | b'M' | b'R' | b'Y' => {
                    self.tune(letter, &mut reader, programming)
                }
                b'K' => self.start_scan(now, &mut reader),
                _ => self.set(letter, &mut reader),
            };
            if let Err(fault) = result {
                reader.skip_parameters();
                self.errors |= match fault {
                    HarrisError::Syntax => status::SYNTAX,
                    HarrisError::Operational => status::OPERATIONAL,
                };
            }
        }
        reports
    }

    /// Changes the receiver's own tuning, or that of the channel being programmed.
    fn tune(
        &mut self,
        letter: u8,
        reader: &mut MessageReader,
        channel: Option<u32>,
    ) -> Result<(), HarrisError> {
        let mut tuning = channel.map_or(self.tuning, |it| self.memories[it as usize]);
        match letter {
            b'B' => tuning.bfo = (reader.sign(), reader.decimal(2, 999)?),
            b'D' => {
                tuning.mode = reader.integer(1..=9)?;
                require(self.has_mode(tuning.mode))?;
                tuning.filter = filter_for(&tuning, tuning.filter);
            }
            b'F' => tuning.hertz = reader.decimal(6, HIGHEST_HERTZ)?,
            b'I' => tuning.filter = filter_for(&tuning, reader.decimal(1, 999)?),
            b'M' if tuning.mode == FSK => {
                let agc = reader.integer(1..=6)?;
                let value = FSK_AGC.iter().position(|&it| it == agc);
                self.fsk_options[FSK_AGC_OPTION] = value.ok_or(HarrisError::Operational)? as u32;
            }
            b'M' => tuning.agc = reader.integer(1..=6)?,
            b'R' => tuning.fsk_centre = (reader.sign(), reader.decimal(3, 3999)?),
            _ => tuning.fsk_shift = (reader.sign(), reader.integer(0..=3)?),
        }
        match channel {
            Some(channel) => self.memories[channel as usize] = tuning,
            None => {
                self.channel = self.channel.filter(|_| letter != b'F');
                self.tuning = tuning;
            }
        }
        Ok(())
    }

    pub fn has_mode(&self, mode: u32) -> bool {
        match mode {
            TWO_ISB | FSK => self.has_options,
            _ => matches!(mode, 1..=3 | 6 | 7),
        }
    }

    fn set(&mut self, letter: u8, reader: &mut MessageReader) -> Result<(), HarrisError> {
        match letter {
            b'A' => self.attenuation = reader.integer(0..=150)?,
            b'C' => self.go_to(reader.integer(0..=LAST_CHANNEL)?),
            b'E' => self.threshold = reader.integer(0..=255)?,
            b'L' => self.locked_out.extend(reader.list(0..=LAST_CHANNEL)?),
            b'N' => self.noise_blanker = reader.integer(0..=1)?,
            b'O' => self.program_options(&reader.list(0..=4)?)?,
            b'P' => self.muted = reader.integer(0..=1)?,
            b'Q' => {
                let channels = reader.list(0..=LAST_CHANNEL)?;
                self.locked_out.retain(|it| !channels.contains(it));
            }
            b'U' => match reader.list(0..=LAST_CHANNEL)?[..] {
                [lower, upper] if lower <= upper => self.bounds = (lower, upper),
                _ => return Err(HarrisError::Syntax),
            },
            b'V' | b'W' => self.program_group(letter == b'V', &reader.list(0..=LAST_CHANNEL)?)?,
            b'Z' if reader.byte() == Some(b'D') => {
                self.dwell = if reader.take(b'-') {
                    reader.skip_parameters();
                    None
                } else {
                    let wanted = reader.decimal(2, 1000)?;
                    DWELLS.into_iter().find(|tenths| tenths * 10 >= wanted)
                }
            }
            _ => return Err(HarrisError::Syntax),
        }
        Ok(())
    }

    fn program_options(&mut self, numbers: &[u32]) -> Result<(), HarrisError> {
        let (pairs, []) = numbers.as_chunks() else {
            return Err(HarrisError::Syntax);
        };
        for &[option, value] in pairs {
            require(self.has_options && (value <= 2 || option as usize == FSK_AGC_OPTION))?;
            self.fsk_options[option as usize] = value;
        }
        Ok(())
    }

    fn program_group(&mut self, adds: bool, numbers: &[u32]) -> Result<(), HarrisError> {
        let [group @ 0..=9, channels @ ..] = numbers else {
            return Err(HarrisError::Syntax);
        };
        let group = &mut self.groups[*group as usize];
        if adds {
            require(group.len() + channels.len() <= GROUP_SIZE)?;
            group.extend(channels);
        } else {
            group.retain(|it| !channels.contains(it));
        }
        Ok(())
    }

    fn start_scan(&mut self, now: Instant, reader: &mut MessageReader) -> Result<(), HarrisError> {
        let HarrisState::Scan { by_group, .. } = self.state else {
            return Err(HarrisError::Operational);
        };
        if !reader.has_number() {
            self.step_scan(by_group);
        } else if by_group {
            self.group = (reader.integer(0..=9)? as usize, None);
            self.step_scan(by_group);
        } else {
            self.go_to(reader.integer(0..=LAST_CHANNEL)?);
        }
        let since = Some(now);
        self.state = HarrisState::Scan { by_group, since };
        Ok(())
    }

    /// An `S` command that draws no report.
    fn numbered(&mut self, now: Instant, number: u32) -> Result<(), HarrisError> {
        let halted = |by_group| HarrisState::Scan {
            by_group,
            since: None,
        };
        match (number, self.state) {
            (1 | 2 | 7..=9, _) => {}
            (_, HarrisState::Test { until }) if now < until => {
                return Err(HarrisError::Operational);
            }
            (3, _) => {
                let until = now + self.test_time;
                self.state = HarrisState::Test { until };
            }
            (4, _) => self.state = HarrisState::Receive,
            (10 | 11, _) => self.state = halted(number == 11),
            (12, HarrisState::Scan { by_group, .. }) => self.state = halted(by_group),
            (13, _) => self.start_scan(now, &mut MessageReader(b""))?,
            (14 | 15, _) => {
                let step = if number == 14 { 1 } else { LAST_CHANNEL };
                self.go_to((self.channel.ok_or(HarrisError::Operational)? + step) % CHANNELS);
            }
            _ => return Err(HarrisError::Operational),
        }
        Ok(())
    }
}

fn require(is_possible: bool) -> Result<(), HarrisError> {
    is_possible.then_some(()).ok_or(HarrisError::Operational)
}

/// The narrowest filter for the mode that is as wide as `wanted`, or else the widest.
fn filter_for(tuning: &HarrisTuning, wanted: u32) -> u32 {
    let usable = FILTERS.iter().filter(|it| it.1.contains(&tuning.mode));
    let mut widths = usable.map(|&(width, _)| width);
    let widest = widths.clone().max().unwrap_or(wanted);
    widths.find(|&width| width >= wanted).unwrap_or(widest)
}
