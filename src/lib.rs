//! radiomux lets many programs share one radio's control port.
//!
//! The product is the `radiomux` binary. This library exists so that the binary, the benchmarks
//! and the fuzz targets can share code; `docs/architecture.md` is the guide to it.

mod capture;
mod cli;
mod config;
mod daemon;
mod dialect;
mod endpoint;
mod engine;
#[cfg(any(test, fuzzing))]
pub mod fuzz;
mod link;
mod log_queue;
mod mutex;
mod observe;
mod secret;
mod sim;
#[cfg(test)]
mod simulation;
mod text;
mod throttle;
mod tls;
mod worker;
#[doc(hidden)]
pub mod workloads;

pub use cli::main;
