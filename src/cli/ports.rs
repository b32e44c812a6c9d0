//! `radiomux ports`

use std::io;
use std::path::Path;

use super::layout::{columns, escape};
use super::{Failure, output};
use crate::io::serial::{FoundPort, NO_PORTS, list_ports};

/// List the serial ports, by names that survive replugging
///
/// Use the first name of a port for `radio.link` or --link. No port is opened.
#[derive(clap::Args)]
pub struct PortsArgs {}

#[derive(Debug, thiserror::Error)]
#[error("cannot list the serial ports: {0}")]
struct PortsError(io::Error);

pub fn run(_: PortsArgs) -> Result<(), Failure> {
    let ports = list_ports().map_err(PortsError)?;
    if ports.is_empty() {
        return Ok(output::say(NO_PORTS)?);
    }
    let blocks = Vec::from_iter(ports.iter().map(block));
    Ok(output::say(blocks.join("\n\n"))?)
}

fn block(port: &FoundPort) -> String {
    let shown = |path: &Path| path.display().to_string();
    let mut names = port.stable_names.iter().map(|it| shown(it));
    let title = names.next().unwrap_or_else(|| shown(&port.device));
    let mut facts = Vec::from_iter(names.map(|name| ("also", Some(name))));
    facts.extend([
        (
            "device",
            port.stable_names.first().map(|_| shown(&port.device)),
        ),
        ("USB", port.usb.clone()),
        ("in use", port.holder.clone()),
        ("problem", port.problem.clone()),
    ]);
    let rows = (facts.into_iter()).filter_map(|(name, value)| Some([format!("  {name}"), value?]));
    let block = format!(
        "{}\n{}",
        escape(&title),
        columns(&Vec::from_iter(rows), &[])
    );
    block.trim_end().to_owned()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_port_is_headed_by_its_most_stable_name() {
        let mut port = FoundPort {
            device: "/dev/ttyUSB0".into(),
            stable_names: Vec::new(),
            usb: None,
            holder: None,
            problem: None,
        };
        assert_eq!(block(&port), "/dev/ttyUSB0");

        port.stable_names = vec!["by-id".into(), "by-path".into()];
        port.usb = Some("FT232R\x1b".into());
        port.holder = Some("locked by minicom".into());
        port.problem = Some("no permission".into());
        let expected = r"by-id
  also     by-path
  device   /dev/ttyUSB0
  USB      FT232R\u{1b}
  in use   locked by minicom
  problem  no permission";
        assert_eq!(block(&port), expected);
    }
}
