//! What the radio's indications and replies show of its state.

use super::frame::{content, first_line};
use super::indication::IndicationKind;
use super::meters::{self, number};
use super::selection::{RECEIVE, TRANSMIT, channel};
use super::table;
use crate::dialect::{Command, Fact, Key, Value};

pub fn in_indication(line: &[u8]) -> Option<Fact> {
    let text = content(line);
    match IndicationKind::of(text)? {
        IndicationKind::Channel => {
            Some(Fact::Is(Key::Channel, channel(text.strip_prefix(b"CH")?)?))
        }
        IndicationKind::AleStatus => ale_status(text),
        IndicationKind::ScanStop | IndicationKind::AleEvent | IndicationKind::Other => None,
        _ => Some(Fact::Traffic),
    }
}

pub fn in_reply(command: &Command, reply: &[u8]) -> Vec<Fact> {
    let Some(row) = table::row_of(command) else {
        return Vec::new();
    };
    let line = first_line(reply);
    let state = match (row.name, line) {
        (b"IC", _) => channel(line).map(|it| Fact::Is(Key::Channel, it)),
        (b"IR", _) => hertz(line).map(|it| Fact::Is(RECEIVE, Value::Hertz(it))),
        (b"IT", _) => hertz(line).map(|it| Fact::Is(TRANSMIT, Value::Hertz(it))),
        (b"IB", _) => mode_letter(line).map(|it| Fact::Is(Key::Mode, Value::code(&[it]))),
        (b"IP", b"0" | b"1") => Some(Fact::Transmitting(line == b"1")),
        (b"AISTAT", _) => ale_status(line),
        _ => None,
    };
    let readings = meters::readings(row.name, reply).into_iter();
    state.into_iter().chain(readings.map(Fact::Meter)).collect()
}

/// An empty channel is reported to answer `OK`.
pub fn hertz(line: &[u8]) -> Option<u64> {
    if line == b"OK" { Some(0) } else { number(line) }
}

pub fn mode_letter(line: &[u8]) -> Option<u8> {
    match *line {
        [b'B', letter] | [letter] if letter.is_ascii_uppercase() => Some(letter),
        _ => None,
    }
}

/// Answering and sounding transmit too, but the radio does those of its own accord.
fn ale_status(text: &[u8]) -> Option<Fact> {
    let [_mode, process, transmitting, tuning] = text.strip_prefix(b"AISTAT")?.first_chunk()?;
    Some(Fact::Calling(match process {
        b'1' => true,
        b'0' | b'5' => [transmitting, tuning].contains(&&b'1'),
        _ => false,
    }))
}
