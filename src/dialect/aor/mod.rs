//! The AOR AR8200 scanner. `docs/aor-ar8200.md` lists what is assumed of it.

mod checkup;
mod commands;
mod control;
mod cursors;
mod form;
mod reading;
mod replies;
mod selection;
mod table;
#[cfg(test)]
mod tests;

use std::sync::Arc;
use std::time::Duration;

use bytes::Bytes;

use super::text::{LineDecoder, first_line};
use super::{
    Access, Change, Command, Decoder, Description, Device, Dialect, Flags, Framing, Indication,
    Key, Notice, Parity, Probe, Reply, ReplyClass, SerialDefaults, SessionState, Setting, Setup,
    Value,
};
use crate::dialect::text;

const FRAMING: &dyn Framing = &text::Lines {
    delete_is_data_after: |line| {
        reading::label_start(&reading::without_flow_control(line)).is_some()
    },
};

pub(super) const DEVICE: Device = Device {
    name: "aor-ar8200",
    line: SerialDefaults {
        baud: 9600,
        data_bits: 8,
        parity: Parity::None,
        stop_bits: 2,
        xon_xoff: true,
    },
    framing: FRAMING,
    indication_kinds: &[replies::OPENED, replies::CLOSED],
    indications_advice: None,
    interpreter: replies::INTERPRETER,
    checkup: &checkup::CHECKUP,
    dialect: |_| Box::new(Aor),
};

/// The manual does not say whether `EX` is acknowledged.
const EXIT_WAIT: Duration = Duration::from_millis(200);

/// A session's [`Flags`] are the digit of its last `LC`.
struct Aor;

impl Dialect for Aor {
    fn description(&self) -> Description {
        Description {
            teardown: vec![
                text::command("LC0", Access::Operate, Reply::Lines(1)),
                text::command("EX", Access::Operate, Reply::Optional(EXIT_WAIT)),
            ],
            control: Some(Arc::new(control::AorControl)),
            ..Description::default()
        }
    }

    fn framing(&self) -> &'static dyn Framing {
        FRAMING
    }

    fn decoder(&self) -> Box<dyn Decoder> {
        Box::new(LineDecoder::new(replies::AorGrammar))
    }

    fn describe(&self, line: &[u8], session: &SessionState) -> Command {
        commands::describe(line, session)
    }

    fn is_denied_by(&self, line: &[u8], prefix: &[u8]) -> bool {
        reading::may_hold(line, prefix)
    }

    fn initial_flags(&self, subscribed: bool) -> Flags {
        Flags(subscribed.into())
    }

    fn render(&self, indication: &Indication, flags: Flags) -> Option<Bytes> {
        (flags != Flags(0)).then(|| indication.line.clone())
    }

    fn notice(&self, notice: Notice, _command: Option<&Command>) -> Bytes {
        Bytes::from_static(match notice {
            Notice::Busy | Notice::NotAllowed | Notice::TooLong => b"?\r\n",
            Notice::Locked => b"ELOCKED\r\n",
            Notice::Unlocked => b"OK\r\n",
        })
    }

    fn cut_short(&self, last_byte: u8) -> Bytes {
        Bytes::from_static(match last_byte {
            b'\r' | b'\n' => b"?\r\n",
            _ => b"\r\n?\r\n",
        })
    }

    fn classify_reply(&self, reply: &[u8]) -> ReplyClass {
        let mut lines = reply.split(|byte| matches!(byte, b'\r' | b'\n'));
        if first_line(reply) == b"ELOCKED" {
            ReplyClass::Locked
        } else if lines.any(|line| line.trim_ascii() == b"?") {
            ReplyClass::Failed
        } else {
            ReplyClass::Done
        }
    }

    fn explain_error(&self, _reply: &[u8]) -> Option<&'static str> {
        Some("the command is unknown or malformed, or not possible now")
    }

    fn probe(&self, probe: Probe) -> Command {
        let line = match probe {
            Probe::First => "VR",
            Probe::Second => "VL",
        };
        text::command(line, Access::Read, Reply::Lines(1))
    }

    fn probe_answered(&self, reply: &[u8]) -> Option<Probe> {
        match first_line(reply) {
            [b'V', b'R', _, ..] => Some(Probe::First),
            [b'V', b'L', _, ..] => Some(Probe::Second),
            _ => None,
        }
    }

    fn setup(&self, _scope: Setup) -> Vec<Command> {
        vec![text::command("LC1", Access::Operate, Reply::Lines(1))]
    }

    fn restore(&self, wanted: &Setting, current: Option<&[u8]>) -> Vec<Command> {
        cursors::restore(wanted, current)
    }

    /// A memory channel is read back, since what follows may rewrite or erase it.
    fn select(&self, key: Key, value: &Value) -> Vec<Command> {
        let describe = |line| commands::describe(line, &SessionState::default());
        let line = selection::restore(key, value);
        let channel = line.and_then(|it| it.strip_prefix(b"MR"));
        let read_back = channel.map(|it| describe(b"RX").expecting(&[b"MX", it].concat()));
        line.map(describe).into_iter().chain(read_back).collect()
    }

    fn change_shown(&self, command: &Command, reply: &[u8]) -> Option<Change> {
        cursors::change_shown(command, reply)
    }
}
