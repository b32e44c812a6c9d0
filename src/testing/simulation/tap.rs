//! Sits on the device's own port, behind the serial line. It learns what the device says to each
//! command, then damages it as ordered, and notes what each byte that it lets through belongs to.

use std::collections::{BTreeMap, VecDeque};
use std::sync::{Arc, Mutex, MutexGuard};
use std::time::Instant;

use fastrand::Rng;

use super::device::{Piece, Profile};
use super::fault::Fault;
use super::state::{Effect, History, State};
use super::{below, pick};
use crate::sim::Radio;

/// Counts the commands that the proxy has written.
pub type WriteId = usize;

/// What one byte of output belongs to.
pub enum Tag {
    Reply(WriteId),
    Noise,
    Stream,
    InIndication,
    /// `is_spoilt` if it ran into a line or a frame that a fault left unfinished.
    EndOfIndication {
        line: Vec<u8>,
        is_spoilt: bool,
        state: Arc<State>,
    },
    /// What follows once an indication is known to be whole.
    AfterIndication,
}

pub struct Tap {
    device: &'static dyn Profile,
    pub radio: Box<dyn Radio>,
    /// The device's own. The serial line asks for it at every byte.
    deadline: Option<Instant>,
    rng: Rng,
    /// The undamaged reply to each write.
    pub said: Vec<Vec<u8>>,
    /// For each write that the device has been given.
    pub effects: BTreeMap<WriteId, Effect>,
    pub history: History,
    /// Replies that pass for these indications if they come late, until they begin to be read.
    pub lookalikes: BTreeMap<WriteId, Vec<Vec<u8>>>,
    /// Writes that the device has not yet been given, and their lengths.
    pub coming: VecDeque<(WriteId, usize)>,
    /// Their bytes. The device gets one command at a time, so what it says is to that command.
    input: VecDeque<u8>,
    pub current: WriteId,
    current_line: Vec<u8>,
    /// One for each byte that is on the serial line.
    pub tags: VecDeque<Tag>,
    /// Strikes the next reply.
    pub armed: Option<Fault>,
    /// The fault in the current reply, and how many bytes it still lets through.
    damage: Option<(Fault, usize)>,
    /// Faults that have had an effect.
    pub struck: Vec<Fault>,
    is_torn: bool,
    /// The last thing that the device said was an indication.
    has_indicated: bool,
}

/// The serial line owns one handle, and the wire another.
#[derive(Clone)]
pub struct SharedTap(Arc<Mutex<Tap>>);

impl SharedTap {
    pub fn new(
        now: Instant,
        device: &'static dyn Profile,
        radio: Box<dyn Radio>,
        rng: Rng,
    ) -> Self {
        let mut history = History::default();
        history.observe(now, &*radio, false);
        Self(Arc::new(Mutex::new(Tap {
            device,
            deadline: radio.poll_deadline(),
            radio,
            rng,
            // The first stands for whatever the device says before any write.
            said: vec![Vec::new()],
            effects: BTreeMap::new(),
            history,
            lookalikes: BTreeMap::new(),
            coming: VecDeque::new(),
            input: VecDeque::new(),
            current: 0,
            current_line: Vec::new(),
            tags: VecDeque::new(),
            armed: None,
            damage: None,
            struck: Vec::new(),
            is_torn: false,
            has_indicated: false,
        })))
    }

    pub fn get(&self) -> MutexGuard<'_, Tap> {
        self.0.lock().unwrap()
    }
}

impl Tap {
    fn feed(&mut self, now: Instant, output: &mut Vec<u8>) {
        let mut burst = Vec::new();
        if self.radio.poll_deadline().is_some_and(|at| at <= now) {
            if self.radio.backlog() == 0 {
                self.current_line.clear();
            }
            self.radio.handle_deadline(now, &mut burst);
            self.history.observe(now, &*self.radio, true);
            self.pass_on(&burst, output);
        }
        while self.radio.backlog() == 0
            && let Some((id, len)) = self.coming.pop_front_if(|it| it.1 <= self.input.len())
        {
            let command = Vec::from_iter(self.input.drain(..len));
            let line = self.device.line_in(&command);
            (self.current, self.current_line) = (id, line.into());
            let longest = pick(&mut self.rng, &[4, 12, 400]);
            let spared = 1 + below(&mut self.rng, longest);
            self.damage = self.armed.take().map(|fault| (fault, spared));
            // Without its opening mark, such a list begins with the indication for all one can tell.
            let is_ambiguous = self.has_indicated && self.device.lists_labels(line);
            (self.damage).take_if(|(fault, _)| is_ambiguous && *fault == Fault::LostOpeningMark);
            burst.clear();
            let before = self.history.latest();
            self.radio.handle_bytes(now, &command, &mut burst);
            let after = self.history.observe(now, &*self.radio, false);
            self.effects.insert(self.current, Effect { before, after });
            if self.device.is_answered_like_indication(line)
                && let Some((Piece::Indication(line), len)) =
                    burst.first().and_then(|_| self.device.cut(&burst))
            {
                self.lookalikes.insert(self.current, vec![line]);
                (burst.drain(..len)).for_each(|byte| self.reply_byte(byte, output));
            }
            self.pass_on(&burst, output);
        }
        self.deadline = self.radio.poll_deadline();
    }

    fn pass_on(&mut self, mut burst: &[u8], output: &mut Vec<u8>) {
        while !burst.is_empty() {
            let (mut piece, len) = self.device.cut(burst).expect("the device's output cuts");
            let bytes = burst.split_off(..len).expect("a piece is within its bytes");
            if self.device.reports_as_it_replies() {
                if !self.device.may_answer(&self.current_line, bytes) {
                    piece = Piece::Indication(bytes.into());
                } else if !self.device.may_answer(b"", bytes) {
                    self.lookalikes
                        .entry(self.current)
                        .or_default()
                        .push(bytes.into());
                }
            }
            self.has_indicated = matches!(piece, Piece::Indication(_));
            match piece {
                Piece::Reply => bytes.iter().for_each(|&b| self.reply_byte(b, output)),
                Piece::Stream => {
                    output.extend(bytes);
                    self.tags.extend((0..len).map(|_| Tag::Stream));
                }
                Piece::Indication(line) => {
                    output.extend(bytes);
                    let is_spoilt = std::mem::take(&mut self.is_torn);
                    let is_framed =
                        self.device.marks().map(|(_, close)| close) == bytes.last().copied();
                    let tail = self.device.indication_tail() + usize::from(is_framed);
                    self.tags.extend((1..len - tail).map(|_| Tag::InIndication));
                    let state = self.history.latest();
                    (self.tags).push_back(Tag::EndOfIndication {
                        line,
                        is_spoilt,
                        state,
                    });
                    self.tags.extend((0..tail).map(|_| Tag::AfterIndication));
                }
            }
        }
    }

    fn reply_byte(&mut self, byte: u8, output: &mut Vec<u8>) {
        self.said[self.current].push(byte);
        let (open, close) = self.device.marks().unzip();
        let is_lost = match &mut self.damage {
            Some((Fault::LostReply, _)) => true,
            Some((Fault::LostOpeningMark, _)) => Some(byte) == open,
            Some((Fault::LostClosingMark, _)) => Some(byte) == close,
            // A radio that ends its lines with CR alone could not be told from this.
            Some((Fault::CutReply, 0)) if close.is_none() && byte == b'\n' && !self.is_torn => {
                false
            }
            Some((Fault::CutReply, 0)) => {
                self.is_torn = true;
                true
            }
            Some((Fault::CutReply, spared)) => {
                *spared -= 1;
                false
            }
            Some((Fault::Noise, _)) => {
                let noise = self.device.noise(&mut self.rng);
                // Without marks it starts a line, which an indication may reach before the reply.
                self.is_torn |= close.is_none() && !self.device.relayed(&noise).is_empty();
                self.tags.extend(noise.iter().map(|_| Tag::Noise));
                output.extend(noise);
                self.struck.push(Fault::Noise);
                self.damage = None;
                false
            }
            _ => false,
        };
        if is_lost {
            self.struck.extend(self.damage.map(|(fault, _)| fault));
        } else {
            let end = self.device.framing().1[0].last().filter(|&&it| it != b'\r');
            self.is_torn &= byte != close.or(end.copied()).unwrap_or(b'\n');
            output.push(byte);
            self.tags.push_back(Tag::Reply(self.current));
        }
    }
}

impl Radio for SharedTap {
    fn handle_bytes(&mut self, now: Instant, bytes: &[u8], output: &mut Vec<u8>) {
        let mut tap = self.get();
        tap.input.extend(bytes);
        if (tap.coming.front()).is_some_and(|it| it.1 <= tap.input.len()) {
            tap.feed(now, output);
        }
    }

    fn poll_deadline(&self) -> Option<Instant> {
        self.get().deadline
    }

    fn handle_deadline(&mut self, now: Instant, output: &mut Vec<u8>) {
        self.get().feed(now, output);
    }

    fn handle_connect(&mut self) {
        let mut tap = self.get();
        tap.coming.clear();
        tap.input.clear();
        tap.tags.clear();
        tap.radio.handle_connect();
    }

    fn power_cycle(&mut self, now: Instant) {
        let mut tap = self.get();
        tap.is_torn |= !tap.tags.is_empty() || tap.radio.backlog() > 0;
        tap.tags.clear();
        tap.radio.power_cycle(now);
        let Tap { history, radio, .. } = &mut *tap;
        history.observe(now, &**radio, true);
        // Commands that waited for the device are lost on it while it starts.
        tap.feed(now, &mut Vec::new());
    }
}
