//! Reading the fields of indications.

mod ale;
mod position;
mod selcall;

use super::frame::{content, first_line};
use super::indication::IndicationKind;
use crate::dialect::meaning::{Interpreter, Meaning, NoPosition, Sighting, decimal};
use crate::dialect::normalise;
use crate::text::Printable;

pub const INTERPRETER: Interpreter = Interpreter { decode, locate };

fn decode(kind: &str, line: &[u8]) -> Option<Meaning> {
    let text = content(line);
    let kind = IndicationKind::of(line).filter(|found| found.name() == kind)?;
    Some(match kind {
        IndicationKind::Channel => Meaning::Channel {
            channel: decimal(text.strip_prefix(b"CH")?)?,
        },
        IndicationKind::ScanStop => Meaning::ScanStop,
        IndicationKind::Mute => Meaning::Mute {
            open: text.ends_with(b"1"),
        },
        IndicationKind::SelcallTone => Meaning::SelcallTone {
            present: text.ends_with(b"1"),
        },
        IndicationKind::Selcall => Meaning::Selcall(selcall::read(text)?.into()),
        IndicationKind::Gps if text == b"EF" => Meaning::NoPosition {
            reason: NoPosition::NoGps,
        },
        IndicationKind::Gps if text == b"EG" => Meaning::NoPosition {
            reason: NoPosition::NoFix,
        },
        IndicationKind::Gps => Meaning::Position(position::read(text)?),
        _ => ale::read(kind, text.get("AISTAT".len()..)?)?,
    })
}

fn locate(command: Option<&[u8]>, line: &[u8]) -> Option<Sighting> {
    let (text, station) = match command {
        Some(command) => station_asked(command).map(|it| (first_line(line), Some(it)))?,
        None => (content(line), None),
    };
    let (position, station, readings) = match position::read(text) {
        Some(position) => (position, station, Vec::new()),
        None if command.is_some() => return None,
        None => {
            let call = selcall::read(text)?;
            (call.position?, call.source, call.readings)
        }
    };
    Some(Sighting {
        station,
        candidates: readings.into_iter().map(|it| it.source).collect(),
        position,
        raw: Printable(text).to_string(),
    })
}

/// The station in `XZG1234R`. Other commands, `IG` among them, give the radio's own position.
fn station_asked(command: &[u8]) -> Option<String> {
    let command = normalise(command);
    let id = command.strip_prefix(b"XZG")?.strip_suffix(b"R")?;
    (matches!(id.len(), 4 | 6) && id.iter().all(u8::is_ascii_digit))
        .then(|| Printable(id).to_string())
}
