//! What differs between the models of a family.

use crate::dialect::Key::{self, Channel, DataMode, Memory, Receiver, Split, Transmitter, Xit};
use crate::dialect::Value;
use crate::dialect::control::Mode::{self, *};
use crate::dialect::meaning::decimal;
use crate::dialect::transceiver::{ITEM, RECALLED, VFO_A, VFO_B};

/// The last of a family's stands for all others.
pub struct CatModel {
    identity: &'static str,
    /// Of a frequency.
    digits: usize,
    /// The read of each key. Its answer, and the set, are that name and the value.
    fields: &'static [(Key, &'static str)],
    /// The sets that give each mode. Each is read back by leaving out its last character.
    pub modes: &'static [(Mode, &'static str)],
    /// In dBm.
    pub signal: CatMeter,
    pub swr: Option<CatMeter>,
}

/// The read, where its answer has the reading, and the scale.
pub type CatMeter = (&'static str, std::ops::Range<usize>, &'static [(f64, f64)]);

#[rustfmt::skip]
const TS_590: CatModel = CatModel {
    identity: "", digits: 11,
    fields: &[
        (VFO_A, "FA"), (VFO_B, "FB"), (Receiver, "FR"), (Transmitter, "FT"), (Channel, "MC"), (Xit, "XT"),
        (Key::Mode, "MD"), (DataMode, "DA"), (RECALLED, "IF"),
    ],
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
        fields: &[
            (VFO_A, "FA"), (VFO_B, "FB"), (Receiver, "FR"), (Transmitter, "FT"), (Channel, "MC"), (Xit, "XT"),
            (Key::Mode, "MD"), (RECALLED, "IF"),
        ],
        modes: &[
            (Lsb, "MD1"), (Usb, "MD2"), (Cw, "MD3"), (Fm, "MD4"), (Am, "MD5"), (Rtty, "MD6"),
            (CwReversed, "MD7"), (RttyReversed, "MD9"), (DataLsb, "MD1"), (DataUsb, "MD2"), (DataFm, "MD4"),
        ],
        swr: None,
        ..TS_590
    },
    CatModel {
        identity: "ID024;",
        fields: &[
            (VFO_A, "FA"), (VFO_B, "FB"), (Receiver, "FR"), (Transmitter, "FT"), (Xit, "XT"), (Key::Mode, "OM0"),
            (RECALLED, "IF"),
        ],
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
    identity: "", digits: 11,
    fields: &[
        (VFO_A, "FA"), (VFO_B, "FB"), (Transmitter, "FT"), (Xit, "XT"), (Key::Mode, "MD"), (DataMode, "DT"),
        (ITEM, "MN"),
    ],
    modes: &[
        (Lsb, "MD1"), (Usb, "MD2"), (Cw, "MD3"), (Fm, "MD4"), (Am, "MD5"), (CwReversed, "MD7"),
        (DataUsb, "MD6 DT0"), (DataLsb, "MD9 DT0"), (Rtty, "MD6 DT2"), (RttyReversed, "MD9 DT2"),
        (Rtty, "MD6 DT1"), (RttyReversed, "MD9 DT1"), (DataUsb, "MD6"), (DataLsb, "MD9"),
    ],
    signal: ("SM", 2..6, &[(0., -127.), (6., -73.), (15., -13.)]),
    swr: Some(("SW", 2..5, &[(0., 0.), (999., 99.9)])),
}];

/// Its `FT` does not name A and B, but main and sub, which `VS` swaps.
#[rustfmt::skip]
const FTDX10: CatModel = CatModel {
    identity: "", digits: 9,
    fields: &[
        (VFO_A, "FA"), (VFO_B, "FB"), (Receiver, "VS"), (Split, "ST"), (Memory, "IF"), (Channel, "MC"), (Xit, "XT"),
        (Key::Mode, "MD0"), (ITEM, "MC"), (RECALLED, "IF"),
    ],
    modes: &[
        (Lsb, "MD01"), (Usb, "MD02"), (Cw, "MD03"), (Fm, "MD04"), (Am, "MD05"), (Rtty, "MD06"),
        (CwReversed, "MD07"), (DataLsb, "MD08"), (RttyReversed, "MD09"), (DataFm, "MD0A"), (DataUsb, "MD0C"),
        (Fm, "MD0B"), (Am, "MD0D"), (Fm, "MD0E"), (DataFm, "MD0F"),
    ],
    signal: ("SM0", 3..6, &[(0., -127.), (130., -73.), (255., -13.)]),
    swr: Some(("RM6", 3..6, &[(12., 1.), (65., 1.5), (89., 2.), (242., 5.)])),
};

#[rustfmt::skip]
const FT_991: CatModel = CatModel {
    identity: "ID0570;",
    fields: &[
        (VFO_A, "FA"), (VFO_B, "FB"), (Split, "FT"), (Memory, "IF"), (Channel, "MC"), (Xit, "XT"),
        (Key::Mode, "MD0"), (ITEM, "MC"), (RECALLED, "IF"),
    ],
    ..FTDX10
};

#[rustfmt::skip]
pub const YAESU: &[CatModel] = &[FT_991, CatModel { identity: "ID0670;", ..FT_991 }, FTDX10];

/// The model that has given this answer to `ID;`.
pub fn identified(models: &'static [CatModel], identity: &[u8]) -> &'static CatModel {
    let fits = |model: &&CatModel| identity.starts_with(model.identity.as_bytes());
    (models.iter().find(fits)).expect("the last fits any")
}

/// A frequency as it stands in any message.
pub fn hertz(digits: &[u8]) -> Option<u64> {
    decimal(digits).filter(|_| digits.len() <= 11)
}

impl CatModel {
    pub fn read(&self, key: Key) -> Option<&'static str> {
        Some(self.fields.iter().find(|it| it.0 == key)?.1)
    }

    /// Where the answer to `IF;` has the frequency. A Yaesu's has the channel before it.
    pub fn frequency_in_status(&self) -> std::ops::Range<usize> {
        let start = if self.read(Memory).is_some() { 5 } else { 2 };
        start..start + self.digits
    }

    /// The keys that a set or an answer is about, each with its value if that makes sense.
    pub fn fields_in(&self, text: &[u8]) -> impl Iterator<Item = (Key, Option<Value>)> {
        self.fields.iter().filter_map(move |&(key, name)| {
            // On an Elecraft a `$` after the name means the other VFO.
            let data = (text.strip_prefix(name.as_bytes())).filter(|it| !it.starts_with(b"$"))?;
            let value = match (key, data) {
                (Key::Frequency(_), _) => hertz(data).map(Value::Hertz),
                // The fifth character from the end of a Yaesu's status.
                (Memory, [.., source, _, _, _, _]) => Some(Value::On(*source != b'0')),
                (Split, b"2") if name == "FT" => Some(Value::On(false)),
                (Split | Xit, [digit @ b'0'..=b'9']) => Some(Value::On(*digit != b'0')),
                (Key::Mode | DataMode, [_]) => Some(Value::code(data)),
                (Receiver | Transmitter | Channel | ITEM, _) => {
                    decimal(data.trim_ascii()).map(Value::Number)
                }
                _ => None,
            };
            Some((key, value))
        })
    }

    /// The request that gives a key this value, where it has another.
    pub fn set(&self, key: Key, value: &Value) -> Option<Vec<u8>> {
        let name = self.read(key)?;
        let data = match (key, value) {
            (RECALLED, _) => return None,
            (Memory, _) => return Some(b"VM".into()),
            (_, Value::Hertz(hertz)) => format!("{hertz:0width$}", width = self.digits),
            (Split, &Value::On(is_on)) if name == "FT" => (2 + u8::from(is_on)).to_string(),
            (_, &Value::On(is_on)) => u8::from(is_on).to_string(),
            (Channel | ITEM, Value::Number(number)) => format!("{number:03}"),
            (_, Value::Number(number)) => number.to_string(),
            (_, Value::Code(code)) => return Some([name.as_bytes(), code].concat()),
        };
        Some([name, &data].concat().into())
    }
}
