//! `radiomux sim --replay`: loads a capture, and says how its replay goes.

use std::collections::HashSet;
use std::fs::File;
use std::io::BufReader;
use std::path::{Path, PathBuf};
use std::time::Instant;

use tracing::{info, warn};

use crate::capture::{self, CaptureEvent, CaptureRecord, ReadError, RecordSink};
use crate::dialect::{self, Device, SessionState};
use crate::sim::{Model, Note, Radio, Replay, Script, SimOptions};
use crate::text::quoted_path;

/// So many unmatched commands are remembered, to be reported only once.
const REMEMBERED: usize = 1024;

#[derive(Debug, thiserror::Error)]
pub enum ReplayError {
    #[error("cannot replay {path}: {1}", path = quoted_path(.0))]
    Read(PathBuf, ReadError),
    #[error("cannot replay {path}: this radiomux does not know its dialect, {1:?}", path = quoted_path(.0))]
    Dialect(PathBuf, String),
}

/// `options` are for the simulated device that answers what the capture cannot.
pub fn load(path: &Path, options: &SimOptions) -> Result<Box<dyn Radio>, ReplayError> {
    let read = || capture::read_into::<Loader>(BufReader::new(File::open(path)?));
    let capture = read().map_err(|cause| ReplayError::Read(path.into(), cause))?;
    let name = &capture.dialect;
    let known = Device::named(name).zip(Model::named(name));
    let (device, model) = known.ok_or_else(|| ReplayError::Dialect(path.into(), name.clone()))?;

    for line in capture.cut_lines {
        warn!(line, "a line of the capture is cut short, and is left out");
    }
    let Loader { script, records } = capture.records;
    info!(dialect = %device.name, records, "replaying");
    let now = Instant::now();
    let stand_in = model.build(options, now);
    Ok(Box::new(Replay::new(
        script.unwrap_or_else(|| Script::new(ending(device))),
        stand_in,
        now,
        narrator(device),
    )))
}

#[derive(Default)]
struct Loader {
    script: Option<Script>,
    records: u64,
}

impl RecordSink for Loader {
    fn push(&mut self, dialect: &str, record: CaptureRecord) {
        if let CaptureEvent::Gap { records } = record.what {
            warn!(at = ?record.at, records, "the capture has a gap");
        }
        self.records += 1;
        if self.script.is_none() {
            self.script = Device::named(dialect).map(|it| Script::new(ending(it)));
        }
        if let Some(script) = &mut self.script {
            script.push(record);
        }
    }
}

/// The last byte of every request.
fn ending(device: &Device) -> u8 {
    device.framing.wrap(b"?").pop().unwrap_or(b'\r')
}

fn narrator(device: &'static Device) -> impl FnMut(Note) + Send + 'static {
    let dialect = (device.dialect)(&dialect::DialectOptions::default());
    let (framing, mut reported) = (device.framing, HashSet::new());
    let request = move |line: &[u8]| {
        let whole = [line, &[ending(device)]].concat();
        framing.unwrap(&whole).unwrap_or(line).to_vec()
    };
    move |note| match note {
        Note::Unmatched(line) => {
            let line = &request(line)[..];
            let secret = dialect.describe(line, &SessionState::default()).secret;
            let shown = device.redactor().sent(line, secret);
            let command = framing.show_exactly(shown.as_deref().unwrap_or(line));
            if !reported.contains(&command) {
                warn!(%command, "not in the capture; the simulator answers it");
            }
            if reported.len() < REMEMBERED {
                reported.insert(command);
            }
        }
        Note::WaitingFor(line) => {
            let line = &request(line)[..];
            info!(command = %framing.show_exactly(line), "next in the capture")
        }
        Note::HangingUp => info!("hanging up, as the captured link did"),
        Note::SkippedOutage => warn!("a later command came before a captured outage; skipping it"),
        Note::Finished => info!("end of the capture; the last answers repeat"),
    }
}
