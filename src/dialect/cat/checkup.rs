//! What `radiomux doctor` asks each family.

use super::tables;
use crate::dialect::checkup::{Assumption, Checkup, has_digits, shape_of};

const RTS: &str = "The radio may stay silent until RTS is raised: set radio.flow_control = \
                   \"hardware\", unless a menu has RTS key the radio.";
const HERTZ: &str = "gives hertz in 11 digits";
const DIGIT: &str = "gives one digit";
const STATUS: Assumption = Assumption::new("IF", "says whether it transmits", |it| {
    (tables::KENWOOD.transmits)(it).is_some()
});

pub const KENWOOD: Checkup = Checkup {
    when_silent: RTS,
    assumptions: &[
        Assumption::new("FA", HERTZ, |it| is_number(it, 11)),
        Assumption::new("FR", DIGIT, |it| is_number(it, 1)),
        Assumption::new("FT", DIGIT, |it| is_number(it, 1)),
        STATUS,
    ],
    ..Checkup::USUAL
};

pub const ELECRAFT: Checkup = Checkup {
    when_silent: "On a K3 or KX3, the RS232 menu must be set to a speed.",
    // After `K41`, a K4's identity is its owner's text.
    identity_mask: Some(|reply| match reply.strip_prefix(b"ID") {
        Some(text) if text != b"017;" => [b"ID", &shape_of(text)[..]].concat(),
        _ => reply.into(),
    }),
    assumptions: &[
        Assumption::new("FA", HERTZ, |it| is_number(it, 11)),
        Assumption::new("MD", DIGIT, |it| is_number(it, 1)),
        Assumption::new("FT", DIGIT, |it| is_number(it, 1)),
        Assumption::new("TQ", DIGIT, |it| is_number(it, 1)),
        STATUS,
    ],
    ..Checkup::USUAL
};

pub const YAESU: Checkup = Checkup {
    when_silent: RTS,
    assumptions: &[
        Assumption::new("FA", "gives hertz in 9 digits", |it| is_number(it, 9)),
        Assumption::new("FT", DIGIT, |it| is_number(it, 1)),
        Assumption::new("SM0", "gives a level", |it| is_number(it, 4)),
        Assumption::new("TX", DIGIT, |it| is_number(it, 1)),
    ],
    ..Checkup::USUAL
};

fn is_number(reply: &[u8], digits: usize) -> bool {
    matches!(reply, [_, _, value @ .., b';'] if has_digits(value, digits..=digits))
}
