//! Channels and scan tables, and what they hold in a new transceiver.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::RangeInclusive;

use super::answer::BarrettError;

pub const SCAN_TABLES: usize = 8;
const SCAN_TABLE_SIZE: usize = 30;

/// The channels that belong to ALE, where it is fitted.
pub const ALE_CHANNELS: RangeInclusive<u32> = 9901..=9903;

/// Hamlib tunes by reprogramming these, and expects them to exist.
const HAMLIB_CHANNELS: RangeInclusive<u32> = 9990..=9999;

pub const LABELS: [&str; 7] = [
    "PRIVATE",
    "BASE",
    "MOBILE",
    "MARINE",
    "LOCAL",
    "TIME SIGNAL",
    "ALE",
];

#[derive(Clone, Copy)]
pub struct BarrettChannel {
    pub receive: u32,
    /// Zero on a channel that only listens.
    pub transmit: u32,
    pub mode: char,
    pub power: char,
    pub selcall: char,
    pub label: usize,
    pub ale: bool,
}

impl BarrettChannel {
    pub const BLANK: Self = Self::new(0, 0, 0);

    const fn new(receive: u32, transmit: u32, label: usize) -> Self {
        Self {
            receive,
            transmit,
            mode: 'U',
            power: 'H',
            selcall: 'S',
            label,
            ale: false,
        }
    }

    const fn simplex(frequency: u32, label: usize) -> Self {
        Self::new(frequency, frequency, label)
    }

    /// The form that every listing of channels starts with.
    pub fn describe(&self, number: u32) -> String {
        format!("{number:04}{:08}{:08}", self.receive, self.transmit)
    }
}

#[derive(Clone, Default)]
pub struct BarrettMemory {
    pub channels: BTreeMap<u32, BarrettChannel>,
    pub scan_tables: [BTreeSet<u32>; SCAN_TABLES],
}

impl BarrettMemory {
    /// The stock channels, with 1 to `numbered` on frequencies that follow from their numbers.
    pub fn preprogrammed(numbered: u16, ale: bool) -> Self {
        let mut channels = BTreeMap::from([
            (1, BarrettChannel::simplex(6_850_000, 1)),
            (2, BarrettChannel::simplex(8_022_000, 1)),
            (3, BarrettChannel::simplex(11_612_000, 2)),
            (4, BarrettChannel::simplex(14_977_000, 2)),
            (5, BarrettChannel::new(13_077_000, 12_230_000, 3)),
            (
                6,
                BarrettChannel {
                    selcall: 'N',
                    ..BarrettChannel::simplex(8_176_000, 3)
                },
            ),
            (
                7,
                BarrettChannel {
                    power: 'L',
                    ..BarrettChannel::simplex(3_995_000, 4)
                },
            ),
            (
                8,
                BarrettChannel {
                    mode: 'A',
                    selcall: 'N',
                    ..BarrettChannel::new(10_000_000, 0, 5)
                },
            ),
            (103, BarrettChannel::simplex(5_940_000, 0)),
            (
                104,
                BarrettChannel {
                    selcall: 'R',
                    ..BarrettChannel::new(3_776_000, 6_850_000, 0)
                },
            ),
        ]);
        channels
            .extend(HAMLIB_CHANNELS.map(|number| (number, BarrettChannel::simplex(7_100_000, 0))));
        if ale {
            for (number, hertz) in ALE_CHANNELS.zip([5_357_000, 10_145_500, 18_106_000]) {
                channels.insert(
                    number,
                    BarrettChannel {
                        ale,
                        ..BarrettChannel::simplex(hertz, 6)
                    },
                );
            }
        }
        for number in 1..=u32::from(numbered).min(9999) {
            let channel = channels.entry(number).or_insert(BarrettChannel::BLANK);
            channel.receive = 2_000_000 + 2_500 * number;
            channel.transmit = channel.receive + 1_000;
        }
        let mut memory = Self {
            channels,
            ..Self::default()
        };
        memory.scan_tables[0].extend(1..=4);
        memory.scan_tables[1].extend([103, 104]);
        memory
    }

    pub fn channel(&self, number: u32) -> Result<BarrettChannel, BarrettError> {
        self.channels
            .get(&number)
            .copied()
            .ok_or(BarrettError::NoSuchChannel)
    }

    /// Whether the channel is in the table afterwards.
    pub fn add_to_scan(&mut self, table: usize, number: u32) -> bool {
        let table = &mut self.scan_tables[table];
        table.contains(&number) || (table.len() < SCAN_TABLE_SIZE && table.insert(number))
    }

    /// Whether the channel was in the table.
    pub fn remove_from_scan(&mut self, table: usize, number: u32) -> bool {
        self.scan_tables[table].remove(&number)
    }

    /// Erases all but the ALE channels.
    pub fn erase(&mut self) {
        self.channels.retain(|_, channel| channel.ale);
        for table in &mut self.scan_tables {
            table.retain(|number| self.channels.contains_key(number));
        }
    }
}
