//! A device that does what the radio in a capture did.
//!
//! Commands are answered from the [`index`], in whatever order they come. What the radio did by
//! itself is played by a playhead that moves through the [`script`] in real time, and waits at
//! each command of a client until that, or a later one, is asked.

mod index;
mod script;
#[cfg(test)]
mod tests;

use std::collections::VecDeque;
use std::time::{Duration, Instant};

use self::index::Index;
use self::script::Act;
pub use self::script::Script;
use super::Radio;

/// A longer outage shows nothing that one of this length does not.
const LONGEST_OUTAGE: Duration = Duration::from_secs(5);
const LONGEST_LINE: usize = 4096;

/// What whoever runs a replay may want to know.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Note<'a> {
    /// The capture lacks this command, so the stand-in has answered it.
    Unmatched(&'a [u8]),
    /// Nothing more happens by itself until this command is asked.
    WaitingFor(&'a [u8]),
    HangingUp,
    /// A command from after an outage was asked before it.
    SkippedOutage,
    Finished,
}

pub struct Replay {
    script: Script,
    index: Index,
    milestones: Vec<usize>,
    /// The cue after the last milestone that has been passed.
    stretch_from: usize,
    /// The next cue to be played or waited at.
    playhead: usize,
    /// When the playhead was last moved, and the capture's time there.
    anchor: (Instant, Duration),
    state: ReplayState,
    line: Vec<u8>,
    /// In order, so that no message is ever played into the middle of another.
    pending: VecDeque<(Instant, Vec<u8>)>,
    must_hang_up: bool,
    /// A capture that has been rotated lacks the proxy's first probes and its set-up.
    stand_in: Box<dyn Radio>,
    notify: Box<dyn FnMut(Note) + Send>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum ReplayState {
    /// No controller has come yet.
    Unstarted,
    /// One has, at a time that is not known yet.
    Starting,
    Playing,
    /// It has hung up, and hears nothing.
    Away,
}

impl Replay {
    pub fn new(
        mut script: Script,
        stand_in: Box<dyn Radio>,
        now: Instant,
        notify: impl FnMut(Note) + Send + 'static,
    ) -> Self {
        script.settle_fence();
        let start = script.start();
        let milestones = script.acts().filter(|(_, act)| act.is_milestone());
        Self {
            index: Index::new(&script),
            milestones: milestones.map(|(number, _)| number).collect(),
            script,
            stretch_from: 0,
            playhead: 0,
            anchor: (now, start),
            state: ReplayState::Unstarted,
            line: Vec::new(),
            pending: VecDeque::new(),
            must_hang_up: false,
            stand_in,
            notify: Box::new(notify),
        }
    }

    fn answer(&mut self, now: Instant, line: &[u8]) {
        let passed = self
            .milestones
            .partition_point(|&it| it < self.stretch_from);
        let next = self.milestones.get(passed).copied().unwrap_or(usize::MAX);
        let Some(number) = self
            .index
            .choose(&self.script, line, self.stretch_from..next)
        else {
            (self.notify)(Note::Unmatched(line));
            let mut said = Vec::new();
            self.stand_in
                .handle_bytes(now, &[line, &[self.script.ending]].concat(), &mut said);
            return self.pending.push_back((now, said));
        };
        if self.is_milestone(number) && self.playhead <= number {
            for skipped in self.playhead..number {
                match self.script.act(skipped) {
                    Some(Act::Said) => self.schedule(now, skipped),
                    Some(Act::HungUp) => (self.notify)(Note::SkippedOutage),
                    _ => {}
                }
            }
            self.pass(now, number);
        }
        self.schedule(now, number);
    }

    fn is_milestone(&self, number: usize) -> bool {
        self.script.act(number).is_some_and(Act::is_milestone)
    }

    /// Takes the playhead past a cue that has happened at `now`.
    fn pass(&mut self, now: Instant, number: usize) {
        self.anchor = (now, self.script.at(number));
        if self.is_milestone(number) {
            self.stretch_from = number + 1;
        }
        self.move_playhead(number + 1);
    }

    /// It never stops at the proxy's own commands, which a lone client would not send.
    fn move_playhead(&mut self, from: usize) {
        for number in from.. {
            match self.script.act(number) {
                Some(Act::More) => continue,
                Some(Act::Asked { by_client, .. }) if !by_client => continue,
                Some(Act::Asked { .. }) => {
                    (self.notify)(Note::WaitingFor(self.script.bytes(number)))
                }
                Some(Act::Said | Act::HungUp | Act::Returned) => {}
                None => (self.notify)(Note::Finished),
            }
            self.playhead = number;
            return;
        }
    }

    /// When the cue at the playhead happens by itself.
    fn cue_deadline(&self) -> Option<Instant> {
        let act = self.script.act(self.playhead)?;
        let (then, at) = self.anchor;
        let delay = self.script.at(self.playhead) - at;
        match act {
            Act::Asked { .. } | Act::More => None,
            Act::Returned => Some(then + delay.min(LONGEST_OUTAGE)),
            Act::Said | Act::HungUp => Some(then + delay),
        }
    }

    fn play_cue(&mut self, due: Instant) {
        match self.script.act(self.playhead) {
            Some(Act::Said) => self.schedule(due, self.playhead),
            Some(Act::HungUp) => {
                (self.notify)(Note::HangingUp);
                (self.state, self.must_hang_up) = (ReplayState::Away, true);
            }
            Some(Act::Returned) => self.state = ReplayState::Playing,
            _ => {}
        }
        self.pass(due, self.playhead);
    }

    fn schedule(&mut self, now: Instant, number: usize) {
        let start = self.pending.back().map_or(now, |&(last, _)| last.max(now));
        let reads = self.script.reads(number);
        (self.pending).extend(reads.map(|(delay, bytes)| (start + delay, bytes.to_vec())));
    }
}

impl Radio for Replay {
    fn handle_bytes(&mut self, now: Instant, bytes: &[u8], output: &mut Vec<u8>) {
        self.handle_deadline(now, output);
        if self.state == ReplayState::Away {
            return;
        }
        let ending = self.script.ending;
        for &byte in bytes {
            match byte {
                b'\r' | b'\n' if self.line.is_empty() => {}
                _ if byte == ending || (byte, ending) == (b'\n', b'\r') => {
                    let line = std::mem::take(&mut self.line);
                    self.answer(now, &line);
                }
                _ if self.line.len() < LONGEST_LINE => self.line.push(byte),
                _ => {}
            }
        }
        self.handle_deadline(now, output);
    }

    fn poll_deadline(&self) -> Option<Instant> {
        let own = match (self.state, self.pending.front()) {
            (ReplayState::Unstarted, _) => return None,
            (ReplayState::Starting, _) => return Some(self.anchor.0),
            (_, Some(&(due, _))) => Some(due),
            (_, None) => self.cue_deadline(),
        };
        own.into_iter().chain(self.stand_in.poll_deadline()).min()
    }

    fn handle_deadline(&mut self, now: Instant, output: &mut Vec<u8>) {
        if matches!(self.state, ReplayState::Unstarted | ReplayState::Starting) {
            (self.state, self.anchor.0) = (ReplayState::Playing, now);
            self.move_playhead(0);
        }
        let mut said = Vec::new();
        self.stand_in.handle_deadline(now, &mut said);
        if !said.is_empty() && self.state == ReplayState::Playing {
            self.pending.push_back((now, said));
        }
        loop {
            while let Some((_, bytes)) = self.pending.pop_front_if(|(due, _)| *due <= now) {
                output.extend(bytes);
            }
            match self.cue_deadline() {
                Some(due) if due <= now && self.pending.is_empty() => self.play_cue(due),
                _ => return,
            }
        }
    }

    fn handle_connect(&mut self) {
        if self.state == ReplayState::Unstarted {
            self.state = ReplayState::Starting;
        }
        self.line.clear();
        self.pending.clear();
        self.stand_in.handle_connect();
    }

    fn power_cycle(&mut self, now: Instant) {
        self.pending.clear();
        self.stand_in.power_cycle(now);
    }

    fn poll_hang_up(&mut self) -> bool {
        std::mem::take(&mut self.must_hang_up)
    }

    fn backlog(&self) -> usize {
        self.pending.len() + self.stand_in.backlog()
    }
}
