//! What each device's bytes mean.
//!
//! A dialect describes commands as data ([`Command`]) and cuts the radio's output into
//! [`Token`]s. It does no I/O and reads no clock. The engine acts on the descriptions and names
//! no device.

mod aor;
mod barrett;
mod cat;
pub mod checkup;
mod civ;
mod command;
pub mod control;
mod decoder;
mod description;
mod device;
mod fact;
mod framing;
mod harris;
pub mod meaning;
mod meter;
mod redactor;
mod selection;
mod session;
mod srs;
pub mod text;
mod transceiver;
mod uniden;

use bytes::Bytes;

pub use cat::dialect_for_identity;
pub use command::{
    Access, Command, Lease, LeaseUse, Others, Ptt, Reply, Route, Scope, Switch, SwitchKind,
};
pub use decoder::{Decoder, Indication, Token};
pub use description::{CallControl, Description, ScanControl, TransmitControl};
pub use device::{DEVICES, Device, DialectOptions, IndicationsAdvice, Parity, SerialDefaults};
pub use fact::{Fact, Key, Source, Value, Vfo};
#[cfg(test)]
pub use framing::tests::COUNTED;
pub use framing::{Framing, HIDDEN, RequestBytes, Splitter};
pub use meaning::Interpreter;
pub use meter::Reading;
pub use redactor::Redactor;
pub use selection::{KeyRule, ScanLines, ScanUse, SelectionUse};
pub use session::{Change, Flags, SessionState, Setting, SettingValues};
pub use text::normalise;

/// One device's protocol.
pub trait Dialect: Send {
    /// The engine asks for it once.
    fn description(&self) -> Description {
        Description::default()
    }

    /// The same as its [`Device::framing`].
    fn framing(&self) -> &'static dyn Framing {
        text::LINES
    }

    /// A decoder in the state of a link that has just been opened.
    fn decoder(&self) -> Box<dyn Decoder>;

    /// Describes a client's request, without its framing, as the radio could read it.
    ///
    /// It is called when the session's earlier commands have had their outcomes, so `session` is
    /// current.
    fn describe(&self, line: &[u8], session: &SessionState) -> Command;

    /// Whether the radio could read any part of `line` as a command that begins with `prefix`.
    fn is_denied_by(&self, line: &[u8], prefix: &[u8]) -> bool {
        if self.framing().is_binary() {
            return line.starts_with(prefix);
        }
        normalise(line).starts_with(&normalise(prefix))
    }

    /// The requests that a person means by `typed`. `None` if it cannot be read.
    fn requests(&self, typed: &[u8]) -> Option<Vec<Vec<u8>>> {
        self.framing().requests(typed)
    }

    /// The flags of a new session: subscribed to everything, or as on a radio fresh from the box.
    fn initial_flags(&self, subscribed: bool) -> Flags;

    /// The bytes in which a session with these flags gets an indication, if it gets it at all.
    fn render(&self, indication: &Indication, flags: Flags) -> Option<Bytes>;

    /// One of the proxy's own answers, in the device's form. It may be empty. `command` is
    /// missing for a line that is not for the radio.
    fn notice(&self, notice: Notice, command: Option<&Command>) -> Bytes;

    /// Ends a reply that broke off after the client had been sent everything up to `last_byte`.
    fn cut_short(&self, last_byte: u8) -> Bytes;

    /// Judges a whole reply, or the first few hundred bytes of a long one.
    fn classify_reply(&self, reply: &[u8]) -> ReplyClass;

    /// What a reply that [failed](ReplyClass::Failed) means, for people.
    fn explain_error(&self, _reply: &[u8]) -> Option<&'static str> {
        None
    }

    /// Whether a whole reply looks as if it belonged to another command. It is then held for a
    /// moment in case the real one follows, and the link's step is checked afterwards.
    fn is_implausible(&self, _command: &Command, _reply: &[u8]) -> bool {
        false
    }

    /// A harmless read that finds out whether the radio is there and in step.
    fn probe(&self, probe: Probe) -> Command;

    /// Which probe, if any, draws a reply like this one. No reply may fit both.
    fn probe_answered(&self, reply: &[u8]) -> Option<Probe>;

    /// Commands that turn on everything a session could subscribe to. The radio may refuse them.
    fn setup(&self, _scope: Setup) -> Vec<Command> {
        Vec::new()
    }

    /// The command that leaves a [`Lease`]'s mode, if this reply to a [set-up](Dialect::setup)
    /// command shows the device to be in it. It is sent only while nobody holds a lease.
    fn stray_mode(&self, _reply: &[u8]) -> Option<Command> {
        None
    }

    /// Commands that give the device a setting that some command [needs](Command::needs). `current`
    /// is the value that it has, if that is known. Each must say what it changes.
    fn restore(&self, _wanted: &Setting, _current: Option<&[u8]>) -> Vec<Command> {
        Vec::new()
    }

    /// Commands that give a key this value, if any can. Each must say what it selects and moves.
    fn select(&self, _key: Key, _value: &Value) -> Vec<Command> {
        Vec::new()
    }

    /// A read whose reply has the key's value among its [facts](Dialect::facts).
    fn ask(&self, _key: Key) -> Option<Command> {
        None
    }

    /// A read that [expects](Command::expects) a [switch](Switch) to be as `line` sets it.
    fn read_back(&self, _line: &[u8]) -> Option<Command> {
        None
    }

    /// What a command that succeeded has [changed](Command::changes), where only the start of its
    /// reply can tell.
    fn change_shown(&self, _command: &Command, _reply: &[u8]) -> Option<Change> {
        None
    }

    /// What a message says of the device's state. The dialect learns from it too: which model this
    /// is, say. An indication without facts is taken to mean that anything may have changed.
    fn facts(&mut self, _source: Source, _text: &[u8]) -> Vec<Fact> {
        Vec::new()
    }

    /// The command that presents a password to the radio, or to a radiomux in front of it.
    fn unlock(&self, password: &[u8]) -> Command {
        text::command(
            [b"UNLOCK", password].concat(),
            Access::Full,
            Reply::Lines(1),
        )
        .secret()
    }
}

/// An answer that the proxy gives in the radio's place.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Notice {
    /// The radio is taken, the link is down, or the command timed out.
    Busy,
    NotAllowed,
    TooLong,
    Locked,
    /// The `OK` to an `UNLOCK`.
    Unlocked,
}

/// What a reply says of its command.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ReplyClass {
    Done,
    /// The radio answered with an error and did not carry the command out.
    Failed,
    /// The radio wants its password first.
    Locked,
}

/// Two probes with different answers let the engine tell a fresh answer from a late one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Probe {
    First,
    Second,
}

/// How much of the radio to set up.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Setup {
    /// At link start and after a reset.
    Everything,
    /// Only what a power cycle forgets, which is safe to repeat all day.
    Volatile,
}
