//! Frequency, mode and PTT. A set has no reply that would show it to have taken, so each is read back.

use super::facts;
use super::models::{CatMeter, CatModel, identified};
use super::tables::Family;
use crate::dialect::control::{Capabilities, Dialogue, Halt, Mode, RigControl};
use crate::dialect::meaning::decimal;
use crate::dialect::transceiver::{VFO_A, VFO_B, calibrated, capabilities};
use crate::dialect::{Fact, Key, Value};

pub struct CatControl {
    pub family: &'static Family,
    pub models: &'static [CatModel],
}

const VFOS: [Key; 2] = [VFO_A, VFO_B];

impl CatControl {
    fn model(&self, radio: &mut Dialogue) -> Result<&'static CatModel, Halt> {
        Ok(identified(self.models, &radio.ask("ID")?))
    }

    /// `None` if this model has no such key.
    fn get(&self, radio: &mut Dialogue, key: Key) -> Result<Option<Value>, Halt> {
        let model = self.model(radio)?;
        let Some(read) = model.read(key) else {
            return Ok(None);
        };
        let mut facts = facts::of(self.family, model, &radio.ask(read)?).into_iter();
        let value = facts.find_map(|fact| match fact {
            Fact::Is(it, value) if it == key => Some(value),
            _ => None,
        });
        value.map(Some).ok_or(Halt::Unreadable)
    }

    fn send(&self, radio: &mut Dialogue, key: Key, value: &Value) -> Result<(), Halt> {
        let request = self.model(radio)?.set(key, value);
        radio.ask(request.ok_or(Halt::Unsupported)?).map(drop)
    }

    fn set(&self, radio: &mut Dialogue, key: Key, value: Value) -> Result<(), Halt> {
        self.send(radio, key, &value)?;
        let has_taken = self.get(radio, key)?.is_some_and(|it| it.is_near(&value));
        has_taken.then_some(()).ok_or(Halt::Refused)
    }

    /// 0 for VFO A, 1 for B, and 2 for a memory channel.
    fn receiver(&self, radio: &mut Dialogue) -> Result<u16, Halt> {
        if self.get(radio, Key::Memory)? == Some(Value::On(true)) {
            return Ok(2);
        }
        Ok(match self.get(radio, Key::Receiver)? {
            Some(Value::Number(vfo)) => vfo,
            _ => 0,
        })
    }

    fn transmitter(&self, radio: &mut Dialogue) -> Result<u16, Halt> {
        if let Some(Value::Number(vfo)) = self.get(radio, Key::Transmitter)? {
            return Ok(vfo);
        }
        let is_split = self.get(radio, Key::Split)? == Some(Value::On(true));
        let receiver = self.receiver(radio)?;
        Ok(if is_split {
            u16::from(receiver != 1)
        } else {
            receiver
        })
    }

    fn frequency_of(&self, radio: &mut Dialogue, vfo: u16) -> Result<u64, Halt> {
        let Some(&key) = VFOS.get(usize::from(vfo)) else {
            let place = self.model(radio)?.frequency_in_status();
            return number(radio, "IF", place);
        };
        match self.get(radio, key)? {
            Some(Value::Hertz(hertz)) => Ok(hertz),
            _ => Err(Halt::Unreadable),
        }
    }

    /// An Elecraft goes to the nearest band rather than refuse. It is then tuned back.
    fn retune(&self, radio: &mut Dialogue, vfo: u16, before: u64, hertz: u64) -> Result<(), Halt> {
        let key = VFOS[usize::from(vfo)];
        let mut last = before;
        // The dial may have turned just then. It does not lead to the same place twice.
        for _ in 0..2 {
            self.send(radio, key, &Value::Hertz(hertz))?;
            match self.frequency_of(radio, vfo)? {
                now if Value::Hertz(now).is_near(&Value::Hertz(hertz)) => return Ok(()),
                now if now == before => break,
                now if now == last => {
                    return (self.set(radio, key, Value::Hertz(before))).and(Err(Halt::Impossible));
                }
                now => last = now,
            }
        }
        Err(Halt::Refused)
    }
}

impl RigControl for CatControl {
    fn capabilities(&self) -> Capabilities {
        capabilities(999_999_999)
    }

    fn frequency(&self, radio: &mut Dialogue) -> Result<u64, Halt> {
        let vfo = self.receiver(radio)?;
        self.frequency_of(radio, vfo)
    }

    fn transmit_frequency(&self, radio: &mut Dialogue) -> Result<u64, Halt> {
        let vfo = self.transmitter(radio)?;
        self.frequency_of(radio, vfo)
    }

    /// The frequency that it listens on is set last, so that a second run finds all done once it is.
    fn tune(
        &self,
        radio: &mut Dialogue,
        receive: u64,
        transmit: Option<u64>,
    ) -> Result<Vec<Vec<u8>>, Halt> {
        let (model, mut vfo) = (self.model(radio)?, self.receiver(radio)?);
        let mut before = self.frequency_of(radio, vfo)?;
        if before == receive && transmit.is_none() {
            return Ok(Vec::new());
        }
        let mut way_back = Vec::new();
        if vfo > 1 {
            let (key, [out, back]) = match model.read(Key::Memory) {
                Some(_) => (Key::Memory, [false, true].map(Value::On)),
                None => (Key::Receiver, [0, 2].map(Value::Number)),
            };
            let mode = self.mode(radio)?;
            self.set(radio, key, out)?;
            // A new frequency must not bring the VFO's mode with it.
            if self.mode(radio)? != mode {
                self.set_mode(radio, mode)?;
            }
            way_back.extend(model.set(key, &back));
            vfo = self.receiver(radio)?.min(1);
            before = self.frequency_of(radio, vfo)?;
        }
        let split = transmit.filter(|&it| it != receive);
        if let Some(hertz) = split {
            self.set(radio, VFOS[usize::from(1 - vfo)], Value::Hertz(hertz))?;
        }
        if self.transmitter(radio)? != vfo ^ u16::from(split.is_some()) {
            let choice = |is_split: bool| match model.read(Key::Split) {
                Some(_) => (Key::Split, Value::On(is_split)),
                None => (Key::Transmitter, Value::Number(vfo ^ u16::from(is_split))),
            };
            let [(key, wanted), (_, old)] = [split.is_some(), split.is_none()].map(choice);
            self.set(radio, key, wanted)?;
            way_back.extend(model.set(VFOS[usize::from(vfo)], &Value::Hertz(before)));
            way_back.extend(model.set(key, &old));
        }
        if before != receive {
            self.retune(radio, vfo, before, receive)?;
        }
        Ok(way_back)
    }

    fn mode(&self, radio: &mut Dialogue) -> Result<Mode, Halt> {
        let mut answers = std::collections::BTreeMap::new();
        'modes: for (mode, sets) in self.model(radio)?.modes {
            for set in sets.split(' ') {
                let read = &set[..set.len() - 1];
                if !answers.contains_key(read) {
                    answers.insert(read, radio.ask(read)?);
                }
                if !answers[read].starts_with(set.as_bytes()) {
                    continue 'modes;
                }
            }
            return Ok(*mode);
        }
        Err(Halt::Unreadable)
    }

    fn set_mode(&self, radio: &mut Dialogue, mode: Mode) -> Result<(), Halt> {
        let found = self.model(radio)?.modes.iter().find(|it| it.0 == mode);
        (found.ok_or(Halt::Invalid)?.1.split(' ')).try_for_each(|set| {
            radio.ask(set)?;
            let has_taken = (radio.ask(&set[..set.len() - 1])?).starts_with(set.as_bytes());
            has_taken.then_some(()).ok_or(Halt::Refused)
        })
    }

    fn signal_dbm(&self, radio: &mut Dialogue) -> Result<i32, Halt> {
        let signal = &self.model(radio)?.signal;
        Ok(measure(radio, signal)?.round() as i32)
    }

    fn swr(&self, radio: &mut Dialogue) -> Result<f64, Halt> {
        let swr = self.model(radio)?.swr.as_ref();
        measure(radio, swr.ok_or(Halt::Unsupported)?)
    }

    fn is_keyed(&self, radio: &mut Dialogue) -> Result<bool, Halt> {
        (self.family.transmits)(&radio.ask(self.family.query)?).ok_or(Halt::Unreadable)
    }

    fn set_keyed(&self, radio: &mut Dialogue, is_keyed: bool) -> Result<(), Halt> {
        let Family { key, unkey, .. } = self.family;
        radio.ask(if is_keyed { key } else { unkey }).map(drop)
    }
}

fn measure(radio: &mut Dialogue, (read, place, scale): &CatMeter) -> Result<f64, Halt> {
    Ok(calibrated(
        scale,
        number(radio, read, place.clone())? as f64,
    ))
}

fn number(radio: &mut Dialogue, read: &str, place: std::ops::Range<usize>) -> Result<u64, Halt> {
    let reply = radio.ask(read)?;
    (reply.get(place).and_then(decimal)).ok_or(Halt::Unreadable)
}
