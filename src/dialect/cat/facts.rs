//! What a reply or a report says of the radio.

use super::models::{CatModel, hertz};
use super::tables::Family;
use crate::dialect::meaning::decimal;
use crate::dialect::transceiver::{VFO_A, VFO_B};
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
        // On the air it shows the VFO that transmits.
        [b'I', b'F', ..] if is_transmitting == Some(false) => {
            let vfo = decimal(&text[30..31]).filter(|_| model.read(Key::Receiver).is_some());
            facts.extend(vfo.map(|it| Fact::Is(Key::Receiver, Value::Number(it))));
            let key = [VFO_A, VFO_B].get(usize::from(vfo.unwrap_or(0)));
            facts.extend(key.and_then(|&key| frequency(key, &text[2..13])));
        }
        // A Yaesu's has the channel, the frequency, and 13 characters more.
        [b'I', b'F', _, _, _, rest @ ..]
            if facts.contains(&Fact::Is(Key::Memory, Value::On(false))) =>
        {
            facts.extend(frequency(VFO_A, &rest[..rest.len().saturating_sub(13)]));
        }
        _ => {}
    }
    facts
}

fn frequency(key: Key, digits: &[u8]) -> Option<Fact> {
    Some(Fact::Is(key, Value::Hertz(hertz(digits)?)))
}
