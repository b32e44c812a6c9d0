//! The engine, a simulated device, a faulty wire and random clients, joined in virtual time.
//!
//! A seed decides everything. [`world`] runs it, [`oracle`] judges it, and only [`devices`] knows
//! any protocol. `docs/testing.md` lists the invariants and says how to replay a seed.

mod client;
mod device;
mod devices;
mod fault;
mod hamlib;
mod oracle;
mod plan;
mod sabotage;
mod state;
mod station;
mod tap;
mod task;
mod tests;
mod trace;
mod wire;
mod world;

use std::ops::RangeInclusive;
use std::time::Duration;

use fastrand::Rng;

fn millis(rng: &mut Rng, range: RangeInclusive<u64>) -> Duration {
    Duration::from_millis(rng.u64(range))
}

/// Drawing a `usize` would give 32-bit machines another run from the same seed.
fn below(rng: &mut Rng, limit: usize) -> usize {
    rng.u32(..limit as u32) as usize
}

fn pick<T: Clone>(rng: &mut Rng, choices: &[T]) -> T {
    choices[below(rng, choices.len())].clone()
}

fn one_in(rng: &mut Rng, odds: u32) -> bool {
    rng.u32(..odds) == 0
}
