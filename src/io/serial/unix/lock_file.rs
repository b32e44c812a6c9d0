//! `LCK..ttyUSB0` files, by which minicom and its like say that a port is theirs.
//!
//! Such a file holds its owner's process id as text. Ids are reused, and a leftover must never keep
//! us from a keyed radio, so ours are also signed and held by `flock`, which ends however we die.
//!
//! All of this waits for the disk. `root` is `/` except in tests.

use std::ffi::OsString;
use std::fs::{self, File, Permissions, TryLockError};
use std::io::{self, Read, Write};
use std::os::unix::fs::{MetadataExt, PermissionsExt};
use std::path::{Path, PathBuf};
use std::time::Duration;

use rustix::fs::{Mode, OFlags};
use rustix::io::Errno;
use rustix::process::{Pid, test_kill_process};
use tempfile::NamedTempFile;

const FOLDER: &str = "var/lock";
const SIGNATURE: &str = "radiomux";
const MAX_LINKS: usize = 8;
const TMPFS_MAGIC: rustix::fs::FsWord = 0x0102_1994;

/// How long a program may take between creating its file and writing to it.
const WRITING_TIME: Duration = Duration::from_secs(2);

#[derive(Debug, thiserror::Error)]
#[error("locked by {program} in {file:?}")]
pub struct LockHolder {
    program: String,
    file: PathBuf,
}

/// Who has locked `port`, by any of the names that lead from it to the device.
pub fn port_holder(root: &Path, port: &Path) -> Option<LockHolder> {
    let mut files = names(port).flat_map(|name| lock_paths(root, &name));
    files.find_map(|file| match inspect(&file) {
        Ok(Some(program)) => Some(LockHolder { program, file }),
        _ => None,
    })
}

/// Removes its file when dropped.
pub struct LockFile {
    path: PathBuf,
    file: File,
}

impl LockFile {
    /// Locks each of the port's names in `/dev` itself, if the folder allows. That leaves out a
    /// pty's number, which is another terminal's as soon as this one is closed.
    pub fn take_all(root: &Path, port: &Path) -> Result<Vec<Self>, LockHolder> {
        if let Some(holder) = port_holder(root, port) {
            return Err(holder);
        }
        let dev = root.join("dev").canonicalize().ok();
        let in_dev = names(port).filter(|name| name.parent() == dev.as_deref());
        let mut taken = Vec::new();
        for file in in_dev.flat_map(|name| lock_paths(root, &name)) {
            match Self::take(&file) {
                Ok(lock) => taken.push(lock),
                Err(error) => match inspect(&file) {
                    Ok(Some(program)) => return Err(LockHolder { program, file }),
                    _ => tracing::debug!(?file, %error, "cannot take the port's lock file"),
                },
            }
        }
        Ok(taken)
    }

    /// The file appears whole or not at all.
    fn take(path: &Path) -> io::Result<Self> {
        if let Ok(None) = inspect(path) {
            fs::remove_file(path)?;
        }
        let mut temporary = NamedTempFile::new_in(path.with_file_name(""))?;
        writeln!(temporary, "{:10} {SIGNATURE}", std::process::id())?;
        let file = temporary.as_file();
        file.set_permissions(Permissions::from_mode(0o644))?;
        file.try_lock()?;
        Ok(Self {
            file: temporary.persist_noclobber(path)?,
            path: path.into(),
        })
    }
}

impl Drop for LockFile {
    fn drop(&mut self) {
        // If somebody has removed ours, what is there now is theirs.
        if self.file.metadata().is_ok_and(|file| file.nlink() > 0) {
            _ = fs::remove_file(&self.path);
        }
    }
}

/// `port`, then what each link on the way to the device points at.
fn names(port: &Path) -> impl Iterator<Item = PathBuf> {
    let existing = |path: PathBuf| {
        let folder = std::path::absolute(&path).ok()?.parent()?.canonicalize();
        Some(folder.ok()?.join(path.file_name()?)).filter(|name| name.exists())
    };
    let follow = move |link: &PathBuf| existing(link.parent()?.join(link.read_link().ok()?));
    std::iter::successors(existing(port.into()), follow).take(MAX_LINKS)
}

/// For `/dev/pts/3`, microcom writes `LCK..3` and minicom `LCK..pts_3`.
fn lock_paths(root: &Path, name: &Path) -> Vec<PathBuf> {
    let path = |prefix: &str| {
        let mut file = OsString::from(prefix);
        file.extend(name.file_name());
        root.join(FOLDER).join(file)
    };
    let pty = name.starts_with("/dev/pts").then(|| path("LCK..pts_"));
    Vec::from_iter([path("LCK..")].into_iter().chain(pty))
}

/// Names the program that holds the lock, or gives `None` if the lock is stale.
fn inspect(path: &Path) -> io::Result<Option<String>> {
    // Anybody can put anything in this folder.
    let flags = OFlags::NOFOLLOW | OFlags::NONBLOCK | OFlags::NOCTTY | OFlags::CLOEXEC;
    let file = File::from(rustix::fs::open(path, flags, Mode::empty())?);
    let mut bytes = Vec::new();
    (&file).take(64).read_to_end(&mut bytes)?;
    let text = String::from_utf8_lossy(&bytes);
    let mut words = text.split_ascii_whitespace();
    let id = words.next().and_then(|word| word.parse::<i32>().ok());
    let age = file.metadata()?.modified()?.elapsed().ok();
    let Some(pid) = id.filter(|&id| id > 0).and_then(Pid::from_raw) else {
        let is_being_written = bytes.is_empty() && age.is_some_and(|age| age < WRITING_TIME);
        return Ok(is_being_written.then(|| "a program that is starting".into()));
    };
    let is_live = if words.next() == Some(SIGNATURE) {
        matches!(file.try_lock_shared(), Err(TryLockError::WouldBlock))
    } else {
        let uptime = Duration::from_secs(rustix::system::sysinfo().uptime.unsigned_abs() as _);
        // In memory, a file can only seem older than the boot because the clock has been set.
        let is_from_earlier_boot = age.is_some_and(|age| age > uptime + WRITING_TIME)
            && rustix::fs::fstatfs(&file)?.f_type != TMPFS_MAGIC;
        !is_from_earlier_boot
            && pid != rustix::process::getpid()
            && test_kill_process(pid) != Err(Errno::SRCH)
    };
    Ok(is_live.then(|| describe(pid)))
}

fn describe(pid: Pid) -> String {
    match fs::read(format!("/proc/{pid}/comm")) {
        Ok(name) => format!("{} (process {pid})", name.trim_ascii().escape_ascii()),
        Err(_) => format!("process {pid}"),
    }
}
