//! The name under which clients find the terminal.
//!
//! A link's target says nothing about whether the link is stale, as numbers under `/dev/pts` are
//! reused at once. A lock on a hidden file beside it does: the kernel frees it however we die.

use std::ffi::OsString;
use std::fs::{self, File, TryLockError};
use std::io;
use std::os::unix::fs::{MetadataExt, symlink};
use std::path::{Path, PathBuf};
use std::sync::Mutex;

use rustix::fs::{Mode, OFlags};

use crate::endpoint::error::ListenError;
use crate::mutex::lock;

pub struct Symlink {
    path: PathBuf,
    target: Mutex<Option<PathBuf>>,
    lock_file: File,
}

impl Symlink {
    /// Reserves `path`, creating its folder if need be.
    pub fn claim(path: &Path) -> Result<Self, ListenError> {
        if let Some(folder) = path.parent() {
            fs::create_dir_all(folder).map_err(ListenError::Folder)?;
        }
        check_replaceable(path)?;
        let lock_path = hidden_sibling(path, "lock");
        loop {
            let flags = OFlags::CREATE | OFlags::NOFOLLOW | OFlags::NONBLOCK | OFlags::CLOEXEC;
            let lock_file = rustix::fs::open(&lock_path, flags, Mode::from_raw_mode(0o644))
                .map(File::from)
                .map_err(|errno| ListenError::Folder(errno.into()))?;
            lock_file.try_lock().map_err(|error| match error {
                TryLockError::WouldBlock => ListenError::InUse,
                TryLockError::Error(error) => ListenError::Folder(error),
            })?;
            // The previous owner may have removed the file between our open and our lock.
            if lock_file.metadata()?.nlink() > 0 {
                return Ok(Self {
                    path: path.to_owned(),
                    target: Mutex::default(),
                    lock_file,
                });
            }
        }
    }

    /// Creates or redirects the link in one step, so that an opener never finds it missing.
    pub fn point_at(&self, target: &Path) -> Result<(), ListenError> {
        check_replaceable(&self.path)?;
        let draft = hidden_sibling(&self.path, "new");
        let _ = fs::remove_file(&draft);
        symlink(target, &draft)
            .and_then(|()| fs::rename(&draft, &self.path))
            .map_err(ListenError::Folder)?;
        *lock(&self.target) = Some(target.to_owned());
        Ok(())
    }
}

impl Drop for Symlink {
    fn drop(&mut self) {
        // Whatever cannot be removed is recognised as stale by the next start.
        if let Ok(target) = fs::read_link(&self.path)
            && Some(target) == *lock(&self.target)
        {
            let _ = fs::remove_file(&self.path);
        }
        if self.lock_file.metadata().is_ok_and(|file| file.nlink() > 0) {
            let _ = fs::remove_file(hidden_sibling(&self.path, "lock"));
        }
    }
}

/// Only a link to a pty, or to nothing, can be a leftover of ours.
fn check_replaceable(path: &Path) -> Result<(), ListenError> {
    match fs::read_link(path) {
        Ok(target) if target.starts_with("/dev/pts") || !path.exists() => Ok(()),
        Ok(_) => Err(ListenError::Occupied),
        Err(error) => match error.kind() {
            io::ErrorKind::NotFound => Ok(()),
            io::ErrorKind::InvalidInput => Err(ListenError::Occupied),
            _ => Err(ListenError::Folder(error)),
        },
    }
}

fn hidden_sibling(path: &Path, extension: &str) -> PathBuf {
    let mut name = OsString::from(".");
    name.push(path.file_name().unwrap_or_default());
    name.push(".");
    name.push(extension);
    path.with_file_name(name)
}
