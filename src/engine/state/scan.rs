//! A scan is somebody's doing: whether one runs, who started it, and who stopped it.
//!
//! The steps of a program's scan are not the operator's, and so end no other session's claim. A
//! session that needs the radio still *interrupts* such a scan, which is then owed a restart.

use std::collections::BTreeMap;
use std::time::{Duration, Instant};

use super::entry::Cause;
use crate::dialect::{ScanLines, ScanUse, SelectionUse};
use crate::engine::event::{Outcome, SessionId};

/// A scan that stops this close to a call or a signal has stopped for that, and not for a key press.
const COINCIDENCE: Duration = Duration::from_millis(500);
/// It then goes on by itself within this time of the last that was heard.
const LONGEST_DWELL: Duration = Duration::from_secs(12);

#[derive(Default)]
pub struct Scan {
    /// The likeliest, and missing while there is no telling.
    is_on: Option<bool>,
    /// The radio has said so, or has acknowledged the command.
    is_sure: bool,
    /// The radio has said at some time whether it scans, so it can be asked.
    can_tell: bool,
    /// The session that started it, which may have left.
    starter: Option<(SessionId, ScanLines)>,
    stopper: Stopper,
    /// Who it would be if the command at the radio stopped it.
    pending: Option<Stopper>,
    /// The radio has moved, and only asking can show whether by a scan or by the dial.
    has_moved: bool,
    traffic_at: Option<Instant>,
    /// When a command that may have stopped it was last at the radio.
    touched_at: Option<Instant>,
    beliefs: BTreeMap<SessionId, Belief>,
}

/// Who last stopped it.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Stopper {
    /// A program that meant to, or a restart of the radio or the proxy.
    #[default]
    Program,
    /// A program that only needed the radio still.
    Interruption,
    /// The front panel, at this time.
    Operator(Instant),
    /// A call or a signal.
    Traffic,
}

/// Why a session takes the radio to be still, though another may have started a scan since.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Belief {
    HasStoppedIt,
    WasToldSo,
}

impl Scan {
    pub fn is_on(&self) -> Option<bool> {
        self.is_on
    }

    pub fn has_moved(&self) -> bool {
        self.has_moved
    }

    /// Whether the radio should be asked before anything is made of its scan.
    pub fn is_in_doubt(&self, is_announced: bool) -> bool {
        !self.is_sure || (!is_announced && self.is_on == Some(true))
    }

    /// A stop has drawn no reply, and so may have been missed.
    pub(super) fn is_unconfirmed(&self) -> bool {
        self.can_tell && !self.is_sure
    }

    fn starter(&self) -> Option<SessionId> {
        Some(self.starter.as_ref()?.0)
    }

    pub fn lines(&self) -> Option<&ScanLines> {
        Some(&self.starter.as_ref()?.1)
    }

    /// Whose it is, if not the operator's. At a station that `rests` scanning it never is.
    pub fn owner(&self, rests: bool) -> Option<Cause> {
        (self.starter().map(Cause::Session)).or(rests.then_some(Cause::Proxy))
    }

    /// Whether it runs, or may go on by itself at any moment.
    pub fn may_run(&self, now: Instant) -> bool {
        match (self.is_on, self.stopper) {
            (Some(true), _) => true,
            (_, Stopper::Traffic) => self.traffic_at.is_some_and(|at| now < at + LONGEST_DWELL),
            (_, Stopper::Operator(_)) => false,
            (is_on, _) => is_on.is_none(),
        }
    }

    /// Who has left it off, if the radio is known to be so.
    pub fn left_off_by(&self) -> Option<Stopper> {
        (self.is_on == Some(false) && !self.has_moved).then_some(self.stopper)
    }

    /// What it would be for this session's command to stop the scan.
    pub fn stopper_for(&self, session: SessionId, part: &SelectionUse) -> Stopper {
        let is_unmeant = match self.beliefs.get(&session) {
            _ if part.scan_use() == &ScanUse::NeedsStill => true,
            Some(Belief::WasToldSo) => true,
            Some(Belief::HasStoppedIt) => !part.only_stops_scan(),
            None => false,
        };
        match self.starter() {
            Some(starter) if starter != session && is_unmeant => Stopper::Interruption,
            _ => Stopper::Program,
        }
    }

    /// A command that may stop it is being sent.
    pub(super) fn handle_sending(&mut self, stopper: Stopper) {
        self.pending = Some(stopper);
    }

    /// A command has been at the radio. One that `is_sure` has not been missed.
    pub(super) fn handle_exchange(
        &mut self,
        now: Instant,
        session: Option<SessionId>,
        part: &SelectionUse,
        (outcome, is_sure): (Outcome, bool),
        is_announced: bool,
    ) {
        let pending = self.pending.unwrap_or_default();
        self.touched_at = Some(now);
        match part.scan_use() {
            ScanUse::Untouched => {}
            // Where the radio cannot be asked, an error has to be believed.
            _ if outcome == Outcome::Error && !self.can_tell => {}
            ScanUse::Starts(lines) => {
                if let Some(id) = session {
                    self.starter = Some((id, lines.clone()));
                    self.beliefs.remove(&id);
                }
                (self.is_on, self.is_sure) = (None, false);
                if outcome == Outcome::Ok {
                    self.run();
                    self.is_sure = is_sure;
                }
            }
            ScanUse::Stops if outcome == Outcome::Ok => {
                let stopper = session.filter(|_| part.only_stops_scan());
                let is_meant = stopper.is_some_and(|id| {
                    *self.beliefs.entry(id).or_insert(Belief::HasStoppedIt) != Belief::WasToldSo
                });
                if self.may_run(now) || (is_meant && self.stopper == Stopper::Interruption) {
                    self.stop(pending);
                }
                (self.is_on, self.is_sure) = (Some(false), is_sure);
            }
            // It may have stopped the scan, and the radio would not have said so.
            _ if self.is_on == Some(true) && (!is_announced || outcome == Outcome::Timeout) => {
                (self.is_on, self.is_sure, self.stopper) = (None, false, pending);
            }
            _ => {}
        }
    }

    pub(super) fn end_exchange(&mut self) {
        self.pending = None;
    }

    fn run(&mut self) {
        (self.is_on, self.stopper, self.has_moved) = (Some(true), Stopper::Program, false);
    }

    fn stop(&mut self, stopper: Stopper) {
        (self.is_on, self.stopper) = (Some(false), stopper);
        self.starter.take_if(|_| stopper == Stopper::Program);
    }

    /// The radio has announced a stop, so the scan ran, even if it had yet to take a step. But a
    /// command's own stop may be announced after its reply.
    pub(super) fn infer_start(&mut self, now: Instant) {
        let is_echo =
            self.pending.is_none() && self.touched_at.is_some_and(|at| now <= at + COINCIDENCE);
        if self.is_on == Some(false) && !is_echo {
            (self.is_on, self.stopper) = (Some(true), Stopper::Program);
        }
    }

    /// The radio has said whether it scans. A stop that `is_explained` was nobody's at the radio.
    /// Returns whether it had moved, and was waiting to be asked.
    pub(super) fn hear(&mut self, now: Instant, is_on: bool, is_explained: bool) -> bool {
        let had_moved = std::mem::take(&mut self.has_moved);
        (self.is_sure, self.can_tell) = (true, true);
        match (is_on, self.is_on, self.pending) {
            (true, ..) => self.run(),
            (false, Some(false), _) => {}
            (false, None, _) => self.stop(self.stopper),
            (false, Some(true), Some(stopper)) => self.stop(stopper),
            _ if is_explained => self.stop(Stopper::Program),
            _ if self.traffic_at.is_some_and(|at| now <= at + COINCIDENCE) => {
                self.stop(Stopper::Traffic);
            }
            _ => self.stop(Stopper::Operator(now)),
        }
        had_moved
    }

    /// The radio has heard a call or a signal.
    pub fn hear_traffic(&mut self, now: Instant) {
        let was_dwelling = self.may_run(now);
        match self.stopper {
            Stopper::Operator(at) if now <= at + COINCIDENCE => self.stopper = Stopper::Traffic,
            Stopper::Traffic if !was_dwelling => self.stopper = Stopper::Operator(at_rest(now)),
            _ => {}
        }
        self.traffic_at = Some(now);
    }

    /// The radio has moved by itself. Returns whether that can only have been its scan.
    pub(super) fn explains_move(&self) -> bool {
        self.is_on == Some(true)
    }

    /// Leaves a move open until the radio has been asked. Returns false if it cannot be.
    pub(super) fn doubt_move(&mut self) -> bool {
        self.has_moved = self.can_tell;
        self.has_moved
    }

    /// The operator has taken the radio, so a scan that has paused will not go on. One that a
    /// program has interrupted was still not stopped at the radio.
    pub fn handle_operator(&mut self, now: Instant) {
        if self.is_on != Some(true) {
            self.stopper = match self.stopper {
                Stopper::Program | Stopper::Interruption => Stopper::Program,
                Stopper::Operator(_) | Stopper::Traffic => Stopper::Operator(at_rest(now)),
            };
        }
    }

    pub fn handle_shown(&mut self, session: SessionId, is_on: bool) {
        match is_on {
            true => self.beliefs.remove(&session),
            // One that has stopped it knows that it ran.
            false => Some(*self.beliefs.entry(session).or_insert(Belief::WasToldSo)),
        };
    }

    pub(super) fn handle_outage(&mut self) {
        (self.is_on, self.is_sure, self.has_moved) = (None, false, false);
    }

    pub(super) fn release(&mut self, session: SessionId) {
        self.beliefs.remove(&session);
    }
}

/// A time of stopping that no later traffic can explain.
fn at_rest(now: Instant) -> Instant {
    now.checked_sub(COINCIDENCE * 2).unwrap_or(now)
}
