//! The guard's own commands: which is due next, and what its reply shows.

use std::time::{Duration, Instant};

use super::call::CallStep;
use super::ptt::{PttStep, Released};
use super::{PttState, Transmitter};
use crate::dialect::{Command, Fact};
use crate::engine::event::{Event, Events, Outcome};

/// Where an unkey cannot be checked, a fault this soon after its reply may mean that it was a spare one.
const SPARE_REPLY: Duration = Duration::from_millis(150);

/// One of the guard's own commands.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum GuardStep {
    Ptt(PttStep),
    Call(CallStep),
}

impl Transmitter {
    /// What the guard wants sent now, ahead of all else.
    pub fn poll_command(&self, now: Instant) -> Option<(GuardStep, Command)> {
        let control = self.control.as_ref()?;
        let (step, _) = self.next_steps().find(|&(_, due)| due <= now)?;
        let (calls, query) = (control.calls.as_ref(), control.query.as_ref());
        let command = match step {
            GuardStep::Ptt(PttStep::Ask) if query.is_some() => query?,
            GuardStep::Ptt(_) => {
                return Some((GuardStep::Ptt(PttStep::Unkey), control.unkey.clone()));
            }
            GuardStep::Call(CallStep::Ask) => calls.map(|it| &it.query).or(query)?,
            GuardStep::Call(CallStep::AskSpeed) => control.keyer_speed.as_ref().or(query)?,
            GuardStep::Call(CallStep::Stop(number)) => (self.call.as_ref()?.stops.get(number))
                .unwrap_or(calls.map_or(&control.unkey, |it| &it.abort)),
        };
        Some((step, command.clone()))
    }

    /// Stops come before questions.
    fn next_steps(&self) -> impl Iterator<Item = (GuardStep, Instant)> {
        let ptt = self.release().map(|it| (GuardStep::Ptt(it.step), it.due));
        // While PTT is held, the answer would say nothing of a call that has to be polled.
        let call = (self.call.as_ref())
            .filter(|it| self.keyer().is_none() || !it.is_polled() || it.stopping.is_some())
            .map(|it| (GuardStep::Call(it.next.0), it.next.1));
        match (ptt, call) {
            (
                Some((GuardStep::Ptt(PttStep::Ask), _)),
                Some((GuardStep::Call(CallStep::Stop(_)), _)),
            ) => [call, ptt],
            _ => [ptt, call],
        }
        .into_iter()
        .flatten()
    }

    /// Takes the result of a command from [`Transmitter::poll_command`], after its `facts` have been
    /// heard. Returns whether a probe must show that the radio is still there, since it has only been silent.
    pub fn handle_reply(
        &mut self,
        now: Instant,
        step: GuardStep,
        outcome: Outcome,
        was_silent: bool,
        facts: &[Fact],
        events: &mut Events,
    ) -> bool {
        let (mut is_on, mut speed) = (None, None);
        for fact in facts {
            match *fact {
                Fact::Transmitting(it) | Fact::Calling(it) => is_on = Some(it),
                Fact::KeyerSpeed(it) => speed = Some(it),
                _ => {}
            }
        }
        match (step, &mut self.call) {
            (GuardStep::Ptt(step), _) => {
                return self.handle_ptt_reply(now, step, outcome, was_silent, is_on, events);
            }
            (GuardStep::Call(_), None) => {}
            _ if outcome == Outcome::LinkDown => {}
            (GuardStep::Call(CallStep::Stop(number)), Some(call)) => call.handle_stop(now, number),
            (GuardStep::Call(CallStep::AskSpeed), Some(call)) => call.handle_speed(speed),
            (GuardStep::Call(CallStep::Ask), Some(call)) => {
                let can_tell = if call.is_polled() {
                    self.can_tell
                } else {
                    self.tells_of_calls
                };
                let state = call.handle_answer(now, outcome, is_on, can_tell);
                self.update_call(now, state, events);
            }
        }
        false
    }

    pub(super) fn handle_ptt_reply(
        &mut self,
        now: Instant,
        step: PttStep,
        outcome: Outcome,
        was_silent: bool,
        is_on: Option<bool>,
        events: &mut Events,
    ) -> bool {
        let PttState::Releasing(release) = &mut self.ptt else {
            return false;
        };
        let can_ask = self.control.as_ref().is_some_and(|it| it.query.is_some());
        let released = match step {
            PttStep::Unkey => release.handle_unkey(now, outcome, was_silent, can_ask),
            // Another unkey was ordered while this question was at the radio.
            PttStep::Ask if release.step == PttStep::Unkey => Released::NotYet,
            PttStep::Ask => release.handle_answer(now, is_on, self.can_tell),
        };
        if released == Released::NotYet {
            if let Some(reason) = release.take_alarm(now) {
                self.announce(events);
                events.push_back(Event::Unkeying(reason));
            } else if is_on == Some(true) && self.is_unkey_announced {
                self.announce(events);
            }
            return false;
        }
        let is_doubtful = !can_ask && (was_silent || !release.is_precaution);
        // A probe that goes unanswered takes far longer to show a fault.
        let doubt = if was_silent {
            Duration::from_hours(1)
        } else {
            SPARE_REPLY
        };
        (self.ptt, self.doubted_until) = (PttState::Off, is_doubtful.then(|| now + doubt));
        self.rest_if_off(events);
        is_doubtful && was_silent
    }

    /// When [`Transmitter::poll_command`] next has something.
    pub fn next_attempt(&self) -> Option<Instant> {
        let steps = self.next_steps().filter(|_| self.control.is_some());
        steps.map(|(_, due)| due).min()
    }
}
