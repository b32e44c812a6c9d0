//! Which probes may still be answered.
//!
//! The radio answers in order, but any answer may be late or lost. An answer is therefore credited
//! to the *earliest* probe that could have drawn it, and clears everything sent before that one.
//! One kind of probe is repeated until the radio speaks; then the other kind, which is not
//! outstanding, marks the end of the backlog. It is the alternating-bit protocol.

use crate::dialect::Probe;

pub struct ProbeTracker {
    current: Probe,
    /// Outstanding probes of the current kind.
    pending: u32,
    /// Outstanding probes of the other kind, all sent before those.
    earlier: u32,
    /// A probe has been answered since the last was sent.
    heard: bool,
    /// Something other than a probe was sent last, so its reply may follow every probe's.
    is_last_no_probe: bool,
}

impl Default for ProbeTracker {
    /// Starts by counting the command that went wrong as a probe: its late reply may look like one.
    fn default() -> Self {
        Self {
            current: Probe::First,
            pending: 1,
            earlier: 0,
            heard: false,
            is_last_no_probe: true,
        }
    }
}

impl ProbeTracker {
    /// For when nothing that is outstanding can look like a probe's answer. One probe settles it.
    pub fn trusting() -> Self {
        Self {
            pending: 0,
            ..Self::default()
        }
    }

    /// For when so many probes of one kind were written last, behind a command.
    pub fn after(current: Probe, pending: u32) -> Self {
        Self {
            current,
            pending,
            is_last_no_probe: false,
            ..Self::default()
        }
    }

    pub fn latest(&self) -> Probe {
        self.current
    }

    /// Whether any probe before the latest kind has gone unanswered.
    pub fn has_gaps(&self) -> bool {
        // One of them stands for the command that went wrong.
        self.earlier > 1
    }

    /// Chooses the next probe, and counts it as sent.
    pub fn send_probe(&mut self) -> Probe {
        if self.heard && self.earlier == 0 {
            self.earlier = std::mem::take(&mut self.pending);
            self.current = match self.current {
                Probe::First => Probe::Second,
                Probe::Second => Probe::First,
            };
        }
        self.pending = self.pending.saturating_add(1);
        self.heard = false;
        self.is_last_no_probe = false;
        self.current
    }

    pub fn send_other(&mut self) {
        self.is_last_no_probe = true;
    }

    /// Returns whether the answer could be to an outstanding probe.
    pub fn credit(&mut self, answered: Probe) -> bool {
        if answered == self.current && self.pending > 0 {
            self.pending -= 1;
            self.earlier = 0;
        } else if answered != self.current && self.earlier > 0 {
            self.earlier -= 1;
        } else {
            return false;
        }
        self.heard = true;
        true
    }

    /// Whether nothing that was sent can still be answered.
    pub fn is_settled(&self) -> bool {
        self.pending == 0 && self.earlier == 0 && !self.is_last_no_probe
    }
}

#[cfg(test)]
mod tests {
    use std::collections::VecDeque;

    use super::*;

    #[test]
    fn it_settles_soon_and_never_with_an_answer_outstanding() {
        for seed in 0..2000 {
            let mut rng = fastrand::Rng::with_seed(seed);
            let mut tracker = ProbeTracker::default();
            let lookalike = [None, Some(Probe::First), Some(Probe::Second)][rng.usize(..3)];
            let mut in_flight: VecDeque<Probe> = lookalike.into_iter().collect();
            let troubled_rounds = rng.usize(..20);
            let settled_in = (0..troubled_rounds + 4).find(|&round| {
                let troubled = round < troubled_rounds;
                let probe = tracker.send_probe();
                if !troubled || rng.bool() {
                    in_flight.push_back(probe);
                }
                let answers = if troubled { rng.usize(..3) } else { usize::MAX };
                std::iter::from_fn(|| in_flight.pop_front())
                    .take(answers)
                    .any(|answer| tracker.credit(answer) && tracker.is_settled())
            });
            assert!(settled_in.is_some(), "seed {seed} never settled");
            assert_eq!(in_flight, [], "seed {seed} settled too soon");
        }
    }
}
