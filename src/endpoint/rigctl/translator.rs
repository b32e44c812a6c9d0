//! One client's commands, in order, and their answers.

use std::collections::VecDeque;
use std::sync::Arc;
use std::time::{Duration, Instant};

use bytes::Bytes;

use super::commands::{Choices, Run};
use super::parser::{self, Operation, RigctlCommand, SyntaxError};
use crate::dialect::control::{Capabilities, Dialogue, Halt, RigControl};
use crate::dialect::text::LINES;
use crate::dialect::{RequestBytes, Splitter};
use crate::engine::{Outcome, Situation, Translator, TranslatorStep};

/// How long a set may wait for other sessions. The least patient client, pat, gives up after 1 s.
const SET_PATIENCE: Duration = Duration::from_millis(750);
/// How long `t` waits for the radio before it is answered from what the proxy knows.
const PTT_READ_PATIENCE: Duration = Duration::from_millis(250);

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
    dialogue: Dialogue,
    /// The request that awaits its outcome.
    asked: Vec<u8>,
    /// The outcome that has ended the first command, if it never had the radio's answer.
    failure: Option<Outcome>,
    /// As it was when the first command began. Keying alters it, and every run must take one path.
    may_unkey: Option<bool>,
    choices: Choices,
    is_closing: bool,
}

impl RigctlTranslator {
    pub fn new(control: Arc<dyn RigControl>) -> Self {
        Self {
            capabilities: control.capabilities(),
            control,
            splitter: Splitter::default(),
            commands: VecDeque::new(),
            dialogue: Dialogue::default(),
            asked: Vec::new(),
            failure: None,
            may_unkey: None,
            choices: Choices::default(),
            is_closing: false,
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
        let request = std::mem::take(&mut self.asked);
        match outcome {
            Outcome::Ok | Outcome::Local => self.dialogue.record(request, Some(reply)),
            Outcome::Error => self.dialogue.record(request, None),
            _ => {
                self.dialogue.rewind();
                self.failure = Some(outcome);
            }
        }
    }

    fn next_step(&mut self, now: Instant, situation: Situation) -> Option<TranslatorStep> {
        if std::mem::take(&mut self.is_closing) {
            return Some(TranslatorStep::Close);
        }
        let (command, arrived) = self.commands.front()?;
        let answer = match command {
            Err(SyntaxError::Unknown) => report(UNAVAILABLE),
            Err(SyntaxError::Invalid) => report(INVALID),
            Ok(command) => {
                let mut run = Run {
                    control: &*self.control,
                    capabilities: &self.capabilities,
                    radio: &mut self.dialogue,
                    situation: Situation {
                        may_unkey: *self.may_unkey.get_or_insert(situation.may_unkey),
                        ..situation
                    },
                    choices: self.choices.clone(),
                };
                let operation = command.syntax.operation;
                let result = match (run.command(command), self.failure.take()) {
                    (Err(Halt::Ask(request)), None) => {
                        self.asked.clone_from(&request);
                        let waited = now.saturating_duration_since(*arrived);
                        return Some(TranslatorStep::Request {
                            request,
                            patience: patience(command).map(|it| it.saturating_sub(waited)),
                            is_exclusive: is_set(command),
                        });
                    }
                    (Err(_), Some(Outcome::Expired)) if operation == Operation::GetPtt => {
                        Ok(vec!["0".into()])
                    }
                    (Ok(values), _) => Ok(values),
                    (_, Some(Outcome::Timeout)) => Err(TIMED_OUT),
                    (Err(Halt::Invalid), None) => Err(INVALID),
                    (Err(Halt::Unreadable), None) => Err(PROTOCOL_ERROR),
                    (Err(Halt::Unsupported), None) => Err(UNAVAILABLE),
                    _ => Err(REJECTED),
                };
                self.choices = run.choices;
                self.is_closing = operation == Operation::Quit;
                answer(command, result)
            }
        };
        (self.dialogue, self.may_unkey) = (Dialogue::default(), None);
        self.commands.drain(
            ..if self.is_closing {
                self.commands.len()
            } else {
                1
            },
        );
        Some(TranslatorStep::Answer(answer.into()))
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

fn patience(command: &RigctlCommand) -> Option<Duration> {
    match command.syntax.operation {
        Operation::GetPtt => Some(PTT_READ_PATIENCE),
        _ => is_set(command).then_some(SET_PATIENCE),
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
