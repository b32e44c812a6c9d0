//! Kenwood, Elecraft and Yaesu radios, whose commands end in a semicolon. `docs/cat.md` lists what
//! is assumed of them.
//!
//! A set has no reply unless it is refused. So `ID;` is written after it as a *fence*: whatever the
//! set has drawn comes before that answer, which no client sees.

mod checkup;
mod commands;
mod control;
mod decoder;
mod framing;
mod meaning;
mod redactor;
mod tables;
#[cfg(test)]
mod tests;

use std::cell::Cell;
use std::sync::Arc;

use bytes::Bytes;

use self::commands::{auto_information, is_error, read};
use self::control::{CatControl, CatModel};
pub use self::tables::dialect_for_identity;
use self::tables::{CatRow, Family};
use super::checkup::Checkup;
use super::control::RigControl;
use super::transceiver::{frequency_setting, transmitter};
use super::{
    Command, Decoder, Device, Dialect, DialectOptions, Flags, Framing, Indication, Notice, Parity,
    Probe, ReplyClass, SerialDefaults, SessionState, Setting, Setup, Status, Transmitter,
};

pub(super) const KENWOOD: Device = device("kenwood", 9600, 1, &checkup::KENWOOD, |_| {
    Cat::boxed(&tables::KENWOOD, control::KENWOOD)
});
pub(super) const ELECRAFT: Device = device("elecraft", 38_400, 1, &checkup::ELECRAFT, |_| {
    Cat::boxed(&tables::ELECRAFT, control::ELECRAFT)
});
pub(super) const YAESU: Device = device("yaesu", 38_400, 2, &checkup::YAESU, |_| {
    Cat::boxed(&tables::YAESU, control::YAESU)
});

const fn device(
    name: &'static str,
    baud: u32,
    stop_bits: u8,
    checkup: &'static Checkup,
    dialect: fn(&DialectOptions) -> Box<dyn Dialect>,
) -> Device {
    Device {
        name,
        line: SerialDefaults {
            baud,
            data_bits: 8,
            parity: Parity::None,
            stop_bits,
            xon_xoff: false,
        },
        framing: framing::SEMICOLONS,
        indication_kinds: &[decoder::REPORT, decoder::NETWORK],
        indications_advice: None,
        checkup,
        interpreter: meaning::INTERPRETER,
        dialect,
    }
}

struct Cat {
    family: &'static Family,
    models: &'static [CatModel],
    /// Those of the model that has answered `ID;`.
    exceptions: Cell<&'static [CatRow]>,
    /// The radio's auto-information level, which is on only while some session wants it.
    level: Cell<u8>,
    /// The radio speaks unasked, in the very form of its replies. Reads are then fenced too.
    is_reporting: Cell<bool>,
}

impl Cat {
    fn boxed(family: &'static Family, models: &'static [CatModel]) -> Box<dyn Dialect> {
        Box::new(Self {
            family,
            models,
            exceptions: Cell::new(&[]),
            level: Cell::new(0),
            is_reporting: Cell::new(false),
        })
    }
}

impl Dialect for Cat {
    fn framing(&self) -> &'static dyn Framing {
        framing::SEMICOLONS
    }

    fn decoder(&self) -> Box<dyn Decoder> {
        Box::new(decoder::CatDecoder::new(self.family))
    }

    fn describe(&self, request: &[u8], session: &SessionState) -> Command {
        let (exceptions, is_reporting) = (self.exceptions.get(), self.is_reporting.get());
        commands::describe(self.family, exceptions, is_reporting, request, session)
    }

    /// A program that has not asked for reports would take them for replies, so none starts with them.
    fn initial_flags(&self, _subscribed: bool) -> Flags {
        Flags(0)
    }

    fn render(&self, indication: &Indication, level: Flags) -> Option<Bytes> {
        (level.0 > 0).then(|| indication.line.clone())
    }

    fn notice(&self, _notice: Notice, _command: Option<&Command>) -> Bytes {
        Bytes::from_static(b"?;")
    }

    fn cut_short(&self, last_byte: u8) -> Bytes {
        Bytes::from_static(if last_byte == b';' { b"?;" } else { b";?;" })
    }

    fn classify_reply(&self, reply: &[u8]) -> ReplyClass {
        if is_error(reply, reply.strip_suffix(b"?;").unwrap_or_default()) {
            ReplyClass::Failed
        } else {
            ReplyClass::Done
        }
    }

    fn explain_error(&self, reply: &[u8]) -> Option<&'static str> {
        Some(match reply {
            b"E;" => "the radio received it damaged; check the speed and the cable",
            b"O;" => "the radio received it, but did not finish with it",
            _ => "the radio does not know the command or its data, or cannot carry it out just now",
        })
    }

    fn is_secret(&self, indication_kind: &str) -> bool {
        indication_kind == decoder::NETWORK
    }

    fn probe(&self, probe: Probe) -> Command {
        match probe {
            Probe::First => commands::identity(self.family),
            Probe::Second => read(b"AI"),
        }
    }

    fn probe_answered(&self, reply: &[u8]) -> Option<Probe> {
        match reply.first_chunk()? {
            b"ID" if self.family.fits(reply) => {
                self.exceptions.set(self.family.exceptions_for(reply));
                Some(Probe::First)
            }
            b"AI" => {
                // Another program may have left it on.
                self.is_reporting.set(reply != b"AI0;");
                Some(Probe::Second)
            }
            _ => None,
        }
    }

    fn setup(&self, scope: Setup) -> Vec<Command> {
        // Switching off ends reports. After a short silence, the second probe has shown if it did.
        let is_lost = scope == Setup::Everything || !self.is_reporting.get();
        let level = Some(self.level.get()).filter(|&it| is_lost && it > 0);
        Vec::from_iter(level.map(auto_information))
    }

    fn restore(&self, wanted: &Setting, current: Option<&[u8]>) -> Vec<Command> {
        let command = commands::restore_forms(wanted, current);
        vec![command.unwrap_or_else(|| self.describe(&wanted.value, &SessionState::default()))]
    }

    fn status(&self, command: Option<&Command>, text: &[u8]) -> Option<Status> {
        match command.map(|it| it.flags) {
            None => self.is_reporting.set(true),
            Some(Some(Flags(level))) => {
                self.level.set(level as u8);
                self.is_reporting.set(level > 0);
            }
            Some(None) => {}
        }
        match text.strip_suffix(b";") {
            Some(request @ [b'F', b'A', ..]) => Some(Status::Selected(frequency_setting(request))),
            // A report may be older than the command that has since started a transmission.
            _ => command
                .and((self.family.transmits)(text))
                .map(Status::Calling),
        }
    }

    fn control(&self) -> Option<Arc<dyn RigControl>> {
        let Self { family, models, .. } = *self;
        Some(Arc::new(CatControl { family, models }))
    }

    fn transmitter(&self) -> Option<Transmitter> {
        let (unkey, query) = (commands::unkey(self.family), read(self.family.query));
        Some(Transmitter {
            // Yaesu's unkey, and its query too, key a Kenwood.
            needs_identity: true,
            ..transmitter(unkey, query, self.family.is_unkeyed)
        })
    }
}
