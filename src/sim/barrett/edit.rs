//! The `E` commands, and the settings that they keep across a reset.

use super::answer::{BarrettError, CommandResult, ok, reply};
use super::fields::{self, letter, number};
use super::memory::{BarrettMemory, SCAN_TABLES};
use super::rig::Rig;

const MAX_LABELS: usize = 128;

/// Most are held as the letter that sets and reports them.
pub struct BarrettSettings {
    pub mute: char,
    pub signal_mute_level: char,
    pub audio_mute_level: char,
    pub line_mute: char,
    pub agc_hang: char,
    pub power: char,
    pub noise_blanker: char,
    pub noise_reduction_on: bool,
    pub noise_reduction_level: char,
    pub preamplifier: char,
    pub antenna: u32,
    pub scan_dwell: u32,
    pub scan_rate: usize,
    pub scan_resume: usize,
    pub preamble_seconds: u32,
    pub selcall: SelcallIds,
    pub oem_selcall: SelcallIds,
}

pub struct SelcallIds {
    pub short: u32,
    pub long: u32,
}

impl Default for BarrettSettings {
    fn default() -> Self {
        Self {
            mute: 'A',
            signal_mute_level: 'M',
            audio_mute_level: 'M',
            line_mute: 'F',
            agc_hang: 'N',
            power: 'H',
            noise_blanker: 'N',
            noise_reduction_on: false,
            noise_reduction_level: 'M',
            preamplifier: '0',
            antenna: 8,
            scan_dwell: 5,
            scan_rate: 1,
            scan_resume: 0,
            preamble_seconds: 5,
            selcall: SelcallIds {
                short: 1000,
                long: 100_000,
            },
            oem_selcall: SelcallIds {
                short: 2000,
                long: 200_000,
            },
        }
    }
}

impl SelcallIds {
    fn set(&mut self, id: &[u8]) -> Result<(), BarrettError> {
        match id.len() {
            4 => self.short = fields::fixed(id, 4)?,
            _ => self.long = fields::fixed(id, 6)?,
        }
        Ok(())
    }
}

impl Rig {
    pub fn edit(&mut self, command: &[u8]) -> CommandResult {
        let low_power_only = self.current().power == 'L';
        let settings = &mut self.settings;
        match command {
            [b'A', b'D', n @ ..] | [b'D', n @ ..] => settings.scan_dwell = number(n, 1..=10)?,
            [b'A', level @ ..] => settings.signal_mute_level = letter(level, "LMH")?,
            [b'F', sign @ (b'+' | b'-'), hertz @ ..] => self.set_clarifier(*sign, hertz)?,
            [b'G', hang @ ..] => settings.agc_hang = letter(hang, "HN")?,
            [b'H', b'M' | b'H' | b'F'] if low_power_only => return Err(BarrettError::LowPowerOnly),
            [b'H', power @ ..] => settings.power = letter(power, "LMHF")?,
            [b'L', b'M', mute @ ..] => settings.line_mute = letter(mute, "FU")?,
            [b'L', a, b, c, b'T', text @ ..] => self.set_label(&[*a, *b, *c], text)?,
            [b'M', state @ (b'Y' | b'N')] => settings.noise_reduction_on = *state == b'Y',
            [b'M', level @ ..] => {
                settings.noise_reduction_level = letter(level, "LMH")?;
                settings.noise_reduction_on = true;
            }
            [b'N', state @ ..] => settings.noise_blanker = letter(state, "YN")?,
            [b'P', state @ ..] => settings.preamplifier = letter(state, "01")?,
            [b'R', b'S', rate @ ..] => settings.scan_rate = number(rate, 0..=6)? as usize,
            [b'R', time @ ..] => settings.scan_resume = number(time, 0..=8)? as usize,
            [b'S', table, action @ ..] => return self.edit_scan_table(*table, action),
            [b'U', text @ ..] => self.add_label(text)?,
            [b'V', level @ ..] => settings.audio_mute_level = letter(level, "LMH")?,
            [b'W', antenna @ ..] => settings.antenna = number(antenna, 1..=12)?,
            // No command reads these back, so there is nothing to keep.
            [b'B', b'T', b'L' | b'R']
            | [b'K' | b'O', b'Y' | b'N']
            | [b'L', b'I', b'0'..=b'4']
            | [b'L', b'O', b'0'..=b'5']
            | [b'X', b'O' | b'D' | b'S']
            | b"ZC" => {}
            [b'Z', b'P', seconds @ ..] => settings.preamble_seconds = number(seconds, 1..=10)?,
            [b'Z', b'T', id @ ..] => settings.oem_selcall.set(id)?,
            [b'Z', id @ ..] => settings.selcall.set(id)?,
            _ => return Err(BarrettError::Syntax),
        }
        ok()
    }

    fn set_clarifier(&mut self, sign: u8, hertz: &[u8]) -> Result<(), BarrettError> {
        let hertz = i64::from(fields::fixed(hertz, 4)?);
        if hertz > 1000 {
            return Err(BarrettError::BadClarifier);
        }
        self.volatile.clarifier = if sign == b'-' { -hertz } else { hertz };
        Ok(())
    }

    fn set_label(&mut self, index: &[u8], text: &[u8]) -> Result<(), BarrettError> {
        let index = number(index, 0..=MAX_LABELS as u32 - 1)? as usize;
        let text = label_text(text, 20)?;
        if index >= self.labels.len() {
            self.labels.resize(index + 1, Vec::new());
        }
        self.labels[index] = text;
        Ok(())
    }

    fn add_label(&mut self, text: &[u8]) -> Result<(), BarrettError> {
        let text = label_text(text, 40)?;
        if self.labels.len() == MAX_LABELS {
            return Err(BarrettError::BadLabel);
        }
        self.labels.push(text);
        Ok(())
    }

    fn edit_scan_table(&mut self, table: u8, action: &[u8]) -> CommandResult {
        let tables = match number(&[table], 0..=8)? as usize {
            _ if self.scan.is_running() => return Err(BarrettError::Syntax),
            0 => 0..SCAN_TABLES,
            table => table - 1..table,
        };
        let (change, digits): (fn(&mut BarrettMemory, usize, u32) -> bool, _) = match action {
            b"C" if tables.len() == 1 => {
                self.memory.scan_tables[tables.start].clear();
                self.saved_memory.scan_tables[tables.start].clear();
                return ok();
            }
            [b'A', digits @ ..] => (BarrettMemory::add_to_scan, digits),
            [b'R', digits @ ..] => (BarrettMemory::remove_from_scan, digits),
            _ => return Err(BarrettError::Syntax),
        };
        let channel = fields::fixed(digits, 4)?;
        self.memory.channel(channel)?;
        let mut results = String::new();
        for table in tables {
            let done = change(&mut self.memory, table, channel);
            results.push(if done { '1' } else { '0' });
            if done && self.saved_memory.channel(channel).is_ok() {
                change(&mut self.saved_memory, table, channel);
            }
        }
        reply(results + "OK")
    }
}

/// The manual's examples put a space ahead of the text, which is not part of it.
fn label_text(text: &[u8], limit: usize) -> Result<Vec<u8>, BarrettError> {
    let text = text.strip_prefix(b" ").unwrap_or(text);
    if !(1..=limit).contains(&text.len()) || text.iter().any(u8::is_ascii_control) {
        return Err(BarrettError::Syntax);
    }
    Ok(text.to_vec())
}
