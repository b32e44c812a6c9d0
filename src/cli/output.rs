//! Writing to a stdout that may be a closed pipe.

use std::fmt::Display;
use std::io::{self, Write};
use std::ops::ControlFlow;
use std::time::Duration;

#[derive(Debug, thiserror::Error)]
#[error("cannot write the output: {0}")]
pub struct OutputError(io::Error);

/// Prints a line. A reader that has had enough, such as `head`, is a `Break` and no error.
pub fn print(line: impl Display) -> Result<ControlFlow<()>, OutputError> {
    match writeln!(io::stdout(), "{line}") {
        Ok(()) => Ok(ControlFlow::Continue(())),
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Ok(ControlFlow::Break(())),
        Err(error) => Err(OutputError(error)),
    }
}

/// Prints a line, for a caller that carries on whether or not anybody reads it.
pub fn say(line: impl Display) -> Result<(), OutputError> {
    print(line).map(drop)
}

/// The same, for a caller with work to do. If the reader is slow, the line follows when it can.
pub async fn announce(line: String) -> Result<(), OutputError> {
    const PATIENCE: Duration = Duration::from_secs(1);
    let saying = tokio::task::spawn_blocking(|| say(line));
    match tokio::time::timeout(PATIENCE, saying).await {
        Ok(Ok(said)) => said,
        _ => Ok(()),
    }
}
