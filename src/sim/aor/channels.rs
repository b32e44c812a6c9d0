//! The commands for memory channels and their banks.

use super::fields::{self, MEMORY_BANKS};
use super::memory::{AorChannel, AorTuning, Slot, slot_name};
use super::receiver::{AorMode, AorReceiver};
use super::{AorAnswer, DONE, say};

const PAGE: usize = 10;
const MOST_SELECTED: usize = 50;

impl AorReceiver {
    pub fn use_channels(&mut self, name: &str, argument: &[u8]) -> AorAnswer {
        let memory = &self.memory;
        match (name, argument) {
            ("MA", []) => return Some(self.page(self.cursors.channels)),
            ("MA", &[bank]) => return Some(self.page((fields::bank(bank, MEMORY_BANKS)?, 0))),
            ("MR", []) => {
                self.recall(self.slot, AorMode::Memory)?;
                return say(self.memory.show(self.slot));
            }
            ("MR", _) => self.recall(memory.slot(argument)?, AorMode::Memory)?,
            ("MS", [] | [_]) => {
                let bank = match argument {
                    &[bank] => fields::bank(bank, MEMORY_BANKS)?,
                    _ => self.slot.0,
                };
                let &first = memory.channels.keys().find(|slot| slot.0 == bank)?;
                self.recall(first, AorMode::Scan)?;
            }
            ("SM", []) => self.recall(*memory.selected.first()?, AorMode::SelectScan)?,
            ("TS", [_, _, ..]) => {
                let text = fields::text(argument, 11)?;
                let mut channels = memory.channels.iter();
                if let Some((&slot, _)) = channels.find(|(_, it)| it.text.contains(&text)) {
                    self.recall(slot, AorMode::Memory)?;
                }
            }
            ("GR", []) => {
                let show = |(n, &slot)| format!("GR{n:02} {}", memory.show(slot));
                let listed = memory.selected.iter().enumerate().map(show);
                let end = format!("GR{:02} ---", memory.selected.len());
                return Some(listed.chain([end]).collect());
            }
            _ => return None,
        }
        DONE
    }

    /// Ten channels. The listing runs on from one bank into the next, and round.
    fn page(&mut self, from: Slot) -> Vec<String> {
        let (bank, first) = match from {
            (bank, first) if first < self.memory.banks[bank].width => from,
            (bank, _) => ((bank + 1) % MEMORY_BANKS.len(), 0),
        };
        self.cursors.channels = (bank, first + PAGE);
        (first..first + PAGE)
            .map(|number| self.memory.show((bank, number)))
            .collect()
    }

    pub fn edit_channels(&mut self, name: &str, argument: &[u8]) -> AorAnswer {
        let (slot, memory) = (self.slot, &mut self.memory);
        match (name, argument) {
            ("MX", _) => self.write_channel(argument)?,
            ("MQ", &[bank, b'%', b'%']) => {
                let bank = fields::bank(bank, MEMORY_BANKS)?;
                self.erase(|slot| slot.0 == bank)?;
            }
            ("MQ", [_, _]) => {
                let number = fields::number(argument, 0..=89)?;
                self.erase(|other| other == (slot.0, number))?;
            }
            ("PP", []) => return say(format!("PP{}", slot_name(memory.priority))),
            ("PP", _) => memory.priority = memory.slot(argument)?,
            ("GD", []) => return say(format!("GD{:02}", memory.selected.len())),
            ("GD", b"%%") => memory.selected.clear(),
            ("GD", _) => {
                let last = memory.selected.len().checked_sub(1)?;
                memory.selected.remove(fields::number(argument, 0..=last)?);
            }
            ("PC", b"%%") => {
                let bank = memory.channels.range_mut((slot.0, 0)..(slot.0 + 1, 0));
                bank.for_each(|(_, channel)| channel.protected = false);
            }
            _ if self.mode == AorMode::Memory => return self.edit_recalled(name, argument),
            _ => return None,
        }
        DONE
    }

    fn edit_recalled(&mut self, name: &str, argument: &[u8]) -> AorAnswer {
        let (slot, is_protected) = (self.slot, self.is_protected(self.slot));
        let channel = self.memory.channels.get_mut(&slot)?;
        match (name, argument) {
            ("MP", []) => return say(format!("MP{}", u8::from(channel.pass))),
            ("PC", []) => return say(format!("PC{}", u8::from(channel.protected))),
            ("MP", _) => channel.pass = fields::switch(argument)?,
            ("PC", _) => channel.protected = fields::switch(argument)?,
            ("TM", _) if !is_protected => channel.text = fields::text(argument, 12)?,
            ("MQ", []) => self.erase(|other| other == slot)?,
            ("GA", _) => {
                let (is_on, selected) = (fields::switch(argument)?, &mut self.memory.selected);
                selected.retain(|&other| other != slot);
                if is_on {
                    (selected.len() < MOST_SELECTED).then(|| selected.push(slot))?;
                }
            }
            _ => return None,
        }
        DONE
    }

    fn write_channel(&mut self, argument: &[u8]) -> Option<()> {
        let (words, text) = fields::words_and_text(argument, b" TM");
        let (slot, words) = words.split_first()?;
        let slot = self
            .memory
            .slot(slot)
            .filter(|&it| !self.is_protected(it))?;
        let frequency = words.iter().find_map(|word| word.strip_prefix(b"RF"))?;
        let mut tuning = AorTuning::at(fields::frequency(frequency)?);
        let mut pass = false;
        for word in words {
            match word.split_at_checked(2)? {
                (b"MP", value) => pass = fields::switch(value)?,
                (name, value) => tuning.set(name, value)?,
            }
        }
        let channel = AorChannel::new(tuning, fields::text(text?, 12)?);
        self.memory
            .channels
            .insert(slot, AorChannel { pass, ..channel });
        Some(())
    }

    fn is_protected(&self, slot: Slot) -> bool {
        self.settings.get("WP") == 1
            || self.memory.banks[slot.0].protected
            || self
                .memory
                .channels
                .get(&slot)
                .is_some_and(|it| it.protected)
    }

    /// Erases all of the chosen channels, or none if one is protected.
    fn erase(&mut self, is_chosen: impl Fn(Slot) -> bool) -> Option<()> {
        let mut slots = self.memory.channels.keys();
        if slots.any(|&slot| is_chosen(slot) && self.is_protected(slot)) {
            return None;
        }
        self.memory.channels.retain(|&slot, _| !is_chosen(slot));
        self.memory.selected.retain(|&slot| !is_chosen(slot));
        if is_chosen(self.slot) && !self.is_on_vfo() {
            self.mode = AorMode::TwoVfos;
        }
        Some(())
    }

    pub fn banks(&mut self, name: &str, argument: &[u8]) -> AorAnswer {
        let (letter, value) = match argument {
            [] => return Some(self.list_banks(name, self.cursors.banks)),
            b"%%" => return Some(self.list_banks(name, 0)),
            [letter, value @ ..] => (*letter, value),
        };
        let index = fields::bank(letter, MEMORY_BANKS)?;
        let banks = &mut self.memory.banks;
        match (name, value) {
            ("MW", []) => {
                let show = |n: usize| format!("{}:{}", char::from(MEMORY_BANKS[n]), banks[n].width);
                return say(format!("MW {} {}", show(index), show(index ^ 1)));
            }
            ("MW", _) => {
                let width = fields::number(value, 10..=90).filter(|width| width % PAGE == 0)?;
                self.erase(|(bank, number)| {
                    (bank == index && number >= width)
                        || (bank == index ^ 1 && number >= 100 - width)
                })?;
                self.memory.banks[index].width = width;
                self.memory.banks[index ^ 1].width = 100 - width;
            }
            ("TB", []) => return say(format!("TB{}{}", char::from(letter), banks[index].text)),
            ("TB", _) => banks[index].text = fields::text(value, 8)?,
            (_, []) => {
                let pair = [index & !1, index | 1];
                return Some(pair.map(|index| self.show_bank(name, index)).into());
            }
            _ => banks[index].protected = fields::switch(value)?,
        }
        DONE
    }

    fn list_banks(&mut self, name: &str, first: usize) -> Vec<String> {
        self.cursors.banks = (first + PAGE) % MEMORY_BANKS.len();
        (first..first + PAGE)
            .map(|index| self.show_bank(name, index))
            .collect()
    }

    fn show_bank(&self, name: &str, index: usize) -> String {
        let (letter, bank) = (char::from(MEMORY_BANKS[index]), &self.memory.banks[index]);
        match name {
            "WM" => format!("WM {letter}{}", u8::from(bank.protected)),
            _ => format!("MW {letter}:{} TB{letter}{}", bank.width, bank.text),
        }
    }
}
