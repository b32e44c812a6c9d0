//! The transceiver behind the port: its state, and which part of it survives a reset.

use std::time::{Duration, Instant};

use super::ale::Ale;
use super::answer::{BarrettError, CommandResult};
use super::clock::Clock;
use super::edit::BarrettSettings;
use super::memory::{BarrettChannel, BarrettMemory, LABELS};
use super::scan::Scan;
use super::traffic::Traffic;
use crate::sim::{Quirks, SimOptions};

pub struct Rig {
    /// The time of the command or deadline being dealt with.
    pub now: Instant,
    pub call_time: Duration,
    pub clock: Clock,
    pub settings: BarrettSettings,
    pub labels: Vec<Vec<u8>>,
    /// The memory in use, temporary programming included.
    pub memory: BarrettMemory,
    /// The memory that a reset brings back.
    pub saved_memory: BarrettMemory,
    pub channel: u32,
    pub saved_channel: u32,
    pub volatile: Volatile,
    pub rs232_out: Rs232Out,
    pub scan: Scan,
    pub ale: Option<Ale>,
    pub traffic: Traffic,
    pub quirks: Quirks,
    /// Indications that the port has yet to send.
    pub outbox: Vec<QueuedIndication>,
}

/// What a reset clears.
#[derive(Default)]
pub struct Volatile {
    pub keyed: bool,
    /// The operator holds PTT, which no command releases.
    pub microphone: bool,
    /// Set by `XAS`.
    pub audio_indications: bool,
    /// Set by `XAX`.
    pub bare_ale: bool,
    /// Set by `XTF`.
    pub tune_fails: bool,
    /// Set by `XB`, until the channel changes.
    pub mode: Option<char>,
    /// In hertz, until the channel changes.
    pub clarifier: i64,
}

/// The manual has indications off by default, and also has a transceiver ignore everything but
/// `XOY` once they are turned off. A new one does obey commands, so those are different states.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Rs232Out {
    Unset,
    On,
    Off,
}

pub struct QueuedIndication {
    pub text: String,
    /// Sent between XOFF and XON, like a reply.
    pub framed: bool,
}

impl Rig {
    pub fn new(options: &SimOptions, now: Instant) -> Self {
        let memory = BarrettMemory::preprogrammed(options.channels, options.ale);
        let mut rig = Self {
            now,
            call_time: options.call_time,
            clock: Clock::new(options.wall_clock, now),
            settings: BarrettSettings::default(),
            labels: LABELS.map(Vec::from).into(),
            saved_memory: memory.clone(),
            memory,
            channel: 1,
            saved_channel: 1,
            volatile: Volatile {
                keyed: options.keyed,
                ..Volatile::default()
            },
            rs232_out: if options.indications {
                Rs232Out::On
            } else {
                Rs232Out::Unset
            },
            scan: Scan::new(options.scan_step),
            ale: options.ale.then(Ale::default),
            traffic: Traffic::new(options.traffic, options.seed, now),
            quirks: Quirks::default(),
            outbox: Vec::new(),
        };
        if options.scanning && !options.keyed {
            rig.run_scan();
        }
        rig
    }

    pub fn run(&mut self, command: &[u8]) -> CommandResult {
        match command {
            [b'A', ..] => self.ale_command(command),
            [b'E', rest @ ..] => self.edit(rest),
            [b'I', rest @ ..] => self.interrogate(rest),
            [b'P', rest @ ..] => self.program(rest, true),
            [b'T', rest @ ..] => self.program(rest, false),
            [b'X', b'Z', rest @ ..] => self.call(rest),
            [b'X', rest @ ..] => self.execute(rest),
            _ => Err(BarrettError::Syntax),
        }
    }

    pub fn deadline(&self) -> Option<Instant> {
        let ale = self.ale.as_ref().and_then(Ale::deadline);
        [
            self.scan.deadline(),
            self.traffic.deadline(),
            ale,
            self.quirks.deadline(),
        ]
        .into_iter()
        .flatten()
        .min()
    }

    /// Does whatever is due.
    pub fn advance(&mut self) {
        self.quirks.advance(self.now);
        self.advance_scan();
        self.advance_ale();
        self.advance_traffic();
    }

    pub fn reset(&mut self) {
        self.memory = self.saved_memory.clone();
        self.channel = self.saved_channel;
        self.volatile = Volatile::default();
        self.quirks.end_spells();
        self.scan.reset();
        self.traffic.lose_signal();
        if let Some(ale) = &mut self.ale {
            ale.reset();
        }
    }

    /// The current channel, which is blank once it has been erased.
    pub fn current(&self) -> BarrettChannel {
        self.memory
            .channel(self.channel)
            .unwrap_or(BarrettChannel::BLANK)
    }

    pub fn change_channel(&mut self, number: u32) {
        self.volatile.mode = None;
        self.volatile.clarifier = 0;
        self.channel = number;
    }

    /// Where it receives, and where it transmits.
    pub fn frequencies(&self) -> [u32; 2] {
        let channel = self.current();
        [channel.receive, channel.transmit]
    }

    pub fn is_keyed_by_command(&self) -> bool {
        self.volatile.keyed || self.quirks.lingers()
    }

    /// What `IP` says.
    pub fn is_keyed(&self) -> bool {
        self.is_keyed_by_command() || self.volatile.microphone
    }

    pub fn is_transmitting(&self) -> bool {
        self.is_keyed() || self.ale.as_ref().is_some_and(Ale::is_calling)
    }

    /// Sends an indication that `XOY` turns on.
    pub fn indicate(&mut self, text: impl Into<String>) {
        if self.rs232_out == Rs232Out::On {
            self.outbox.push(QueuedIndication {
                text: text.into(),
                framed: false,
            });
        }
    }

    /// Sends an indication that `XAS` turns on.
    pub fn indicate_audio(&mut self, text: &str) {
        if self.volatile.audio_indications {
            self.outbox.push(QueuedIndication {
                text: text.into(),
                framed: false,
            });
        }
    }
}
