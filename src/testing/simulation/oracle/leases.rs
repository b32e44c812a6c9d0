//! A lease keeps others out, ends when its holder is gone, and is never lost in silence.
//!
//! The engine's word is not taken for any of this. A tenure begins with the write that takes the
//! lease, and is over once the line that frees it has been written, by whoever.

use std::time::{Duration, Instant};

use super::Invariant::LeasesHold;
use super::Verdict;
use super::conditions::Conditions;
use crate::dialect::Access;
use crate::engine::{Outcome, Report, SessionId};
use crate::testing::simulation::device::{LeaseRule, Order};
use crate::testing::simulation::tap::WriteId;

pub struct LeaseCheck {
    kinds: &'static [LeaseRule],
    timeout: Duration,
    tenures: Vec<Tenure>,
    /// All are kept, since a write is seen before the outcome of the command ahead of it.
    releases: Vec<Release>,
    /// When a reload last took rights away.
    pub tightened: Option<Instant>,
}

struct Release {
    write: WriteId,
    at: Instant,
    line: &'static [u8],
}

struct Tenure {
    lease: &'static LeaseRule,
    /// Missing if the session was told that it had failed to take the lease.
    holder: Option<SessionId>,
    write: WriteId,
    since: Instant,
    /// When the holder last had an outcome.
    heard: Instant,
    /// When it last had one from the device. What the proxy answers need not keep a lease alive.
    used: Instant,
    /// A command that was refused after a release without cause. That is in order only if the
    /// release turns out to be the holder's own next write.
    refused: Option<Vec<u8>>,
    /// The holder has tried to free it, and so no longer counts on it.
    is_given_up: bool,
    /// Since when a clean-up has been due.
    overdue_since: Option<Instant>,
}

impl LeaseCheck {
    pub fn new(kinds: &'static [LeaseRule], timeout: Duration) -> Self {
        Self {
            kinds,
            timeout,
            tenures: Vec::new(),
            releases: Vec::new(),
            tightened: None,
        }
    }

    /// The proxy has died, and its successor knows of no lease.
    pub fn forget(&mut self) {
        self.tenures.clear();
    }

    pub fn handle_write(&mut self, at: Instant, write: WriteId, line: &[u8]) {
        let is_freed = |lease: &&LeaseRule| line == lease.frees;
        if let Some(&LeaseRule { frees: line, .. }) = self.kinds.iter().find(is_freed) {
            self.releases.push(Release { write, at, line });
        }
    }

    /// `write` carried the command, if it reached the wire.
    pub fn handle_report(
        &mut self,
        now: Instant,
        order: &Order,
        report: &Report,
        write: Option<WriteId>,
    ) -> Verdict {
        let (id, line) = (report.client.session, &order.line[..]);
        let mut held_one = false;
        for tenure in &mut self.tenures {
            let (is_own, frees) = (tenure.holder == Some(id), tenure.lease.frees == line);
            let counts_on_it =
                is_own && !tenure.is_given_up && (frees || (tenure.lease.needs)(line));
            let release = tenure.release(&self.releases);
            if let Some(write) = write {
                let was_over = release.is_some_and(|release| release.write < write);
                let may_run = is_own || was_over || order.access == Access::Read;
                LeasesHold.demand(
                    may_run,
                    "a command cut into another session's lease",
                    &[line],
                )?;
                LeasesHold.demand(
                    !(counts_on_it && was_over),
                    "run after its lease was lost",
                    &[line],
                )?;
                held_one |= is_own && !was_over;
                if is_own && release.is_some_and(|release| release.write == write) {
                    tenure.refused = None;
                }
            } else if counts_on_it && release.is_some_and(|it| it.at < tenure.used + self.timeout) {
                tenure.refused = Some(line.to_vec());
            }
            if is_own {
                tenure.is_given_up |= frees;
                if release.is_none() {
                    tenure.heard = now;
                    tenure.used = write.map_or(tenure.used, |_| now);
                }
            }
        }

        let taken = self.kinds.iter().find(|lease| lease.takes == line);
        let Some((lease, write)) = taken.zip(write) else {
            return Ok(());
        };
        let holder = (report.outcome == Outcome::Ok).then_some(id);
        if holder.is_some() {
            self.tenures.retain(|tenure| tenure.holder != holder);
        } else if report.outcome == Outcome::Error || held_one {
            return Ok(());
        }
        self.tenures.push(Tenure {
            lease,
            holder,
            write,
            since: now - report.took.unwrap_or_default(),
            heard: now,
            used: now,
            refused: None,
            is_given_up: false,
            overdue_since: None,
        });
        Ok(())
    }

    /// `is_waiting` tells whether a session has a command outstanding, unless it has closed.
    pub fn check(
        &mut self,
        now: Instant,
        is_waiting: impl Fn(SessionId) -> Option<bool>,
        conditions: &Conditions,
    ) -> Verdict {
        for tenure in &mut self.tenures {
            if let Some(line) = &tenure.refused {
                let is_settled = tenure.holder.and_then(&is_waiting) == Some(false);
                LeasesHold.demand(
                    !is_settled
                        || !conditions.is_calm_since(tenure.since)
                        || self.tightened >= Some(tenure.since),
                    "a lease was taken from a busy holder",
                    &[line],
                )?;
            }
            let is_active = tenure
                .holder
                .and_then(&is_waiting)
                .is_some_and(|is_waiting| {
                    is_waiting || tenure.lease.streams || now < tenure.heard + self.timeout
                });
            if is_active || tenure.release(&self.releases).is_some() {
                tenure.overdue_since = None;
                continue;
            }
            let overdue = *tenure.overdue_since.get_or_insert(now);
            LeasesHold.demand(
                now <= conditions.patient_deadline(overdue),
                "no clean-up on a sound wire, with the holder gone or idle",
                &[tenure.lease.takes],
            )?;
        }
        Ok(())
    }

    /// Whether the session has a stream, or has not yet been told that it is over.
    pub fn streams_to(&self, id: SessionId) -> bool {
        self.tenures.iter().any(|tenure| {
            let is_done = tenure.is_given_up && tenure.release(&self.releases).is_some();
            tenure.holder == Some(id) && tenure.lease.streams && !is_done
        })
    }
}

impl Tenure {
    fn release<'a>(&self, releases: &'a [Release]) -> Option<&'a Release> {
        let later = &releases[releases.partition_point(|it| it.write <= self.write)..];
        later
            .iter()
            .find(|release| release.line == self.lease.frees)
    }
}
