//! Frames, and the commands in them.

use std::ops::RangeInclusive;
use std::time::{Duration, Instant};

use super::settings::{IcomSettings, TRANSCEIVE, from_bcd, reversed, to_bcd};
use crate::sim::quirks::Fate;
use crate::sim::transceiver::{ControlPort, Emission, PortProtocol, SetOutcome, Transceiver, Vfo};
use crate::sim::{Quirk, Radio, SimOptions};

/// The address that it is made with.
const IC_7300: u8 = 0x94;
const EVERYONE: u8 = 0x00;
const PREAMBLE: u8 = 0xfe;
const OK: u8 = 0xfb;
const NO_GOOD: u8 = 0xfa;
/// It is sent over a frame that has collided.
const JAM: u8 = 0xfc;
const COVERAGE: RangeInclusive<u64> = 30_000..=74_800_000;
/// A sweep of the scope is a heading and ten frames of levels.
const SWEEP_FRAMES: u64 = 11;
const SWEEP_GAP: Duration = Duration::from_millis(50);

pub struct IcomRadio {
    address: u8,
    echoes: bool,
    settings: IcomSettings,
    has_tuner_in_line: bool,
    /// The VFO that memory mode goes back to.
    vfo: usize,
    /// Who is sent the scope's data, when next, and how many frames have gone.
    scope: Option<(u8, Instant, u64)>,
}

impl IcomRadio {
    pub fn boxed(options: &SimOptions, now: Instant) -> Box<dyn Radio> {
        let mut settings = IcomSettings::default();
        settings.set(&[TRANSCEIVE, &[options.indications.into()]].concat());
        let radio = Self {
            address: options.address.unwrap_or(IC_7300),
            echoes: options.echo,
            settings,
            has_tuner_in_line: false,
            vfo: 0,
            scope: None,
        };
        ControlPort::boxed(radio, options, now)
    }

    fn frame(&self, to: u8, body: &[&[u8]]) -> Vec<u8> {
        let head = [PREAMBLE, PREAMBLE, to, self.address];
        [&head[..], &body.concat(), &[Self::END]].concat()
    }

    /// The selected VFO for 0, and the other for 1.
    fn either(&self, rig: &Transceiver, which: u8) -> usize {
        [rig.receiver, 1 - self.vfo][usize::from(which)]
    }

    /// The value that a read draws.
    fn read(&self, rig: &Transceiver, body: &[u8]) -> Option<Vec<u8>> {
        let tuned = rig.vfos[rig.receiver];
        let meter = |reading: u32| to_bcd(reading.into(), 2);
        Some(match *body {
            [0x02] => [hertz(*COVERAGE.start()), vec![0x2d], hertz(*COVERAGE.end())].concat(),
            [0x03] => hertz(tuned.hertz),
            [0x04] => vec![tuned.mode, tuned.filter],
            [0x0f] => vec![rig.is_split().into()],
            // The squelch, overflow, the signal, power, SWR, ALC, compression, volts and amperes.
            [0x15, 0x01 | 0x05] => vec![1],
            [0x15, 0x07] => vec![0],
            [0x15, 0x02] => meter(rig.signal(241)),
            [0x15, 0x11] => meter(rig.on_air(213)),
            [0x15, 0x12] => meter(rig.on_air(24)),
            [0x15, 0x13 | 0x14 | 0x16] => meter(rig.on_air(60)),
            [0x15, 0x15] => meter(157),
            [0x16, 0x46] => vec![rig.has_vox.into()],
            [0x19, 0x00] => vec![IC_7300],
            [0x1a, 0x00, high, low] => match rig.memories.get(&channel(&[high, low])?) {
                Some(&vfo) => describe_memory(vfo),
                None => vec![0xff],
            },
            [0x1a, 0x06] => vec![tuned.data, tuned.data * tuned.filter],
            [0x1c, 0x00] => vec![rig.is_transmitting().into()],
            [0x1c, 0x01] if rig.is_sending(Emission::Tune) => vec![2],
            [0x1c, 0x01] => vec![self.has_tuner_in_line.into()],
            [0x1c, 0x03] => hertz(rig.vfos[rig.transmitter].hertz),
            [0x21, 0x00] => {
                let size = hertz(rig.offset.unsigned_abs().into());
                vec![size[0], size[1], (rig.offset < 0).into()]
            }
            [0x25, which @ (0 | 1)] => hertz(rig.vfos[self.either(rig, which)].hertz),
            [0x26, which @ (0 | 1)] => {
                let vfo = rig.vfos[self.either(rig, which)];
                vec![vfo.mode, vfo.data, vfo.filter]
            }
            [0x27, 0x11] => vec![self.scope.is_some().into()],
            _ => self.settings.get(body)?.into(),
        })
    }

    fn set(&mut self, rig: &mut Transceiver, from: u8, body: &[u8]) -> Option<()> {
        match *body {
            [0x00 | 0x05, ref digits @ ..] => rig.tuned().hertz = frequency(digits)?,
            [0x25, which @ (0 | 1), ref digits @ ..] => {
                rig.vfos[self.either(rig, which)].hertz = frequency(digits)?;
            }
            [0x01 | 0x06, mode] => set_mode(rig.tuned(), &[mode])?,
            [0x01 | 0x06, mode, filter] => set_mode(rig.tuned(), &[mode, 0, filter])?,
            [0x26, which @ (0 | 1), ref codes @ ..] => {
                let vfo = self.either(rig, which);
                set_mode(&mut rig.vfos[vfo], codes)?;
            }
            [0x1a, 0x06, data, filter] => {
                let vfo = rig.tuned();
                let filter = if filter == 0 { vfo.filter } else { filter };
                set_mode(vfo, &[vfo.mode, data, filter])?;
            }
            [0x07] => rig.select(self.vfo),
            [0x07, vfo @ (0 | 1)] => {
                let is_split = rig.is_split();
                self.vfo = vfo.into();
                (rig.receiver, rig.transmitter) = (self.vfo, self.vfo ^ usize::from(is_split));
            }
            [0x07, 0xa0] => rig.vfos[1 - self.vfo] = rig.vfos[self.vfo],
            [0x07, 0xb0] => rig.vfos.swap(0, 1),
            [0x0f, split @ (0 | 1)] => rig.transmitter = self.either(rig, split),
            [0x08] => rig.select(Transceiver::MEMORY),
            [0x08, ref digits @ ..] => _ = rig.recall(channel(digits)?),
            [0x09] => rig.store(rig.receiver),
            [0x0a] => rig.vfos[self.vfo] = *rig.memories.get(&rig.channel)?,
            [0x0b] => _ = rig.memories.remove(&rig.channel),
            [0x1a, 0x00, high, low, 0xff] => _ = rig.memories.remove(&channel(&[high, low])?),
            [0x1a, 0x00, high, low, _, ref fields @ ..] if fields.len() >= 8 => {
                let mut vfo = Self::USB;
                vfo.hertz = frequency(&fields[..5])?;
                set_mode(&mut vfo, &[fields[5], fields[7] >> 4, fields[6]])?;
                rig.memories.insert(channel(&[high, low])?, vfo);
            }
            // Scanning, and the speech synthesiser.
            [0x0e, _] | [0x13, 0..=2] => {}
            [0x16, 0x46, on @ (0 | 1)] => rig.has_vox = on == 1,
            [0x17, 0xff] => rig.stop(Emission::Morse),
            [0x17, ref text @ ..] if (1..=30).contains(&text.len()) => rig.start(Emission::Morse),
            [0x18, on @ (0 | 1)] => {
                rig.switch(on == 1);
                self.scope.take_if(|_| on == 0);
            }
            [0x1c, 0x00, on @ (0 | 1)] => rig.is_keyed = on == 1,
            [0x1c, 0x01, state @ 0..=2] => {
                self.has_tuner_in_line = state > 0;
                match state {
                    2 => rig.start(Emission::Tune),
                    _ => rig.stop(Emission::Tune),
                }
            }
            [0x21, 0x00, low, high, sign @ (0 | 1)] => {
                rig.offset = from_bcd(&[high, low])? as i32 * (1 - 2 * i32::from(sign));
            }
            [0x27, 0x11, on @ (0 | 1)] => {
                self.scope = (on == 1).then_some((from, rig.now + SWEEP_GAP, 0));
            }
            [0x28, 0x00, 0] => rig.stop(Emission::Message),
            [0x28, 0x00, 1..=8] => rig.start(Emission::Message),
            _ => self.settings.set(body)?,
        }
        Some(())
    }
}

impl PortProtocol for IcomRadio {
    const END: u8 = 0xfd;
    const USB: Vfo = Vfo {
        hertz: 0,
        mode: 1,
        data: 0,
        filter: 1,
    };

    fn execute(&mut self, rig: &mut Transceiver, request: &[u8], output: &mut Vec<u8>) {
        let start = request.windows(2).rposition(|it| it == [PREAMBLE; 2]);
        let Some(&[to, from, ref body @ ..]) = start.map(|start| &request[start + 2..]) else {
            return;
        };
        let is_heard = !body.contains(&JAM) && (rig.is_on || body == [0x18, 0x01]);
        if !is_heard || ![self.address, EVERYONE].contains(&to) {
            return;
        }
        if rig.quirks.jams() {
            return output.extend([JAM; 3]);
        }
        let outcome = match (rig.quirks.admit(rig.now), self.read(rig, body)) {
            (Fate::Ignored, _) => return,
            (Fate::Refused, _) => SetOutcome::Refused,
            (Fate::Run, Some(value)) => return output.extend(self.frame(from, &[body, &value])),
            (Fate::Run, None) => rig.apply(|rig| self.set(rig, from, body)),
        };
        // These two are how one radio tells another of a change, and are never answered.
        if !matches!(body, [0x00 | 0x01, ..]) {
            let is_ok = outcome == SetOutcome::Done && !rig.quirks.strikes(Quirk::ErrorButRan);
            output.extend(self.frame(from, &[&[if is_ok { OK } else { NO_GOOD }]]));
        }
    }

    fn reports(&self, rig: &Transceiver) -> Vec<Vec<u8>> {
        let is_on = self.settings.get(TRANSCEIVE) == Some(&[1]);
        let tuned = hertz(rig.vfos[rig.receiver].hertz);
        Vec::from_iter(is_on.then(|| self.frame(EVERYONE, &[&[0x00], &tuned])))
    }

    #[cfg(test)]
    fn is_subscribed(&self) -> bool {
        self.scope.is_some()
    }

    fn restart(&mut self) {
        self.scope = None;
    }

    fn covers(&self, hertz: u64) -> bool {
        COVERAGE.contains(&hertz)
    }

    fn vfo_after_memory(&self) -> Option<usize> {
        Some(self.vfo)
    }

    fn echoes(&self) -> bool {
        self.echoes
    }

    fn stream_deadline(&self) -> Option<Instant> {
        self.scope.map(|it| it.1)
    }

    fn stream(&mut self, rig: &Transceiver, output: &mut Vec<u8>) {
        let Some((to, _, count)) = self.scope else {
            return;
        };
        self.scope = Some((to, rig.now + SWEEP_GAP, count + 1));
        let part = count % SWEEP_FRAMES + 1;
        let data = match part {
            // Centred on the dial, with its span, and in range.
            1 => {
                let span = self.settings.get(b"\x27\x15\x00").unwrap_or_default();
                [&[0], &hertz(rig.vfos[rig.receiver].hertz)[..], span, &[0]].concat()
            }
            6 => vec![rig.signal(160) as u8; 50],
            SWEEP_FRAMES => vec![8; 25],
            _ => vec![8; 50],
        };
        if self.settings.get(b"\x27\x10") == Some(&[1]) {
            let place = to_bcd(part * 100 + SWEEP_FRAMES, 2);
            output.extend(self.frame(to, &[b"\x27\x00\x00", &place, &data]));
        }
    }
}

fn hertz(hertz: u64) -> Vec<u8> {
    reversed(&to_bcd(hertz, 5))
}

fn frequency(digits: &[u8]) -> Option<u64> {
    from_bcd(&reversed(digits)).filter(|it| digits.len() == 5 && COVERAGE.contains(it))
}

/// 100 and 101 are the scan's edges.
fn channel(digits: &[u8]) -> Option<u16> {
    let number = from_bcd(digits).filter(|it| digits.len() <= 2 && (1..=101).contains(it));
    number.map(|it| it as u16)
}

/// The mode, and perhaps the data mode and the filter. Morse and RTTY have no data mode.
fn set_mode(vfo: &mut Vfo, codes: &[u8]) -> Option<()> {
    let (data, filter) = (*codes.get(1).unwrap_or(&0), *codes.get(2).unwrap_or(&1));
    match (*codes.first()?, data, filter, codes.len()) {
        (mode @ (0..=2 | 5), 0 | 1, 1..=3, ..=3) | (mode @ (3 | 4 | 7 | 8), 0, 1..=3, ..=3) => {
            (vfo.mode, vfo.data, vfo.filter) = (mode, data, filter);
            Some(())
        }
        _ => None,
    }
}

/// No split, the same for receiving and transmitting, with tones of 88.5 Hz and a blank name.
fn describe_memory(vfo: Vfo) -> Vec<u8> {
    let codes = [vfo.mode, vfo.filter, vfo.data << 4];
    let half = [&hertz(vfo.hertz)[..], &codes, b"\x00\x08\x85\x00\x08\x85"].concat();
    [&[0], &half[..], &half, &[b' '; 10]].concat()
}
