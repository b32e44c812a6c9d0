//! The control port: command buffering, framing, the password and restarts.

use std::collections::VecDeque;
use std::mem;
use std::time::{Duration, Instant};

use super::answer::{BarrettAnswer, BarrettError, CommandResult, ok};
use super::rig::{Rig, Rs232Out};
use crate::secret::Secret;
use crate::sim::panel::{Act, PanelError};
use crate::sim::quirks::Fate;
use crate::sim::{Quirk, Quirks, Radio, SimOptions};

const XON: u8 = 0x11;
const XOFF: u8 = 0x13;
const CTRL_U: u8 = 0x15;
const MAX_COMMAND: usize = 256;

pub struct BarrettPort {
    rig: Rig,
    state: BarrettPortState,
    /// Bytes that arrived during a call.
    waiting: VecDeque<u8>,
    command: Vec<u8>,
    password: Option<Secret>,
    locked: bool,
    boot_time: Duration,
}

enum BarrettPortState {
    Ready,
    /// A frame is open, and `reply` will finish it.
    Calling {
        until: Instant,
        reply: Vec<u8>,
    },
    Booting {
        until: Instant,
    },
}

impl BarrettPort {
    pub fn new(options: &SimOptions, now: Instant) -> Self {
        Self {
            rig: Rig::new(options, now),
            state: BarrettPortState::Ready,
            waiting: VecDeque::new(),
            command: Vec::new(),
            password: options.password.clone(),
            locked: options.password.is_some(),
            boot_time: options.boot_time,
        }
    }

    fn read_commands(&mut self, output: &mut Vec<u8>) {
        while matches!(self.state, BarrettPortState::Ready)
            && let Some(byte) = self.waiting.pop_front()
        {
            match byte {
                b'\r' => {
                    let command = mem::take(&mut self.command);
                    if let Some(outcome) = self.run(&command) {
                        self.answer(outcome, output);
                    }
                }
                b'\n' | 0 => {}
                CTRL_U => self.command.clear(),
                // One byte too many is kept, as the mark of a command that is too long.
                _ if self.command.len() > MAX_COMMAND => {}
                _ => self.command.push(byte),
            }
        }
    }

    /// Gives `None` for a command that is ignored.
    fn run(&mut self, command: &[u8]) -> Option<CommandResult> {
        let fate = self.rig.quirks.admit(self.rig.now);
        if fate == Fate::Ignored {
            return None;
        }
        Some(match command.strip_prefix(b"UNLOCK") {
            Some(guess) => self.unlock(guess),
            None if self.locked => Err(BarrettError::Locked),
            None if self.rig.rs232_out == Rs232Out::Off && command != b"XOY" => return None,
            None if fate == Fate::Refused => Err(BarrettError::Busy),
            None if command.is_empty() => ok(),
            None if command.len() > MAX_COMMAND => Err(BarrettError::TooLong),
            None => self.run_with_quirks(command),
        })
    }

    fn run_with_quirks(&mut self, command: &[u8]) -> CommandResult {
        let rig = &mut self.rig;
        if matches!(command, [b'X', b'C', ..] | [b'P' | b'T', ..]) && rig.quirks.blocks_retune() {
            return Err(BarrettError::Busy);
        }
        let (frequencies, was_keyed) = (rig.frequencies(), rig.volatile.keyed);
        let answer = rig.run(command)?;
        if rig.frequencies() != frequencies {
            rig.quirks.retuned(rig.now);
        }
        if was_keyed && !rig.volatile.keyed {
            rig.quirks.unkeyed(rig.now);
        }
        let is_set = matches!(&answer, BarrettAnswer::Now(reply) if reply == b"OK");
        match is_set && rig.quirks.strikes(Quirk::ErrorButRan) {
            true => Err(BarrettError::Syntax),
            false => Ok(answer),
        }
    }

    fn unlock(&mut self, guess: &[u8]) -> CommandResult {
        if self
            .password
            .as_ref()
            .is_some_and(|password| !password.matches(guess))
        {
            return Err(BarrettError::Locked);
        }
        self.locked = false;
        ok()
    }

    fn answer(&mut self, outcome: CommandResult, output: &mut Vec<u8>) {
        match outcome.unwrap_or_else(|fault| BarrettAnswer::Now(fault.to_string().into())) {
            BarrettAnswer::Now(reply) => {
                output.push(XOFF);
                self.finish_frame(&reply, output);
            }
            BarrettAnswer::Unopened(reply) => self.finish_frame(&reply, output),
            BarrettAnswer::AfterCall(reply) => {
                output.push(XOFF);
                let until = self.rig.now + self.rig.call_time;
                self.state = BarrettPortState::Calling { until, reply };
            }
            BarrettAnswer::Reset => self.power_cycle(self.rig.now),
        }
    }

    /// Bare indications that a command caused go inside its frame; framed ones follow it.
    fn finish_frame(&mut self, reply: &[u8], output: &mut Vec<u8>) {
        write_line(reply, output);
        for indication in self
            .rig
            .outbox
            .extract_if(.., |indication| !indication.framed)
        {
            if !self.locked {
                write_line(indication.text.as_bytes(), output);
            }
        }
        output.push(XON);
        self.send_indications(output);
    }

    fn send_indications(&mut self, output: &mut Vec<u8>) {
        for indication in self.rig.outbox.drain(..).filter(|_| !self.locked) {
            output.extend(indication.framed.then_some(XOFF));
            write_line(indication.text.as_bytes(), output);
            output.extend(indication.framed.then_some(XON));
        }
    }
}

fn write_line(text: &[u8], output: &mut Vec<u8>) {
    output.extend_from_slice(text);
    output.extend_from_slice(b"\r\n");
}

impl Radio for BarrettPort {
    fn handle_bytes(&mut self, now: Instant, bytes: &[u8], output: &mut Vec<u8>) {
        self.handle_deadline(now, output);
        if !matches!(self.state, BarrettPortState::Booting { .. }) {
            self.waiting.extend(bytes);
            self.read_commands(output);
        }
        let mut lines = self
            .waiting
            .make_contiguous()
            .split_inclusive(|&byte| byte == b'\r');
        if let BarrettPortState::Calling { until, reply } = &mut self.state
            && lines.any(|line| line.trim_ascii_start() == b"XZX\r")
        {
            (*until, *reply) = (now, BarrettError::NoResponse.to_string().into());
            self.handle_deadline(now, output);
        }
    }

    fn poll_deadline(&self) -> Option<Instant> {
        match self.state {
            BarrettPortState::Ready => self.rig.deadline(),
            BarrettPortState::Calling { until, .. } | BarrettPortState::Booting { until } => {
                Some(until)
            }
        }
    }

    fn handle_deadline(&mut self, now: Instant, output: &mut Vec<u8>) {
        self.rig.now = now;
        if self.poll_deadline().is_none_or(|deadline| now < deadline) {
            return;
        }
        if let BarrettPortState::Calling { reply, .. } =
            mem::replace(&mut self.state, BarrettPortState::Ready)
        {
            self.finish_frame(&reply, output);
        }
        self.rig.advance();
        self.send_indications(output);
        self.read_commands(output);
    }

    fn handle_connect(&mut self) {
        self.waiting.clear();
        self.command.clear();
        self.locked = self.password.is_some();
    }

    fn power_cycle(&mut self, now: Instant) {
        self.handle_connect();
        self.rig.reset();
        self.rig.outbox.clear();
        self.state = BarrettPortState::Booting {
            until: now + self.boot_time,
        };
    }

    fn operate(&mut self, now: Instant, act: &Act, output: &mut Vec<u8>) -> Result<(), PanelError> {
        self.rig.now = now;
        match (&self.state, act) {
            (_, Act::Power(_)) => Err(PanelError::Lacks),
            (BarrettPortState::Booting { .. }, _) => Err(PanelError::Booting),
            // What it has to say waits for the end of the open frame.
            (BarrettPortState::Calling { .. }, _) => self.rig.operate(act, true),
            (BarrettPortState::Ready, _) => {
                self.rig.operate(act, false)?;
                self.send_indications(output);
                Ok(())
            }
        }
    }

    fn quirks(&mut self) -> Option<&mut Quirks> {
        Some(&mut self.rig.quirks)
    }

    #[cfg(any(test, fuzzing))]
    fn is_keyed(&self) -> bool {
        self.rig.is_keyed_by_command()
    }

    #[cfg(any(test, fuzzing))]
    fn is_calling(&self) -> bool {
        self.rig.ale.as_ref().is_some_and(|ale| ale.is_calling())
    }

    #[cfg(test)]
    fn selections(&self) -> Vec<(&'static str, String)> {
        let rig = &self.rig;
        let mode = rig.volatile.mode.unwrap_or(rig.current().mode);
        vec![
            ("channel", rig.channel.to_string()),
            ("mode", mode.to_string()),
            ("scan table", (rig.scan.table + 1).to_string()),
            ("receive frequency", rig.current().receive.to_string()),
            ("transmit frequency", rig.current().transmit.to_string()),
        ]
    }

    #[cfg(test)]
    fn activity(&self) -> crate::sim::Activity {
        let rig = &self.rig;
        let is_in_frame = matches!(self.state, BarrettPortState::Calling { .. });
        crate::sim::Activity {
            channel: rig.channel,
            is_scanning: rig.scan.is_running(),
            is_dwelling: !rig.scan.is_running() && rig.scan.deadline().is_some(),
            is_scan_table_empty: rig.memory.scan_tables[rig.scan.table].is_empty(),
            is_microphone_keyed: rig.volatile.microphone,
            is_on_air: is_in_frame || self.is_keyed() || self.is_calling(),
            is_linked: rig.ale.as_ref().is_some_and(|ale| ale.is_linked()),
        }
    }

    fn backlog(&self) -> usize {
        self.waiting.len() + usize::from(matches!(self.state, BarrettPortState::Calling { .. }))
    }
}
