//! Finding two uses of one address before anything is bound.

use std::collections::HashMap;
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr};
use std::path::{Path, PathBuf};

use super::error::{ConfigError, Problem};
use super::table::Table;
use crate::endpoint::Listen;
use crate::io::serial::{device_of, is_same_device};
use crate::link::Target;

/// The addresses in use so far, each with the key that set it.
pub struct AddressUses<'a> {
    link: &'a Target,
    claimed: HashMap<Resource, Vec<(String, Listen)>>,
}

/// Two addresses can clash only if they have one of these in common.
#[derive(PartialEq, Eq, Hash)]
enum Resource {
    Port(u16),
    Path(PathBuf),
    /// Where a serial port's symlinks lead.
    Device(PathBuf),
}

fn resources(listen: &Listen) -> Vec<Resource> {
    match listen {
        Listen::Pty(pty) => vec![Resource::Path(normalise_path(&pty.path))],
        Listen::Serial(serial) => {
            let device = device_of(&serial.path).map(Resource::Device);
            let path = Resource::Path(normalise_path(&serial.path));
            device.into_iter().chain([path]).collect()
        }
        _ => {
            let port = socket_of(listen).map(|address| address.port());
            Vec::from_iter(port.filter(|&port| port != 0).map(Resource::Port))
        }
    }
}

impl<'a> AddressUses<'a> {
    pub fn new(link: &'a Target) -> Self {
        let claimed = HashMap::new();
        Self { link, claimed }
    }

    /// Takes the address in `table`'s `listen` key.
    pub fn claim(&mut self, table: &Table, listen: &Listen) -> Result<(), ConfigError> {
        if reaches(self.link, listen) {
            return Err(table.error("listen", Problem::AddressOfLink));
        }
        for resource in resources(listen) {
            let users = self.claimed.entry(resource).or_default();
            if let Some((key, other)) = users.iter().find(|it| !can_share(&it.1, listen)) {
                let other = format!("{key} = {:?}", other.to_string());
                return Err(table.error("listen", Problem::AddressTaken(other)));
            }
            users.push((table.path_of("listen"), listen.clone()));
        }
        Ok(())
    }
}

/// Where a network endpoint listens. Other kinds have no such address.
pub fn socket_of(listen: &Listen) -> Option<SocketAddr> {
    match listen {
        Listen::Tcp(address) | Listen::Rfc2217(address) | Listen::Rigctl(address) => Some(*address),
        Listen::Tls(tls) => Some(tls.address),
        Listen::Pty(_) | Listen::Serial(_) => None,
    }
}

/// Only a port can be shared, by sockets on different IP addresses.
fn can_share(a: &Listen, b: &Listen) -> bool {
    let sockets = socket_of(a).zip(socket_of(b));
    sockets.is_some_and(|(a, b)| !covers(a, b) && !covers(b, a))
}

/// A port that is not plugged in can be compared only by its name.
fn is_same_port(a: &Path, b: &Path) -> bool {
    normalise_path(a) == normalise_path(b) || is_same_device(a, b)
}

/// Whether a socket bound to `bound` takes the connections for `other`. `[::]` takes IPv4 too.
fn covers(bound: SocketAddr, other: SocketAddr) -> bool {
    let (ip, other_ip) = (bound.ip().to_canonical(), other.ip().to_canonical());
    let wildcard = ip.is_unspecified() && (ip.is_ipv6() || other_ip.is_ipv4());
    bound.port() != 0 && bound.port() == other.port() && (wildcard || ip == other_ip)
}

fn reaches(link: &Target, listen: &Listen) -> bool {
    match (link, listen) {
        (Target::Serial { path, .. }, Listen::Pty(pty)) => {
            normalise_path(path) == normalise_path(&pty.path)
        }
        (Target::Serial { path, .. }, Listen::Serial(serial)) => is_same_port(path, &serial.path),
        (Target::Tcp { host, port } | Target::Tls { host, port, .. }, _) => socket_of(listen)
            .is_some_and(|bound| {
                // A wildcard takes only this machine's addresses, and the radio may be another's.
                let here = |ip: &IpAddr| ip.is_loopback() || *ip == bound.ip().to_canonical();
                let mut addresses = without_lookup(host).into_iter().filter(here);
                addresses.any(|ip| covers(bound, (ip, *port).into()))
            }),
        _ => false,
    }
}

/// The addresses that connecting to `host` is known to reach, without asking a name server.
fn without_lookup(host: &str) -> Vec<IpAddr> {
    let loopback = vec![Ipv4Addr::LOCALHOST.into(), Ipv6Addr::LOCALHOST.into()];
    match host.parse::<IpAddr>() {
        Ok(ip) if ip.is_unspecified() => loopback,
        Ok(ip) => vec![ip.to_canonical()],
        Err(_) if host.eq_ignore_ascii_case("localhost") => loopback,
        Err(_) => Vec::new(),
    }
}

/// One spelling for a path. Its last part is not followed, since that is the pty's own symlink.
fn normalise_path(path: &Path) -> PathBuf {
    let path = std::path::absolute(path).unwrap_or_else(|_| path.to_owned());
    let real = || Some(path.parent()?.canonicalize().ok()?.join(path.file_name()?));
    real().unwrap_or(path)
}
