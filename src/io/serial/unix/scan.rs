//! Finding serial ports in sysfs, and their names in `/dev`.

use std::path::{Path, PathBuf};
use std::{fs, io};

use rustix::fs::{Access, access};
use rustix::io::Errno;

use super::lock_file::port_holder;
use crate::io::os::permission_hint;
use crate::io::serial::types::FoundPort;

pub const NO_PORTS: &str = "There are no serial ports. If an adapter is plugged in, `sudo dmesg` \
                            shows what the kernel made of it.";

/// Ports with a stable name come first.
pub fn list_ports() -> io::Result<Vec<FoundPort>> {
    // Opening a port raises RTS, which keys some radios.
    let may_open = |device: &Path| access(device, Access::READ_OK | Access::WRITE_OK);
    ports(Path::new("/"), may_open)
        .map_err(|error| io::Error::other(format!("/sys/class/tty: {error}; is sysfs mounted?")))
}

pub(super) fn ports(
    root: &Path,
    may_open: impl Fn(&Path) -> Result<(), Errno>,
) -> io::Result<Vec<FoundPort>> {
    let (dev, sys) = (root.join("dev"), root.join("sys"));
    let folders = ["serial/by-id", "serial/by-path"].map(|it| entries(&dev.join(it)));
    let links = Vec::from_iter(folders.into_iter().flatten().flatten());
    let port = |tty: &PathBuf| {
        let name = tty.file_name()?;
        let leads_here = |link: &&PathBuf| link.read_link().is_ok_and(|it| it.ends_with(name));
        let hardware = tty.join("device").canonicalize().ok();
        // Consoles and ptys have no hardware. Nor has a Bluetooth port while it is not connected.
        let is_real = match &hardware {
            Some(hardware) => !has_no_uart(tty, hardware),
            None => name.as_encoded_bytes().starts_with(b"rfcomm"),
        };
        is_real.then(|| {
            let device = dev.join(name);
            let stable_names = Vec::from_iter(links.iter().filter(leads_here).cloned());
            let holder =
                (stable_names.iter().chain([&device])).find_map(|it| port_holder(root, it));
            FoundPort {
                holder: holder.map(|it| it.to_string()),
                problem: may_open(&device).err().map(|errno| problem(&device, errno)),
                usb: hardware.and_then(|it| it.ancestors().find_map(usb_description)),
                device,
                stable_names,
            }
        })
    };
    let mut ports = Vec::from_iter(entries(&sys.join("class/tty"))?.iter().filter_map(port));
    ports.sort_by_key(|port| (port.stable_names.is_empty(), port.device.as_os_str().len()));
    Ok(ports)
}

fn problem(device: &Path, errno: Errno) -> String {
    match errno {
        Errno::ACCESS => format!("no permission; {}", permission_hint(device)),
        Errno::NOENT => "the kernel has it, but /dev does not; in a container, pass it in".into(),
        _ => io::Error::from(errno).to_string(),
    }
}

/// The 8250 driver registers its ports whether or not it finds a UART, and gives the rest type 0.
fn has_no_uart(tty: &Path, hardware: &Path) -> bool {
    match attribute(tty, "type") {
        Some(uart) => uart == "0",
        // Older kernels show the type to root alone. Firmware's ports have another parent.
        None => hardware.iter().any(|part| part == "serial8250"),
    }
}

fn usb_description(folder: &Path) -> Option<String> {
    let read = |name| attribute(folder, name);
    let id = format!("({}:{})", read("idVendor")?, read("idProduct")?);
    let serial = read("serial").map(|it| format!("serial {it}"));
    let parts = [read("manufacturer"), read("product"), Some(id), serial];
    Some(Vec::from_iter(parts.into_iter().flatten()).join(" "))
}

fn attribute(folder: &Path, name: &str) -> Option<String> {
    let bytes = fs::read(folder.join(name)).ok()?;
    Some(String::from_utf8_lossy(&bytes).trim().to_owned())
}

fn entries(folder: &Path) -> io::Result<Vec<PathBuf>> {
    let mut paths = Vec::from_iter(folder.read_dir()?.flatten().map(|entry| entry.path()));
    paths.sort();
    Ok(paths)
}
