//! Stepping through a scan table.

use std::time::{Duration, Instant};

use super::answer::{BarrettError, CommandResult, ok};
use super::rig::Rig;

/// The choices of `ERS`.
const STEP_MILLISECONDS: [u64; 7] = [300, 500, 700, 1000, 1500, 2000, 5000];
/// The choices of `ER`. Zero is never.
const RESUME_MINUTES: [u64; 9] = [0, 1, 2, 3, 5, 10, 15, 20, 30];

pub struct Scan {
    /// Counted from zero.
    pub table: usize,
    state: ScanState,
    fixed_step: Option<Duration>,
}

#[derive(Clone, Copy)]
enum ScanState {
    Stopped,
    Running { next_step: Instant },
    Paused { until: Instant },
}

impl Scan {
    pub fn new(fixed_step: Option<Duration>) -> Self {
        // A step of zero would never let time pass.
        let fixed_step = fixed_step.map(|step| step.max(Duration::from_micros(1)));
        Self {
            table: 0,
            state: ScanState::Stopped,
            fixed_step,
        }
    }

    pub fn is_running(&self) -> bool {
        matches!(self.state, ScanState::Running { .. })
    }

    pub fn deadline(&self) -> Option<Instant> {
        match self.state {
            ScanState::Stopped => None,
            ScanState::Running { next_step: at } | ScanState::Paused { until: at } => Some(at),
        }
    }

    pub fn reset(&mut self) {
        self.state = ScanState::Stopped;
    }
}

impl Rig {
    pub fn start_scan(&mut self) -> CommandResult {
        if self.is_transmitting() {
            return Err(BarrettError::Busy);
        }
        self.next_scan_channel()
            .ok_or(BarrettError::NothingToScan)?;
        if !self.scan.is_running() {
            self.run_scan();
        }
        ok()
    }

    pub fn run_scan(&mut self) {
        let setting = Duration::from_millis(STEP_MILLISECONDS[self.settings.scan_rate]);
        let next_step = self.now + self.scan.fixed_step.unwrap_or(setting);
        self.scan.state = ScanState::Running { next_step };
    }

    /// Stops the scan for good, or for the resume time if one is set.
    pub fn stop_scan(&mut self) {
        let minutes = RESUME_MINUTES[self.settings.scan_resume];
        self.halt_scan((minutes > 0).then(|| Duration::from_mins(minutes)));
    }

    /// Stays on this channel for the dwell time, as after a call to this station.
    pub fn dwell(&mut self) {
        if self.scan.is_running() {
            self.halt_scan(Some(Duration::from_secs(self.settings.scan_dwell.into())));
        }
    }

    fn halt_scan(&mut self, pause: Option<Duration>) {
        if self.scan.is_running() {
            self.indicate("SS");
        }
        self.scan.state = match (self.scan.state, pause) {
            (ScanState::Stopped, _) | (_, None) => ScanState::Stopped,
            (_, Some(pause)) => ScanState::Paused {
                until: self.now + pause,
            },
        };
    }

    pub fn advance_scan(&mut self) {
        if self
            .scan
            .deadline()
            .is_none_or(|deadline| self.now < deadline)
        {
            return;
        }
        match self.next_scan_channel() {
            None => self.halt_scan(None),
            Some(_) if self.is_transmitting() => self.stop_scan(),
            Some(number) => {
                self.change_channel(number);
                self.indicate(format!("CH{number:04}"));
                self.run_scan();
            }
        }
    }

    fn next_scan_channel(&self) -> Option<u32> {
        let table = &self.memory.scan_tables[self.scan.table];
        table
            .range(self.channel + 1..)
            .next()
            .or(table.first())
            .copied()
    }
}
