//! The controller's state, and how it works through a line.

use std::time::{Duration, Instant};

use super::memory::SrsMemory;
use super::syntax::{self, Level};

/// How long an unlock lasts, and a forced transmitter too.
pub const FIVE_MINUTES: Duration = Duration::from_mins(5);
pub const OK: &str = ":ok";
pub const PORTS_FITTED: u8 = 0x1f;

pub struct Controller {
    pub memory: SrsMemory,
    pub defaults: SrsMemory,
    /// The backup and the deep backup.
    pub backups: [SrsMemory; 2],
    /// Total, command time-out, interrupts off, power on, forced, watchdog.
    pub resets: [u32; 6],
    pub ram: Ram,
}

/// What a reset forgets. Each mask has a bit for each port.
#[derive(Default)]
pub struct Ram {
    pub unlock: Option<(Level, Instant)>,
    pub keyed_until: Option<Instant>,
    pub serial_options: usize,
    pub is_off: bool,
    pub unlinked: u8,
    pub carrier_only: u8,
    pub disabled: u8,
    pub super_disabled: u8,
    pub locked_out: u8,
    pub hertz: [usize; 8],
    pub is_setting_pot: bool,
    pub commands_run: u32,
}

/// What a line comes to.
#[derive(Default)]
pub struct MacroEffect {
    pub lines: Vec<String>,
    pub takes: Duration,
    pub ran_command: bool,
    pub resets: bool,
}

impl Controller {
    pub fn new(memory: SrsMemory) -> Self {
        let mut controller = Self {
            defaults: memory.clone(),
            backups: [memory.clone(), memory.clone()],
            memory,
            resets: [0; 6],
            ram: Ram::default(),
        };
        controller.reset(false);
        controller
    }

    pub fn reset(&mut self, is_forced: bool) {
        if !self.memory.is_valid {
            self.memory = self.defaults.clone();
        }
        self.resets[0] += 1;
        self.resets[if is_forced { 4 } else { 3 }] += 1;
        self.ram = Ram {
            serial_options: self.memory.serial_options,
            hertz: [146_520_000; 8],
            ..Ram::default()
        };
    }

    pub fn has_option(&self, bit: u8) -> bool {
        self.ram.serial_options >> bit & 1 == 1
    }

    /// Codes, macros and commands take effect as they are recognised. The first thing that is none
    /// of them ends the line.
    pub fn run_line(&mut self, now: Instant, mut line: &str) -> MacroEffect {
        let mut effect = MacroEffect::default();
        while !line.is_empty() && !effect.resets {
            match self.run_next(now, line, &mut effect) {
                Some(rest) => line = rest,
                None => break,
            }
        }
        effect
    }

    fn run_next<'a>(
        &mut self,
        now: Instant,
        line: &'a str,
        effect: &mut MacroEffect,
    ) -> Option<&'a str> {
        if self.ram.is_setting_pot {
            let (_keys, rest) = line.split_once(['D', 'd', '*'])?;
            self.ram.is_setting_pot = false;
            effect.lines.push(OK.into());
            return Some(rest);
        }
        if let Some(rest) = line.strip_prefix(['*', ' ', 'D', 'd']) {
            return Some(rest);
        }
        let level = match self.ram.unlock {
            Some((level, until)) if now < until => level,
            _ => Level::Locked,
        };
        if let Some((length, given)) = self.memory.code_in(line) {
            self.ram.unlock = Some((level.max(given), now + FIVE_MINUTES));
            effect.lines.extend(self.has_option(0).then(|| OK.into()));
            return Some(&line[length..]);
        }
        if let Some((length, found)) = self.memory.macro_in(line) {
            if !self.ram.is_off && (found.permission == 0 || level > Level::Locked) {
                self.run_macro(now, &found.body, effect);
            }
            return Some(&line[length..]);
        }
        let call = syntax::read(line)?;
        if level >= call.needs && (!self.ram.is_off || call.name == "003") {
            let reply = self.execute(now, &call, effect);
            effect.lines.extend(reply);
        }
        Some(call.rest)
    }

    /// A macro's commands need no unlock, and only the last is acknowledged.
    fn run_macro(&mut self, now: Instant, mut body: &str, effect: &mut MacroEffect) {
        let mut acknowledges = false;
        while let Some(call) = syntax::read(body.trim_start_matches([' ', 'D'])) {
            let reply = self.execute(now, &call, effect);
            acknowledges = reply.as_deref() == Some(OK) && call.name != "138";
            effect.lines.extend(reply.filter(|reply| reply != OK));
            body = call.rest;
        }
        effect.lines.extend(acknowledges.then(|| OK.into()));
    }
}
