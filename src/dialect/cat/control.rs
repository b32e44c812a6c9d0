//! Frequency, mode and PTT on each model.

use super::tables::Family;
use crate::dialect::control::Mode::{self, *};
use crate::dialect::control::{Capabilities, Dialogue, Halt, RigControl};
use crate::dialect::transceiver::{calibrated, capabilities};

/// What differs between models. The last of a family's stands for all others.
pub struct CatModel {
    identity: &'static str,
    digits: usize,
    /// The read that says which VFO receives. Without one it is always A.
    receiver: Option<&'static str>,
    /// The sets that have VFO A, or B, transmit; or [`SPLIT`].
    transmitter: [&'static str; 2],
    /// The sets that give each mode. Each is read back by leaving out its last character.
    modes: &'static [(Mode, &'static str)],
    /// In dBm.
    signal: CatMeter,
    swr: Option<CatMeter>,
}

/// Have the VFO that receives, or the other, transmit. These radios' `FT` does not name A and B
/// either, but main and sub, which `VS` swaps.
const SPLIT: [&str; 2] = ["ST0", "ST1"];

/// The read, where its answer has the reading, and the scale.
type CatMeter = (&'static str, std::ops::Range<usize>, &'static [(f64, f64)]);

#[rustfmt::skip]
const TS_590: CatModel = CatModel {
    identity: "", digits: 11, receiver: Some("FR"), transmitter: ["FT0", "FT1"],
    modes: &[
        (Lsb, "MD1 DA0"), (Usb, "MD2 DA0"), (Cw, "MD3"), (Fm, "MD4 DA0"), (Am, "MD5"), (Rtty, "MD6"),
        (CwReversed, "MD7"), (RttyReversed, "MD9"), (DataLsb, "MD1 DA1"), (DataUsb, "MD2 DA1"), (DataFm, "MD4 DA1"),
    ],
    signal: ("SM0", 3..7, &[(0., -127.), (15., -73.), (30., -13.)]),
    swr: Some(("RM", 3..7, &[(0., 1.), (12., 2.), (18., 3.), (30., 10.)])),
};

#[rustfmt::skip]
pub const KENWOOD: &[CatModel] = &[
    CatModel {
        identity: "ID019;",
        modes: &[
            (Lsb, "MD1"), (Usb, "MD2"), (Cw, "MD3"), (Fm, "MD4"), (Am, "MD5"), (Rtty, "MD6"),
            (CwReversed, "MD7"), (RttyReversed, "MD9"), (DataLsb, "MD1"), (DataUsb, "MD2"), (DataFm, "MD4"),
        ],
        swr: None,
        ..TS_590
    },
    CatModel {
        identity: "ID024;",
        modes: &[
            (Lsb, "OM01"), (Usb, "OM02"), (Cw, "OM03"), (Fm, "OM04"), (Am, "OM05"), (Rtty, "OM06"),
            (CwReversed, "OM07"), (RttyReversed, "OM09"), (DataLsb, "OM0C"), (DataUsb, "OM0D"), (DataFm, "OM0E"),
        ],
        signal: ("SM", 2..6, &[(0., -127.), (35., -73.), (70., -13.)]),
        swr: None,
        ..TS_590
    },
    TS_590,
];

#[rustfmt::skip]
pub const ELECRAFT: &[CatModel] = &[CatModel {
    identity: "", digits: 11, receiver: None, transmitter: ["FT0", "FT1"],
    modes: &[
        (Lsb, "MD1"), (Usb, "MD2"), (Cw, "MD3"), (Fm, "MD4"), (Am, "MD5"), (CwReversed, "MD7"),
        (DataUsb, "MD6 DT0"), (DataLsb, "MD9 DT0"), (Rtty, "MD6 DT2"), (RttyReversed, "MD9 DT2"),
        (Rtty, "MD6 DT1"), (RttyReversed, "MD9 DT1"), (DataUsb, "MD6"), (DataLsb, "MD9"),
    ],
    signal: ("SM", 2..6, &[(0., -127.), (6., -73.), (15., -13.)]),
    swr: Some(("SW", 2..5, &[(0., 0.), (999., 99.9)])),
}];

#[rustfmt::skip]
const FTDX10: CatModel = CatModel {
    identity: "", digits: 9, receiver: Some("VS"), transmitter: SPLIT,
    modes: &[
        (Lsb, "MD01"), (Usb, "MD02"), (Cw, "MD03"), (Fm, "MD04"), (Am, "MD05"), (Rtty, "MD06"),
        (CwReversed, "MD07"), (DataLsb, "MD08"), (RttyReversed, "MD09"), (DataFm, "MD0A"), (DataUsb, "MD0C"),
        (Fm, "MD0B"), (Am, "MD0D"), (Fm, "MD0E"), (DataFm, "MD0F"),
    ],
    signal: ("SM0", 3..6, &[(0., -127.), (130., -73.), (255., -13.)]),
    swr: Some(("RM6", 3..6, &[(12., 1.), (65., 1.5), (89., 2.), (242., 5.)])),
};

#[rustfmt::skip]
pub const YAESU: &[CatModel] = &[
    CatModel { identity: "ID0570;", receiver: None, transmitter: ["FT2", "FT3"], ..FTDX10 },
    CatModel { identity: "ID0670;", receiver: None, transmitter: ["FT2", "FT3"], ..FTDX10 },
    FTDX10,
];

pub struct CatControl {
    pub family: &'static Family,
    pub models: &'static [CatModel],
}

const VFOS: [&str; 2] = ["FA", "FB"];

impl CatControl {
    fn model(&self, radio: &mut Dialogue) -> Result<&'static CatModel, Halt> {
        let identity = radio.ask("ID")?;
        let fits = |model: &&CatModel| identity.starts_with(model.identity.as_bytes());
        self.models.iter().find(fits).ok_or(Halt::Unsupported)
    }

    /// 0 for VFO A, 1 for B, and 2 for a Kenwood's memory channel.
    fn receiver(&self, radio: &mut Dialogue) -> Result<usize, Halt> {
        match self.model(radio)?.receiver {
            Some(read) => Ok(number(radio, read, 2..3)? as usize),
            None => Ok(0),
        }
    }

    fn transmitter(&self, radio: &mut Dialogue) -> Result<usize, Halt> {
        Ok(match self.model(radio)?.transmitter {
            SPLIT => self.receiver(radio)? ^ usize::from(number(radio, "ST", 2..3)? > 0),
            _ => number(radio, "FT", 2..3)? as usize,
        })
    }

    fn frequency_of(&self, radio: &mut Dialogue, vfo: usize) -> Result<u64, Halt> {
        let digits = self.model(radio)?.digits;
        number(radio, VFOS.get(vfo).unwrap_or(&"IF"), 2..2 + digits)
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

    fn tune(
        &self,
        radio: &mut Dialogue,
        receive: u64,
        transmit: Option<u64>,
    ) -> Result<Vec<Vec<u8>>, Halt> {
        let (model, mut vfo) = (self.model(radio)?, self.receiver(radio)?);
        let before = self.frequency_of(radio, vfo)?;
        if before == receive && transmit.is_none() {
            return Ok(Vec::new());
        }
        let set =
            |vfo: usize, hertz: u64| format!("{}{hertz:0width$}", VFOS[vfo], width = model.digits);
        let mut way_back = Vec::new();
        if vfo > 1 {
            radio.ask("FR0")?;
            way_back.push("FR2".into());
            vfo = 0;
        }
        if before != receive || !way_back.is_empty() {
            radio.ask(set(vfo, receive))?;
            // An Elecraft goes to the nearest band rather than refuse, and drops the last digit.
            if self.frequency_of(radio, vfo)?.abs_diff(receive) >= 10 {
                radio.ask(set(vfo, before))?;
                return Err(Halt::Refused);
            }
        }
        let split = transmit.filter(|&it| it != receive);
        if let Some(hertz) = split {
            radio.ask(set(1 - vfo, hertz))?;
        }
        let wanted = vfo ^ usize::from(split.is_some());
        if self.transmitter(radio)? != wanted {
            let which = wanted ^ if model.transmitter == SPLIT { vfo } else { 0 };
            radio.ask(model.transmitter[which])?;
            way_back.extend([set(vfo, before).into(), model.transmitter[1 - which].into()]);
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
        (found.ok_or(Halt::Invalid)?.1.split(' ')).try_for_each(|set| radio.ask(set).map(drop))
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
    let digits = reply.get(place).and_then(|it| str::from_utf8(it).ok());
    digits
        .and_then(|it| it.parse().ok())
        .ok_or(Halt::Unreadable)
}
