//! Every indication that reached the proxy is passed on, once and in order.

use std::collections::VecDeque;
use std::time::{Duration, Instant};

use super::Invariant::EveryIndicationOnce;
use super::Verdict;
use crate::testing::simulation::device::Profile;

/// The longest that a decoder may wonder whether a line is part of a reply.
const LONGEST_DOUBT: Duration = Duration::from_secs(3);

#[derive(Default)]
pub struct IndicationCheck {
    due: VecDeque<DueIndication>,
}

struct DueIndication {
    line: Vec<u8>,
    at: Instant,
    is_excused: bool,
}

impl IndicationCheck {
    pub fn arrive(&mut self, at: Instant, line: Vec<u8>, is_excused: bool) {
        self.due.push_back(DueIndication {
            line,
            at,
            is_excused,
        });
    }

    /// The port has closed, and taken with it the lines that were still in doubt.
    pub fn excuse_all(&mut self) {
        self.due.iter_mut().for_each(|due| due.is_excused = true);
    }

    /// The proxy has died. A hidden line of its successor's must not be taken for one that it had.
    pub fn forget(&mut self) {
        self.due.clear();
    }

    /// The indication that an event which shows `line` is for.
    pub fn claim(&mut self, line: &[u8], device: &dyn Profile) -> Verdict<Vec<u8>> {
        while let Some(due) = self.due.pop_front() {
            let shown = if device.is_secret(&due.line) {
                b"(hidden)"
            } else {
                &due.line[..]
            };
            if shown == line {
                // If a lost line has a twin, there is no telling which of them this is.
                let is_twin = |it: &&mut DueIndication| !it.is_excused && it.line == due.line;
                if due.is_excused
                    && let Some(twin) = self.due.iter_mut().find(is_twin)
                {
                    twin.is_excused = true;
                }
                return Ok(due.line);
            }
            EveryIndicationOnce.demand(due.is_excused, "lost or overtaken", &[&due.line, line])?;
        }
        Err(EveryIndicationOnce.broken("doubled or made up", &[line]))
    }

    pub fn check(&self, now: Instant) -> Verdict {
        match self.due.iter().find(|due| !due.is_excused) {
            Some(due) if due.at + LONGEST_DOUBT < now => {
                Err(EveryIndicationOnce.broken("never passed on", &[&due.line]))
            }
            _ => Ok(()),
        }
    }
}
