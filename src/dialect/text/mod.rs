//! What devices that take lines ending in CR have in common.

mod decoder;
mod framing;
mod normalise;
#[cfg(test)]
mod tests;
mod unlock;

pub use decoder::{Grammar, LineDecoder, LineKind, SILENCE, first_line};
pub use framing::{LINES, Lines, blank, command};
pub use normalise::normalise;
pub use unlock::UnlockRedactor;
