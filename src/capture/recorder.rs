//! The hub's side of a capture, which never waits for the disk.

use std::sync::mpsc::{SyncSender, sync_channel};
use std::time::{Instant, SystemTime};

use prometheus::IntCounter;

use super::file::File;
use super::format::{CaptureEvent, CaptureRecord, Header};
use super::writer::{CaptureWriter, Queued};
use crate::dialect::{Device, Framing, Redactor};

/// Several seconds of the fastest serial link.
const QUEUE: usize = 2048;

/// Passwords are taken out before the queue, since the redactor must see even what is dropped.
pub struct Recorder {
    framing: &'static dyn Framing,
    redactor: Box<dyn Redactor>,
    started: Instant,
    is_open: bool,
    queue: SyncSender<Queued>,
    missed: u64,
    dropped: IntCounter,
}

impl Recorder {
    /// The writer ends when the recorder is dropped. `dropped` counts the records that are lost.
    pub fn start(file: File, device: &Device, dropped: IntCounter) -> (Self, CaptureWriter) {
        let (queue, records) = sync_channel(QUEUE);
        let header = Header::new(device.name, SystemTime::now());
        let writer = CaptureWriter::start(file, &header, records, dropped.clone());
        (Self::new(device, queue, dropped), writer)
    }

    pub(super) fn new(device: &Device, queue: SyncSender<Queued>, dropped: IntCounter) -> Self {
        Self {
            redactor: device.redactor(),
            framing: device.framing,
            started: Instant::now(),
            is_open: false,
            queue,
            missed: 0,
            dropped,
        }
    }

    pub fn sent(&mut self, now: Instant, bytes: &[u8], secret: bool, own: bool) {
        let request = self.framing.unwrap(bytes).unwrap_or_default();
        let redacted = self.redactor.sent(request, secret);
        let hidden = redacted.is_some();
        let data = redacted.map_or_else(|| bytes.into(), |kept| self.framing.wrap(&kept));
        self.record(now, CaptureEvent::Sent { data, own, hidden });
    }

    pub fn received(&mut self, now: Instant, bytes: &[u8], unasked: bool) {
        let data = Vec::from_iter(
            bytes
                .iter()
                .filter_map(|&byte| self.redactor.received(byte)),
        );
        let hidden = data != bytes;
        // Even an empty record would tell of a password's length.
        if !data.is_empty() {
            self.record(
                now,
                CaptureEvent::Received {
                    data,
                    unasked,
                    hidden,
                },
            );
        }
    }

    /// Attempts to open that fail are left out: a night of them would fill the file.
    pub fn port_changed(&mut self, now: Instant, change: CaptureEvent) {
        let is_open = change == CaptureEvent::Opened;
        if std::mem::replace(&mut self.is_open, is_open) != is_open {
            self.record(now, change);
        }
    }

    fn record(&mut self, now: Instant, what: CaptureEvent) {
        let at = now.saturating_duration_since(self.started);
        if self
            .queue
            .try_send((CaptureRecord { at, what }, self.missed))
            .is_ok()
        {
            self.missed = 0;
        } else {
            self.missed += 1;
            self.dropped.inc();
        }
    }
}
