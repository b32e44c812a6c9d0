//! From the proxy's port to the device and back: a serial line that can be late or unplugged.

use std::collections::{BTreeSet, VecDeque};
use std::sync::Arc;
use std::time::{Duration, Instant};

use fastrand::Rng;

use super::device::Profile;
use super::fault::Fault;
use super::millis;
use super::plan::Plan;
use super::state::{Effect, History, State};
use super::tap::{SharedTap, Tag, WriteId};
use crate::sim::{Model, Paced, Radio};

pub struct Wire {
    device: &'static dyn Profile,
    tap: SharedTap,
    line: Paced,
    latency: Duration,
    is_serial: bool,
    is_open: bool,
    /// Output that has crossed the serial line and has not been read.
    arrived: VecDeque<(u8, Tag)>,
    held_until: Instant,
    /// Until then, each reply is held back until the next write.
    lags_until: Instant,
    last_write: WriteId,
    /// The writes that draw no reply.
    unanswered: BTreeSet<WriteId>,
    loses_next_command: bool,
    /// The port was closed while an indication was on its way, or that was held up in the middle
    /// for so long that it must be taken to be cut.
    missed_a_start: bool,
    /// The last byte that was read left an indication unfinished.
    is_in_indication: bool,
    /// The last byte that was read was a CR in the reply to this write.
    read_cr_of: Option<WriteId>,
}

impl Wire {
    pub fn new(now: Instant, device: &'static dyn Profile, plan: &Plan, rng: Rng) -> Self {
        let model = Model::named(device.name()).expect("the device has a model");
        let tap = SharedTap::new(now, device, model.build(&plan.radio, now), rng);
        Self {
            line: Paced::new(Box::new(tap.clone()), plan.baud, now),
            device,
            tap,
            latency: plan.latency,
            is_serial: plan.is_serial,
            is_open: false,
            arrived: VecDeque::new(),
            held_until: now,
            lags_until: now,
            last_write: 0,
            unanswered: BTreeSet::new(),
            loses_next_command: false,
            missed_a_start: false,
            is_in_indication: false,
            read_cr_of: None,
        }
    }

    pub fn open(&mut self) {
        self.is_open = true;
        if !self.is_serial {
            self.forget();
        }
    }

    pub fn close(&mut self) {
        self.is_open = false;
        self.missed_a_start |= std::mem::take(&mut self.is_in_indication);
    }

    /// Drops all that is under way, in both directions.
    pub fn forget(&mut self) {
        self.line.handle_connect();
        self.arrived.clear();
        self.missed_a_start = false;
    }

    pub fn write(&mut self, now: Instant, bytes: &[u8]) -> WriteId {
        let mut tap = self.tap.get();
        let id = tap.said.len();
        tap.said.push(Vec::new());
        self.last_write = id;
        if !self.device.draws_reply(self.device.line_in(bytes)) {
            self.unanswered.insert(id);
        }
        if std::mem::take(&mut self.loses_next_command) {
            tap.struck.push(Fault::LostCommand);
        } else {
            tap.coming.push_back((id, bytes.len()));
            drop(tap);
            self.run(|line, output| line.handle_bytes(now, bytes, output));
        }
        id
    }

    /// Lets time pass, and gives what the proxy can read.
    pub fn read(&mut self, now: Instant) -> (Vec<u8>, Vec<Tag>) {
        self.run(|line, output| line.handle_deadline(now, output));
        let (mut bytes, mut tags) = (Vec::new(), Vec::new());
        while self.next_release().is_some_and(|at| at <= now)
            && let Some((byte, mut tag)) = self.arrived.pop_front()
        {
            if !self.is_open {
                self.missed_a_start = matches!(tag, Tag::InIndication);
                continue;
            }
            if let Tag::EndOfIndication { is_spoilt, .. } = &mut tag {
                *is_spoilt |= std::mem::take(&mut self.missed_a_start);
            }
            self.is_in_indication = matches!(tag, Tag::InIndication);
            self.read_cr_of = match tag {
                Tag::Reply(id) if byte == b'\r' => Some(id),
                _ => None,
            };
            bytes.push(byte);
            tags.push(tag);
        }
        (bytes, tags)
    }

    fn run(&mut self, step: impl FnOnce(&mut Paced, &mut Vec<u8>)) {
        let mut output = Vec::new();
        step(&mut self.line, &mut output);
        if !output.is_empty() {
            let mut tap = self.tap.get();
            let tags = tap.tags.drain(..output.len());
            self.arrived.extend(output.into_iter().zip(tags));
        }
    }

    pub fn poll_deadline(&self) -> Option<Instant> {
        let line = self.line.poll_deadline().map(|at| at + self.latency);
        line.into_iter().chain(self.next_release()).min()
    }

    fn next_release(&self) -> Option<Instant> {
        Some(match self.arrived.front()? {
            (_, Tag::Reply(id)) if *id == self.last_write => self.held_until.max(self.lags_until),
            _ => self.held_until,
        })
    }

    /// Applies a fault of the line or the device, or arms it for the next exchange.
    pub fn inject(&mut self, now: Instant, fault: Fault, timeout: Duration, rng: &mut Rng) {
        let mut tap = self.tap.get();
        match fault {
            Fault::Late | Fault::LateUntilWrite | Fault::Gap => {
                let hold = match fault {
                    Fault::Gap => millis(rng, 16..=50),
                    _ => timeout.mul_f64(1.0 + 5.0 * rng.f64() * rng.f64()),
                };
                let until = match fault {
                    Fault::LateUntilWrite => &mut self.lags_until,
                    _ => &mut self.held_until,
                };
                *until = (now + hold).max(*until);
                let is_stalled = fault == Fault::Late && self.device.is_probed_quickly();
                self.missed_a_start |= is_stalled && self.is_in_indication;
                tap.struck.push(fault);
            }
            Fault::LostCommand => self.loses_next_command = true,
            Fault::Quirk(quirk) => tap.radio.misbehave(now, quirk),
            Fault::Relock => {
                tap.radio.handle_connect();
                tap.struck.push(fault);
            }
            // Half an indication and the whole of the next can read as one that is sound.
            Fault::PowerCycle if tap.tags.iter().any(|t| !matches!(t, Tag::Reply(_))) => {}
            Fault::PowerCycle => {
                tap.struck.push(fault);
                drop(tap);
                self.line.power_cycle(now);
            }
            _ => tap.armed = Some(fault),
        }
    }

    pub fn disarm(&mut self) {
        self.loses_next_command = false;
        let mut tap = self.tap.get();
        tap.armed = None;
        tap.radio.behave();
    }

    /// The faults that have had an effect since the last call.
    pub fn take_struck(&mut self) -> Vec<Fault> {
        let mut tap = self.tap.get();
        let quirks = tap.radio.take_struck().into_iter().map(Fault::Quirk);
        Vec::from_iter(tap.struck.drain(..).chain(quirks))
    }

    pub fn is_impaired(&self, now: Instant) -> bool {
        !self.is_open || now < self.held_until.max(self.lags_until)
    }

    /// Whether the proxy has read every reply that it will ever get to its writes up to `last`.
    pub fn is_clear_through(&self, last: WriteId) -> bool {
        let tap = self.tap.get();
        let tags = self.arrived.iter().map(|(_, tag)| tag).chain(&tap.tags);
        let mut tags = tags.peekable();
        // A line without marks is whole at its CR, so its LF alone is nothing to wait for.
        tags.next_if(|tag| {
            matches!(**tag, Tag::Reply(id)
                if self.read_cr_of == Some(id) && tap.said[id].ends_with(b"\r\n"))
        });
        let is_awaited = |id: &WriteId| *id <= last && !self.unanswered.contains(id);
        let is_being_answered = is_awaited(&tap.current) && tap.radio.backlog() > 0;
        !tap.coming.iter().any(|(id, _)| is_awaited(id))
            && !is_being_answered
            && !tags.any(|tag| matches!(*tag, Tag::Reply(id) if id <= last))
    }

    pub fn said(&self, id: WriteId) -> Vec<u8> {
        self.tap.get().said[id].clone()
    }

    /// Whether the device has yet to be given a write that will reach it.
    pub fn is_coming(&self, id: WriteId) -> bool {
        self.tap.get().coming.iter().any(|it| it.0 == id)
    }

    pub fn effect(&self, id: WriteId) -> Option<Effect> {
        self.tap.get().effects.get(&id).cloned()
    }

    pub fn take_lookalikes(&mut self, id: WriteId) -> Vec<Vec<u8>> {
        self.tap.get().lookalikes.remove(&id).unwrap_or_default()
    }

    pub fn state(&self) -> Arc<State> {
        self.tap.get().history.latest()
    }

    pub fn with_history<T>(&self, look: impl FnOnce(&History) -> T) -> T {
        look(&self.tap.get().history)
    }
}
