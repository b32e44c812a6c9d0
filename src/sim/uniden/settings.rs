//! The settings that are always there, some of them several times over.

use std::collections::BTreeMap;

use super::chain::BLOCKS;
use super::record::{Record, number};
use super::{UnidenAnswer, UnidenError};

const BAND_PLAN: &str = ",,,,,,,,,,,,,,,,,,,,,,,";

/// The command, the highest index if it takes one, and the layout of its [`Record`].
const TABLE: &[(&str, Option<u32>, &str)] = &[
    ("ABP", Some(BLOCKS), ",,,,,,,,,,,,,,,,,,,,,,,,,,,,,,,"),
    ("AGV", None, ",,0,0,0,0,0"),
    ("BBS", Some(9), "{freq},{freq}"),
    ("BLT", None, "10,BLUE,3"),
    ("BSP", None, "{freq},500,1M,0"),
    ("BSV", None, "1,14"),
    ("CBP", Some(9), "STD,,,,,,,,,,,,,,,,,,,,,,,,"),
    ("CLC", None, "0,0,,0,0,OFF,1111111,0,2,.,NONE,OFF,0"),
    ("CNT", None, "8"),
    ("COM", None, "115200,"),
    ("CSG", None, "0111111111"),
    (
        "CSP",
        Some(9),
        "{name},{freq},{freq},AUTO,AUTO,0,2,,2,0,0,,,.,.,,NONE,0,0,400",
    ),
    ("DBC", Some(31), "500,FM"),
    ("GDO", None, "1,0,0,0,DMS"),
    ("KBP", None, "0,0,0"),
    ("MCP", Some(BLOCKS), BAND_PLAN),
    ("OMS", None, ",,,"),
    ("PRI", None, "0,100,2"),
    ("QGL", Some(BLOCKS), "0000000000"),
    ("QSL", None, "0000000000,,,,,,,,,"),
    ("SCN", None, "1,,0,0,,0,,,,,,,,,,,,,,,"),
    (
        "SCO",
        None,
        ",AUTO,0,2,,0,0000000000000000,0,,,100,,0,0,400",
    ),
    ("SGP", Some(5), "{name},,,,,,,,"),
    ("SHK", None, ".,.,.,,,"),
    ("SSP", Some(15), "<index>,2,0,2,0,.,.,,NONE,0,0,400"),
    (
        "TON",
        Some(10),
        "<index>,{name},{freq},AUTO,0,2,0,0,0,,0,,,,OFF,0,0,,",
    ),
    (
        "TRN",
        Some(BLOCKS),
        "0,0,0,0,,,0,0,16,,,,,,,,,,,,-1,-1,-1,-1,0,OFF,0,SRCH,0",
    ),
    ("WXS", None, "2,0,0,,0,"),
];

#[derive(Default)]
pub struct UnidenSettings(BTreeMap<(&'static str, u32), Record>);

impl UnidenSettings {
    pub fn knows(name: &str) -> bool {
        TABLE.iter().any(|row| row.0 == name)
    }

    pub fn run(&mut self, name: &str, values: &[&[u8]]) -> UnidenAnswer {
        let &(name, highest, layout) =
            (TABLE.iter().find(|row| row.0 == name)).ok_or(UnidenError::Format)?;
        let (index, values) = match (highest, values) {
            (None, _) => (0, values),
            (Some(highest), [index, values @ ..]) => (number(index, 0..=highest)?, values),
            (Some(_), []) => return Err(UnidenError::Format),
        };
        let record = (self.0.entry((name, index))).or_insert_with(|| Record::new(layout));
        match values {
            [] => Ok(record.read(|_| index.to_string())),
            _ => record.set(values),
        }
    }
}
