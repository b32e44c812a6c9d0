//! The Sierra Radio Systems repeater controller. `docs/srs-controller.md` lists what is assumed
//! of it.

mod checkup;
mod codes;
mod commands;
mod decoder;
mod framing;
mod redactor;
mod replies;
mod reports;
mod selection;
mod syntax;
mod table;
#[cfg(test)]
mod tests;
mod window;

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use bytes::Bytes;

use super::text::first_line;
use super::{
    Access, Change, Command, Decoder, Description, Device, Dialect, DialectOptions, Flags, Framing,
    Indication, Notice, Parity, Probe, Reply, ReplyClass, SerialDefaults, SessionState, Setting,
    Setup, TransmitControl,
};
use crate::dialect::text;
use crate::secret::Secret;

pub(super) const DEVICE: Device = Device {
    name: "srs-controller",
    line: SerialDefaults {
        baud: 9600,
        data_bits: 8,
        parity: Parity::None,
        stop_bits: 1,
        xon_xoff: false,
    },
    framing: &framing::SrsFraming,
    indication_kinds: &reports::KINDS,
    indications_advice: None,
    interpreter: reports::INTERPRETER,
    checkup: &checkup::CHECKUP,
    dialect: |options| Box::new(Srs::new(options)),
};

struct Srs {
    /// `radio.password`, unless it cannot be an unlock code and so is another radiomux's password.
    code: Option<Secret>,
    /// The links have been reported since the last set-up, so reports are still on.
    links_reported: Arc<AtomicBool>,
}

impl Srs {
    fn new(options: &DialectOptions) -> Self {
        Self {
            code: options
                .password
                .clone()
                .filter(|it| syntax::could_be_code(it.expose())),
            links_reported: Arc::default(),
        }
    }
}

impl Dialect for Srs {
    fn description(&self) -> Description {
        Description {
            // By default each answer also goes on the air, in Morse.
            probe_interval: Duration::from_mins(10),
            // About as long as the Morse for a probe's answer takes.
            longest_busy_time: Duration::from_secs(8),
            escape: Some(commands::escape()),
            // Control operators key their unlock codes in over the air.
            secret_kind: Some(reports::DTMF),
            redactor: Some(|| Box::<redactor::CodeRedactor>::default()),
            transmitter: Some(TransmitControl::new(commands::unkey(), None)),
            ..Description::default()
        }
    }

    fn framing(&self) -> &'static dyn Framing {
        DEVICE.framing
    }

    fn decoder(&self) -> Box<dyn Decoder> {
        Box::new(decoder::ReportDecoder::new(self.links_reported.clone()))
    }

    fn describe(&self, line: &[u8], session: &SessionState) -> Command {
        commands::describe(line, session, self.code.as_ref())
    }

    fn is_denied_by(&self, line: &[u8], prefix: &[u8]) -> bool {
        syntax::is_denied_by(line, prefix)
    }

    fn initial_flags(&self, subscribed: bool) -> Flags {
        if subscribed { reports::ALL } else { Flags(0) }
    }

    fn render(&self, indication: &Indication, flags: Flags) -> Option<Bytes> {
        reports::is_wanted(indication.kind, flags).then(|| indication.line.clone())
    }

    fn notice(&self, notice: Notice, _command: Option<&Command>) -> Bytes {
        Bytes::from_static(match notice {
            Notice::Busy | Notice::NotAllowed | Notice::TooLong => b"",
            Notice::Locked => b"ELOCKED\r\n",
            Notice::Unlocked => b"OK\r\n",
        })
    }

    /// There is no error to send, and replies are passed on in whole lines.
    fn cut_short(&self, _last_byte: u8) -> Bytes {
        Bytes::new()
    }

    fn classify_reply(&self, reply: &[u8]) -> ReplyClass {
        match first_line(reply) {
            b"ELOCKED" => ReplyClass::Locked,
            _ => ReplyClass::Done,
        }
    }

    fn probe(&self, probe: Probe) -> Command {
        let name = match probe {
            Probe::First => "C001",
            Probe::Second => "C005",
        };
        text::command(name, Access::Read, Reply::Silence)
    }

    fn probe_answered(&self, reply: &[u8]) -> Option<Probe> {
        replies::probe_answered(first_line(reply))
    }

    fn setup(&self, scope: Setup) -> Vec<Command> {
        let is_reporting = self.links_reported.swap(false, Ordering::Relaxed);
        match (&self.code, scope) {
            (Some(code), Setup::Everything) => {
                vec![commands::turn_reports_on(code), commands::lock_for(None)]
            }
            // Somebody may be transmitting, so the port is not locked until it has to be.
            (Some(code), Setup::Volatile) if !is_reporting => vec![commands::turn_reports_on(code)],
            _ => Vec::new(),
        }
    }

    fn restore(&self, wanted: &Setting, _current: Option<&[u8]>) -> Vec<Command> {
        vec![commands::lock_for(Some(wanted))]
    }

    fn change_shown(&self, command: &Command, reply: &[u8]) -> Option<Change> {
        codes::change_shown(command, reply)
    }
}
