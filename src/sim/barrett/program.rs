//! `P` and `T`: programming a channel for good, or until the next reset.

use std::ops::RangeInclusive;

use super::answer::{BarrettError, CommandResult, ok};
use super::fields::{self, leading_digits, letter};
use super::memory::{BarrettChannel, BarrettMemory};
use super::rig::Rig;

const RECEIVE_RANGE: RangeInclusive<u32> = 500_000..=30_000_000;
const TRANSMIT_RANGE: RangeInclusive<u32> = 1_600_000..=30_000_000;

#[derive(Clone, Copy)]
enum ScanChange {
    Keep,
    LeaveAll,
    Join(usize),
}

impl Rig {
    /// Changes nothing unless every field is good.
    pub fn program(&mut self, fields: &[u8], permanent: bool) -> CommandResult {
        // The manual's own example has a field in lower case.
        let fields = fields.to_ascii_uppercase();
        let (number, mut rest) = match &fields[..] {
            [] => return Err(BarrettError::Syntax),
            [b'C', rest @ ..] => {
                let (digits, rest) = leading_digits(rest);
                (fields::channel(digits)?, rest)
            }
            rest => (self.channel, rest),
        };
        let mut channel = self.memory.channel(number).unwrap_or(BarrettChannel::BLANK);
        if channel.ale {
            return Err(BarrettError::AleChannel);
        }
        let mut scan = ScanChange::Keep;
        while let [key, tail @ ..] = rest {
            let value;
            (value, rest) = match key {
                b'R' | b'T' | b'L' => leading_digits(tail),
                _ => tail.split_at_checked(1).ok_or(BarrettError::Syntax)?,
            };
            match key {
                b'R' => channel.receive = frequency(value, RECEIVE_RANGE)?,
                b'T' if value == b"00000000" => channel.transmit = 0,
                b'T' => channel.transmit = frequency(value, TRANSMIT_RANGE)?,
                b'Z' if value == b"Y" => channel.selcall = 'S',
                b'Z' => channel.selcall = letter(value, "NSWR")?,
                b'S' => scan = scan_change(value)?,
                b'H' => channel.power = letter(value, "HML")?,
                b'B' => channel.mode = letter(value, "LUAFC")?,
                b'L' => channel.label = self.label_number(value)?,
                b'A' => _ = letter(value, "12")?,
                _ => return Err(BarrettError::Syntax),
            }
        }
        for hertz in [&mut channel.receive, &mut channel.transmit] {
            *hertz -= u32::from(self.quirks.rounding((*hertz).into()));
        }
        if channel.receive == 0 {
            return Err(BarrettError::NoSuchChannel);
        }
        if !store(&mut self.memory, number, channel, scan) {
            return Err(BarrettError::ScanTableFull);
        }
        if permanent && !store(&mut self.saved_memory, number, channel, scan) {
            // Only temporary changes made room in the table, so the place in it is temporary too.
            store(&mut self.saved_memory, number, channel, ScanChange::Keep);
        }
        if number == self.channel && fields.contains(&b'B') {
            self.volatile.mode = None;
        }
        ok()
    }

    fn label_number(&self, digits: &[u8]) -> Result<usize, BarrettError> {
        let label = fields::fixed(digits, 3)? as usize;
        self.labels
            .get(label)
            .map(|_| label)
            .ok_or(BarrettError::BadLabel)
    }
}

/// Gives false, and stores nothing, if the scan table is full.
fn store(
    memory: &mut BarrettMemory,
    number: u32,
    channel: BarrettChannel,
    scan: ScanChange,
) -> bool {
    match scan {
        ScanChange::Join(table) if !memory.add_to_scan(table, number) => return false,
        ScanChange::Join(_) | ScanChange::Keep => {}
        ScanChange::LeaveAll => {
            for table in &mut memory.scan_tables {
                table.remove(&number);
            }
        }
    }
    memory.channels.insert(number, channel);
    true
}

/// Eight digits of hertz or, as in one of the manual's examples, a few of kilohertz.
fn frequency(digits: &[u8], range: RangeInclusive<u32>) -> Result<u32, BarrettError> {
    let hertz = match digits.len() {
        ..=5 => fields::number(digits, 0..=99_999)? * 1000,
        9.. => return Err(BarrettError::TooLong),
        _ => fields::fixed(digits, 8)?,
    };
    range
        .contains(&hertz)
        .then_some(hertz)
        .ok_or(BarrettError::BadFrequency)
}

fn scan_change(value: &[u8]) -> Result<ScanChange, BarrettError> {
    Ok(match value {
        b"N" => ScanChange::LeaveAll,
        b"Y" => ScanChange::Join(0),
        _ => ScanChange::Join(fields::number(value, 1..=8)? as usize - 1),
    })
}
