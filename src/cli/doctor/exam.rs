//! The checks, in order. Nothing but the first probe is sent until the radio has answered it as its
//! dialect expects, or has asked for its password.

use std::time::Duration;

use tokio::time::{Instant, timeout_at};

use super::findings::{CheckResult, Diagnosis, Finding};
use super::trial::{Drawn, Trial};
use crate::cli::client::DirectClient;
use crate::config::RadioConfig;
use crate::dialect::checkup::{Assumption, Mask};
use crate::dialect::{Command, Dialect, Probe, ReplyClass, dialect_for_identity};
use crate::io::Stream;
use crate::link::{LinkError, Target};

/// The first try may only end half a command that the radio already had, as a wrong speed leaves.
const TRIES: usize = 2;
/// How long leftovers are given to arrive, and be thrown away.
const SETTLING_TIME: Duration = Duration::from_millis(200);
const LONGEST_SHOWN: usize = 60;
const IS_ANSWERED: &str = "is answered as expected";

pub struct Exam<'a, O> {
    /// With the speed that was tried last, and the address that was found.
    pub radio: RadioConfig,
    /// Of one speed only, since a replay has none: the one that drew the most.
    pub transcript: Vec<Trial>,
    pub differences: usize,
    dialect: Box<dyn Dialect>,
    /// Missing only while the port is being opened again.
    client: Option<DirectClient>,
    patience: Duration,
    open: O,
    show: &'a mut dyn FnMut(Finding),
}

impl<'a, O: AsyncFnMut(&Target) -> Result<Box<dyn Stream>, LinkError>> Exam<'a, O> {
    /// `open` opens the port again, at another speed.
    pub fn new(
        radio: RadioConfig,
        stream: Box<dyn Stream>,
        open: O,
        show: &'a mut dyn FnMut(Finding),
    ) -> Self {
        let dialect = (radio.device.dialect)(&radio.options);
        Self {
            client: Some(DirectClient::new(stream, dialect.decoder())),
            patience: radio.settings.reply_timeout,
            transcript: Vec::new(),
            differences: 0,
            dialect,
            radio,
            open,
            show,
        }
    }

    pub async fn run(&mut self) -> Result<(), Diagnosis> {
        self.find_radio().await?;
        self.patience += self.dialect.description().longest_busy_time;
        if self.is_locked() {
            self.unlock().await?;
        }
        self.show_last(CheckResult::Ok, IS_ANSWERED);
        if self.radio.device.checkup.bus.is_some() {
            let text = match self.transcript.last().is_some_and(Trial::has_echo) {
                true => "the line echoes, and radiomux removes the echo",
                false => "the line does not echo",
            };
            self.say(CheckResult::Ok, text);
        }

        self.ask(self.dialect.probe(Probe::Second)).await?;
        let holds = self.is_answered(Probe::Second);
        self.conclude(holds, IS_ANSWERED).await?;
        for assumption in self.radio.device.checkup.assumptions {
            self.test(assumption).await?;
        }
        Ok(())
    }

    /// Tries the speed that is set, and on a serial port each other one until the radio answers.
    async fn find_radio(&mut self) -> Result<(), Diagnosis> {
        let (checkup, set) = (self.radio.device.checkup, self.speed());
        let mut others = checkup
            .speeds
            .iter()
            .copied()
            .filter(|&baud| Some(baud) != set);
        let mut best = Vec::new();
        while !self.probe_any_address().await? {
            let tried = std::mem::take(&mut self.transcript);
            if let Some((baud, drawn)) = self.speed().zip(most_telling(&tried)) {
                self.say(
                    CheckResult::Tried,
                    format!("{baud} baud: {}", drawn.in_words()),
                );
            }
            if most_telling(&tried) > most_telling(&best) {
                best = tried;
            }
            let is_settled = match most_telling(&best) {
                Some(Drawn::Echo) => checkup.bus.is_none(),
                drawn => matches!(drawn, Some(Drawn::OtherMake(_))),
            };
            if is_settled || !self.change_speed(&mut others).await {
                self.transcript = best;
                return Err(self.not_found());
            }
        }
        if let Some(baud) = self.speed() {
            self.say(CheckResult::Ok, format!("{baud} baud: the radio answers"));
        }
        Ok(())
    }

    async fn probe_any_address(&mut self) -> Result<bool, Diagnosis> {
        if self.probe().await? {
            return Ok(true);
        }
        let Some(address) = self.find_other_address().await else {
            return Ok(false);
        };
        let text = format!("the address that is set draws nothing, but {address:#04X} answers");
        self.say(CheckResult::Tried, text);
        self.radio.options.address = Some(address);
        self.dialect = (self.radio.device.dialect)(&self.radio.options);
        self.transcript.clear();
        self.probe().await
    }

    /// Sends the first probe to other addresses on a bus, until something answers.
    async fn find_other_address(&mut self) -> Option<u8> {
        let (device, client) = (self.radio.device, self.client.as_mut()?);
        let bus = device.checkup.bus.as_ref()?;
        let tried = self.dialect.probe(Probe::First).wire;
        let other_dialect = |address| {
            let mut options = self.radio.options.clone();
            options.address = Some(address);
            Some((device.dialect)(&options)).filter(|it| it.probe(Probe::First).wire != tried)
        };
        for dialect in bus.addresses.iter().copied().filter_map(other_dialect) {
            client.restart(dialect.decoder());
            let trial = Trial::make(client, dialect.probe(Probe::First), self.patience / 2).await;
            if let Some(found) = (bus.sender)(&trial.heard()) {
                return other_dialect(found).map(|_| found);
            }
        }
        None
    }

    fn not_found(&mut self) -> Diagnosis {
        let telling = (0..self.transcript.len()).max_by_key(|&it| &self.transcript[it].drawn);
        self.show_trial(CheckResult::Failed, IS_ANSWERED, telling);
        let device = self.radio.device;
        match most_telling(&self.transcript) {
            Some(Drawn::OtherMake(identity)) => dialect_for_identity(identity).map_or(
                Diagnosis::Unrecognised(device.name),
                Diagnosis::WrongDialect,
            ),
            Some(Drawn::Echo) if device.checkup.bus.is_some() => {
                Diagnosis::EmptyBus(device.checkup.when_silent)
            }
            Some(Drawn::Echo) => Diagnosis::Echo(device.checkup.when_silent),
            Some(Drawn::OddReply) => Diagnosis::Unrecognised(device.name),
            Some(Drawn::Junk) => Diagnosis::Nonsense,
            _ if self.speed().is_none() => Diagnosis::SilentOnNetwork(device.checkup.when_silent),
            _ => Diagnosis::Silent(device.checkup.when_silent),
        }
    }

    fn speed(&self) -> Option<u32> {
        match &self.radio.link {
            Target::Serial { line, .. } => Some(line.baud),
            _ => None,
        }
    }

    /// Returns whether there was another speed that the port would take.
    async fn change_speed(&mut self, speeds: &mut impl Iterator<Item = u32>) -> bool {
        while let Target::Serial { line, .. } = &mut self.radio.link
            && let Some(baud) = speeds.next()
        {
            (line.baud, self.client) = (baud, None);
            match (self.open)(&self.radio.link).await {
                Ok(stream) => {
                    self.client = Some(DirectClient::new(stream, self.dialect.decoder()));
                    return true;
                }
                Err(cause) => self.say(CheckResult::Tried, format!("{baud} baud: {cause}")),
            }
        }
        false
    }

    /// Starts afresh, and returns whether the first probe draws its answer or a call for the password.
    async fn probe(&mut self) -> Result<bool, Diagnosis> {
        for _ in 0..TRIES {
            let client = self.client.as_mut().ok_or(Diagnosis::Lost)?;
            let settled = Instant::now() + SETTLING_TIME;
            while let Ok(Ok(_)) = timeout_at(settled, client.next_indication()).await
                && Instant::now() < settled
            {}
            client.restart(self.dialect.decoder());

            self.ask(self.dialect.probe(Probe::First)).await?;
            if self.is_answered(Probe::First) || self.is_locked() {
                self.mask_last(self.radio.device.checkup.identity_mask);
                return Ok(true);
            }
            self.transcript.last_mut().map(Trial::reject);
        }
        Ok(false)
    }

    async fn probe_again(&mut self) -> Result<(), Diagnosis> {
        if !self.probe().await? {
            self.show_last(CheckResult::Failed, "is still answered");
            return Err(Diagnosis::Unsteady);
        }
        Ok(())
    }

    async fn unlock(&mut self) -> Result<(), Diagnosis> {
        let Some(password) = &self.radio.options.password else {
            self.say(
                CheckResult::Failed,
                "the radio wants a password, and none is set",
            );
            return Err(Diagnosis::PasswordMissing);
        };
        self.ask(self.dialect.unlock(password.expose())).await?;
        self.probe_again().await?;
        if self.is_locked() {
            self.say(CheckResult::Failed, "the radio refuses the password");
            return Err(Diagnosis::PasswordWrong);
        }
        self.say(CheckResult::Ok, "the radio accepts the password");
        Ok(())
    }

    async fn test(&mut self, assumption: &Assumption) -> Result<(), Diagnosis> {
        self.ask(assumption.command(&*self.dialect)).await?;
        self.mask_last(assumption.mask);
        let holds = self.last_reply().is_some_and(assumption.holds);
        let length = self.transcript.len();
        let outcome = self.conclude(holds, assumption.claim).await;
        if assumption.mask.is_some() {
            // A late reply may have passed for the probe's.
            self.transcript.truncate(length);
        }
        outcome
    }

    async fn conclude(&mut self, holds: bool, claim: &str) -> Result<(), Diagnosis> {
        if holds {
            self.show_last(CheckResult::Ok, claim);
            return Ok(());
        }
        self.differences += 1;
        self.show_last(CheckResult::Differs, claim);
        // The real reply, or the rest of it, may still come.
        self.probe_again().await
    }

    async fn ask(&mut self, command: Command) -> Result<(), Diagnosis> {
        let client = self.client.as_mut().ok_or(Diagnosis::Lost)?;
        let trial = Trial::make(client, command, self.patience).await;
        let is_lost = trial.drawn == Drawn::HangUp;
        self.transcript.push(trial);
        if is_lost {
            self.say(CheckResult::Failed, "the link was lost");
            return Err(Diagnosis::Lost);
        }
        Ok(())
    }

    fn mask_last(&mut self, mask: Option<Mask>) {
        if let Some((mask, trial)) = mask.zip(self.transcript.last_mut()) {
            trial.mask(mask, &*self.dialect);
        }
    }

    fn last_reply(&self) -> Option<&[u8]> {
        self.transcript.last()?.reply()
    }

    fn is_answered(&self, probe: Probe) -> bool {
        (self.last_reply()).is_some_and(|it| self.dialect.probe_answered(it) == Some(probe))
    }

    fn is_locked(&self) -> bool {
        (self.last_reply()).is_some_and(|it| self.dialect.classify_reply(it) == ReplyClass::Locked)
    }

    fn say(&mut self, result: CheckResult, text: impl Into<String>) {
        (self.show)(Finding(result, text.into()));
    }

    fn show_last(&mut self, result: CheckResult, claim: &str) {
        self.show_trial(result, claim, self.transcript.len().checked_sub(1));
    }

    fn show_trial(&mut self, result: CheckResult, claim: &str, index: Option<usize>) {
        let Some(trial) = index.and_then(|it| self.transcript.get(it)) else {
            return;
        };
        let framing = self.radio.device.framing;
        let read = framing.show_exactly(trial.command.request());
        let drawn = match trial.reply() {
            Some(reply) => shortened(&framing.show(reply).replace('\n', " | ")),
            None => trial.drawn.in_words().into(),
        };
        let masked = if trial.is_masked { " (masked)" } else { "" };
        (self.show)(Finding(result, format!("{read} {claim}: {drawn}{masked}")));
        // Once the password has gone out, anything may be its echo.
        let is_safe = !self.transcript.iter().any(|it| it.command.secret);
        if is_safe
            && matches!(
                trial.drawn,
                Drawn::Junk | Drawn::OddReply | Drawn::OtherMake(_)
            )
        {
            let heard = shortened(&framing.show_exactly(&trial.heard()));
            self.say(CheckResult::Heard, heard);
        }
    }
}

fn most_telling(trials: &[Trial]) -> Option<&Drawn> {
    trials.iter().map(|trial| &trial.drawn).max()
}

fn shortened(text: &str) -> String {
    match text.char_indices().nth(LONGEST_SHOWN) {
        Some((end, _)) => format!("{}...", &text[..end]),
        None => text.into(),
    }
}
