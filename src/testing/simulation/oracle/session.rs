//! What one client has asked, what it may do, and so what it must receive.

use std::collections::VecDeque;
use std::time::{Duration, Instant};

use super::Invariant::{
    EveryIndicationOnce, LeasesHold, LocksAndRulesHold, NoStaleRead, NobodyWaitsForEver,
    OneOutcomeInOrder, OwnWholeReply,
};
use super::Verdict;
use super::hamlib::Conversation;
use super::transmitter::Owner;
use super::waits::LONGEST_PAUSE;
use crate::dialect::{Access, Notice, Ptt};
use crate::engine::{
    ChannelPolicy, IndicationPolicy, Outcome, PttOwner, Report, Rules, SessionId, Settings,
};
use crate::testing::simulation::device::{Order, OrderKind, Piece, Profile};

pub struct SessionCheck {
    device: &'static dyn Profile,
    rules: Rules,
    /// What a reload has replaced since its last outcome. A command may have been sent under any.
    earlier_access: Vec<Access>,
    /// Present if it speaks Hamlib's protocol. Its orders are then the proxy's translations.
    pub hamlib: Option<Conversation>,
    max_ptt_wait: Duration,
    connected: Instant,
    /// See [`Profile::in_context`].
    context: Vec<u8>,
    is_locked: bool,
    switches: u32,
    /// It has turned the device's reports on, and still wants them.
    pub is_subscriber: bool,
    /// Commands that have no outcome yet, and when each was complete.
    asked: VecDeque<(Order, Instant)>,
    last_outcome: Option<Instant>,

    /// The proxy does not serve a client that does not read.
    is_stalled: bool,
    last_stalled: Instant,
    replies_due: VecDeque<ExpectedReply>,
    indications_due: VecDeque<Vec<u8>>,
    uncut: Vec<u8>,
    /// What it has received and has not been checked: replies run together, and indications.
    replies: Vec<u8>,
    indications: VecDeque<Vec<u8>>,
    has_stream_lines: bool,
    /// It has held a lease with a stream since its output was last checked to the end.
    pub may_stream: bool,
    pub has_left: bool,
    /// The highest level of [`Profile::rights`] that it has given.
    pub rights: u8,
    /// Nothing can be written to it any more.
    pub is_deaf: bool,
    /// A reply to it was rightly given up, so its replies can no longer be predicted.
    pub is_adrift: bool,
    /// How many of its commands the device has answered.
    pub answered: usize,
    pub indicated: usize,
}

/// A client's command at the radio, from its write to its outcome.
pub struct Visit {
    pub session: SessionId,
    pub from: Instant,
    pub to: Instant,
}

struct ExpectedReply {
    line: Vec<u8>,
    reply: Vec<u8>,
    /// The device's reply, if the command failed after that may have begun to stream.
    abandoned: Vec<u8>,
}

impl SessionCheck {
    pub fn new(
        now: Instant,
        device: &'static dyn Profile,
        rules: &Rules,
        settings: &Settings,
    ) -> Self {
        let is_subscribed = rules.indications == IndicationPolicy::All;
        Self {
            device,
            rules: rules.clone(),
            earlier_access: Vec::new(),
            hamlib: rules.protocol.map(|_| Conversation::default()),
            max_ptt_wait: settings.max_ptt_wait,
            connected: now,
            context: Vec::new(),
            is_locked: rules.password.is_some(),
            switches: if is_subscribed {
                device.first_switches()
            } else {
                0
            },
            is_subscriber: false,
            asked: VecDeque::new(),
            last_outcome: None,

            is_stalled: false,
            last_stalled: now,
            replies_due: VecDeque::new(),
            indications_due: VecDeque::new(),
            uncut: Vec::new(),
            replies: Vec::new(),
            indications: VecDeque::new(),
            has_stream_lines: false,
            may_stream: false,
            has_left: false,
            rights: 0,
            is_deaf: false,
            is_adrift: false,
            answered: 0,
            indicated: 0,
        }
    }

    pub fn ask(&mut self, now: Instant, order: Order) {
        match &mut self.hamlib {
            Some(conversation) => conversation.ask(now, &order.line),
            None => self.asked.push_back((order, now)),
        }
    }

    pub fn hamlib_command(&self) -> Option<&str> {
        self.hamlib.as_ref()?.current()
    }

    /// Whose a transmission is if this session begins it.
    pub fn owner(&self, id: SessionId) -> Owner {
        match self.rules.ptt_owner {
            PttOwner::Session => Owner::Session(id),
            PttOwner::Endpoint => Owner::Endpoint(self.rules.name.clone()),
        }
    }

    /// Whether it has asked for the end of a transmission.
    pub fn wants_to_stop(&self) -> bool {
        let stops = |it: &Order| it.ptt == Ptt::Unkeys || self.device.stops_call(&it.line);
        self.asked.iter().any(|it| stops(&it.0)) || self.hamlib_command() == Some("T 0")
    }

    pub fn handle_reload(&mut self, rules: &Rules) {
        self.earlier_access.push(self.rules.access);
        (self.rules.access, self.rules.weight) = (rules.access, rules.weight);
    }

    pub fn is_waiting(&self) -> bool {
        !self.asked.is_empty() || self.hamlib_command().is_some()
    }

    pub fn next_order(&self) -> Option<&Order> {
        self.asked.front().map(|(order, _)| order)
    }

    /// Its next command, as that would reach the radio.
    pub fn next_line(&self) -> Option<Vec<u8>> {
        let order = self.next_order()?.clone();
        Some(
            self.device
                .in_context(order, &mut self.context.clone())
                .line,
        )
    }

    /// Its next command, if only other sessions can keep that from the radio, and how long the
    /// session had been there when the command's turn came.
    pub fn queued(&self) -> Option<(&Order, Duration)> {
        let (order, at) = self.asked.front()?;
        let is_ready = order.kind != OrderKind::Unlock && !self.is_stalled;
        is_ready.then(|| (order, self.due_from(*at) - self.connected))
    }

    fn due_from(&self, asked: Instant) -> Instant {
        self.last_outcome.map_or(asked, |last| last.max(asked))
    }

    pub fn note_stall(&mut self, now: Instant, is_stalled: bool) {
        if std::mem::replace(&mut self.is_stalled, is_stalled) {
            self.last_stalled = now;
        }
    }

    /// When a keying command has waited too long, if others have kept it waiting. Its own
    /// session's commands do not count.
    fn ptt_limit(
        &self,
        id: SessionId,
        order: &Order,
        asked: Instant,
        visits: &[Visit],
    ) -> Option<Instant> {
        let own = visits.iter().filter(|it| it.session == id);
        let own: Duration = own.map(|it| it.to - it.from.max(asked)).sum();
        (order.ptt == Ptt::Keys).then_some(asked + self.max_ptt_wait + own)
    }

    /// Checks an outcome against the endpoint's rules, and gives the command that it is for. Reads
    /// may have been repeated until the last `upset`, and no outcome shows how long that took.
    pub fn admit(
        &mut self,
        now: Instant,
        report: &Report,
        visits: &[Visit],
        upset: Option<Instant>,
    ) -> Verdict<Order> {
        let earlier_access = std::mem::take(&mut self.earlier_access);
        let has_run = report.took.is_some();
        let access =
            (earlier_access.into_iter().filter(|_| has_run)).fold(self.rules.access, Ord::max);
        if self.hamlib.is_some() {
            let order = self.device.translated(&report.command);
            let is_allowed = !has_run || self.ruling(&order, access).is_none();
            LocksAndRulesHold.demand(is_allowed, "run against the rules", &[&order.line])?;
            return Ok(order);
        }
        let spare = || OneOutcomeInOrder.broken("an outcome too many", &[&report.command]);
        let (order, at) = self.asked.pop_front().ok_or_else(spare)?;
        let evidence: &[&[u8]] = &[&order.line, &report.command];
        let is_it = report.command == order.line || report.command == "(hidden)";
        OneOutcomeInOrder.demand(is_it, "an outcome out of order", evidence)?;
        let order = self.device.in_context(order, &mut self.context);
        let evidence: &[&[u8]] = &[&order.line, &report.command];
        let (id, due_from) = (report.client.session, self.due_from(at));
        let visits = &visits[visits.partition_point(|it| it.to <= at)..];
        let longest = at + self.rules.max_wait;
        let may_be_repeated = upset >= Some(at);
        let ptt_limit = self.ptt_limit(id, &order, at, visits);
        let earliest_expiry = ptt_limit.map_or(longest, |limit| limit.min(longest));
        // When it must be refused, given the commands of others that began before `time`.
        let expiry = |time| {
            let is_kept = visits.iter().any(|it| it.session != id && it.from < time);
            if is_kept && !may_be_repeated {
                earliest_expiry
            } else {
                longest
            }
        };
        let is_right = match (self.ruling(&order, access), report.outcome) {
            (Some(ruling), outcome) => outcome == ruling && !has_run,
            (None, Outcome::Ok | Outcome::Error | Outcome::Timeout)
                if !has_run && self.device.may_interrupt(&order.line) =>
            {
                order.ptt != Ptt::Unkeys
            }
            (None, Outcome::Timeout) if !has_run => self.device.may_need_restoring(&order.line),
            (None, Outcome::Ok) if !has_run => {
                !(self.rules.cache + self.rules.busy_cache).is_zero()
            }
            (None, Outcome::Ok | Outcome::Error | Outcome::Timeout) => report
                .took
                .is_some_and(|took| now - took <= expiry(now - took)),
            (None, Outcome::Expired) => !has_run && earliest_expiry <= now,
            (None, Outcome::Busy) => !has_run,
            (None, outcome) => outcome == Outcome::LinkDown,
        };
        LocksAndRulesHold.demand(is_right, "an outcome against the rules", evidence)?;
        let refused_by = expiry(earliest_expiry.max(due_from))
            .max(due_from)
            .max(self.last_stalled)
            + LONGEST_PAUSE;
        NobodyWaitsForEver.demand(
            report.outcome != Outcome::Expired
                || self.is_stalled
                || now <= refused_by
                || may_be_repeated,
            "refused long after its time was up",
            evidence,
        )?;
        self.last_outcome = Some(now);

        NoStaleRead.demand(
            report.took.is_none_or(|took| due_from <= now - took),
            "sent before it was asked, or before its session's earlier command was done",
            evidence,
        )?;
        Ok(order)
    }

    pub fn rules(&self) -> &Rules {
        &self.rules
    }

    pub fn keeps_selections(&self) -> bool {
        self.rules.channel == ChannelPolicy::Own
    }

    /// The outcome of a command that must not reach the radio.
    fn ruling(&self, order: &Order, access: Access) -> Option<Outcome> {
        let rules = &self.rules;
        let is_denied = order.access > access
            || rules
                .deny
                .iter()
                .any(|lead| self.device.is_denied_by(&order.line, lead));
        Some(match (order.kind, &rules.password) {
            (OrderKind::Unlock, Some(word)) if order.line != Order::unlock(word.expose()).line => {
                Outcome::Locked
            }
            (OrderKind::Unlock, _) => Outcome::Local,
            _ if self.is_locked => Outcome::Locked,
            (OrderKind::TooLong, _) => Outcome::TooLong,
            (OrderKind::Forbidden, _) => Outcome::Denied,
            _ if is_denied => Outcome::Denied,
            (OrderKind::Switch { .. }, _) => Outcome::Local,
            (OrderKind::Radio | OrderKind::Reset | OrderKind::Subscribe(_), _) => return None,
        })
    }

    /// The device has `said` this to an order that succeeded.
    pub fn follow(&mut self, order: &Order, said: &[u8], may_be_reset: bool) -> Verdict {
        if let OrderKind::Subscribe(on) = order.kind {
            (self.switches, self.is_subscriber) = (self.switches | on, true);
        }
        let fits = self.device.fits_context(order, said, &mut self.context)
            || may_be_reset && self.device.fits_context(order, said, &mut Vec::new());
        let evidence = [&order.line, said];
        OwnWholeReply.demand(fits, "answered in another's context", &evidence)
    }

    /// The device may have missed an order, or run it in spite of an error.
    pub fn doubt(&mut self, order: &Order) {
        self.device.doubt_context(order, &mut self.context);
    }

    /// Notes what the client is due for an outcome, given what the device `said` to its command.
    pub fn owe(&mut self, device: &dyn Profile, order: Order, outcome: Outcome, mut said: Vec<u8>) {
        if self.hamlib.is_some() {
            return;
        }
        let notice = |notice| device.notice(notice, &order);
        let reply = match (outcome, order.kind) {
            (_, OrderKind::Reset) if outcome == Outcome::Ok => Vec::new(),
            (Outcome::Ok | Outcome::Error, _) => {
                self.answered += 1;
                std::mem::take(&mut said)
            }
            (Outcome::Local, OrderKind::Switch { on, off, reply }) => {
                self.switches = self.switches & !off | on;
                self.is_subscriber &= off == 0;
                reply.to_vec()
            }
            (Outcome::Local, _) => {
                self.is_locked = false;
                notice(Notice::Unlocked)
            }
            (Outcome::Locked, _) => notice(Notice::Locked),
            (Outcome::Denied, _) => notice(Notice::NotAllowed),
            (Outcome::TooLong, _) => notice(Notice::TooLong),
            _ => notice(Notice::Busy),
        };
        self.replies_due.push_back(ExpectedReply {
            line: order.line,
            reply,
            abandoned: said,
        });
    }

    pub fn stop_listening(&mut self) {
        self.rules.indications = IndicationPolicy::None;
    }

    /// Returns whether the session is due this indication.
    pub fn offer(&mut self, indication: &[u8], needs: u32) -> bool {
        let listens = !self.is_locked && self.rules.indications != IndicationPolicy::None;
        let is_due = listens && self.hamlib.is_none() && self.switches & needs == needs;
        if is_due && self.device.reports_as_it_replies() {
            self.indicated += 1;
            self.replies_due.push_back(ExpectedReply {
                line: Vec::new(),
                reply: indication.into(),
                abandoned: Vec::new(),
            });
        } else if is_due {
            self.indications_due.push_back(indication.to_vec());
        }
        is_due
    }

    pub fn receive(&mut self, device: &dyn Profile, bytes: &[u8]) {
        if let Some(conversation) = &mut self.hamlib {
            return conversation.receive(bytes);
        }
        self.uncut.extend(bytes);
        let mut rest = &self.uncut[..];
        while !rest.is_empty()
            && let Some((piece, len)) = device.cut(rest)
        {
            match piece {
                Piece::Reply => self.replies.extend(&rest[..len]),
                Piece::Indication(line) => self.indications.push_back(line),
                Piece::Stream => self.has_stream_lines = true,
            }
            rest = &rest[len..];
        }
        self.uncut = rest.to_vec();
    }

    /// Compares what is due with what has come. The client must have read all that was written.
    /// Returns how many streamed replies were broken off.
    pub fn check(&mut self, device: &dyn Profile) -> Verdict<usize> {
        let mut broken_off = 0;
        if self.is_adrift {
            self.replies_due.clear();
            self.replies.clear();
        }
        while let Some(due) = self.replies_due.pop_front() {
            let len = if self.replies.starts_with(&due.reply) {
                Some(due.reply.len())
            } else {
                broken_off += 1;
                device.broken_off(&self.replies, &due.abandoned)
            };
            let evidence: &[&[u8]] = &[&due.line, &due.reply, &self.replies];
            let invariant = if due.line.is_empty() {
                EveryIndicationOnce
            } else {
                OwnWholeReply
            };
            let len = len.ok_or_else(|| invariant.broken("asked, due, received", evidence))?;
            self.replies.drain(..len);
        }
        while let Some(line) = self.indications.pop_front() {
            let due = self.indications_due.pop_front().unwrap_or_default();
            LocksAndRulesHold.demand(!self.is_locked, "shown while locked", &[&line])?;
            EveryIndicationOnce.demand(line == due, "due, received", &[&due, &line])?;
            self.indicated += 1;
        }
        // A reply under way may have begun to stream, and indications may wait for its end.
        if !self.is_waiting() {
            let is_entitled = std::mem::take(&mut self.may_stream);
            let has_streamed = std::mem::take(&mut self.has_stream_lines);
            LeasesHold.demand(is_entitled || !has_streamed, "sent another's stream", &[])?;
            let is_spent = self.replies.is_empty() && self.uncut.is_empty();
            OwnWholeReply.demand(is_spent, "nobody asked", &[&self.replies, &self.uncut])?;
            if let Some(due) = self.indications_due.front() {
                return Err(EveryIndicationOnce.broken("never received", &[due]));
            }
        }
        Ok(broken_off)
    }

    /// The proxy has hung up. Only a session that is still locked may be pushed out.
    pub fn check_at_close(&self, is_stopping: bool) -> Verdict {
        let is_done = (self.has_left || is_stopping) && !self.is_waiting();
        OneOutcomeInOrder.demand(is_done || self.is_locked, "closed before its time", &[])
    }
}
