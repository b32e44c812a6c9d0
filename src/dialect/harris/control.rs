//! Tuning one of the receivers. Nothing acknowledges a set, so each is read back in its own message.

use super::message::{number, take_word};
use crate::dialect::control::{Capabilities, Dialogue, Halt, Mode, RigControl, uncalibrated_dbm};
use crate::dialect::normalise;
use crate::dialect::text::first_line;

/// Hamlib has no name for the last two, which are the independent sidebands.
const MODES: [(u32, Mode); 8] = [
    (1, Mode::Am),
    (2, Mode::Fm),
    (3, Mode::Cw),
    (6, Mode::Lsb),
    (7, Mode::Usb),
    (8, Mode::Rtty),
    (5, Mode::Usb),
    (9, Mode::Usb),
];
const MEGAHERTZ: u64 = 1_000_000;

pub struct HarrisControl {
    pub address: u8,
}

impl RigControl for HarrisControl {
    fn capabilities(&self) -> Capabilities {
        Capabilities {
            receives: 10_000..=29_999_999,
            resolution: 1,
            transmits: None,
            max_watts: 0,
            modes: &[
                (Mode::Am, 6000),
                (Mode::Fm, 16_000),
                (Mode::Cw, 300),
                (Mode::Lsb, 2700),
                (Mode::Usb, 2700),
                (Mode::Rtty, 1000),
            ],
            has_signal_level: true,
            has_swr: false,
            tunes_by_channel: false,
            polled: &[],
            tuning_keys: &[],
            mode_keys: &[],
        }
    }

    fn frequency(&self, radio: &mut Dialogue) -> Result<u64, Halt> {
        hertz(&self.report(radio, "", "F")?).ok_or(Halt::Unreadable)
    }

    fn tune(
        &self,
        radio: &mut Dialogue,
        receive: u64,
        _transmit: Option<u64>,
    ) -> Result<Vec<Vec<u8>>, Halt> {
        if self.is_scanning(radio)? {
            return self.leave_scan(radio, receive).map(|()| Vec::new());
        }
        if self.frequency(radio)? == receive {
            return Ok(Vec::new());
        }
        let way_back = self.way_back(radio)?;
        self.set_frequency(radio, "", receive)?;
        Ok(Vec::from_iter(way_back))
    }

    fn mode(&self, radio: &mut Dialogue) -> Result<Mode, Halt> {
        let detector = self.detector(radio, "")?;
        let found = MODES.iter().find(|it| it.0 == detector);
        Ok(found.ok_or(Halt::Unreadable)?.1)
    }

    fn set_mode(&self, radio: &mut Dialogue, mode: Mode) -> Result<(), Halt> {
        let (wanted, _) = MODES.iter().find(|it| it.1 == mode).ok_or(Halt::Invalid)?;
        if self.is_scanning(radio)? {
            let hertz = self.frequency(radio)?;
            self.leave_scan(radio, hertz)?;
        }
        let is_set = self.detector(radio, &format!("D{wanted}"))? == *wanted;
        is_set.then_some(()).ok_or(Halt::Refused)
    }

    fn signal_dbm(&self, radio: &mut Dialogue) -> Result<i32, Halt> {
        Ok(uncalibrated_dbm(self.numbered(radio, "S19")?, 0..=255))
    }
}

impl HarrisControl {
    /// The self-test is another's task, and is not ended for a set.
    fn is_scanning(&self, radio: &mut Dialogue) -> Result<bool, Halt> {
        match self.numbered(radio, "S17")? >> 4 & 0b11 {
            0 => Ok(false),
            1 => Ok(true),
            _ => Err(Halt::Refused),
        }
    }

    /// Returns to the channel that is shown, if any, with the mode, filter and AGC that it has now.
    fn way_back(&self, radio: &mut Dialogue) -> Result<Option<Vec<u8>>, Halt> {
        let Some(channel) = number(&self.report(radio, "", "C")?) else {
            return Ok(None);
        };
        let mut message = format!("${}C{channel}", self.address).into_bytes();
        for name in ["D", "I", "M"] {
            message.extend(name.bytes().chain(self.report(radio, "", name)?));
        }
        Ok(Some(message))
    }

    /// `S4` alone may bring back the mode from before the scan.
    fn leave_scan(&self, radio: &mut Dialogue, hertz: u64) -> Result<(), Halt> {
        let first = format!("S4D{}", self.detector(radio, "")?);
        self.set_frequency(radio, &first, hertz)
    }

    fn set_frequency(&self, radio: &mut Dialogue, first: &str, wanted: u64) -> Result<(), Halt> {
        let sets = format!("{first}F{}.{:06}", wanted / MEGAHERTZ, wanted % MEGAHERTZ);
        let is_set = hertz(&self.report(radio, &sets, "F")?) == Some(wanted);
        is_set.then_some(()).ok_or(Halt::Refused)
    }

    fn detector(&self, radio: &mut Dialogue, sets: &str) -> Result<u32, Halt> {
        number(&self.report(radio, sets, "D")?).ok_or(Halt::Unreadable)
    }

    /// The value of the setting `name`, after the commands `sets`.
    fn report(&self, radio: &mut Dialogue, sets: &str, name: &str) -> Result<Vec<u8>, Halt> {
        let reply = self.ask(radio, &format!("{sets}T{name}"))?;
        let mut rest = &reply[..];
        let found = std::iter::from_fn(|| take_word(&mut rest)).find(|it| it.0 == name.as_bytes());
        Ok(found.ok_or(Halt::Unreadable)?.1.into())
    }

    /// The first number of a report such as `#19[120,60]`.
    fn numbered(&self, radio: &mut Dialogue, request: &str) -> Result<u32, Halt> {
        let reply = self.ask(radio, request)?;
        let first = reply.split(|byte| b"[,]".contains(byte)).nth(1);
        first.and_then(number).ok_or(Halt::Unreadable)
    }

    fn ask(&self, radio: &mut Dialogue, commands: &str) -> Result<Vec<u8>, Halt> {
        let reply = radio.ask(format!("${}{commands}", self.address))?;
        Ok(normalise(first_line(&reply)).into_owned())
    }
}

fn hertz(megahertz: &[u8]) -> Option<u64> {
    let megahertz: f64 = str::from_utf8(megahertz).ok()?.parse().ok()?;
    Some((megahertz * MEGAHERTZ as f64).round() as u64)
}
