//! One client's commands, in order, and their answers.

use std::collections::VecDeque;
use std::ops::ControlFlow::{self, Break, Continue};
use std::sync::Arc;
use std::time::{Duration, Instant};

use bytes::Bytes;

use super::commands::{Notes, Run};
use super::parser::{self, Operation, RigctlCommand, SyntaxError};
use crate::dialect::control::{Capabilities, Dialogue, Halt, RigControl};
use crate::dialect::text::LINES;
use crate::dialect::{Key, RequestBytes, Splitter};
use crate::engine::{Outcome, Situation, Terms, Translator, TranslatorStep};

/// How long a set may wait for other sessions. The least patient client, pat, gives up after 1 s.
const SET_PATIENCE: Duration = Duration::from_millis(750);
/// How long `t` waits for the radio before it is answered from what the proxy knows.
const PTT_READ_PATIENCE: Duration = Duration::from_millis(250);
/// How long a command is tried again while the radio is busy. One has been so for 1.6 s.
const BUSY_PATIENCE: Duration = Duration::from_secs(2);
/// The pause before another try is half of the trouble so far, and at least this.
const LEAST_PAUSE: Duration = Duration::from_millis(25);
/// So many requests are remembered that the radio has refused for all that time.
const MAX_HOPELESS: usize = 16;

/// Hamlib's error numbers. After a time-out its client reconnects, and after the others it stays.
const INVALID: u8 = 1;
const TIMED_OUT: u8 = 5;
const PROTOCOL_ERROR: u8 = 8;
const REJECTED: u8 = 9;
const UNAVAILABLE: u8 = 11;

pub struct RigctlTranslator {
    control: Arc<dyn RigControl>,
    capabilities: Capabilities,
    splitter: Splitter,
    /// With the time at which each came. The first is under way.
    commands: VecDeque<(Result<RigctlCommand, SyntaxError>, Instant)>,
    attempt: Attempt,
    /// When the radio first failed that command, and with which error.
    trouble: Option<(Instant, u8)>,
    /// Requests that this radio seems to lack. They are not tried again.
    hopeless: VecDeque<Vec<u8>>,
    notes: Notes,
    is_closing: bool,
}

/// One try at the first command.
#[derive(Default)]
struct Attempt {
    dialogue: Dialogue,
    /// The last request.
    asked: Vec<u8>,
    /// Its outcome, unless the radio carried it out.
    failure: Option<Outcome>,
    /// The radio has carried out an earlier one.
    was_heard: bool,
    /// As it was at the start. The try's own requests alter it, and every run must take one path.
    situation: Option<Situation>,
}

impl RigctlTranslator {
    pub fn new(control: Arc<dyn RigControl>) -> Self {
        Self {
            capabilities: control.capabilities(),
            control,
            splitter: Splitter::default(),
            commands: VecDeque::new(),
            attempt: Attempt::default(),
            trouble: None,
            hopeless: VecDeque::new(),
            notes: Notes::default(),
            is_closing: false,
        }
    }

    /// Carries on with a command that has `waited` so long for others. `Break` has its result.
    fn carry_on(
        &mut self,
        command: &RigctlCommand,
        waited: Duration,
        situation: Situation,
    ) -> ControlFlow<Result<Vec<String>, u8>, TranslatorStep> {
        let at_start = *self.attempt.situation.get_or_insert(situation);
        self.attempt.dialogue.rewind();
        let mut run = Run {
            control: &*self.control,
            capabilities: &self.capabilities,
            radio: &mut self.attempt.dialogue,
            situation: at_start,
            notes: self.notes.clone(),
        };
        let (result, notes) = (run.command(command), run.notes);
        let (operation, failure) = (command.syntax.operation, self.attempt.failure);
        let was_at_radio = matches!(failure, None | Some(Outcome::Error | Outcome::Timeout));
        let is_owners_unkey = command.is_unkey() && at_start.may_unkey;
        let is_failed_key = operation == Operation::SetPtt && failure.is_some();
        let (result, may_pass) = match (result, failure) {
            (Err(Halt::Ask(request)), None | Some(Outcome::Error)) => {
                self.attempt.asked.clone_from(&request);
                return Continue(TranslatorStep::Request(
                    request,
                    self.terms(command, waited),
                ));
            }
            // The guard sees an unkey through, whatever has become of this one. It also makes sure
            // that a key which has failed has done nothing.
            _ if was_at_radio && (is_owners_unkey || (is_failed_key && situation.is_unkeying)) => {
                let (since, _) = *self.trouble.get_or_insert((situation.now, REJECTED));
                let left = (since + BUSY_PATIENCE).saturating_duration_since(situation.now);
                match situation.is_unkeying {
                    true if !left.is_zero() => return Continue(TranslatorStep::Pause(left)),
                    true => (Err(REJECTED), false),
                    false => (Ok(Vec::new()), false),
                }
            }
            (Ok(values), _) => (Ok(values), false),
            (_, Some(Outcome::Expired)) if operation == Operation::GetPtt => {
                (Ok(vec!["0".into()]), false)
            }
            (_, Some(Outcome::Timeout)) => (Err(TIMED_OUT), true),
            (_, Some(Outcome::Expired)) => (Err(REJECTED), situation.is_recovering),
            (Err(Halt::Invalid), _) if was_at_radio => (Err(INVALID), false),
            (Err(Halt::Unreadable), _) if was_at_radio => (Err(PROTOCOL_ERROR), false),
            (Err(Halt::Unsupported), _) if was_at_radio => (Err(UNAVAILABLE), false),
            (Err(halt), _) => (Err(REJECTED), halt == Halt::Refused),
        };
        if let Err(error) = result
            && may_pass
            && operation != Operation::SetPtt
            && let Some(pause) = self.pause_before_another_try(situation.now, error, operation)
        {
            self.attempt = Attempt::default();
            return Continue(TranslatorStep::Pause(pause));
        }
        self.notes = notes;
        // A link that has gone down since is no more than the radio's silence.
        let first_error = self
            .trouble
            .map(|it| it.1)
            .filter(|_| failure == Some(Outcome::LinkDown));
        Break(result.map_err(|error| first_error.unwrap_or(error)))
    }

    /// Each try begins by reading, so nothing is set again that the radio has taken.
    fn pause_before_another_try(
        &mut self,
        now: Instant,
        error: u8,
        operation: Operation,
    ) -> Option<Duration> {
        let Attempt { asked, failure, .. } = &self.attempt;
        let was_refused = *failure == Some(Outcome::Error);
        if was_refused && self.hopeless.contains(asked) {
            return None;
        }
        let trouble = now - self.trouble.get_or_insert((now, error)).0;
        if trouble < BUSY_PATIENCE {
            return Some(LEAST_PAUSE.max(trouble / 2).min(BUSY_PATIENCE - trouble));
        }
        // Every radio has the read that the other commands begin with, so it has only been busy.
        let may_lack =
            self.attempt.was_heard || matches!(operation, Operation::GetLevel | Operation::GetPtt);
        if was_refused && may_lack {
            self.hopeless.truncate(MAX_HOPELESS - 1);
            self.hopeless.push_front(asked.clone());
        }
        None
    }

    fn terms(&self, command: &RigctlCommand, waited: Duration) -> Terms {
        use Operation::*;
        let Capabilities {
            tuning_keys,
            mode_keys,
            ..
        } = self.capabilities;
        let operation = command.syntax.operation;
        let patience = match operation {
            GetPtt => Some(PTT_READ_PATIENCE),
            _ => is_set(command).then_some(SET_PATIENCE),
        };
        Terms {
            patience: patience.map(|it| it.saturating_sub(waited)),
            is_change: is_set(command),
            shows: match operation {
                GetPtt | GetSplit => Some([&[], &[]]),
                SetFrequency if command.is_for_other_vfo => Some([&[], &[]]),
                // A receiver's sets act on whatever they have read.
                _ if tuning_keys.is_empty() => None,
                GetMode | SetMode => Some([&[], mode_keys]),
                GetVfoInfo => Some([tuning_keys, mode_keys]),
                _ => Some([tuning_keys, &[]]),
            },
            // These keep the mode, or the frequency that it listens on, which must then be its own.
            acts_on: match operation {
                SetFrequency if !command.is_for_other_vfo => [&[], mode_keys],
                SetFrequency | SetSplit | SetSplitFrequency => [tuning_keys, mode_keys],
                _ => [&[], &[]],
            },
        }
    }

    /// What a client relies on once a command has succeeded.
    fn claims(&self, command: &RigctlCommand) -> &'static [Key] {
        match command.syntax.operation {
            Operation::SetMode if command.arguments.iter().all(|it| it == "?") => &[],
            Operation::SetMode => self.capabilities.mode_keys,
            Operation::SetPtt => &[],
            _ if is_set(command) => self.capabilities.tuning_keys,
            _ => &[],
        }
    }
}

impl Translator for RigctlTranslator {
    fn handle_bytes(&mut self, now: Instant, bytes: &[u8]) {
        self.splitter.split(LINES, bytes, |line| match line {
            RequestBytes::Whole(line) => {
                let commands = parser::parse(&String::from_utf8_lossy(&line));
                (self.commands).extend(commands.into_iter().map(|command| (command, now)));
            }
            RequestBytes::TooLong(_) => self.commands.push_back((Err(SyntaxError::Invalid), now)),
        });
    }

    fn handle_outcome(&mut self, outcome: Outcome, reply: Bytes) {
        self.attempt.was_heard |= outcome == Outcome::Ok;
        let Attempt {
            dialogue,
            asked,
            failure,
            ..
        } = &mut self.attempt;
        *failure = Some(outcome);
        match outcome {
            Outcome::Ok | Outcome::Local => {
                self.hopeless.retain(|it| it != asked);
                dialogue.record(asked.clone(), Some(reply));
                *failure = None;
            }
            Outcome::Error => dialogue.record(asked.clone(), None),
            _ => {}
        }
    }

    fn next_step(&mut self, now: Instant, situation: Situation) -> Option<TranslatorStep> {
        if std::mem::take(&mut self.is_closing) {
            return Some(TranslatorStep::Close);
        }
        let (command, arrived) = self.commands.pop_front()?;
        let (answer, claims) = match command {
            Err(SyntaxError::Unknown) => (report(UNAVAILABLE), &[][..]),
            Err(SyntaxError::Invalid) => (report(INVALID), &[][..]),
            Ok(command) => {
                match self.carry_on(&command, now.saturating_duration_since(arrived), situation) {
                    Continue(step) => {
                        // The wait for other sessions starts again with each try.
                        let arrived = match step {
                            TranslatorStep::Pause(time) => now + time,
                            _ => arrived,
                        };
                        self.commands.push_front((Ok(command), arrived));
                        return Some(step);
                    }
                    Break(result) => {
                        self.is_closing = command.syntax.operation == Operation::Quit;
                        let claims = if result.is_ok() {
                            self.claims(&command)
                        } else {
                            &[]
                        };
                        (answer(&command, result), claims)
                    }
                }
            }
        };
        (self.attempt, self.trouble) = (Attempt::default(), None);
        if self.is_closing {
            self.commands.clear();
        }
        Some(TranslatorStep::Answer(answer.into(), claims))
    }

    fn backlog(&self) -> usize {
        self.commands.len() + usize::from(self.is_closing)
    }
}

/// An unkey is no set: it waits for nobody, and is never given up.
fn is_set(command: &RigctlCommand) -> bool {
    use Operation::{SetFrequency, SetMode, SetPtt, SetSplit, SetSplitFrequency};
    match command.syntax.operation {
        SetPtt => !command.is_unkey(),
        operation => [SetFrequency, SetMode, SetSplit, SetSplitFrequency].contains(&operation),
    }
}

fn report(error: u8) -> String {
    format!("RPRT {}\n", -i16::from(error))
}

fn answer(command: &RigctlCommand, result: Result<Vec<String>, u8>) -> String {
    let RigctlCommand {
        syntax,
        arguments,
        separator,
        ..
    } = command;
    let (values, error) = result.map_or_else(|error| (Vec::new(), error), |values| (values, 0));
    let Some(separator) = separator else {
        // Hamlib's client reads a report after these values, though after no others.
        let is_reported = values.is_empty()
            || matches!(
                syntax.operation,
                Operation::GetLockMode | Operation::SetMode
            );
        let lines = values.into_iter().map(|value| value + "\n");
        return lines.chain(is_reported.then(|| report(error))).collect();
    };
    let labelled = values
        .iter()
        .enumerate()
        .map(|(index, value)| match syntax.labels.get(index) {
            Some(label) => format!("{label}: {value}{separator}"),
            None => format!("{value}{separator}"),
        });
    if syntax.operation == Operation::CheckVfo {
        return String::from_iter(labelled).replace(*separator, "\n");
    }
    let arguments = String::from_iter(
        arguments
            .iter()
            .map(|it| format!(" {}", it.escape_default())),
    );
    let heading = format!("{}:{arguments}{separator}", syntax.name);
    [heading]
        .into_iter()
        .chain(labelled)
        .chain([report(error)])
        .collect()
}
