//! Programs that have a port open, whether or not they have locked it.

use std::fs;
use std::path::{Path, PathBuf};

use crate::text::Printable;

/// Names another process that has `port` open. Only root sees those of other users.
pub fn other_user(port: &Path) -> Option<String> {
    let device = port.canonicalize().ok().filter(|it| is_terminal(it))?;
    entries(Path::new("/proc")).find_map(|process| {
        let id: u32 = process.file_name()?.to_str()?.parse().ok()?;
        let is_it = |fd: PathBuf| fd.read_link().is_ok_and(|it| it == device);
        let is_user = id != std::process::id()
            && entries(&process.join("fd")).any(is_it)
            && !is_far_end(&process, &device);
        let name = is_user.then(|| fs::read(process.join("comm")).ok())??;
        Some(format!("{} (process {id})", Printable(name.trim_ascii())))
    })
}

/// Anything else, such as `/dev/null`, is no port whoever has it open.
fn is_terminal(device: &Path) -> bool {
    let is_listed = |name| Path::new("/sys/class/tty").join(name).exists();
    device.starts_with("/dev/pts") || device.file_name().is_some_and(is_listed)
}

/// A program that offers a pty, as a simulator does, may keep both of its ends open.
fn is_far_end(process: &Path, device: &Path) -> bool {
    let Ok(number) = device.strip_prefix("/dev/pts") else {
        return false;
    };
    let mark = format!("tty-index:\t{}\n", number.display());
    entries(&process.join("fdinfo"))
        .any(|fd| fs::read_to_string(fd).is_ok_and(|it| it.contains(&mark)))
}

fn entries(folder: &Path) -> impl Iterator<Item = PathBuf> + use<> {
    let entries = fs::read_dir(folder).into_iter().flatten();
    entries.flatten().map(|entry| entry.path())
}
