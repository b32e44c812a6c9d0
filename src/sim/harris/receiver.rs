//! One receiver's state, and what it does by itself: scanning and the self-test.

use std::collections::BTreeSet;
use std::time::{Duration, Instant};

use super::band::Band;
use crate::sim::{Act, PanelError, SimOptions};

/// The bits of the current status report.
pub mod status {
    pub const REMOTE: u8 = 1 << 0;
    pub const SYNTAX: u8 = 1 << 4;
    pub const OVERFLOW: u8 = 1 << 5;
    pub const OPERATIONAL: u8 = 1 << 6;
}

pub const CHANNELS: u32 = 100;
pub const HIGHEST_HERTZ: u32 = 29_999_999;
pub const TWO_ISB: u32 = 5;
pub const FSK: u32 = 8;
/// The AGC type, as `M` numbers it, for each value of the FSK AGC option.
pub const FSK_AGC: [u32; 5] = [3, 1, 2, 4, 5];
pub const FSK_AGC_OPTION: usize = 4;
/// The filter slots that are filled: tenths of a kHz, and the modes that may use each.
pub const FILTERS: [(u32, &[u32]); 5] = [
    (3, &[3, 8]),
    (10, &[3, 8]),
    (27, &[3, 5, 6, 7, 8]),
    (60, &[1, 2]),
    (160, &[1, 2]),
];
/// A scan that has gone unwatched for more steps than this skips the rest.
const MOST_STEPS: u32 = 1000;

/// What a channel memory holds. Fractions are counted in their last reported place.
#[derive(Clone, Copy)]
pub struct HarrisTuning {
    pub bfo: (char, u32),
    pub mode: u32,
    pub hertz: u32,
    pub filter: u32,
    pub agc: u32,
    pub fsk_centre: (char, u32),
    pub fsk_shift: (char, u32),
}

#[derive(Clone, Copy)]
pub enum HarrisState {
    Receive,
    Scan {
        by_group: bool,
        /// When the channel was tuned, unless the scan is halted.
        since: Option<Instant>,
    },
    Test {
        until: Instant,
    },
}

#[derive(Clone)]
pub struct HarrisReceiver {
    pub address: u8,
    /// 2-ISB and FSK are fitted.
    pub has_options: bool,
    pub state: HarrisState,
    pub tuning: HarrisTuning,
    pub channel: Option<u32>,
    pub memories: Vec<HarrisTuning>,
    pub attenuation: u32,
    pub threshold: u32,
    pub noise_blanker: u32,
    pub muted: u32,
    pub bounds: (u32, u32),
    pub locked_out: BTreeSet<u32>,
    pub groups: [Vec<u32>; 10],
    /// The group that was last scanned, and the place in it.
    pub group: (usize, Option<usize>),
    /// In tenths of a second, or `None` for external dwell.
    pub dwell: Option<u32>,
    pub fsk_options: [u32; 5],
    /// Status bits that wait for the next report.
    pub errors: u8,
    pub test_time: Duration,
    scan_step: Option<Duration>,
    band: Band,
}

impl HarrisReceiver {
    /// No two receivers, and no two of their channels, start on the same frequency.
    pub fn new(address: u8, has_options: bool, options: &SimOptions, now: Instant) -> Self {
        let tuned = |kilohertz: u32| HarrisTuning {
            bfo: ('+', 0),
            mode: 7,
            hertz: u32::from(address) * 1_000_000 + kilohertz * 1000,
            filter: 27,
            agc: 2,
            fsk_centre: ('+', 2000),
            fsk_shift: ('+', 1),
        };
        let scan = HarrisState::Scan {
            by_group: false,
            since: Some(now),
        };
        Self {
            address,
            has_options,
            state: if options.scanning {
                scan
            } else {
                HarrisState::Receive
            },
            tuning: tuned(0),
            channel: None,
            memories: (0..CHANNELS).map(|channel| tuned(500 + channel)).collect(),
            attenuation: 0,
            threshold: 255,
            noise_blanker: 0,
            muted: 0,
            bounds: (0, CHANNELS - 1),
            locked_out: BTreeSet::new(),
            groups: Default::default(),
            group: (0, None),
            dwell: Some(10),
            fsk_options: [0, 0, 1, 2, 1],
            errors: 0,
            test_time: options.call_time,
            scan_step: options.scan_step,
            band: Band::new(options.traffic, options.seed, now),
        }
    }

    /// The settings are in battery-backed memory.
    pub fn power_cycle(&mut self) {
        self.state = HarrisState::Receive;
        self.errors = 0;
    }

    pub fn operate(&mut self, now: Instant, act: &Act) -> Result<(), PanelError> {
        self.advance(now);
        match *act {
            Act::Frequency(hertz) if hertz <= HIGHEST_HERTZ.into() => {
                (self.channel, self.tuning.hertz) = (None, hertz as u32);
            }
            Act::Frequency(_) => return Err(PanelError::NotCovered),
            Act::Channel(channel) if u32::from(channel) < CHANNELS => self.go_to(channel.into()),
            Act::Channel(_) => return Err(PanelError::NoSuchChannel),
            Act::Scan(_) => {}
            _ => return Err(PanelError::Lacks),
        }
        self.state = match act {
            Act::Scan(true) => HarrisState::Scan {
                by_group: false,
                since: Some(now),
            },
            _ => HarrisState::Receive,
        };
        Ok(())
    }

    pub fn take_status(&mut self) -> u8 {
        status::REMOTE | std::mem::take(&mut self.errors)
    }

    pub fn level(&self, now: Instant) -> u8 {
        match self.muted {
            0 => self.band.level(now, self.tuning.hertz),
            _ => 0,
        }
    }

    /// Whether a signal would hold a scan on this channel.
    pub fn is_held(&self, now: Instant) -> bool {
        self.threshold < 255 && u32::from(self.level(now)) >= self.threshold
    }

    pub fn go_to(&mut self, channel: u32) {
        self.channel = Some(channel);
        self.tuning = self.memories[channel as usize];
    }

    /// Brings a running scan up to `now`.
    pub fn advance(&mut self, now: Instant) {
        let HarrisState::Scan {
            by_group,
            since: Some(mut since),
        } = self.state
        else {
            return;
        };
        let own_dwell = |tenths| Duration::from_millis(100) * tenths;
        let Some(dwell) = self.scan_step.or(self.dwell.map(own_dwell)) else {
            return;
        };
        for step in 1..=MOST_STEPS {
            if now < since + dwell {
                break;
            }
            since = if step < MOST_STEPS {
                since + dwell
            } else {
                now
            };
            if !self.is_held(since) {
                self.step_scan(by_group);
            }
        }
        let since = Some(since);
        self.state = HarrisState::Scan { by_group, since };
    }

    pub fn step_scan(&mut self, by_group: bool) {
        let next = if by_group {
            let (group, place) = &mut self.group;
            let channels = &self.groups[*group];
            let next = place.map(|it| it + 1).filter(|&it| it < channels.len());
            channels.get(*place.insert(next.unwrap_or(0))).copied()
        } else {
            let mut open = (self.bounds.0..=self.bounds.1).filter(|c| !self.locked_out.contains(c));
            let first = open.clone().next();
            open.find(|&channel| Some(channel) > self.channel).or(first)
        };
        if let Some(channel) = next {
            self.go_to(channel);
        }
    }
}
