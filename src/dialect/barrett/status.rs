//! What the radio's indications and replies show of its state.

use super::frame::{content, first_line};
use super::indication::IndicationKind;
use super::{selection, table};
use crate::dialect::{Command, Status};

pub fn in_indication(line: &[u8]) -> Option<Status> {
    let text = content(line);
    match IndicationKind::of(text)? {
        IndicationKind::Channel => {
            selection::channel(text.strip_prefix(b"CH")?).map(Status::Selected)
        }
        IndicationKind::AleStatus => ale_status(text),
        IndicationKind::ScanStop | IndicationKind::AleEvent | IndicationKind::Other => None,
        _ => Some(Status::Traffic),
    }
}

pub fn in_reply(command: &Command, reply: &[u8]) -> Option<Status> {
    match table::row_of(command)?.name {
        b"IC" => selection::channel(first_line(reply)).map(Status::Selected),
        b"AISTAT" => ale_status(first_line(reply)),
        _ => None,
    }
}

/// Answering and sounding transmit too, but the radio does those of its own accord.
fn ale_status(text: &[u8]) -> Option<Status> {
    let [_mode, process, transmitting, tuning] = text.strip_prefix(b"AISTAT")?.first_chunk()?;
    Some(Status::Calling(match process {
        b'1' => true,
        b'0' | b'5' => [transmitting, tuning].contains(&&b'1'),
        _ => false,
    }))
}
