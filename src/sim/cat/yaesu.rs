//! The Yaesu FT-991. VFO B only ever transmits.

use super::radio::{CatMake, CatRadio, digit, number, one_of, within};
use crate::sim::transceiver::{BANDS, Emission, Transceiver, Vfo};

#[rustfmt::skip]
pub static FT_991: CatMake = CatMake {
    digits: 9,
    coverage: &[30_000..=56_000_000, 118_000_000..=164_000_000, 420_000_000..=470_000_000],
    stop_bits: 2,
    has_memory_mode: true,
    false_error: "?;",
    refuses_early_retune: false,
    constants: &[("ID", "0570"), ("BY", "00"), ("RS", "0"), ("UL", "0")],
    settings: &[
        ("AI", "0", 1), ("AG0", "100", 255), ("BC0", "0", 1), ("BI", "0", 1), ("BP00", "000", 1),
        ("BP01", "150", 320), ("CN00", "012", 49), ("CN01", "000", 103), ("CO00", "0000", 1),
        ("CO01", "1500", 3200), ("CS", "0", 1), ("CT0", "0", 4), ("FS", "0", 1), ("GT0", "4", 4),
        ("IS0", "+0000", 1200), ("KP", "40", 75), ("KR", "0", 1), ("KS", "020", 60), ("LK", "0", 1),
        ("MG", "050", 100), ("ML0", "000", 1), ("ML1", "050", 100), ("MS", "2", 5), ("NA0", "0", 1),
        ("NB0", "0", 1), ("NL0", "005", 10), ("NR0", "0", 1), ("OS0", "0", 2), ("PA0", "0", 2),
        ("PC", "100", 100), ("PL", "050", 100), ("PR0", "0", 1), ("PR1", "0", 1), ("RA0", "0", 1),
        ("RG0", "255", 255), ("RL0", "01", 15), ("RT", "0", 1), ("SC", "0", 2), ("SD", "0200", 3000),
        ("SH0", "14", 21), ("SQ0", "000", 100), ("TS", "0", 1), ("VD", "0500", 3000),
        ("VG", "050", 100), ("XT", "0", 1),
    ],
    read,
    set,
    usual_level: "1",
    reports: |radio, rig| {
        let mut messages = radio.answers(rig, "FA FB FT MD0 TX AC VX");
        messages.extend(radio.all_settings());
        messages
    },
    reports_commands: |_| true,
};

const MODES: &str = "123456789ABCDE";
const LAST_CHANNEL: u16 = 117;

fn read(radio: &CatRadio, rig: &Transceiver, name: &str, rest: &str) -> Option<String> {
    let status = |vfo: usize| {
        let Vfo { hertz, mode, .. } = rig.vfos[vfo];
        let [rit, xit, tone, shift] = ["RT", "XT", "CT0", "OS0"].map(|it| radio.value(it));
        let (channel, offset, mode) = (rig.channel, rig.offset, char::from(mode));
        let source = digit(vfo == Transceiver::MEMORY);
        format!("{channel:03}{hertz:09}{offset:+05}{rit}{xit}{mode}{source}{tone}00{shift}")
    };
    Some(match (name, rest) {
        ("IF", "") => status(rig.receiver),
        ("OI", "") => status(1),
        ("FT", "") => digit(rig.is_split()),
        ("MD", "0") => char::from(rig.vfos[rig.receiver].mode).into(),
        ("MC", "") => format!("{:03}", rig.channel),
        // `2` is for a transmission that `TX1` did not start.
        ("TX", "") if rig.is_keyed && radio.value("MX") == "0" => "1".into(),
        ("TX", "") if rig.quirks.lingers() => "1".into(),
        ("TX", "") => rig.on_air(2).to_string(),
        ("MX", "") => digit(rig.is_keyed && radio.value("MX") != "0"),
        ("AC", "") if rig.is_sending(Emission::Tune) => "002".into(),
        ("AC", "") => format!("00{}", radio.value("AC")),
        ("PB", "0") => digit(rig.is_sending(Emission::Message)),
        ("SM", "0") | ("RM", "0" | "1") => format!("{:03}", rig.signal(255)),
        ("RM", "6") => format!("{:03}", rig.on_air(30)),
        ("RM", "2" | "3" | "4" | "5" | "7") => format!("{:03}", rig.on_air(150)),
        ("RM", "8") => "190".into(),
        ("KM", "1" | "2" | "3" | "4" | "5") => radio.value(&format!("KM{rest}")).into(),
        ("EX", _) => radio.value(&menu_item(rest)?).into(),
        ("MR", _) => {
            let Vfo { hertz, mode, .. } = rig.memories.get(&channel(rest)?)?;
            format!("{hertz:09}+000000{}10000", char::from(*mode))
        }
        _ => return None,
    })
}

fn set(radio: &mut CatRadio, rig: &mut Transceiver, name: &str, rest: &str) -> Option<()> {
    match (name, rest) {
        ("TX" | "MX", "0" | "1") => key(radio, rig, name, rest == "1")?,
        ("KY", _) => one_of("123456789A", rest).map(|_| rig.start(Emission::Morse))?,
        ("PB", "00") => rig.stop(Emission::Message),
        ("PB", _) => within(rest, 2, 1..=5).map(|_| rig.start(Emission::Message))?,
        ("AC", "002") if !rig.is_sending(Emission::Tune) => {
            radio.keep(name, "1");
            rig.start(Emission::Tune);
        }
        ("AC", "000" | "001" | "002") => {
            radio.keep(name, &digit(rest != "000"));
            rig.stop(Emission::Tune);
        }
        ("FT", "2") => rig.transmitter = rig.receiver,
        ("FT", "3") => rig.transmitter = 1,
        ("MD", _) => rig.tuned().mode = one_of(MODES, rest.strip_prefix('0')?)?,
        ("AB", "") => rig.vfos[1] = rig.vfos[0],
        ("BA", "") => rig.vfos[0] = rig.vfos[1],
        ("SV", "") => rig.vfos.swap(0, 1),
        ("UP" | "DN", "") => radio.step(rig.tuned(), name == "UP", 10)?,
        ("BU" | "BD", "0") => rig.step_band(name == "BU"),
        ("BS", "11" | "12") => rig.vfos[0].hertz = 1_000_000,
        ("BS", "14") => rig.vfos[0].hertz = 118_000_000,
        ("BS", "15") => rig.vfos[0].hertz = 144_174_000,
        ("BS", "16") => rig.vfos[0].hertz = 432_174_000,
        ("BS", _) => rig.vfos[0].hertz = *BANDS.get(number(rest, 2)? as usize)?,
        ("RU", _) => rig.shift_offset(within(rest, 4, 0..=9999)?.into()),
        ("RD", _) => rig.shift_offset(-i32::from(within(rest, 4, 0..=9999)?)),
        ("MC", _) => {
            rig.recall(channel(rest).filter(|it| rig.memories.contains_key(it))?);
            rig.select(Transceiver::MEMORY);
        }
        ("VM", "") => rig.select(Transceiver::MEMORY - rig.receiver),
        ("AM", "") => rig.store(0),
        ("MA", "") => rig.vfos[0] = *rig.memories.get(&rig.channel)?,
        ("MW", _) if rest.len() == 25 => {
            let vfo = Vfo {
                hertz: radio.frequency(&rest[3..12])?,
                mode: one_of(MODES, &rest[19..20])?,
                ..rig.vfos[0]
            };
            rig.memories.insert(channel(&rest[..3])?, vfo);
        }
        ("KM", _)
            if (2..=51).contains(&rest.len()) && rest.starts_with(['1', '2', '3', '4', '5']) =>
        {
            radio.keep(&format!("KM{}", &rest[..1]), &rest[1..])?;
        }
        ("EX", _) if (4..=11).contains(&rest.len()) => {
            radio.keep(&menu_item(&rest[..3])?, &rest[3..])?
        }
        _ => return None,
    }
    Some(())
}

/// `TX` and `MX` each hold PTT, and neither releases the other's. The value kept for `MX` says
/// which do: `0` for `TX` alone, `1` for `MX` alone, and `2` for both.
fn key(radio: &mut CatRadio, rig: &mut Transceiver, name: &str, is_on: bool) -> Option<()> {
    let mut by_cat = rig.is_keyed && radio.value("MX") != "1";
    let mut by_mox = rig.is_keyed && radio.value("MX") != "0";
    *(if name == "TX" {
        &mut by_cat
    } else {
        &mut by_mox
    }) = is_on;
    rig.is_keyed = by_cat || by_mox;
    if !is_on {
        rig.stop(Emission::Morse);
    }
    let holders = u8::from(by_mox) + u8::from(by_mox && by_cat);
    radio.keep("MX", &holders.to_string())
}

fn channel(digits: &str) -> Option<u16> {
    within(digits, 3, 1..=LAST_CHANNEL)
}

fn menu_item(digits: &str) -> Option<String> {
    within(digits, 3, 1..=153).map(|_| format!("EX{digits}"))
}
