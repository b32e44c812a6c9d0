//! `radiomux demo`

mod guide;
mod programs;

use std::net::{SocketAddr, TcpListener};
use std::path::Path;
use std::time::{Duration, Instant, SystemTime};

use futures_util::future::join_all;
use tokio_util::sync::CancellationToken;

use self::guide::guide;
use self::programs::PROGRAMS;
use super::{Failure, output, settings};
use crate::config::{DEFAULT_HTTP, DEFAULT_LISTEN, Source, loopback};
use crate::daemon::{Daemon, Signals};
use crate::dialect::{DEVICES, Device, DialectOptions};
use crate::endpoint::{Listen, ListenError, Listener};
use crate::io::{control, os};
use crate::sim::{self, Model};

const ANY_PORT: SocketAddr = loopback(0);
const USUAL_RIGCTL: SocketAddr = loopback(4532);

/// Share a simulated radio, with nothing to set up
///
/// Starts a simulator that hears other stations, a TCP endpoint, a pty on Linux, a port for
/// Hamlib's clients, the status page and a control socket, and prints what to try next. The
/// Barrett 4050 scans, and a programming tool, a tracker and two pollers are at work on it.
#[derive(clap::Args)]
pub struct DemoArgs {
    /// The kind of radio to simulate
    #[arg(long, value_parser = settings::dialects(), default_value = DEVICES[0].name)]
    dialect: &'static Device,
    /// Where clients connect, with no password [default: tcp://127.0.0.1:58001, or a free port]
    #[arg(long, value_name = "ADDRESS")]
    listen: Option<String>,
    /// Where to serve /metrics, or "off" [default: 127.0.0.1:9858, or a free port]
    #[arg(long, value_name = "IP:PORT")]
    http: Option<String>,
    /// Leave out the scan, the programming tool, the tracker and the pollers
    #[arg(long)]
    idle: bool,
}

#[derive(Debug, thiserror::Error)]
enum DemoError {
    #[error("there is no simulator for {0}")]
    NoSimulator(&'static str),
    #[error("cannot make a folder for the pty: {0}; set TMPDIR to one that can be written")]
    Folder(std::io::Error),
}

pub async fn run(args: DemoArgs) -> Result<(), Failure> {
    let name = args.dialect.name;
    let model = Model::named(name).ok_or(DemoError::NoSimulator(name))?;
    let signals = Signals::catch()?;
    let folder = tempfile::TempDir::with_prefix("radiomux-").map_err(DemoError::Folder)?;
    let link = Listener::bind(&Listen::Tcp(ANY_PORT), args.dialect.framing).await?;
    let panel = Listener::bind(&Listen::Tcp(ANY_PORT), args.dialect.framing).await?;

    let socket = control::socket_for(folder.path()).display().to_string();
    let pty = args.pty_in(folder.path()).await;
    let source = args.source(link.address(), pty.as_deref(), &socket);
    let daemon = match args.bind(&source, if_free).await {
        Ok(daemon) => daemon,
        // Another demo may have taken a port since it was found free.
        Err(_) => args.bind(&source, |_| ANY_PORT).await?,
    };
    output::print_with_timeout(guide(
        model,
        &daemon,
        &socket,
        panel.address(),
        args.has_programs(),
    ))
    .await?;

    let mut options = sim::SimOptions {
        traffic: Some(Duration::from_secs(8)),
        wall_clock: SystemTime::now(),
        ..sim::SimOptions::default()
    };
    if args.has_programs() {
        (options.call_time, options.scanning) = (programs::CALL_TIME, true);
    }
    let baud = args.has_programs().then_some(programs::BAUD);
    let radio = model.build(&options, Instant::now());
    // The radio stays on until the daemon has finished, so that its last unkey gets through.
    let power_off = CancellationToken::new();
    let running = join_all(PROGRAMS.iter().filter_map(|&(endpoint, program)| {
        match daemon.endpoints().find(|&(name, _)| name == endpoint)? {
            (_, &Listen::Tcp(address)) => Some(program.run(args.dialect, address)),
            _ => None,
        }
    }));
    let (requests, from_panel) = tokio::sync::mpsc::channel(1);
    tokio::spawn(sim::serve_panel(panel, model, requests));
    tokio::join!(
        sim::serve(radio, link, baud, from_panel, power_off.clone()),
        power_off.run_until_cancelled(running),
        async {
            daemon.run(signals, None).await;
            power_off.cancel();
        }
    );
    Ok(())
}

impl DemoArgs {
    fn has_programs(&self) -> bool {
        !self.idle && self.dialect.name == programs::DIALECT
    }

    /// The address of the pty, if this system can make one. A sandbox or an emulator may not.
    async fn pty_in(&self, folder: &Path) -> Option<String> {
        let address = format!("pty:{}", folder.join("radio").display());
        if let Ok(listen) = address.parse()
            && let Err(error @ ListenError::Terminal(_)) =
                Listener::bind(&listen, self.dialect.framing).await
        {
            tracing::warn!("going on without a pty: {error}");
            return None;
        }
        os::HAS_PTYS.then_some(address)
    }

    /// Leaves out the environment, whose variables are meant for a real radio.
    fn source(&self, link: &Listen, pty: Option<&str>, socket: &str) -> Source {
        let source = Source::default()
            .flag("--dialect", "radio.dialect", Some(self.dialect.name))
            .flag("demo", "radio.link", Some(&link.to_string()))
            .flag("demo", "endpoints.main.open", Some("true"))
            .flag("TMPDIR", "endpoints.pty.listen", pty)
            .flag("TMPDIR", "control.socket", Some(socket));
        if !self.has_programs() {
            return source;
        }
        programs::add_endpoints(source)
            .flag("demo", "endpoints.pty.busy_cache", pty.and(Some("1m")))
            .flag("demo", "endpoints.pty.priority", pty.and(Some("true")))
    }

    /// Where no flag gives an address, `instead_of` maps the default to the one to use.
    async fn bind(
        &self,
        source: &Source,
        instead_of: fn(SocketAddr) -> SocketAddr,
    ) -> Result<Daemon, Failure> {
        let usual_listen = || Listen::Tcp(instead_of(DEFAULT_LISTEN)).to_string();
        let usual_http = || instead_of(DEFAULT_HTTP).to_string();
        let listen = self.listen.clone().unwrap_or_else(usual_listen);
        let http = self.http.clone().unwrap_or_else(usual_http);
        let has_control = (self.dialect.dialect)(&DialectOptions::default())
            .description()
            .control;
        let rigctl = has_control.map(|_| Listen::Rigctl(instead_of(USUAL_RIGCTL)).to_string());
        let source = source
            .clone()
            .flag("demo", "endpoints.rigctl.listen", rigctl.as_deref())
            .flag("--listen", "endpoints.main.listen", Some(&listen))
            .flag("--http", "http.listen", Some(&http));
        Ok(Daemon::bind(source.load()?).await?)
    }
}

fn if_free(address: SocketAddr) -> SocketAddr {
    TcpListener::bind(address).map_or(ANY_PORT, |_| address)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_taken_port_gives_way_to_any_free_one() {
        let holder = TcpListener::bind(ANY_PORT).unwrap();
        assert_eq!(if_free(holder.local_addr().unwrap()), ANY_PORT);
    }
}
