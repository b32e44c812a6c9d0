//! One client: what it has asked, what it may do, and what it is owed.

use std::collections::VecDeque;
use std::sync::Arc;
use std::time::{Duration, Instant};

use bytes::Bytes;

use super::browser::BrowserCheck;
use super::outbox::Outbox;
use super::reply_buffer::ReplyBuffer;
use super::timers::SessionTimer;
use crate::dialect::{Command, Description, Dialect, Indication, Key, SessionState};
use crate::dialect::{Framing, RequestBytes, Splitter};
use crate::engine::arbiter::{Applicant, HOLD_IDLE};
use crate::engine::event::{Action, Client, Obstacle, Peer};
use crate::engine::queue::Account;
use crate::engine::settings::{ChannelPolicy, IndicationPolicy, Rules};
use crate::engine::translator::{Terms, Translator};

/// With this many commands queued, the client is not read.
const MAX_QUEUED: usize = 256;
/// A session that is on the air is read much further, since its leaving shows only behind them all.
const MAX_QUEUED_ON_AIR: usize = 16 * 1024;
/// With this much of its replies unread, a client's next command waits.
const MAX_UNREAD: usize = 64 * 1024;
/// The transmitter's owner has more room, so that one that never reads still reaches its unkey.
const MAX_UNREAD_KEYED: usize = 2 * 1024 * 1024;

pub struct Session {
    pub client: Client,
    pub peer: Peer,
    pub rules: Arc<Rules>,
    pub locked: bool,
    pub state: SessionState,
    /// Only the first is ever acted on, which keeps outcomes in order. It stays here until it has
    /// its outcome.
    pub requests: VecDeque<Request>,
    pub stage: Stage,
    pub account: Account,
    pub timer: SessionTimer,
    pub outbox: Outbox,
    /// How long its commands have been at the radio, in all.
    pub link_time: Duration,
    /// When a session with priority broke into its hold, until its next command is sent.
    pub interrupted_at: Option<Instant>,
    /// So many of the first requests are known not to be unkeys.
    pub searched: usize,
    pub translator: Option<Box<dyn Translator>>,
    /// What its translator has read in the change that is under way.
    pub found: Vec<(Key, u8)>,
    splitter: Splitter,
    browser_check: BrowserCheck,
    input: Flow,
    output: Flow,
}

pub struct Request {
    pub text: RequestBytes,
    pub arrived: Instant,
    /// The link's [epoch](crate::engine::exchange::Link::epoch) when it arrived.
    pub epoch: u64,
    /// Its session's `link_time` when it arrived, counting the command then at the radio so far.
    link_time: Duration,
    /// Whether polled values have been read again on its account.
    pub has_renewed_reads: bool,
    /// Present once it has been written [blind](crate::engine::urgent). Empty unless it was answered.
    pub blind_reply: Option<Bytes>,
    /// It is a read that the radio has missed once.
    pub is_repeated: bool,
    /// Since when the radio has failed to get ready for it.
    pub troubled_since: Option<Instant>,
    /// What has last stood in its way.
    pub obstacle: Option<Obstacle>,
    /// As its translator asked.
    pub terms: Terms,
}

impl Request {
    fn new(text: RequestBytes, arrived: Instant, epoch: u64, link_time: Duration) -> Self {
        Self {
            text,
            arrived,
            epoch,
            link_time,
            has_renewed_reads: false,
            blind_reply: None,
            is_repeated: false,
            troubled_since: None,
            obstacle: None,
            terms: Terms::default(),
        }
    }
}

/// How far the first request has come.
pub enum Stage {
    /// There is none, or it has not been looked at.
    Idle,
    /// It waits for its timer: a login after wrong guesses, or another try at a radio that is busy.
    Parked,
    /// A command is large and is handed on many times, so it stays in one box to its end.
    Queued(Box<Command>),
    AtRadio(ReplyBuffer),
}

/// One direction of the connection. One read and one write are under way at a time, which bounds
/// what waits between the engine and the socket.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Flow {
    Idle,
    Busy,
    Ended,
}

/// A client sent what only a browser would.
pub struct Browser;

/// A client could not keep up with the indications.
pub struct Overflow {
    pub dropped: usize,
}

impl Session {
    pub fn new(
        client: Client,
        peer: Peer,
        rules: Arc<Rules>,
        dialect: &dyn Dialect,
        description: &Description,
    ) -> Self {
        Self {
            client,
            peer,
            locked: rules.password.is_some(),
            state: SessionState {
                flags: dialect.initial_flags(rules.indications == IndicationPolicy::All),
                ..SessionState::default()
            },
            translator: rules
                .protocol
                .and_then(|it| Some((it.start)(description.control.clone()?))),
            interrupted_at: None,
            searched: 0,
            found: Vec::new(),
            rules,
            requests: VecDeque::new(),
            stage: Stage::Idle,
            account: Account::default(),
            timer: SessionTimer::default(),
            outbox: Outbox::default(),
            link_time: Duration::ZERO,
            splitter: Splitter::default(),
            browser_check: BrowserCheck::default(),
            input: Flow::Idle,
            output: Flow::Idle,
        }
    }

    /// `at_radio` is how long the session's command has been there, if it has one.
    pub fn handle_bytes(
        &mut self,
        now: Instant,
        framing: &dyn Framing,
        epoch: u64,
        at_radio: Duration,
        bytes: &[u8],
    ) -> Result<(), Browser> {
        if self.input == Flow::Ended {
            return Ok(());
        }
        if self.peer != Peer::Local && self.browser_check.is_browser(bytes) {
            return Err(Browser);
        }
        self.input = Flow::Idle;
        let (requests, link_time) = (&mut self.requests, self.link_time + at_radio);
        match &mut self.translator {
            Some(translator) => translator.handle_bytes(now - link_time, bytes),
            None => self.splitter.split(framing, bytes, |text| {
                requests.push_back(Request::new(text, now, epoch, link_time));
            }),
        }
        Ok(())
    }

    pub fn is_ready_to_translate(&self, is_keyed: bool) -> bool {
        self.translator.is_some()
            && self.requests.is_empty()
            && matches!(self.stage, Stage::Idle)
            && !self.is_congested(is_keyed)
    }

    pub fn push_translated(&mut self, now: Instant, epoch: u64, request: Vec<u8>, terms: Terms) {
        let text = RequestBytes::Whole(request.into());
        self.requests.push_back(Request {
            terms,
            ..Request::new(text, now, epoch, self.link_time)
        });
    }

    /// Takes out the first request, which has had its outcome.
    pub fn pop_request(&mut self) -> Option<Request> {
        self.searched = self.searched.saturating_sub(1);
        self.requests.pop_front()
    }

    pub fn as_applicant(&self) -> Applicant<'_> {
        Applicant {
            id: self.client.session,
            rules: &self.rules,
            state: &self.state,
            has_left: self.has_left(),
            is_interrupted: self.is_interrupted(),
        }
    }

    /// Whether its first request goes on with a task that a session with priority has broken into.
    pub fn is_interrupted(&self) -> bool {
        (self.interrupted_at.zip(self.requests.front()))
            .is_some_and(|(at, request)| request.arrived <= at + HOLD_IDLE)
    }

    /// Whether it keeps what it selects.
    pub fn has_own_channel(&self) -> bool {
        self.rules.channel == ChannelPolicy::Own
    }

    /// When the first request is refused for having waited too long.
    pub fn expiry(&self) -> Option<Instant> {
        let request = self.requests.front()?;
        let patience = request.terms.patience.unwrap_or(Duration::MAX);
        Some(request.arrived + patience.min(self.rules.max_wait))
    }

    pub fn is_changing(&self) -> bool {
        self.requests.front().is_some_and(|it| it.terms.is_change)
    }

    pub fn handle_written(&mut self) {
        if self.output == Flow::Busy {
            self.output = Flow::Idle;
        }
    }

    pub fn end_input(&mut self) {
        self.input = Flow::Ended;
    }

    pub fn end_output(&mut self) {
        self.output = Flow::Ended;
        self.outbox = Outbox::default();
    }

    pub fn is_at_radio(&self) -> bool {
        matches!(self.stage, Stage::AtRadio(_))
    }

    pub fn queued(&self) -> Option<&Command> {
        match &self.stage {
            Stage::Queued(command) => Some(command),
            _ => None,
        }
    }

    /// When the first request will have waited `timeout`, not counting the time that the session's
    /// own commands have been at the radio.
    pub fn after_waiting(&self, timeout: Duration) -> Option<Instant> {
        let request = self.requests.front()?;
        Some(request.arrived + timeout + self.link_time.saturating_sub(request.link_time))
    }

    /// Whether either direction has ended. Such a client cannot be trusted to unkey.
    pub fn has_left(&self) -> bool {
        self.input == Flow::Ended || self.output == Flow::Ended
    }

    /// Whether nothing more will be asked, and all that was asked has been answered and sent.
    pub fn is_done(&self) -> bool {
        self.input == Flow::Ended
            && self.backlog() == 0
            && (self.output == Flow::Ended || (self.output == Flow::Idle && self.outbox.is_empty()))
    }

    /// How many of the client's commands have yet to be answered.
    pub fn backlog(&self) -> usize {
        (self.translator.as_ref()).map_or(self.requests.len(), |it| it.backlog())
    }

    /// Whether it has so many commands waiting that it is not read.
    pub fn is_full(&self, is_on_air: bool) -> bool {
        self.backlog()
            >= if is_on_air {
                MAX_QUEUED_ON_AIR
            } else {
                MAX_QUEUED
            }
    }

    pub fn is_congested(&self, keyed: bool) -> bool {
        self.output != Flow::Ended
            && self.outbox.reply_bytes() > if keyed { MAX_UNREAD_KEYED } else { MAX_UNREAD }
    }

    /// Returns whether it wanted the indication.
    pub fn indicate(
        &mut self,
        indication: &Indication,
        dialect: &dyn Dialect,
    ) -> Result<bool, Overflow> {
        let in_frame = indication.in_frame.then_some(&indication.line[..]);
        self.wanted(indication, dialect).map_or(Ok(false), |bytes| {
            self.push_unasked(bytes, in_frame).map(|()| true)
        })
    }

    /// Passes on an indication, or a line of the session's own stream.
    pub fn push_unasked(&mut self, bytes: Bytes, in_frame: Option<&[u8]>) -> Result<(), Overflow> {
        if let Stage::AtRadio(buffer) = &mut self.stage {
            if !buffer.indicate(bytes, in_frame, &mut self.outbox) {
                return Err(Overflow { dropped: 1 });
            }
        } else {
            self.outbox.push_indication(&bytes);
        }
        if self.outbox.is_overflowing() {
            return Err(Overflow {
                dropped: self.outbox.shed_indications(),
            });
        }
        Ok(())
    }

    fn wanted(&self, indication: &Indication, dialect: &dyn Dialect) -> Option<Bytes> {
        if self.locked
            || self.translator.is_some()
            || self.output == Flow::Ended
            || self.rules.indications == IndicationPolicy::None
        {
            return None;
        }
        dialect.render(indication, self.state.flags)
    }

    /// Whether [`Session::poll_action`] may have anything to do.
    pub fn has_output(&self) -> bool {
        self.output != Flow::Busy && !self.outbox.is_empty()
    }

    pub fn poll_action(&mut self, is_on_air: bool) -> Option<Action> {
        let id = self.client.session;
        match self.output {
            Flow::Idle => {
                if let Some(bytes) = self.outbox.take() {
                    self.output = Flow::Busy;
                    return Some(Action::ToClient(id, bytes));
                }
            }
            Flow::Busy => {}
            Flow::Ended => self.outbox = Outbox::default(),
        }
        if self.input == Flow::Idle && !self.is_full(is_on_air) {
            self.input = Flow::Busy;
            return Some(Action::Read(id));
        }
        None
    }
}
