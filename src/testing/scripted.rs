//! A simulated CAT radio that answers chosen requests otherwise, and does not carry them out.

use std::sync::{Arc, Mutex};
use std::time::Instant;

use crate::sim::{Act, PanelError, Quirks, Radio};

/// Requests with their answers. Each serves once.
pub type Answers = Arc<Mutex<Vec<(&'static str, &'static str)>>>;

pub struct Scripted {
    radio: Box<dyn Radio>,
    script: Answers,
    pending: Vec<u8>,
}

impl Scripted {
    pub fn new(radio: Box<dyn Radio>, script: Answers) -> Self {
        Self {
            radio,
            script,
            pending: Vec::new(),
        }
    }
}

impl Radio for Scripted {
    fn handle_bytes(&mut self, now: Instant, bytes: &[u8], output: &mut Vec<u8>) {
        let mut script = self.script.lock().unwrap();
        if script.is_empty() && self.pending.is_empty() {
            return self.radio.handle_bytes(now, bytes, output);
        }
        for &byte in bytes {
            self.pending.push(byte);
            if byte == b';' {
                let request = std::mem::take(&mut self.pending);
                match script.iter().position(|it| it.0.as_bytes() == request) {
                    Some(place) => output.extend(script.remove(place).1.bytes()),
                    None => self.radio.handle_bytes(now, &request, output),
                }
            }
        }
    }

    fn poll_deadline(&self) -> Option<Instant> {
        self.radio.poll_deadline()
    }

    fn handle_deadline(&mut self, now: Instant, output: &mut Vec<u8>) {
        self.radio.handle_deadline(now, output);
    }

    fn handle_connect(&mut self) {
        self.radio.handle_connect();
    }

    fn power_cycle(&mut self, now: Instant) {
        self.radio.power_cycle(now);
    }

    fn operate(&mut self, now: Instant, act: &Act, output: &mut Vec<u8>) -> Result<(), PanelError> {
        self.radio.operate(now, act, output)
    }

    fn quirks(&mut self) -> Option<&mut Quirks> {
        self.radio.quirks()
    }

    fn is_keyed(&self) -> bool {
        self.radio.is_keyed()
    }

    fn is_calling(&self) -> bool {
        self.radio.is_calling()
    }

    fn selections(&self) -> Vec<(&'static str, String)> {
        self.radio.selections()
    }

    fn bits_per_byte(&self) -> u32 {
        self.radio.bits_per_byte()
    }

    fn backlog(&self) -> usize {
        self.radio.backlog()
    }
}
