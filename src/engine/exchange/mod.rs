//! The engine's radio side: it runs one exchange at a time, and only while it is sure that the
//! next reply will be to the next command. It knows nothing of who asked.

mod in_flight;
mod pace;
mod probe_answers;
mod probe_tracker;
mod resync;
mod tokens;

use std::collections::VecDeque;
use std::time::{Duration, Instant};

use bytes::Bytes;

use self::in_flight::{Attempt, Chase, Exchange};
use self::pace::Pace;
use self::probe_answers::ProbeAnswers;
use self::resync::{BRIEF_QUIET, QUIET, Resync, ResyncResult};
use super::event::{Action, DownReason, Event, Outcome, ResyncCause};
use super::settings::Settings;
use crate::dialect::{
    Command, Decoder, Description, Dialect, Indication, Probe, Ptt, Reply, Token,
};

/// A radio that was told to reset may go on answering for a moment.
const RESET_PAUSE: Duration = Duration::from_secs(1);

/// What the link needs to know at every call.
#[derive(Clone, Copy)]
pub struct LinkContext<'a> {
    pub now: Instant,
    pub dialect: &'a dyn Dialect,
    pub settings: &'a Settings,
}

pub enum LinkOutput {
    Action(Action),
    Event(Box<Event>),
    Indication(Indication),
    Stream(Bytes),
    /// A whole reply that has come while the link is out of step.
    Late(Bytes),
    /// The reply's frame has opened.
    Open(Bytes),
    Part(Bytes),
    /// The parts so far were not the reply after all.
    Retract,
    /// The exchange is about to end without a reply, which may be right or may be a late one.
    Unanswered,
    /// The exchange is about to time out, though the radio is there: it missed the command.
    Missed,
    /// The exchange is over. `reply` is the start of a whole reply, or empty.
    Finished {
        command: Box<Command>,
        outcome: Outcome,
        reply: Bytes,
    },
    /// The first command that interrupted the last exchange has had this reply.
    Interruption {
        wire: Bytes,
        reply: Bytes,
    },
    /// A [stored](Command::is_stored) command has been written while the link is out of step.
    StoredBlind,
    /// The link is in step again.
    InStep(Severity),
}

/// The worst that happened while the link was out of step.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Severity {
    None,
    Fault,
    /// The radio may have forgotten everything.
    Outage,
}

pub struct Link {
    decoder: Box<dyn Decoder>,
    is_open: bool,
    health: LinkState,
    has_been_up: bool,
    /// See [`needs_identity`](crate::dialect::TransmitControl::needs_identity). Silence
    /// does not undo an identity, since a radio whose replies are lost must still be unkeyed.
    needs_identity: bool,
    is_identified: bool,
    is_prompt: bool,
    epoch: u64,
    severity: Severity,
    answers: ProbeAnswers,
    pace: Pace,
    /// At most one of these two is present.
    resync: Option<Resync>,
    exchange: Option<Exchange>,
    /// The command that interrupted the last exchange, while the next reply can only be its.
    interruption: Option<Bytes>,
    /// The probes that were behind a command when the link was lost.
    lost_chase: Option<(Probe, u32)>,
    /// The start of the reply that is arriving.
    reply: Vec<u8>,
    /// Kept for its allocation.
    tokens: Vec<Token>,
    outputs: VecDeque<LinkOutput>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum LinkState {
    /// Commands wait to see how the first attempt goes.
    Starting,
    Up,
    Down(DownReason),
}

impl Link {
    pub fn new(dialect: &dyn Dialect, description: &Description) -> Self {
        Self {
            decoder: dialect.decoder(),
            is_open: false,
            health: LinkState::Starting,
            has_been_up: false,
            needs_identity: description
                .transmitter
                .as_ref()
                .is_some_and(|it| it.needs_identity),
            is_identified: false,
            is_prompt: description.is_prompt,
            epoch: 0,
            severity: Severity::Outage,
            answers: ProbeAnswers::default(),
            pace: Pace::new(description.longest_busy_time),
            resync: None,
            exchange: None,
            interruption: None,
            lost_chase: None,
            reply: Vec::new(),
            tokens: Vec::new(),
            outputs: VecDeque::new(),
        }
    }

    pub fn is_down(&self) -> bool {
        matches!(self.health, LinkState::Down(_))
    }

    pub fn is_silent(&self) -> bool {
        self.health == LinkState::Down(DownReason::Silent)
    }

    pub fn is_ready(&self) -> bool {
        self.is_open && self.resync.is_none() && self.exchange.is_none()
    }

    /// Whether the radio was there a moment ago, and is being probed.
    pub fn is_recovering(&self) -> bool {
        self.resync.is_some() && self.health == LinkState::Up
    }

    /// Whether an urgent command that is owed would be written now, beside the one at the radio.
    pub fn is_interruptible(&self) -> bool {
        (self.exchange.as_ref()).is_some_and(Exchange::is_interruptible)
    }

    /// The command of the exchange under way.
    pub fn command(&self) -> Option<&Command> {
        Some(&self.exchange.as_ref()?.command)
    }

    /// Changes at the end of every outage. A command from an earlier epoch was asked before or
    /// during one, and must never run.
    pub fn epoch(&self) -> u64 {
        self.epoch
    }

    pub fn handle_opened(&mut self, cx: LinkContext) {
        self.is_open = true;
        self.decoder = cx.dialect.decoder();
        self.decoder.abandon();
        self.reply.clear();
        match &mut self.resync {
            Some(resync) => resync.handle_reopened(cx.now, cx.settings),
            None => {
                let chased = self.lost_chase.take();
                self.resync =
                    Some(Resync::new(cx.now, QUIET, cx.settings).after_chase(cx.now, chased));
            }
        }
    }

    pub fn handle_lost(&mut self) {
        (self.is_open, self.is_identified, self.interruption) = (false, false, None);
        self.go_down(DownReason::Lost);
        // A serial radio may still answer them once its port has been opened again.
        self.lost_chase = self.chased().or(self.lost_chase);
        self.finish(Outcome::LinkDown, Bytes::new());
    }

    /// Starts an exchange. The link must be [ready](Link::is_ready).
    pub fn send(&mut self, cx: LinkContext, command: Box<Command>) {
        let resets = command.resets;
        self.exchange = Some(Exchange::new(command));
        self.transmit(cx, &[]);
        if resets {
            self.finish(Outcome::Ok, Bytes::new());
            self.severity = Severity::Outage;
            self.start_resync(cx, ResyncCause::Reset);
        }
    }

    /// Writes whatever is due. It is kept apart from reading, so that bytes which came in one
    /// piece with the end of a reply are never taken for the next reply.
    pub fn transmit(&mut self, cx: LinkContext, owed: &[Command]) {
        if !self.is_open {
            return;
        }
        let (ready_at, patience) = (self.pace.ready_at(cx.now), self.patience(cx));
        if let Some(resync) = &mut self.resync {
            let is_unknown = self.needs_identity && !self.is_identified;
            let owed = if is_unknown { &[] } else { owed };
            if let Some(command) = resync.poll_command(cx, ready_at, owed) {
                self.stop_awaiting_interruption();
                self.decoder.expect(cx.now, &command);
                self.outputs.push_back(write(&command));
                self.outputs
                    .extend(command.is_stored.then_some(LinkOutput::StoredBlind));
            }
        } else if let Some(exchange) = self.exchange.as_mut().filter(|e| !e.is_written()) {
            let unlock = (cx.settings.password.as_ref())
                .filter(|_| exchange.attempt == Attempt::Unlock)
                .map(|password| cx.dialect.unlock(password.expose()));
            exchange.handle_written(ready_at, unlock.as_ref(), cx.settings);
            let command = unlock.as_ref().unwrap_or(&exchange.command);
            let is_due_soon =
                matches!(command.reply, Reply::Lines(_) | Reply::Silence) && !command.slow;
            let sent = cx.now + cx.settings.wire_time(command);
            exchange.chase = (patience.filter(|_| is_due_soon)).map(|it| Chase::new(sent, it));
            self.decoder.expect(cx.now, command);
            self.outputs.push_back(write(command));
        } else if let Some(exchange) = self.exchange.as_mut().filter(|e| e.is_interruptible()) {
            for command in owed.iter().filter(|command| command.urgent) {
                if !exchange.interruptions.contains(&command.wire) {
                    exchange.interruptions.push(command.wire.clone());
                    self.outputs.push_back(write(command));
                }
            }
        }
    }

    /// How long a reply may take before it is chased. Missing where probes could not show its end.
    fn patience(&self, cx: LinkContext) -> Option<Duration> {
        let has_probes = [Probe::First, Probe::Second].map(|it| self.answers.is_as_expected(it));
        (self.is_prompt && has_probes == [true; 2])
            .then(|| self.pace.patience().max(cx.settings.link_delay))
    }

    /// The probes that have been written behind the command at the radio.
    fn chased(&self) -> Option<(Probe, u32)> {
        self.exchange.as_ref()?.chase.as_ref()?.sent
    }

    fn chase_if_overdue(&mut self, now: Instant) -> Option<()> {
        let slot = &mut self.exchange.as_mut()?.chase;
        let mut chase = slot.take_if(|it| it.due <= now)?;
        let (probe, bytes) = self.decoder.chase()?;
        chase.handle_probe(now, probe);
        *slot = Some(chase);
        let action = Action::ToRadio {
            bytes,
            secret: false,
        };
        self.outputs.push_back(LinkOutput::Action(action));
        None
    }

    /// Returns the command whose reply was awaited, if there was one.
    fn stop_awaiting_interruption(&mut self) -> Option<Bytes> {
        self.interruption.take().inspect(|_| self.decoder.abandon())
    }

    /// Gives the exchange under way one more reply time-out at most, because an unkey or the
    /// shutdown is waiting for it.
    pub fn limit_wait(&mut self, cx: LinkContext) {
        if let Some(exchange) = &mut self.exchange {
            // Giving up on the unkey itself would only lose its answer.
            let from = match exchange.command.ptt {
                Ptt::Unkeys => self.pace.ready_at(cx.now),
                _ => cx.now,
            };
            exchange.end_by(from + cx.settings.reply_timeout);
        }
    }

    pub fn handle_deadline(&mut self, cx: LinkContext) {
        if !self.is_open {
            return;
        }
        let is_due = |deadline: Option<Instant>| deadline.is_some_and(|at| at <= cx.now);
        if is_due(self.decoder.poll_deadline()) {
            self.decode(cx, |decoder, tokens| {
                decoder.handle_deadline(cx.now, tokens)
            });
        }
        if let Some(exchange) = self.exchange.as_mut().filter(|e| is_due(e.poll_deadline())) {
            if let Some((outcome, reply)) = exchange.implausible.take() {
                self.finish(outcome, reply);
                self.start_resync(cx, ResyncCause::Doubtful);
            } else if exchange.may_go_unanswered(cx.now) {
                self.outputs.push_back(LinkOutput::Unanswered);
                self.finish(Outcome::Ok, Bytes::new());
            } else if exchange.expects_reply() {
                self.resync_after(cx, ResyncCause::Timeout, false);
            } else {
                self.finish(Outcome::Ok, Bytes::new());
            }
        }
        self.chase_if_overdue(cx.now);
        if let Some(resync) = &mut self.resync {
            // Once clients have been served, it could be a late reply that holds a secret.
            if let Some((probe, reply)) = resync.odd_answer(cx.now, &self.answers)
                && !self.has_been_up
                && !cx.dialect.framing().may_hold_password(reply)
            {
                let [probe, reply] =
                    [cx.dialect.probe(probe).request(), reply].map(Bytes::copy_from_slice);
                let event = Event::OddAnswer { probe, reply };
                self.outputs.push_back(LinkOutput::Event(event.into()));
            }
            let result =
                resync.handle_deadline(cx, self.health == LinkState::Up, &mut self.answers);
            self.act_on(result);
        }
    }

    pub fn poll_deadline(&self) -> Option<Instant> {
        let deadlines = [
            self.decoder.poll_deadline(),
            self.exchange.as_ref().and_then(Exchange::poll_deadline),
            (self.exchange.as_ref()).and_then(|it| Some(it.chase.as_ref()?.due)),
            self.resync.as_ref().map(Resync::poll_deadline),
        ];
        deadlines
            .into_iter()
            .flatten()
            .min()
            .filter(|_| self.is_open)
    }

    pub fn poll_output(&mut self) -> Option<LinkOutput> {
        self.outputs.pop_front()
    }

    /// Gives up the exchange under way, if any. Nobody is served until the link is in step.
    pub fn start_resync(&mut self, cx: LinkContext, cause: ResyncCause) {
        let is_there = !matches!(cause, ResyncCause::Reset | ResyncCause::Locked);
        self.resync_after(cx, cause, is_there);
    }

    /// The same, where the radio `is_there` if it has only just spoken.
    fn resync_after(&mut self, cx: LinkContext, cause: ResyncCause, is_there: bool) {
        if self.resync.is_some() {
            return;
        }
        let (chased, patience) = (self.chased(), self.patience(cx).filter(|_| is_there));
        if patience.is_some() && self.exchange.is_some() {
            self.outputs.push_back(LinkOutput::Missed);
        }
        self.finish(Outcome::Timeout, Bytes::new());
        self.decoder.abandon();
        let pause = match patience {
            _ if cause == ResyncCause::Reset => RESET_PAUSE,
            Some(_) => BRIEF_QUIET,
            None => QUIET,
        };
        let resync = Resync::new(cx.now, pause, cx.settings).hurried(cx, patience);
        self.resync = Some(resync.after_chase(cx.now, chased));
        self.severity = self.severity.max(Severity::Fault);
        self.report(Event::Resync(cause));
    }

    /// Checks the answer to a health probe. Returns whether it shows the link to be in step.
    pub fn check_probe(&mut self, cx: LinkContext, probe: Probe, reply: &[u8]) -> bool {
        let fits = self.answers.recognise(cx.dialect, reply, probe) == Some(probe);
        if !fits {
            self.start_resync(cx, ResyncCause::Unsolicited);
        }
        fits
    }

    /// Makes sure that no reply is outstanding, where there is no sign of a fault.
    pub fn confirm_step(&mut self, cx: LinkContext) {
        self.decoder.abandon();
        let resync = Resync::confirming(cx.now, &self.answers, cx.settings);
        self.resync = Some(resync.hurried(cx, self.patience(cx)));
    }

    fn finish(&mut self, outcome: Outcome, reply: Bytes) {
        self.reply.clear();
        if let Some(Exchange { command, .. }) = self.exchange.take() {
            self.outputs.push_back(LinkOutput::Finished {
                command,
                outcome,
                reply,
            });
        }
    }

    fn act_on(&mut self, result: Option<ResyncResult>) {
        match result {
            None => {}
            Some(ResyncResult::Down(reason)) => self.go_down(reason),
            Some(ResyncResult::Reopen) => {
                self.is_open = false;
                self.go_down(DownReason::Silent);
                self.outputs.push_back(LinkOutput::Action(Action::Reopen));
            }
            Some(ResyncResult::InStep) => {
                self.resync = None;
                (self.has_been_up, self.is_identified) = (true, true);
                self.decoder.in_step();
                self.epoch += u64::from(self.is_down());
                if std::mem::replace(&mut self.health, LinkState::Up) != LinkState::Up {
                    self.report(Event::LinkUp);
                }
                let severity = std::mem::replace(&mut self.severity, Severity::None);
                self.outputs.push_back(LinkOutput::InStep(severity));
            }
        }
    }

    fn go_down(&mut self, reason: DownReason) {
        self.severity = Severity::Outage;
        if std::mem::replace(&mut self.health, LinkState::Down(reason)) != LinkState::Down(reason) {
            self.report(Event::LinkDown(reason));
        }
    }

    fn report(&mut self, event: Event) {
        self.outputs.push_back(LinkOutput::Event(event.into()));
    }
}

fn write(command: &Command) -> LinkOutput {
    let (bytes, secret) = (command.wire.clone(), command.secret);
    LinkOutput::Action(Action::ToRadio { bytes, secret })
}
