//! The file on disk: private, bounded, and added to rather than replaced.

use std::fs;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use tracing::warn;

use super::format::FORMAT;
use crate::io::os;
use crate::text::quoted_path;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct CaptureSettings {
    pub path: PathBuf,
    /// Of the file, and of the older one beside it.
    pub max_size: u64,
}

#[derive(Debug, thiserror::Error)]
#[error("cannot capture to {}: {cause}", quoted_path(.path))]
pub struct OpenError {
    path: PathBuf,
    cause: Cause,
}

#[derive(Debug, thiserror::Error)]
enum Cause {
    #[error(transparent)]
    Io(#[from] io::Error),
    #[error("it is not a regular file")]
    NotRegular,
    #[error("it exists and is not a capture; choose another name")]
    Foreign,
    #[error("another radiomux is capturing to it")]
    InUse,
    #[error("it begins with bytes that are neither a capture nor text")]
    Unrecognised,
    #[error("it is damaged, and cannot be set aside: {0}")]
    Damaged(io::Error),
}

impl Cause {
    /// As opposed to what a crash, a power cut or a failing disk may have brought about.
    fn is_mistake_in_settings(&self) -> bool {
        use io::ErrorKind::{InvalidFilename, NotADirectory, NotFound, PermissionDenied};
        match self {
            Self::Io(error) => matches!(
                error.kind(),
                NotFound | NotADirectory | InvalidFilename | PermissionDenied
            ),
            Self::NotRegular | Self::Foreign | Self::InUse => true,
            Self::Unrecognised | Self::Damaged(_) => false,
        }
    }
}

pub struct File {
    settings: CaptureSettings,
    file: fs::File,
    /// This run's header is in the file.
    has_header: bool,
}

impl File {
    pub fn open(settings: CaptureSettings) -> Result<Self, OpenError> {
        Ok(Self {
            file: open(&settings.path)?,
            settings,
            has_header: false,
        })
    }

    /// Fails only if the settings are wrong. After any other error the proxy runs without a
    /// capture, because a proxy that does not start cannot unkey the radio.
    pub fn open_at_start(settings: CaptureSettings) -> Result<Option<Self>, OpenError> {
        match Self::open(settings) {
            Err(error) if !error.cause.is_mistake_in_settings() => {
                warn!("{error}; going on without a capture");
                Ok(None)
            }
            opened => opened.map(Some),
        }
    }

    pub fn path(&self) -> &Path {
        &self.settings.path
    }

    /// Adds all of `lines` or none, after `header` if this file has not had it yet.
    pub(super) fn append(&mut self, header: &str, lines: &str) -> io::Result<()> {
        // Read each time, since the operator may have truncated the file.
        let mut size = self.file.seek(SeekFrom::End(0))?;
        if size + (1 + header.len() + lines.len()) as u64 > self.settings.max_size {
            self.rotate()?;
            size = self.file.seek(SeekFrom::End(0))?;
        }
        let text = if self.has_header && size > 0 {
            lines
        } else {
            &[self.missing_newline(size)?, header, lines].concat()
        };
        if let Err(error) = self.file.write_all(text.as_bytes()) {
            _ = self.file.set_len(size);
            return Err(error);
        }
        self.has_header = true;
        Ok(())
    }

    pub(super) fn sync(&self) -> io::Result<()> {
        self.file.sync_data()
    }

    /// A power cut can leave half a line.
    fn missing_newline(&mut self, size: u64) -> io::Result<&'static str> {
        let mut last = *b"\n";
        if let Some(offset) = size.checked_sub(1) {
            self.file.seek(SeekFrom::Start(offset))?;
            self.file.read_exact(&mut last)?;
        }
        Ok(if last == *b"\n" { "" } else { "\n" })
    }

    fn rotate(&mut self) -> io::Result<()> {
        let older = self.path().with_added_extension("1");
        if older.is_file()
            && let Ok(Contents::Text | Contents::Binary) = Contents::of(&fs::File::open(&older)?)
        {
            return Err(io::Error::other(format!("{older:?} is not a capture")));
        }
        match fs::rename(self.path(), older) {
            Err(error) if error.kind() != io::ErrorKind::NotFound => return Err(error),
            _ => {}
        }
        self.file = open(self.path()).map_err(io::Error::other)?;
        self.has_header = false;
        Ok(())
    }
}

fn open(path: &Path) -> Result<fs::File, OpenError> {
    open_and_lock(path).map_err(|cause| OpenError {
        path: path.into(),
        cause,
    })
}

fn open_and_lock(path: &Path) -> Result<fs::File, Cause> {
    // Opening a serial port by mistake could key a radio.
    if os::is_special_file(path) {
        return Err(Cause::NotRegular);
    }
    let file = os::open_as_only_writer(path)?.ok_or(Cause::InUse)?;
    match Contents::of(&file)? {
        Contents::Capture => {}
        Contents::Text => return Err(Cause::Foreign),
        Contents::Binary => return Err(Cause::Unrecognised),
        Contents::Damaged => {
            set_aside(path).map_err(Cause::Damaged)?;
            return open_and_lock(path);
        }
    }
    os::make_private(&file)?;
    Ok(file)
}

/// Renames the file to the first of `FILE.damaged`, `FILE.damaged-2` and so on that is free.
fn set_aside(path: &Path) -> io::Result<()> {
    let mut aside = path.with_added_extension("damaged");
    for number in 2.. {
        if fs::symlink_metadata(&aside).is_err() {
            break;
        }
        aside = path.with_added_extension(format!("damaged-{number}"));
    }
    fs::rename(path, &aside)?;
    warn!(file = ?path, now = ?aside, "the capture is damaged, and has been set aside");
    Ok(())
}

/// What a file is, to judge by its start.
enum Contents {
    /// A capture, or an empty file.
    Capture,
    /// What a power cut leaves: at most part of a header, perhaps followed by 0x00 or 0xff bytes.
    Damaged,
    Text,
    Binary,
}

impl Contents {
    fn of(file: &fs::File) -> io::Result<Self> {
        let mut start = Vec::new();
        file.take(256).read_to_end(&mut start)?;
        let is_blank = |byte: &u8| matches!(byte, 0 | 0xff);
        let (written, rest) =
            start.split_at(start.iter().position(is_blank).unwrap_or(start.len()));
        let text = String::from_utf8_lossy(written);
        let opening = format!("{{\"format\":\"{FORMAT}\"");
        let is_named = text.contains(&format!(":\"{FORMAT}\""));
        Ok(if start.is_empty() || is_named && text.contains('}') {
            Self::Capture
        } else if is_named || opening.starts_with(&*text) && rest.iter().all(is_blank) {
            Self::Damaged
        } else if rest.is_empty() && !text.contains(|it: char| it < '\t') {
            Self::Text
        } else {
            Self::Binary
        })
    }
}
