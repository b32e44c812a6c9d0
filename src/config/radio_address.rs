//! `radio.address`: a receiver's number, or a CI-V address, which people write in hexadecimal.

use std::num::NonZeroU8;

use super::error::Problem;
use super::value::{ConfigValue, Raw};
use crate::dialect::Device;

/// Reads the value of a flag that stands for `radio.address`.
pub fn parse(device: &Device, text: &str) -> Result<u8, Problem> {
    let (value, is_from_file) = (&text.into(), false);
    read(
        device,
        Raw {
            value,
            is_from_file,
        },
    )
}

pub fn read(device: &Device, raw: Raw) -> Result<u8, Problem> {
    if !(device.dialect)(&Default::default())
        .description()
        .has_addresses
    {
        return Err(Problem::NoAddresses(device.name));
    }
    if !device.framing.is_binary() {
        let word = raw.value.as_str().and_then(|it| it.strip_prefix("0x"));
        let number = word.and_then(|it| NonZeroU8::new(u8::from_str_radix(it, 16).ok()?));
        return Ok(number.map_or_else(|| NonZeroU8::read(raw), Ok)?.get());
    }
    const EXPECTED: &str = r#"the radio's CI-V address in hexadecimal, such as 0x94 or "A4""#;
    // The file's reader has turned a number that begins with 0x into text.
    let address = match raw.value.to_i128() {
        Some(number @ 1..=99) => return Err(Problem::DecimalAddress(number)),
        Some(_) => raw.convert(EXPECTED, |text| text.parse().ok()),
        None => raw.convert(EXPECTED, hexadecimal),
    }?;
    let why = match address {
        0x00 => "stands for every radio",
        0xe0 => "is the computer's address",
        0xfc..=0xfe => "marks the edge of a frame",
        _ => return Ok(address),
    };
    Err(Problem::ReservedAddress(address, why))
}

/// As it would be written in the file.
pub fn show(device: &Device, address: u8) -> String {
    if device.framing.is_binary() {
        format!("0x{address:02X}")
    } else {
        address.to_string()
    }
}

/// `94`, `0x94`, `$94` or `94h`, in either case.
fn hexadecimal(text: &str) -> Option<u8> {
    let text = text.to_ascii_lowercase();
    let digits = (text.strip_prefix("0x").or(text.strip_prefix('$')))
        .or(text.strip_suffix('h'))
        .unwrap_or(&text);
    let address = u8::from_str_radix(digits, 16).ok();
    address.filter(|_| !digits.starts_with('+'))
}
