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
    /// The last write that interrupted nothing may hold the link for long.
    is_long: bool,
    /// The latest write of each unkey or cancel that was made during a slow command.
    interruptions: BTreeMap<Vec<u8>, WriteId>,
    /// Since the last client's command the proxy has had cause to probe a busy radio.
    may_probe: bool,
    /// From when a reply that is still to come may be one that was rightly given up.
    given_up_at: Option<Instant>,
}

struct Write {
    id: WriteId,
    at: Instant,
    line: Vec<u8>,
    may_be_own: bool,
}

impl Writes {
    pub fn new(device: &'static dyn Profile, settings: &Settings) -> Self {
        Self {
            device,
            unlock: (settings.password.as_ref()).map(|word| Order::unlock(word.expose()).line),
            reply_timeout: settings.reply_timeout,
            recent: Vec::new(),
            last: None,
            is_long: false,
            interruptions: BTreeMap::new(),
            may_probe: true,
            given_up_at: None,
        }
    }

    pub fn note_trouble(&mut self) {
        self.may_probe = true;
    }

    /// The proxy has died, and will claim nothing more.
    pub fn forget(&mut self) {
        self.recent.clear();
    }

    pub fn write(&mut self, now: Instant, bytes: &[u8], wire: &mut Wire) -> Verdict<WriteId> {
        let line = self.device.line_in(bytes).to_vec();
        let may_be_own = self.device.is_housekeeping(&line) || Some(&line) == self.unlock.as_ref();
        let is_clear = self.last.is_none_or(|(id, _)| wire.is_clear_through(id));
        if !is_clear && self.is_long && self.device.may_interrupt(&line) {
            let id = wire.write(now, bytes);
            (self.last, self.may_probe) = (Some((id, now)), true);
            self.interruptions.insert(line, id);
            return Ok(id);
        }
        let was_long = std::mem::replace(&mut self.is_long, self.device.may_be_long(&line));
        self.may_probe |= (self.last).is_some_and(|(_, at)| at + self.reply_timeout <= now);
        self.given_up_at.take_if(|_| is_clear);
        let is_given_up = self.given_up_at.is_some_and(|at| at <= now);
        OneCommandAtTheRadio.demand(
            is_clear || is_given_up || (may_be_own && self.may_probe),
            "written while an earlier reply was still to come",
            &[&line],
        )?;
        self.may_probe &= may_be_own || (was_long && self.device.may_interrupt(&line));
        let silence = self.device.silence_allowed(&line);
        self.given_up_at = self.given_up_at.or(silence.map(|silence| now + silence));
        let id = wire.write(now, bytes);
        // The stream answers it, so only earlier replies can be outstanding.
        let awaited = id - usize::from(starts_stream(self.device, &line));
        self.last = Some((awaited, now));
        // A locked radio has the proxy's own commands repeated too.
        let is_own_again = matches!(&self.recent[..], [.., first, unlock]
            if first.may_be_own && first.line == line && Some(&unlock.line) == self.unlock.as_ref());
        self.recent.push(Write {
            id,
            at: now,
            line,
            may_be_own: may_be_own || is_own_again,
        });
        Ok(id)
    }

    /// The proxy had a reason to send this for itself, though it is not housekeeping.
    pub fn excuse(&mut self, id: WriteId) {
        let write = self.recent.iter_mut().find(|write| write.id == id);
        write.into_iter().for_each(|write| write.may_be_own = true);
    }

    /// The write that carried a client's command, which the engine says it began at `started`.
    pub fn claim(&mut self, started: Instant, line: &[u8], wire: &Wire) -> Verdict<WriteId> {
        let is_it = |write: &Write| write.at >= started && write.line == line;
        let first = (self.recent.iter().position(is_it))
            .ok_or_else(|| SentOnceOrNever.broken("said to have run, but not written", &[line]))?;
        let last = first + self.exchange_len(first, wire) - 1;
        let id = self.recent[last].id;
        self.recent.drain(first..=last);
        Ok(id)
    }

    /// The write that carried a cancel during its call.
    pub fn claim_interruption(&mut self, line: &[u8]) -> Verdict<WriteId> {
        let unnoticed = self.recent.iter().rposition(|it| it.line == line);
        (self.interruptions.remove(line))
            .or_else(|| Some(self.recent.remove(unnoticed?).id))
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

    /// The end of a slow command's reply was lost, so the proxy takes it to be going on.
    fn is_interrupted_in_vain(&self) -> bool {
        self.recent.split_first().is_some_and(|(first, rest)| {
            let interrupts = |it: &Write| self.device.may_interrupt(&it.line);
            self.may_probe && self.device.may_be_long(&first.line) && rest.iter().all(interrupts)
        })
    }

    /// Only the exchange under way may be unclaimed, unless the proxy sent it for itself.
    pub fn check(&mut self, wire: &Wire) -> Verdict {
        while !self.recent.is_empty()
            && self.exchange_len(0, wire) < self.recent.len()
            && !self.is_interrupted_in_vain()
        {
            let write = self.recent.remove(0);
            SentOnceOrNever.demand(
                write.may_be_own,
                "written twice, after a refusal, or for nobody",
                &[&write.line],
            )?;
        }
        Ok(())
    }
}
