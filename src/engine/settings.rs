//! What the engine is told about the radio and the endpoints.

use std::num::NonZeroU32;
use std::sync::Arc;
use std::time::Duration;

use ipnet::IpNet;

use super::event::Peer;
use super::translator::Protocol;
use crate::dialect::{Access, Command, Reply};
use crate::secret::Secret;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Settings {
    /// Presented to the radio when it asks.
    pub password: Option<Secret>,
    /// Silence allowed before and within a reply.
    pub reply_timeout: Duration,
    /// Silence allowed to a slow command.
    pub slow_timeout: Duration,
    pub max_transmit: Duration,
    /// How long a keying command may wait for anything but its own session's commands.
    pub max_ptt_wait: Duration,
    /// How long the holder of a lease may be idle.
    pub lease_timeout: Duration,
    /// The station rests scanning, and goes back to that once the radio has been unused so long.
    pub resume_scan: Option<Duration>,
    /// How long programs leave the radio be after a person has used it. Zero means not at all.
    pub quiet_time: Duration,
    /// How often an idle link is checked.
    pub probe_interval: Duration,
    /// How often the radio's meters are read. Zero means never.
    pub health_interval: Duration,
    /// How long one byte takes on the radio's serial line.
    pub byte_time: Duration,
    /// How long the link may hold a reply up, as another proxy does.
    pub link_delay: Duration,
}

impl Settings {
    /// The silence allowed within a command's reply.
    pub(super) fn timeout(&self, command: &Command) -> Duration {
        if command.slow {
            self.slow_timeout
        } else {
            self.reply_timeout
        }
    }

    pub(super) fn wire_time(&self, command: &Command) -> Duration {
        self.byte_time * u32::try_from(command.wire.len()).unwrap_or(u32::MAX)
    }

    /// How long after a command is written its reply must have begun, or the next may follow.
    pub(super) fn first_wait(&self, command: &Command) -> Duration {
        self.wire_time(command)
            + match command.reply {
                Reply::None => Duration::ZERO,
                Reply::Optional(wait) => wait + self.link_delay,
                // The frame opens at once, however long the command then takes.
                Reply::Frame => self.reply_timeout,
                Reply::Lines(_) | Reply::Silence => self.timeout(command),
            }
    }
}

/// What the sessions of one endpoint may do.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Rules {
    pub name: Arc<str>,
    pub password: Option<Secret>,
    /// Where network clients may come from. `None` admits all.
    pub allow_from: Option<Vec<IpNet>>,
    pub access: Access,
    /// Command prefixes.
    pub deny: Vec<Vec<u8>>,
    pub indications: IndicationPolicy,
    pub weight: NonZeroU32,
    pub max_wait: Duration,
    pub max_sessions: usize,
    /// How old an answer to a read may be. Zero means that it must be fresh.
    pub cache: Duration,
    /// The same, while a slow command holds the link.
    pub busy_cache: Duration,
    pub channel: ChannelPolicy,
    pub ptt_owner: PttOwner,
    /// From a session's first change on, others may only read.
    pub exclusive: bool,
    /// Its program is a person's, and goes ahead of the others.
    pub priority: bool,
    /// Missing where clients speak the radio's own.
    pub protocol: Option<&'static Protocol>,
}

impl Rules {
    /// An endpoint on which anybody may do anything.
    #[cfg(any(test, fuzzing))]
    pub fn open(name: &str) -> Self {
        Self {
            name: name.into(),
            password: None,
            allow_from: None,
            access: Access::Full,
            deny: Vec::new(),
            indications: IndicationPolicy::All,
            weight: NonZeroU32::MIN,
            max_wait: Duration::from_secs(90),
            max_sessions: 256,
            cache: Duration::ZERO,
            busy_cache: Duration::ZERO,
            channel: ChannelPolicy::Own,
            ptt_owner: PttOwner::Session,
            exclusive: false,
            priority: false,
            protocol: None,
        }
    }

    pub(super) fn admits(&self, peer: Peer) -> bool {
        let (Peer::Network(address), Some(networks)) = (peer, &self.allow_from) else {
            return true;
        };
        (networks.iter()).any(|net| net.contains(&address.ip().to_canonical()))
    }

    /// Whether they may refuse a session what the `old` ones allowed it.
    pub(super) fn is_stricter_than(&self, old: &Self) -> bool {
        (self.password.is_some() && self.password != old.password)
            || self.access < old.access
            || self.deny.iter().any(|prefix| !old.deny.contains(prefix))
    }
}

/// Whether a session keeps the channel, and whatever else, that it has selected.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ChannelPolicy {
    Own,
    /// It always acts on what the radio has, and keeps nobody waiting.
    Shared,
}

/// Whose the transmitter is once a session has keyed it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PttOwner {
    Session,
    /// It stays keyed when that session leaves, and any session of its endpoint may unkey it.
    Endpoint,
}

/// Which indications a session gets.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum IndicationPolicy {
    /// It starts subscribed to everything.
    All,
    /// It starts subscribed to nothing.
    Subscribed,
    None,
}
