//! The `X` commands, apart from calls.

use super::answer::{BarrettAnswer, BarrettError, CommandResult, ok};
use super::clock::Clock;
use super::fields::{letter, number};
use super::rig::{Rig, Rs232Out};

/// The one antenna type that has nothing to tune.
const BASE_STATION_ANTENNA: u32 = 1;

impl Rig {
    pub fn execute(&mut self, command: &[u8]) -> CommandResult {
        match command {
            b"AS" => self.volatile.audio_indications = true,
            b"AX" => self.volatile.bare_ale = true,
            [b'B', mode @ ..] => self.volatile.mode = Some(letter(mode, "LUAFC")?),
            [b'C', b'F' | b'T', digits @ ..] => self.select_channel(digits)?,
            [b'C', digits @ ..] => {
                self.select_channel(digits)?;
                self.saved_channel = self.channel;
            }
            [b'D', time @ ..] | [b'T', b'D', time @ ..] => {
                self.clock = Clock::parse(time, self.now)?
            }
            b"EC" => {
                self.stop_scan();
                self.memory.erase();
                self.saved_memory.erase();
            }
            b"F" | b"F0" | b"F1" => {}
            [b'M', mute @ ..] => self.settings.mute = letter(mute, "ALSN")?,
            b"N0" => self.stop_scan(),
            b"N1" => return self.start_scan(),
            b"OY" => self.rs232_out = Rs232Out::On,
            b"ON" => self.rs232_out = Rs232Out::Off,
            b"P0" => self.volatile.keyed = false,
            b"P1" => {
                self.begin_transmission()?;
                self.volatile.keyed = true;
            }
            b"R" => return Ok(BarrettAnswer::Reset),
            [b'S', b'T', table @ ..] => {
                let table = number(table, 1..=8)? as usize - 1;
                self.memory.scan_tables[table]
                    .first()
                    .ok_or(BarrettError::NothingToScan)?;
                self.scan.table = table;
            }
            b"T" => return self.tune(),
            [b'T', result @ ..] => self.volatile.tune_fails = letter(result, "PF")? == 'F',
            _ => return Err(BarrettError::Syntax),
        }
        ok()
    }

    /// Stops the scan, if this channel can transmit at all.
    pub fn begin_transmission(&mut self) -> Result<(), BarrettError> {
        if self.current().transmit == 0 {
            return Err(BarrettError::CannotKey);
        }
        self.stop_scan();
        Ok(())
    }

    fn select_channel(&mut self, digits: &[u8]) -> Result<(), BarrettError> {
        if digits.len() > 4 {
            return Err(BarrettError::Syntax);
        }
        self.go_to(number(digits, 1..=9999)?)
    }

    pub fn go_to(&mut self, number: u32) -> Result<(), BarrettError> {
        self.memory.channel(number)?;
        self.stop_scan();
        if number != self.channel {
            self.indicate(format!("CH{number:04}"));
        }
        self.change_channel(number);
        Ok(())
    }

    fn tune(&mut self) -> CommandResult {
        if self.is_keyed() {
            return Err(BarrettError::CannotKey);
        }
        if self.is_transmitting() {
            return Err(BarrettError::Busy);
        }
        if self.settings.antenna == BASE_STATION_ANTENNA {
            return Err(BarrettError::NoTuner);
        }
        self.begin_transmission()?;
        let result = if self.volatile.tune_fails {
            "TF"
        } else {
            "TP11"
        };
        Ok(BarrettAnswer::AfterCall(result.into()))
    }
}
