//! The file that `--report` writes, which is an ordinary capture.

use std::fs;
use std::path::Path;
use std::time::{Duration, Instant};

use prometheus::IntCounter;

use super::trial::{Drawn, Trial};
use crate::capture::{CaptureEvent, CaptureSettings, CaptureWriter, File, Recorder};
use crate::cli::Failure;
use crate::dialect::Device;
use crate::text::quoted_path;

/// Reads this close together become one record, so that all of them fit the recorder's queue.
const SAME_READ: Duration = Duration::from_millis(10);

pub struct ReportFile {
    device: &'static Device,
    recorder: Recorder,
    writer: CaptureWriter,
    dropped: IntCounter,
}

impl ReportFile {
    /// Replaces an earlier capture, since what that holds has not been masked. Any other file is an
    /// error.
    pub fn create(path: &Path, device: &'static Device) -> Result<Self, Failure> {
        let open = || {
            File::open(CaptureSettings {
                path: path.into(),
                max_size: u64::MAX,
            })
        };
        drop(open()?);
        fs::remove_file(path)
            .map_err(|cause| format!("cannot replace {}: {cause}", quoted_path(path)))?;
        let dropped = IntCounter::new("dropped", "Records that were not written")?;
        let (mut recorder, writer) = Recorder::start(open()?, device, dropped.clone());
        recorder.port_changed(Instant::now(), CaptureEvent::Opened);
        Ok(Self {
            device,
            recorder,
            writer,
            dropped,
        })
    }

    pub async fn write(mut self, transcript: &[Trial]) -> Result<(), Failure> {
        for trial in transcript {
            let (command, at) = (&trial.command, trial.sent_at);
            self.recorder.sent(at, &command.wire, command.secret, false);
            let mut reads = trial.shareable_reads(self.device.framing);
            reads.dedup_by(|(at, bytes), (start, kept)| {
                let is_same = *at < *start + SAME_READ;
                if is_same {
                    kept.append(bytes);
                }
                is_same
            });
            for (at, bytes) in reads {
                self.recorder.received(at, &bytes, false);
            }
            if trial.drawn == Drawn::HangUp {
                self.recorder.port_changed(at, CaptureEvent::Lost);
            }
        }
        drop(self.recorder);
        self.writer.finish().await;
        match self.dropped.get() {
            0 => Ok(()),
            _ => Err("the report could not be written in full".into()),
        }
    }
}
