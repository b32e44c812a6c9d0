//! The serial port and the passage of time: flow control, slow commands, scanning and traffic.

use std::collections::VecDeque;
use std::time::{Duration, Instant};

use fastrand::Rng;

use super::AorAnswer;
use super::fields::COVERAGE;
use super::receiver::{AorMode, AorReceiver, Cursors};
use crate::sim::quirks::Fate;
use crate::sim::{Act, PanelError, Quirk, Quirks, Radio, SimOptions};

const XON: u8 = 0x11;
const XOFF: u8 = 0x13;
const LONGEST_LINE: usize = 128;
/// How many commands, and bytes of reports, can wait while the controller has said XOFF.
const MOST_HELD: usize = 4096;
const SCAN_STEP: Duration = Duration::from_millis(500);
/// How often `LC2` repeats its report.
const REPEAT: Duration = Duration::from_millis(100);

pub struct AorPort {
    receiver: AorReceiver,
    options: SimOptions,
    quirks: Quirks,
    rng: Rng,
    line: Vec<u8>,
    commands: VecDeque<Vec<u8>>,
    unsent: Vec<u8>,
    /// The controller has sent XOFF.
    is_paused: bool,
    state: AorPortState,
    next_step: Option<Instant>,
    next_repeat: Option<Instant>,
    /// When a passing transmission begins or ends.
    next_traffic: Option<Instant>,
}

enum AorPortState {
    Ready,
    Busy(Instant, AorAnswer),
    Booting(Instant),
    Off,
}

impl AorPort {
    pub fn new(options: &SimOptions, now: Instant) -> Self {
        let mut receiver = AorReceiver::new();
        if options.indications {
            receiver.execute(b"LC1");
        }
        if options.scanning {
            receiver.recall((0, 0), AorMode::Scan);
        }
        let mut port = Self {
            receiver,
            options: options.clone(),
            quirks: Quirks::default(),
            rng: Rng::with_seed(options.seed),
            line: Vec::new(),
            commands: VecDeque::new(),
            unsent: Vec::new(),
            is_paused: false,
            state: AorPortState::Ready,
            next_step: None,
            next_repeat: None,
            next_traffic: None,
        };
        port.plan(now);
        port
    }

    /// Starts the timers that should be running, and stops the others.
    fn plan(&mut self, now: Instant) {
        let step = self.options.scan_step.unwrap_or(SCAN_STEP);
        let is_moving = self.receiver.is_scanning() && self.receiver.signal.is_none();
        self.next_step = is_moving.then(|| self.next_step.unwrap_or(now + step));
        let repeats = self.receiver.settings.get("LC") == 2 && self.receiver.meter().1;
        self.next_repeat = repeats.then(|| self.next_repeat.unwrap_or(now + REPEAT));
        if let (None, Some(gap)) = (self.next_traffic, self.options.traffic) {
            let share = if self.receiver.signal.is_some() {
                0.25
            } else {
                0.75
            };
            self.next_traffic = Some(now + gap.mul_f64(share * (0.5 + self.rng.f64())));
        }
    }

    fn work(&mut self, now: Instant, output: &mut Vec<u8>) {
        while matches!(self.state, AorPortState::Ready)
            && !self.is_paused
            && let Some(line) = self.commands.pop_front()
        {
            let fate = self.quirks.admit(now);
            let answer = match fate {
                Fate::Ignored => continue,
                Fate::Run if line.len() <= LONGEST_LINE => self.run(now, &line),
                Fate::Run | Fate::Refused => None,
            };
            let is_slow = matches!(line[..], [b'M', b'W', _, _, _] | [b'T', b'S', ..]);
            if is_slow && answer.is_some() {
                self.unsent.push(XOFF);
                self.state = AorPortState::Busy(now + self.options.call_time, answer);
            } else {
                self.reply(answer);
            }
            if line == b"QP" && fate == Fate::Run {
                self.state = AorPortState::Off;
                self.commands.clear();
            }
        }
        self.plan(now);
        if !self.is_paused {
            output.append(&mut self.unsent);
        }
    }

    fn run(&mut self, now: Instant, line: &[u8]) -> AorAnswer {
        let before = self.receiver.tuning().frequency;
        let answer = self.receiver.execute(line);
        if self.receiver.tuning().frequency != before {
            self.quirks.retuned(now);
        }
        answer.filter(|lines| !(lines.is_empty() && self.quirks.strikes(Quirk::ErrorButRan)))
    }

    /// A command that opens or closes the squelch is reported before it is acknowledged.
    fn reply(&mut self, answer: AorAnswer) {
        self.report(false);
        match answer {
            None => self.write("?"),
            Some(lines) if lines.is_empty() => self.write(""),
            Some(lines) => lines.iter().for_each(|line| self.write(line)),
        }
    }

    fn report(&mut self, again: bool) {
        for line in self.receiver.reports(again) {
            if !self.is_paused || self.unsent.len() < MOST_HELD {
                self.write(&line);
            }
        }
    }

    fn write(&mut self, line: &str) {
        self.unsent.extend(line.chars().map(|latin1| latin1 as u8));
        self.unsent.extend(b"\r\n");
    }

    fn listen(&mut self, now: Instant) {
        let is_due = |timer: &mut Option<Instant>| timer.take_if(|at| *at <= now).is_some();
        if is_due(&mut self.next_step) {
            self.receiver.advance(true);
        }
        if is_due(&mut self.next_traffic) {
            let level = self.rng.u8(140..=220);
            self.receiver.signal = self.receiver.signal.is_none().then_some(level);
        }
        let again = is_due(&mut self.next_repeat);
        self.report(again);
    }
}

impl Radio for AorPort {
    fn handle_bytes(&mut self, now: Instant, bytes: &[u8], output: &mut Vec<u8>) {
        if matches!(self.state, AorPortState::Booting(until) if until <= now) {
            self.state = AorPortState::Ready;
        }
        if matches!(self.state, AorPortState::Booting(_) | AorPortState::Off) {
            return;
        }
        for &byte in bytes {
            match byte {
                XON | XOFF => self.is_paused = byte == XOFF,
                b'\r' if self.is_paused && self.commands.len() >= MOST_HELD => self.line.clear(),
                b'\r' => self.commands.push_back(std::mem::take(&mut self.line)),
                b'\n' => {}
                _ if self.line.len() <= LONGEST_LINE => self.line.push(byte),
                _ => {}
            }
        }
        self.work(now, output);
    }

    fn poll_deadline(&self) -> Option<Instant> {
        match self.state {
            AorPortState::Ready => [self.next_step, self.next_repeat, self.next_traffic]
                .into_iter()
                .flatten()
                .min(),
            AorPortState::Busy(until, _) | AorPortState::Booting(until) => Some(until),
            AorPortState::Off => None,
        }
    }

    fn handle_deadline(&mut self, now: Instant, output: &mut Vec<u8>) {
        if self.poll_deadline().is_none_or(|deadline| now < deadline) {
            return;
        }
        match std::mem::replace(&mut self.state, AorPortState::Ready) {
            AorPortState::Busy(_, answer) => {
                self.report(false);
                self.unsent.push(XON);
                self.reply(answer);
            }
            _ => self.listen(now),
        }
        self.work(now, output);
    }

    fn handle_connect(&mut self) {
        self.line.clear();
        self.commands.clear();
        self.unsent.clear();
        self.is_paused = false;
    }

    #[cfg(test)]
    fn selections(&self) -> Vec<(&'static str, String)> {
        let receiver = &self.receiver;
        let tuning = if receiver.is_on_vfo() {
            &receiver.vfos[receiver.vfo]
        } else {
            &receiver.recalled
        };
        vec![
            ("frequency", tuning.frequency.to_string()),
            ("VFO", receiver.vfo.to_string()),
        ]
    }

    fn operate(&mut self, now: Instant, act: &Act, output: &mut Vec<u8>) -> Result<(), PanelError> {
        let receiver = &mut self.receiver;
        match (&self.state, act) {
            // `QP` has switched it off.
            (AorPortState::Off, Act::Power(true)) => {
                self.power_cycle(now);
                return Ok(());
            }
            (_, Act::Power(_)) => return Err(PanelError::Lacks),
            (AorPortState::Off, _) => return Err(PanelError::Off),
            (AorPortState::Booting(_), _) => return Err(PanelError::Booting),
            (AorPortState::Busy(..), _) => {
                return Err(PanelError::Refused("a slow command is running"));
            }
            (_, Act::Frequency(hertz)) if COVERAGE.contains(hertz) => {
                receiver.execute(format!("RF{hertz:010}").as_bytes());
            }
            (_, Act::Frequency(_)) => return Err(PanelError::NotCovered),
            (_, &Act::Channel(channel)) => {
                let slot = (receiver.slot.0, channel.into());
                (receiver.recall(slot, AorMode::Memory)).ok_or(PanelError::NoSuchChannel)?;
            }
            (_, Act::Scan(true)) => {
                (receiver.recall(receiver.slot, AorMode::Scan)).ok_or(PanelError::NoSuchChannel)?;
            }
            (_, Act::Scan(false)) => receiver.stop_scan(),
            _ => return Err(PanelError::Lacks),
        }
        self.report(false);
        self.work(now, output);
        Ok(())
    }

    fn quirks(&mut self) -> Option<&mut Quirks> {
        Some(&mut self.quirks)
    }

    fn power_cycle(&mut self, now: Instant) {
        self.handle_connect();
        self.receiver.execute(b"LC0 MC0");
        self.receiver.cursors = Cursors::default();
        self.receiver.scope.is_on = false;
        self.state = AorPortState::Booting(now + self.options.boot_time);
    }

    fn bits_per_byte(&self) -> u32 {
        11
    }

    fn backlog(&self) -> usize {
        // While paused it must go on reading, or it would never see the XON.
        let waiting = self
            .commands
            .iter()
            .map(|line| line.len() + 1)
            .sum::<usize>();
        waiting.min(if self.is_paused { 1 } else { usize::MAX })
            + usize::from(matches!(self.state, AorPortState::Busy(..)))
    }
}
