//! Tuning a BCD396XT by its quick search, which needs no program mode and stores no channel.

use crate::dialect::control::{Capabilities, Dialogue, Halt, Mode, RigControl, uncalibrated_dbm};
use crate::dialect::meaning::decimal;
use crate::dialect::text::first_line;

/// The unit of frequencies, in hertz.
const UNIT: u64 = 100;
const MODES: [(&str, Mode); 5] = [
    ("AM", Mode::Am),
    ("FM", Mode::Fm),
    ("WFM", Mode::WideFm),
    ("NFM", Mode::Fm),
    ("FMB", Mode::WideFm),
];

pub struct UnidenControl;

impl RigControl for UnidenControl {
    fn capabilities(&self) -> Capabilities {
        Capabilities {
            receives: 25_000_000..=1_300_000_000,
            resolution: UNIT,
            transmits: None,
            max_watts: 0,
            modes: &[
                (Mode::Am, 8000),
                (Mode::Fm, 15_000),
                (Mode::WideFm, 230_000),
            ],
            has_signal_level: true,
            has_swr: false,
            tunes_by_channel: false,
            polled: &[b"PWR", b"GLG"],
            tuning_keys: &[],
            mode_keys: &[],
        }
    }

    fn frequency(&self, radio: &mut Dialogue) -> Result<u64, Halt> {
        let units: u32 = decimal(&field(radio, "PWR", 2)?).ok_or(Halt::Unreadable)?;
        Ok(u64::from(units) * UNIT)
    }

    /// Also when it is on that frequency already, since a scan may only be passing it.
    fn tune(
        &self,
        radio: &mut Dialogue,
        receive: u64,
        _transmit: Option<u64>,
    ) -> Result<Vec<Vec<u8>>, Halt> {
        radio.ask(format!("QSH,{:08}", receive / UNIT))?;
        Ok(Vec::new())
    }

    /// `GLG` is blank while nothing is being received.
    fn mode(&self, radio: &mut Dialogue) -> Result<Mode, Halt> {
        let name = field(radio, "GLG", 2)?;
        match MODES.iter().find(|it| it.0.as_bytes() == name) {
            Some(&(_, mode)) => Ok(mode),
            None if name.is_empty() || name == b"AUTO" => Err(Halt::Unsupported),
            None => Err(Halt::Unreadable),
        }
    }

    /// The empty fields leave the other search options as they are.
    fn set_mode(&self, radio: &mut Dialogue, mode: Mode) -> Result<(), Halt> {
        let (name, _) = MODES.iter().find(|it| it.1 == mode).ok_or(Halt::Invalid)?;
        let units = self.frequency(radio)? / UNIT;
        radio.ask(format!("QSH,{units:08},,{name},,,,,,,,,,"))?;
        Ok(())
    }

    fn signal_dbm(&self, radio: &mut Dialogue) -> Result<i32, Halt> {
        let level = decimal(&field(radio, "PWR", 1)?).ok_or(Halt::Unreadable)?;
        Ok(uncalibrated_dbm(level, 0..=1023))
    }
}

/// Field 0 is the command's name.
fn field(radio: &mut Dialogue, read: &str, index: usize) -> Result<Vec<u8>, Halt> {
    let reply = radio.ask(read)?;
    let found = first_line(&reply).split(|&byte| byte == b',').nth(index);
    found.map(Vec::from).ok_or(Halt::Unreadable)
}
