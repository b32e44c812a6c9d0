//! A transmission that goes on after its command has been answered, and ends by itself.
//!
//! An ALE call is announced by the radio. Morse, a message or a tune is not, and has to be polled.
//! The radio receives between words, so one of those is over only after a quiet spell.

use std::time::{Duration, Instant};

use crate::dialect::Command;
use crate::engine::event::Outcome;

/// How long the radio has to announce a call that it has accepted, before it is asked.
const REPORT_WAIT: Duration = Duration::from_secs(1);
/// How often it is asked during an announced call, in case the report of its end was lost.
const CHECK_INTERVAL: Duration = Duration::from_secs(5);
/// How often it is asked during any other, while it transmits and while it does not.
const POLL_ON_AIR: Duration = Duration::from_millis(200);
const POLL_IN_GAP: Duration = Duration::from_millis(50);
/// The quiet spell is half as long again as the gap between words, which is 8.4 s divided by the
/// words in a minute. It has at least this length, and this many answers.
const QUIET_AT_ONE_WORD: Duration = Duration::from_millis(12_600);
const LEAST_QUIET: Duration = Duration::from_millis(700);
const LEAST_ANSWERS: u32 = 4;
/// A radio that has not told for this long counts as on the air.
const DOUBT: Duration = Duration::from_secs(2);

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum CallStep {
    Ask,
    AskSpeed,
    /// The stop of this number, or after the last of those the device's abort.
    Stop(usize),
}

pub struct Call {
    is_polled: bool,
    /// What ends each kind that the caller has started.
    pub stops: Vec<Command>,
    pub next: (CallStep, Instant),
    /// By the radio's last word. Otherwise the call is about to begin, or is between words.
    pub is_on_air: bool,
    /// Another session is waiting for it to end.
    pub is_awaited: bool,
    /// Since when it is being cut short.
    pub stopping: Option<Instant>,
    /// A command has asked for a call that the radio has yet to announce.
    is_expected: bool,
    /// The radio has not refused every command for it.
    is_accepted: bool,
    last_word: Instant,
    /// Since when the radio has said that it receives, and how often.
    quiet: Option<(Instant, u32)>,
    /// How long that must last. Missing until the keyer's speed has been asked.
    quiet_spell: Option<Duration>,
}

/// What is left of a call.
#[derive(PartialEq, Eq)]
pub enum CallState {
    Going,
    /// It has not begun, though it still may.
    Late,
    Over,
}

impl Call {
    pub fn new(now: Instant, is_polled: bool) -> Self {
        Self {
            is_polled,
            stops: Vec::new(),
            next: (CallStep::Ask, now + REPORT_WAIT),
            is_on_air: false,
            is_awaited: false,
            stopping: None,
            is_expected: true,
            is_accepted: false,
            last_word: now,
            quiet: None,
            quiet_spell: None,
        }
    }

    pub fn is_polled(&self) -> bool {
        self.is_polled
    }

    /// A command that starts it, or adds to it, is being sent.
    pub fn handle_sent(&mut self, stop: Option<Command>) {
        if let Some(stop) = stop {
            self.stops.retain(|it| *it != stop);
            self.stops.insert(0, stop);
        }
        (self.is_expected, self.quiet) = (true, None);
    }

    /// That command has been at the radio. Even one that was refused may have run.
    pub fn handle_exchange(&mut self, now: Instant, outcome: Outcome) {
        self.is_accepted |= outcome != Outcome::Error;
        self.last_word = now;
        let due = match outcome {
            _ if self.is_polled => self.next.1.min(now + POLL_IN_GAP),
            Outcome::Error => now,
            _ => now + REPORT_WAIT,
        };
        if self.stopping.is_none() {
            self.next = (CallStep::Ask, due);
        }
    }

    /// Returns false if it was being stopped already.
    pub fn stop(&mut self, now: Instant) -> bool {
        let is_news = self.stopping.is_none();
        if is_news {
            (self.stopping, self.quiet) = (Some(now), None);
            self.next = (CallStep::Stop(0), now);
        }
        is_news
    }

    /// Every stop is sent unasked, since the radio may be between words.
    pub fn handle_stop(&mut self, now: Instant, number: usize) {
        self.next = match number < self.stops.len() {
            true => (CallStep::Stop(number + 1), now),
            false => (CallStep::Ask, now),
        };
    }

    pub fn handle_speed(&mut self, words_a_minute: Option<u32>) {
        let spell = words_a_minute.and_then(|words| QUIET_AT_ONE_WORD.checked_div(words));
        self.quiet_spell = Some(spell.unwrap_or_default().max(LEAST_QUIET));
        if self.next.0 == CallStep::AskSpeed {
            self.next.0 = CallStep::Ask;
        }
    }

    /// The radio has said whether it transmits, to somebody else or unasked.
    pub fn handle_word(&mut self, now: Instant, is_on: bool) -> CallState {
        self.last_word = now;
        if is_on {
            self.is_expected &= self.is_on_air;
            (self.is_on_air, self.quiet) = (true, None);
            if !self.is_polled && !self.is_expected && self.stopping.is_none() {
                self.next = (CallStep::Ask, now + CHECK_INTERVAL);
            }
        } else if !self.is_polled {
            self.is_on_air = false;
            if !self.is_expected {
                return CallState::Over;
            }
        }
        CallState::Going
    }

    /// The proxy's own question has had this outcome, and `is_on` if the answer made sense.
    pub fn handle_answer(
        &mut self,
        now: Instant,
        outcome: Outcome,
        is_on: Option<bool>,
        can_tell: bool,
    ) -> CallState {
        // The stop was ordered while this question was at the radio.
        if matches!(self.next.0, CallStep::Stop(_)) {
            return CallState::Going;
        }
        let will_never_tell = match self.is_polled {
            true => !can_tell,
            false if !can_tell && outcome == Outcome::Error => true,
            false => !self.is_on_air && (outcome == Outcome::Ok || !self.is_accepted),
        };
        match is_on {
            Some(true) => {}
            None if !will_never_tell => {
                self.is_on_air |= self.last_word + DOUBT <= now;
                self.quiet = None;
            }
            _ if self.is_polled => return self.handle_quiet(now),
            _ if self.is_accepted && self.stopping.is_none() && self.is_expected => {
                return CallState::Late;
            }
            _ => return CallState::Over,
        }
        self.next = match (self.stopping, self.is_polled) {
            (Some(since), true) if now < since + DOUBT => (CallStep::Stop(0), now + POLL_IN_GAP),
            (Some(_), _) => (CallStep::Stop(0), now + REPORT_WAIT),
            (None, true) => (CallStep::Ask, now + POLL_ON_AIR),
            (None, false) if self.is_expected => (CallStep::Ask, now + REPORT_WAIT),
            (None, false) => (CallStep::Ask, now + CHECK_INTERVAL),
        };
        CallState::Going
    }

    fn handle_quiet(&mut self, now: Instant) -> CallState {
        let (since, answers) = self.quiet.get_or_insert((now, 0));
        *answers += 1;
        self.is_on_air = false;
        self.next = match self.quiet_spell {
            None => (CallStep::AskSpeed, now),
            Some(spell) if *since + spell <= now && *answers >= LEAST_ANSWERS => {
                return CallState::Over;
            }
            Some(_) => (CallStep::Ask, now + POLL_IN_GAP),
        };
        CallState::Going
    }
}
