//! What `radiomux doctor` asks an Icom. The dialect puts the radio's address in each read.

use super::framing::{BROADCAST, CONTROLLER, END, FRAMES, body_of};
use crate::dialect::checkup::{AddressSearch, Assumption, Checkup};

pub const CHECKUP: Checkup = Checkup {
    when_silent: "Look at the speed and the address in the radio's CI-V menu.",
    bus: Some(AddressSearch {
        // The rest are the IC-7300, IC-705 and IC-9700, in case one ignores a broadcast.
        addresses: &[BROADCAST, 0x94, 0xa4, 0xa2],
        sender,
    }),
    assumptions: &[
        Assumption::new("00 E0 03", "gives hertz", |it| body_of(it).len() == 6),
        Assumption::new("00 E0 25 01", "gives the other VFO", |it| {
            body_of(it).len() == 7
        }),
        Assumption::new("00 E0 26 00", "gives mode, data and filter", |it| {
            body_of(it).len() == 5
        }),
        Assumption::new("00 E0 0F", "gives split", |it| body_of(it).len() == 2),
        Assumption::new("00 E0 15 02", "gives a level", |it| body_of(it).len() == 4),
        Assumption::new("00 E0 1C 00", "gives PTT", |it| {
            matches!(body_of(it), [0x1c, 0, 0 | 1])
        }),
    ],
    ..Checkup::USUAL
};

fn sender(heard: &[u8]) -> Option<u8> {
    let mut frames = heard.split_inclusive(|&byte| byte == END);
    frames.find_map(|frame| match *FRAMES.unwrap(frame)? {
        [CONTROLLER, from @ 1..CONTROLLER, ..] => Some(from),
        _ => None,
    })
}
