//! The wire to the simulator, which delays what the radio says and shows the oracle everything.

use std::collections::VecDeque;
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use super::Sabotage;
use super::oracle::Oracle;
use crate::sim::{Act, PanelError, Quirks, Radio};

pub struct Tap {
    radio: Box<dyn Radio>,
    oracle: Arc<Mutex<Oracle>>,
    delay: Duration,
    on_the_way: VecDeque<(Instant, Vec<u8>)>,
    sabotage: Option<Sabotage>,
}

impl Tap {
    pub fn new(
        radio: Box<dyn Radio>,
        oracle: Arc<Mutex<Oracle>>,
        delay: Duration,
        sabotage: Option<Sabotage>,
    ) -> Self {
        Self {
            radio,
            oracle,
            delay,
            on_the_way: VecDeque::new(),
            sabotage,
        }
    }

    /// Follows each thing that the radio does.
    fn pass_on(&mut self, now: Instant, said: Vec<u8>, output: &mut Vec<u8>) {
        let (state, struck) = (self.radio.activity(), self.radio.take_struck());
        (self.oracle.lock().unwrap()).observe(now, state, &said, &struck);
        if !said.is_empty() {
            self.on_the_way.push_back((now + self.delay, said));
        }
        while self.on_the_way.front().is_some_and(|it| it.0 <= now) {
            output.extend(self.on_the_way.pop_front().unwrap().1);
        }
    }
}

impl Radio for Tap {
    fn handle_bytes(&mut self, now: Instant, bytes: &[u8], output: &mut Vec<u8>) {
        self.handle_deadline(now, output);
        let (command, mut said) = (String::from_utf8_lossy(bytes), Vec::new());
        let command = command.trim_matches(char::is_control);
        self.oracle.lock().unwrap().handle_write(now, command);
        self.radio.handle_bytes(now, bytes, &mut said);
        if self.sabotage == Some(Sabotage::HiddenMicrophone)
            && command == "IP"
            && !self.radio.is_keyed()
            && let Some(digit) = said.iter_mut().find(|it| **it == b'1')
        {
            *digit = b'0';
        }
        self.pass_on(now, said, output);
    }

    fn poll_deadline(&self) -> Option<Instant> {
        let arrival = self.on_the_way.front().map(|it| it.0);
        self.radio.poll_deadline().into_iter().chain(arrival).min()
    }

    fn handle_deadline(&mut self, now: Instant, output: &mut Vec<u8>) {
        let mut said = Vec::new();
        self.radio.handle_deadline(now, &mut said);
        self.pass_on(now, said, output);
    }

    fn handle_connect(&mut self) {
        self.radio.handle_connect();
    }

    fn power_cycle(&mut self, now: Instant) {
        self.radio.power_cycle(now);
    }

    /// An act that the radio refuses has not happened. Nor does the operator turn the dial on the air.
    fn operate(&mut self, now: Instant, act: &Act, output: &mut Vec<u8>) -> Result<(), PanelError> {
        self.handle_deadline(now, output);
        let mut said = Vec::new();
        let is_barred = matches!(act, Act::Channel(_)) && self.radio.activity().is_on_air;
        if !is_barred && self.radio.operate(now, act, &mut said).is_ok() {
            (self.oracle.lock().unwrap()).handle_act(now, act, self.radio.activity());
        }
        self.pass_on(now, said, output);
        Ok(())
    }

    fn quirks(&mut self) -> Option<&mut Quirks> {
        self.radio.quirks()
    }
}
