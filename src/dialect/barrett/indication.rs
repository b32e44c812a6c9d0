//! Recognising the lines that the radio sends of its own accord.

use super::frame::content;

/// The longest indication, with room to spare. The manual's is a page call of 148 bytes.
pub const MAX_LEN: usize = 512;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum IndicationKind {
    Channel,
    ScanStop,
    Mute,
    SelcallTone,
    Selcall,
    Gps,
    AleMessage,
    AlePhone,
    AleCall,
    AleLink,
    AleLinkTable,
    AleEvent,
    AleStatus,
    /// A line that is not in the manual.
    Other,
}

/// In the order of [`IndicationKind`].
pub const NAMES: [&str; 14] = [
    "channel",
    "scan_stop",
    "mute",
    "selcall_tone",
    "selcall",
    "gps",
    "ale_message",
    "ale_phone",
    "ale_call",
    "ale_link",
    "ale_link_table",
    "ale_event",
    "ale_status",
    "other",
];

/// How an indication begins, and a test of what follows.
type IndicationForm = (&'static [u8], fn(&[u8]) -> bool, IndicationKind);

const GENERAL: &[IndicationForm] = &[
    (
        b"CH",
        |rest| rest.len() == 4 && is_number(rest),
        IndicationKind::Channel,
    ),
    (b"SS", <[u8]>::is_empty, IndicationKind::ScanStop),
    (b"AUD", is_bit, IndicationKind::Mute),
    (b"SEL", is_bit, IndicationKind::SelcallTone),
    (
        b"S",
        |rest| call_type(rest).is_some(),
        IndicationKind::Selcall,
    ),
    (b"EF", <[u8]>::is_empty, IndicationKind::Gps),
    (b"EG", <[u8]>::is_empty, IndicationKind::Gps),
    (b"L", is_position, IndicationKind::Gps),
];

// Field widths are not checked: a framed indication that went unrecognised would pass for a reply.
const ALE: &[IndicationForm] = &[
    (b"AIAMDM", is_amd, IndicationKind::AleMessage),
    (b"AIAMDP", is_amd, IndicationKind::AlePhone),
    (b"AICALL", is_number, IndicationKind::AleCall),
    (b"AILINK", is_number, IndicationKind::AleLink),
    (
        b"AILTBL",
        |rest| rest.is_empty() || is_number(rest),
        IndicationKind::AleLinkTable,
    ),
    (b"AIMESS", is_number, IndicationKind::AleEvent),
    (b"AISTAT", is_number, IndicationKind::AleStatus),
];

impl IndicationKind {
    /// The kind of a line, with or without its ending, if it is an indication in the manual.
    pub fn of(line: &[u8]) -> Option<Self> {
        if line.len() > MAX_LEN {
            return None;
        }
        let text = content(line);
        // Comparing first letters spares most forms a call to `memcmp`.
        let mut forms = (GENERAL.iter().chain(ALE)).filter(|form| form.0.first() == text.first());
        let form = forms.find(|(lead, fits, _)| text.strip_prefix(*lead).is_some_and(fits));
        form.map(|&(.., kind)| kind)
    }

    pub fn name(self) -> &'static str {
        NAMES[self as usize]
    }

    pub fn named(name: &str) -> Self {
        let mut kinds = GENERAL.iter().chain(ALE).map(|&(.., kind)| kind);
        kinds
            .find(|kind| kind.name() == name)
            .unwrap_or(Self::Other)
    }

    pub fn is_ale(self) -> bool {
        ALE.iter().any(|&(.., kind)| kind == self)
    }
}

/// Whether more bytes could make an indication of `start`.
pub fn may_begin(start: &[u8]) -> bool {
    may_begin_one_of(GENERAL, start) || may_begin_ale(start)
}

pub fn may_begin_ale(start: &[u8]) -> bool {
    may_begin_one_of(ALE, start)
}

/// Whether `start` has reached the text of a page call, which comes from the air as it is.
pub fn is_in_page_text(start: &[u8]) -> bool {
    start.len() < MAX_LEN && start.strip_prefix(b"S").and_then(call_type) == Some(b'P')
}

fn may_begin_one_of(forms: &[IndicationForm], start: &[u8]) -> bool {
    let agrees = |(lead, ..): &IndicationForm| lead.iter().zip(start).all(|(a, b)| a == b);
    start.len() <= MAX_LEN && forms.iter().any(agrees)
}

fn is_bit(text: &[u8]) -> bool {
    matches!(text, b"0" | b"1")
}

fn is_number(text: &[u8]) -> bool {
    !text.is_empty() && leading_digits(text) == text.trim_ascii_end().len()
}

fn leading_digits(text: &[u8]) -> usize {
    text.iter().take_while(|b| b.is_ascii_digit()).count()
}

/// Two address indexes and a length, then the message.
fn is_amd(text: &[u8]) -> bool {
    leading_digits(text) >= 6
}

/// The letter after a Selcall's channel and its two addresses of four or six digits.
fn call_type(text: &[u8]) -> Option<u8> {
    let digits = leading_digits(text);
    let letter = *text.get(digits)?;
    (matches!(digits, 12 | 14 | 16) && letter.is_ascii_uppercase()).then_some(letter)
}

/// `dddmm.nnnS` and a longitude, which the manual shows both with and without a second `L`.
fn is_position(text: &[u8]) -> bool {
    let [b'.', fraction @ ..] = &text[leading_digits(text)..] else {
        return false;
    };
    let [b'N' | b'S', longitude @ ..] = &fraction[leading_digits(fraction)..] else {
        return false;
    };
    longitude.iter().any(|byte| matches!(byte, b'E' | b'W'))
}
