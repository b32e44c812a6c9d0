//! Icom radios, on CI-V. `docs/civ.md` lists what is assumed of them.
//!
//! A request is a frame without its `FE FE` and `FD`: the radio's address, the sender's, and a body.
//! The sender's address is passed on as it is, so the radio's reply comes back to it.

mod checkup;
mod commands;
mod control;
mod decoder;
mod framing;
mod keys;
mod meaning;
mod table;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use bytes::Bytes;

use self::commands::{SCOPE, TRANSCEIVE};
use self::framing::{
    BROADCAST, CONTROLLER, FRAMES, PREAMBLE, REFUSED, body_of, frame, own_request,
};
use super::{
    Command, Decoder, Description, Device, Dialect, Fact, Flags, Framing, Indication, Key, Notice,
    Parity, Probe, Reply, ReplyClass, SerialDefaults, SessionState, Source, TransmitControl, Value,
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
            model: address,
        })
    },
};

struct Civ {
    address: u8,
    /// The radio's answer to `19 00`, which is the address that its model is made with.
    model: u8,
}

impl Civ {
    /// One of the proxy's own commands.
    fn own(&self, body: &[u8]) -> Command {
        self.describe(&own_request(body), &SessionState::default())
    }
}

impl Dialect for Civ {
    fn description(&self) -> Description {
        let (query, unkey) = (self.own(&[0x1c, 0x00]), self.own(&[0x1c, 0x00, 0x00]));
        Description {
            has_addresses: true,
            is_prompt: true,
            keys: keys::rules(),
            control: Some(Arc::new(control::CivControl)),
            transmitter: Some(TransmitControl {
                keyer_speed: Some(self.own(&[0x14, 0x0c])),
                ..TransmitControl::new(unkey, Some(query))
            }),
            ..Description::default()
        }
    }

    fn framing(&self) -> &'static dyn Framing {
        FRAMES
    }

    fn decoder(&self) -> Box<dyn Decoder> {
        Box::new(decoder::CivDecoder::new(self.address))
    }

    fn describe(&self, request: &[u8], session: &SessionState) -> Command {
        commands::describe(self.address, self.model, request, session.flags)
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
        self.own(decoder::PROBES[probe as usize])
    }

    fn probe_answered(&self, reply: &[u8]) -> Option<Probe> {
        match *body_of(reply) {
            [0x19, 0x00, _] => Some(Probe::First),
            [0x04, _, ..] => Some(Probe::Second),
            _ => None,
        }
    }

    fn select(&self, key: Key, value: &Value) -> Vec<Command> {
        Vec::from_iter(keys::set(key, value).map(|body| self.own(&body)))
    }

    fn ask(&self, key: Key) -> Option<Command> {
        keys::read(key).map(|body| self.own(body))
    }

    fn read_back(&self, request: &[u8]) -> Option<Command> {
        let body = request.get(2..)?;
        Some(self.own(body.split_last()?.1).expecting(body))
    }

    fn facts(&mut self, _source: Source, text: &[u8]) -> Vec<Fact> {
        let body = body_of(text);
        if let [0x19, 0x00, model] = *body {
            self.model = model;
        }
        Vec::from_iter(keys::fact(body))
    }
}
