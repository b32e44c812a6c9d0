//! Calls that go on after their command has been answered, as an ALE call does.
//!
//! While the radio reports that it is calling, the session that asked owns the transmitter. Such a
//! call ends by itself, so it is left to run when that session leaves, unless it has a
//! [`stop`](Command::stop) of its own.

use std::collections::VecDeque;
use std::time::{Duration, Instant};

use super::{Client, Event, Outcome, SessionId};
use crate::dialect::{Access, CallControl, Command};

/// How long the radio has to report a call that it has accepted, before it is asked.
const REPORT_WAIT: Duration = Duration::from_secs(1);
/// A call that begins this late, after listening for a clear channel say, is still the asker's.
const LATEST_START: Duration = Duration::from_secs(10);
/// How often the radio is asked during a call, in case the report of its end was lost.
const CHECK_INTERVAL: Duration = Duration::from_secs(5);

pub struct Calls {
    control: Option<CallControl>,
    /// A call that the radio has not reported yet.
    requested: Option<Requested>,
    /// The call that the radio reports.
    reported: Option<Call>,
    is_aborting: bool,
    /// What ends each kind of call that the caller has made. Empty if none has a stop of its own.
    /// They are tried in turn, and the device's abort after them.
    stops: Vec<Command>,
    aborts_sent: usize,
    /// What the proxy has to send next, and when.
    next: Option<(CallStep, Instant)>,
    pub events: VecDeque<Event>,
}

struct Call {
    caller: Client,
    /// When `max_transmit` is up.
    until: Instant,
}

struct Requested {
    call: Call,
    is_answered: bool,
    /// Present once the radio has shown no sign of calling, and nobody waits for it any more.
    lapses: Option<Instant>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum CallStep {
    Ask,
    Abort,
}

impl Calls {
    pub fn new(control: Option<CallControl>) -> Self {
        Self {
            control,
            requested: None,
            reported: None,
            is_aborting: false,
            stops: Vec::new(),
            aborts_sent: 0,
            next: None,
            events: VecDeque::new(),
        }
    }

    /// The session whose call the radio reports. It may have left.
    pub fn owner(&self) -> Option<SessionId> {
        self.reported.as_ref().map(|call| call.caller.session)
    }

    /// The session whose call is about to be reported. Others must not move the radio meanwhile.
    pub fn awaited(&self) -> Option<SessionId> {
        let requested = self.requested.as_ref().filter(|it| it.lapses.is_none())?;
        self.reported
            .is_none()
            .then_some(requested.call.caller.session)
    }

    pub fn caller(&self) -> Option<SessionId> {
        self.owner().or(self.awaited())
    }

    pub fn allows(&self, session: SessionId, command: &Command) -> bool {
        command.access == Access::Read || self.owner().is_none_or(|owner| owner == session)
    }

    /// A client's call is being sent.
    pub fn handle_sent(
        &mut self,
        now: Instant,
        caller: &Client,
        stop: Option<Command>,
        until: Instant,
    ) {
        if let Some(stop) = stop {
            self.stops.retain(|it| *it != stop);
            self.stops.insert(0, stop);
            self.aborts_sent = 0;
        }
        if self.awaited() != Some(caller.session) {
            let caller = caller.clone();
            self.requested = Some(Requested {
                call: Call { caller, until },
                is_answered: false,
                lapses: None,
            });
            self.next.get_or_insert((CallStep::Ask, now + REPORT_WAIT));
        }
    }

    /// That command has been at the radio.
    pub fn handle_exchange(&mut self, now: Instant, outcome: Outcome) {
        let Some(requested) = self.requested.as_mut().filter(|it| !it.is_answered) else {
            return;
        };
        requested.is_answered = true;
        if outcome == Outcome::Error {
            self.requested = None;
            self.rest_if_over();
        } else if !self.is_aborting {
            self.next = Some((CallStep::Ask, now + REPORT_WAIT));
        }
    }

    /// The radio has said whether it is calling.
    pub fn handle_report(&mut self, now: Instant, is_calling: bool) {
        if !is_calling {
            if self.reported.take().is_some() {
                self.events.push_back(Event::Unkeyed);
            }
            return self.rest_if_over();
        }
        if self.reported.is_none()
            && let Some(Requested { call, lapses, .. }) = self.requested.take()
            && lapses.is_none_or(|lapses| now < lapses)
        {
            let owner = Some(call.caller.clone());
            self.events.push_back(Event::Keyed { owner });
            self.reported = Some(call);
        }
        if self.reported.is_some() && !self.is_aborting {
            // Only asking shows the end of a call with a stop, or that a further one never began.
            let must_ask = !self.stops.is_empty() || self.requested.is_some();
            let wait = if must_ask {
                REPORT_WAIT
            } else {
                CHECK_INTERVAL
            };
            self.next = Some((CallStep::Ask, now + wait));
        }
    }

    /// Has the call aborted, if there is one. Returns whether that ends a known transmission.
    pub fn abort(&mut self, now: Instant) -> bool {
        let is_news = self.caller().is_some() && !self.is_aborting;
        if is_news {
            (self.is_aborting, self.next) = (true, Some((CallStep::Abort, now)));
        }
        is_news && self.reported.is_some()
    }

    /// Whether this session has a call that must end when it goes.
    pub fn ends_with(&self, session: SessionId) -> bool {
        self.caller() == Some(session) && !self.stops.is_empty()
    }

    pub fn is_aborting(&self) -> bool {
        self.is_aborting
    }

    pub fn poll_command(&self, now: Instant) -> Option<(CallStep, Command)> {
        let (step, _) = self.next.filter(|&(_, due)| due <= now)?;
        let CallControl { query, abort } = self.control.as_ref()?;
        Some(match step {
            CallStep::Ask => (step, query.clone()),
            CallStep::Abort => {
                let turn = self.aborts_sent % (self.stops.len() + 1);
                (step, self.stops.get(turn).unwrap_or(abort).clone())
            }
        })
    }

    /// Takes the result of a command from [`Calls::poll_command`], after any report in its reply.
    pub fn handle_reply(
        &mut self,
        now: Instant,
        step: CallStep,
        outcome: Outcome,
        is_calling: Option<bool>,
    ) {
        if outcome == Outcome::LinkDown || self.caller().is_none() {
            return;
        }
        self.aborts_sent += usize::from(step == CallStep::Abort);
        self.next = match (step, is_calling) {
            // Every stop is sent once unasked, since a radio may show none between Morse elements.
            (CallStep::Abort, _) if self.aborts_sent <= self.stops.len() => Some((step, now)),
            (CallStep::Abort, _) if outcome == Outcome::Timeout => Some((step, now + REPORT_WAIT)),
            (CallStep::Abort, _) => Some((CallStep::Ask, now)),
            // The abort was ordered while this question was at the radio.
            _ if matches!(self.next, Some((CallStep::Abort, _))) => return,
            (_, Some(true)) if self.is_aborting => Some((CallStep::Abort, now + REPORT_WAIT)),
            (_, Some(true)) => return,
            (_, None) if self.reported.is_some() && !self.is_aborting => {
                // A radio that has no useful answer is not asked again. It still sends reports.
                (outcome == Outcome::Timeout).then_some((step, now + CHECK_INTERVAL))
            }
            _ => {
                // One with a stop begins at once, so it is over. What comes later is somebody's PTT.
                self.requested.take_if(|_| !self.stops.is_empty());
                self.requested
                    .iter_mut()
                    .for_each(|it| it.lapses = Some(now + LATEST_START));
                return self.handle_report(now, false);
            }
        };
    }

    fn rest_if_over(&mut self) {
        if self.caller().is_none() {
            (self.is_aborting, self.aborts_sent, self.next) = (false, 0, None);
            self.stops.clear();
        }
    }

    /// When the caller's time is up.
    pub fn time_limit(&self) -> Option<Instant> {
        Some(self.reported.as_ref().filter(|_| !self.is_aborting)?.until)
    }

    /// When [`Calls::poll_command`] next has something.
    pub fn next_attempt(&self) -> Option<Instant> {
        self.next
            .filter(|_| self.control.is_some())
            .map(|(_, due)| due)
    }
}
