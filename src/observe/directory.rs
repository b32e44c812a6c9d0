//! The open sessions, and how much of the link each has been using.

use std::sync::Arc;
use std::time::{Duration, Instant};

use dashmap::DashMap;

use super::record::Who;
use super::status::SessionStatus;
use crate::dialect::Framing;
use crate::engine::{Client, Event, Peer, Saving, SessionId, Snapshot};

/// Link time counts towards a session's share for about this long.
const MEMORY: Duration = Duration::from_secs(10);
/// Fading is worked out no more often than this, which is off by a thousandth at most.
const FADE_STEP: Duration = Duration::from_millis(10);

/// Written by the engine's task and read by anybody. No guard is held across an `.await`.
#[derive(Clone, Default)]
pub(super) struct Directory(Arc<DashMap<SessionId, Listing>>);

struct Listing {
    client: Client,
    peer: Peer,
    opened: Instant,
    commands: u64,
    last_command: Vec<u8>,
    link_time: Duration,
    /// Seconds of link time, fading away since `faded`.
    recent: f64,
    faded: Instant,
}

impl Listing {
    fn recent(&self, now: Instant) -> f64 {
        self.recent
            * (-now
                .saturating_duration_since(self.faded)
                .div_duration_f64(MEMORY))
            .exp()
    }
}

/// Keeps a [`Directory`] up to date.
#[derive(Default)]
pub(super) struct Registrar {
    pub directory: Directory,
    /// How many sessions joined the exchange that is under way, and the one that ended last.
    joining: u32,
    joined: u32,
}

impl Registrar {
    pub fn handle(&mut self, now: Instant, event: &Event) {
        let sessions = &self.directory.0;
        match event {
            Event::SessionOpened { client, peer, .. } => {
                let listing = Listing {
                    client: client.clone(),
                    peer: *peer,
                    opened: now,
                    commands: 0,
                    last_command: Vec::new(),
                    link_time: Duration::ZERO,
                    recent: 0.0,
                    faded: now,
                };
                sessions.insert(client.session, listing);
            }
            Event::SessionClosed { client, .. } => _ = sessions.remove(&client.session),
            Event::TripSaved(Saving::Shared) => self.joining += 1,
            Event::Exchange { .. } => self.joined = std::mem::take(&mut self.joining),
            Event::Command(report) => {
                if let Some(mut listing) = sessions.get_mut(&report.client.session) {
                    let used = report.took.unwrap_or_default() / (1 + self.joined);
                    listing.commands += 1;
                    report.command[..].clone_into(&mut listing.last_command);
                    listing.link_time += used;
                    if listing.faded + FADE_STEP <= now {
                        (listing.recent, listing.faded) = (listing.recent(now), now);
                    }
                    listing.recent += used.as_secs_f64();
                }
            }
            _ => {}
        }
    }
}

impl Directory {
    /// Oldest first.
    pub fn list(
        &self,
        now: Instant,
        framing: &'static dyn Framing,
        snapshot: &Snapshot,
    ) -> Vec<SessionStatus> {
        let describe = |listing: &Listing| {
            let id = listing.client.session;
            let backlog = snapshot
                .backlogs
                .binary_search_by_key(&id, |it| it.session)
                .ok();
            let backlog = backlog.map(|index| &snapshot.backlogs[index]);
            let at_radio = snapshot.at_radio.as_ref();
            let own = at_radio.filter(|it| it.client.as_ref() == Some(&listing.client));
            let under_way = own.map_or(Duration::ZERO, |it| it.elapsed);
            SessionStatus {
                client: Who::from(&listing.client),
                peer: listing.peer.to_string(),
                locked: snapshot.locked.binary_search(&id).is_ok(),
                connected_seconds: now.saturating_duration_since(listing.opened).as_secs_f64(),
                commands: listing.commands,
                last_command: (listing.commands > 0).then(|| framing.show(&listing.last_command)),
                queued: backlog.map_or(0, |it| it.commands),
                link_seconds: (listing.link_time + under_way).as_secs_f64(),
                link_share: ((listing.recent(now) + under_way.as_secs_f64())
                    / MEMORY.as_secs_f64())
                .min(1.0),
            }
        };
        let mut sessions = Vec::from_iter(self.0.iter().map(|entry| describe(entry.value())));
        sessions.sort_unstable_by_key(|session| session.client.session);
        sessions
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engine::AtRadio;

    #[test]
    fn a_command_counts_towards_its_sessions_share_while_it_is_at_the_radio() {
        let (now, mut registrar) = (Instant::now(), Registrar::default());
        let client = Client {
            session: SessionId(1),
            endpoint: "shack".into(),
        };
        registrar.handle(
            now,
            &Event::SessionOpened {
                client: client.clone(),
                peer: Peer::Local,
                locked: false,
            },
        );
        let at_radio = Some(AtRadio {
            client: Some(client),
            command: "XT".into(),
            elapsed: MEMORY / 2,
        });
        let sessions = registrar.directory.list(
            now,
            crate::dialect::text::LINES,
            &Snapshot {
                at_radio,
                ..Snapshot::default()
            },
        );
        assert_eq!(sessions[0].link_share, 0.5);
    }
}
