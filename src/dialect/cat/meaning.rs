//! What a report says, for observers.

use super::models::hertz;
use crate::dialect::Interpreter;
use crate::dialect::meaning::Meaning;

pub const INTERPRETER: Interpreter = Interpreter {
    decode: |_, message| match message {
        [b'F', vfo @ (b'A' | b'B'), digits @ .., b';'] => Some(Meaning::Frequency {
            vfo: Some(char::from(*vfo)),
            frequency_hz: hertz(digits)?,
        }),
        _ => Some(Meaning::Report),
    },
    ..Interpreter::NONE
};
