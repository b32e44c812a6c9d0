//! Nobody sees a value older than their question, or than their endpoint's `cache` or
//! `busy_cache` allows.

use std::collections::{BTreeMap, BTreeSet};
use std::time::{Duration, Instant};

use super::Invariant::{NoStaleRead, OwnWholeReply, SentOnceOrNever};
use super::Verdict;
use crate::engine::{Outcome, SessionId};
use crate::testing::simulation::tap::WriteId;

#[derive(Default)]
pub struct Reads {
    last: Option<Trip>,
    /// The good answers since the last sign of a change of setting, oldest first.
    current: BTreeMap<Vec<u8>, Vec<StoredAnswer>>,
    changed_at: Option<Instant>,
    /// The last sign of any [activity](crate::testing::simulation::device::Device::is_activity).
    active_at: Option<Instant>,
    cached_at: Option<Instant>,
    /// What was answered from memory during the exchange under way, and during the last.
    busy: Busy,
    last_busy: Busy,
    /// The reads that sessions with a `busy_cache` have made, which the proxy may renew.
    pub polled: BTreeSet<Vec<u8>>,
}

#[derive(Default)]
struct Busy {
    has_answered: bool,
    has_told_of_activity: bool,
}

struct StoredAnswer {
    write: WriteId,
    asked: Instant,
    /// There has not even been any activity since.
    is_untouched: bool,
}

/// A read that was answered without a trip.
pub struct Recall<'a> {
    pub line: &'a [u8],
    pub max_age: Duration,
    /// It was answered because a slow command held the link.
    pub is_busy: bool,
    pub is_activity: bool,
}

/// A client's command that has been to the device.
pub struct Trip {
    pub line: Vec<u8>,
    pub write: WriteId,
    pub started: Instant,
    pub outcome: Outcome,
    /// It is a read that leaves the device exactly as it was.
    pub is_repeatable: bool,
    pub is_change: bool,
    pub is_activity: bool,
    pub riders: Vec<SessionId>,
}

impl Reads {
    pub fn note_change(&mut self, now: Instant) {
        self.current.clear();
        self.changed_at = Some(now);
    }

    pub fn note_activity(&mut self, now: Instant) {
        (self.current.values_mut().flatten()).for_each(|answer| answer.is_untouched = false);
        self.active_at = Some(now);
    }

    /// A repeatable read was written at `asked`.
    pub fn note_read(&mut self, line: &[u8], write: WriteId, asked: Instant) {
        if self.changed_at.is_none_or(|at| at <= asked) {
            self.current
                .entry(line.into())
                .or_default()
                .push(StoredAnswer {
                    write,
                    asked,
                    is_untouched: self.active_at.is_none_or(|at| at <= asked),
                });
        }
    }

    /// The outcomes that follow, up to the next exchange, are all of one trip.
    pub fn note_exchange(&mut self) {
        self.last_busy = std::mem::take(&mut self.busy);
        self.last = None;
    }

    /// The write of the trip that has just ended, if this session's command went with it.
    pub fn join(&mut self, id: SessionId, line: &[u8]) -> Verdict<Option<WriteId>> {
        let Some(trip) = &mut self.last else {
            return Ok(None);
        };
        OwnWholeReply.demand(
            trip.line == line,
            "went with another command",
            &[line, &trip.line],
        )?;
        SentOnceOrNever.demand(
            trip.is_repeatable,
            "one write did for two such commands",
            &[line],
        )?;
        NoStaleRead.demand(
            !trip.riders.contains(&id),
            "one reply for two questions of a session",
            &[line],
        )?;
        trip.riders.push(id);
        Ok(Some(trip.write))
    }

    pub fn record(&mut self, trip: Trip) -> Verdict {
        if trip.is_change {
            let is_spoilt = if trip.is_activity {
                self.last_busy.has_told_of_activity
            } else {
                self.last_busy.has_answered
            };
            NoStaleRead.demand(
                self.cached_at.is_none_or(|at| at <= trip.started) && !is_spoilt,
                "the cache answered during a change",
                &[&trip.line],
            )?;
            if trip.is_activity {
                self.note_activity(trip.started);
            } else {
                self.note_change(trip.started);
            }
        } else if trip.is_repeatable && trip.outcome == Outcome::Ok {
            self.note_read(&trip.line, trip.write, trip.started);
        }
        self.last = Some(trip);
        Ok(())
    }

    /// A write whose reply may answer a read now, and is the one that `was_given`.
    pub fn recall(
        &mut self,
        now: Instant,
        recall: &Recall,
        was_given: impl Fn(WriteId) -> bool,
    ) -> Verdict<WriteId> {
        if recall.is_busy {
            self.busy.has_answered = true;
            self.busy.has_told_of_activity |= recall.is_activity;
        } else {
            self.cached_at = Some(now);
        }
        let outlasts_activity = recall.is_busy && !recall.is_activity;
        let is_fit = |answer: &&StoredAnswer| {
            !recall.max_age.is_zero()
                && now <= answer.asked + recall.max_age
                && (answer.is_untouched || outlasts_activity)
                && was_given(answer.write)
        };
        let found = self
            .current
            .get(recall.line)
            .into_iter()
            .flatten()
            .rfind(is_fit);
        found.map(|answer| answer.write).ok_or_else(|| {
            NoStaleRead.broken(
                "a cached answer is too old, or a change came after it",
                &[recall.line],
            )
        })
    }
}
