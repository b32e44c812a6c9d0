//! A lone client gets what the device would give it.
//!
//! One client's input is played to two simulators, one behind the engine and one not. The bytes
//! that come back and the final states must be the same, but for the differences that the
//! device's page lists. Each device has a file with its [`Comparison`](compare::Comparison).

mod compare;
mod page;
mod typing;

mod aor;
mod barrett;
mod cat;
mod civ;
mod harris;
mod srs;
mod uniden;
