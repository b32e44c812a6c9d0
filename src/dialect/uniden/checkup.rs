//! What `radiomux doctor` asks a BCD396XT. The display and the reception status may name a station
//! or a place, so it reads neither.

use crate::dialect::checkup::{Assumption, Checkup, has_digits};

pub const CHECKUP: Checkup = Checkup {
    when_silent: "The serial port must be switched on in the scanner's settings.",
    assumptions: &[
        Assumption::new("VOL", ONE_NUMBER, |it| has_numbers(it, 1)),
        Assumption::new("SQL", ONE_NUMBER, |it| has_numbers(it, 1)),
        Assumption::new("BAV", ONE_NUMBER, |it| has_numbers(it, 1)),
        Assumption::new("PWR", "gives a level and a frequency", |it| {
            has_numbers(it, 2)
        }),
    ],
    ..Checkup::USUAL
};

const ONE_NUMBER: &str = "gives a number outside program mode";

/// Whether the name is followed by this many numbers, and a bare CR.
fn has_numbers(reply: &[u8], count: usize) -> bool {
    let line = reply.strip_suffix(b"\r").unwrap_or_default();
    let values = Vec::from_iter(line.split(|&byte| byte == b',').skip(1));
    values.len() == count && values.iter().all(|value| has_digits(value, 1..=8))
}
