//! Several Harris RF-590A receivers on one line.

mod band;
mod execute;
mod message;
mod receiver;
mod reports;
#[cfg(test)]
mod tests;

use std::time::{Duration, Instant};

use self::receiver::{HarrisReceiver, status};
use super::quirks::Fate;
use super::{Act, Model, PanelError, Quirk, Quirks, Radio, SimOptions};

pub(super) const MODEL: Model = Model {
    name: "harris-rf590",
    examples: &[
        ("$1 G", "read everything about receiver 1"),
        ("$2 F10.4 D7 TFD", "tune receiver 2, and read it back"),
        ("$1 TFD", "see that receiver 1 has not moved"),
        ("$4 TF", "ask a receiver that is not there"),
    ],
    reports_on: None,
    quirks: &[
        Quirk::BusyAfterBandChange,
        Quirk::Deaf,
        Quirk::ErrorButRan,
        Quirk::Rounding,
        Quirk::SlowBandChange,
    ],
    panel: &["channel", "frequency", "scan", "power"],
    build: |options, now| Box::new(Bus::new(options, now)),
};

/// Each receiver's address, and whether it has the 2-ISB and FSK options.
const RECEIVERS: [(u8, bool); 4] = [(1, true), (2, true), (3, false), (9, true)];
/// The size of a receiver's input buffer, which the manual does not give.
const BUFFER: usize = 256;

struct Bus {
    receivers: Vec<HarrisReceiver>,
    /// The list after the last `$`.
    addressed: Vec<u32>,
    quirks: Quirks,
    message: Vec<u8>,
    has_overflowed: bool,
    boot_time: Duration,
    ready_at: Instant,
}

impl Bus {
    fn new(options: &SimOptions, now: Instant) -> Self {
        let build =
            |(address, has_options)| HarrisReceiver::new(address, has_options, options, now);
        Self {
            receivers: RECEIVERS.map(build).into(),
            addressed: Vec::new(),
            quirks: Quirks::default(),
            message: Vec::new(),
            has_overflowed: false,
            boot_time: options.boot_time,
            ready_at: now,
        }
    }

    fn end_message(&mut self, now: Instant, output: &mut Vec<u8>) {
        let message = std::mem::take(&mut self.message);
        let has_overflowed = std::mem::take(&mut self.has_overflowed);
        let fate = self.quirks.admit(now);
        if fate == Fate::Ignored {
            return;
        }
        let (addresses, commands) = message::split_address(&message);
        if let Some(addresses) = addresses {
            self.addressed = addresses;
        }
        let is_addressed = |it: &&mut HarrisReceiver| self.addressed.contains(&it.address.into());
        for receiver in self.receivers.iter_mut().filter(is_addressed) {
            receiver.advance(now);
            if has_overflowed {
                receiver.errors |= status::OVERFLOW;
            } else if let Some(reports) = run(receiver, &mut self.quirks, fate, now, commands)
                && self.addressed.len() == 1
            {
                output.extend(format!("{reports}S{}\r", receiver.take_status()).bytes());
            }
        }
    }
}

/// Gives the reports, if any was asked for. An error shows in the status that ends the next report.
fn run(
    receiver: &mut HarrisReceiver,
    quirks: &mut Quirks,
    fate: Fate,
    now: Instant,
    commands: &[u8],
) -> Option<String> {
    if fate == Fate::Refused {
        receiver.errors |= status::OPERATIONAL;
        // A copy runs the message, to learn whether it asks for a report.
        return receiver
            .clone()
            .execute(now, commands)
            .map(|_| String::new());
    }
    let before = receiver.tuning.hertz;
    let reports = receiver.execute(now, commands);
    let hertz = &mut receiver.tuning.hertz;
    if *hertz != before {
        *hertz -= u32::from(quirks.rounding((*hertz).into()));
        quirks.retuned(now);
    }
    let is_set = commands.first().is_some_and(|it| !b"GHSTX".contains(it));
    if is_set && quirks.strikes(Quirk::ErrorButRan) {
        receiver.errors |= status::OPERATIONAL;
    }
    reports
}

impl Radio for Bus {
    fn handle_bytes(&mut self, now: Instant, bytes: &[u8], output: &mut Vec<u8>) {
        if now < self.ready_at {
            return;
        }
        // The line has seven data bits.
        for byte in bytes.iter().map(|byte| byte & 0x7f) {
            match byte {
                b'\r' => self.end_message(now, output),
                _ if !byte.is_ascii_graphic() => {}
                _ if self.message.len() == BUFFER => self.has_overflowed = true,
                _ => self.message.push(byte.to_ascii_uppercase()),
            }
        }
    }

    /// A receiver never speaks unasked, so each catches up with time when it is next addressed.
    fn poll_deadline(&self) -> Option<Instant> {
        None
    }

    fn handle_deadline(&mut self, _now: Instant, _output: &mut Vec<u8>) {}

    fn handle_connect(&mut self) {
        self.message.clear();
        self.has_overflowed = false;
    }

    #[cfg(test)]
    fn selections(&self) -> Vec<(&'static str, String)> {
        let named = ["1", "2", "3", "9"].into_iter().zip(&self.receivers);
        let at_rest =
            named.filter(|(_, it)| !matches!(it.state, receiver::HarrisState::Scan { .. }));
        at_rest
            .map(|(name, it)| (name, it.tuning.hertz.to_string()))
            .collect()
    }

    /// The panel is receiver 1's, and the switch is the whole rack's.
    fn operate(
        &mut self,
        now: Instant,
        act: &Act,
        _output: &mut Vec<u8>,
    ) -> Result<(), PanelError> {
        if now < self.ready_at && !matches!(act, Act::Power(_)) {
            return Err(PanelError::Booting);
        }
        self.receivers[0].operate(now, act)
    }

    fn quirks(&mut self) -> Option<&mut Quirks> {
        Some(&mut self.quirks)
    }

    fn power_cycle(&mut self, now: Instant) {
        self.handle_connect();
        self.addressed.clear();
        self.ready_at = now + self.boot_time;
        self.receivers
            .iter_mut()
            .for_each(HarrisReceiver::power_cycle);
    }
}
