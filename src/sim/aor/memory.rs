//! What the scanner keeps when it is switched off.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;

use super::fields::{self, MEMORY_BANKS, SEARCH_BANKS};

/// A memory bank's index, and a channel in it.
pub type Slot = (usize, usize);

/// The pass list of the VFO, which follows those of the search banks.
pub const VFO_PASSES: usize = SEARCH_BANKS.len();

const OFFSETS: usize = 48;

#[derive(Clone, Copy)]
pub struct AorTuning {
    pub frequency: u64,
    pub step: u64,
    pub auto: bool,
    pub mode: usize,
    pub attenuator: bool,
    /// A place in the table of offsets, and a sign or a space.
    pub offset: (usize, char),
}

impl AorTuning {
    pub fn at(frequency: u64) -> Self {
        let (step, mode) = match frequency / 1_000_000 {
            ..30 => (5_000, 2),
            76..108 => (100_000, 0),
            108..137 => (25_000, 2),
            _ => (12_500, 1),
        };
        Self {
            frequency,
            step,
            auto: true,
            mode,
            attenuator: false,
            offset: (0, '+'),
        }
    }

    /// Takes one field, such as `MD2`.
    pub fn set(&mut self, name: &[u8], value: &[u8]) -> Option<()> {
        match name {
            b"RF" => self.frequency = fields::frequency(value)?,
            b"ST" => self.step = fields::step(value).filter(|&step| step > 0)?,
            b"AU" => self.auto = fields::switch(value)?,
            b"MD" => self.mode = fields::number(value, 0..=8)?,
            b"AT" => self.attenuator = fields::switch(value)?,
            b"OF" => {
                let (index, sign) = match value {
                    [index @ .., sign @ (b'+' | b'-')] => (index, char::from(*sign)),
                    index => (index, ' '),
                };
                self.offset = (fields::number(index, 0..=OFFSETS - 1)?, sign);
            }
            _ => return None,
        }
        Some(())
    }

    pub fn show_mode(&self) -> String {
        format!("AU{} MD{}", u8::from(self.auto), self.mode)
    }
}

impl fmt::Display for AorTuning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (mode, attenuator) = (self.show_mode(), u8::from(self.attenuator));
        let (frequency, step) = (self.frequency, self.step);
        write!(f, "RF{frequency:010} ST{step:06} {mode} AT{attenuator}")
    }
}

pub struct AorChannel {
    pub tuning: AorTuning,
    pub text: String,
    pub pass: bool,
    pub protected: bool,
}

impl AorChannel {
    pub fn new(tuning: AorTuning, text: String) -> Self {
        Self {
            tuning,
            text,
            pass: false,
            protected: false,
        }
    }
}

pub struct Bank {
    pub width: usize,
    pub text: String,
    pub protected: bool,
}

pub struct Search {
    pub lower: u64,
    pub upper: u64,
    pub tuning: AorTuning,
    pub text: String,
}

pub struct AorMemory {
    pub banks: Vec<Bank>,
    pub channels: BTreeMap<Slot, AorChannel>,
    /// The channels of the select scan.
    pub selected: Vec<Slot>,
    pub priority: Slot,
    pub searches: BTreeMap<usize, Search>,
    pub passes: Vec<Vec<u64>>,
    /// `BM` or `BS`, the group, and a bank that is linked in it.
    pub links: BTreeSet<(&'static str, Option<usize>, u8)>,
    pub offsets: [u64; OFFSETS],
    /// Shown when the scanner is switched on.
    pub message: String,
    pub remote_id: usize,
}

impl AorMemory {
    /// Fifteen channels in bank A and ten in bank B, and two search banks.
    pub fn new() -> Self {
        let channel = |bank, number: usize, frequency, name: &str| {
            let text = format!("{name} {number}");
            (
                (bank, number),
                AorChannel::new(AorTuning::at(frequency), text),
            )
        };
        let a = (0..15).map(|n| match n % 5 {
            0 => channel(0, n, 101_100_000 + 200_000 * n as u64, "Broadcast"),
            _ => channel(0, n, 145_200_000 + 25_000 * n as u64, "Amateur"),
        });
        let b = (0..10).map(|n| channel(2, n, 118_100_000 + 50_000 * n as u64, "Air"));
        let search = |lower, upper, text: &str| Search {
            lower,
            upper,
            tuning: AorTuning::at(lower),
            text: text.into(),
        };
        let bank = |_| Bank {
            width: 50,
            text: String::new(),
            protected: false,
        };
        Self {
            banks: MEMORY_BANKS.iter().map(bank).collect(),
            channels: a.chain(b).collect(),
            selected: vec![(0, 0), (2, 0)],
            priority: (0, 0),
            searches: BTreeMap::from([
                (0, search(118_000_000, 136_975_000, "Air band")),
                (1, search(144_000_000, 146_000_000, "2 m")),
            ]),
            passes: vec![Vec::new(); VFO_PASSES + 1],
            links: BTreeSet::new(),
            remote_id: 0,
            message: "WELCOME".into(),
            offsets: std::array::from_fn(|n| 100_000 * n.saturating_sub(19) as u64),
        }
    }

    /// Reads `A07`.
    pub fn slot(&self, field: &[u8]) -> Option<Slot> {
        let (&letter, digits) = field.split_first().filter(|_| field.len() == 3)?;
        let bank = fields::bank(letter, MEMORY_BANKS)?;
        let last = self.banks[bank].width - 1;
        Some((bank, fields::number(digits, 0..=last)?))
    }

    pub fn show(&self, slot: Slot) -> String {
        let name = slot_name(slot);
        match self.channels.get(&slot) {
            Some(it) => format!(
                "MX{name} MP{} {} TM{}",
                u8::from(it.pass),
                it.tuning,
                it.text
            ),
            None => format!("MX{name} ---"),
        }
    }
}

pub fn slot_name((bank, number): Slot) -> String {
    format!("{}{number:02}", char::from(MEMORY_BANKS[bank]))
}
