//! What the radio's indications and replies show of its state.

use super::frame::{content, first_line};
use super::identity::Identity;
use super::indication::IndicationKind;
use super::meters::{self, number};
use super::selection::{RECEIVE, TRANSMIT, channel};
use super::table;
use crate::dialect::{Command, Fact, Key, Value};

pub fn in_indication(line: &[u8], identity: &Identity) -> Vec<Fact> {
    use IndicationKind::*;
    let text = content(line);
    Vec::from_iter(match IndicationKind::of(text) {
        Some(Channel) => channel(&text[2..]).map(|it| Fact::Is(Key::Channel, it)),
        Some(ScanStop) => Some(Fact::Scanning(false)),
        Some(Selcall) if identity.is_target_of(text) => Some(Fact::Called),
        Some(AleCall | AleMessage | AlePhone) => Some(Fact::Called),
        Some(AleLinkTable) => link_table(text),
        Some(AleStatus) => return ale_status(text).unwrap_or_default(),
        None | Some(AleEvent | Other) => None,
        Some(_) => Some(Fact::Traffic),
    })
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
        (b"IS", b"Y" | b"N") => Some(Fact::Scanning(line == b"Y")),
        (b"AILTBL", _) => link_table(line),
        (b"AISTAT", _) => return ale_status(line).unwrap_or_default(),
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

fn link_table(text: &[u8]) -> Option<Fact> {
    let links = text.strip_prefix(b"AILTBL")?;
    Some(Fact::Linked(!links.trim_ascii().is_empty()))
}

/// Answering and sounding transmit too, but the radio does those of its own accord.
fn ale_status(text: &[u8]) -> Option<Vec<Fact>> {
    let (state, rest) = text.strip_prefix(b"AISTAT")?.split_first_chunk()?;
    let [_mode, process, transmitting, tuning] = state;
    let is_calling = match process {
        b'1' => true,
        b'0' | b'5' => [transmitting, tuning].contains(&&b'1'),
        _ => false,
    };
    let facts = [
        rest.first_chunk().map(|links| Fact::Linked(links != b"00")),
        (*process == b'2').then_some(Fact::Called),
        Some(Fact::Calling(is_calling)),
    ];
    Some(facts.into_iter().flatten().collect())
}
