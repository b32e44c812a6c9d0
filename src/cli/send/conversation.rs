//! Commands, one after another, and what their replies mean for the rest.

use std::time::{Duration, Instant};

use bytes::Bytes;

use crate::cli::client::{self, DirectClient};
use crate::dialect::{
    Command, Dialect, LeaseUse, Notice, Probe, Reply, ReplyClass, SessionState, Source,
};
use crate::io::Stream;
use crate::secret::Secret;

/// Longer than the proxy's own time-outs, so that its answer comes first.
const REPLY_TIMEOUT: Duration = Duration::from_secs(10);
const SLOW_TIMEOUT: Duration = Duration::from_secs(100);
/// How long to listen for a refusal of a command that otherwise has no reply.
const REFUSAL_WINDOW: Duration = Duration::from_millis(500);

#[derive(Debug, thiserror::Error)]
pub enum SendError {
    #[error("{0}: {1}")]
    Unanswered(String, client::ClientError),
    #[error("{0}: {1}; check --address")]
    Unaddressed(String, client::ClientError),
    #[error("{0}; nothing else was sent, since one make's unkey keys another")]
    Unidentified(Box<Self>),
    #[error("{0}: {1}")]
    Failed(String, String),
    #[error("{0}: locked; give the password with --password or --password-file")]
    Locked(String),
    #[error("the password was refused")]
    WrongPassword,
}

pub enum Said<'a> {
    Reply(&'a [u8]),
    Indication(&'a [u8]),
}

pub struct Conversation {
    client: DirectClient,
    dialect: Box<dyn Dialect>,
    timeout: Option<Duration>,
}

impl Conversation {
    pub fn new(
        stream: Box<dyn Stream>,
        dialect: Box<dyn Dialect>,
        timeout: Option<Duration>,
    ) -> Self {
        Self {
            client: DirectClient::new(stream, dialect.decoder()),
            dialect,
            timeout,
        }
    }

    pub async fn unlock(
        &mut self,
        password: &Secret,
        show: &mut impl FnMut(Said),
    ) -> Result<(), SendError> {
        let command = self.dialect.unlock(password.expose());
        let reply = self.ask(command, show).await?;
        match self.dialect.classify_reply(&reply) {
            ReplyClass::Locked => Err(SendError::WrongPassword),
            // A radio without a lock does not know the command, and needs no password.
            ReplyClass::Done | ReplyClass::Failed => Ok(()),
        }
    }

    /// Stops at the first failure, since later commands may count on it: a call must not go out on
    /// the wrong channel. Those that stop a transmission are sent regardless.
    pub async fn send_all(
        &mut self,
        requests: &[Vec<u8>],
        show: &mut impl FnMut(Said),
    ) -> Result<(), SendError> {
        if !requests.is_empty() {
            let identified = self.check_identity(show).await;
            identified.map_err(|cause| SendError::Unidentified(cause.into()))?;
        }
        let mut session = SessionState::default();
        let mut outcome = Ok(());
        let framing = self.dialect.framing();
        for request in requests {
            let mut command = self.dialect.describe(request, &session);
            // The dialect's version is what a proxy would send on, which may say something else.
            // A fence after it stays, since only its answer shows that a set was not refused.
            let fence =
                (command.wire.strip_prefix(&*framing.wrap(&command.request))).unwrap_or_default();
            command.wire = [&framing.wrap(request), fence].concat().into();
            command.request = request.clone().into();
            command.secret |= framing.may_hold_password(request);
            session.flags = command.flags.unwrap_or(session.flags);
            if let Some(change) = &command.changes {
                session.context.apply(Instant::now(), change);
            }
            match command.lease {
                LeaseUse::Takes(lease) => session.lease = Some(lease),
                LeaseUse::Frees(_) => session.lease = None,
                LeaseUse::None | LeaseUse::Needs(_) => {}
            }
            match &outcome {
                Ok(()) => outcome = self.send(command, show).await,
                // What comes back may be the late reply to the command that failed.
                Err(_) if command.urgent => drop(self.ask(command, show).await),
                Err(_) => {}
            }
        }
        outcome
    }

    pub async fn next_indication(&mut self) -> Result<Bytes, client::ClientError> {
        self.client.next_indication().await
    }

    async fn check_identity(&mut self, show: &mut impl FnMut(Said)) -> Result<(), SendError> {
        if !(self.dialect.description().transmitter).is_some_and(|it| it.needs_identity) {
            return Ok(());
        }
        let mut show_indications = |said: Said| {
            if matches!(said, Said::Indication(_)) {
                show(said);
            }
        };
        self.send(self.dialect.probe(Probe::First), &mut show_indications)
            .await
    }

    async fn send(
        &mut self,
        command: Command,
        show: &mut impl FnMut(Said),
    ) -> Result<(), SendError> {
        let name = self.name_of(&command);
        let reply = self.ask(command.clone(), show).await?;
        let class = match reply[..] {
            [] => ReplyClass::Done,
            _ => {
                show(Said::Reply(&reply));
                self.dialect.classify_reply(&reply)
            }
        };
        if class == ReplyClass::Done {
            // How the next is sent may depend on it, as when reports have been turned on.
            self.dialect.facts(Source::Reply(&command), &reply);
        }
        match class {
            ReplyClass::Done => Ok(()),
            ReplyClass::Failed => Err(SendError::Failed(name, self.cause_of(&reply))),
            ReplyClass::Locked => Err(SendError::Locked(name)),
        }
    }

    async fn ask(
        &mut self,
        mut command: Command,
        show: &mut impl FnMut(Said),
    ) -> Result<Vec<u8>, SendError> {
        let unanswered = matches!(command.reply, Reply::None | Reply::Optional(_));
        let patience = if let Reply::Optional(wait) = command.reply {
            self.timeout.unwrap_or(wait + REFUSAL_WINDOW * 2)
        } else if unanswered {
            command.reply = self.dialect.probe(Probe::First).reply;
            REFUSAL_WINDOW
        } else if command.slow {
            self.timeout.unwrap_or(SLOW_TIMEOUT)
        } else {
            self.timeout.unwrap_or(REPLY_TIMEOUT)
        };
        let heard = |line: &[u8]| show(Said::Indication(line));
        match self.client.ask(&command, patience, heard).await {
            Err(client::ClientError::Silent(_)) if unanswered => Ok(Vec::new()),
            // A radio on a bus ignores what is for another.
            Err(cause @ client::ClientError::Silent(_)) if self.dialect.framing().is_binary() => {
                Err(SendError::Unaddressed(self.name_of(&command), cause))
            }
            result => result.map_err(|cause| SendError::Unanswered(self.name_of(&command), cause)),
        }
    }

    /// A proxy refuses in the radio's own words, so the reply does not say which of them it is from.
    fn cause_of(&self, reply: &[u8]) -> String {
        let meaning = self.dialect.explain_error(reply);
        let mut cause = meaning.unwrap_or("the reply is an error").to_owned();
        let show = |bytes: &[u8]| self.dialect.framing().show(bytes);
        let is_like = |notice| show(&self.dialect.notice(notice, None)) == show(reply);
        if is_like(Notice::Busy) || is_like(Notice::NotAllowed) {
            cause += "; if radiomux refused it, `radiomux watch` shows why";
        }
        cause
    }

    fn name_of(&self, command: &Command) -> String {
        if command.secret {
            return "(hidden command)".to_owned();
        }
        self.dialect.framing().show_exactly(&command.request)
    }
}
