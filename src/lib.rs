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
mod io;
mod link;
mod log_limiter;
mod log_queue;
mod mutex;
mod observe;
mod secret;
mod sim;
mod testing;
mod text;

pub use cli::main;
#[cfg(any(test, fuzzing))]
pub use testing::fuzz;
#[doc(hidden)]
pub use testing::workloads;
