mod air;
mod commands;
mod port;

use std::time::Duration;

use super::MODEL;
use crate::sim::SimOptions;
use crate::sim::harness::Harness;

const SECOND: Duration = Duration::from_secs(1);

fn radio() -> Harness {
    radio_with(|_| {})
}

fn radio_with(change: impl FnOnce(&mut SimOptions)) -> Harness {
    let mut options = SimOptions::default();
    change(&mut options);
    Harness::new(|now| MODEL.build(&options, now))
}

/// Runs steps of the form `COMMAND=REPLY`, in which `_` stands for a space. Each reply must come
/// at once, in a frame of its own.
#[track_caller]
fn expect(radio: &mut Harness, script: &str) {
    for step in script.split_whitespace().map(|step| step.replace('_', " ")) {
        let (command, reply) = step.split_once('=').unwrap();
        assert_eq!(
            radio.write(format!("{command}\r")),
            format!("<{reply};>"),
            "{command}"
        );
    }
}
