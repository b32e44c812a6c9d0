//! Kenwood, Elecraft and Yaesu radios, whose commands end in a semicolon. `docs/cat.md` lists what
//! is assumed of them.
//!
//! A set has no reply unless it is refused. So `ID;` is written after it as a *fence*: whatever the
//! set has drawn comes before that answer, which no client sees.

mod checkup;
mod commands;
mod control;
mod decoder;
mod facts;
mod framing;
mod meaning;
mod models;
mod redactor;
mod tables;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use bytes::Bytes;

use self::commands::{CatRadio, fenced_read, is_error, read};
use self::control::CatControl;
use self::models::{CatModel, identified};
use self::tables::Family;
pub use self::tables::dialect_for_identity;
use super::checkup::Checkup;
use super::transceiver::{rules, selecting};
use super::{
    Command, Decoder, Description, Device, Dialect, DialectOptions, Fact, Flags, Framing,
    Indication, Key, Notice, Parity, Probe, ReplyClass, ScanControl, ScanLines, SerialDefaults,
    SessionState, Setting, Source, TransmitControl, Value,
};

pub(super) const KENWOOD: Device = device("kenwood", 9600, 1, &checkup::KENWOOD, |_| {
    Cat::boxed(&tables::KENWOOD, models::KENWOOD)
});
pub(super) const ELECRAFT: Device = device("elecraft", 38_400, 1, &checkup::ELECRAFT, |_| {
    Cat::boxed(&tables::ELECRAFT, models::ELECRAFT)
});
pub(super) const YAESU: Device = device("yaesu", 38_400, 2, &checkup::YAESU, |_| {
    Cat::boxed(&tables::YAESU, models::YAESU)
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
    models: &'static [CatModel],
    radio: CatRadio,
}

impl Cat {
    fn boxed(family: &'static Family, models: &'static [CatModel]) -> Box<dyn Dialect> {
        let radio = CatRadio::new(family, identified(models, b""));
        Box::new(Self { models, radio })
    }

    fn own(&self, request: &[u8]) -> Command {
        self.describe(request, &SessionState::default())
    }
}

impl Dialect for Cat {
    fn description(&self) -> Description {
        let (family, models) = (self.radio.family, self.models);
        let memory = match self.radio.model.read(Key::Memory) {
            Some(_) => (Key::Memory, Value::On(true)),
            None => (Key::Receiver, Value::Number(2)),
        };
        Description {
            is_prompt: true,
            keys: rules(memory, family.data_modes),
            reports_show: true,
            scan: family.scans.then(|| ScanControl {
                lines: ScanLines::new(b"SC0", b"SC1"),
                query: fenced_read(b"SC"),
                is_announced: false,
            }),
            secret_kind: Some(decoder::NETWORK),
            control: Some(Arc::new(CatControl { family, models })),
            transmitter: Some(TransmitControl {
                blind_unkey: commands::blind_unkey(family),
                // Yaesu's unkey, and its query too, key a Kenwood.
                needs_identity: true,
                keyer_speed: Some(fenced_read(b"KS")),
                ..TransmitControl::new(commands::unkey(family), Some(fenced_read(family.query)))
            }),
            ..Description::default()
        }
    }

    fn framing(&self) -> &'static dyn Framing {
        framing::SEMICOLONS
    }

    fn decoder(&self) -> Box<dyn Decoder> {
        Box::new(decoder::CatDecoder::new(self.radio.family))
    }

    fn describe(&self, request: &[u8], session: &SessionState) -> Command {
        commands::describe(&self.radio, request, session)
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

    fn probe(&self, probe: Probe) -> Command {
        match probe {
            Probe::First => commands::identity(self.radio.family),
            Probe::Second => read(b"AI"),
        }
    }

    fn probe_answered(&self, reply: &[u8]) -> Option<Probe> {
        match reply.first_chunk()? {
            b"ID" if self.radio.family.fits(reply) => Some(Probe::First),
            b"AI" => Some(Probe::Second),
            _ => None,
        }
    }

    fn restore(&self, wanted: &Setting, current: Option<&[u8]>) -> Vec<Command> {
        commands::restore_forms(wanted, current)
    }

    fn select(&self, key: Key, value: &Value) -> Vec<Command> {
        let mut command = (self.radio.model.set(key, value)).map(|request| self.own(&request));
        if let Some(command) = command.as_mut().filter(|_| key == Key::Memory) {
            command.selection = selecting(key, Some(value.clone()));
        }
        Vec::from_iter(command)
    }

    fn ask(&self, key: Key) -> Option<Command> {
        Some(self.own(self.radio.model.read(key)?.as_bytes()))
    }

    fn read_back(&self, line: &[u8]) -> Option<Command> {
        Some(match line.split_last()?.1 {
            name @ b"AI" => read(name).expecting(line),
            name => fenced_read(name).expecting(line),
        })
    }

    fn facts(&mut self, source: Source, text: &[u8]) -> Vec<Fact> {
        let probe = self.probe_answered(text);
        let radio = &mut self.radio;
        match (source, probe) {
            (Source::Indication, _) => radio.is_reporting = true,
            (_, Some(Probe::First)) => {
                radio.model = identified(self.models, text);
                radio.exceptions = radio.family.exceptions_for(text);
            }
            // Another program may have left it on, and switching off ends it.
            (_, Some(Probe::Second)) => radio.is_reporting = text != b"AI0;",
            (Source::Reply(command), None) if command.shareable => {
                radio.note_read(&command.request, !text.is_empty());
            }
            (Source::Reply(command), None) => {
                radio.is_reporting = command.flags.map_or(radio.is_reporting, |it| it.0 > 0);
            }
            (Source::Late, None) => {}
        }
        facts::of(radio.family, radio.model, text)
    }
}
