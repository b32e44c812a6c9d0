//! Signals from other stations, drawn from a seed.

use std::time::{Duration, Instant};

use fastrand::Rng;

use super::calls::STATIONS;
use super::rig::Rig;

const LONGEST_SIGNAL: Duration = Duration::from_secs(2);
const MESSAGES: [&str; 4] = ["CALL BASE", "ARRIVED AT CAMP 2", "ROAD CLOSED", "ETA 1630"];
const PHONE_NUMBER: &str = "55501234";

pub struct Traffic {
    rng: Rng,
    /// The mean gap, and when the next signal starts.
    schedule: Option<(Duration, Instant)>,
    /// The signal being heard, and when it ends.
    on_air: Option<(Signal, Instant)>,
}

pub enum Signal {
    Voice,
    Selcall { report: String, for_us: bool },
}

impl Traffic {
    pub fn new(mean_gap: Option<Duration>, seed: u64, now: Instant) -> Self {
        let mut rng = Rng::with_seed(seed);
        // A gap of zero would never let time pass.
        let mean_gap = mean_gap.map(|gap| gap.max(Duration::from_micros(10)));
        let schedule = mean_gap.map(|mean| (mean, now + draw_gap(&mut rng, mean)));
        Self {
            rng,
            schedule,
            on_air: None,
        }
    }

    pub fn deadline(&self) -> Option<Instant> {
        let end = self.on_air.as_ref().map(|&(_, end)| end);
        end.or(self.schedule.map(|(_, start)| start))
    }

    pub fn is_on_air(&self) -> bool {
        self.on_air.is_some()
    }

    pub fn lose_signal(&mut self) {
        self.on_air = None;
    }
}

fn draw_gap(rng: &mut Rng, mean: Duration) -> Duration {
    mean.mul_f64(0.5 + rng.f64())
}

fn pick<'a, T>(rng: &mut Rng, choices: &'a [T]) -> &'a T {
    // Drawing a `usize` would give 32-bit machines other traffic from the same seed.
    &choices[rng.u32(..choices.len() as u32) as usize]
}

impl Rig {
    pub fn advance_traffic(&mut self) {
        let now = self.now;
        if let Some((signal, _)) = self.traffic.on_air.take_if(|(_, end)| *end <= now) {
            self.end_signal(signal);
        }
        if let Some((mean, start)) = self.traffic.schedule
            && start <= now
        {
            let gap = draw_gap(&mut self.traffic.rng, mean);
            self.traffic.schedule = Some((mean, now + gap));
            if !self.is_transmitting() {
                let end = now + LONGEST_SIGNAL.min(gap / 2);
                self.traffic.on_air = self.start_signal().map(|signal| (signal, end));
            }
        }
    }

    /// Gives the signal, if it is one that lasts.
    fn start_signal(&mut self) -> Option<Signal> {
        let message = *pick(&mut self.traffic.rng, &MESSAGES);
        match self.traffic.rng.u8(..10) {
            0 if self.ale_is_listening() => self.receive_ale_call(),
            1 if self.ale_is_listening() => self.receive_ale_text("AMDM", message),
            2 if self.ale_is_listening() => self.receive_ale_text("AMDP", PHONE_NUMBER),
            4.. if self.current().selcall != 'N' => {
                self.indicate_audio("SEL1");
                return Some(self.draw_selcall(message));
            }
            _ => {
                self.indicate_audio("AUD1");
                return Some(Signal::Voice);
            }
        }
        None
    }

    fn draw_selcall(&mut self, message: &str) -> Signal {
        let rng = &mut self.traffic.rng;
        let source = pick(rng, &STATIONS);
        let for_us = rng.u8(..3) == 0;
        let ours = &self.settings.selcall;
        let target = match (source.id.len(), for_us) {
            (4, true) => format!("{:04}", ours.short),
            (_, true) => format!("{:06}", ours.long),
            (width, false) => "7".repeat(width),
        };
        let call = match (rng.u8(..8), source.position) {
            (0..3, Ok((latitude, longitude))) => format!("GL{latitude}{longitude}"),
            (3 | 4, _) => format!("P{message}"),
            (5, _) => format!("T{:02}{PHONE_NUMBER}", PHONE_NUMBER.len()),
            (6, _) => (*pick(rng, &["B", "C", "D", "E", "H", "W"])).into(),
            _ => "S".into(),
        };
        let report = format!("S{:04}{}{target}{call}", self.channel, source.id);
        Signal::Selcall { report, for_us }
    }

    pub fn end_signal(&mut self, signal: Signal) {
        match signal {
            Signal::Voice => self.indicate_audio("AUD0"),
            Signal::Selcall { report, for_us } => {
                self.indicate_audio("SEL0");
                self.indicate(report);
                if for_us {
                    self.dwell();
                }
            }
        }
    }
}
