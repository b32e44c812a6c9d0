//! The Uniden BCD396XT scanner. `docs/uniden-bcd396xt.md` lists what is assumed of it.

mod checkup;
mod commands;
mod control;
mod replies;
mod selection;
mod table;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use bytes::Bytes;

use super::text::{LineDecoder, first_line};
use super::{
    Command, Decoder, Description, Device, Dialect, Flags, Indication, Key, Notice, Parity, Probe,
    ReplyClass, Route, SerialDefaults, SessionState, Setup, Value, normalise,
};
use crate::dialect::text;
use commands::describe;

pub(super) const DEVICE: Device = Device {
    name: "uniden-bcd396xt",
    line: SerialDefaults {
        baud: 115_200,
        data_bits: 8,
        parity: Parity::None,
        stop_bits: 1,
        xon_xoff: false,
    },
    framing: text::LINES,
    indication_kinds: &[],
    indications_advice: None,
    interpreter: super::Interpreter::NONE,
    checkup: &checkup::CHECKUP,
    dialect: |options| Box::new(Uniden { baud: options.baud }),
};

struct Uniden {
    baud: Option<u32>,
}

impl Dialect for Uniden {
    fn description(&self) -> Description {
        Description {
            control: Some(Arc::new(control::UnidenControl)),
            ..Description::default()
        }
    }

    fn decoder(&self) -> Box<dyn Decoder> {
        Box::new(LineDecoder::new(replies::UnidenGrammar))
    }

    fn describe(&self, line: &[u8], _session: &SessionState) -> Command {
        let mut command = describe(line);
        if self
            .baud
            .is_some_and(|baud| commands::keeps_speed(line, baud))
        {
            command.route = Route::Radio;
        }
        command
    }

    /// Bytes above 0x7F are passed on, and the scanner might skip them.
    fn is_denied_by(&self, line: &[u8], prefix: &[u8]) -> bool {
        let ascii = Vec::from_iter(line.iter().copied().filter(u8::is_ascii));
        let prefix = normalise(prefix);
        normalise(line).starts_with(&prefix) || normalise(&ascii).starts_with(&prefix)
    }

    fn initial_flags(&self, _subscribed: bool) -> Flags {
        Flags::default()
    }

    fn render(&self, _indication: &Indication, _flags: Flags) -> Option<Bytes> {
        None
    }

    fn notice(&self, notice: Notice, _command: Option<&Command>) -> Bytes {
        Bytes::from_static(match notice {
            Notice::Busy | Notice::NotAllowed => b"NG\r",
            Notice::TooLong => b"ERR\r",
            Notice::Locked => b"ELOCKED\r",
            Notice::Unlocked => b"OK\r",
        })
    }

    fn cut_short(&self, last_byte: u8) -> Bytes {
        Bytes::from_static(match last_byte {
            b'\r' => b"NG\r",
            _ => b"\rNG\r",
        })
    }

    fn classify_reply(&self, reply: &[u8]) -> ReplyClass {
        replies::judge(first_line(reply))
    }

    fn explain_error(&self, reply: &[u8]) -> Option<&'static str> {
        replies::explain_error(first_line(reply))
    }

    fn probe(&self, probe: Probe) -> Command {
        describe(match probe {
            Probe::First => b"MDL",
            Probe::Second => b"VER",
        })
    }

    fn probe_answered(&self, reply: &[u8]) -> Option<Probe> {
        match reply.first_chunk()? {
            b"MDL," => Some(Probe::First),
            b"VER," => Some(Probe::Second),
            _ => None,
        }
    }

    /// A proxy that died may have left the scanner streaming, or in program mode. `EPG` would
    /// also stop a scan, so `PRI`, which works only in program mode, first shows if it is needed.
    /// The smaller models, such as the BC125AT, have it too.
    fn setup(&self, scope: Setup) -> Vec<Command> {
        match scope {
            Setup::Everything => vec![describe(b"CSC,OFF"), describe(b"PRI")],
            Setup::Volatile => vec![describe(b"PRI")],
        }
    }

    fn select(&self, _key: Key, value: &Value) -> Vec<Command> {
        match value {
            Value::Code(line) => vec![describe(line)],
            _ => Vec::new(),
        }
    }

    fn stray_mode(&self, reply: &[u8]) -> Option<Command> {
        let is_programming = matches!(reply.strip_prefix(b"PRI,"), Some([b'0'..=b'9', ..]));
        is_programming.then(commands::PROGRAM.clean_up)
    }
}
