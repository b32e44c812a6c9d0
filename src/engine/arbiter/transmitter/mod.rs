//! The transmit guard: a radio that is on the air has an owner, or is being stopped.
//!
//! It is on from the moment that a command to transmit is sent, since the reply may never come. It
//! is off only when the radio says so.

mod call;
mod ptt;
mod steps;

use std::sync::Arc;
use std::time::{Duration, Instant};

use self::call::{Call, CallState};
use self::ptt::{PttStep, Release};
pub use self::steps::GuardStep;
use crate::dialect::{Access, Command, Fact, Ptt, TransmitControl};
use crate::engine::event::{
    Client, Event, Events, Obstacle, Outcome, Reason, SessionId, UnkeyReason, Verdict,
};
use crate::engine::settings::{PttOwner, Rules};

/// How long commands wait for a transmitter that is being stopped, before they are refused.
const STOP_WAIT: Duration = Duration::from_secs(2);
/// A call that begins this late, after listening for a clear channel say, is still the asker's.
const LATEST_START: Duration = Duration::from_secs(10);

pub struct Transmitter {
    control: Option<TransmitControl>,
    /// Who started what is on the air. It may have left.
    owner: Option<Owner>,
    ptt: PttState,
    call: Option<Call>,
    /// Who asked for a call that has not begun, and until when it may.
    late_caller: Option<(Owner, Instant)>,
    /// Observers have been told that it is on.
    is_announced: bool,
    /// They have been told of an unkey, though not that it was on.
    is_unkey_announced: bool,
    /// The radio has answered the query sensibly at some time.
    can_tell: bool,
    /// The same for the calls that it announces, which may be an option that it lacks.
    tells_of_calls: bool,
    /// It is only presumed to be off. After a fault until then, it is unkeyed again.
    doubted_until: Option<Instant>,
}

struct Owner {
    client: Client,
    rules: Arc<Rules>,
    since: Instant,
}

enum PttState {
    Off,
    Held { is_answered: bool },
    Releasing(Release),
}

impl Transmitter {
    /// An earlier run may have died with the transmitter on.
    pub fn new(now: Instant, control: Option<TransmitControl>) -> Self {
        Self {
            ptt: match control {
                Some(_) => precaution(now, UnkeyReason::Start),
                None => PttState::Off,
            },
            control,
            owner: None,
            call: None,
            late_caller: None,
            is_announced: false,
            is_unkey_announced: false,
            can_tell: false,
            tells_of_calls: false,
            doubted_until: None,
        }
    }

    pub fn control(&self) -> Option<&TransmitControl> {
        self.control.as_ref()
    }

    pub fn owner(&self) -> Option<SessionId> {
        Some(self.owner.as_ref()?.client.session)
    }

    /// The session that holds PTT.
    pub fn keyer(&self) -> Option<SessionId> {
        self.owner()
            .filter(|_| matches!(self.ptt, PttState::Held { .. }))
    }

    /// The session whose transmission would have to be stopped if it went.
    pub fn watched(&self) -> Option<SessionId> {
        let has_call = self.running_call().is_some_and(Call::is_polled);
        self.keyer().or(self.owner().filter(|_| has_call))
    }

    fn running_call(&self) -> Option<&Call> {
        self.call.as_ref().filter(|it| it.stopping.is_none())
    }

    fn release(&self) -> Option<&Release> {
        match &self.ptt {
            PttState::Releasing(release) => Some(release),
            _ => None,
        }
    }

    /// Whether a session with these rules owns it, itself or through its endpoint.
    pub fn is_owned_by(&self, session: SessionId, rules: &Rules) -> bool {
        self.owner.as_ref().is_some_and(|it| {
            it.client.session == session
                || (it.rules.ptt_owner == PttOwner::Endpoint && it.rules.name == rules.name)
        })
    }

    /// Lets a session take over from another of the endpoint that owns it.
    pub fn hand_over(&mut self, client: &Client, rules: &Rules) {
        if self.is_owned_by(client.session, rules)
            && let Some(owner) = &mut self.owner
        {
            owner.client = client.clone();
        }
    }

    /// The session whose call the radio announces, and can be told to abort.
    pub fn caller(&self) -> Option<SessionId> {
        let is_calling = self.running_call().is_some_and(|it| !it.is_polled());
        self.owner()
            .filter(|_| is_calling && self.keyer().is_none())
    }

    /// Whether asking the radio would show its microphone, and not what the proxy has keyed.
    pub fn could_hear_microphone(&self) -> bool {
        self.can_tell && !self.may_be_on()
    }

    /// Whether a session means to be on the air.
    pub fn is_in_use(&self) -> bool {
        self.keyer().is_some() || self.running_call().is_some()
    }

    pub fn may_be_on(&self) -> bool {
        self.is_in_use() || self.is_stopping()
    }

    /// Whether an unkey, or the end of a call that is being cut short, has yet to be confirmed.
    pub fn is_stopping(&self) -> bool {
        self.owes_unkey() || self.call.as_ref().is_some_and(|it| it.stopping.is_some())
    }

    pub fn owes_unkey(&self) -> bool {
        self.release().is_some_and(|it| !it.is_precaution)
    }

    /// Whether the radio has yet to show that it was not left keyed.
    pub fn is_unsure(&self) -> bool {
        self.release().is_some_and(|it| it.is_precaution)
    }

    /// Only the owner may change anything. Others wait while it looks like being over soon.
    pub fn judge(
        &self,
        now: Instant,
        session: SessionId,
        rules: &Rules,
        command: &Command,
    ) -> Verdict {
        let is_owners = self.owner() == Some(session)
            || (self.is_owned_by(session, rules)
                && (command.ptt != Ptt::Untouched || command.urgent));
        let is_new_task =
            self.keyer().is_none() && (command.transmits() || command.selection.selects_afresh());
        let stopping_since =
            (self.release().map(|it| it.since)).or(self.call.as_ref().and_then(|it| it.stopping));
        let (reason, is_passing) = match (&self.call, stopping_since) {
            // By calling again before the last call was known to be over, it would keep the radio for good.
            (Some(call), None)
                if call.is_awaited && !call.is_on_air && !call.is_polled() && is_new_task =>
            {
                (Reason::Calling, true)
            }
            _ if is_owners && (self.is_in_use() || command.urgent) => return Verdict::Go,
            _ if self.keyer().is_some() => (Reason::Transmitting, false),
            (Some(call), _) if call.stopping.is_none() => {
                (Reason::Calling, !call.is_on_air || !call.is_polled())
            }
            (_, Some(_)) if command.ptt == Ptt::Unkeys => return Verdict::Go,
            (_, Some(since)) => (
                Reason::Unkeying,
                now < since + STOP_WAIT || self.is_unsure(),
            ),
            (_, None) => return Verdict::Go,
        };
        let obstacle = Obstacle {
            reason,
            by: self.owner(),
        };
        match command.access {
            // It would keep the unkey waiting.
            Access::Read if command.lengthy && self.is_announced && self.is_in_use() => {
                Verdict::Wait(obstacle)
            }
            Access::Read if !(is_passing && command.selection.waits_for_hold()) => Verdict::Go,
            _ if is_passing => Verdict::Wait(obstacle),
            // A tool does not expect a refusal, and would go on without what it meant to store.
            _ if command.stores() || (rules.exclusive && command.ptt == Ptt::Untouched) => {
                Verdict::Wait(obstacle)
            }
            _ => Verdict::Refuse(obstacle),
        }
    }

    pub fn note_waiting(&mut self, session: SessionId) {
        let is_other = self.owner() != Some(session);
        self.call
            .iter_mut()
            .for_each(|it| it.is_awaited |= is_other);
    }

    /// A client's command to transmit is being sent. Keying again wins an owner no more time.
    pub fn handle_sent(
        &mut self,
        now: Instant,
        (client, rules): (&Client, &Arc<Rules>),
        ptt: Ptt,
        stop: Option<Command>,
        events: &mut Events,
    ) {
        self.hand_over(client, rules);
        self.owner.get_or_insert_with(|| Owner {
            client: client.clone(),
            rules: rules.clone(),
            since: now,
        });
        (self.late_caller, self.doubted_until) = (None, None);
        if ptt == Ptt::Calls {
            let is_polled = self.control.as_ref().is_some_and(|it| it.calls.is_none());
            (self.call.get_or_insert(Call::new(now, is_polled))).handle_sent(stop);
        } else if self.keyer().is_none() {
            self.ptt = PttState::Held { is_answered: false };
            self.announce(events);
        }
    }

    /// A client's command has been at the radio. Its session may have gone meanwhile.
    pub fn handle_exchange(
        &mut self,
        now: Instant,
        ptt: Ptt,
        outcome: Outcome,
        was_silent: bool,
        events: &mut Events,
    ) {
        match (ptt, &mut self.ptt, &mut self.call) {
            (Ptt::Calls, _, Some(call)) => call.handle_exchange(now, outcome),
            // It may have keyed all the same, for a client that will never unkey it.
            (Ptt::Keys, PttState::Held { is_answered: false }, _)
                if matches!(outcome, Outcome::Error | Outcome::Timeout) =>
            {
                self.ptt = PttState::Releasing(Release::after_failed_key(now));
            }
            (Ptt::Keys, PttState::Held { is_answered }, _) => *is_answered = true,
            (Ptt::Unkeys, PttState::Held { .. }, _) if outcome == Outcome::Ok => {
                self.ptt = PttState::Releasing(Release::after_unkey(now));
                self.handle_ptt_reply(now, PttStep::Unkey, outcome, was_silent, None, events);
            }
            // Another session of its endpoint may have taken over meanwhile.
            (Ptt::Unkeys, PttState::Held { .. }, _) => {
                self.release_ptt(now, UnkeyReason::Unconfirmed, events);
            }
            _ => {}
        }
    }

    /// A session's unkey has been refused, by the radio or the proxy, or has timed out.
    pub fn handle_failed_unkey(&mut self, now: Instant, session: SessionId, events: &mut Events) {
        if self.keyer() == Some(session) {
            self.release_ptt(now, UnkeyReason::Unconfirmed, events);
        }
    }

    /// The radio has said something, to anybody.
    pub fn hear(&mut self, now: Instant, fact: &Fact, is_reply: bool, events: &mut Events) {
        let (is_on, is_polled) = match *fact {
            // A report may be older than the command that has since started a transmission.
            Fact::Transmitting(is_on) if is_reply => (is_on, true),
            Fact::Calling(is_on) => (is_on, false),
            _ => return,
        };
        self.can_tell |= is_polled;
        self.tells_of_calls |= !is_polled;
        if is_on
            && !is_polled
            && let Some((owner, _)) = self.late_caller.take().filter(|it| now < it.1)
        {
            (self.owner, self.call) = (Some(owner), Some(Call::new(now, false)));
        }
        if let Some(call) = self.call.as_mut().filter(|it| it.is_polled() == is_polled) {
            let state = call.handle_word(now, is_on);
            self.update_call(now, state, events);
        }
    }

    /// A session can send or hear no more. It `has_closed` unless it was thrown out.
    pub fn handle_departure(
        &mut self,
        now: Instant,
        session: SessionId,
        has_closed: bool,
        events: &mut Events,
    ) {
        let outlasts = |it: &Owner| has_closed && it.rules.ptt_owner == PttOwner::Endpoint;
        if self.watched() == Some(session) && !self.owner.as_ref().is_some_and(outlasts) {
            // A call that has no stop of its own is left to end by itself.
            let ends_call = self.call.as_ref().is_some_and(Call::is_polled);
            self.stop_some(now, UnkeyReason::OwnerGone, ends_call, events);
        }
    }

    /// What an owner holds, it holds by commands that it may no longer be allowed to undo.
    pub fn handle_reload(
        &mut self,
        now: Instant,
        rules_of: impl Fn(&str) -> Option<Arc<Rules>>,
        has_left: impl Fn(SessionId) -> bool,
        events: &mut Events,
    ) {
        let Some(owner) = &mut self.owner else {
            return;
        };
        let id = owner.client.session;
        match rules_of(&owner.rules.name).filter(|it| !it.is_stricter_than(&owner.rules)) {
            Some(rules) => owner.rules = rules,
            None => self.stop(now, UnkeyReason::Reloaded, events),
        }
        let is_endpoints = |it: &Owner| it.rules.ptt_owner == PttOwner::Endpoint;
        if self.watched().is_some()
            && has_left(id)
            && !self.owner.as_ref().is_some_and(is_endpoints)
        {
            self.stop(now, UnkeyReason::Reloaded, events);
        }
    }

    /// The link has failed, or the radio is restarting.
    pub fn handle_outage(&mut self, now: Instant, events: &mut Events) {
        let ends_call = self.call.as_ref().is_some_and(Call::is_polled);
        self.stop_some(now, UnkeyReason::LinkLost, ends_call, events);
        self.handle_fault(now);
    }

    pub fn handle_fault(&mut self, now: Instant) {
        if self.doubted_until.take().is_some_and(|until| now <= until) {
            self.ptt = precaution(now, UnkeyReason::Unconfirmed);
        }
    }

    pub fn handle_in_step(&mut self, now: Instant, after_fault: bool) {
        self.doubted_until = None;
        if let PttState::Releasing(release) = &mut self.ptt
            && after_fault
        {
            release.handle_resync(now);
        }
    }

    /// Ends whatever a session is transmitting.
    pub fn stop(&mut self, now: Instant, reason: UnkeyReason, events: &mut Events) {
        self.stop_some(now, reason, true, events);
    }

    /// Unkeys even a transmitter that is thought to be off. Returns false if there is none.
    pub fn stop_regardless(
        &mut self,
        now: Instant,
        reason: UnkeyReason,
        events: &mut Events,
    ) -> bool {
        if self.control.is_some() {
            self.release_ptt(now, reason, events);
            self.call.as_mut().map(|call| call.stop(now));
        }
        self.control.is_some()
    }

    fn stop_some(
        &mut self,
        now: Instant,
        reason: UnkeyReason,
        ends_call: bool,
        events: &mut Events,
    ) {
        let has_cut_call = ends_call && self.call.as_mut().is_some_and(|call| call.stop(now));
        if self.keyer().is_some() {
            self.release_ptt(now, reason, events);
        } else if has_cut_call && self.is_announced {
            events.push_back(Event::Unkeying(reason));
        }
    }

    fn release_ptt(&mut self, now: Instant, reason: UnkeyReason, events: &mut Events) {
        self.ptt = PttState::Releasing(Release::new(now, PttStep::Unkey));
        self.is_unkey_announced = true;
        events.push_back(Event::Unkeying(reason));
    }

    fn update_call(&mut self, now: Instant, state: CallState, events: &mut Events) {
        if state != CallState::Going {
            self.call = None;
            if state == CallState::Late && matches!(self.ptt, PttState::Off) {
                self.late_caller = self.owner.take().map(|it| (it, now + LATEST_START));
            }
            self.rest_if_off(events);
        } else if self.call.as_ref().is_some_and(|it| it.is_on_air) {
            self.announce(events);
        }
    }

    fn announce(&mut self, events: &mut Events) {
        if !std::mem::replace(&mut self.is_announced, true) {
            let owner = self.owner.as_ref().map(|it| it.client.clone());
            events.push_back(Event::Keyed { owner });
        }
    }

    /// There is one transmitter, which is off only when both PTT and any call have ended.
    fn rest_if_off(&mut self, events: &mut Events) {
        if matches!(self.ptt, PttState::Off) && self.call.is_none() {
            self.owner = None;
            let told = [&mut self.is_announced, &mut self.is_unkey_announced].map(std::mem::take);
            events.extend(told.contains(&true).then_some(Event::Unkeyed));
        }
    }

    /// Since when the owner has been on the air.
    pub fn in_use_since(&self) -> Option<Instant> {
        Some(self.owner.as_ref().filter(|_| self.is_in_use())?.since)
    }
}

fn precaution(now: Instant, reason: UnkeyReason) -> PttState {
    let mut release = Release::checking(now, reason);
    release.is_precaution = true;
    PttState::Releasing(release)
}
