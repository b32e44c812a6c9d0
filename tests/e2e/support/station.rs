//! A simulator, a tap and a proxy, started together.

use std::fmt::Write;
use std::fs::{self, Permissions};
use std::ops::Deref;
use std::os::unix::fs::PermissionsExt;
use std::path::PathBuf;
use std::process::Command;

use tempfile::TempDir;

use super::process::unprivileged_radiomux;
use super::{Address, Client, Device, Process, Proxy, Tap, Toward, radiomux, wait_until};

/// Radio settings under which a loaded machine cannot pass for a silent radio, and no health
/// probe crosses a test's own traffic.
const CALM: [(&str, &str); 3] = [
    ("health_interval", "0s"),
    ("reply_timeout", "60s"),
    ("probe_interval", "1h"),
];

/// A running `radiomux sim`.
pub struct Sim {
    pub address: Address,
    device: &'static Device,
    pub process: Process,
}

impl Sim {
    pub fn start(device: &'static Device, listen: &str, arguments: &[impl AsRef<str>]) -> Self {
        let mut command = radiomux(["sim", "--dialect", device.dialect, "--listen", listen]);
        let process = Process::spawn(command.args(arguments.iter().map(AsRef::as_ref)));
        Self {
            address: Address::parse(&process.wait_for_line("listening on ")),
            device,
            process,
        }
    }

    /// Talks to the radio with no proxy in between.
    pub fn connect(&self) -> Client {
        Client::open(self.device, &self.address)
    }
}

/// Describes a [`Station`]. Settings are given as lines of TOML.
pub struct Setup {
    device: &'static Device,
    folder: TempDir,
    sim_arguments: Vec<String>,
    proxy: Command,
    serial: bool,
    unplugged: bool,
    radio: String,
    endpoints: String,
}

impl Setup {
    pub fn new(device: &'static Device) -> Self {
        Self {
            device,
            folder: TempDir::new().unwrap(),
            sim_arguments: Vec::new(),
            proxy: radiomux(["run"]),
            serial: false,
            unplugged: false,
            radio: String::new(),
            endpoints: String::new(),
        }
    }

    /// A station whose proxy is not root.
    pub fn unprivileged(device: &'static Device) -> Self {
        let mut setup = Self::new(device);
        setup.proxy = unprivileged_radiomux("run");
        fs::set_permissions(&setup.folder, Permissions::from_mode(0o1777)).unwrap();
        setup
    }

    /// More arguments to `radiomux sim`.
    pub fn sim(mut self, arguments: &[&str]) -> Self {
        self.sim_arguments
            .extend(arguments.iter().map(ToString::to_string));
        self
    }

    /// A variable for the proxy.
    pub fn env(mut self, name: &str, value: &str) -> Self {
        self.proxy.env(name, value);
        self
    }

    /// Makes the link a serial port instead of TCP.
    pub fn serial(mut self) -> Self {
        self.serial = true;
        self
    }

    /// Starts the proxy with no radio to be found.
    pub fn unplugged(mut self) -> Self {
        self.unplugged = true;
        self
    }

    /// More of the `[radio]` table. It overrides [`CALM`].
    pub fn radio(mut self, settings: &str) -> Self {
        writeln!(self.radio, "{settings}").unwrap();
        self
    }

    pub fn tcp(self, name: &str, settings: &str) -> Self {
        self.endpoint(name, "tcp://127.0.0.1:0", settings)
    }

    pub fn pty(self, name: &str, settings: &str) -> Self {
        let listen = Address::Pty(self.folder.path().join(name));
        self.endpoint(name, &listen.to_string(), settings)
    }

    pub fn endpoint(mut self, name: &str, listen: &str, settings: &str) -> Self {
        writeln!(
            self.endpoints,
            "[endpoints.{name}]\nlisten = {listen:?}\n{settings}"
        )
        .unwrap();
        self
    }

    /// Returns once the link is up and the proxy has set the radio up.
    pub fn start(self) -> Station {
        let station = self.launch();
        station.wait_for_link();
        station.wait_until_idle();
        station
    }

    /// Does not wait for the link.
    pub fn launch(mut self) -> Station {
        let sim = Sim::start(self.device, "tcp://127.0.0.1:0", &self.sim_arguments);
        let tap = if self.serial {
            Tap::on_pty(
                self.device,
                &sim.address,
                &self.folder.path().join("radio.tty"),
            )
        } else {
            Tap::on_tcp(self.device, &sim.address)
        };
        if self.unplugged {
            tap.unplug();
        }
        let config = self.folder.path().join("radiomux.toml");
        fs::write(&config, self.config(&tap.address())).unwrap();
        fs::set_permissions(&config, Permissions::from_mode(0o644)).unwrap();
        Station {
            proxy: Proxy::start(self.device, self.proxy.arg("--config").arg(config)),
            tap,
            sim,
            command: self.proxy,
            folder: self.folder,
        }
    }

    fn config(&self, link: &Address) -> String {
        let (dialect, link) = (self.device.dialect, link.as_link());
        let mut text = format!(
            "[radio]\ndialect = {dialect:?}\nlink = {link:?}\n{}",
            self.radio
        );
        for (key, value) in CALM.iter().filter(|(key, _)| !self.radio.contains(key)) {
            writeln!(text, "{key} = {value:?}").unwrap();
        }
        text + &self.endpoints + "[http]\nlisten = \"127.0.0.1:0\"\n"
    }
}

/// Dereferences to its [`Proxy`].
pub struct Station {
    pub proxy: Proxy,
    pub tap: Tap,
    pub sim: Sim,
    command: Command,
    folder: TempDir,
}

impl Station {
    pub fn config_path(&self) -> PathBuf {
        self.folder.path().join("radiomux.toml")
    }

    /// Changes the file, sends SIGHUP, and waits for the log to say `verdict` once more.
    pub fn reload(&self, verdict: &str, edit: impl FnOnce(String) -> String) {
        let said = || self.process.log().matches(verdict).count();
        let (path, before) = (self.config_path(), said());
        fs::write(&path, edit(fs::read_to_string(&path).unwrap())).unwrap();
        self.process.signal(rustix::process::Signal::HUP);
        wait_until(verdict, || said() > before);
    }

    /// Starts a new proxy in place of one that has exited.
    pub fn restart(&mut self) {
        self.proxy = Proxy::start(self.sim.device, &mut self.command);
    }

    /// Waits until the proxy has read the reply to its last command, and has sent no other.
    #[track_caller]
    pub fn wait_until_idle(&self) {
        let counted = |way| self.metric("radiomux_link_bytes_total", &[("direction", way)]);
        wait_until("the link to be idle", || {
            let record = self.tap.record();
            record.in_flight().is_none()
                && counted("received") >= record.bytes(Toward::Proxy) as f64
                && counted("sent") == record.bytes(Toward::Radio) as f64
        });
    }
}

impl Deref for Station {
    type Target = Proxy;

    fn deref(&self) -> &Proxy {
        &self.proxy
    }
}
