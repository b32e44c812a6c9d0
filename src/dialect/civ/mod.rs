//! Icom radios, on CI-V. `docs/civ.md` lists what is assumed of them.
//!
//! A request is a frame without its `FE FE` and `FD`: the radio's address, the sender's, and a body.
//! The sender's address is passed on as it is, so the radio's reply comes back to it.

mod checkup;
mod commands;
mod control;
mod decoder;
mod framing;
mod meaning;
mod table;
#[cfg(test)]
mod tests;

use std::cell::Cell;
use std::sync::Arc;

use bytes::Bytes;

use self::commands::{SCOPE, TRANSCEIVE};
use self::framing::{
    BROADCAST, CONTROLLER, FRAMES, PREAMBLE, REFUSED, body_of, frame, own_request,
};
use super::control::RigControl;
use super::transceiver::{frequency_setting, transmitter};
use super::{
    Command, Decoder, Device, Dialect, Flags, Framing, Indication, Notice, Parity, Probe, Reply,
    ReplyClass, SerialDefaults, SessionState, Setting, Status, Transmitter,
};

const IC_7300: u8 = 0x94;

pub(super) const DEVICE: Device = Device {
    name: "icom-civ",
    line: SerialDefaults {
        baud: 19_200,
        data_bits: 8,
        parity: Parity::None,
        stop_bits: 1,
        xon_xoff: false,
    },
    framing: FRAMES,
    indication_kinds: &decoder::KINDS,
    indications_advice: None,
    checkup: &checkup::CHECKUP,
    interpreter: meaning::INTERPRETER,
    dialect: |options| {
        let address = options.address.unwrap_or(IC_7300);
        Box::new(Civ {
            address,
            model: Cell::new(address),
        })
    },
};

struct Civ {
    address: u8,
    /// The radio's answer to `19 00`, which is the address that its model is made with.
    model: Cell<u8>,
}

impl Civ {
    /// One of the proxy's own commands.
    fn own(&self, body: &[u8]) -> Command {
        self.describe(&own_request(body), &SessionState::default())
    }
}

impl Dialect for Civ {
    fn framing(&self) -> &'static dyn Framing {
        FRAMES
    }

    fn decoder(&self) -> Box<dyn Decoder> {
        Box::new(decoder::CivDecoder::new(self.address))
    }

    fn describe(&self, request: &[u8], session: &SessionState) -> Command {
        commands::describe(self.address, self.model.get(), request, session.flags)
    }

    /// People write the body alone, such as `1C 00`.
    fn is_denied_by(&self, request: &[u8], prefix: &[u8]) -> bool {
        let prefix = prefix.strip_prefix(b"\xfe\xfe").unwrap_or(prefix);
        let has_addresses = prefix.len() > 2 && prefix[0] == self.address;
        let body = request.get(2..).unwrap_or_default();
        body.starts_with(prefix) || (has_addresses && body.starts_with(&prefix[2..]))
    }

    /// Whole frames to this radio, or one body, with or without the two addresses.
    fn requests(&self, typed: &[u8]) -> Option<Vec<Vec<u8>>> {
        let bytes = FRAMES.parse(typed)?;
        let frames = match bytes[..] {
            [PREAMBLE, ..] => bytes,
            _ if bytes.contains(&PREAMBLE) => return None,
            [to, CONTROLLER, ..] if to == self.address => FRAMES.wrap(&bytes),
            _ => frame(self.address, CONTROLLER, &bytes).into(),
        };
        let request = |frame| match FRAMES.unwrap(frame)? {
            request @ [to, from, ..] if [self.address, BROADCAST].contains(to) => {
                (*from != self.address).then(|| request.to_vec())
            }
            _ => None,
        };
        let frames = frames.split_inclusive(|&byte| FRAMES.is_complete(&[byte]));
        frames.map(request).collect()
    }

    fn has_addresses(&self) -> bool {
        true
    }

    fn initial_flags(&self, subscribed: bool) -> Flags {
        Flags(if subscribed { TRANSCEIVE } else { 0 })
    }

    fn render(&self, indication: &Indication, Flags(flags): Flags) -> Option<Bytes> {
        let line = &indication.line;
        if indication.kind != decoder::SCOPE {
            return (flags & TRANSCEIVE != 0).then(|| line.clone());
        }
        (flags & SCOPE != 0).then(|| frame(flags as u8, self.address, body_of(line)))
    }

    fn notice(&self, _notice: Notice, command: Option<&Command>) -> Bytes {
        if command.is_some_and(|it| it.reply != Reply::Lines(1)) {
            return Bytes::new();
        }
        let asker = command.and_then(|it| it.request.get(1).copied());
        frame(asker.unwrap_or(CONTROLLER), self.address, &[REFUSED])
    }

    /// A frame is passed on only when it is whole.
    fn cut_short(&self, _last_byte: u8) -> Bytes {
        Bytes::new()
    }

    fn classify_reply(&self, reply: &[u8]) -> ReplyClass {
        match body_of(reply) {
            [REFUSED] => ReplyClass::Failed,
            _ => ReplyClass::Done,
        }
    }

    fn explain_error(&self, _reply: &[u8]) -> Option<&'static str> {
        Some("the radio does not know the command or its data, or cannot carry it out just now")
    }

    fn probe(&self, probe: Probe) -> Command {
        self.own(match probe {
            Probe::First => &[0x19, 0x00],
            Probe::Second => &[0x04],
        })
    }

    fn probe_answered(&self, reply: &[u8]) -> Option<Probe> {
        match *body_of(reply) {
            [0x19, 0x00, model] => {
                self.model.set(model);
                Some(Probe::First)
            }
            [0x04, _, ..] => Some(Probe::Second),
            _ => None,
        }
    }

    fn restore(&self, wanted: &Setting, _current: Option<&[u8]>) -> Vec<Command> {
        vec![self.own(&wanted.value)]
    }

    fn status(&self, command: Option<&Command>, text: &[u8]) -> Option<Status> {
        match body_of(text) {
            [0x00 | 0x03, hertz @ ..] | [0x25, 0x00, hertz @ ..] => {
                let request = [&[0x05], hertz].concat();
                Some(Status::Selected(frequency_setting(&request)))
            }
            [0x1c, 0x00, keyed] if command.is_some() => Some(Status::Calling(*keyed != 0)),
            [0x20 | 0x22 | 0x27, ..] => Some(Status::Traffic),
            _ => None,
        }
    }

    fn control(&self) -> Option<Arc<dyn RigControl>> {
        Some(Arc::new(control::CivControl))
    }

    fn transmitter(&self) -> Option<Transmitter> {
        let (query, unkey) = (self.own(&[0x1c, 0x00]), self.own(&[0x1c, 0x00, 0x00]));
        Some(transmitter(unkey, query, |reply| {
            body_of(reply) == [0x1c, 0x00, 0x00]
        }))
    }
}
