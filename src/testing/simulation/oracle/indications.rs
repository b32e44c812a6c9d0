//! Every indication that reached the proxy is passed on, once and in order.

use std::collections::VecDeque;
use std::sync::Arc;
use std::time::{Duration, Instant};

use super::Invariant::EveryIndicationOnce;
use super::Verdict;
use crate::testing::simulation::device::Profile;
use crate::testing::simulation::state::State;

/// The longest that a decoder may wonder whether a line is part of a reply.
const LONGEST_DOUBT: Duration = Duration::from_secs(3);

#[derive(Default)]
pub struct IndicationCheck {
    due: VecDeque<DueIndication>,
    /// A message has been cut or held up, and a part of it may pass for a report, or join one.
    pub may_be_garbled: bool,
}

pub struct DueIndication {
    pub line: Vec<u8>,
    /// The device as it was when it said so.
    pub state: Arc<State>,
    at: Instant,
    is_excused: bool,
}

impl IndicationCheck {
    pub fn arrive(&mut self, at: Instant, line: Vec<u8>, is_excused: bool, state: Arc<State>) {
        self.due
            .pop_front_if(|it| it.is_excused && it.at + LONGEST_DOUBT < at);
        self.due.push_back(DueIndication {
            line,
            state,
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

    /// The indication that an event which shows `line` is for, unless it is garbled.
    pub fn claim(&mut self, line: &[u8], device: &dyn Profile) -> Verdict<Option<DueIndication>> {
        if self.due.iter().all(|it| it.line != line) && std::mem::take(&mut self.may_be_garbled) {
            return Ok(None);
        }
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
                return Ok(Some(due));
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
