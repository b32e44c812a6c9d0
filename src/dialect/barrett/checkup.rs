//! What `radiomux doctor` asks a 4050.

use super::frame::first_line;
use super::meters::{level, number};
use crate::dialect::checkup::{Assumption, Checkup, has_digits, shape_of};

pub const CHECKUP: Checkup = Checkup {
    when_silent: "In the radio's I/O Settings menu, RS232 Connection must be \"direct\" for a cable \
                  and \"networked\" for the network, and RS232 Out must be on.",
    assumptions: &[
        Assumption::new("IC", "gives a channel number", |it| {
            has_digits(first_line(it), 1..=4)
        }),
        Assumption::new("IR", "gives hertz, or OK if empty", is_frequency),
        Assumption::new("IT", "gives hertz, or OK if empty", is_frequency),
        Assumption::new("IB", "gives a mode's letter", |it| {
            matches!(first_line(it), [b'A'..=b'Z'] | [b'B', b'A'..=b'Z'])
        }),
        Assumption::new("IP", "gives PTT as 0 or 1", |it| {
            matches!(first_line(it), b"0" | b"1")
        }),
        Assumption::new("IS", "gives scanning as Y or N", |it| {
            matches!(first_line(it), b"Y" | b"N")
        }),
        Assumption::new("IAL", "gives a level in dBm", |it| {
            level(first_line(it)).is_some()
        }),
        Assumption::new("IY", "gives two voltages", |it| {
            has_digits(first_line(it), 8..=8)
        }),
        Assumption::new("IU", "gives a temperature", |it| {
            number::<i16>(first_line(it)).is_some()
        }),
        Assumption::new("IOV", "gives a ratio", |it| first_line(it).contains(&b':')),
        Assumption::new("INL", "is a command", is_known),
        Assumption::new("IVF", "is a command", is_known).private(shape_of),
        Assumption::new("IDS", "gives a serial number", |it| {
            has_digits(first_line(it), 1..=16)
        })
        .private(shape_of),
        Assumption::new("IZ", "gives a Selcall ID", |it| {
            has_digits(first_line(it), 4..=6)
        })
        .private(shape_of),
        Assumption::new("IG", "gives a position, or an error without GPS", |it| {
            first_line(it) == b"XX00000.000XX00000.000X" || first_line(it).starts_with(b"E")
        })
        .private(shape_of),
    ],
    ..Checkup::USUAL
};

fn is_frequency(reply: &[u8]) -> bool {
    has_digits(first_line(reply), 7..=8) || first_line(reply) == b"OK"
}

fn is_known(reply: &[u8]) -> bool {
    first_line(reply) != b"E0"
}
