//! Harris RF-590A receivers, up to 255 on one line. `docs/harris-rf590.md` lists what is assumed
//! of them.
//!
//! The `$` address is a setting of the session, and is written at the head of every message. It
//! could be sent only when the link changes hands, but nothing acknowledges it: one lost `$`, and
//! a client would tune and read another's receiver without any sign of it.

mod checkup;
mod control;
mod message;
mod reports;
mod selection;
mod table;
#[cfg(test)]
mod tests;

use std::sync::Arc;
use std::time::Duration;

use bytes::Bytes;

use self::message::{Address, Message, addressed};
use self::reports::{ReportKind, Reports, StatusByte};
use super::text::{LineDecoder, first_line};
use super::{
    Access, Change, Command, Decoder, Description, Device, Dialect, Flags, Indication, Key, Notice,
    Parity, Probe, Reply, ReplyClass, Route, SerialDefaults, SessionState, Setting, Value,
    normalise,
};
use crate::dialect::text;

pub(super) const DEVICE: Device = Device {
    name: "harris-rf590",
    line: SerialDefaults {
        baud: 4800,
        data_bits: 7,
        parity: Parity::Odd,
        stop_bits: 1,
        xon_xoff: false,
    },
    framing: text::LINES,
    indication_kinds: &[],
    indications_advice: None,
    interpreter: super::Interpreter::NONE,
    checkup: &checkup::CHECKUP,
    dialect: |options| {
        Box::new(Harris {
            default: options.address,
        })
    },
};

/// The session's setting: one byte for each receiver, and none after a `$` that made no sense.
const RECEIVERS: &str = "receivers";
/// How long a command that is not in the manual is given to show that it has a reply.
const UNKNOWN_WAIT: Duration = Duration::from_millis(300);

struct Harris {
    default: Option<u8>,
}

impl Harris {
    /// The one that is probed, and that `rigctl://` clients tune.
    fn main_receiver(&self) -> u8 {
        self.default.unwrap_or(1)
    }
}

impl Dialect for Harris {
    fn description(&self) -> Description {
        let address = self.main_receiver();
        Description {
            has_addresses: true,
            control: Some(Arc::new(control::HarrisControl { address })),
            ..Description::default()
        }
    }

    fn decoder(&self) -> Box<dyn Decoder> {
        Box::new(LineDecoder::new(Reports))
    }

    fn describe(&self, line: &[u8], session: &SessionState) -> Command {
        let text = normalise(line);
        if text.starts_with(b"UNLOCK") {
            // Only another radiomux knows it, and the password must stay as it was typed.
            return forbidden(text::command(line, Access::Full, Reply::Lines(1)).secret());
        }
        let mut message = Message::parse(&text);
        let is_garbled = is_garbled(line);
        if is_garbled && message.address != Address::Absent {
            message.address = Address::Malformed;
        }
        let chosen = match &message.address {
            Address::Absent => None,
            Address::Malformed => Some(&[][..]),
            Address::List(receivers) => Some(&receivers[..]),
        };
        let earlier = session.context.get(RECEIVERS).map(|it| &it[..]);
        let receivers = chosen.or(earlier).unwrap_or(self.default.as_slice());
        let command = Command {
            changes: chosen.map(choice_of),
            ..command_for(receivers, &message, &text)
        };
        if is_garbled {
            forbidden(command)
        } else {
            command
        }
    }

    fn is_denied_by(&self, line: &[u8], prefix: &[u8]) -> bool {
        let (line, prefix) = (normalise(line), normalise(prefix));
        let (message, denied) = (Message::parse(&line), Message::parse(&prefix));
        let is_meant = match (&denied.address, &message.address) {
            (Address::Absent, _) => true,
            (Address::List(denied), Address::List(named)) => {
                named.iter().any(|it| denied.contains(it))
            }
            // A bare `$` keeps an endpoint to the configured receiver.
            (Address::Malformed, Address::List(named)) => named != self.default.as_slice(),
            _ => false,
        };
        is_meant && message.has_run_of(&denied)
    }

    fn initial_flags(&self, _subscribed: bool) -> Flags {
        Flags::default()
    }

    fn render(&self, _indication: &Indication, _flags: Flags) -> Option<Bytes> {
        None
    }

    fn notice(&self, notice: Notice, command: Option<&Command>) -> Bytes {
        // A client that is due no report would take this for its next one.
        if command.is_some_and(|it| matches!(it.reply, Reply::None | Reply::Optional(_))) {
            return Bytes::new();
        }
        Bytes::from_static(match notice {
            Notice::Busy | Notice::NotAllowed => b"S65\r",
            Notice::TooLong => b"S33\r",
            Notice::Locked => b"ELOCKED\r",
            Notice::Unlocked => b"OK\r",
        })
    }

    fn cut_short(&self, last_byte: u8) -> Bytes {
        Bytes::from_static(match last_byte {
            b'\r' | b'\n' => b"S65\r",
            _ => b"\rS65\r",
        })
    }

    fn classify_reply(&self, reply: &[u8]) -> ReplyClass {
        let line = first_line(reply);
        match StatusByte::parse(line) {
            // Beside a report, the error may be that of some earlier message.
            Some(status) if status.error.is_some() && status.reports.is_empty() => {
                ReplyClass::Failed
            }
            None if line == b"ELOCKED" => ReplyClass::Locked,
            _ => ReplyClass::Done,
        }
    }

    fn explain_error(&self, reply: &[u8]) -> Option<&'static str> {
        StatusByte::parse(first_line(reply))?.error
    }

    fn probe(&self, probe: Probe) -> Command {
        let request = match probe {
            Probe::First => "S16",
            Probe::Second => "S17",
        };
        let line = format!("${}{request}", self.main_receiver());
        text::command(line, Access::Read, Reply::Lines(1))
    }

    /// Nothing acknowledges a select, so the same message asks for a report.
    fn select(&self, key: Key, value: &Value) -> Vec<Command> {
        let Value::Code(message) = value else {
            return Vec::new();
        };
        let request = [message, selection::report(key)].concat();
        vec![self.describe(&request, &SessionState::default())]
    }

    fn probe_answered(&self, reply: &[u8]) -> Option<Probe> {
        match StatusByte::parse(first_line(reply))?.reports[..] {
            [ReportKind::Numbered(16)] => Some(Probe::First),
            [ReportKind::Numbered(17)] => Some(Probe::Second),
            _ => None,
        }
    }
}

fn command_for(receivers: &[u8], message: &Message, text: &[u8]) -> Command {
    let reply = match message.requests() {
        _ if receivers.len() > 1 => Reply::None,
        0 if message.has_unknown_part() => Reply::Optional(UNKNOWN_WAIT),
        0 => Reply::None,
        1 if !message.has_unknown_part() => Reply::Lines(1),
        _ => Reply::Silence,
    };
    let as_typed = || text::command(text, message.access(), reply);
    if message.address == Address::Malformed {
        forbidden(as_typed())
    } else if message.body.is_empty() {
        as_typed().answered_with(Bytes::new())
    } else if receivers.is_empty() || message.would_extend_an_address() {
        forbidden(as_typed())
    } else {
        let line = addressed(receivers, message.body);
        Command {
            shareable: reply != Reply::None && message.only_asks(),
            selection: selection::of(receivers, message),
            switch: selection::switch(receivers, message),
            ..text::command(line, message.access(), reply)
        }
    }
}

/// The line has seven bits, so `É` would arrive as the command `C`. Bit 7 means nothing only where
/// the client has put the parity of every byte in it.
fn is_garbled(line: &[u8]) -> bool {
    !line.is_ascii() && line.iter().any(|byte| byte.count_ones() % 2 == 0)
}

fn forbidden(command: Command) -> Command {
    Command {
        route: Route::Forbidden,
        ..command
    }
}

fn choice_of(receivers: &[u8]) -> Change {
    Change {
        to: Setting {
            name: RECEIVERS,
            value: Bytes::copy_from_slice(receivers),
        },
        is_binding: true,
        lifetime: None,
    }
}
