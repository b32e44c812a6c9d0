//! What the scanner is listening to, and the commands that need no program mode.

use std::time::{Duration, Instant};

use fastrand::Rng;

use super::memory::UnidenMemory;
use super::record::{frequency, number};
use super::{UnidenAnswer, UnidenError, ok, text};
use crate::sim::{Act, PanelError, SimOptions};

const STEP: Duration = Duration::from_millis(100);
const LONGEST_SIGNAL: Duration = Duration::from_secs(2);
/// Frequencies are in units of 100 Hz.
const SEARCH_START: u32 = 1_440_000;
const SEARCH_SPACING: u32 = 125;
const SEARCH_STEPS: u32 = 320;
const KEYS: &[u8] = b"MFHSL1234567890.E><^P";
const MODULATIONS: [&str; 6] = ["AUTO", "AM", "FM", "NFM", "WFM", "FMB"];
/// The display's own characters for the word HOLD.
const HOLD_ICON: &[u8] = b"\x8d\x8e\x8f\x90";

pub struct UnidenReceiver {
    mode: UnidenMode,
    /// The frequency and modulation of the last quick search.
    quick_search: (u32, &'static str),
    volume: u32,
    squelch: u32,
    step: Duration,
    seed: u64,
    traffic: Option<Duration>,
    started: Instant,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum UnidenMode {
    Scan { since: Instant },
    Hold { frequency: u32 },
    Search { frequency: u32, next: Instant },
    Menu,
    Program,
}

impl UnidenReceiver {
    pub fn new(options: &SimOptions, now: Instant) -> Self {
        let frequency = 1_568_000;
        Self {
            mode: if options.scanning {
                UnidenMode::Scan { since: now }
            } else {
                UnidenMode::Hold { frequency }
            },
            quick_search: (0, "AUTO"),
            volume: 8,
            squelch: 2,
            // A step of zero would never let time pass.
            step: (options.scan_step.unwrap_or(STEP)).max(Duration::from_micros(10)),
            seed: options.seed,
            traffic: options.traffic,
            started: now,
        }
    }

    pub fn restart(&mut self, now: Instant) {
        self.mode = UnidenMode::Scan { since: now };
    }

    pub fn is_programming(&self) -> bool {
        self.mode == UnidenMode::Program
    }

    pub fn held_frequency(&self) -> Option<u32> {
        match self.mode {
            UnidenMode::Hold { frequency } => Some(frequency),
            _ => None,
        }
    }

    pub fn next_report(&self) -> Option<Instant> {
        match self.mode {
            UnidenMode::Search { next, .. } => Some(next),
            _ => None,
        }
    }

    /// Moves the custom search on, and reports on the frequency that it has reached.
    pub fn sweep(&mut self, now: Instant) -> String {
        let offset = match self.mode {
            UnidenMode::Search { frequency, .. } => frequency + SEARCH_SPACING - SEARCH_START,
            _ => 0,
        };
        let frequency = SEARCH_START + offset % (SEARCH_SPACING * SEARCH_STEPS);
        let next = now + self.step;
        self.mode = UnidenMode::Search { frequency, next };
        self.reception(now, frequency)
    }

    pub fn run(
        &mut self,
        now: Instant,
        name: &str,
        values: &[&[u8]],
        memory: &UnidenMemory,
    ) -> Option<UnidenAnswer> {
        let tuned = self.tuned(now, memory);
        let is_taken = matches!(self.mode, UnidenMode::Menu | UnidenMode::Program);
        let signal = self.signal(now).filter(|_| !is_taken);
        Some(match (name, values) {
            ("MDL", []) => text("BCD396XT"),
            ("VER", []) => text("Version 1.09.12"),
            ("BAV", []) => text(612),
            ("WIN", []) => text(format!("128,{tuned:08}")),
            ("P25", []) => text(",,0"),
            ("GID", []) => text(",,,,,"),
            ("PWR", []) => text(format!("{},{tuned:08}", signal.unwrap_or(0))),
            ("STS", []) => Ok(self.display(tuned, &memory.name_of(tuned), signal.is_some())),
            ("GLG", []) if signal.is_none() => text(",".repeat(11)),
            ("GLG", []) => {
                let modulation = match self.quick_search {
                    (frequency, chosen) if frequency == tuned && chosen != "AUTO" => chosen,
                    _ => "FM",
                };
                let lead = format!("{tuned:08},{modulation},0,0,,,");
                Ok([
                    lead.as_bytes(),
                    &memory.name_of(tuned),
                    b",1,0,NONE,NONE,NONE",
                ]
                .concat())
            }
            ("VOL", []) => text(self.volume),
            ("SQL", []) => text(self.squelch),
            ("VOL", [level]) => set_level(&mut self.volume, level),
            ("SQL", [level]) => set_level(&mut self.squelch, level),
            ("PRG", []) if self.mode == UnidenMode::Menu => Err(UnidenError::NotNow),
            ("PRG", []) => self.enter(UnidenMode::Program),
            ("EPG", []) => self.enter(UnidenMode::Hold { frequency: tuned }),
            ("CSC", [b"OFF"]) if self.next_report().is_none() => ok(),
            ("CSC", [b"OFF"]) => self.enter(UnidenMode::Hold { frequency: tuned }),
            ("KEY", [[key], [b'P' | b'L' | b'H' | b'R']]) if KEYS.contains(key) => {
                self.press(now, *key, tuned)
            }
            ("CSC" | "QSH" | "QSC" | "JPM" | "JNT" | "MNU", [_, ..]) if is_taken => {
                Err(UnidenError::NotNow)
            }
            ("CSC", [b"ON"]) => text(self.sweep(now)),
            ("QSH" | "QSC", [wanted, options @ ..]) => frequency(wanted).and_then(|frequency| {
                let modulation = match options {
                    [] | [_] | [_, b"", ..] => Some(self.quick_search.1),
                    [_, name, ..] => MODULATIONS.into_iter().find(|it| it.as_bytes() == *name),
                };
                self.quick_search = (frequency, modulation.ok_or(UnidenError::Format)?);
                self.mode = UnidenMode::Hold { frequency };
                match name {
                    "QSC" => text(self.reception(now, frequency)),
                    _ => ok(),
                }
            }),
            ("JPM", [b"SCN_MODE", ..]) => self.enter(UnidenMode::Scan { since: now }),
            ("JPM" | "JNT", [_, _]) => self.enter(UnidenMode::Hold { frequency: tuned }),
            ("MNU", [_]) => self.enter(UnidenMode::Menu),
            (
                "MDL" | "VER" | "BAV" | "WIN" | "P25" | "GID" | "PWR" | "STS" | "GLG" | "VOL"
                | "SQL" | "PRG" | "EPG" | "CSC" | "KEY" | "QSH" | "QSC" | "JPM" | "JNT" | "MNU",
                _,
            ) => Err(UnidenError::Format),
            _ => return None,
        })
    }

    pub fn operate(
        &mut self,
        now: Instant,
        act: &Act,
        memory: &UnidenMemory,
    ) -> Result<(), PanelError> {
        let hold = |frequency| UnidenMode::Hold { frequency };
        self.mode = match *act {
            _ if self.is_programming() => {
                return Err(PanelError::Refused("the keypad is locked in program mode"));
            }
            Act::Frequency(hertz) => {
                let wanted = frequency((hertz / 100).to_string().as_bytes());
                hold(wanted.map_err(|_| PanelError::NotCovered)?)
            }
            Act::Channel(number) => {
                let place = usize::from(number).checked_sub(1);
                let channel = place.and_then(|place| memory.channels().nth(place));
                hold(channel.ok_or(PanelError::NoSuchChannel)?.0)
            }
            Act::Scan(true) => UnidenMode::Scan { since: now },
            Act::Scan(false) => hold(self.tuned(now, memory)),
            _ => return Err(PanelError::Lacks),
        };
        Ok(())
    }

    fn enter(&mut self, mode: UnidenMode) -> UnidenAnswer {
        self.mode = mode;
        ok()
    }

    fn press(&mut self, now: Instant, key: u8, frequency: u32) -> UnidenAnswer {
        self.enter(match (key, self.mode) {
            (_, UnidenMode::Program) => UnidenMode::Program,
            (b'S', _) | (b'H', UnidenMode::Hold { .. }) => UnidenMode::Scan { since: now },
            (b'H', _) | (b'M', UnidenMode::Menu) => UnidenMode::Hold { frequency },
            (b'M', _) => UnidenMode::Menu,
            (_, mode) => mode,
        })
    }

    fn tuned(&self, now: Instant, memory: &UnidenMemory) -> u32 {
        let steps = match self.mode {
            UnidenMode::Hold { frequency } | UnidenMode::Search { frequency, .. } => {
                return frequency;
            }
            UnidenMode::Scan { since } => {
                now.duration_since(since).as_nanos() / self.step.as_nanos()
            }
            UnidenMode::Menu | UnidenMode::Program => 0,
        };
        let channels = Vec::from_iter(memory.channels().map(|(frequency, _)| frequency));
        (steps.checked_rem(channels.len() as u128)).map_or(SEARCH_START, |at| channels[at as usize])
    }

    /// The strength of the signal on the air, if any. Time is cut into slots as long as the mean
    /// gap, and the seed places one signal in each.
    fn signal(&self, now: Instant) -> Option<u32> {
        let gap = self.traffic?.as_nanos().max(1);
        let elapsed = now.duration_since(self.started).as_nanos();
        let mut rng = Rng::with_seed(self.seed.rotate_left(32) ^ (elapsed / gap) as u64);
        let length = LONGEST_SIGNAL.as_nanos().min(gap / 2);
        let start = rng.u128(..gap - length);
        ((start..start + length).contains(&(elapsed % gap))).then(|| rng.u32(200..=600))
    }

    fn reception(&self, now: Instant, frequency: u32) -> String {
        let signal = self.signal(now);
        let (strength, is_open) = (signal.unwrap_or(0), u8::from(signal.is_some()));
        format!("{strength},{frequency:08},{is_open}")
    }

    fn display(&self, tuned: u32, name: &[u8], is_open: bool) -> Vec<u8> {
        let megahertz = format!("{:4}.{:04}MHz", tuned / 10_000, tuned % 10_000);
        let megahertz = megahertz.as_bytes();
        let lines: [&[u8]; 4] = match self.mode {
            UnidenMode::Scan { .. } => [b"", name, megahertz, b"SCAN"],
            UnidenMode::Hold { .. } => [HOLD_ICON, name, megahertz, b""],
            UnidenMode::Search { .. } => [b"", b"Custom 1", megahertz, b"SEARCH"],
            UnidenMode::Menu => [b"", b"-- M E N U --", b"", b""],
            UnidenMode::Program => [b"", b"Remote Mode", b"Keypad Lock", b""],
        };
        let mut reply = b"0110,".to_vec();
        for line in lines {
            reply.extend(line.iter().chain(&[b' '; 16]).take(16));
            reply.extend(b",,");
        }
        let (open, muted) = (u8::from(is_open), u8::from(!is_open));
        reply.extend(format!("{open},{muted},0,,,0,{},BLUE,3", open * 5).bytes());
        reply
    }
}

fn set_level(level: &mut u32, value: &[u8]) -> UnidenAnswer {
    *level = number(value, 0..=15)?;
    ok()
}
