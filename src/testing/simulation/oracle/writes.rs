//! The commands that reached the wire: one at a time, and each for a reason.

use std::collections::BTreeMap;
use std::time::{Duration, Instant};

use super::Invariant::{OneCommandAtTheRadio, SentOnceOrNever};
use super::{Verdict, starts_stream};
use crate::engine::Settings;
use crate::testing::simulation::device::{Order, Profile};
use crate::testing::simulation::tap::WriteId;
use crate::testing::simulation::wire::Wire;

pub struct Writes {
    device: &'static dyn Profile,
    unlock: Option<Vec<u8>>,
    reply_timeout: Duration,
    /// The writes that may still be claimed.
    recent: Vec<Write>,
    last: Option<(WriteId, Instant)>,
    /// The writes from this one on were made since the engine was last given anything.
    pub first_unread: WriteId,
    /// The last write that interrupted nothing may hold the link for long.
    is_long: bool,
    /// The latest write of each unkey or cancel that was made during a slow command.
    interruptions: BTreeMap<Vec<u8>, WriteId>,
    /// When the proxy last had cause to probe, unless a client's command has been answered since.
    doubted: Option<Instant>,
    /// When it last read for itself while it had that cause.
    pub last_probed: Option<Instant>,
    /// From when a reply that is still to come may be one that was rightly given up.
    given_up_at: Option<Instant>,
    /// The lines whose replies may still come, for all that the proxy knows.
    pub outstanding: Vec<Vec<u8>>,
    /// The indications that have come meanwhile, and have the form of those replies.
    pub ambiguous: Vec<Vec<u8>>,
}

struct Write {
    id: WriteId,
    at: Instant,
    line: Vec<u8>,
    may_be_own: bool,
    /// An earlier reply was still to come, so it must not be a client's.
    is_early: bool,
}

impl Writes {
    pub fn new(device: &'static dyn Profile, settings: &Settings) -> Self {
        Self {
            device,
            unlock: (settings.password.as_ref()).map(|word| Order::unlock(word.expose()).line),
            reply_timeout: settings.reply_timeout,
            recent: Vec::new(),
            last: None,
            first_unread: 0,
            is_long: false,
            interruptions: BTreeMap::new(),
            doubted: None,
            last_probed: None,
            given_up_at: None,
            outstanding: Vec::new(),
            ambiguous: Vec::new(),
        }
    }

    pub fn note_trouble(&mut self, now: Instant) {
        self.doubted = Some(now);
    }

    /// A client's command that was written at `at` has been answered.
    pub fn note_trip(&mut self, at: Instant) {
        self.doubted.take_if(|doubted| *doubted < at);
    }

    pub fn may_be_out_of_step(&self) -> bool {
        self.doubted.is_some()
    }

    /// The proxy has died, and will claim nothing more.
    pub fn forget(&mut self) {
        self.recent.clear();
    }

    pub fn next(&self) -> WriteId {
        self.last.map_or(1, |(id, _)| id + 1)
    }

    fn is_clear(&self, wire: &Wire) -> bool {
        self.last.is_none_or(|(id, _)| wire.is_clear_through(id))
    }

    /// Whether the device is in the middle of a command that may take long.
    pub fn is_held_up(&self, wire: &Wire) -> bool {
        self.is_long && !self.is_clear(wire)
    }

    /// The engine has dealt with all that it has read.
    pub fn settle(&mut self, wire: &Wire) {
        if !self.outstanding.is_empty() && self.doubted.is_none() && self.is_clear(wire) {
            self.outstanding.clear();
            self.ambiguous.clear();
        }
    }

    pub fn write(&mut self, now: Instant, bytes: &[u8], wire: &mut Wire) -> Verdict<WriteId> {
        let (device, line) = (self.device, self.device.line_in(bytes).to_vec());
        if !self.outstanding.contains(&line) {
            self.outstanding.push(line.clone());
        }
        let is_clear = self.is_clear(wire);
        // The end of a slow command's reply may have been lost, so that it seems to go on.
        let may_interrupt = self.is_long && device.may_interrupt(&line);
        let interrupts = may_interrupt && (!is_clear || self.doubted.is_some());
        let id = wire.write(now, bytes);
        if interrupts {
            self.interruptions.insert(line.clone(), id);
        }
        if interrupts && !is_clear {
            (self.last, self.doubted) = (Some((id, now)), Some(now));
            return Ok(id);
        }
        self.is_long = interrupts || device.may_be_long(&line);
        if !is_clear && (self.last).is_some_and(|(_, at)| at + self.reply_timeout <= now) {
            self.doubted = Some(now);
        }
        self.given_up_at.take_if(|_| is_clear);
        let is_early = !is_clear && self.given_up_at.is_none_or(|at| now < at);
        let may_be_own = interrupts
            || device.is_housekeeping(&line)
            || device.is_read(&line)
            || Some(&line) == self.unlock.as_ref();
        let is_blind_unkey =
            device.unkeys(&line) && self.recent.last().is_some_and(|it| it.may_be_own);
        OneCommandAtTheRadio.demand(
            !is_early || is_blind_unkey || (may_be_own && self.doubted.is_some()),
            "written while an earlier reply was still to come",
            &[&line],
        )?;
        if is_early {
            self.doubted = Some(now);
        }
        if may_be_own && self.doubted.is_some() {
            self.last_probed = Some(now);
        }
        let silence = device.silence_allowed(&line);
        self.given_up_at = self.given_up_at.or(silence.map(|silence| now + silence));
        // The stream answers it, so only earlier replies can be outstanding.
        self.last = Some((id - usize::from(starts_stream(device, &line)), now));
        // A locked radio has the proxy's own commands repeated too.
        let is_own_again = matches!(&self.recent[..], [.., first, unlock]
            if first.may_be_own && first.line == line && Some(&unlock.line) == self.unlock.as_ref());
        self.recent.push(Write {
            id,
            at: now,
            line,
            may_be_own: may_be_own || is_own_again,
            is_early,
        });
        Ok(id)
    }

    /// The proxy had a reason to send this for itself, though it is not housekeeping.
    pub fn excuse(&mut self, id: WriteId) {
        let write = self.recent.iter_mut().rfind(|write| write.id == id);
        write.into_iter().for_each(|write| write.may_be_own = true);
    }

    /// The write that carried a client's command, which the engine says it began at `started`.
    /// All before it must have been the proxy's own.
    pub fn claim(&mut self, started: Instant, line: &[u8], wire: &Wire) -> Verdict<WriteId> {
        let places = 0..self.recent.len();
        let mut fitting =
            places.filter(|&it| self.recent[it].at >= started && self.recent[it].line == line);
        let mut first = (fitting.next())
            .ok_or_else(|| SentOnceOrNever.broken("said to have run, but not written", &[line]))?;
        // The proxy may just have sent the same for itself, or a read that failed.
        if self.recent[first].may_be_own
            && (self.device.is_read(line) || self.device.is_housekeeping(line))
        {
            let is_repeat =
                |&it: &usize| self.recent[it].id < self.first_unread && !self.recent[it].is_early;
            first = fitting.rfind(is_repeat).unwrap_or(first);
        }
        OneCommandAtTheRadio.demand(
            !self.recent[first].is_early,
            "a client's command was written while an earlier reply was still to come",
            &[line],
        )?;
        let last = first + self.exchange_len(first, wire) - 1;
        let id = self.recent[last].id;
        self.recent
            .drain(..=last)
            .take(first)
            .try_for_each(|write| {
                let what = "written twice, after a refusal, or for nobody";
                SentOnceOrNever.demand(write.may_be_own, what, &[&write.line])
            })?;
        Ok(id)
    }

    /// The write that carried a cancel during its call.
    pub fn claim_interruption(&mut self, line: &[u8]) -> Verdict<WriteId> {
        (self.interruptions.remove(line))
            .ok_or_else(|| SentOnceOrNever.broken("answered, but not written", &[line]))
    }

    /// A command that a locked radio turned away is followed by the password, and sent again.
    fn exchange_len(&self, first: usize, wire: &Wire) -> usize {
        let [command, unlock, rest @ ..] = &self.recent[first..] else {
            return 1;
        };
        let was_locked_out = || wire.said(command.id).windows(7).any(|w| w == b"ELOCKED");
        if Some(&unlock.line) != self.unlock.as_ref() || !was_locked_out() {
            return 1;
        }
        2 + usize::from(rest.first().is_some_and(|next| next.line == command.line))
    }
}
