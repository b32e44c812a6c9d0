//! What the scanner is listening to, and when its squelch opens.

use std::ops::Range;

use super::fields::{COVERAGE, SEARCH_BANKS};
use super::memory::{AorMemory, AorTuning, Slot, VFO_PASSES, slot_name};
use super::scope::BandScope;
use super::settings::AorSettings;

/// There is always a signal here.
pub const BROADCASTS: Range<u64> = 88_000_000..108_000_000;
const BROADCAST_LEVEL: u8 = 200;
const NOISE_LEVEL: u8 = 128;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum AorMode {
    OneVfo,
    TwoVfos,
    VfoSearch,
    VfoScan,
    Memory,
    Scan,
    SelectScan,
    Search,
}

/// Where each listing goes on from.
#[derive(Default)]
pub struct Cursors {
    pub channels: Slot,
    /// `MW`, `TB` and `WM` share one.
    pub banks: usize,
    pub offsets: usize,
}

pub struct AorReceiver {
    pub memory: AorMemory,
    pub settings: AorSettings,
    pub scope: BandScope,
    pub cursors: Cursors,
    pub mode: AorMode,
    pub vfos: [AorTuning; 2],
    pub vfo: usize,
    pub slot: Slot,
    pub search: usize,
    /// What is being received outside the VFO modes.
    pub recalled: AorTuning,
    pub step_offset: u64,
    pub step_adjust: bool,
    /// The level of a passing transmission on this frequency.
    pub signal: Option<u8>,
    /// The frequency and source last reported open.
    open_on: Option<(u64, String)>,
}

impl AorReceiver {
    pub fn new() -> Self {
        let vfos = [145_500_000, 145_800_000].map(AorTuning::at);
        Self {
            memory: AorMemory::new(),
            settings: AorSettings::default(),
            scope: BandScope::default(),
            cursors: Cursors::default(),
            mode: AorMode::TwoVfos,
            vfos,
            vfo: 0,
            slot: (0, 0),
            search: 0,
            recalled: vfos[0],
            step_offset: 0,
            step_adjust: false,
            signal: None,
            open_on: None,
        }
    }

    pub fn is_on_vfo(&self) -> bool {
        matches!(
            self.mode,
            AorMode::OneVfo | AorMode::TwoVfos | AorMode::VfoScan
        )
    }

    pub fn is_scanning(&self) -> bool {
        !matches!(
            self.mode,
            AorMode::OneVfo | AorMode::TwoVfos | AorMode::Memory
        )
    }

    pub fn tuning(&mut self) -> &mut AorTuning {
        if self.is_on_vfo() {
            &mut self.vfos[self.vfo]
        } else {
            &mut self.recalled
        }
    }

    pub fn recall(&mut self, slot: Slot, mode: AorMode) -> Option<()> {
        self.recalled = self.memory.channels.get(&slot)?.tuning;
        (self.slot, self.mode) = (slot, mode);
        Some(())
    }

    /// Stays where a scan or a search has got to.
    pub fn stop_scan(&mut self) {
        self.mode = match self.mode {
            AorMode::Scan | AorMode::SelectScan => AorMode::Memory,
            AorMode::VfoScan | AorMode::VfoSearch | AorMode::Search => {
                self.vfos[self.vfo] = *self.tuning();
                AorMode::TwoVfos
            }
            mode => mode,
        };
    }

    /// The reply to `RX`.
    pub fn status(&mut self) -> String {
        let (tuning, source) = (*self.tuning(), self.source());
        match self.mode {
            AorMode::OneVfo | AorMode::TwoVfos => format!("{source} {tuning}"),
            AorMode::VfoSearch => format!("VS {source} {tuning}"),
            AorMode::VfoScan => format!("VV {source} {tuning}"),
            AorMode::Memory => format!("MR {}", self.memory.show(self.slot)),
            AorMode::Scan => format!("MS {}", self.memory.show(self.slot)),
            AorMode::SelectScan => format!("SM {}", self.memory.show(self.slot)),
            AorMode::Search => {
                let search = self.memory.searches.get(&self.search);
                format!("{source} {tuning} TT{}", search.map_or("", |it| &it.text))
            }
        }
    }

    fn source(&self) -> String {
        match self.mode {
            AorMode::OneVfo => "VF".into(),
            AorMode::TwoVfos | AorMode::VfoSearch | AorMode::VfoScan => {
                ["VA", "VB"][self.vfo].into()
            }
            AorMode::Memory | AorMode::Scan | AorMode::SelectScan => {
                format!("M{}", slot_name(self.slot))
            }
            AorMode::Search => format!("SR{}", char::from(SEARCH_BANKS[self.search])),
        }
    }

    /// The S-meter, and whether the squelch is open.
    pub fn meter(&mut self) -> (u8, bool) {
        let is_broadcast = BROADCASTS.contains(&self.tuning().frequency);
        let signal = is_broadcast.then_some(BROADCAST_LEVEL).or(self.signal);
        let is_open = match self.settings.get("MC") {
            0 => signal.is_some(),
            forced => forced == 2,
        };
        (signal.unwrap_or(NOISE_LEVEL), is_open)
    }

    /// The `LC` reports that are due since the last call. `again` repeats the one for a squelch
    /// that has stayed open.
    pub fn reports(&mut self, again: bool) -> Vec<String> {
        let (level, is_open) = self.meter();
        let open_on = is_open.then(|| (self.tuning().frequency, self.source()));
        let has_changed = open_on != self.open_on;
        let before = std::mem::replace(&mut self.open_on, open_on.clone());
        let closed = before
            .filter(|_| has_changed)
            .map(|(_, source)| format!("LC%{NOISE_LEVEL} {source}"));
        let opened = open_on
            .filter(|_| has_changed || again)
            .map(|(frequency, source)| format!("LC{level} {source} RF{frequency:010}"));
        let is_wanted = self.settings.get("LC") > 0;
        (closed.into_iter().chain(opened).filter(|_| is_wanted)).collect()
    }

    /// Moves on by one channel or step, as a scan or an arrow key does.
    pub fn advance(&mut self, up: bool) {
        self.signal = None;
        let (lower, upper, passes) = match self.mode {
            AorMode::Memory | AorMode::Scan | AorMode::SelectScan => return self.next_channel(up),
            AorMode::VfoScan => return self.vfo ^= 1,
            AorMode::OneVfo | AorMode::TwoVfos => (*COVERAGE.start(), *COVERAGE.end(), None),
            AorMode::VfoSearch => {
                let [a, b] = self.vfos.map(|vfo| vfo.frequency);
                (a.min(b), a.max(b), Some(VFO_PASSES))
            }
            AorMode::Search => match self.memory.searches.get(&self.search) {
                Some(search) => (search.lower, search.upper, Some(self.search)),
                None => return,
            },
        };
        let passes = passes.map_or(Vec::new(), |list| self.memory.passes[list].clone());
        let AorTuning {
            frequency, step, ..
        } = self.tuning();
        for _ in 0..=passes.len() {
            *frequency = match up {
                true if *frequency + *step > upper => lower,
                true => *frequency + *step,
                false if *frequency < lower + *step => upper,
                false => *frequency - *step,
            };
            if !passes.contains(frequency) {
                break;
            }
        }
    }

    fn next_channel(&mut self, up: bool) {
        let channels = self.memory.channels.iter();
        let slots = channels.filter_map(|(&slot, channel)| {
            let is_visited = match self.mode {
                AorMode::SelectScan => self.memory.selected.contains(&slot),
                AorMode::Scan => slot.0 == self.slot.0 && !channel.pass,
                _ => slot.0 == self.slot.0,
            };
            is_visited.then_some(slot)
        });
        let next = if up {
            slots.min_by_key(|&slot| (slot <= self.slot, slot))
        } else {
            slots.max_by_key(|&slot| (slot < self.slot, slot))
        };
        if let Some(slot) = next {
            self.recall(slot, self.mode);
        }
    }
}
