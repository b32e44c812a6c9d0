//! Whose command goes to the radio next.
//!
//! This is start-time fair queueing over link time. A command's cost is only known afterwards, so
//! each session is charged when its exchange ends, and the one that has spent least goes next.
//! A session waits here with one command at most, however long its backlog.
//!
//! A program that pauses between commands is not in the queue when the link falls free. Beside a
//! client that makes long calls it would get one command a call. So a long command lets others go
//! first while a session that is owed time is expected back, and that session pays for the wait.

use std::collections::BTreeMap;
use std::num::NonZeroU32;
use std::time::{Duration, Instant};

use super::arbiter::HOLD_IDLE;
use super::event::{Obstacle, Reason, SessionId};
use crate::dialect::{Access, Command, Ptt};

/// How much unused link time a session without a backlog can save up. It puts a light client ahead
/// of every busy one, for a few commands in a row.
const SAVINGS: Duration = Duration::from_millis(100);
/// Urgent commands in a row before an ordinary one must be let through.
const MAX_OVERTAKES: u32 = 8;
/// After a command that `took` so long, the turn is kept for a session that is `owed` more than
/// `HOLD_RATIO × took`. It is kept free of charge for `min(MAX_HOLD, took / HOLD_RATIO)`.
const HOLD_RATIO: u32 = 4;
const MAX_HOLD: Duration = Duration::from_millis(5);
/// On a busy machine any program is a little late now and then, and would lose what it is owed
/// beyond [`SAVINGS`]. So the turn is kept, at the session's cost, for a further
/// `(owed − SAVINGS) / LATE_RATIO`, and for `MAX_LATE_HOLD` in all at most.
const LATE_RATIO: u32 = 8;
const MAX_LATE_HOLD: Duration = Duration::from_millis(20);
/// A session that asks again within this time is in the middle of a task.
const MAX_PAUSE: Duration = Duration::from_millis(150);
/// After a longer pause, `usual_pause −= pause / IDLE_RATIO`, so that a poller is not waited for.
const IDLE_RATIO: u32 = 5;

#[derive(Default)]
pub struct FairQueue {
    waiting: BTreeMap<QueueKey, Waiter>,
    /// The sessions that have had a reply and should ask again soon, least spent first, and by when.
    expected: BTreeMap<(Duration, SessionId), Instant>,
    /// When a long command that was passed over for one of those may go.
    awaited_until: Option<Instant>,
    /// The sessions for whose sake a command was passed over, and when.
    awaited: Option<(Vec<SessionId>, Instant)>,
    /// What the busiest sessions have spent, less [`SAVINGS`]. Nobody has spent less.
    floor: Duration,
    arrivals: u64,
    ordinary_turns: u64,
    overtakes_in_a_row: u32,
    kept: Option<KeptTurn>,
    /// The last two different sessions to have had a reply, and when. The later is first.
    last_served: [Option<(SessionId, Instant)>; 2],
}

struct Waiter {
    session: SessionId,
    /// It may well hold the link for longer than a pause.
    is_long: bool,
}

struct KeptTurn {
    session: SessionId,
    /// From here on the idle link is charged to the session.
    late_from: Instant,
    until: Instant,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct QueueKey {
    /// First, so that keying and urgent commands sort ahead of all others.
    is_ordinary: bool,
    spent: Duration,
    arrival: u64,
}

/// A session's standing in the [`FairQueue`].
#[derive(Default)]
pub struct Account {
    /// Link time used, divided by the session's weight.
    spent: Duration,
    place: Option<QueueKey>,
    had_backlog: bool,
    /// When its last exchange ended, and how long it took to ask again after the two before.
    served_at: Option<Instant>,
    pauses: [Option<Duration>; 2],
    /// The longest of its recent pauses within a task. Missing until it has made one.
    usual_pause: Option<Duration>,
    /// Its key among the sessions that are expected back.
    expected_at: Option<Duration>,
    /// The cost of its last long command, halved for each command since.
    recent_cost: Duration,
    has_been_charged: bool,
    /// The ordinary turn after which it last overtook.
    overtook_after: Option<u64>,
}

impl Account {
    pub fn charge_for_waiting(&mut self, wait: Duration, weight: NonZeroU32) {
        self.spent += wait / weight.get();
    }
}

impl FairQueue {
    pub fn push(
        &mut self,
        now: Instant,
        session: SessionId,
        account: &mut Account,
        command: &Command,
        has_backlog: bool,
        priority: bool,
    ) {
        // Without these limits a stream of keys and unkeys would shut everybody else out.
        let is_pressing = priority || command.urgent || command.ptt == Ptt::Keys;
        let overtakes = match priority {
            true => command.access != Access::Read || self.overtakes_in_a_row < MAX_OVERTAKES,
            false => {
                is_pressing
                    && self.overtakes_in_a_row < MAX_OVERTAKES
                    && account.overtook_after != Some(self.ordinary_turns)
            }
        };
        if overtakes {
            self.overtakes_in_a_row = MAX_OVERTAKES.min(self.overtakes_in_a_row + 1);
            account.overtook_after = Some(self.ordinary_turns);
        }
        let ended = (self.kept).take_if(|kept| overtakes || kept.session == session);
        if let Some(kept) = ended.filter(|kept| kept.session == session) {
            account.spent += now.saturating_duration_since(kept.late_from);
        }
        let pause = (account.served_at.take()).map(|at| now.saturating_duration_since(at));
        account.pauses = [pause, account.pauses[0]];
        account.usual_pause = match (pause, account.usual_pause.unwrap_or_default()) {
            (None, _) => account.usual_pause,
            (Some(pause), usual) if pause <= MAX_PAUSE => Some(usual.max(pause)),
            (Some(idle), usual) => Some(usual.saturating_sub(idle / IDLE_RATIO)),
        };
        self.stop_expecting(session, account);
        let backlog_begins = has_backlog && !account.had_backlog;
        let forfeited = if backlog_begins {
            SAVINGS
        } else {
            Duration::ZERO
        };
        account.spent = account.spent.max(self.floor + forfeited);
        account.had_backlog = has_backlog;
        self.arrivals += 1;
        let place = QueueKey {
            is_ordinary: !overtakes,
            spent: if priority && overtakes {
                Duration::ZERO
            } else {
                account.spent
            },
            arrival: self.arrivals,
        };
        account.place = Some(place);
        let is_long = command.is_long() || account.recent_cost > MAX_PAUSE;
        let waiter = Waiter {
            session,
            is_long: is_long && !is_pressing,
        };
        self.waiting.insert(place, waiter);
    }

    pub fn is_empty(&self) -> bool {
        self.waiting.is_empty()
    }

    /// Whether the link is not wanted: nobody's command can go, and nobody is about to ask.
    pub fn is_idle(&self) -> bool {
        let is_expecting = self.awaited.as_ref().is_none_or(|it| !it.0.is_empty());
        self.is_empty() || (!is_expecting && self.poll_deadline().is_none())
    }

    /// Whose command may go now. `obstacle` tells which sessions' commands must wait.
    pub fn next(
        &mut self,
        now: Instant,
        mut obstacle: impl FnMut(SessionId) -> Option<Obstacle>,
    ) -> Option<SessionId> {
        self.awaited_until = None;
        if self.kept.is_some() {
            return None;
        }
        while let Some(first) = self.expected.first_entry().filter(|it| *it.get() <= now) {
            first.remove();
        }
        let (mut holder, mut first_long) = (None, None);
        let next = self.waiting.iter().find(|&(place, waiter)| {
            if let Some(Obstacle { reason, by }) = obstacle(waiter.session) {
                holder = holder.or(by.filter(|_| reason == Reason::Selecting));
                return false;
            }
            let owed = waiter.is_long.then(|| self.owed_before(place).next());
            let Some((_, until)) = owed.flatten() else {
                return true;
            };
            first_long.get_or_insert((place, until));
            false
        });
        let next = next.map(|(_, waiter)| waiter.session);
        // Their pauses overlap. If only one paid, the rest would each be waited for in turn.
        let owed = first_long
            .iter()
            .flat_map(|(place, _)| self.owed_before(place));
        let mut awaited = Vec::from_iter(owed.filter(|&(_, until)| now < until).map(|it| it.0));
        awaited.extend(holder.filter(|it| next != holder && !awaited.contains(it)));
        self.awaited_until = first_long.map(|(_, until)| until);
        self.awaited = Some((awaited, now));
        next
    }

    /// The sessions that are expected back and are owed more than `place`, and until when.
    fn owed_before(&self, place: &QueueKey) -> impl Iterator<Item = (SessionId, Instant)> {
        (self.expected.iter())
            .take_while(|&(&(spent, _), _)| spent + SAVINGS < place.spent)
            .map(|(&(_, session), &until)| (session, until))
    }

    /// The sessions that have kept others waiting since [`FairQueue::next`], and for how long. Any
    /// time beyond the longest wait was taken by a command that went meanwhile.
    pub fn take_wait(&mut self, now: Instant) -> Option<(Vec<SessionId>, Duration)> {
        let (sessions, since) = self.awaited.take()?;
        Some((
            sessions,
            now.saturating_duration_since(since).min(HOLD_IDLE),
        ))
    }

    /// A session has had its reply. Long commands wait half as long again as its usual pause.
    pub fn expect(&mut self, now: Instant, session: SessionId, account: &mut Account) {
        let [latest, earlier] = self.last_served;
        let other = latest.filter(|&(last, _)| last != session).or(earlier);
        self.last_served = [Some((session, now)), other];
        let pause = account
            .usual_pause
            .map_or(MAX_PAUSE, |usual| MAX_PAUSE.min(usual * 3 / 2));
        self.stop_expecting(session, account);
        (account.served_at, account.expected_at) = (Some(now), Some(account.spent));
        self.expected
            .insert((account.spent, session), now + pause + MAX_LATE_HOLD);
    }

    pub fn has_served_other_since(&self, session: SessionId, since: Instant) -> bool {
        (self.last_served.iter().flatten()).any(|&(other, at)| other != session && since < at)
    }

    pub fn stop_expecting(&mut self, session: SessionId, account: &mut Account) {
        if let Some(spent) = account.expected_at.take() {
            self.expected.remove(&(spent, session));
        }
    }

    fn first_place(&self) -> Option<QueueKey> {
        self.waiting.keys().next().copied()
    }

    /// Most programs wait for each reply, so they are never in the queue at the moment the link
    /// falls free. Two of them would simply alternate, whatever their commands cost. So when the
    /// session just served is well behind, and is in the habit of asking again at once, the link
    /// waits a moment for it.
    pub fn keep_turn(
        &mut self,
        now: Instant,
        session: SessionId,
        account: &mut Account,
        took: Duration,
    ) {
        let hold = MAX_HOLD.min(took / HOLD_RATIO);
        let next = self.first_place().filter(|next| next.is_ordinary);
        let owed = next.map_or(Duration::ZERO, |next| {
            next.spent.saturating_sub(account.spent)
        });
        if owed > took * HOLD_RATIO && account.pauses.iter().flatten().any(|&pause| pause < hold) {
            self.kept = Some(KeptTurn {
                session,
                late_from: now + hold,
                until: now + MAX_LATE_HOLD.min(hold + owed.saturating_sub(SAVINGS) / LATE_RATIO),
            });
        }
    }

    pub fn poll_deadline(&self) -> Option<Instant> {
        let kept_until = self.kept.as_ref().map(|kept| kept.until);
        kept_until.into_iter().chain(self.awaited_until).min()
    }

    pub fn handle_deadline(&mut self, now: Instant) {
        self.kept.take_if(|kept| kept.until <= now);
        self.awaited_until.take_if(|until| *until <= now);
    }

    /// Takes a session out, whether it is served or not.
    pub fn remove(&mut self, account: &mut Account) {
        let was_first = self.first_place() == account.place;
        let Some(place) = account.place.take() else {
            return;
        };
        self.waiting.remove(&place);
        if was_first && place.is_ordinary {
            self.floor = self.floor.max(place.spent.saturating_sub(SAVINGS));
            self.ordinary_turns += 1;
            self.overtakes_in_a_row = 0;
        }
    }

    pub fn charge(&mut self, account: &mut Account, took: Duration, weight: NonZeroU32) {
        let cost = took / weight.get();
        account.spent += cost;
        account.recent_cost = took.max(account.recent_cost / 2);
        if !std::mem::replace(&mut account.has_been_charged, true) {
            // Newcomers start ahead of those who wait, and a client that reconnects for every
            // command is always one. Unless they raised the floor, those who wait would wait for ever.
            self.floor += cost / u32::try_from(self.waiting.len().max(1)).unwrap_or(u32::MAX);
        }
    }
}
