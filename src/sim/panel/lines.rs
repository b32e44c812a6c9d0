//! The panel's commands: how each is written, and what it means.

use std::ops::RangeInclusive;
use std::str::FromStr;

use super::{Act, AleKind, PanelError, SelcallKind};
use crate::sim::Model;

struct Form {
    name: &'static str,
    arguments: &'static str,
    meaning: &'static str,
    read: fn(&mut Words) -> Result<Act, PanelError>,
}

const fn form(
    name: &'static str,
    arguments: &'static str,
    meaning: &'static str,
    read: fn(&mut Words) -> Result<Act, PanelError>,
) -> Form {
    Form {
        name,
        arguments,
        meaning,
        read,
    }
}

#[rustfmt::skip]
const FORMS: &[Form] = &[
    form("mic", "on|off", "key or release the microphone", |it| it.switch().map(Act::Microphone)),
    form("channel", "NUMBER", "turn to a channel", |it| it.number(0..=9999, "a channel from 0 to 9999").map(Act::Channel)),
    form("frequency", "HERTZ", "turn the dial", |it| it.number(0..=u64::MAX, "a frequency in hertz").map(Act::Frequency)),
    form("scan", "on|off", "start or stop the scan", |it| it.switch().map(Act::Scan)),
    form("power", "on|off", "switch the radio on or off", |it| it.switch().map(Act::Power)),
    form("selcall", "FROM[:TO]", "hear a Selcall, to this station unless TO is given", |it| it.selcall(|_| Ok(SelcallKind::Plain))),
    form("emergency", "FROM[:TO]", "hear an emergency call", |it| it.selcall(|_| Ok(SelcallKind::Emergency))),
    form("beacon", "FROM[:TO]", "hear a beacon call", |it| it.selcall(|_| Ok(SelcallKind::Beacon))),
    form("secure", "FROM[:TO]", "hear a secure call", |it| it.selcall(|_| Ok(SelcallKind::Secure))),
    form("hangup", "FROM[:TO]", "hear the end of a secure call", |it| it.selcall(|_| Ok(SelcallKind::Hangup))),
    form("data", "FROM[:TO]", "hear a data call", |it| it.selcall(|_| Ok(SelcallKind::Data))),
    form("status", "FROM[:TO]", "hear a status request", |it| it.selcall(|_| Ok(SelcallKind::StatusRequest))),
    form("page", "FROM[:TO] TEXT", "hear a page", |it| it.selcall(page)),
    form("telcall", "FROM[:TO] NUMBER", "hear a Telcall", |it| it.selcall(telcall)),
    form("position", "FROM[:TO] LAT LON", "hear a position, in degrees north and east", |it| it.selcall(position)),
    form("ale-call", "FROM", "be called and linked by the ALE address with this index", |it| it.ale(|_| Ok(AleKind::Call))),
    form("ale-link", "FROM", "be linked without a call", |it| it.ale(|_| Ok(AleKind::Link))),
    form("ale-hangup", "FROM", "have that station end its link", |it| it.ale(|_| Ok(AleKind::Hangup))),
    form("ale-message", "FROM TEXT", "hear an ALE message", |it| it.ale(ale_message)),
    form("ale-phone", "FROM NUMBER", "hear an ALE phone call", |it| it.ale(ale_phone)),
    form("carrier", "PORT on|off", "have a station come up on a port, or drop", |it| Ok(Act::Carrier { port: it.port()?, is_on: it.switch()? })),
    form("dtmf", "PORT KEYS", "hear DTMF keys on a port", dtmf),
];

impl FromStr for Act {
    type Err = PanelError;

    fn from_str(line: &str) -> Result<Self, PanelError> {
        let mut words = Words(line.trim_ascii());
        let name = words.word();
        let form = FORMS.iter().find(|it| it.name == name);
        let act = (form.ok_or(PanelError::Unknown)?.read)(&mut words)?;
        (words.0.is_empty().then_some(act)).ok_or(PanelError::Expected("the end of the line"))
    }
}

/// A line for each command that the device has.
pub fn help(model: &Model) -> String {
    let forms = FORMS.iter().filter(|it| model.panel.contains(&it.name));
    let line = |it: &Form| format!("{:28}{}\n", [it.name, it.arguments].join(" "), it.meaning);
    forms.map(line).collect()
}

/// The unread part of a line.
struct Words<'a>(&'a str);

impl<'a> Words<'a> {
    fn word(&mut self) -> &'a str {
        let (word, rest) = self.0.split_once([' ', '\t']).unwrap_or((self.0, ""));
        self.0 = rest.trim_ascii_start();
        word
    }

    fn switch(&mut self) -> Result<bool, PanelError> {
        match self.word() {
            "on" => Ok(true),
            "off" => Ok(false),
            _ => Err(PanelError::Expected("`on` or `off`")),
        }
    }

    fn number<T: FromStr + PartialOrd>(
        &mut self,
        range: RangeInclusive<T>,
        what: &'static str,
    ) -> Result<T, PanelError> {
        let number = self.word().parse().ok().filter(|it| range.contains(it));
        number.ok_or(PanelError::Expected(what))
    }

    fn port(&mut self) -> Result<u8, PanelError> {
        self.number(0..=7, "a port from 0 to 7")
    }

    /// The rest of the line.
    fn text(
        &mut self,
        length: RangeInclusive<usize>,
        is_allowed: fn(&u8) -> bool,
        what: &'static str,
    ) -> Result<String, PanelError> {
        let text = std::mem::take(&mut self.0);
        let is_good = length.contains(&text.len()) && text.as_bytes().iter().all(is_allowed);
        is_good
            .then(|| text.into())
            .ok_or(PanelError::Expected(what))
    }

    fn selcall(
        &mut self,
        kind: fn(&mut Self) -> Result<SelcallKind, PanelError>,
    ) -> Result<Act, PanelError> {
        let id = |id: &str| match id.len() {
            4 | 6 if id.bytes().all(|it| it.is_ascii_digit()) => Ok(id.to_owned()),
            _ => Err(PanelError::Expected("a Selcall ID of four or six digits")),
        };
        let word = self.word();
        let (from, to) = match word.split_once(':') {
            Some((from, to)) => (id(from)?, Some(id(to)?)),
            None => (id(word)?, None),
        };
        let kind = kind(self)?;
        Ok(Act::Selcall { from, to, kind })
    }

    fn ale(
        &mut self,
        kind: fn(&mut Self) -> Result<AleKind, PanelError>,
    ) -> Result<Act, PanelError> {
        let from = self.number(0..=99, "the index of an ALE address, from 0 to 99")?;
        let kind = kind(self)?;
        Ok(Act::Ale { from, kind })
    }
}

fn page(words: &mut Words) -> Result<SelcallKind, PanelError> {
    let what = "at most 128 printable ASCII characters";
    (words.text(0..=128, |it| matches!(it, b' '..=b'~'), what)).map(SelcallKind::Page)
}

fn telcall(words: &mut Words) -> Result<SelcallKind, PanelError> {
    (words.text(1..=16, u8::is_ascii_digit, "1 to 16 digits")).map(SelcallKind::Telcall)
}

fn position(words: &mut Words) -> Result<SelcallKind, PanelError> {
    Ok(SelcallKind::Position {
        latitude: words.number(-90.0..=90.0, "a latitude from -90 to 90")?,
        longitude: words.number(-180.0..=180.0, "a longitude from -180 to 180")?,
    })
}

fn is_ale_character(byte: &u8) -> bool {
    matches!(byte, b' '..=b'_')
}

fn ale_message(words: &mut Words) -> Result<AleKind, PanelError> {
    let what = "1 to 90 characters from space to `_`, which leaves out lower case";
    (words.text(1..=90, is_ale_character, what)).map(AleKind::Message)
}

fn ale_phone(words: &mut Words) -> Result<AleKind, PanelError> {
    let what = "1 to 77 characters from space to `_`, which leaves out lower case";
    (words.text(1..=77, is_ale_character, what)).map(AleKind::Phone)
}

fn dtmf(words: &mut Words) -> Result<Act, PanelError> {
    let is_key = |it: &u8| b"0123456789ABCD*#".contains(it);
    Ok(Act::Dtmf {
        port: words.port()?,
        keys: words.text(
            1..=64,
            is_key,
            "1 to 64 of the keys 0 to 9, A to D, * and #",
        )?,
    })
}
