//! Reads a fuzzer's bytes as a list of things that happen.

use std::time::Duration;

/// Ends a step. No device gives this byte a meaning.
pub const SEPARATOR: u8 = 0xf7;

pub enum ScriptStep<'a> {
    /// One of two clients sends a line.
    Client(usize, &'a [u8]),
    Radio(&'a [u8]),
    Wait(Duration),
    /// One of two faults, which each target defines.
    Fault(u8),
}

/// Each step is one byte for its kind, then its bytes up to a [`SEPARATOR`].
pub struct FuzzScript<'a>(pub &'a [u8]);

impl<'a> Iterator for FuzzScript<'a> {
    type Item = ScriptStep<'a>;

    fn next(&mut self) -> Option<ScriptStep<'a>> {
        let (&kind, rest) = self.0.split_first()?;
        let mut pieces = rest.splitn(2, |&byte| byte == SEPARATOR);
        let bytes = pieces.next()?;
        self.0 = pieces.next().unwrap_or_default();
        let choice = kind >> 3 & 1;
        Some(match kind & 7 {
            0..=2 if !bytes.is_empty() => ScriptStep::Client(choice.into(), bytes),
            0..=5 => ScriptStep::Radio(bytes),
            6 => ScriptStep::Wait(Duration::from_millis(u64::from(kind >> 3).pow(3))),
            _ => ScriptStep::Fault(choice),
        })
    }
}
