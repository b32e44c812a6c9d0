//! What every device has around its protocol: a power switch, and the silence of a slow band change.

use std::collections::VecDeque;
use std::time::Instant;

use super::{Act, PanelError, Quirk, Quirks, Radio, SimOptions};

/// A device with its quirks. While it is silent it runs on, but both directions of its port wait.
pub struct Chassis {
    radio: Box<dyn Radio>,
    /// Only for a device that has no standby of its own.
    is_off: bool,
    silent_until: Option<Instant>,
    unheard: VecDeque<u8>,
    unsaid: Vec<u8>,
}

impl Chassis {
    pub fn new(
        mut radio: Box<dyn Radio>,
        possible: &'static [Quirk],
        options: &SimOptions,
        now: Instant,
    ) -> Self {
        if let Some(quirks) = radio.quirks() {
            *quirks = Quirks::new(possible, options, now);
        }
        Self {
            radio,
            is_off: false,
            silent_until: None,
            unheard: VecDeque::new(),
            unsaid: Vec::new(),
        }
    }

    /// Passes on what the device has said, unless it is silent or has just fallen so.
    fn speak(&mut self, now: Instant, output: &mut Vec<u8>) {
        let begun = (self.radio.quirks()).and_then(Quirks::take_silence);
        self.silent_until = begun.or(self.silent_until).filter(|&end| now < end);
        if self.silent_until.is_none() {
            output.append(&mut self.unsaid);
        }
    }

    fn listen(&mut self, now: Instant, output: &mut Vec<u8>) {
        self.speak(now, output);
        while self.silent_until.is_none() && !self.unheard.is_empty() {
            // Any byte may be the one that ends a retune.
            let may_stall =
                (self.radio.quirks()).is_some_and(|it| it.is_armed(Quirk::SlowBandChange));
            let count = if may_stall { 1 } else { self.unheard.len() };
            let bytes = &self.unheard.make_contiguous()[..count];
            self.radio.handle_bytes(now, bytes, &mut self.unsaid);
            self.unheard.drain(..count);
            self.speak(now, output);
        }
    }
}

impl Radio for Chassis {
    fn handle_bytes(&mut self, now: Instant, bytes: &[u8], output: &mut Vec<u8>) {
        if self.is_off {
            return;
        }
        if let Some(quirks) = self.radio.quirks() {
            quirks.arm_when_due(now);
        }
        self.unheard.extend(bytes);
        self.listen(now, output);
    }

    fn poll_deadline(&self) -> Option<Instant> {
        let own = self.radio.poll_deadline().filter(|_| !self.is_off);
        own.into_iter().chain(self.silent_until).min()
    }

    fn handle_deadline(&mut self, now: Instant, output: &mut Vec<u8>) {
        if !self.is_off {
            self.radio.handle_deadline(now, &mut self.unsaid);
            self.listen(now, output);
        }
    }

    fn handle_connect(&mut self) {
        self.unheard.clear();
        self.unsaid.clear();
        self.radio.handle_connect();
    }

    fn power_cycle(&mut self, now: Instant) {
        self.unheard.clear();
        self.unsaid.clear();
        (self.is_off, self.silent_until) = (false, None);
        if let Some(quirks) = self.radio.quirks() {
            quirks.end_spells();
        }
        self.radio.power_cycle(now);
    }

    fn operate(&mut self, now: Instant, act: &Act, output: &mut Vec<u8>) -> Result<(), PanelError> {
        self.handle_deadline(now, output);
        let outcome = match self.is_off {
            true => Err(PanelError::Off),
            false => self.radio.operate(now, act, &mut self.unsaid),
        };
        self.speak(now, output);
        match (act, outcome) {
            // A device with no standby leaves its switch to the chassis.
            (&Act::Power(is_on), Err(PanelError::Lacks | PanelError::Off)) => {
                if is_on == self.is_off {
                    self.power_cycle(now);
                    self.is_off = !is_on;
                }
                Ok(())
            }
            _ => outcome,
        }
    }

    fn quirks(&mut self) -> Option<&mut Quirks> {
        self.radio.quirks()
    }

    #[cfg(any(test, fuzzing))]
    fn is_keyed(&self) -> bool {
        self.radio.is_keyed()
    }

    #[cfg(any(test, fuzzing))]
    fn is_calling(&self) -> bool {
        self.radio.is_calling()
    }

    #[cfg(test)]
    fn selections(&self) -> Vec<(&'static str, String)> {
        self.radio.selections()
    }

    #[cfg(test)]
    fn activity(&self) -> super::Activity {
        self.radio.activity()
    }

    fn bits_per_byte(&self) -> u32 {
        self.radio.bits_per_byte()
    }

    fn backlog(&self) -> usize {
        self.unheard.len() + self.radio.backlog() + self.unsaid.len()
    }
}
