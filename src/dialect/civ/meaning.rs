//! What a frame that came unasked says, for observers.

use super::framing::body_of;
use super::keys::hertz;
use crate::dialect::Interpreter;
use crate::dialect::meaning::Meaning;

pub const INTERPRETER: Interpreter = Interpreter {
    decode: |_, frame| match body_of(frame) {
        [0x00, digits @ ..] => Some(Meaning::Frequency {
            vfo: None,
            frequency_hz: hertz(digits)?,
        }),
        _ => Some(Meaning::Report),
    },
    ..Interpreter::NONE
};
