//! Hamlib's network protocol, as `rigctld` speaks it. `docs/rigctl.md` describes what clients see.
//!
//! The [`parser`] cuts lines into commands, [`commands`] carries each out in terms of the dialect's
//! `RigControl`, and the [`translator`] joins the two to the engine. None of them does I/O.

mod commands;
mod dump_state;
mod modes;
mod parser;
#[cfg(test)]
mod tests;
mod translator;

use crate::engine::Protocol;

pub static RIGCTL: Protocol = Protocol {
    name: "rigctl",
    start: |control| Box::new(translator::RigctlTranslator::new(control)),
};
