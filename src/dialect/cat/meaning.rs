//! What a report says, for observers.

use crate::dialect::Interpreter;
use crate::dialect::meaning::{Meaning, decimal};

pub const INTERPRETER: Interpreter = Interpreter {
    decode: |_, message| match message {
        [b'F', vfo @ (b'A' | b'B'), hertz @ .., b';'] => Some(Meaning::Frequency {
            vfo: Some(char::from(*vfo)),
            frequency_hz: decimal(hertz)?,
        }),
        _ => Some(Meaning::Report),
    },
    ..Interpreter::NONE
};
