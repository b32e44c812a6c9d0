//! A command, described as data.

use std::time::Duration;

use bytes::Bytes;

use super::{Change, Flags, Framing, SelectionUse, Setting};

/// How much a command can change, and so how much an endpoint must allow.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Access {
    /// Changes nothing.
    Read,
    /// Channel, mode, scan, PTT and calls.
    Operate,
    /// Programming, erase, reset, and whatever the dialect does not know.
    Full,
}

/// How a reply ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reply {
    /// With the device's end mark. The device acknowledges the command by opening the frame.
    Frame,
    /// After this many lines, or sooner with an error.
    Lines(u16),
    /// After one line or more, when the device falls silent.
    Silence,
    /// Like `Silence`, but there may be no line at all, which is known after this long.
    Optional(Duration),
    /// There is no reply.
    None,
}

/// Who answers a command.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Route {
    Radio,
    /// The proxy, with these bytes.
    Local(Bytes),
    /// Nobody: the proxy refuses it at any access level.
    Forbidden,
}

/// What a command does to the transmitter.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ptt {
    Untouched,
    /// Leaves it on until another command turns it off.
    Keys,
    Unkeys,
    /// Starts a transmission that goes on after the reply, and that the device ends itself.
    Calls,
}

/// What a command reads or changes, which decides the answers that may be given during a call.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scope {
    /// Anything, so far as is known.
    Settings,
    /// Only what the radio is doing just now, such as whether it transmits.
    Activity,
}

/// Something that a command turns on or off, and that must not stay on for a session that has gone.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Switch {
    /// The line that turns it off, as a new session would send it.
    pub off: Bytes,
    pub is_on: bool,
    pub kind: SwitchKind,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SwitchKind {
    Plain,
    /// It lets the radio transmit, as VOX does. It is off only once it has been
    /// [read back](super::Dialect::read_back).
    Transmits,
    /// It has the radio speak unasked. If the radio forgets it, the command is sent again.
    Subscription,
}

impl Switch {
    pub fn new(off: impl Into<Bytes>, is_on: bool) -> Self {
        Self {
            off: off.into(),
            is_on,
            kind: SwitchKind::Plain,
        }
    }

    pub fn of_kind(self, kind: SwitchKind) -> Self {
        Self { kind, ..self }
    }
}

/// A mode of the device that one session has to itself, for a sequence of commands.
#[derive(Debug)]
pub struct Lease {
    pub name: &'static str,
    pub others: Others,
    /// The holder gets the device's [`Token::Stream`](super::Token::Stream) lines.
    pub streams: bool,
    /// Leaves the mode when the holder has not.
    pub clean_up: fn() -> Command,
}

impl PartialEq for Lease {
    fn eq(&self, other: &Self) -> bool {
        self.name == other.name
    }
}

impl Eq for Lease {}

/// What other sessions can do during a [`Lease`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Others {
    /// Reads that need no lease go on. The rest get the busy error.
    MayRead,
    /// Their commands wait, and so do the proxy's: the device would take anything for the
    /// holder's input.
    Wait,
}

/// How a command stands to a [`Lease`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LeaseUse {
    None,
    Takes(&'static Lease),
    Needs(&'static Lease),
    Frees(&'static Lease),
}

impl LeaseUse {
    pub fn lease(self) -> Option<&'static Lease> {
        match self {
            Self::None => None,
            Self::Takes(lease) | Self::Needs(lease) | Self::Frees(lease) => Some(lease),
        }
    }
}

/// Everything the engine needs to know of one command.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Command {
    /// Without its framing.
    pub request: Bytes,
    /// What is written to the radio.
    pub wire: Bytes,
    pub access: Access,
    pub reply: Reply,
    pub route: Route,
    pub ptt: Ptt,
    /// The request that cuts its [call](Ptt::Calls) short, if that must not outlast its session.
    pub stop: Option<&'static [u8]>,
    pub lease: LeaseUse,
    /// The session's flags once the command has succeeded.
    pub flags: Option<Flags>,
    /// A setting that the device must have first. See [`Dialect::restore`](super::Dialect::restore).
    pub needs: Option<Setting>,
    /// Present if that setting is made of all that the device has been told, so that it suits a
    /// session for as long as nobody else has used it. This many bytes at the start of `wire` only
    /// remind the device of it, and are left out until somebody has.
    pub reminder: Option<usize>,
    /// A setting that the command changes, on the device and for its session.
    pub changes: Option<Change>,
    pub selection: SelectionUse,
    pub switch: Option<Switch>,
    /// One of the proxy's own commands has failed unless its reply holds these bytes.
    pub expects: Option<Bytes>,
    pub scope: Scope,
    /// Its place in the dialect's table, which spares the dialect another search.
    pub row: Option<usize>,
    /// May take `slow_timeout`.
    pub slow: bool,
    /// It transmits until it is answered, and can be [cancelled](super::TransmitControl::cancel).
    pub is_call: bool,
    /// Its reply can hold the link for many seconds, so it waits while another session transmits.
    pub lengthy: bool,
    /// Stops a transmission, and so goes ahead of other sessions' commands, and does not wait
    /// for its own session's slow one.
    pub urgent: bool,
    /// A read with no side effect at all: one reply can serve many askers.
    pub shareable: bool,
    /// A read whose answer, or silence, never changes. The radio is asked once.
    pub is_constant: bool,
    /// A set-up command that writes the radio's EEPROM, and so must be sent sparingly.
    pub is_stored: bool,
    /// The set-up command for which this local one stands. If the radio refuses that, the client
    /// gets the refusal. If it is stored, it is sent again, since the operator may have undone it.
    pub stands_for: Option<Box<Command>>,
    /// Restarts the radio, which must then be set up again.
    pub resets: bool,
    /// Neither the command nor its reply may be shown or stored.
    pub secret: bool,
}

impl Command {
    /// An ordinary command for the radio.
    pub fn new(framing: &dyn Framing, request: &[u8], access: Access, reply: Reply) -> Self {
        Self {
            request: Bytes::copy_from_slice(request),
            wire: framing.wrap(request).into(),
            access,
            reply,
            route: Route::Radio,
            ptt: Ptt::Untouched,
            stop: None,
            lease: LeaseUse::None,
            flags: None,
            needs: None,
            reminder: None,
            changes: None,
            selection: SelectionUse::default(),
            switch: None,
            expects: None,
            scope: Scope::Settings,
            row: None,
            slow: false,
            is_call: false,
            lengthy: false,
            urgent: false,
            shareable: false,
            is_constant: false,
            is_stored: false,
            stands_for: None,
            resets: false,
            secret: false,
        }
    }

    /// A command that the proxy answers itself, and that any session may give.
    pub fn answered_with(self, reply: impl Into<Bytes>) -> Self {
        Self {
            access: Access::Read,
            route: Route::Local(reply.into()),
            ..self
        }
    }

    pub fn expecting(self, part: &[u8]) -> Self {
        Self {
            expects: Some(Bytes::copy_from_slice(part)),
            ..self
        }
    }

    /// Whether its reply shows otherwise than it [expects](Command::expects).
    pub fn is_contradicted_by(&self, reply: &[u8]) -> bool {
        let holds = |part: &Bytes| (0..reply.len()).any(|at| reply[at..].starts_with(part));
        !self.expects.iter().all(holds)
    }

    pub fn secret(self) -> Self {
        Self {
            secret: true,
            ..self
        }
    }

    /// Whether it programs the device. One that is not even known to be answered, or to be answered
    /// soon, may be a macro or a call.
    pub fn stores(&self) -> bool {
        let is_unknown =
            matches!(self.reply, Reply::Optional(_)) || (self.slow && self.row.is_none());
        self.access == Access::Full && self.ptt == Ptt::Untouched && !self.resets && !is_unknown
    }

    pub fn transmits(&self) -> bool {
        self.is_call || matches!(self.ptt, Ptt::Keys | Ptt::Calls)
    }

    /// Whether it may hold the link for many seconds.
    pub fn is_long(&self) -> bool {
        self.slow || self.lengthy
    }

    pub fn request(&self) -> &[u8] {
        &self.request
    }
}
