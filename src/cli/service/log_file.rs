//! A service's log, which must not fill the disk.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use crate::io::os;

/// At this size `FILE` becomes `FILE.1`, in place of the last.
const MAX_BYTES: u64 = 10 << 20;

pub struct LogFile {
    path: PathBuf,
    file: File,
}

impl LogFile {
    pub fn open(path: &Path) -> io::Result<Self> {
        // Opening a serial port by mistake could key a radio.
        if os::is_special_file(path) {
            return Err(io::Error::other("it is not a regular file"));
        }
        Ok(Self {
            file: File::options().append(true).create(true).open(path)?,
            path: path.into(),
        })
    }

    fn rotate_if_full(&mut self) -> io::Result<()> {
        if self.file.metadata()?.len() >= MAX_BYTES {
            fs::rename(&self.path, self.path.with_added_extension("1"))?;
            *self = Self::open(&self.path)?;
        }
        Ok(())
    }
}

impl Write for LogFile {
    fn write(&mut self, line: &[u8]) -> io::Result<usize> {
        // A program that is showing the file can prevent this, which is no reason to lose a line.
        _ = self.rotate_if_full();
        self.file.write(line)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file.flush()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_full_log_takes_the_place_of_the_last() {
        let folder = tempfile::tempdir().unwrap();
        let [path, old] = ["a.log", "a.log.1"].map(|name| folder.path().join(name));
        fs::write(&old, "oldest").unwrap();
        File::create(&path).unwrap().set_len(MAX_BYTES - 1).unwrap();

        let mut log = LogFile::open(&path).unwrap();
        log.write_all(b"last\n").unwrap();
        log.write_all(b"first\n").unwrap();
        assert_eq!(fs::read(&path).unwrap(), b"first\n");
        assert!(fs::read(&old).unwrap().ends_with(b"\0last\n"));
    }
}
