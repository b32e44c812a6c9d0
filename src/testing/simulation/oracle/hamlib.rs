//! What a `rigctl://` client is told is so, by the device's true state.

use std::collections::VecDeque;
use std::time::{Duration, Instant};

use super::Invariant::{KeyedHasOwner, NobodyWaitsForEver, OneOutcomeInOrder, TrueAnswer};
use super::tuning::rounded;
use super::{Oracle, Verdict};
use crate::dialect::Access;
use crate::engine::SessionId;
use crate::testing::simulation::device::Knob::{First, Mode, Second, Transmitter};
use crate::testing::simulation::state::{History, State};
use crate::testing::simulation::wire::Wire;

/// Less than a set may wait for other sessions, and than any client waits.
const PATIENCE: Duration = Duration::from_millis(700);
/// How long the proxy may pause between its tries at an unkey that has long gone unconfirmed.
const GUARD_PAUSE: Duration = Duration::from_secs(5);
/// The same after a call, or speech with VOX on, which has to end first.
const AFTERMATH: Duration = Duration::from_secs(9);
/// The serial line may hand a command over this much earlier than it was written.
const BACKDATING: Duration = Duration::from_millis(5);

/// The commands of one client, and their answers.
#[derive(Default)]
pub struct Conversation {
    /// Each with the time at which it was sent.
    asked: VecDeque<(String, Instant)>,
    last_answer: Option<Instant>,
    received: String,
    /// It has asked for split, and perhaps failed to get it.
    may_be_split: bool,
}

struct Answer {
    command: String,
    asked: Instant,
    /// When its turn came.
    began: Instant,
    lines: Vec<String>,
}

impl Conversation {
    pub fn ask(&mut self, now: Instant, line: &[u8]) {
        (self.asked).push_back((String::from_utf8_lossy(line).into(), now));
    }

    pub fn receive(&mut self, bytes: &[u8]) {
        self.received += &String::from_utf8_lossy(bytes);
    }

    /// The command that is under way.
    pub fn current(&self) -> Option<&str> {
        self.asked.front().map(|it| &it.0[..])
    }

    fn next_answer(&mut self, now: Instant) -> Verdict<Answer> {
        let spare = || OneOutcomeInOrder.broken("nobody asked", &[self.received.as_bytes()]);
        let (command, asked) = self.asked.pop_front().ok_or_else(spare)?;
        let has_two = matches!(&command[..], "m" | "s") && !self.received.starts_with("RPRT");
        let lines = self.received.lines().take(1 + usize::from(has_two));
        let lines = Vec::from_iter(lines.map(String::from));
        self.received
            .drain(..lines.iter().map(|it| it.len() + 1).sum::<usize>());
        let began = self
            .last_answer
            .replace(now)
            .map_or(asked, |it| it.max(asked));
        Ok(Answer {
            command,
            asked,
            began,
            lines,
        })
    }
}

fn receives(state: &State) -> String {
    rounded(&[state.value("frequency"), state.value("receive frequency")].concat())
}

/// A channel that only receives has no other frequency.
fn transmits(state: &State) -> String {
    match state.value("transmit frequency") {
        "0" => receives(state),
        hertz => rounded(hertz),
    }
}

impl Oracle {
    pub fn check_answers(&mut self, now: Instant, wire: &Wire) -> Verdict {
        loop {
            let mut conversations =
                (self.sessions.iter_mut()).filter_map(|(&id, it)| Some((id, it.hamlib.as_mut()?)));
            let Some((id, conversation)) = conversations.find(|it| !it.1.received.is_empty())
            else {
                return Ok(());
            };
            let answer = conversation.next_answer(now)?;
            wire.with_history(|history| self.handle_answer(now, id, &answer, history))?;
            self.checked.push(("hamlib", "answer"));
        }
    }

    fn handle_answer(
        &mut self,
        now: Instant,
        id: SessionId,
        answer: &Answer,
        history: &History,
    ) -> Verdict {
        let words = Vec::from_iter(answer.command.split(' '));
        let has_failed = answer.lines[0].starts_with("RPRT -");
        if has_failed {
            self.check_failure(now, id, answer, history)?;
        } else {
            self.check_truth(id, &words, answer, history)?;
        }
        if self.session(id)?.keeps_selections() {
            self.follow_answer(id, &words, answer, has_failed, history)?;
        }
        let session = self.session(id)?.hamlib.as_mut();
        session.into_iter().for_each(|it| match words[..] {
            ["I", _] | ["S", "1", _] => it.may_be_split = true,
            ["S", "0", _] => it.may_be_split &= has_failed,
            _ => {}
        });
        Ok(())
    }

    fn check_truth(
        &self,
        id: SessionId,
        words: &[&str],
        answer: &Answer,
        history: &History,
    ) -> Verdict {
        let (session, value) = (&self.sessions[&id], &answer.lines[0][..]);
        let is_read = words.len() == 1;
        let age = session.rules().cache.max(session.rules().busy_cache) * u32::from(is_read);
        let states = history.since(answer.began - BACKDATING - age);
        let was = |test: &dyn Fn(&State) -> bool| states.iter().any(|it| test(it));
        let modes = self.device.hamlib_modes();
        let has_mode = |name: &str, state: &State| match modes.iter().find(|it| it.0 == name) {
            Some((_, value)) => state.value("mode") == *value,
            None => modes.iter().all(|it| it.1 != state.value("mode")),
        };
        let is_split = |it: &State| it.value("split") == "true" || receives(it) != transmits(it);
        // A set that has no reply is not read back before the client is let go on the air.
        let may_be_missed =
            self.device.reports_as_it_replies() && self.conditions.is_awkward_since(answer.began);
        // It takes several reads, and other sessions are not held up between them.
        let changes = history.since(answer.began).windows(2);
        let retunes = changes
            .filter(|it| it[0].own_moves == it[1].own_moves)
            .count();
        let is_so = match (words, value) {
            (["s"], _) if retunes > 0 => true,
            (["f" | "m"], _) if retunes > 1 => true,
            (["f"], hertz) | (&["F", hertz], _) => was(&|it| receives(it) == rounded(hertz)),
            (["I", hertz], _) => was(&|it| transmits(it) == rounded(hertz)),
            (["m"], name) | (&["M", name, _], _) => was(&|it| has_mode(name, it)),
            (["s"], "0") | (["S", "0", _], _) => was(&|it| receives(it) == transmits(it)),
            (["s"], _) => {
                session.hamlib.as_ref().is_some_and(|it| it.may_be_split) || was(&is_split)
            }
            (["t"], "0") => was(&|it| it.keyed_since.is_none() || !self.transmitter.is_clients(it)),
            (["T", "1"], _) => was(&|it| it.keyed_since.is_some()) || may_be_missed,
            (["T", "0"], _) => (self.transmitter.keyer(&history.latest()))
                .is_none_or(|(owner, at)| *owner != session.owner(id) || answer.began <= at),
            _ => true,
        };
        let invariant = if words == ["T", "0"] {
            KeyedHasOwner
        } else {
            TrueAnswer
        };
        let evidence = [answer.command.as_bytes(), value.as_bytes()];
        invariant.demand(is_so, "the device was never so", &evidence)?;
        TrueAnswer.demand(is_read != (value == "RPRT 0"), "no such answer", &evidence)
    }

    /// A radio that is busy, or misses a command, is no reason to give up at once.
    fn check_failure(
        &self,
        now: Instant,
        id: SessionId,
        answer: &Answer,
        history: &History,
    ) -> Verdict {
        let session = &self.sessions[&id];
        let has_reason = answer.command.starts_with(['T', 't'])
            || session.rules().access == Access::Read
            || session.has_left
            || self.conditions.is_relentless(now)
            // It may have been tuned away from its channel, and cannot be put back.
            || history.latest().value("vfo") == "memory"
            || (history.since(answer.began - AFTERMATH).iter())
                .any(|it| it.value("vox") == "true" || it.calling_since.is_some())
            || answer.asked + PATIENCE.min(session.rules().max_wait) <= now
            || !self.conditions.is_sound_since(answer.began - GUARD_PAUSE)
            || self.transmitter.is_active_since(answer.began) && !self.is_alone(id);
        let evidence = [answer.command.as_bytes(), answer.lines[0].as_bytes()];
        NobodyWaitsForEver.demand(has_reason, "given up too soon", &evidence)
    }

    /// Whether no other session has asked to transmit since this one last did.
    fn is_alone(&self, id: SessionId) -> bool {
        self.last_to_transmit.is_none_or(|it| it == id)
    }

    fn follow_answer(
        &mut self,
        id: SessionId,
        words: &[&str],
        answer: &Answer,
        has_failed: bool,
        history: &History,
    ) -> Verdict {
        let may_be_split = (self.session(id)?.hamlib.as_ref()).is_some_and(|it| it.may_be_split);
        let (claim, state) = (self.tunings.of(id, false), &history.latest());
        let first = history.since(answer.began)[0].index;
        let mode = |name: &str| {
            let found = self.device.hamlib_modes().iter().find(|it| it.0 == name);
            found.map_or("", |it| it.1).to_string()
        };
        let (value, is_sure) = (&answer.lines[0], !has_failed);
        match *words {
            ["f"] if is_sure => claim.see_frequency(state, rounded(value)),
            ["m"] if is_sure => claim.see(Mode, mode(value)),
            ["M", name, _] => claim.set(state, Mode, mode(name), is_sure),
            ["F", hertz] => {
                claim.set(state, First, rounded(hertz), is_sure);
                if !may_be_split {
                    claim.set(state, Transmitter, "0".into(), is_sure);
                }
            }
            ["I", hertz] => {
                claim.set(state, Transmitter, "1".into(), is_sure);
                claim.set(state, Second, rounded(hertz), is_sure);
            }
            // Without a transmit frequency, split need not begin.
            ["S", "1", _] => claim.set(state, Transmitter, "1".into(), false),
            ["S", ..] => claim.set(state, Transmitter, "0".into(), is_sure),
            ["T", "1"] if is_sure && state.keyed_since.is_some() => {
                claim.judge(answer.command.as_bytes(), state, history)?;
            }
            _ => {}
        }
        claim.backdate(first);
        Ok(())
    }
}
