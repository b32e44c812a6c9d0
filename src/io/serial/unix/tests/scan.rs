use std::fs;
use std::os::unix::fs::symlink;
use std::path::PathBuf;

use tempfile::TempDir;

use super::*;
use crate::io::serial::FoundPort;
use crate::io::serial::unix::scan::ports;

/// A machine with a console, and the 32 ports that a kernel claims whatever the hardware.
struct Machine(TempDir);

impl Machine {
    fn new() -> Self {
        let machine = Self(TempDir::new().unwrap());
        machine.file("sys/class/tty/tty1/dev", "4:1");
        for number in 0..32 {
            machine.tty(&format!("ttyS{number}"), "platform/serial8250");
        }
        machine.file("sys/class/tty/ttyS1/type", "0");
        machine
    }

    fn place(&self, path: &str) -> PathBuf {
        let path = self.0.path().join(path);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        path
    }

    fn file(&self, path: &str, text: &str) {
        fs::write(self.place(path), format!("{text}\n")).unwrap();
    }

    fn link(&self, path: &str, target: &str) {
        symlink(target, self.place(path)).unwrap();
    }

    fn tty(&self, name: &str, hardware: &str) {
        self.file(&format!("sys/devices/{hardware}/uevent"), "");
        let target = format!("../../../devices/{hardware}");
        self.link(&format!("sys/class/tty/{name}/device"), &target);
    }

    fn ports(&self, access: Result<(), Errno>) -> Vec<FoundPort> {
        ports(self.0.path(), |_| access).unwrap()
    }
}

#[test]
fn phantoms_and_consoles_are_no_ports() {
    assert!(Machine::new().ports(Ok(())).is_empty());
}

#[test]
fn real_ports_are_listed_by_their_most_stable_name() {
    let machine = Machine::new();
    machine.file("sys/class/tty/ttyS0/type", "4");
    machine.tty("ttyUSB0", "usb1/1-2/1-2:1.0/ttyUSB0");
    for (name, value) in [
        ("idVendor", "0403"),
        ("idProduct", "6001"),
        ("manufacturer", "FTDI"),
        ("product", "FT232R\x1b"),
        ("serial", "A1"),
    ] {
        machine.file(&format!("sys/devices/usb1/1-2/{name}"), value);
    }
    machine.link("dev/serial/by-path/usb-0:2:1.0-port0", "../../ttyUSB0");
    machine.link("dev/serial/by-id/usb-FTDI_A1-port0", "../../ttyUSB0");
    machine.link("dev/serial/by-id/unplugged", "../../ttyUSB1");
    let [adapter, built_in] = &machine.ports(Ok(()))[..] else {
        panic!("not two ports");
    };
    let names = ["by-id/usb-FTDI_A1-port0", "by-path/usb-0:2:1.0-port0"];
    let names = names.map(|name| machine.place(&format!("dev/serial/{name}")));
    assert_eq!(adapter.stable_names, names);
    assert_eq!(adapter.device, machine.place("dev/ttyUSB0"));
    let usb = "FTDI FT232R\x1b (0403:6001) serial A1";
    assert_eq!(adapter.usb.as_deref(), Some(usb));
    assert_eq!(built_in.device, machine.place("dev/ttyS0"));
}

#[test]
fn a_port_that_cannot_be_opened_says_why() {
    let machine = Machine::new();
    machine.tty("ttyAMA0", "platform/soc/serial");
    for (errno, advice) in [
        (Errno::ACCESS, "no permission; "),
        (Errno::NOENT, "container"),
    ] {
        let problem = machine.ports(Err(errno)).remove(0).problem.unwrap();
        assert!(problem.contains(advice), "{problem}");
    }
}

#[test]
fn a_locked_port_names_its_holder() {
    let machine = Machine::new();
    machine.tty("ttyAMA0", "platform/soc/serial");
    machine.file("dev/ttyAMA0", "");
    machine.file("var/lock/LCK..ttyAMA0", "1");
    let holder = machine.ports(Ok(())).remove(0).holder.unwrap();
    assert!(
        holder.starts_with("locked by ") && holder.contains("process 1"),
        "{holder}"
    );
}
