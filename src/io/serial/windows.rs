//! COM ports. Windows gives each to one program at a time, so there are no locks to take.

use std::fs::File;
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};

use tokio::io::{AsyncRead, AsyncWrite};
use tokio_serial::{ClearBuffer, SerialPort as _, SerialPortInfo, SerialPortType, SerialStream};

use super::types::{FoundPort, LineSettings};
use crate::io::stream::pass_through;

pub const EXAMPLE_PORT: &str = "COM3";
pub const NO_PORTS: &str = "There are no serial ports. If an adapter is plugged in, Device Manager \
                            shows whether it has a driver.";

/// What other programs need in front of COM10 and up.
const DEVICES: &str = r"\\.\";

/// Why a port could not be opened. The caller names the port.
#[derive(Debug, thiserror::Error)]
pub enum SerialError {
    #[error("no such port; plug the adapter in, or look for its name with `radiomux ports`")]
    NoDevice,
    #[error("the port is busy; stop the program that has it open")]
    Busy,
    #[error("not a serial port; name one such as COM3, or tcp://HOST:PORT")]
    NotATerminal,
    #[error("the port refused its settings ({0}); check the baud rate, data bits and parity")]
    Settings(tokio_serial::Error),
    #[error(transparent)]
    Io(#[from] io::Error),
}

pub fn plain_name(name: &str) -> String {
    let name = name.strip_prefix(DEVICES).unwrap_or(name);
    name.to_ascii_uppercase()
}

/// Goes by the name alone, since `canonicalize` would open the port and raise its lines.
pub fn device_of(path: &Path) -> Option<PathBuf> {
    Some(plain_name(path.to_str()?).into())
}

/// Nobody can have a port unnoticed: opening it fails.
pub fn other_user(_port: &Path) -> Option<String> {
    None
}

pub fn list_ports() -> io::Result<Vec<FoundPort>> {
    let mut ports = Vec::from_iter(tokio_serial::available_ports()?.into_iter().map(found));
    ports.sort_by_key(|port| (port.device.as_os_str().len(), port.device.clone()));
    Ok(ports)
}

fn found(port: SerialPortInfo) -> FoundPort {
    let usb = match port.port_type {
        SerialPortType::UsbPort(usb) => {
            let id = format!("({:04x}:{:04x})", usb.vid, usb.pid);
            let serial = usb.serial_number.map(|it| format!("serial {it}"));
            let parts = [usb.manufacturer, usb.product, Some(id), serial];
            Some(Vec::from_iter(parts.into_iter().flatten()).join(" "))
        }
        _ => None,
    };
    FoundPort {
        device: port.port_name.into(),
        stable_names: Vec::new(),
        usb,
        holder: None,
        problem: None,
    }
}

pub struct SerialPort {
    stream: SerialStream,
}

impl SerialPort {
    pub(super) fn open_blocking(path: &Path, line: LineSettings) -> Result<Self, SerialError> {
        // tokio-serial adds the prefix, even to a name that has it. A file must not be opened.
        let name = plain_name(&path.to_string_lossy());
        if name.contains(['/', '\\', ':']) {
            return Err(SerialError::NotATerminal);
        }
        let builder = tokio_serial::new(&name, line.baud)
            .data_bits(line.data_bits)
            .parity(line.parity)
            .stop_bits(line.stop_bits)
            .flow_control(line.flow_control)
            // It opens the port twice, and the far end should see DTR rise only once.
            .dtr_on_open(false);
        let mut stream = SerialStream::open(&builder).map_err(|error| explain(&name, error))?;
        // Some adapters have no such lines, and that must not keep the link down.
        let rts = stream.write_request_to_send(line.rts);
        let dtr = stream.write_data_terminal_ready(line.dtr);
        if let Err(error) = rts.and(dtr) {
            tracing::warn!(port = name, %error, "cannot set RTS and DTR");
        }
        // A port opens with nothing to read. Clearing it would fail the read that is under way.
        Ok(Self { stream })
    }

    /// May block.
    pub fn read_dsr(&mut self) -> io::Result<bool> {
        Ok(self.stream.read_data_set_ready()?)
    }

    /// May block. If this cuts a write short, the next one fails with `TimedOut`.
    pub fn discard_output(&mut self) {
        _ = self.stream.clear(ClearBuffer::Output);
    }
}

/// tokio-serial does not say which step failed, and reports a busy port as a missing one, so Windows
/// is asked again.
fn explain(name: &str, error: tokio_serial::Error) -> SerialError {
    match File::open(format!("{DEVICES}{name}")) {
        Err(error) if error.kind() == ErrorKind::NotFound => SerialError::NoDevice,
        Err(error) if error.kind() == ErrorKind::PermissionDenied => SerialError::Busy,
        Err(error) => SerialError::Io(error),
        // It has been freed, or plugged in, between the two tries.
        Ok(_) if error.kind == tokio_serial::ErrorKind::NoDevice => SerialError::Busy,
        Ok(_) => SerialError::Settings(error),
    }
}

impl Drop for SerialPort {
    fn drop(&mut self) {
        // A write that flow control holds up would keep the port open for ever.
        self.discard_output();
    }
}

impl AsyncRead for SerialPort {
    pass_through!(stream: poll_read);
}

impl AsyncWrite for SerialPort {
    pass_through!(stream: poll_write, poll_flush, poll_shutdown);
}
