//! A controller for tests, joined to a device in virtual time.

use std::time::{Duration, Instant};

use super::{PanelError, Radio};

pub struct Harness {
    pub radio: Box<dyn Radio>,
    pub now: Instant,
}

impl Harness {
    pub fn new(build: impl FnOnce(Instant) -> Box<dyn Radio>) -> Self {
        let now = Instant::now();
        Self {
            radio: build(now),
            now,
        }
    }

    /// What the device says at once.
    pub fn write(&mut self, bytes: impl AsRef<[u8]>) -> String {
        let mut output = Vec::new();
        self.radio
            .handle_bytes(self.now, bytes.as_ref(), &mut output);
        shown(&output)
    }

    /// What the device says at once when this line is given to its front panel.
    pub fn panel(&mut self, line: &str) -> Result<String, PanelError> {
        let mut output = Vec::new();
        self.radio.operate(self.now, &line.parse()?, &mut output)?;
        Ok(shown(&output))
    }

    /// What the device says meanwhile.
    pub fn wait(&mut self, time: Duration) -> String {
        let end = self.now + time;
        let mut output = Vec::new();
        while let Some(deadline) = self.radio.poll_deadline().filter(|&at| at <= end) {
            self.now = self.now.max(deadline);
            self.radio.handle_deadline(self.now, &mut output);
        }
        self.now = end;
        shown(&output)
    }
}

/// XOFF is `<`, XON is `>` and CR LF is `;`.
fn shown(output: &[u8]) -> String {
    String::from_utf8_lossy(output)
        .replace('\x13', "<")
        .replace('\x11', ">")
        .replace("\r\n", ";")
}
