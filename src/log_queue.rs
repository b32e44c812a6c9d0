//! Lines on their way to a reader that may stop reading. Whoever logs never waits for it.

use std::io::{self, Write};
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Condvar, Mutex};
use std::time::Duration;
use std::{mem, thread};

use tracing::{Level, warn};

use crate::mutex::lock;

/// How many bytes may wait. Warnings and errors have as much again, so that chatter cannot crowd
/// out the news of a forced unkey.
const CAPACITY: usize = 256 * 1024;

static DROPPED: AtomicU64 = AtomicU64::new(0);

/// How many lines this process has left out of its log.
pub fn dropped_lines() -> u64 {
    DROPPED.load(Ordering::Relaxed)
}

#[derive(Default)]
pub struct LogQueue {
    state: Mutex<QueueState>,
    changed: Condvar,
}

#[derive(Default)]
struct QueueState {
    waiting: Vec<u8>,
    /// Lines that found no room behind those that are waiting.
    dropped: u64,
    is_writing: bool,
}

impl LogQueue {
    /// Starts the thread that writes to `output`.
    pub fn start(output: impl Write + Send + 'static) -> io::Result<Arc<Self>> {
        let queue = Arc::new(Self::default());
        let writer = queue.clone();
        let thread = thread::Builder::new().name("log".into());
        thread.spawn(move || writer.write_to(output))?;
        Ok(queue)
    }

    pub fn push(&self, level: Level, line: &[u8]) {
        let is_urgent = matches!(level, Level::WARN | Level::ERROR);
        let capacity = if is_urgent { 2 * CAPACITY } else { CAPACITY };
        let mut state = lock(&self.state);
        if state.waiting.len() < capacity {
            state.waiting.extend_from_slice(line);
            self.changed.notify_all();
        } else {
            state.dropped += 1;
            DROPPED.fetch_add(1, Ordering::Relaxed);
        }
    }

    /// Waits until everything is written, or for `limit`.
    pub fn drain(&self, limit: Duration) {
        let is_busy = |state: &mut QueueState| state.is_writing || !state.waiting.is_empty();
        drop((self.changed).wait_timeout_while(lock(&self.state), limit, is_busy));
    }

    fn write_to(&self, mut output: impl Write) {
        // Lines that a full disk, say, has refused since the last that it took.
        let mut refused = 0;
        loop {
            let (lines, dropped) = self.take();
            report(dropped);
            // One at a time, so that they stay whole on a pipe that other programs share.
            for line in lines.split_inclusive(|&byte| byte == b'\n') {
                if output.write_all(line).is_ok() {
                    report(mem::take(&mut refused));
                } else {
                    refused += 1;
                    DROPPED.fetch_add(1, Ordering::Relaxed);
                }
            }
        }
    }

    /// Waits for lines. Gives them, and the number that were dropped after them.
    fn take(&self) -> (Vec<u8>, u64) {
        let mut state = lock(&self.state);
        state.is_writing = false;
        self.changed.notify_all();
        let waited = self.changed.wait_while(state, |it| it.waiting.is_empty());
        let mut state = waited.unwrap_or_else(|poison| poison.into_inner());
        state.is_writing = true;
        (mem::take(&mut state.waiting), mem::take(&mut state.dropped))
    }
}

fn report(lines: u64) {
    if lines > 0 {
        warn!(lines, "the log could not keep up, and has left lines out");
    }
}
