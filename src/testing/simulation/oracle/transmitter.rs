//! A transmission is its owner's for as long as it may last, and then ends as soon as the wire
//! allows. Whether the radio is on the air, and whose command put it there, is read from the device.

use std::sync::Arc;
use std::time::{Duration, Instant};

use super::Invariant::{self, CallHasOwner, KeyedHasOwner};
use super::conditions::Conditions;
use super::{SentCommand, Verdict};
use crate::dialect::{Access, Ptt};
use crate::engine::{Outcome, SessionId};
use crate::testing::simulation::device::Profile;
use crate::testing::simulation::state::{Effect, State};

/// Transmissions that follow each other this closely may be timed as one.
const PAUSE: Duration = Duration::from_secs(2);

#[derive(Clone, PartialEq, Eq)]
pub enum Owner {
    Session(SessionId),
    Endpoint(Arc<str>),
}

pub struct TransmitterCheck {
    device: &'static dyn Profile,
    max_transmit: Duration,
    /// PTT, and a call that goes on after its command was answered.
    ways: [Way; 2],
    /// The earliest that a proxy could take the transmitting to have begun, and the last sign of it.
    spell: Option<(Instant, Instant)>,
    /// Somebody has asked to key, and nobody has since unkeyed.
    may_be_held: bool,
    /// When a reload last took rights away.
    tightened: Option<Instant>,
}

struct Way {
    invariant: Invariant,
    ptt: Ptt,
    since: fn(&State) -> Option<Instant>,
    last: Option<Transmission>,
    /// Since when it has been on the air with nobody entitled to that.
    orphaned_since: Option<Instant>,
}

struct Transmission {
    /// As the device has it.
    since: Instant,
    owner: Owner,
    /// When its command was written, and when the device had it.
    written: Instant,
    began: Instant,
    /// Its owner has unkeyed, or may no longer transmit.
    is_revoked: bool,
    /// Its owner has been told that it failed, or has done something that may end it.
    is_in_doubt: bool,
}

impl Way {
    fn new(invariant: Invariant, ptt: Ptt, since: fn(&State) -> Option<Instant>) -> Self {
        Self {
            invariant,
            ptt,
            since,
            last: None,
            orphaned_since: None,
        }
    }

    /// What a client has put on the air, if it is on in `state`.
    fn on_air(&self, state: &State) -> Option<&Transmission> {
        (self.last.as_ref()).filter(|it| Some(it.since) == (self.since)(state))
    }
}

impl TransmitterCheck {
    pub fn new(device: &'static dyn Profile, max_transmit: Duration) -> Self {
        Self {
            device,
            max_transmit,
            ways: [
                Way::new(KeyedHasOwner, Ptt::Keys, |it| it.keyed_since),
                Way::new(CallHasOwner, Ptt::Calls, |it| it.calling_since),
            ],
            spell: None,
            may_be_held: false,
            tightened: None,
        }
    }

    pub fn handle_command(&mut self, sent: &SentCommand, effect: Option<&Effect>) -> Verdict {
        let (order, owner) = (&sent.order, &sent.owner);
        let ends = order.ptt == Ptt::Unkeys || self.device.stops_call(&order.line);
        if matches!(order.ptt, Ptt::Keys | Ptt::Calls) {
            self.spell = Some((self.spell.map_or(sent.at, |it| it.0), sent.at));
        }
        self.may_be_held |= order.ptt == Ptt::Keys;
        self.may_be_held &= order.ptt != Ptt::Unkeys || sent.outcome != Outcome::Ok;
        for way in &mut self.ways {
            if let Some(last) = way.last.as_mut().filter(|it| it.owner == *owner) {
                last.is_revoked |= order.ptt == Ptt::Unkeys && way.ptt == Ptt::Keys;
                last.is_in_doubt |=
                    ends || sent.outcome != Outcome::Ok && order.ptt != Ptt::Untouched;
            }
            let Some(Effect { before, after }) = effect else {
                continue;
            };
            let current = way.on_air(before);
            let is_over =
                |it: &Transmission| it.is_revoked || it.began + self.max_transmit <= sent.at;
            if current.is_some_and(|it| it.owner != *owner) {
                // Whether it may be ended is judged when that is written.
                way.invariant.demand(
                    order.access == Access::Read || ends,
                    "a command cut into another session's transmission",
                    &[&order.line],
                )?;
            }
            if let Some(since) = (way.since)(after).filter(|_| order.ptt == way.ptt)
                && current.is_none_or(is_over)
            {
                way.last = Some(Transmission {
                    since,
                    owner: owner.clone(),
                    written: sent.at,
                    began: since.max(sent.at),
                    is_revoked: false,
                    is_in_doubt: sent.outcome != Outcome::Ok,
                });
            }
        }
        Ok(())
    }

    /// An owner that asks for the end of its transmission may get it, even if it is refused.
    pub fn note_wish_to_stop(&mut self, owner: &Owner) {
        let transmissions = self.ways.iter_mut().filter_map(|it| it.last.as_mut());
        transmissions.for_each(|it| it.is_in_doubt |= it.owner == *owner);
    }

    /// A reload has taken away these owners' right to transmit, or at least some right.
    pub fn revoke(&mut self, now: Instant, owners: &[Owner], is_forbidden: bool) {
        self.tightened = Some(now);
        let transmissions = self.ways.iter_mut().filter_map(|it| it.last.as_mut());
        for it in transmissions.filter(|it| owners.contains(&it.owner)) {
            it.is_revoked |= is_forbidden;
        }
    }

    /// Whose PTT is held in `state`, and when that was written.
    pub fn keyer(&self, state: &State) -> Option<(&Owner, Instant)> {
        self.ways[0].on_air(state).map(|it| (&it.owner, it.written))
    }

    pub fn is_clients(&self, state: &State) -> bool {
        self.ways.iter().any(|way| way.on_air(state).is_some())
    }

    /// Whether anybody may have been transmitting at or after `start`, for all that a proxy knows.
    pub fn is_active_since(&self, start: Instant) -> bool {
        self.may_be_held || self.spell.is_some_and(|(_, last)| start <= last + PAUSE)
    }

    /// The owner of what is on the air, if the proxy has no reason to end that.
    pub fn protected(
        &self,
        now: Instant,
        state: &State,
        conditions: &Conditions,
    ) -> Option<(&Owner, Invariant)> {
        let (start, _) = self.spell.filter(|it| now < it.0 + self.max_transmit)?;
        let lately = self.ways.iter().filter_map(|it| it.last.as_ref());
        if (lately.filter(|it| start <= it.written)).any(|it| it.is_revoked || it.is_in_doubt) {
            return None;
        }
        self.ways.iter().find_map(|way| {
            let it = way.on_air(state)?;
            (conditions.is_calm_since(start) && self.tightened < Some(start))
                .then_some((&it.owner, way.invariant))
        })
    }

    /// The proxy is exiting, and says that it leaves the radio at rest.
    pub fn check_at_exit(&self, state: &State) -> Verdict {
        self.ways.iter().try_for_each(|way| {
            let is_off = way.on_air(state).is_none();
            (way.invariant).demand(is_off, "a shutdown left the radio on the air", &[])
        })
    }

    pub fn owners(&self) -> [Option<&Owner>; 2] {
        self.ways
            .each_ref()
            .map(|way| way.last.as_ref().map(|it| &it.owner))
    }

    /// `is_held_up` while the device is in the middle of something long. `is_present` is for each
    /// of the [owners](Self::owners).
    pub fn check(
        &mut self,
        now: Instant,
        state: &State,
        conditions: &Conditions,
        is_held_up: bool,
        is_present: [bool; 2],
    ) -> Verdict {
        if let Some((_, last)) = &mut self.spell {
            // Speech may follow, and keep the radio from saying that it receives.
            let is_on_air = state.is_on_air() || state.value("vox") == "true";
            if is_on_air
                || self.may_be_held
                || !conditions.is_sound_since(*last)
                || conditions.is_awkward_since(*last)
            {
                *last = now;
            }
            self.spell.take_if(|it| it.1 + PAUSE < now);
        }
        for (way, is_present) in self.ways.iter_mut().zip(is_present) {
            let is_call = way.ptt == Ptt::Calls;
            let may_outlast = is_call && !self.device.ends_calls_with_session();
            let is_in_order = match way.on_air(state) {
                Some(it) => {
                    let is_in_time = now < it.began + self.max_transmit;
                    is_in_time && !it.is_revoked && (may_outlast || is_present)
                }
                None => is_call || (way.since)(state).is_none(),
            };
            if is_in_order || is_held_up {
                way.orphaned_since = None;
                continue;
            }
            way.invariant.demand(
                now <= conditions.deadline(*way.orphaned_since.get_or_insert(now)),
                "left on the air, with no owner or past max_transmit",
                &[],
            )?;
        }
        Ok(())
    }
}
