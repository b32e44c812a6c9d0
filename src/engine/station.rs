//! A station with an operator and a scan: watching for the one, and stopping and starting the other.

use std::time::{Duration, Instant};

use bytes::Bytes;

use super::Engine;
use super::agenda::Question;
use super::event::{Reason, SessionId};
use super::state::{Scan, Stopper};
use crate::dialect::{Access, Command, Fact, ScanUse, SessionState};

/// A scan that was interrupted goes on once the radio has not been used for this long.
const INTERRUPTION_IDLE: Duration = Duration::from_secs(2);
/// How often a scan is stopped in a row. A radio that still scans is given a rest.
const STOPS: u32 = 2;

/// How often a preparation begins again for the operator's sake.
const SECOND_LOOKS: u32 = 2;

/// What a preparation has done so far about the operator and the scan.
#[derive(Default)]
pub struct Precautions {
    /// The steps since the microphone was asked for, that one included.
    since_microphone: Option<u32>,
    second_looks: u32,
    has_asked_scan: bool,
    stops: u32,
}

impl Precautions {
    pub fn note_step(&mut self) {
        self.since_microphone.iter_mut().for_each(|it| *it += 1);
    }
}

pub enum Precaution {
    /// A read without which the command must not run.
    Check(Command),
    /// One that it can do without.
    Look(Command),
    StopScan(Command),
    Rest,
}

impl Engine {
    /// Takes what the radio has said. Returns whether any key differs from what it said before.
    pub(super) fn hear(&mut self, now: Instant, facts: &[Fact], is_reply: bool) -> bool {
        let mut has_changed = false;
        for fact in facts {
            let (transmitter, quiet) = (&mut self.arbiter.transmitter, &mut self.arbiter.quiet);
            // The radio would also transmit for a session, or be moved by its own ALE.
            let is_ours = transmitter.may_be_on();
            if let Some(id) = transmitter.owner() {
                quiet.note_caller(now, id);
                self.agenda.watch.note_use(now);
            }
            transmitter.hear(now, fact, is_reply, &mut self.events);
            let (mut is_used, mut is_operator) = (false, false);
            match *fact {
                Fact::Transmitting(is_on) if !(is_on && is_ours) => {
                    is_operator = quiet.hear_microphone(now, is_on);
                }
                Fact::Transmitting(_) if transmitter.owes_unkey() => {
                    is_operator = quiet.hear_lingering(now);
                }
                Fact::Linked(is_up) => is_used = quiet.hear_link(now, is_up),
                Fact::Called | Fact::Traffic => {
                    self.state.scan(0).hear_traffic(now);
                    is_used = *fact == Fact::Called;
                    if is_used {
                        quiet.hear_call(now);
                    }
                }
                Fact::Is(..) | Fact::Scanning(_) => {
                    let (is_ale, is_watched) = (is_ours || quiet.is_linked(), quiet.is_kept());
                    let is_on_air = transmitter.may_be_on();
                    let heard = (self.state).hear(now, fact, is_reply, is_on_air, is_watched);
                    has_changed |= heard.has_changed;
                    is_operator = heard.is_operator && !is_ale;
                    if is_operator {
                        quiet.note_use(now, Reason::FrontPanel, None);
                    }
                }
                _ => {}
            }
            if is_operator && !matches!(fact, Fact::Scanning(_)) {
                self.state.scan(0).handle_operator(now);
            }
            if is_used || is_operator {
                self.agenda.watch.note_use(now);
            }
        }
        if self.state.station_scan().is_some_and(Scan::has_moved) {
            self.agenda.owe_watch(self.scan_query());
        }
        has_changed
    }

    fn scan_query(&self) -> Option<Command> {
        Some(self.description.scan.as_ref()?.query.clone())
    }

    fn microphone_query(&self) -> Option<Command> {
        self.arbiter.transmitter.control()?.query.clone()
    }

    fn describe_own(&self, line: &Bytes) -> Command {
        self.dialect.describe(line, &SessionState::default())
    }

    /// What must be asked or stopped before a session's command, so that it lands neither on a
    /// scan's channel nor under the operator.
    pub(super) fn next_precaution(
        &self,
        now: Instant,
        session: SessionId,
        command: &Command,
        taken: &mut Precautions,
    ) -> Option<Precaution> {
        if command.access != Access::Read
            && self.arbiter.quiet.applies_to(command)
            && self.arbiter.transmitter.could_hear_microphone()
            && taken.since_microphone.is_none()
        {
            taken.since_microphone = Some(0);
            return self.microphone_query().map(Precaution::Check);
        }
        if command.selection.waits_for_hold()
            && self.state.station_scan().is_some_and(Scan::has_moved)
        {
            return self.scan_query().map(Precaution::Check);
        }
        let mut parts = (command.selection.parts())
            .filter(|it| matches!(it.scan_use(), ScanUse::NeedsStill | ScanUse::Retunes));
        let scan = parts.find_map(|it| self.state.others_scan(now, session, it.unit))?;
        let control = self.description.scan.as_ref();
        if control.is_some_and(|it| scan.is_in_doubt(it.is_announced))
            && !std::mem::replace(&mut taken.has_asked_scan, true)
        {
            return self.scan_query().map(Precaution::Look);
        }
        let lines = scan.lines().or(control.map(|it| &it.lines))?;
        let stop = self.describe_own(lines.stop.as_ref().filter(|_| scan.may_run(now))?);
        (taken.stops, taken.has_asked_scan) = (taken.stops + 1, false);
        Some(match taken.stops <= STOPS {
            true => Precaution::StopScan(stop),
            false => Precaution::Rest,
        })
    }

    /// Whether the operator may have come to the radio while it was being prepared for a command.
    pub(super) fn must_look_again(&self, session: SessionId, taken: &mut Precautions) -> bool {
        let command = self.clients.get(session).and_then(|it| it.queued());
        let has_moved = command.is_some_and(|it| it.selection.waits_for_hold())
            && self.state.station_scan().is_some_and(Scan::has_moved);
        let is_stale = taken.since_microphone.take_if(|it| *it > 1).is_some();
        taken.second_looks += 1;
        (has_moved || is_stale) && taken.second_looks <= SECOND_LOOKS
    }

    /// What starts again each scan that a program has only interrupted.
    pub(super) fn interrupted_scans(&self) -> Vec<Command> {
        let scans =
            (self.state.scans()).filter(|it| it.left_off_by() == Some(Stopper::Interruption));
        let starts = scans.filter_map(|it| it.lines()?.start.as_ref());
        let is_free = !self.arbiter.is_paused && !self.arbiter.quiet.is_in_use();
        Vec::from_iter(starts.filter(|_| is_free).map(|it| self.describe_own(it)))
    }

    /// The scan that the proxy owes, and when it is due.
    fn owed_scan(&self) -> Option<(Instant, &Bytes)> {
        let resting = (self.settings.resume_scan).zip(self.description.scan.as_ref());
        let owed = self.state.scans().filter_map(|scan| {
            let (idle, lines) = match scan.left_off_by()? {
                Stopper::Interruption => (INTERRUPTION_IDLE, scan.lines()?),
                Stopper::Program => resting.map(|(idle, control)| (idle, &control.lines))?,
                Stopper::Operator(_) | Stopper::Traffic => return None,
            };
            Some((self.agenda.watch.used_at + idle, lines.start.as_ref()?))
        });
        (owed.min()).filter(|_| self.arbiter.is_radio_unused() && !self.is_stopping)
    }

    /// Whatever has happened since the start was planned may have been a use of the radio.
    pub(super) fn withdraw_undue_scan(&mut self, now: Instant) {
        if self.agenda.owes_scan() && self.owed_scan().is_none_or(|it| now < it.0) {
            self.agenda.withdraw_scan();
        }
    }

    fn is_asked(&self, question: Question) -> bool {
        let is_watched = self.arbiter.quiet.is_kept() || self.state.rests_scanning;
        match question {
            // Taking the microphone stops a scan.
            Question::Microphone => {
                let is_scanning = self.state.station_scan().and_then(Scan::is_on) == Some(true);
                self.arbiter.quiet.is_microphone_keyed() || (is_watched && !is_scanning)
            }
            Question::State => is_watched || self.arbiter.quiet.is_linked(),
            Question::Identity => is_watched,
        }
    }

    fn reads_for(&self, question: Question) -> Vec<Command> {
        let transmitter = &self.arbiter.transmitter;
        match question {
            Question::Microphone => Vec::from_iter(
                (self.microphone_query()).filter(|_| transmitter.could_hear_microphone()),
            ),
            Question::State => {
                let links = transmitter.control().and_then(|it| it.calls.as_ref());
                let links = links.map(|it| it.query.clone());
                self.scan_query().into_iter().chain(links).collect()
            }
            Question::Identity => self.description.identity.clone(),
        }
    }

    pub(super) fn watch_deadline(&self) -> Option<Instant> {
        let watch = &self.agenda.watch;
        let questions = Question::ALL.into_iter().filter(|it| self.is_asked(*it));
        let start = self.owed_scan().filter(|_| !self.agenda.owes_scan());
        let dues =
            (questions.map(|it| watch.due(it))).chain(start.map(|it| watch.next_start(it.0)));
        (dues.min()).filter(|_| !self.link.is_down() && !self.is_stopping)
    }

    pub(super) fn handle_watch_deadline(&mut self, now: Instant) {
        for question in Question::ALL {
            if self.is_asked(question) && self.agenda.watch.due(question) <= now {
                self.agenda.watch.note_asked(now, question);
                self.agenda.owe_watch(self.reads_for(question));
            }
        }
        let owed = self.owed_scan().filter(|_| !self.agenda.owes_scan());
        if let Some((_, line)) = owed.filter(|it| self.agenda.watch.next_start(it.0) <= now) {
            let (start, dialect) = (self.describe_own(line), &*self.dialect);
            let looks = (self.state.claims).looks_before(now, &start, dialect);
            let questions = [Question::State, Question::Microphone].map(|it| self.reads_for(it));
            self.agenda.watch.note_start(now);
            self.agenda
                .owe_watch(looks.into_iter().chain(questions.concat()));
            self.agenda.owe_scan(start);
        }
    }
}
