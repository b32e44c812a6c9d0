//! A simulated radio on a pty, and the ways of reaching it. They take turns, since each needs the
//! port to itself.

use std::io::{Read, Write};
use std::net::{SocketAddr, TcpListener, TcpStream};
use std::path::PathBuf;
use std::process::Command;
use std::time::Duration;
use std::{env, fs};

use tempfile::TempDir;

use crate::client::{Client, Query};
use crate::process::{Process, wait_for};

pub struct Programs {
    radiomux: PathBuf,
    pub socat: PathBuf,
    pub ser2net: PathBuf,
    pub rigctld: PathBuf,
}

#[derive(Debug, thiserror::Error)]
#[error("{0} is not installed; on Debian, run `apt-get install socat ser2net libhamlib-utils`")]
pub struct Missing(&'static str);

impl Programs {
    /// `radiomux` may take minutes, so it is asked last.
    pub fn find(radiomux: impl FnOnce() -> PathBuf) -> Result<Self, Missing> {
        let path = env::var_os("PATH").unwrap_or_default();
        let find = |name| {
            // Debian puts ser2net where only root's PATH looks.
            (env::split_paths(&path).chain(["/usr/sbin".into()]))
                .map(|folder| folder.join(name))
                .find(|program| program.is_file())
                .ok_or(Missing(name))
        };
        Ok(Self {
            socat: find("socat")?,
            ser2net: find("ser2net")?,
            rigctld: find("rigctld")?,
            radiomux: radiomux(),
        })
    }
}

#[derive(Clone, Copy)]
pub enum Route {
    Direct,
    Bare,
    Socat,
    Ser2net,
    Radiomux,
}

pub struct Rig<'a> {
    programs: &'a Programs,
    pty: PathBuf,
    _simulator: Process,
    folder: TempDir,
}

impl<'a> Rig<'a> {
    /// A 4050. Without `baud` it answers as fast as it can.
    pub fn start(programs: &'a Programs, baud: Option<u32>) -> Self {
        Self::with_flags(programs, baud.map(|baud| format!("--baud={baud}")))
    }

    /// A radio at 9600 baud, whose calls take this long.
    pub fn with_calls(programs: &'a Programs, call_time: Duration) -> Self {
        let call_time = format!("--call-time={}ms", call_time.as_millis());
        Self::with_flags(programs, ["--baud=9600".to_owned(), call_time])
    }

    pub fn with_flags(programs: &'a Programs, flags: impl IntoIterator<Item = String>) -> Self {
        let folder = TempDir::new().expect("a temporary folder");
        let pty = folder.path().join("radio");
        let simulator = Process::spawn(
            Command::new(&programs.radiomux)
                // With this many channels the reply to `IDF` is 50 times as long as that to `IR`.
                .args(["sim", "--channels", "15", "--listen"])
                .arg(format!("pty:{}", pty.display()))
                .args(flags),
        );
        simulator.announcement("listening on");
        Self {
            programs,
            pty,
            _simulator: simulator,
            folder,
        }
    }

    pub fn learn(&self, command: &str) -> Query {
        Client::open(&self.pty).learn(command)
    }

    /// Eight reads of one length, which cannot share a trip.
    pub fn distinct_queries(&self) -> Vec<Query> {
        let mut client = Client::open(&self.pty);
        Vec::from_iter((1..=8).map(|channel| client.learn(&format!("IDC{channel:04}"))))
    }

    /// One client, and the relay that must outlive it.
    pub fn reach(&self, route: Route) -> (Client, Option<Process>) {
        let (address, relay) = match route {
            Route::Direct => return (Client::open(&self.pty), None),
            Route::Bare => self.bare(),
            Route::Socat => self.socat(),
            Route::Ser2net => self.ser2net(),
            Route::Radiomux => {
                let proxy = self.proxy(&[]);
                (proxy.address, proxy.process)
            }
        };
        (Client::connect(address), Some(relay))
    }

    fn bare(&self) -> (SocketAddr, Process) {
        let mut command = Command::new(env::current_exe().expect("this program"));
        let process = Process::spawn(command.arg("--bare").arg(&self.pty));
        let address = process.announcement("listening on ");
        (address.parse().expect("an address"), process)
    }

    fn socat(&self) -> (SocketAddr, Process) {
        let address = free_address();
        let (ip, port, pty) = (address.ip(), address.port(), self.pty.display());
        let mut command = Command::new(&self.programs.socat);
        command.arg(format!("TCP-LISTEN:{port},bind={ip},reuseaddr,nodelay"));
        command.arg(format!("OPEN:{pty},rawer,noctty"));
        (address, Process::spawn(&mut command))
    }

    fn ser2net(&self) -> (SocketAddr, Process) {
        let address = free_address();
        let (ip, port, pty) = (address.ip(), address.port(), self.pty.display());
        let config = self.write(
            "ser2net.yaml",
            &[
                "connection: &radio",
                &format!("  accepter: tcp(nodelay),{ip},{port}"),
                &format!("  connector: serialdev,{pty},9600n81,local"),
                "  options:",
                "    chardelay: false",
            ],
        );
        let mut command = Command::new(&self.programs.ser2net);
        // In the foreground, and without lock files.
        command.args(["-n", "-u", "-c"]).arg(config);
        (address, Process::spawn(&mut command))
    }

    /// Its cache lasts 500 ms. With its own handshake, Linux would remove a 4050's XON.
    pub fn rigctld(&self, model: &str) -> (SocketAddr, Process) {
        let address = free_address();
        let (ip, port) = (address.ip().to_string(), address.port().to_string());
        let mut command = Command::new(&self.programs.rigctld);
        command.args(["-m", model, "-s", "9600", "-T", &ip, "-t", &port]);
        command.args(["-C", "serial_handshake=None,cache_timeout=500"]);
        (address, Process::spawn(command.arg("-r").arg(&self.pty)))
    }

    /// radiomux in rigctld's place, with the same cache, and the address of that endpoint.
    pub fn rigctl_proxy(&self, dialect: &str) -> (SocketAddr, Proxy) {
        let proxy = self.proxy(&[
            &format!("radio.dialect = '{dialect}'"),
            "endpoints.rigctl.listen = 'rigctl://127.0.0.1:0'",
            "endpoints.rigctl.cache = '500ms'",
        ]);
        let address = (proxy.process).announcement("endpoint=rigctl address=rigctl://");
        (address.parse().expect("an address"), proxy)
    }

    /// radiomux with its link up, and its defaults but for these dotted TOML keys.
    pub fn proxy(&self, settings: &[&str]) -> Proxy {
        let config = self.write(
            "radiomux.toml",
            &[
                &format!("radio.link = {:?}", self.pty),
                "endpoints.net.listen = 'tcp://127.0.0.1:0'",
                "http.listen = '127.0.0.1:0'",
                &settings.join("\n"),
            ],
        );
        let mut command = Command::new(&self.programs.radiomux);
        let process = Process::spawn(command.args(["run", "--config"]).arg(config));
        let address = |marker| process.announcement(marker).parse().expect("an address");
        let proxy = Proxy {
            address: address("endpoint=net address=tcp://"),
            http: address("address=http://"),
            process,
        };
        wait_for("the link", || {
            (proxy.metric("radiomux_link_up") == 1).then_some(())
        });
        proxy
    }

    fn write(&self, name: &str, lines: &[&str]) -> PathBuf {
        let path = self.folder.path().join(name);
        fs::write(&path, lines.join("\n") + "\n").expect("a temporary file");
        path
    }
}

pub fn free_address() -> SocketAddr {
    let listener = TcpListener::bind("127.0.0.1:0");
    (listener.and_then(|it| it.local_addr())).expect("a free port")
}

pub struct Proxy {
    pub process: Process,
    pub address: SocketAddr,
    http: SocketAddr,
}

impl Proxy {
    /// A client whose session has begun, and has had a reply.
    pub fn session(&self, first: &Query) -> Client {
        let mut client = Client::connect(self.address);
        client.ask(first);
        client
    }

    /// The value of a series that has no labels.
    pub fn metric(&self, name: &str) -> u64 {
        let mut page = String::new();
        let request = format!("GET /metrics HTTP/1.0\r\nHost: {}\r\n\r\n", self.http);
        let mut stream = TcpStream::connect(self.http).expect("the HTTP port");
        stream.write_all(request.as_bytes()).expect("a request");
        stream.read_to_string(&mut page).expect("a response");
        page.lines()
            .find_map(|line| line.strip_prefix(name)?.strip_prefix(' ')?.parse().ok())
            .unwrap_or_else(|| panic!("no {name} in {page}"))
    }
}
