//! What a frame that came unasked says, for observers.

use super::framing::{body_of, from_bcd};
use crate::dialect::Interpreter;
use crate::dialect::meaning::Meaning;

pub const INTERPRETER: Interpreter = Interpreter {
    decode: |_, frame| match body_of(frame) {
        [0x00, hertz @ ..] => Some(Meaning::Frequency {
            vfo: None,
            frequency_hz: from_bcd(hertz.iter().rev())?,
        }),
        _ => Some(Meaning::Report),
    },
    ..Interpreter::NONE
};
