//! A running `radiomux run`.

use std::io::{Read, Write};
use std::net::{SocketAddr, TcpStream};
use std::process::Command;

use super::{Address, Client, Device, PATIENCE, Process, wait_until};

pub struct Proxy {
    pub process: Process,
    pub http: SocketAddr,
    device: &'static Device,
}

impl Proxy {
    /// Returns once it serves HTTP, whether or not its link is up.
    pub fn start(device: &'static Device, command: &mut Command) -> Self {
        Self::of(device, Process::spawn(command))
    }

    /// The same, for a process that has been started.
    pub fn of(device: &'static Device, process: Process) -> Self {
        let http = process.wait_for_line("serving HTTP address=http://");
        Self {
            http: http.parse().unwrap(),
            process,
            device,
        }
    }

    #[track_caller]
    pub fn address(&self, endpoint: &str) -> Address {
        let announcement = format!("listening endpoint={endpoint} address=");
        Address::parse(&self.process.wait_for_line(&announcement))
    }

    /// Returns once the session has begun, so that the client sees every later indication. Use
    /// [`Client::open`] where it should be refused, or on a pty that is open already.
    #[track_caller]
    pub fn connect(&self, endpoint: &str) -> Client {
        let before = self.sessions_ever(endpoint);
        let client = Client::open(self.device, &self.address(endpoint));
        wait_until("the session to begin", || {
            self.sessions_ever(endpoint) > before
        });
        client
    }

    fn sessions_ever(&self, endpoint: &str) -> f64 {
        let metrics = http_get(self.http, "/metrics").1;
        let of = |name| sum(&metrics, name, &[("endpoint", endpoint)]);
        of("radiomux_sessions") + of("radiomux_sessions_closed_total")
    }

    /// The status and body of `/healthz`.
    pub fn health(&self) -> (u16, String) {
        http_get(self.http, "/healthz")
    }

    /// Returns once the proxy has seen what TCP clients have written so far. A request for the
    /// status waits in the same line as they do: the first may take a place that was already being
    /// kept, but the second is behind them all.
    pub fn catch_up(&self) {
        for _ in 0..2 {
            assert_eq!(http_get(self.http, "/api/status").0, 200);
        }
    }

    #[track_caller]
    pub fn wait_for_link(&self) {
        wait_until("the link to come up", || self.health().0 == 200);
    }

    /// The sum of a metric's series that have these labels, of which there must be some.
    #[track_caller]
    pub fn metric(&self, name: &str, labels: &[(&str, &str)]) -> f64 {
        sum(&http_get(self.http, "/metrics").1, name, labels)
    }

    #[track_caller]
    pub fn wait_for_metric(&self, name: &str, labels: &[(&str, &str)], value: f64) {
        let what = format!("{name} {labels:?} to be {value}");
        wait_until(&what, || self.metric(name, labels) == value);
    }
}

#[track_caller]
fn sum(metrics: &str, name: &str, labels: &[(&str, &str)]) -> f64 {
    let labelled = |series: &str| {
        (labels.iter()).all(|(label, value)| series.contains(&format!("{label}=\"{value}\"")))
    };
    metrics
        .lines()
        .filter_map(|line| line.rsplit_once(' '))
        .filter(|(series, _)| series.split('{').next() == Some(name) && labelled(series))
        .map(|(_, value)| value.parse::<f64>().unwrap())
        .reduce(|total, value| total + value)
        .unwrap_or_else(|| panic!("no {name} {labels:?} in\n{metrics}"))
}

/// The status and the body.
pub fn http_get(address: SocketAddr, path: &str) -> (u16, String) {
    let mut stream = TcpStream::connect(address).unwrap();
    stream.set_read_timeout(Some(PATIENCE)).unwrap();
    let request = format!("GET {path} HTTP/1.0\r\nHost: {address}\r\n\r\n");
    stream.write_all(request.as_bytes()).unwrap();
    let mut response = String::new();
    stream.read_to_string(&mut response).unwrap();
    let (head, body) = response.split_once("\r\n\r\n").unwrap();
    let status = head.split(' ').nth(1).unwrap();
    (status.parse().unwrap(), body.to_owned())
}
