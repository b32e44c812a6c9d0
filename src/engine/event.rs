//! What the engine tells its owner and its observers. No event holds a password.

use std::collections::VecDeque;
use std::fmt;
use std::net::SocketAddr;
use std::sync::Arc;
use std::time::Duration;

use bytes::Bytes;

use crate::dialect::Reading;
use crate::dialect::meaning::Sighting;

/// Names a session. Numbers are not reused.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct SessionId(pub u64);

impl fmt::Display for SessionId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

/// A session and the name of its endpoint.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Client {
    pub session: SessionId,
    pub endpoint: Arc<str>,
}

/// Where a session comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Peer {
    Network(SocketAddr),
    /// A pty or a serial port, which cannot be hung up on.
    Local,
}

impl fmt::Display for Peer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Network(address) => address.fmt(f),
            Self::Local => f.write_str("local"),
        }
    }
}

/// What the engine's owner must do.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Action {
    /// Write this command. If it is `secret`, it must not be shown or stored as it is.
    ToRadio {
        bytes: Bytes,
        secret: bool,
    },
    /// Close the link and open it afresh.
    Reopen,
    /// Write this, then call [`handle_written`](super::Engine::handle_written). There is no other write until then.
    ToClient(SessionId, Bytes),
    /// Read once, and pass on what came. There is no other read until then.
    Read(SessionId),
    Close(SessionId),
}

/// Every part of the engine adds to one queue, so events come out in order of time.
pub type Events = VecDeque<Event>;

#[derive(Clone, Debug, PartialEq)]
pub enum Event {
    /// The radio has answered.
    LinkUp,
    /// Reported when the link goes down, and again if the reason changes.
    LinkDown(DownReason),
    /// Nobody is served until the link is back in step.
    Resync(ResyncCause),
    /// A probe drew something other than what the dialect expects of it.
    OddAnswer {
        probe: Bytes,
        reply: Bytes,
    },
    /// Bytes from the radio were thrown away.
    FramingError,
    SessionOpened {
        client: Client,
        peer: Peer,
        locked: bool,
    },
    /// A connection was turned away without becoming a session.
    SessionRefused {
        endpoint: Arc<str>,
        peer: Peer,
        reason: CloseReason,
    },
    SessionClosed {
        client: Client,
        reason: CloseReason,
    },
    /// A password was checked.
    Unlock {
        client: Client,
        peer: Peer,
        accepted: bool,
    },
    /// A client's command has had its outcome.
    Command(Report),
    /// A read was answered without a trip of its own to the radio.
    TripSaved(Saving),
    /// The link was held this long by one command, a client's or the proxy's own.
    Exchange {
        took: Duration,
        timed_out: bool,
    },
    Indication {
        kind: &'static str,
        line: Bytes,
    },
    /// A slow client lost this many indications.
    IndicationsDropped {
        client: Client,
        count: usize,
    },
    /// The transmitter is, or may be, on. It has no owner if the proxy found it so.
    Keyed {
        owner: Option<Client>,
    },
    /// The proxy has decided to unkey the transmitter itself.
    Unkeying(UnkeyReason),
    /// The radio has confirmed that the transmitter is off.
    Unkeyed,
    /// A session has the device to itself, in the mode of this name.
    Leased {
        holder: Client,
        name: &'static str,
    },
    LeaseEnded(LeaseEnd),
    /// One of the radio's meters has been read.
    Reading(Reading),
    /// A station has answered a request for its position. The observer finds this in a `Command`.
    Located(Box<Sighting>),
}

/// How one command of a client went.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Report {
    pub client: Client,
    /// Without its ending. Anything secret is replaced.
    pub command: Bytes,
    /// The start of what the client was sent. Anything secret is replaced.
    pub reply: Bytes,
    pub outcome: Outcome,
    /// From its arrival until it was sent, answered or refused.
    pub waited: Duration,
    /// How long it was at the radio, if it got there.
    pub took: Option<Duration>,
    /// What stood in its way, if it was refused as busy or for having waited too long.
    pub obstacle: Option<Obstacle>,
}

/// Whether a command may run now.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    Go,
    Wait(Obstacle),
    Refuse(Obstacle),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Obstacle {
    pub reason: Reason,
    /// The session whose doing it is. It may have left.
    pub by: Option<SessionId>,
}

/// Defines an enum whose variants each have a fixed label for metrics and logs.
macro_rules! labelled {
    ($(#[$doc:meta])* $name:ident { $($(#[$about:meta])* $variant:ident => $label:literal,)+ }) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub enum $name { $($(#[$about])* $variant,)+ }

        impl Labelled for $name {
            const ALL: &[Self] = &[$(Self::$variant),+];

            fn label(self) -> &'static str {
                match self { $(Self::$variant => $label,)+ }
            }
        }
    };
}

/// A closed set of values, so that a metric can have a series for each from the start.
pub trait Labelled: Copy + 'static {
    /// In the order of their discriminants.
    const ALL: &[Self];

    fn label(self) -> &'static str;
}

labelled! {
    /// What became of a command.
    Outcome {
        /// The radio answered, or took a command that has no reply.
        Ok => "ok",
        /// The radio answered with an error.
        Error => "error",
        /// The proxy answered in the radio's place.
        Local => "local",
        /// No whole reply came; the command's fate is unknown.
        Timeout => "timeout",
        LinkDown => "link_down",
        /// It waited `max_wait`, or `max_ptt_wait`.
        Expired => "expired",
        /// Another session has the transmitter or the device.
        Busy => "busy",
        Denied => "denied",
        TooLong => "too_long",
        Locked => "locked",
    }
}

labelled! {
    /// Why a command has to wait, or is refused.
    Reason {
        /// Another session holds PTT.
        Transmitting => "transmitting",
        /// Another session's call, Morse, message or tune is under way.
        Calling => "calling",
        /// The radio has yet to say that it has stopped transmitting.
        Unkeying => "unkeying",
        /// Another session has just selected, and has yet to act.
        Selecting => "selecting",
        /// Another session has a lease, or this one has lost its own.
        Leased => "leased",
        /// Its own session has gone, and could not unkey.
        Left => "left",
        /// Nobody knows which channel its session means.
        ChannelUnknown => "channel_unknown",
        /// The radio did not go back to what its session had chosen.
        NotRestored => "not_restored",
        /// A session of an `exclusive` endpoint is at work.
        Exclusive => "exclusive",
        /// The operator has paused the station.
        Paused => "paused",
        /// The rest are what `quiet_time` is kept for.
        Microphone => "microphone",
        FrontPanel => "front_panel",
        /// An ALE link is up.
        Linked => "linked",
        /// A call has come in for this station.
        Called => "called",
        /// A session with `priority` has used the radio.
        Priority => "priority",
    }
}

labelled! {
    DownReason {
        /// The port or connection failed, or could not be opened.
        Lost => "lost",
        Silent => "silent",
        /// The radio wants a password, and none is configured.
        PasswordMissing => "password_missing",
        PasswordWrong => "password_wrong",
    }
}

labelled! {
    ResyncCause {
        Timeout => "timeout",
        /// A reply was garbled or too long.
        Broken => "broken",
        /// A reply came when none was due.
        Unsolicited => "unsolicited",
        /// A reply looked like another command's.
        Doubtful => "doubtful",
        Reset => "reset",
        /// The radio asked for its password and did not take it.
        Locked => "locked",
    }
}

labelled! {
    CloseReason {
        /// The client closed its side.
        Closed => "closed",
        /// Its address is not in `allow_from`.
        NotAllowed => "not_allowed",
        /// The endpoint has `max_sessions` already.
        Full => "full",
        /// It was still locked when its place was needed.
        Evicted => "evicted",
        /// It began with an HTTP request or a TLS handshake.
        Http => "http",
        /// It left too many indications unread.
        Slow => "slow",
        Kicked => "kicked",
        /// A reload removed or moved its endpoint.
        Reloaded => "reloaded",
        Shutdown => "shutdown",
    }
}

labelled! {
    UnkeyReason {
        OwnerGone => "owner_gone",
        MaxTransmit => "max_transmit",
        Shutdown => "shutdown",
        LinkLost => "link_lost",
        /// The owner's own unkey did not get through.
        Unconfirmed => "unconfirmed",
        /// The radio was keyed when the proxy started.
        Start => "start",
        Operator => "operator",
        /// A reload took rights from the owner.
        Reloaded => "reloaded",
        /// A session with `priority` wants to transmit.
        Priority => "priority",
    }
}

labelled! {
    LeaseEnd {
        /// By its holder, or the radio did not grant it.
        Freed => "freed",
        HolderGone => "holder_gone",
        /// Its holder was idle for `lease_timeout`.
        Idle => "idle",
        LinkFault => "link_fault",
        /// An unkey had to get through.
        Unkey => "unkey",
        /// A reload took rights from its holder.
        Reloaded => "reloaded",
    }
}

labelled! {
    Saving {
        /// It went with an identical read of another session.
        Shared => "shared",
        Cached => "cached",
        /// It was given its last answer, because a slow command held the link.
        Busy => "busy",
    }
}
