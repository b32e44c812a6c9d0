//! `radiomux ports`

mod scan;
#[cfg(test)]
mod tests;

use std::io;
use std::path::Path;

use rustix::fs::{Access, access};
use rustix::io::Errno;

use self::scan::FoundPort;
use super::layout::{columns, escape};
use super::{Failure, output, permission};
use crate::io::serial::{LockHolder, port_holder};

const NONE: &str = "There are no serial ports. If an adapter is plugged in, `sudo dmesg` shows what \
                    the kernel made of it.";

/// List the serial ports, by names that survive replugging
///
/// Use the first name of a port for `radio.link` or --link. No port is opened.
#[derive(clap::Args)]
pub struct PortsArgs {}

#[derive(Debug, thiserror::Error)]
#[error("cannot list the serial ports in /sys/class/tty: {0}; is sysfs mounted?")]
struct PortsError(io::Error);

pub fn run(_: PortsArgs) -> Result<(), Failure> {
    let ports = scan::ports(Path::new("/dev"), Path::new("/sys")).map_err(PortsError)?;
    // Opening a port raises RTS, which keys some radios.
    let may_open = |device: &Path| access(device, Access::READ_OK | Access::WRITE_OK);
    Ok(output::say(render(&ports, may_open, Path::new("/")))?)
}

fn render(
    ports: &[FoundPort],
    may_open: impl Fn(&Path) -> Result<(), Errno>,
    root: &Path,
) -> String {
    if ports.is_empty() {
        return NONE.into();
    }
    let blocks = ports.iter().map(|port| {
        let mut names = port.stable_names.iter().chain([&port.device]);
        let holder = names.find_map(|name| port_holder(root, name));
        block(port, may_open(&port.device), holder)
    });
    Vec::from_iter(blocks).join("\n\n")
}

fn block(port: &FoundPort, access: Result<(), Errno>, holder: Option<LockHolder>) -> String {
    let shown = |path: &Path| path.display().to_string();
    let mut names = port.stable_names.iter().map(|it| shown(it));
    let title = names.next().unwrap_or_else(|| shown(&port.device));
    let problem = access.err().map(|errno| match errno {
        Errno::ACCESS => format!("no permission; {}", permission::hint(&port.device)),
        Errno::NOENT => "the kernel has it, but /dev does not; in a container, pass it in".into(),
        _ => io::Error::from(errno).to_string(),
    });
    let mut facts = Vec::from_iter(names.map(|name| ("also", Some(name))));
    facts.extend([
        (
            "device",
            port.stable_names.first().map(|_| shown(&port.device)),
        ),
        ("USB", port.usb.clone()),
        ("in use", holder.map(|it| it.to_string())),
        ("problem", problem),
    ]);
    let rows = (facts.into_iter()).filter_map(|(name, value)| Some([format!("  {name}"), value?]));
    let block = format!(
        "{}\n{}",
        escape(&title),
        columns(&Vec::from_iter(rows), &[])
    );
    block.trim_end().to_owned()
}
