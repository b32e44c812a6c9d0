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

/// Prints a line, but waits at most a second for a slow reader. The line then follows later.
pub async fn print_with_timeout(line: String) -> Result<(), OutputError> {
    const TIMEOUT: Duration = Duration::from_secs(1);
    let printing = tokio::task::spawn_blocking(|| say(line));
    match tokio::time::timeout(TIMEOUT, printing).await {
        Ok(Ok(result)) => result,
        _ => Ok(()),
    }
}
