//! What each event says in the log.
//!
//! Lines that an unauthenticated client or a noisy wire can cause without limit go through a
//! [`LogLimiter`]. The metrics still count every such event.

use std::collections::HashMap;
use std::time::Instant;

use tracing::field::display;
use tracing::{debug, error, info, warn};

use super::health::Health;
use crate::dialect::{Framing, dialect_for_identity};
use crate::engine::{
    Client, CloseReason, DownReason, Event, Labelled, LeaseEnd, Outcome, Peer, Report, SessionId,
};
use crate::log_limiter::LogLimiter;

/// A log line about one client.
macro_rules! about {
    ($client:expr, $level:ident!($($rest:tt)+)) => {
        $level!(endpoint = %$client.endpoint, session = $client.session.0, $($rest)+)
    };
}

pub(super) struct EventLog {
    framing: &'static dyn Framing,
    /// One more thing to try when the radio does not answer.
    pub advice_on_silence: Option<&'static str>,
    sessions: HashMap<SessionId, LoggedSession>,
    refusals: LogLimiter,
    refused_commands: LogLimiter,
    anonymous_disconnects: LogLimiter,
    failed_unlocks: LogLimiter,
    drops: LogLimiter,
    link_faults: LogLimiter,
}

/// What is kept of a session for the line that logs its disconnect.
struct LoggedSession {
    peer: Peer,
    locked: bool,
}

impl EventLog {
    pub fn new(framing: &'static dyn Framing) -> Self {
        Self {
            framing,
            advice_on_silence: None,
            sessions: HashMap::new(),
            refusals: LogLimiter::new("refused connections"),
            refused_commands: LogLimiter::new("refused commands"),
            anonymous_disconnects: LogLimiter::new("disconnects of locked or HTTP clients"),
            failed_unlocks: LogLimiter::new("wrong passwords"),
            drops: LogLimiter::new("losses of indications"),
            link_faults: LogLimiter::new("link faults"),
        }
    }

    pub fn handle(&mut self, now: Instant, event: &Event) {
        self.expire(now);
        match event {
            Event::LinkUp => info!("{}", Health::Up),
            Event::LinkDown(reason) => {
                link_down(*reason);
                if let (DownReason::Silent, Some(advice)) = (reason, self.advice_on_silence) {
                    warn!("{advice}");
                }
            }
            Event::Resync(cause) => {
                if self.link_faults.admits(now) {
                    warn!(cause = %cause.label(), "bringing the link back in step");
                }
            }
            Event::OddAnswer { probe, reply } => {
                if self.link_faults.admits(now) {
                    let cure = match dialect_for_identity(reply) {
                        Some(name) => format!("set radio.dialect = \"{name}\""),
                        None => "check radio.dialect".into(),
                    };
                    let (probe, reply) = (
                        self.framing.show_exactly(probe),
                        self.framing.show_exactly(reply),
                    );
                    warn!(%probe, %reply, "not the answer that this dialect expects; {cure}");
                }
            }
            Event::FramingError => {
                if self.link_faults.admits(now) {
                    warn!("threw away bytes from the radio that made no sense");
                }
            }
            &Event::SessionOpened {
                ref client,
                peer,
                locked,
            } => self.opened(client, LoggedSession { peer, locked }),
            Event::SessionRefused {
                endpoint,
                peer,
                reason,
            } => {
                if self.refusals.admits(now) {
                    warn!(%endpoint, %peer, reason = %reason.label(), "connection refused");
                }
            }
            Event::SessionClosed { client, reason } => self.closed(now, client, *reason),
            Event::Unlock {
                client,
                peer,
                accepted,
            } => self.unlock(now, client, *peer, *accepted),
            Event::Command(report) => self.command(now, report),
            Event::Exchange { .. }
            | Event::TripSaved(_)
            | Event::Reading(_)
            | Event::Located(_) => {}
            Event::Indication { kind, line } => {
                debug!(%kind, line = %self.framing.show_exactly(line), "indication");
            }
            Event::IndicationsDropped { client, count } => {
                if self.drops.admits(now) {
                    about!(client, warn!(count, "slow client lost indications"));
                }
            }
            Event::Keyed { owner: Some(owner) } => about!(owner, info!("transmitter keyed")),
            Event::Keyed { owner: None } => warn!("transmitter may be keyed, and has no owner"),
            Event::Unkeying(reason) => warn!(reason = %reason.label(), "unkeying the transmitter"),
            Event::Unkeyed => info!("transmitter off"),
            Event::Leased { holder, name } => about!(holder, info!(lease = %name, "lease taken")),
            Event::LeaseEnded(LeaseEnd::Freed) => info!("lease freed"),
            Event::LeaseEnded(reason) => warn!(reason = %reason.label(), "ending a lease"),
        }
    }

    fn expire(&mut self, now: Instant) {
        for limiter in [
            &mut self.refusals,
            &mut self.refused_commands,
            &mut self.anonymous_disconnects,
            &mut self.failed_unlocks,
            &mut self.drops,
            &mut self.link_faults,
        ] {
            limiter.expire(now);
        }
    }

    /// A locked session is logged at `info` only once it unlocks, since anybody can open one.
    fn opened(&mut self, client: &Client, session: LoggedSession) {
        let peer = session.peer;
        if session.locked {
            about!(client, debug!(%peer, "client connected, locked"));
        } else {
            about!(client, info!(%peer, "client connected"));
        }
        self.sessions.insert(client.session, session);
    }

    fn unlock(&mut self, now: Instant, client: &Client, peer: Peer, accepted: bool) {
        if !accepted {
            if self.failed_unlocks.admits(now) {
                about!(client, warn!(%peer, "wrong password"));
            }
        } else if let Some(session) = self.sessions.get_mut(&client.session)
            && std::mem::take(&mut session.locked)
        {
            about!(client, info!(%peer, "client unlocked"));
        }
    }

    fn closed(&mut self, now: Instant, client: &Client, reason: CloseReason) {
        let session = self.sessions.remove(&client.session);
        let is_anonymous =
            reason == CloseReason::Http || session.as_ref().is_some_and(|s| s.locked);
        if is_anonymous && !self.anonymous_disconnects.admits(now) {
            return;
        }
        let peer = session.map(|session| display(session.peer));
        let expected = matches!(reason, CloseReason::Closed | CloseReason::Shutdown);
        let reason = display(reason.label());
        if expected {
            about!(client, info!(peer, reason, "client disconnected"));
        } else {
            about!(client, warn!(peer, reason, "client disconnected"));
        }
    }

    fn command(&mut self, now: Instant, report: &Report) {
        let command = self.framing.show_exactly(&report.command);
        if report.outcome == Outcome::Timeout && self.link_faults.admits(now) {
            about!(
                report.client,
                warn!(%command, "no whole reply from the radio")
            );
        }
        let is_refused = matches!(
            report.outcome,
            Outcome::Busy | Outcome::Expired | Outcome::Denied
        );
        if is_refused && self.refused_commands.admits(now) {
            let reason = (report.obstacle).map_or(report.outcome.label(), |it| it.reason.label());
            let by = report.obstacle.and_then(|it| it.by).map(display);
            about!(
                report.client,
                warn!(%command, %reason, by, "command refused")
            );
        }
        about!(
            report.client,
            debug!(
                outcome = %report.outcome.label(),
                reason = report.obstacle.map(|it| display(it.reason.label())),
                by = report.obstacle.and_then(|it| it.by).map(display),
                waited = ?report.waited,
                took = report.took.map(tracing::field::debug),
                %command,
                reply = %self.framing.show_exactly(&report.reply),
                "command"
            )
        );
    }
}

/// A lost or silent radio may come back by itself; a password needs a person.
fn link_down(reason: DownReason) {
    let health = Health::Down(reason);
    match reason {
        DownReason::Lost | DownReason::Silent => warn!(reason = %reason.label(), "{health}"),
        DownReason::PasswordMissing | DownReason::PasswordWrong => {
            error!(reason = %reason.label(), "{health}");
        }
    }
}
