//! Reads a capture, which may have been through a power cut, an editor or a mail program.

use std::io::{self, BufRead, Read};
use std::time::Duration;

use serde::Deserialize;
use serde_json::Value;

use super::format::{CaptureEvent, CaptureRecord, FORMAT, Header, VERSION};
use crate::text::Printable;

/// Far longer than any line that the recorder writes.
const MAX_LINE: u64 = 1024 * 1024;
const UTF8_BOM: &[u8] = b"\xef\xbb\xbf";

#[derive(Debug, Default, PartialEq, Eq)]
pub struct Capture<R> {
    pub dialect: String,
    /// On one clock that never goes back, through any restarts of the proxy.
    pub records: R,
    /// The numbers of lines that were left out because part of them is missing.
    pub cut_lines: Vec<usize>,
}

#[derive(Debug, thiserror::Error)]
pub enum ReadError {
    #[error(transparent)]
    Io(#[from] io::Error),
    #[error("it is not a capture: it does not begin with a \"{FORMAT}\" header")]
    NoHeader,
    #[error("it has been saved as UTF-16; save it as UTF-8")]
    Utf16,
    #[error(
        "it is in version {0} of the format, and this radiomux reads up to {VERSION}; \
         use a newer radiomux"
    )]
    Newer(u64),
    #[error("line {0} begins a capture of another dialect; split the file there")]
    OtherDialect(usize),
    #[error("line {number} is damaged: {}", Printable(.cause.to_string().as_bytes()))]
    Damaged {
        number: usize,
        cause: serde_json::Error,
    },
}

/// What takes a capture's records, each with the name of the dialect.
pub trait RecordSink: Default {
    fn push(&mut self, dialect: &str, record: CaptureRecord);
}

#[cfg(any(test, fuzzing))]
impl RecordSink for Vec<CaptureRecord> {
    fn push(&mut self, _dialect: &str, record: CaptureRecord) {
        Vec::push(self, record);
    }
}

#[cfg(any(test, fuzzing))]
pub fn read(input: impl BufRead) -> Result<Capture<Vec<CaptureRecord>>, ReadError> {
    read_into(input)
}

/// Hands over each record as it is read, since a list of them would be larger than the file.
pub fn read_into<R: RecordSink>(mut input: impl BufRead) -> Result<Capture<R>, ReadError> {
    let (mut reader, mut buffer) = (CaptureReader::default(), Vec::new());
    for number in 1.. {
        buffer.clear();
        if (&mut input).take(MAX_LINE).read_until(b'\n', &mut buffer)? == 0 {
            break;
        }
        let line = buffer
            .strip_prefix(UTF8_BOM)
            .unwrap_or(&buffer)
            .trim_ascii();
        if !line.is_empty() {
            reader.parse_line(number, line)?;
        }
    }
    reader.started.ok_or(ReadError::NoHeader)?;
    Ok(reader.capture)
}

#[derive(Default)]
struct CaptureReader<R> {
    capture: Capture<R>,
    /// The `started` field of the latest header.
    started: Option<String>,
    /// Where the latest run begins on the capture's clock.
    base: Duration,
    latest: Duration,
}

impl<R: RecordSink> CaptureReader<R> {
    fn parse_line(&mut self, number: usize, line: &[u8]) -> Result<(), ReadError> {
        let damaged = |cause| ReadError::Damaged { number, cause };
        // A power cut can leave zeros where the end of the file was to be.
        let end = line
            .iter()
            .rposition(|&byte| byte != 0)
            .map_or(0, |last| last + 1);
        match serde_json::from_slice::<Value>(&line[..end]) {
            Ok(value) if value["format"] == FORMAT => {
                // The rest of a newer header may be anything.
                if let Some(version) = value["version"].as_u64().filter(|&it| it > VERSION) {
                    return Err(ReadError::Newer(version));
                }
                self.begin(number, Header::deserialize(value).map_err(damaged)?)?;
            }
            _ if matches!(line, [0xff, 0xfe, ..] | [0xfe, 0xff, ..]) => {
                return Err(ReadError::Utf16);
            }
            _ if self.started.is_none() => return Err(ReadError::NoHeader),
            Ok(value) => {
                let CaptureRecord { at, what } =
                    CaptureRecord::deserialize(value).map_err(damaged)?;
                self.latest = self.latest.max(self.base + at);
                self.push(what);
            }
            Err(error) if error.is_eof() || line.contains(&0) => {
                self.capture.cut_lines.push(number)
            }
            Err(error) => return Err(damaged(error)),
        }
        Ok(())
    }

    fn begin(&mut self, number: usize, header: Header) -> Result<(), ReadError> {
        if let Some(started) = &self.started {
            if header.dialect != self.capture.dialect {
                return Err(ReadError::OtherDialect(number));
            }
            // The files of one run have the same header, and the same clock.
            if header.started != *started {
                self.base = self.latest;
                self.push(CaptureEvent::Closed);
            }
        }
        self.capture.dialect = header.dialect;
        self.started = Some(header.started);
        Ok(())
    }

    fn push(&mut self, what: CaptureEvent) {
        let at = self.latest;
        (self.capture.records).push(&self.capture.dialect, CaptureRecord { at, what });
    }
}
