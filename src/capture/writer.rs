//! The thread that writes a capture. It sleeps until there is a record, and buffers nothing.

use std::io;
use std::sync::mpsc::Receiver;
use std::time::Duration;

use prometheus::IntCounter;
use tokio::task::JoinHandle;
use tracing::{info, warn};

use super::file::File;
use super::format::{CaptureEvent, CaptureRecord, Header, line};
use crate::dialect::Device;

/// How long a shutdown waits for the disk.
const SHUTDOWN_TIMEOUT: Duration = Duration::from_secs(5);

/// A record, and how many found the queue full just before it.
pub(super) type Queued = (CaptureRecord, u64);

pub struct CaptureWriter(JoinHandle<()>);

impl CaptureWriter {
    pub(super) fn start(
        file: File,
        header: &Header,
        records: Receiver<Queued>,
        dropped: IntCounter,
    ) -> Self {
        info!(file = ?file.path(), "capturing the link's traffic");
        let thread = WriterThread {
            file,
            header: line(header),
            is_binary: Device::named(&header.dialect).is_some_and(|it| it.framing.is_binary()),
            dropped,
            gap: 0,
            gaps_written: 0,
            is_failing: false,
        };
        Self(tokio::task::spawn_blocking(|| thread.run(records)))
    }

    /// Waits until everything is on the disk. The recorder must have been dropped.
    pub async fn finish(self) {
        if tokio::time::timeout(SHUTDOWN_TIMEOUT, self.0)
            .await
            .is_err()
        {
            warn!("the disk is too slow: the end of the capture may be missing");
        }
    }
}

struct WriterThread {
    file: File,
    header: String,
    is_binary: bool,
    dropped: IntCounter,
    /// Records lost since the last one that was written.
    gap: u64,
    /// Lost records that `Gap` records in the file already account for.
    gaps_written: u64,
    is_failing: bool,
}

impl WriterThread {
    fn run(mut self, records: Receiver<Queued>) {
        let mut at = Duration::ZERO;
        self.write(at, "");
        for (record, missed) in records {
            at = record.at;
            self.gap += missed;
            let text = match self.is_binary {
                true => line(&record.with_hex()),
                false => line(&record),
            };
            if !self.write(at, &text) {
                self.gap += 1;
                self.dropped.inc();
            }
        }
        self.gap = self.dropped.get() - self.gaps_written;
        if self.gap > 0 {
            self.write(at, "");
        }
        if let Err(error) = self.file.sync() {
            self.warn_once(&error);
        }
    }

    /// Writes a `Gap` record if any were lost, then `text`. Returns whether the write succeeded.
    fn write(&mut self, at: Duration, text: &str) -> bool {
        let what = CaptureEvent::Gap { records: self.gap };
        let gap = (self.gap > 0).then(|| line(&CaptureRecord { at, what }));
        match self
            .file
            .append(&self.header, &(gap.unwrap_or_default() + text))
        {
            Ok(()) => {
                self.gaps_written += std::mem::take(&mut self.gap);
                self.is_failing = false;
            }
            Err(error) => self.warn_once(&error),
        }
        !self.is_failing
    }

    fn warn_once(&mut self, error: &io::Error) {
        if !std::mem::replace(&mut self.is_failing, true) {
            warn!(file = ?self.file.path(), %error, "cannot write the capture; dropping records");
        }
    }
}
