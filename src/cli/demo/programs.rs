//! The programs that make the demo's Barrett 4050 a working station. They are ordinary clients,
//! each kind on an endpoint of its own, and rest enough to leave a visitor most of the link.

use std::net::SocketAddr;
use std::time::Duration;

use tokio::net::TcpStream;
use tokio::time::sleep;
use tracing::debug;

use crate::cli::client::{self, DirectClient};
use crate::config::Source;
use crate::dialect::{Device, Dialect, DialectOptions, ReplyClass, SessionState};

/// The dialect that the programs speak.
pub const DIALECT: &str = "barrett-4050";
pub const BAUD: u32 = 9600;
/// A real call takes longer, but a visitor's command may have to wait for this one.
pub const CALL_TIME: Duration = Duration::from_secs(1);

/// What a program spends on a reply before it sends its next command.
const PAUSE: Duration = Duration::from_millis(50);
const CONNECT_DELAY: Duration = Duration::from_secs(1);
/// Longer than the proxy's own time-outs, so that its answer comes first.
const TIMEOUT: Duration = Duration::from_secs(200);

/// Each of these channels allows calls, since a visitor may call while the radio is on any of them.
const PROGRAMMED_CHANNELS: [u16; 7] = [1, 2, 3, 4, 5, 103, 104];
const TRACKING_CHANNEL: u16 = 3;
const TRACKED_STATIONS: [&str; 2] = ["1234", "654321"];

#[derive(Clone, Copy)]
pub enum DemoProgram {
    /// Reads each channel by selecting it, and writes it back.
    Programmer,
    /// Ends an ALE link that a caller has left up, and asks one station after another for its position.
    Tracker,
    Poller(&'static [&'static str]),
}

/// Each with the name of its endpoint.
pub const PROGRAMS: [(&str, DemoProgram); 4] = [
    ("programmer", DemoProgram::Programmer),
    ("tracker", DemoProgram::Tracker),
    ("pollers", DemoProgram::Poller(&["IR", "IB"])),
    ("pollers", DemoProgram::Poller(&["IC", "IS"])),
];

/// Makes it a scanning station with the programs' endpoints, where a visitor goes ahead of them.
pub fn add_endpoints(source: Source) -> Source {
    const ANY_PORT: &str = "tcp://127.0.0.1:0";
    [
        ("radio.resume_scan", "2s"),
        ("radio.quiet_time", "2s"),
        ("endpoints.programmer.listen", ANY_PORT),
        ("endpoints.programmer.indications", "none"),
        ("endpoints.tracker.listen", ANY_PORT),
        ("endpoints.tracker.indications", "none"),
        ("endpoints.pollers.listen", ANY_PORT),
        ("endpoints.pollers.indications", "none"),
        ("endpoints.pollers.access", "read"),
        ("endpoints.pollers.busy_cache", "1m"),
        ("endpoints.main.busy_cache", "1m"),
        ("endpoints.main.priority", "true"),
    ]
    .into_iter()
    .fold(source, |source, (key, value)| {
        source.flag("demo", key, Some(value))
    })
}

#[derive(Debug, thiserror::Error)]
enum ProgramError {
    #[error("{0} was refused")]
    Refused(String),
    #[error(transparent)]
    Connection(#[from] client::ClientError),
}

impl DemoProgram {
    /// Never returns: a program whose session is closed connects again.
    pub async fn run(self, device: &'static Device, address: SocketAddr) {
        loop {
            sleep(CONNECT_DELAY).await;
            if let Err(error) = self.work(device, address).await {
                debug!(%error, "a demo program lost its connection");
            }
        }
    }

    async fn work(self, device: &Device, address: SocketAddr) -> Result<(), client::ClientError> {
        let dialect = (device.dialect)(&DialectOptions::default());
        let stream = Box::new(TcpStream::connect(address).await?);
        let client = DirectClient::new(stream, dialect.decoder());
        let mut session = DemoSession { client, dialect };
        for round in 0.. {
            match self.round(&mut session, round).await {
                Ok(()) => {}
                Err(ProgramError::Connection(error)) => return Err(error),
                // A visitor may have erased the channels, or be holding the transmitter.
                Err(error) => debug!(%error, "a demo program gave up its round"),
            }
            sleep(self.rest()).await;
        }
        Ok(())
    }

    async fn round(self, session: &mut DemoSession, round: usize) -> Result<(), ProgramError> {
        match self {
            Self::Programmer => {
                for channel in PROGRAMMED_CHANNELS {
                    session.ask(&format!("XC{channel}")).await?;
                    let receive = session.ask("IR").await?;
                    let transmit = session.ask("IT").await?;
                    session.ask(&format!("PR{receive}T{transmit}")).await?;
                }
            }
            Self::Tracker => {
                if session.ask("AILTBL").await? != "AILTBL" {
                    session.ask("AXTLNK00").await?;
                }
                let station = TRACKED_STATIONS[round % TRACKED_STATIONS.len()];
                session.ask(&format!("XC{TRACKING_CHANNEL}")).await?;
                session.ask(&format!("XZG{station}R")).await?;
            }
            Self::Poller(reads) => {
                for read in reads {
                    session.ask(read).await?;
                }
            }
        }
        Ok(())
    }

    fn rest(self) -> Duration {
        Duration::from_secs(match self {
            Self::Programmer => 30,
            Self::Tracker => 10,
            Self::Poller(_) => 1,
        })
    }
}

struct DemoSession {
    client: DirectClient,
    dialect: Box<dyn Dialect>,
}

impl DemoSession {
    /// Returns the reply without its framing, after the pause.
    async fn ask(&mut self, line: &str) -> Result<String, ProgramError> {
        let command = (self.dialect).describe(line.as_bytes(), &SessionState::default());
        let reply = self.client.ask(&command, TIMEOUT, |_| {}).await?;
        sleep(PAUSE).await;
        match self.dialect.classify_reply(&reply) {
            ReplyClass::Done => {
                let text = String::from_utf8_lossy(&reply);
                Ok(text.trim_matches(char::is_control).to_owned())
            }
            ReplyClass::Failed | ReplyClass::Locked => Err(ProgramError::Refused(line.to_owned())),
        }
    }
}
