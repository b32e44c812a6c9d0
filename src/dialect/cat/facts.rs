//! What a reply or a report says of the radio.

use super::models::{CatModel, hertz};
use super::tables::Family;
use crate::dialect::meaning::decimal;
use crate::dialect::transceiver::{RECALLED, VFO_A, VFO_B};
use crate::dialect::{Fact, Key, Value};

pub fn of(family: &Family, model: &CatModel, message: &[u8]) -> Vec<Fact> {
    let Some(text) = message.strip_suffix(b";") else {
        return Vec::new();
    };
    let fields = model.fields_in(text);
    let mut facts = Vec::from_iter(fields.filter_map(|(key, value)| Some(Fact::Is(key, value?))));
    let is_transmitting = (family.transmits)(message);
    facts.extend(is_transmitting.map(Fact::Transmitting));
    match text {
        [b'K', b'S', speed @ ..] => facts.extend(decimal(speed).map(Fact::KeyerSpeed)),
        [b'S', b'C', state @ b'0'..=b'9', ..] if family.scans => {
            facts.push(Fact::Scanning(*state != b'0'));
        }
        // On the air it shows the VFO that transmits.
        [b'I', b'F', ..] if is_transmitting == Some(false) => {
            let vfo = decimal(&text[30..31]).filter(|_| model.read(Key::Receiver).is_some());
            facts.extend(vfo.map(|it| Fact::Is(Key::Receiver, Value::Number(it))));
            let key = [VFO_A, VFO_B].get(usize::from(vfo.unwrap_or(0)));
            facts.extend(tuned(model, key.copied(), &text[2..13]));
        }
        // A Yaesu's has the channel, the frequency, and 13 characters more.
        [b'I', b'F', _, _, _, rest @ ..] if model.read(Key::Memory).is_some() => {
            let is_on_vfo = facts.contains(&Fact::Is(Key::Memory, Value::On(false)));
            let digits = &rest[..rest.len().saturating_sub(13)];
            facts.extend(tuned(model, is_on_vfo.then_some(VFO_A), digits));
        }
        _ => {}
    }
    facts
}

/// The radio is on this frequency, with a `vfo` or in memory mode.
fn tuned(model: &CatModel, vfo: Option<Key>, digits: &[u8]) -> Vec<Fact> {
    let Some(hertz) = hertz(digits) else {
        return Vec::new();
    };
    let recalled = model
        .read(RECALLED)
        .map(|_| (RECALLED, if vfo.is_some() { 0 } else { hertz }));
    let values = vfo.map(|key| (key, hertz)).into_iter().chain(recalled);
    Vec::from_iter(values.map(|(key, hertz)| Fact::Is(key, Value::Hertz(hertz))))
}
