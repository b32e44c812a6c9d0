//! Finding serial ports in sysfs, and their names in `/dev`.

use std::path::{Path, PathBuf};
use std::{fs, io};

pub struct FoundPort {
    pub device: PathBuf,
    /// The `by-id` names, which follow the adapter, then the `by-path` ones, which follow its socket.
    pub stable_names: Vec<PathBuf>,
    pub usb: Option<String>,
}

/// Ports with a stable name come first.
pub fn ports(dev: &Path, sys: &Path) -> io::Result<Vec<FoundPort>> {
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
        is_real.then(|| FoundPort {
            device: dev.join(name),
            stable_names: links.iter().filter(leads_here).cloned().collect(),
            usb: hardware.and_then(|it| it.ancestors().find_map(usb_description)),
        })
    };
    let mut ports = Vec::from_iter(entries(&sys.join("class/tty"))?.iter().filter_map(port));
    ports.sort_by_key(|port| (port.stable_names.is_empty(), port.device.as_os_str().len()));
    Ok(ports)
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
