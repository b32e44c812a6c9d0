//! Every command in the manual, less the switches that `subscription` answers.

use std::collections::BTreeMap;
use std::sync::LazyLock;

use super::indication::IndicationKind;
use crate::dialect::Command;
use Argument::{Any, Digits, Nothing, Text};
use BarrettClass::{AleCall, Call, Cancel, Configure, Erase, Key, Operate, Read, Reset, Unkey};
use Shape::{Label, Labels, Like, Lines, Plain, Signal};

pub struct BarrettRow {
    pub name: &'static [u8],
    pub argument: Argument,
    pub class: BarrettClass,
    pub shape: Shape,
}

/// What may follow a name. With anything else the command is unknown.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Argument {
    Nothing,
    /// Any number of them, none included. The radio judges the range.
    Digits,
    Any,
    /// Words for people, which need not be ASCII.
    Text,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum BarrettClass {
    Read,
    Operate,
    Key,
    Unkey,
    /// Transmits for a while, and stops by itself.
    Call,
    /// The same, but may be answered before it transmits.
    AleCall,
    Cancel,
    Configure,
    Erase,
    Reset,
}

/// What the decoder must know of a reply to tell it from indications and noise.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Shape {
    /// One line that no indication resembles.
    #[default]
    Plain,
    /// A level in dBm, known to come without its XOFF.
    Signal,
    /// One line that may read like an indication of this kind.
    Like(IndicationKind),
    /// One line of the owner's choosing.
    Label,
    Lines,
    /// Many lines of the owner's choosing.
    Labels,
}

impl Shape {
    pub fn is_multi_line(self) -> bool {
        matches!(self, Lines | Labels)
    }

    /// Whether a line that reads like this kind of indication could be the reply.
    pub fn resembles(self, kind: IndicationKind) -> bool {
        match self {
            Label | Labels => !kind.is_ale(),
            _ => self == Like(kind),
        }
    }
}

/// The longest name in the table, with one character of its argument. That many fit a `u64`.
pub const LONGEST_NAME: usize = 8;

/// The row with the longest name that fits a canonical command, and its place in the table.
pub fn find(command: &[u8]) -> Option<(usize, &'static BarrettRow)> {
    static INDEX: LazyLock<BTreeMap<u64, usize>> =
        LazyLock::new(|| TABLE.iter().map(|row| key(row.name)).zip(0..).collect());

    (1..=command.len().min(LONGEST_NAME)).rev().find_map(|len| {
        let (name, rest) = command.split_at(len);
        let place = *INDEX.get(&key(name))?;
        let row = &TABLE[place];
        let fits = match row.argument {
            Nothing => rest.is_empty(),
            Digits => rest.iter().all(u8::is_ascii_digit),
            Any | Text => true,
        };
        fits.then_some((place, row))
    })
}

/// The row that was found for a command when it was described.
pub fn row_of(command: &Command) -> Option<&'static BarrettRow> {
    TABLE.get(command.row?)
}

/// Numbers compare far faster than slices do.
fn key(name: &[u8]) -> u64 {
    name.iter().fold(0, |key, &byte| key << 8 | u64::from(byte))
}

const fn row(
    name: &'static str,
    argument: Argument,
    class: BarrettClass,
    shape: Shape,
) -> BarrettRow {
    BarrettRow {
        name: name.as_bytes(),
        argument,
        class,
        shape,
    }
}

#[rustfmt::skip]
static TABLE: &[BarrettRow] = &[
    // Interrogate
    row("IAD",     Nothing, Read,      Plain),     // scan dwell time
    row("IAL",     Nothing, Read,      Signal),    // signal level
    row("IAR",     Nothing, Read,      Plain),     // signal-strength mute level
    row("IB",      Nothing, Read,      Plain),     // mode
    row("IC",      Nothing, Read,      Plain),     // channel
    row("IDC",     Digits,  Read,      Plain),     // one channel's frequencies
    row("IDF",     Nothing, Read,      Plain),     // every channel's frequencies
    row("IDFA",    Nothing, Read,      Plain),     // ALE channels
    row("IDFS",    Nothing, Read,      Plain),     // channels with Selcall formats
    row("IDL",     Nothing, Read,      Labels),    // every label
    row("IDR",     Nothing, Read,      Plain),     // series
    row("IDS",     Digits,  Read,      Plain),     // serial number, or a scan table
    row("IE",      Nothing, Read,      Plain),     // number of channels
    row("IF",      Nothing, Read,      Plain),     // clarifier
    row("IG",      Nothing, Read,      Like(IndicationKind::Gps)), // position
    row("IGA",     Nothing, Read,      Plain),     // AGC hang
    row("IH",      Nothing, Read,      Plain),     // power
    row("IHC",     Nothing, Read,      Plain),     // channel's power
    row("IL",      Nothing, Read,      Label),     // label
    row("ILM",     Nothing, Read,      Plain),     // line mute
    row("IM",      Nothing, Read,      Plain),     // mute
    row("INB",     Nothing, Read,      Plain),     // noise blanker
    row("INL",     Nothing, Read,      Plain),     // noise reduction level
    row("INR",     Nothing, Read,      Plain),     // noise reduction
    row("IOL",     Nothing, Read,      Plain),     // signal strength
    row("IOV",     Nothing, Read,      Plain),     // VSWR
    row("IP",      Nothing, Read,      Plain),     // PTT
    row("IPA",     Nothing, Read,      Plain),     // pre-amplifier
    row("IR",      Nothing, Read,      Plain),     // receive frequency
    row("IRT",     Nothing, Read,      Plain),     // model
    row("IS",      Nothing, Read,      Plain),     // scanning
    row("ISO",     Nothing, Read,      Lines),     // options
    row("IST",     Nothing, Read,      Plain),     // time and date
    row("IT",      Nothing, Read,      Plain),     // transmit frequency
    row("IU",      Nothing, Read,      Plain),     // temperature
    row("IV",      Nothing, Read,      Plain),     // software version
    row("IVC",     Nothing, Read,      Plain),     // core version
    row("IVD",     Nothing, Read,      Plain),     // DSP version
    row("IVF",     Nothing, Read,      Lines),     // series, copyright and date
    row("IVH",     Nothing, Read,      Lines),     // head versions
    row("IVM",     Nothing, Read,      Plain),     // audio mute level
    row("IVS",     Nothing, Read,      Plain),     // software version
    row("IY",      Nothing, Read,      Plain),     // supply voltage
    row("IZ",      Nothing, Read,      Plain),     // Selcall ID
    row("IZ2",     Nothing, Read,      Plain),     // OEM Selcall ID
    row("IZ6",     Nothing, Read,      Plain),     // six-digit Selcall ID
    row("IZ62",    Nothing, Read,      Plain),     // six-digit OEM Selcall ID
    row("IZP",     Nothing, Read,      Plain),     // Selcall preamble

    // Program a channel: for good, or until the next reset
    row("P",       Any,     Configure, Plain),     // any fields
    row("TA",      Any,     Operate,   Plain),     // antenna
    row("TB",      Any,     Operate,   Plain),     // mode
    row("TC",      Any,     Operate,   Plain),     // channel, then any fields
    row("TH",      Any,     Operate,   Plain),     // power
    row("TL",      Any,     Operate,   Plain),     // label
    row("TR",      Any,     Operate,   Plain),     // receive frequency
    row("TS",      Any,     Operate,   Plain),     // scan table
    row("TT",      Any,     Operate,   Plain),     // transmit frequency
    row("TZ",      Any,     Operate,   Plain),     // Selcall format

    // Edit
    row("EA",      Any,     Configure, Plain),     // signal-strength mute level
    row("EAD",     Any,     Configure, Plain),     // scan dwell time
    row("EBT",     Any,     Configure, Plain),     // transmit audio path
    row("ED",      Any,     Configure, Plain),     // scan dwell time
    row("EF",      Any,     Operate,   Plain),     // clarifier
    row("EG",      Any,     Configure, Plain),     // AGC hang
    row("EH",      Any,     Configure, Plain),     // power
    row("EK",      Any,     Configure, Plain),     // noise reduction on line
    row("EL",      Text,    Configure, Plain),     // a label
    row("ELI",     Any,     Configure, Plain),     // line-in level
    row("ELM",     Any,     Configure, Plain),     // line mute
    row("ELO",     Any,     Configure, Plain),     // line-out level
    row("EM",      Any,     Configure, Plain),     // noise reduction
    row("EN",      Any,     Configure, Plain),     // noise blanker
    row("EO",      Any,     Configure, Plain),     // hopping
    row("EP",      Any,     Configure, Plain),     // pre-amplifier
    row("ER",      Any,     Configure, Plain),     // scan resume time
    row("ERS",     Any,     Configure, Plain),     // scan rate
    row("ES",      Any,     Configure, Plain),     // a scan table
    row("EU",      Text,    Configure, Plain),     // new label
    row("EV",      Any,     Configure, Plain),     // audio mute level
    row("EW",      Any,     Configure, Plain),     // antenna type
    row("EX",      Any,     Configure, Plain),     // digital voice
    row("EZ",      Any,     Configure, Plain),     // Selcall ID
    row("EZC",     Nothing, Operate,   Plain),     // clear the Selcall flag
    row("EZP",     Any,     Configure, Plain),     // Selcall preamble
    row("EZT",     Any,     Configure, Plain),     // OEM Selcall ID

    // Execute
    row("XB",      Any,     Operate,   Plain),     // mode
    row("XC",      Digits,  Operate,   Plain),     // channel
    row("XCF",     Digits,  Operate,   Plain),     // channel, fast
    row("XCT",     Digits,  Operate,   Plain),     // channel, not stored
    row("XD",      Any,     Configure, Plain),     // time and date
    row("XEC",     Nothing, Erase,     Plain),     // erase channels
    row("XF",      Digits,  Configure, Plain),     // fan
    row("XM",      Any,     Operate,   Plain),     // mute
    row("XN",      Digits,  Operate,   Plain),     // scan
    row("XP",      Any,     Key,       Plain),     // PTT: firmware may take anything but 0 for on
    row("XP0",     Nothing, Unkey,     Plain),     // PTT off
    row("XR",      Nothing, Reset,     Plain),     // restart
    row("XST",     Digits,  Operate,   Plain),     // scan table
    row("XT",      Nothing, Call,      Plain),     // tune
    row("XTD",     Any,     Configure, Plain),     // time and date
    row("XTF",     Nothing, Configure, Plain),     // force the tune result to fail
    row("XTP",     Nothing, Configure, Plain),     // force the tune result to pass
    row("XZA",     Any,     Call,      Plain),     // ARINC
    row("XZB",     Any,     Call,      Plain),     // beacon
    row("XZD",     Any,     Call,      Plain),     // data
    row("XZG",     Any,     Call,      Like(IndicationKind::Gps)), // send or request a position
    row("XZH",     Any,     Call,      Plain),     // hang up
    row("XZM",     Text,    Call,      Plain),     // page
    row("XZN",     Any,     Call,      Plain),     // Selcall
    row("XZS",     Any,     Call,      Plain),     // status request
    row("XZT",     Any,     Call,      Plain),     // Telcall
    row("XZV",     Any,     Call,      Plain),     // secure call
    row("XZX",     Nothing, Cancel,    Plain),     // cancel a call

    // ALE execute
    row("AXABORT", Nothing, Cancel,    Plain),     // cancel a call
    row("AXALRM",  Digits,  Configure, Plain),     // alarm
    row("AXCALL",  Any,     AleCall,   Plain),     // call
    row("AXENAB",  Digits,  Configure, Plain),     // ALE on or off
    row("AXLINK",  Any,     AleCall,   Plain),     // link without an alarm
    row("AXNETC",  Any,     AleCall,   Plain),     // net call
    row("AXNMSG",  Text,    AleCall,   Plain),     // message
    row("AXPHNE",  Any,     AleCall,   Plain),     // phone call
    row("AXPMSG",  Any,     AleCall,   Plain),     // preset message
    row("AXRSPM",  Digits,  Configure, Plain),     // response mode
    row("AXSCNP",  Digits,  Operate,   Plain),     // pause scanning
    row("AXSNDM",  Digits,  Configure, Plain),     // sounding mode
    row("AXSNDP",  Digits,  Operate,   Plain),     // pause sounding
    row("AXTLNK",  Any,     AleCall,   Plain),     // end a link

    // ALE interrogate
    row("AIAFTBL", Nothing, Read,      Plain),     // aliases, long form
    row("AIATBL",  Nothing, Read,      Plain),     // aliases
    row("AICTBL",  Nothing, Read,      Plain),     // channels
    row("AIIFTBL", Nothing, Read,      Plain),     // addresses, long form
    row("AIITBL",  Nothing, Read,      Plain),     // addresses
    row("AILQA",   Digits,  Read,      Plain),     // link quality
    row("AILTBL",  Nothing, Read,      Like(IndicationKind::AleLinkTable)), // links
    row("AINTBL",  Nothing, Read,      Plain),     // networks
    row("AIPTBL",  Nothing, Read,      Plain),     // preset messages
    row("AIRSPM",  Nothing, Read,      Plain),     // response mode
    row("AISCNP",  Nothing, Read,      Plain),     // scanning paused
    row("AISNDM",  Nothing, Read,      Plain),     // sounding mode
    row("AISNDP",  Nothing, Read,      Plain),     // sounding paused
    row("AISTAT",  Nothing, Read,      Like(IndicationKind::AleStatus)), // status
    row("AISTBL",  Digits,  Read,      Plain),     // a scan list
];

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_row_is_found_by_its_name() {
        for (place, row) in TABLE.iter().enumerate() {
            let name = row.name.escape_ascii();
            assert!(row.name.len() < LONGEST_NAME, "{name}");
            assert_eq!(find(row.name).map(|found| found.0), Some(place), "{name}");
        }
    }

    #[test]
    fn a_name_whose_argument_does_not_fit_gives_way_to_a_shorter_one() {
        let name = |command: &str| find(command.as_bytes()).map(|(_, row)| row.name);
        assert_eq!(name("XP00"), Some(&b"XP"[..]));
        assert_eq!(name("EZC1"), Some(&b"EZ"[..]));
        assert_eq!(name("AIAFTBL1"), None);
        assert_eq!(name("XC1A"), None);
        assert_eq!(name(""), None);
    }
}
