//! The 4050's health readings.

use std::str::FromStr;

use super::frame::first_line;
use crate::dialect::Reading;

const LONGEST_NAME: usize = 32;

pub const READS: [&[u8]; 8] = [b"IY", b"IU", b"IOV", b"IAL", b"IC", b"IS", b"IRT", b"IV"];

/// What the reply to a read says. One that makes no sense says nothing.
pub fn readings(read: &[u8], reply: &[u8]) -> Vec<Reading> {
    let line = first_line(reply);
    Vec::from_iter(match read {
        b"IY" => return supply(reply),
        b"IU" => number::<i16>(line).map(|it| Reading::AmplifierCelsius(it.into())),
        b"IOV" => vswr(line).map(Reading::Vswr),
        b"IAL" => level(line).map(|it| Reading::SignalDbm(it.into())),
        b"IC" => number(line).map(Reading::Channel),
        b"IRT" => name(line).map(Reading::Model),
        b"IV" => name(line).map(Reading::Firmware),
        _ => None,
    })
}

/// Two voltages in tenths, each with its low pair of digits first: `3601` is 13.6 V.
fn supply(reply: &[u8]) -> Vec<Reading> {
    let line = first_line(reply).trim_ascii();
    if line.len() != 8 || !line.iter().all(u8::is_ascii_digit) {
        return Vec::new();
    }
    let readings = line
        .chunks(4)
        .zip([false, true])
        .filter_map(|(digits, transmitting)| {
            let tenths: u16 = number(&[&digits[2..], &digits[..2]].concat())?;
            // A radio that has not transmitted yet has no voltage for it.
            (tenths > 0).then(|| Reading::SupplyVolts {
                transmitting,
                volts: f64::from(tenths) / 10.0,
            })
        });
    readings.collect()
}

/// `1.1:1.0`. Less than one to one means that nothing has been measured.
pub fn vswr(line: &[u8]) -> Option<f64> {
    let mut sides = line.split(|&byte| byte == b':').map(number::<f64>);
    Some(sides.next()?? / sides.next()??).filter(|ratio| ratio.is_finite() && *ratio >= 1.0)
}

pub fn level(line: &[u8]) -> Option<i16> {
    number(line.trim_ascii().strip_suffix(b"dBm")?)
}

fn name(line: &[u8]) -> Option<String> {
    let name = str::from_utf8(line.trim_ascii()).ok()?;
    let is_plain = name
        .bytes()
        .all(|byte| byte.is_ascii_alphanumeric() || b".-_".contains(&byte));
    (is_plain && (1..=LONGEST_NAME).contains(&name.len())).then(|| name.to_owned())
}

pub fn number<T: FromStr>(text: &[u8]) -> Option<T> {
    str::from_utf8(text.trim_ascii()).ok()?.parse().ok()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dialect::barrett::frame::framed;

    fn read(command: &str, reply: &str) -> Vec<Reading> {
        readings(command.as_bytes(), &framed(reply.as_bytes()))
    }

    #[test]
    fn the_manuals_examples_are_read_rightly() {
        let volts = |transmitting, volts| Reading::SupplyVolts {
            transmitting,
            volts,
        };
        assert_eq!(
            read("IY", "36013401"),
            [volts(false, 13.6), volts(true, 13.4)]
        );
        assert_eq!(read("IY", "98000000"), [volts(false, 9.8)]);
        assert_eq!(read("IU", "28"), [Reading::AmplifierCelsius(28.0)]);
        assert_eq!(read("IU", "-5"), [Reading::AmplifierCelsius(-5.0)]);
        assert_eq!(read("IOV", "1.1:1.0"), [Reading::Vswr(1.1)]);
        assert_eq!(read("IAL", "-114dBm"), [Reading::SignalDbm(-114.0)]);
        assert_eq!(read("IC", "0022"), [Reading::Channel(22)]);
        assert_eq!(
            read("IV", "1.7.0.22277"),
            [Reading::Firmware("1.7.0.22277".into())]
        );
    }

    #[test]
    fn nonsense_is_no_reading() {
        for (command, reply) in [
            ("IY", "360134"),
            ("IOV", "1.1:0.0"),
            ("IOV", "NaN:1"),
            ("IAL", "-114"),
            ("IRT", "a\"b"),
        ] {
            assert_eq!(read(command, reply), [], "{reply}");
        }
    }
}
