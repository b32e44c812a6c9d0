//! The Barrett 4050 HF transceiver. `docs/barrett-4050.md` lists what is assumed of it.

mod checkup;
mod commands;
mod control;
mod decoder;
mod errors;
mod facts;
mod frame;
mod identity;
mod indication;
mod meaning;
mod meters;
mod plausibility;
mod selection;
mod subscription;
mod table;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use bytes::Bytes;

use super::{
    Access, CallControl, Command, Decoder, Description, Device, Dialect, DialectOptions, Fact,
    Flags, Indication, IndicationsAdvice, Key, Notice, Parity, Probe, Reply, ReplyClass,
    ScanControl, SerialDefaults, SessionState, Setup, Source, TransmitControl, Value,
};
use crate::dialect::text;
use control::BarrettControl;
use frame::{XOFF, first_line, framed};
use identity::Identity;

pub(super) const DEVICE: Device = Device {
    name: "barrett-4050",
    line: SerialDefaults {
        baud: 9600,
        data_bits: 8,
        parity: Parity::None,
        stop_bits: 1,
        // XON and XOFF are the framing, so the port must pass them on.
        xon_xoff: false,
    },
    framing: text::LINES,
    indication_kinds: &indication::NAMES,
    interpreter: meaning::INTERPRETER,
    indications_advice: Some(IndicationsAdvice {
        when_on: "turning the radio's indications on with XOY, which it stores; by its manual it \
                  then shows no notification of a received Selcall. To prevent this, set \
                  radio.indications = false",
        when_silent: "a radio that was left in XON obeys only XOY, which radio.indications = false \
                      holds back; turn RS232 Out on in its I/O Settings menu, or send XOY from a client",
    }),
    checkup: &checkup::CHECKUP,
    dialect: |options| Box::new(Barrett::new(options)),
};

struct Barrett {
    /// `radio.indications`: the proxy may send `XOY` unasked.
    indications: bool,
    control: BarrettControl,
    identity: Identity,
}

impl Barrett {
    fn new(options: &DialectOptions) -> Self {
        Self {
            indications: !options.leaves_indications,
            control: BarrettControl::new(options),
            identity: Identity::default(),
        }
    }
}

impl Dialect for Barrett {
    fn description(&self) -> Description {
        let own = commands::own;
        Description {
            escape: self.indications.then(|| own(subscription::TURN_ON)),
            meters: meters::READS.map(own).into(),
            identity: identity::READS.map(own).into(),
            scan: Some(ScanControl {
                lines: selection::scan_lines(),
                query: own(b"IS"),
                is_announced: self.indications,
            }),
            keys: selection::rules(self.indications),
            control: Some(Arc::new(self.control)),
            transmitter: Some(TransmitControl {
                cancel: Some(own(b"XZX")),
                calls: Some(CallControl {
                    query: own(b"AISTAT"),
                    abort: own(b"AXABORT"),
                }),
                ..TransmitControl::new(own(b"XP0"), Some(own(b"IP")))
            }),
            ..Description::default()
        }
    }

    fn decoder(&self) -> Box<dyn Decoder> {
        Box::<decoder::FrameDecoder>::default()
    }

    fn describe(&self, line: &[u8], session: &SessionState) -> Command {
        commands::describe(self, line, session.flags)
    }

    fn initial_flags(&self, subscribed: bool) -> Flags {
        subscription::initial(subscribed)
    }

    fn render(&self, indication: &Indication, flags: Flags) -> Option<Bytes> {
        subscription::render(indication, flags)
    }

    fn notice(&self, notice: Notice, _command: Option<&Command>) -> Bytes {
        framed(match notice {
            Notice::Busy => b"EU",
            Notice::NotAllowed => b"EO",
            Notice::TooLong => b"E6",
            Notice::Locked => b"ELOCKED",
            Notice::Unlocked => b"OK",
        })
    }

    fn cut_short(&self, last_byte: u8) -> Bytes {
        Bytes::from_static(match last_byte {
            XOFF | b'\n' => b"EU\r\n\x11",
            _ => b"\r\nEU\r\n\x11",
        })
    }

    fn classify_reply(&self, reply: &[u8]) -> ReplyClass {
        match first_line(reply) {
            b"ELOCKED" => ReplyClass::Locked,
            [b'E', b'0'..=b'9' | b'A'..=b'Z'] | [b'E', b'V', b'0'..=b'9', b'0'..=b'9'] => {
                ReplyClass::Failed
            }
            _ => ReplyClass::Done,
        }
    }

    fn explain_error(&self, reply: &[u8]) -> Option<&'static str> {
        errors::explain(first_line(reply))
    }

    fn is_implausible(&self, command: &Command, reply: &[u8]) -> bool {
        plausibility::is_implausible(command, reply)
    }

    fn probe(&self, probe: Probe) -> Command {
        commands::own(match probe {
            Probe::First => b"IRT",
            Probe::Second => b"IV",
        })
    }

    fn probe_answered(&self, reply: &[u8]) -> Option<Probe> {
        // The tail of an abandoned reply has no XOFF, and answers nothing.
        let line = first_line(reply.strip_prefix(&[XOFF])?).trim_ascii();
        if line.len() == 4 && line.iter().all(u8::is_ascii_digit) {
            Some(Probe::First)
        } else {
            is_version(line).then_some(Probe::Second)
        }
    }

    fn setup(&self, scope: Setup) -> Vec<Command> {
        let commands = subscription::setup(scope).map(commands::own);
        commands
            .filter(|command| self.indications || !command.is_stored)
            .collect()
    }

    fn select(&self, key: Key, value: &Value) -> Vec<Command> {
        let line = selection::restore(key, value, &self.control.retuning());
        Vec::from_iter(line.as_deref().map(commands::own))
    }

    fn ask(&self, key: Key) -> Option<Command> {
        selection::read(key).map(commands::own)
    }

    fn facts(&mut self, source: Source, text: &[u8]) -> Vec<Fact> {
        match source {
            Source::Reply(command) => {
                self.identity.learn(command, text);
                facts::in_reply(command, text)
            }
            Source::Indication => facts::in_indication(text, &self.identity),
            Source::Late => Vec::new(),
        }
    }

    fn unlock(&self, password: &[u8]) -> Command {
        text::command([b"UNLOCK", password].concat(), Access::Full, Reply::Frame).secret()
    }
}

/// `1.7.0.22277`, `V2.0` or `1.9.3-rc1`, but not a VSWR (`1.1:1.0`) or a position.
fn is_version(line: &[u8]) -> bool {
    let mut fields = line.splitn(2, |&byte| byte == b'.');
    let (Some(first), Some(rest)) = (fields.next(), fields.next()) else {
        return false;
    };
    let major = first.iter().rev().take_while(|b| b.is_ascii_digit());
    (1..=4).contains(&major.count())
        && rest.first().is_some_and(u8::is_ascii_digit)
        && !line.contains(&b':')
}
