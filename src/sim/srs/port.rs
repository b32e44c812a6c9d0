//! The serial port: lines in; replies and reports out.

use std::collections::VecDeque;
use std::time::{Duration, Instant};

use super::controller::{Controller, FIVE_MINUTES, MacroEffect, PORTS_FITTED};
use super::memory::SrsMemory;
use super::syntax;
use crate::sim::quirks::Fate;
use crate::sim::{Act, PanelError, Quirks, Radio, SimOptions};

const MAX_INPUT: usize = 4096;
const LINK_REPORT_INTERVAL: Duration = Duration::from_secs(100);
/// How long a whole command waits for a line ending.
const ENDING_WAIT: Duration = Duration::from_millis(50);
const DTMF_BIT: u8 = 2;
const ACTIVITY_BIT: u8 = 3;
const LINKS_BIT: u8 = 4;

pub struct SrsPort {
    controller: Controller,
    quirks: Quirks,
    input: VecDeque<u8>,
    /// A command that is still running, and when it ends.
    running: Option<(Instant, MacroEffect)>,
    /// When the input is next looked at for a command without an ending.
    idle_at: Option<Instant>,
    awake_at: Instant,
    boot_time: Duration,
    next_link_report: Instant,
    /// The ports that hear a signal.
    carriers: u8,
    /// The mean gap between events on the air, and the time of the next.
    traffic: Option<(Duration, Instant)>,
    rng: fastrand::Rng,
}

impl SrsPort {
    pub fn new(options: &SimOptions, now: Instant) -> Self {
        let password = options.password.as_ref().map(|it| it.expose());
        let password = password.filter(|code| code.iter().all(u8::is_ascii_digit));
        let code = String::from_utf8_lossy(password.unwrap_or(b"123456")).into_owned();
        let reports = 1 << DTMF_BIT | 1 << ACTIVITY_BIT | 1 << LINKS_BIT;
        let memory = SrsMemory::new(code, if options.indications { reports } else { 0 });
        let mut controller = Controller::new(memory);
        controller.ram.keyed_until = options.keyed.then_some(now + FIVE_MINUTES);
        Self {
            controller,
            quirks: Quirks::default(),
            input: VecDeque::new(),
            running: None,
            idle_at: None,
            awake_at: now,
            boot_time: options.boot_time,
            next_link_report: now + LINK_REPORT_INTERVAL,
            carriers: 0,
            traffic: options.traffic.map(|gap| (gap, now + gap)),
            rng: fastrand::Rng::with_seed(options.seed),
        }
    }

    fn work(&mut self, now: Instant, output: &mut Vec<u8>) {
        loop {
            if let Some((_, effect)) = self.running.take_if(|(until, _)| *until <= now) {
                self.finish(now, &effect, output);
            }
            let end = self
                .input
                .iter()
                .position(|byte| matches!(byte, b'\r' | b'\n'));
            let Some(end) = end.filter(|_| self.running.is_none()) else {
                return;
            };
            let keys = self.input.drain(..=end).map(char::from);
            let line: String = keys.filter(|key| !key.is_control()).collect();
            if !line.is_empty() && self.quirks.admit(now) != Fate::Run {
                continue;
            }
            let before = self.controller.ram.hertz;
            let effect = self.controller.run_line(now, &line);
            for (hertz, before) in self.controller.ram.hertz.iter_mut().zip(before) {
                if *hertz != before {
                    *hertz -= usize::from(self.quirks.rounding(*hertz as u64));
                    self.quirks.retuned(now);
                }
            }
            self.running = Some((now + effect.takes, effect));
        }
    }

    fn finish(&mut self, now: Instant, effect: &MacroEffect, output: &mut Vec<u8>) {
        effect.lines.iter().for_each(|line| say(line, output));
        if effect.resets {
            self.restart(now, true);
        } else if effect.ran_command {
            self.report_links(now, output);
        }
    }

    fn restart(&mut self, now: Instant, is_forced: bool) {
        self.controller.reset(is_forced);
        self.input.clear();
        self.running = None;
        self.awake_at = now + self.boot_time;
    }

    fn report(&self, now: Instant, bit: u8, report: &str, output: &mut Vec<u8>) {
        if self.awake_at <= now && self.controller.has_option(bit) {
            say(report, output);
        }
    }

    fn report_links(&self, now: Instant, output: &mut Vec<u8>) {
        let ram = &self.controller.ram;
        let (linked, disabled) = (PORTS_FITTED & !ram.unlinked, ram.disabled);
        let report = format!("{{{linked:02x} 01 {disabled:02x} 00 00 {PORTS_FITTED:02x}}}");
        self.report(now, LINKS_BIT, &report, output);
    }

    /// A station presses a key, comes up or drops.
    fn hear_something(&mut self, now: Instant, output: &mut Vec<u8>) {
        let port = self.rng.u8(..5);
        if self.carriers >> port & 1 == 1 && self.rng.bool() {
            let key = char::from(b"0123456789ABCD*#"[self.rng.usize(..16)]);
            return self.hear_key(now, port, key, output);
        }
        self.toggle_carrier(now, port, output);
    }

    fn hear_key(&self, now: Instant, port: u8, key: char, output: &mut Vec<u8>) {
        self.report(now, DTMF_BIT, &format!("<{port}:{key}>"), output);
    }

    fn toggle_carrier(&mut self, now: Instant, port: u8, output: &mut Vec<u8>) {
        self.carriers ^= 1 << port;
        let heard = self.carriers;
        let sending = if heard == 0 {
            0
        } else {
            PORTS_FITTED & !self.controller.ram.unlinked
        };
        let report = format!("[{heard:02x} {heard:02x} {heard:02x} 00 {sending:02x}]");
        self.report(now, ACTIVITY_BIT, &report, output);
    }
}

impl Radio for SrsPort {
    fn handle_bytes(&mut self, now: Instant, bytes: &[u8], output: &mut Vec<u8>) {
        for byte in bytes.iter().map(|byte| byte & 0x7f) {
            if now < self.awake_at {
                return;
            }
            let is_ending = matches!(byte, b'\r' | b'\n');
            if self.input.len() < MAX_INPUT || is_ending && self.running.is_none() {
                self.input.push_back(byte);
            }
            self.idle_at = (!is_ending).then_some(now + ENDING_WAIT);
            if is_ending {
                self.work(now, output);
            }
        }
    }

    fn poll_deadline(&self) -> Option<Instant> {
        let deadlines = [
            self.running.as_ref().map(|(until, _)| *until),
            self.idle_at,
            self.controller.ram.keyed_until,
            self.traffic.map(|(_, next)| next),
            Some(self.next_link_report),
        ];
        deadlines.into_iter().flatten().min()
    }

    fn handle_deadline(&mut self, now: Instant, output: &mut Vec<u8>) {
        self.controller
            .ram
            .keyed_until
            .take_if(|until| *until <= now);
        if self.idle_at.take_if(|at| *at <= now).is_some() {
            let keys = String::from_iter(self.input.iter().copied().map(char::from));
            let last_line = keys.rsplit(['\r', '\n']).next();
            if last_line.is_some_and(syntax::is_finished) {
                self.input.push_back(b'\r');
            }
        }
        self.work(now, output);
        if self.next_link_report <= now {
            self.next_link_report = now + LINK_REPORT_INTERVAL;
            self.report_links(now, output);
        }
        if let Some((gap, _)) = self.traffic.filter(|(_, next)| *next <= now) {
            self.traffic = Some((gap, now + gap.mul_f64(0.5 + self.rng.f64())));
            self.hear_something(now, output);
        }
    }

    /// The unlock stays: a serial port cannot tell one program from the next.
    fn handle_connect(&mut self) {
        self.input.clear();
    }

    fn operate(&mut self, now: Instant, act: &Act, output: &mut Vec<u8>) -> Result<(), PanelError> {
        let has = |mask: u8, port: u8| mask.checked_shr(port.into()).is_some_and(|it| it & 1 == 1);
        match *act {
            Act::Carrier { .. } | Act::Dtmf { .. } if now < self.awake_at => {
                return Err(PanelError::Booting);
            }
            Act::Carrier { port, .. } | Act::Dtmf { port, .. } if !has(PORTS_FITTED, port) => {
                return Err(PanelError::Refused("only ports 0 to 4 are fitted"));
            }
            Act::Carrier { port, is_on } if is_on == has(self.carriers, port) => {}
            Act::Carrier { port, .. } => self.toggle_carrier(now, port, output),
            Act::Dtmf { port, ref keys } => {
                (keys.chars()).for_each(|key| self.hear_key(now, port, key, output));
            }
            _ => return Err(PanelError::Lacks),
        }
        Ok(())
    }

    fn quirks(&mut self) -> Option<&mut Quirks> {
        Some(&mut self.quirks)
    }

    fn power_cycle(&mut self, now: Instant) {
        self.restart(now, false);
    }

    #[cfg(any(test, fuzzing))]
    fn is_keyed(&self) -> bool {
        self.controller.ram.keyed_until.is_some()
    }

    fn backlog(&self) -> usize {
        self.running.as_ref().map_or(0, |_| self.input.len() + 1)
    }
}

fn say(line: &str, output: &mut Vec<u8>) {
    output.extend(line.bytes().chain(*b"\r\n"));
}
