//! The Kenwood TS-590S.

use super::radio::{CatMake, CatRadio, digit, number, one_of, within};
use crate::sim::transceiver::{BANDS, Emission, Transceiver, Vfo};

#[rustfmt::skip]
pub static TS_590S: CatMake = CatMake {
    digits: 11,
    coverage: &[30_000..=59_999_999],
    stop_bits: 1,
    has_memory_mode: true,
    false_error: "E;",
    refuses_early_retune: true,
    constants: &[("ID", "021"), ("FV", "2.04"), ("BY", "00"), ("KY", "0"), ("TY", "K 00")],
    settings: &[
        ("AI", "0", 4), ("AG0", "100", 255), ("AN", "100", 999), ("BC", "0", 2), ("BP", "064", 127),
        ("CA", "0", 1), ("CG", "050", 100), ("CN", "08", 41), ("CT", "0", 2), ("FL", "1", 2),
        ("FS", "0", 1), ("FW", "0500", 2500), ("GC", "2", 3), ("GT", "10", 20), ("IS ", "0800", 9999),
        ("KS", "020", 60), ("LK", "00", 11), ("MF", "0", 1), ("MG", "050", 100), ("ML", "000", 20),
        ("NB", "0", 3), ("NL", "005", 10), ("NR", "0", 2), ("NT", "00", 21), ("PA", "0", 1),
        ("PC", "100", 100), ("PL", "050050", 100_100), ("PR", "0", 1), ("RA", "00", 1),
        ("RG", "255", 255), ("RL", "05", 10), ("RT", "0", 1), ("SC", "0", 5), ("SD", "0300", 1000),
        ("SH", "10", 13), ("SL", "03", 11), ("SQ0", "000", 255), ("TN", "08", 42), ("TO", "0", 1),
        ("TS", "0", 1), ("VD", "0750", 3000), ("VG", "004", 9), ("XT", "0", 1),
    ],
    read,
    set,
    usual_level: "2",
    reports: |radio, rig| {
        let mut messages = radio.answers(rig, "FA FB FR FT MC MD DA AC VX");
        messages.push(if rig.is_transmitting() { "TX0;" } else { "RX;" }.into());
        messages.extend(radio.all_settings());
        messages
    },
    reports_commands: |_| true,
};

const MODES: &str = "12345679";
const LAST_CHANNEL: u16 = 109;
/// A memory's tones, lockout and name, until it is given others.
const PLAIN_MEMORY: &str = "0080800000000000000000";

fn read(radio: &CatRadio, rig: &Transceiver, name: &str, rest: &str) -> Option<String> {
    let tuned = rig.vfos[rig.receiver];
    Some(match (name, rest) {
        ("IF", "") => {
            let Vfo { hertz, mode, .. } = rig.vfos[shown(rig)];
            let [rit, xit, scan, tone, pitch] =
                ["RT", "XT", "SC", "TO", "TN"].map(|it| radio.value(it));
            let (offset, channel, vfo) = (rig.offset, rig.channel, shown(rig));
            let (keyed, split) = (digit(rig.is_transmitting()), digit(rig.is_split()));
            let state = format!("{keyed}{}{vfo}{scan}{split}", char::from(mode));
            format!("{hertz:011}     {offset:+05}{rit}{xit}{channel:03}{state}{tone}{pitch}0")
        }
        ("XI", "") => describe(rig.vfos[rig.transmitter]) + "00",
        ("FR", "") => rig.receiver.to_string(),
        ("FT", "") => rig.transmitter.to_string(),
        ("MD", "") => char::from(tuned.mode).into(),
        ("DA", "") => tuned.data.to_string(),
        ("MC", "") => format!("{:>3}", format!("{:02}", rig.channel)),
        ("SM", "0") => format!("{:04}", rig.signal(30) + rig.on_air(30)),
        // SWR, compression and ALC, in three messages.
        ("RM", "") => format!("1{:04};RM20000;RM3{:04}", rig.on_air(3), rig.on_air(8)),
        ("AC", "") => {
            let is_tuning = rig.is_sending(Emission::Tune);
            format!("0{}{}", radio.value("AC"), digit(is_tuning))
        }
        ("PB", "") => format!("{}000", digit(rig.is_sending(Emission::Message))),
        // These are answered at greater length than they are set.
        ("PA", "") => format!("{}0", radio.value(name)),
        ("RA", "") => format!("{}00", radio.value(name)),
        ("IS", "") => format!(" {}", radio.value("IS ")),
        ("EX", _) => radio.value(&menu_item(rest)?).into(),
        ("MR", _) => {
            let channel = channel(rest.strip_prefix(['0', '1'])?)?;
            let more = radio.values.get(&format!("MR{channel}"));
            match rig.memories.get(&channel) {
                Some(&vfo) => describe(vfo) + more.map_or(PLAIN_MEMORY, String::as_str),
                None => "0".repeat(13 + PLAIN_MEMORY.len()),
            }
        }
        _ => return None,
    })
}

fn set(radio: &mut CatRadio, rig: &mut Transceiver, name: &str, rest: &str) -> Option<()> {
    match (name, rest) {
        // To send, to send data, and to send a carrier.
        ("TX", "" | "0" | "1" | "2") => rig.is_keyed = true,
        ("RX", "") => rig.is_keyed = false,
        ("KY", "0") => rig.stop(Emission::Morse),
        ("KY", _) if rest.starts_with(' ') && rest.len() <= 25 => rig.start(Emission::Morse),
        ("PB", "0") => rig.stop(Emission::Message),
        ("PB", "1" | "2" | "3" | "4") => rig.start(Emission::Message),
        ("AC", "011" | "111") => {
            radio.keep(name, "1");
            rig.start(Emission::Tune);
        }
        ("AC", "000" | "010" | "100" | "110") => {
            radio.keep(name, &rest[1..2]);
            rig.stop(Emission::Tune);
        }
        ("FR", _) => rig.select(within(rest, 1, 0..=2)?.into()),
        ("FT", _) if rig.receiver != Transceiver::MEMORY => {
            rig.transmitter = within(rest, 1, 0..=1)?.into();
        }
        ("MD", _) => {
            let vfo = rig.tuned();
            vfo.mode = one_of(MODES, rest)?;
            vfo.data &= u8::from(has_data(vfo.mode));
        }
        ("DA", "0" | "1") if has_data(rig.tuned().mode) => rig.tuned().data = (rest == "1").into(),
        // Hamlib finds its limits by asking for too little and too much.
        ("PC", _) => radio.keep(name, &format!("{:03}", number(rest, 3)?.clamp(5, 100)))?,
        // It chooses the meter on the display.
        ("RM", "1" | "2" | "3") => {}
        ("VV", "") => rig.vfos[1] = rig.vfos[0],
        ("UP" | "DN", "") => radio.step(rig.tuned(), name == "UP", 10)?,
        ("UP" | "DN", _) => radio.step(rig.tuned(), name == "UP", 10 * number(rest, 2)?)?,
        // Its band keys leave out 60 m.
        ("BU" | "BD", _) => {
            let band = usize::from(within(rest, 2, 0..=9)?);
            rig.tuned().hertz = BANDS[band + usize::from(band > 1)];
        }
        ("RU" | "RD", _) => {
            let hertz = within(rest, 5, 0..=9999).or(rest.is_empty().then_some(10))?;
            rig.shift_offset(i32::from(hertz) * if name == "RU" { 1 } else { -1 });
        }
        ("MC", _) => _ = rig.recall(channel(rest)?),
        ("SV", "") => {
            rig.vfos[0] = *rig.memories.get(&rig.channel)?;
            rig.select(0);
        }
        ("MW", _) if rest.len() <= 47 => write_memory(radio, rig, rest)?,
        ("EX", _) if (8..=15).contains(&rest.len()) => {
            radio.keep(&menu_item(&rest[..7])?, &rest[7..])?
        }
        ("SR", "1" | "2") => radio.values.clear(),
        _ => return None,
    }
    Some(())
}

/// The VFO on the display.
fn shown(rig: &Transceiver) -> usize {
    match rig.is_transmitting() {
        true => rig.transmitter,
        false => rig.receiver,
    }
}

fn has_data(mode: u8) -> bool {
    b"124".contains(&mode)
}

fn describe(vfo: Vfo) -> String {
    format!("{:011}{}{}", vfo.hertz, char::from(vfo.mode), vfo.data)
}

/// Its hundreds may be a space.
fn channel(digits: &str) -> Option<u16> {
    within(digits, 3, 0..=LAST_CHANNEL).or_else(|| within(digits.strip_prefix(' ')?, 2, 0..=99))
}

fn menu_item(address: &str) -> Option<String> {
    within(address.strip_suffix("0000")?, 3, 0..=87).map(|_| format!("EX{address}"))
}

/// A frequency of zero erases it.
fn write_memory(radio: &mut CatRadio, rig: &mut Transceiver, fields: &str) -> Option<()> {
    let (more, channel) = (
        fields.get(17..)?,
        channel(fields.strip_prefix('0')?.get(..3)?)?,
    );
    if number(&fields[4..15], 11)? == 0 {
        rig.memories.remove(&channel);
        return Some(());
    }
    let vfo = Vfo {
        hertz: radio.frequency(&fields[4..15])?,
        mode: one_of(MODES, &fields[15..16])?,
        data: one_of("01", &fields[16..17])? - b'0',
        filter: 0,
    };
    rig.memories.insert(channel, vfo);
    radio.keep(&format!("MR{channel}"), more)
}
