//! What tests and measures the product, and is no part of it. The simulators that ship are in `sim`.

#[cfg(test)]
mod differential;
#[cfg(any(test, fuzzing))]
pub mod fuzz;
#[cfg(any(test, fuzzing))]
pub mod lines;
#[cfg(test)]
mod scripted;
#[cfg(test)]
mod simulation;
pub mod workloads;
