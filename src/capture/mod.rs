//! A record of the link's traffic, in a file; `docs/capture.md` describes it.
//!
//! The [`Recorder`] takes the passwords out and queues each record for the [`CaptureWriter`]'s
//! thread, which owns the [`File`]. [`read_into`] reads the records back, for the simulator.

mod file;
mod format;
mod reader;
mod recorder;
#[cfg(test)]
mod tests;
mod writer;

pub use file::{CaptureSettings, File, OpenError};
pub use format::{CaptureEvent, CaptureRecord};
#[cfg(any(test, fuzzing))]
pub use reader::read;
pub use reader::{ReadError, RecordSink, read_into};
pub use recorder::Recorder;
pub use writer::CaptureWriter;
