//! What a run leaves behind: its last steps, and a count of all that happened.

use std::collections::{BTreeMap, VecDeque};
use std::fmt;
use std::time::Instant;

use super::fault::Fault;
use crate::engine::{Event, Labelled, SessionId};
use crate::text::Printable;

pub enum TraceStep {
    ToRadio(Vec<u8>),
    FromRadio(Vec<u8>),
    ToClient(SessionId, Vec<u8>),
    FromClient(SessionId, Vec<u8>),
    Client(SessionId, &'static str),
    Link(&'static str),
    Fault(Fault),
    Event(Event),
}

pub struct Trace {
    start: Instant,
    length: usize,
    steps: VecDeque<(Instant, TraceStep)>,
}

impl Trace {
    pub fn new(start: Instant, length: usize) -> Self {
        Self {
            start,
            length,
            steps: VecDeque::new(),
        }
    }

    pub fn push(&mut self, now: Instant, step: TraceStep) {
        // A slow line brings one byte at a time.
        if let (Some((at, TraceStep::FromRadio(earlier))), TraceStep::FromRadio(bytes)) =
            (self.steps.back_mut(), &step)
            && (now - *at).as_millis() < 40
        {
            return earlier.extend(bytes);
        }
        if self.steps.len() == self.length {
            self.steps.pop_front();
        }
        self.steps.push_back((now, step));
    }
}

impl fmt::Display for Trace {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (at, step) in &self.steps {
            let text = match step {
                TraceStep::ToRadio(bytes) => format!("radio <- {}", Printable(bytes)),
                TraceStep::FromRadio(bytes) => format!("radio -> {}", Printable(bytes)),
                TraceStep::ToClient(id, bytes) => format!("client {id} <- {}", Printable(bytes)),
                TraceStep::FromClient(id, bytes) => format!("client {id} -> {}", Printable(bytes)),
                TraceStep::Client(id, what) => format!("client {id} {what}"),
                TraceStep::Link(what) => format!("link {what}"),
                TraceStep::Fault(fault) => format!("FAULT {fault:?}"),
                TraceStep::Event(Event::Command(report)) => {
                    let (id, line) = (report.client.session, Printable(&report.command));
                    let why = report.obstacle.map_or("", |it| it.reason.label());
                    format!("  {:?} for client {id}: {line} {why}", report.outcome)
                }
                TraceStep::Event(event) => format!("  {event:?}"),
            };
            writeln!(f, "{:8.3} {text:.160}", (*at - self.start).as_secs_f64())?;
        }
        Ok(())
    }
}

/// How often each thing happened, so that a run can be shown to have tried it.
#[derive(Debug, Default, PartialEq, Eq)]
pub struct Tally {
    pub faults: BTreeMap<Fault, u64>,
    /// Outcomes and the like, by kind and label.
    pub seen: BTreeMap<(&'static str, &'static str), u64>,
}

impl Tally {
    pub fn count(&mut self, kind: &'static str, label: &'static str) {
        *self.seen.entry((kind, label)).or_default() += 1;
    }

    pub fn total(&self, kind: &str) -> u64 {
        let counts = self.seen.iter().filter(|((of, _), _)| *of == kind);
        counts.map(|(_, count)| count).sum()
    }
}
