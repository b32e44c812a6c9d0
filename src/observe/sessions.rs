//! The open sessions, and how much of the link each has been using.

use std::sync::Arc;
use std::time::{Duration, Instant};

use dashmap::DashMap;

use super::record::ClientRecord;
use super::status::SessionStatus;
use crate::dialect::Framing;
use crate::engine::{Client, Event, Peer, Saving, SessionId, Snapshot};

/// A session's recent link time decays exponentially, with this time constant.
const SHARE_WINDOW: Duration = Duration::from_secs(10);
/// The decay is applied no more often than this. The error is a thousandth at most.
const DECAY_STEP: Duration = Duration::from_millis(10);

/// Clones share the map. The hub writes it. A reader locks a shard only while it copies entries
/// out, never across an `.await` or I/O.
#[derive(Clone, Default)]
pub(super) struct SessionTable {
    stats: Arc<DashMap<SessionId, SessionStats>>,
    /// How many other sessions share the exchange under way, and the one that ended last. They
    /// split its link time.
    joining: u32,
    joined: u32,
}

#[derive(Clone)]
struct SessionStats {
    client: Client,
    peer: Peer,
    opened: Instant,
    commands: u64,
    last_command: Vec<u8>,
    link_time: Duration,
    /// Seconds of link time, as of `decayed_at`.
    recent: f64,
    decayed_at: Instant,
}

impl SessionStats {
    fn recent(&self, now: Instant) -> f64 {
        self.recent
            * (-now
                .saturating_duration_since(self.decayed_at)
                .div_duration_f64(SHARE_WINDOW))
            .exp()
    }
}

impl SessionTable {
    pub fn handle(&mut self, now: Instant, event: &Event) {
        let sessions = &self.stats;
        match event {
            Event::SessionOpened { client, peer, .. } => {
                let stats = SessionStats {
                    client: client.clone(),
                    peer: *peer,
                    opened: now,
                    commands: 0,
                    last_command: Vec::new(),
                    link_time: Duration::ZERO,
                    recent: 0.0,
                    decayed_at: now,
                };
                sessions.insert(client.session, stats);
            }
            Event::SessionClosed { client, .. } => _ = sessions.remove(&client.session),
            Event::TripSaved(Saving::Shared) => self.joining += 1,
            Event::Exchange { .. } => self.joined = std::mem::take(&mut self.joining),
            Event::Command(report) => {
                if let Some(mut stats) = sessions.get_mut(&report.client.session) {
                    let used = report.took.unwrap_or_default() / (1 + self.joined);
                    stats.commands += 1;
                    report.command[..].clone_into(&mut stats.last_command);
                    stats.link_time += used;
                    if stats.decayed_at + DECAY_STEP <= now {
                        (stats.recent, stats.decayed_at) = (stats.recent(now), now);
                    }
                    stats.recent += used.as_secs_f64();
                }
            }
            _ => {}
        }
    }

    /// Oldest first.
    pub fn list(
        &self,
        now: Instant,
        framing: &'static dyn Framing,
        snapshot: &Snapshot,
    ) -> Vec<SessionStatus> {
        let describe = |stats: &SessionStats| {
            let id = stats.client.session;
            let backlog = snapshot
                .backlogs
                .binary_search_by_key(&id, |it| it.session)
                .ok();
            let backlog = backlog.map(|index| &snapshot.backlogs[index]);
            let at_radio = snapshot.at_radio.as_ref();
            let own = at_radio.filter(|it| it.client.as_ref() == Some(&stats.client));
            let under_way = own.map_or(Duration::ZERO, |it| it.elapsed);
            SessionStatus {
                client: ClientRecord::from(&stats.client),
                peer: stats.peer.to_string(),
                locked: snapshot.locked.binary_search(&id).is_ok(),
                connected_seconds: now.saturating_duration_since(stats.opened).as_secs_f64(),
                commands: stats.commands,
                last_command: (stats.commands > 0).then(|| framing.show(&stats.last_command)),
                queued: backlog.map_or(0, |it| it.commands),
                link_seconds: (stats.link_time + under_way).as_secs_f64(),
                link_share: ((stats.recent(now) + under_way.as_secs_f64())
                    / SHARE_WINDOW.as_secs_f64())
                .min(1.0),
            }
        };
        let mut sessions = Vec::from_iter(self.stats.iter().map(|entry| entry.value().clone()));
        sessions.sort_unstable_by_key(|stats| stats.client.session);
        sessions.iter().map(describe).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engine::AtRadio;

    #[test]
    fn a_command_counts_towards_its_sessions_share_while_it_is_at_the_radio() {
        let (now, mut table) = (Instant::now(), SessionTable::default());
        let client = Client {
            session: SessionId(1),
            endpoint: "shack".into(),
        };
        table.handle(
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
            elapsed: SHARE_WINDOW / 2,
        });
        let sessions = table.list(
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
