//! The proxy's own commands that go directly before a session's: those that note what it is about to
//! take from others, those that put the device back as that session left it, and those that renew
//! polled values before the link is held for long.

use std::collections::VecDeque;
use std::time::{Duration, Instant};

use super::Engine;
use super::agenda::Task;
use super::clients::Stage;
use super::event::{Obstacle, Outcome, Reason, SessionId, Verdict};
use super::job::{Asker, Errand};
use super::state::{Progress, Step};
use super::station::{Precaution, Precautions};
use crate::dialect::{Access, Command, Ptt, Scope};

/// How long a radio that refuses or misses a step is given, and a read that is merely wanted.
const PATIENCE: Duration = Duration::from_secs(2);
const LOOK_PATIENCE: Duration = Duration::from_millis(500);
/// The pause before another try is half of the trouble so far, and at least this.
const LEAST_PAUSE: Duration = Duration::from_millis(25);

/// Its session keeps the turn until the last step, and its own command, have been sent.
pub struct Preparation {
    pub session: SessionId,
    /// Missing once the claims have been seen to.
    claims: Option<Progress>,
    precautions: Precautions,
    has_moved: bool,
    steps: VecDeque<(Asker, Command)>,
}

impl Engine {
    /// Sends the next command that prepares for a session's own, or that one when none is left.
    pub(super) fn take_step(&mut self, now: Instant, id: SessionId) {
        let under_way = self.preparation.take().filter(|it| it.session == id);
        let is_lenient = self.clients.get(id).is_some_and(|it| {
            it.is_changing() && it.queued().is_some_and(|it| it.ptt == Ptt::Untouched)
        });
        let mut preparation = under_way.unwrap_or_else(|| Preparation {
            session: id,
            claims: Some(self.state.claims.begin(now, is_lenient)),
            precautions: Precautions::default(),
            has_moved: false,
            steps: VecDeque::new(),
        });
        while preparation.steps.is_empty() {
            if preparation.claims.is_none() {
                if !self.must_look_again(id, &mut preparation.precautions) {
                    break;
                }
                preparation.claims = Some(self.state.claims.begin(now, is_lenient));
            }
            if self.plan(now, &mut preparation).is_none() {
                return;
            }
        }
        let verdict =
            (self.clients.get(id).zip(preparation.steps.front())).map(|(session, (_, step))| {
                let transmitter = &self.arbiter.transmitter;
                let wants_unkey = session.queued().is_some_and(|it| it.ptt == Ptt::Unkeys);
                // Not even the owner means to unkey by a command that only needs this step.
                match transmitter
                    .keyer()
                    .filter(|_| step.ptt == Ptt::Unkeys && !wants_unkey)
                {
                    None => transmitter.judge(now, id, &session.rules, step),
                    by => Verdict::Refuse(Obstacle {
                        reason: Reason::Transmitting,
                        by,
                    }),
                }
            });
        if let Some(Verdict::Wait(obstacle) | Verdict::Refuse(obstacle)) = verdict {
            return self.refuse_for(now, id, obstacle);
        }
        match preparation.steps.pop_front() {
            Some((asker, step)) => {
                preparation.precautions.note_step();
                self.preparation = Some(preparation);
                self.start(now, asker, step);
            }
            None => self.send_queued(now, id),
        }
    }

    /// Adds the next steps, if there are any. Returns `None` if the command has been refused or put off.
    fn plan(&mut self, now: Instant, preparation: &mut Preparation) -> Option<()> {
        let (id, dialect) = (preparation.session, &*self.dialect);
        let progress = preparation.claims.as_mut()?;
        let session = self.clients.get(id)?;
        let command = session.queued()?;
        let mut add = |errand, commands: Vec<Command>| {
            let asker = Asker::Preparing(id, errand);
            (preparation.steps).extend(commands.into_iter().map(|it| (asker, it)));
        };
        if let Some(precaution) =
            self.next_precaution(now, id, command, &mut preparation.precautions)
        {
            let (errand, step) = match precaution {
                Precaution::Check(read) => (Errand::Check, read),
                Precaution::Look(read) => (Errand::AskScan, read),
                Precaution::StopScan(stop) => (Errand::StopScan, stop),
                Precaution::Rest => return self.try_later(now, id),
            };
            add(
                Errand::Context,
                self.state.context.restore(now, None, &step, dialect),
            );
            add(errand, vec![step]);
            return Some(());
        }
        let (errand, read) =
            match self
                .state
                .claims
                .next_step(id, &command.selection, progress, dialect)
            {
                Some(Step::Look(slot, read)) => (Errand::Look(slot), read),
                Some(Step::Check(read)) => (Errand::Check, read),
                Some(Step::Restore(slot, commands)) => {
                    // A translator's client has sent none of these, so its rules have yet to see them.
                    let is_denied = |it: &Command| self.is_denied(session, it.request(), it);
                    if self.arbiter.transmitter.is_in_use() {
                        let by = self.arbiter.transmitter.owner();
                        return self.give_up(now, id, Reason::Transmitting, by);
                    } else if self.arbiter.transmitter.is_stopping() {
                        return self.try_later(now, id);
                    } else if session.translator.is_some() && commands.iter().any(is_denied) {
                        self.refuse_queued(now, id, Outcome::Denied);
                        return None;
                    }
                    // A tracker that only ever calls would otherwise hold the radio from one call to the next.
                    if !command.slow && !command.selection.never_holds {
                        self.arbiter.hold.open(now, id);
                    }
                    add(Errand::Restore(slot), commands);
                    preparation.has_moved = true;
                    return Some(());
                }
                Some(Step::Rest) => return self.try_later(now, id),
                Some(Step::Refuse) => return self.give_up(now, id, Reason::ChannelUnknown, None),
                None => {
                    add(
                        Errand::Context,
                        self.state.context.restore(now, Some(id), command, dialect),
                    );
                    preparation.claims = None;
                    self.plan_renewals(now, preparation);
                    return Some(());
                }
            };
        add(
            Errand::Context,
            self.state.context.restore(now, None, &read, dialect),
        );
        add(errand, vec![read]);
        Some(())
    }

    fn plan_renewals(&mut self, now: Instant, preparation: &mut Preparation) -> Option<()> {
        let session = self.clients.sessions.get_mut(&preparation.session)?;
        let command = session.queued().filter(|it| it.is_long())?;
        let spares_answers = command.access == Access::Read || command.scope == Scope::Activity;
        // Once only: a read that always costs a resync would keep the command waiting for ever.
        if spares_answers
            && self.arbiter.leases.is_free()
            && !std::mem::replace(&mut session.requests.front_mut()?.has_renewed_reads, true)
        {
            let stale = (self.agenda.renewals.current(now))
                .filter(|read| preparation.has_moved || !self.answers.cache.is_recent(now, read));
            let asker = Asker::Agenda(Task::Renewal);
            (preparation.steps).extend(stale.map(|read| (asker, read.clone())));
        }
        Some(())
    }

    /// A step has been at the radio. A read `has_told` unless its reply made no sense.
    pub(super) fn handle_step(
        &mut self,
        now: Instant,
        (id, errand): (SessionId, Errand),
        outcome: Outcome,
        has_told: bool,
    ) {
        let is_read = matches!(errand, Errand::Look(_) | Errand::Check);
        if (outcome == Outcome::Ok && (has_told || !is_read)) || errand == Errand::AskScan {
            return;
        }
        if let Errand::Restore(slot) = errand {
            self.state.claims.doubt(slot);
        }
        let since = self
            .clients
            .get(id)
            .and_then(|it| it.requests.front()?.troubled_since);
        let Some(preparation) = self.preparation.as_mut().filter(|it| it.session == id) else {
            return;
        };
        if outcome == Outcome::LinkDown {
            return self.refuse_queued(now, id, outcome);
        }
        if let (Errand::Look(slot), Some(progress)) = (errand, &mut preparation.claims) {
            // An answer of another form will be no different the next time.
            let is_last_try =
                outcome == Outcome::Ok || since.is_some_and(|it| it + LOOK_PATIENCE <= now);
            if self.state.claims.pass_over(slot, is_last_try, progress) {
                return;
            }
        }
        self.try_later(now, id);
    }

    /// The radio may only be busy. Others can use it meanwhile, so the next try starts afresh.
    fn try_later(&mut self, now: Instant, id: SessionId) -> Option<()> {
        let session = self.clients.sessions.get_mut(&id)?;
        let patience = match session.queued()?.ptt {
            Ptt::Keys => PATIENCE.min(self.settings.max_ptt_wait),
            _ => PATIENCE,
        };
        let expiry = session.expiry()?;
        let request = session.requests.front_mut()?;
        let trouble = now - *request.troubled_since.get_or_insert(now);
        let pause = LEAST_PAUSE.max(trouble / 2);
        if trouble >= patience {
            return self.give_up(now, id, Reason::NotRestored, None);
        }
        request.obstacle = Some(Obstacle {
            reason: Reason::NotRestored,
            by: None,
        });
        self.abandon_preparation(id);
        self.dequeue(id, Stage::Idle);
        self.clients
            .park(id, expiry.min(now + pause.min(patience - trouble)));
        None
    }

    fn give_up(
        &mut self,
        now: Instant,
        id: SessionId,
        reason: Reason,
        by: Option<SessionId>,
    ) -> Option<()> {
        self.refuse_for(now, id, Obstacle { reason, by });
        None
    }

    pub(super) fn abandon_preparation(&mut self, id: SessionId) {
        self.preparation.take_if(|it| it.session == id);
    }
}
