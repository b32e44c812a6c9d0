//! The Elecraft K3. VFO A always receives, and a `$` after a name means VFO B or the sub receiver.

use super::radio::{CatMake, CatRadio, digit, number, one_of, vfo_named, within};
use crate::sim::transceiver::{BANDS, Emission, Transceiver, Vfo};

#[rustfmt::skip]
pub static K3: CatMake = CatMake {
    digits: 11,
    coverage: &[490_000..=30_000_000, 48_000_000..=54_000_000],
    stop_bits: 1,
    has_memory_mode: false,
    false_error: "?;",
    refuses_early_retune: false,
    constants: &[
        ("ID", "017"), ("OM", " AP-S--------"), ("RVM", "05.67"), ("RVD", "02.88"), ("RVA", "02.88"),
        ("RVF", "01.26"), ("RVR", "99.99"), ("FR", "0"), ("CW", "60"), ("TB", "000"), ("SM$", "0000"),
        ("IC", "\u{80}\u{80}\u{80}\u{80}\u{80}"),
    ],
    settings: &[
        ("AI", "0", 3), ("K2", "0", 3), ("K3", "0", 1), ("AG", "100", 255), ("AG$", "100", 255),
        ("AN", "1", 2), ("AP", "0", 1), ("AR", "0", 1), ("BW", "0270", 9999), ("BW$", "0270", 9999),
        ("CP", "000", 40), ("DV", "0", 1), ("ES", "0", 1), ("GT", "004", 4), ("IS ", "1500", 9999),
        ("KS", "020", 50), ("LK", "0", 1), ("LK$", "0", 1), ("LN", "0", 1), ("MG", "030", 60),
        ("ML", "010", 60), ("MN", "255", 255), ("NB", "0", 1), ("NB$", "0", 1), ("NL", "0000", 2121),
        ("PA", "0", 1), ("PA$", "0", 1), ("PC", "100", 110), ("RA", "00", 1), ("RA$", "00", 1),
        ("RG", "250", 250), ("RG$", "250", 250), ("RT", "0", 1), ("SB", "0", 1), ("SD", "0005", 255),
        ("SQ", "000", 29), ("SQ$", "000", 29), ("TM", "0", 1), ("XF", "1", 5), ("XT", "0", 1),
    ],
    read,
    set,
    usual_level: "2",
    reports: |radio, rig| radio.answers(rig, if radio.value("AI") == "1" { "IF" } else { "FA FB" }),
    reports_commands: |radio| radio.value("AI") == "1",
};

/// What `UPn` and `DNn` move by.
const STEPS: [u64; 10] = [1, 10, 20, 50, 1000, 2000, 3000, 5000, 100, 200];

fn read(radio: &CatRadio, rig: &Transceiver, name: &str, rest: &str) -> Option<String> {
    let (is_k2_extended, is_k3_extended) = (radio.value("K2") >= "2", radio.value("K3") == "1");
    let vfo = usize::from(rest == "$");
    Some(match (name, rest) {
        ("IF", "") => {
            let Vfo { hertz, data, .. } = rig.vfos[0];
            let (offset, rit, xit) = (rig.offset, radio.value("RT"), radio.value("XT"));
            let (keyed, split) = (digit(rig.is_transmitting()), digit(rig.is_split()));
            let (mode, data) = (mode(radio, rig.vfos[0]), data * u8::from(is_k3_extended));
            format!("{hertz:011}     {offset:+05}{rit}{xit} 00{keyed}{mode}00{split}0{data}1 ")
        }
        ("MD", "" | "$") => mode(radio, rig.vfos[vfo]).into(),
        ("BN", "" | "$") => format!("{:02}", rig.band(vfo)),
        ("DT", "") => rig.vfos[0].data.to_string(),
        ("FT", "") => rig.transmitter.to_string(),
        ("TQ", "") => digit(rig.is_transmitting()),
        ("RO", "") => format!("{:+05}", rig.offset),
        ("MC", "") => format!("{:03}", rig.channel),
        ("MP", "") => format!("{:0>3}", radio.value(&menu_item(radio)?)),
        ("IS", "") => format!(" {}", radio.value("IS ")),
        ("SM", "") => format!("{:04}", rig.signal(if is_k3_extended { 21 } else { 15 })),
        ("SM", "H") => format!("{:03}", rig.signal(100)),
        ("SW", "") => format!("{:03}", 10 + rig.on_air(2)),
        ("BG", "") if rig.is_transmitting() => "10T".into(),
        ("BG", "") => format!("{:02}R", rig.signal(21)),
        ("DS", "") => format!("{:@>8}\u{80}\u{80}", rig.vfos[0].hertz / 10),
        // `2` says that the buffer is empty and all of it sent.
        ("KY", "") if is_k2_extended && !rig.is_sending(Emission::Morse) => "2".into(),
        ("KY", "") => "0".into(),
        // With whether AGC is on, the amplifier's range, and the blanker's threshold.
        ("GT" | "PC", "") if is_k2_extended => format!("{}1", radio.value(name)),
        ("NB", "") if is_k2_extended => format!("{}0", radio.value(name)),
        ("FW", "") if is_k3_extended => radio.value("BW").into(),
        ("FW", "") => {
            let hertz = (number(radio.value("BW"), 4)? * 10).min(9999);
            let filter = format!("{}0", radio.value("XF"));
            format!("{hertz:04}{}", if is_k2_extended { &filter } else { "" })
        }
        _ => return None,
    })
}

fn set(radio: &mut CatRadio, rig: &mut Transceiver, name: &str, rest: &str) -> Option<()> {
    let (vfo, value) = rest.strip_prefix('$').map_or((0, rest), |it| (1, it));
    match (name, rest) {
        ("TX", "") => rig.is_keyed = true,
        ("RX", "") => rig.stop_all(),
        ("KY", _) if rest.starts_with([' ', 'W']) && rest.len() <= 25 => {
            radio.waits_for_morse = rest.starts_with('W');
            match rest.contains('@') {
                true => rig.stop(Emission::Morse),
                false => rig.start(Emission::Morse),
            }
        }
        ("SW", _) => press(rig, rest)?,
        // It goes as near as it can, in steps of 10 Hz.
        ("FA" | "FB", _) => {
            let wanted = number(rest, 11)? / 10 * 10;
            let nearest = (K3.coverage.iter()).map(|it| wanted.clamp(*it.start(), *it.end()));
            rig.vfos[vfo_named(name)].hertz = nearest.min_by_key(|it| it.abs_diff(wanted))?;
        }
        ("FR", "0" | "1") => rig.select(0),
        ("FT", _) => rig.transmitter = within(rest, 1, 0..=1)?.into(),
        ("MD", _) => rig.vfos[vfo].mode = one_of("12345679", value)?,
        ("DT", _) => rig.vfos[0].data = one_of("0123", rest)? - b'0',
        ("BN", _) => rig.vfos[vfo].hertz = *BANDS.get(number(value, 2)? as usize)?,
        ("UP" | "DN", _) => {
            let (vfo, size) = rest.strip_prefix('B').map_or((0, rest), |it| (1, it));
            let size = number(size, 1).or(size.is_empty().then_some(1))?;
            radio.step(&mut rig.vfos[vfo], name == "UP", STEPS[size as usize])?;
        }
        ("RU" | "RD", "") => rig.shift_offset(if name == "RU" { 10 } else { -10 }),
        ("RO", _) => {
            let hertz = i32::from(within(rest.strip_prefix(['+', '-', ' '])?, 4, 0..=9999)?);
            rig.offset = if rest.starts_with('-') { -hertz } else { hertz };
        }
        // An empty memory is ignored.
        ("MC", _) => {
            if rig.recall(within(rest, 3, 0..=99)?).is_some() {
                rig.vfos[0] = rig.vfos[Transceiver::MEMORY];
            }
        }
        ("MP", _) if within(rest, 3, 0..=255).is_some() => radio.keep(&menu_item(radio)?, rest)?,
        ("GT" | "PC", _) if rest.len() == 4 && radio.value("K2") >= "2" => {
            radio.set_plainly(&format!("{name}{}", &rest[..3]))?;
        }
        ("FW", _) if radio.value("K3") == "1" => radio.set_plainly(&format!("BW{rest}"))?,
        // The K2's form chooses a crystal filter, whatever the width.
        ("FW", _) if rest.len() == 5 => radio.set_plainly(&format!("XF{}", &rest[4..]))?,
        _ => return None,
    }
    Some(())
}

/// `SWTnn` taps a switch, and `SWHnn` holds it.
fn press(rig: &mut Transceiver, switch: &str) -> Option<()> {
    match switch {
        // XMIT and TUNE transmit until they are pressed again.
        "T16" | "H16" if rig.is_under_way() => rig.stop_all(),
        "T16" | "H16" => rig.is_keyed = true,
        "T19" => rig.start(Emission::Tune),
        "T21" | "T31" | "T35" | "T39" => rig.start(Emission::Message),
        "T37" => rig.stop(Emission::Message),
        "T09" | "T10" => rig.step_band(switch == "T10"),
        "H09" => rig.has_vox ^= true,
        "T11" => rig.vfos.swap(0, 1),
        "T13" => rig.vfos[1] = rig.vfos[0],
        "H13" => rig.transmitter ^= 1,
        "T15" => rig.store(0),
        _ => _ = within(switch.strip_prefix(['T', 'H'])?, 2, 1..=59)?,
    }
    Some(())
}

/// `K21` and `K23` hide the data modes from programs that do not know them.
fn mode(radio: &CatRadio, vfo: Vfo) -> char {
    match (radio.value("K2"), vfo.mode) {
        ("1" | "3", b'6') => '1',
        ("1" | "3", b'9') => '2',
        (_, mode) => mode.into(),
    }
}

/// The one that `MN` has opened.
fn menu_item(radio: &CatRadio) -> Option<String> {
    let item = radio.value("MN");
    (item != "255").then(|| format!("MP{item}"))
}
