//! The serial port: one command at a time, program mode, and the power.

use std::collections::VecDeque;
use std::mem;
use std::time::{Duration, Instant};

use super::memory::UnidenMemory;
use super::receiver::UnidenReceiver;
use super::{UnidenAnswer, UnidenError, ok};
use crate::sim::quirks::Fate;
use crate::sim::{Act, PanelError, Quirk, Quirks, Radio, SimOptions};

const MAX_COMMAND: usize = 1024;
const BACKSPACE: u8 = 0x08;

pub struct UnidenPort {
    receiver: UnidenReceiver,
    memory: UnidenMemory,
    quirks: Quirks,
    state: UnidenPortState,
    /// Bytes that arrived while the memory was being cleared.
    waiting: VecDeque<u8>,
    command: Vec<u8>,
    clear_time: Duration,
    boot_time: Duration,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum UnidenPortState {
    Ready,
    Clearing { until: Instant },
    Booting { until: Instant },
}

impl UnidenPort {
    pub fn new(options: &SimOptions, now: Instant) -> Self {
        Self {
            receiver: UnidenReceiver::new(options, now),
            memory: UnidenMemory::stocked(),
            quirks: Quirks::default(),
            state: UnidenPortState::Ready,
            waiting: VecDeque::new(),
            command: Vec::new(),
            clear_time: options.call_time,
            boot_time: options.boot_time,
        }
    }

    fn read_commands(&mut self, now: Instant, output: &mut Vec<u8>) {
        while self.state == UnidenPortState::Ready
            && let Some(byte) = self.waiting.pop_front()
        {
            if byte == b'\r' {
                let command = mem::take(&mut self.command);
                let reply = match self.quirks.admit(now) {
                    Fate::Ignored => continue,
                    fate => self.reply_to(now, &command, fate),
                };
                if !matches!(self.state, UnidenPortState::Clearing { .. }) {
                    output.extend(reply);
                    output.push(b'\r');
                }
            } else if byte == BACKSPACE {
                self.command.pop();
            } else if self.command.len() <= MAX_COMMAND {
                self.command.push(byte);
            }
        }
    }

    fn reply_to(&mut self, now: Instant, command: &[u8], fate: Fate) -> Vec<u8> {
        if command.len() > MAX_COMMAND {
            return b"ORER".into();
        }
        let fields = Vec::from_iter(command.split(|&byte| byte == b','));
        let name = str::from_utf8(fields[0]).unwrap_or_default();
        let before = self.receiver.held_frequency();
        let answer = match fate {
            Fate::Run => self.run(now, name, &fields[1..]),
            _ => Some(Err(UnidenError::NotNow)),
        };
        if matches!(name, "QSH" | "QSC") && self.receiver.held_frequency() != before {
            self.quirks.retuned(now);
        }
        // `CLR` is answered when it has finished.
        let is_set = name != "CLR" && matches!(&answer, Some(Ok(rest)) if rest == b"OK");
        let rest = match answer {
            None => return b"ERR".into(),
            _ if is_set && self.quirks.strikes(Quirk::ErrorButRan) => b"ERR".into(),
            Some(Ok(rest)) => rest,
            Some(Err(UnidenError::Format)) => b"ERR".into(),
            Some(Err(UnidenError::NotNow)) => b"NG".into(),
        };
        [name.as_bytes(), b",", &rest].concat()
    }

    /// Gives `None` for a command that the scanner does not have.
    fn run(&mut self, now: Instant, name: &str, values: &[&[u8]]) -> Option<UnidenAnswer> {
        let is_memory = name == "CLR" || UnidenMemory::knows(name);
        Some(match (name, values) {
            _ if is_memory && !self.receiver.is_programming() => Err(UnidenError::NotNow),
            ("CLR", []) => {
                self.memory = UnidenMemory::default();
                let until = now + self.clear_time;
                self.state = UnidenPortState::Clearing { until };
                ok()
            }
            ("POF", []) => {
                self.power_cycle(now);
                ok()
            }
            ("CLR" | "POF", _) => Err(UnidenError::Format),
            _ if is_memory => self.memory.run(name, values),
            _ => return self.receiver.run(now, name, values, &self.memory),
        })
    }
}

impl Radio for UnidenPort {
    fn handle_bytes(&mut self, now: Instant, bytes: &[u8], output: &mut Vec<u8>) {
        self.handle_deadline(now, output);
        if !matches!(self.state, UnidenPortState::Booting { .. }) {
            self.waiting.extend(bytes);
            self.read_commands(now, output);
        }
    }

    fn poll_deadline(&self) -> Option<Instant> {
        match self.state {
            UnidenPortState::Ready => self.receiver.next_report(),
            UnidenPortState::Clearing { until } | UnidenPortState::Booting { until } => Some(until),
        }
    }

    fn handle_deadline(&mut self, now: Instant, output: &mut Vec<u8>) {
        if self.poll_deadline().is_none_or(|deadline| now < deadline) {
            return;
        }
        match mem::replace(&mut self.state, UnidenPortState::Ready) {
            UnidenPortState::Ready => {
                output.extend(format!("CSC,{}\r", self.receiver.sweep(now)).bytes())
            }
            UnidenPortState::Clearing { .. } => output.extend(b"CLR,OK\r"),
            UnidenPortState::Booting { .. } => {}
        }
        self.read_commands(now, output);
    }

    fn handle_connect(&mut self) {
        self.waiting.clear();
        self.command.clear();
    }

    #[cfg(test)]
    fn selections(&self) -> Vec<(&'static str, String)> {
        vec![("display", format!("{:?}", self.receiver.held_frequency()))]
    }

    fn operate(
        &mut self,
        now: Instant,
        act: &Act,
        _output: &mut Vec<u8>,
    ) -> Result<(), PanelError> {
        match (self.state, act) {
            (_, Act::Power(_)) => Err(PanelError::Lacks),
            (UnidenPortState::Booting { .. }, _) => Err(PanelError::Booting),
            _ => self.receiver.operate(now, act, &self.memory),
        }
    }

    fn quirks(&mut self) -> Option<&mut Quirks> {
        Some(&mut self.quirks)
    }

    fn power_cycle(&mut self, now: Instant) {
        self.handle_connect();
        self.receiver.restart(now);
        let until = now + self.boot_time;
        self.state = UnidenPortState::Booting { until };
    }

    fn backlog(&self) -> usize {
        self.waiting.len() + usize::from(matches!(self.state, UnidenPortState::Clearing { .. }))
    }
}
