//! The AOR AR8200 scanner. `docs/aor-ar8200.md` lists what is assumed where its manual is silent.

mod channels;
mod execute;
mod fields;
mod memory;
mod port;
mod receiver;
mod scope;
mod searches;
mod settings;
#[cfg(test)]
mod tests;

use super::{Model, Quirk};

pub const MODEL: Model = Model {
    name: "aor-ar8200",
    examples: &[
        ("RX", "read the frequency, step and mode"),
        ("RF0101100000", "tune to a broadcast on 101.1 MHz"),
        ("MAA", "list the first ten channels of bank A"),
        ("MSA", "scan bank A"),
    ],
    reports_on: None,
    quirks: &[
        Quirk::BusyAfterBandChange,
        Quirk::Deaf,
        Quirk::ErrorButRan,
        Quirk::SlowBandChange,
    ],
    panel: &["channel", "frequency", "scan", "power"],
    build: |options, now| Box::new(port::AorPort::new(options, now)),
};

/// The lines of a reply, in Latin-1. With no lines it is an acknowledgement, and `None` is `?`.
type AorAnswer = Option<Vec<String>>;

const DONE: AorAnswer = Some(Vec::new());

fn say(line: String) -> AorAnswer {
    Some(vec![line])
}
