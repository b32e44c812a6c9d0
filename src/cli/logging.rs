//! Where the log goes.

use std::backtrace::{Backtrace, BacktraceStatus};
use std::io::{self, IsTerminal, Write};
use std::sync::Arc;
use std::time::Duration;

use tracing::level_filters::LevelFilter;
use tracing::{Level, Metadata};
use tracing_subscriber::fmt::MakeWriter;

use crate::daemon::service::stderr_is_journal;
use crate::io::os;
use crate::log_queue::LogQueue;

/// How long the exit waits for the log's reader.
const DRAIN_LIMIT: Duration = Duration::from_secs(2);

#[derive(clap::Args)]
#[group(skip)]
pub struct LogArgs {
    /// How much to log on stderr: off, error, warn, info, debug or trace
    #[arg(
        long,
        global = true,
        env = "RADIOMUX_LOG",
        value_name = "LEVEL",
        default_value = "info",
        display_order = 100,
        value_parser = level,
    )]
    log_level: LevelFilter,
}

impl LogArgs {
    pub fn start(&self, log: Log) {
        let no_colour = std::env::var_os("NO_COLOR").is_some_and(|value| !value.is_empty());
        tracing_subscriber::fmt()
            .with_max_level(self.log_level)
            .with_target(false)
            .with_writer(log)
            .with_ansi(io::stderr().is_terminal() && !no_colour && os::enable_colours())
            // `tracing` would write its own errors straight to stderr, which can block.
            .log_internal_errors(false)
            .init();
    }
}

/// Writes to stderr, or to a queue.
#[derive(Clone)]
pub struct Log {
    queue: Option<Arc<LogQueue>>,
    is_journal: bool,
}

impl Log {
    /// A log that blocks while stderr is full, and so loses nothing.
    pub fn direct() -> Self {
        Self {
            queue: None,
            is_journal: stderr_is_journal(),
        }
    }

    /// Sends all further output through a queue, panic messages too, so that logging never blocks.
    pub fn start_queue(&mut self, output: impl Write + Send + 'static) -> io::Result<()> {
        self.queue = Some(LogQueue::start(output)?);
        let log = self.clone();
        std::panic::set_hook(Box::new(move |panic| {
            log.error(&format!("radiomux {panic}"));
            let backtrace = Backtrace::capture();
            if backtrace.status() == BacktraceStatus::Captured {
                log.error(&backtrace.to_string());
            }
        }));
        Ok(())
    }

    /// Writes `message`, whatever the log level.
    pub fn error(&self, message: &str) {
        self.write(Level::ERROR, format!("{message}\n").as_bytes());
    }

    pub fn drain(&self) {
        if let Some(queue) = &self.queue {
            queue.drain(DRAIN_LIMIT);
        }
    }

    fn write(&self, level: Level, text: &[u8]) {
        let prefix = if self.is_journal { priority(level) } else { "" };
        for line in text.split_inclusive(|&byte| byte == b'\n') {
            let line = [prefix.as_bytes(), line].concat();
            match &self.queue {
                Some(queue) => queue.push(level, &line),
                // A closed stderr leaves nowhere to complain.
                None => _ = io::stderr().write_all(&line),
            }
        }
    }
}

/// The prefix by which the journal knows a line's syslog priority.
fn priority(level: Level) -> &'static str {
    match level {
        Level::ERROR => "<3>",
        Level::WARN => "<4>",
        Level::INFO => "<6>",
        _ => "<7>",
    }
}

/// Takes one event's text, which `tracing` writes in one piece.
pub struct LogEntry<'a>(&'a Log, Level);

impl Write for LogEntry<'_> {
    fn write(&mut self, text: &[u8]) -> io::Result<usize> {
        self.0.write(self.1, text);
        Ok(text.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl<'a> MakeWriter<'a> for Log {
    type Writer = LogEntry<'a>;

    fn make_writer(&'a self) -> LogEntry<'a> {
        LogEntry(self, Level::INFO)
    }

    fn make_writer_for(&'a self, event: &Metadata<'_>) -> LogEntry<'a> {
        LogEntry(self, *event.level())
    }
}

#[derive(Debug, PartialEq, thiserror::Error)]
#[error("set --log-level or RADIOMUX_LOG to off, error, warn, info, debug or trace")]
struct UnknownLevel;

/// An empty variable, as left by `RADIOMUX_LOG=` in a unit file, counts as unset.
fn level(name: &str) -> Result<LevelFilter, UnknownLevel> {
    match name.trim() {
        "" => Ok(LevelFilter::INFO),
        name => name.parse().map_err(|_| UnknownLevel),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn levels_are_read_in_any_case_and_an_empty_one_is_the_default() {
        assert_eq!(level("DEBUG"), Ok(LevelFilter::DEBUG));
        assert_eq!(level(""), Ok(LevelFilter::INFO));
        assert_eq!(level("radiomux=debug"), Err(UnknownLevel));
    }
}
