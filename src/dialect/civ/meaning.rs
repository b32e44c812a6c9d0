//! What a frame that came unasked says, for observers.

use super::framing::body_of;
use crate::dialect::Interpreter;
use crate::dialect::meaning::{Meaning, decimal};

pub const INTERPRETER: Interpreter = Interpreter {
    decode: |_, frame| match body_of(frame) {
        [0x00, hertz @ ..] => {
            let digits = String::from_iter(hertz.iter().rev().map(|pair| format!("{pair:02X}")));
            Some(Meaning::Frequency {
                vfo: None,
                frequency_hz: decimal(digits.as_bytes())?,
            })
        }
        _ => Some(Meaning::Report),
    },
    ..Interpreter::NONE
};
