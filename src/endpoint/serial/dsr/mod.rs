//! Cuts a port's bytes into sessions by its DSR line, which is the far program's DTR.
//!
//! The line has to be polled, and a USB adapter can take seconds to answer, so the port has a thread
//! of its own. It stays open between sessions, since opening it discards what has been sent.

#[cfg(test)]
mod tests;

use std::io::{self, ErrorKind};
use std::sync::Arc;
use std::time::Duration;

use bytes::{Buf, BytesMut};
use tokio::io::{
    AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt, DuplexStream, Join, duplex, join, split,
};
use tokio::sync::{mpsc, oneshot};
use tokio::time::{Instant, MissedTickBehavior, interval, timeout};
use tracing::{debug, warn};

use crate::endpoint::address::SerialSettings;
use crate::io::serial::{self, SerialError, SerialPort};
use crate::io::{Stream, Worker, pass_through};

const POLL_INTERVAL: Duration = Duration::from_millis(10);
/// How far apart an adapter may report the line and the data. USB delivers in bursts 16 ms apart.
const SKEW: Duration = Duration::from_millis(50);
/// Bytes that keep coming after the fall put off the session's end, and its unkey, no longer.
const MAX_DRAIN: Duration = Duration::from_millis(500);
const PIPE_SIZE: usize = 4096;
/// Sessions that may wait for an earlier one's commands to finish.
const MAX_WAITING: usize = 16;

#[derive(Debug, thiserror::Error)]
pub enum DsrError {
    #[error("cannot read its DSR line ({0}); use a port with modem lines, or remove `follow_dsr`")]
    NoLine(io::Error),
    #[error(transparent)]
    Open(#[from] SerialError),
}

/// The sessions on one opening of a port.
pub struct DsrSessions {
    sessions: mpsc::Receiver<SessionPipes>,
    thread: Arc<Worker>,
}

impl DsrSessions {
    /// Blocks.
    pub fn open(settings: &SerialSettings) -> Result<Self, DsrError> {
        let thread = Arc::new(Worker::start("serial").map_err(SerialError::Io)?);
        let ((report, opened), (begun, sessions)) =
            (oneshot::channel(), mpsc::channel(MAX_WAITING));
        let (path, line, name) = (settings.path.clone(), settings.line, settings.to_string());
        thread.runtime().spawn(async move {
            let open = async {
                let mut port = serial::open(&path, line).await?;
                port.read_dsr().map_err(DsrError::NoLine)?;
                Ok(DsrFollower::new(port, name, line.byte_time()))
            };
            match open.await {
                Ok(follower) => {
                    _ = report.send(Ok(()));
                    follower.run(&begun).await;
                }
                Err(error) => _ = report.send(Err::<(), DsrError>(error)),
            }
        });
        let opened = opened.blocking_recv().map_err(io::Error::other);
        opened.map_err(SerialError::Io)??;
        Ok(Self { sessions, thread })
    }

    /// Gives `None` once the port has been lost, and is closed.
    pub async fn next(&mut self) -> Option<Box<dyn Stream>> {
        Some(Box::new(DsrSession {
            pipes: self.sessions.recv().await?,
            _thread: self.thread.clone(),
        }))
    }
}

/// One for commands and one for replies, since writes must fail while commands are still read.
type SessionPipes = Join<DuplexStream, DuplexStream>;

/// Keeps the port open even if its listener goes.
struct DsrSession {
    pipes: SessionPipes,
    _thread: Arc<Worker>,
}

impl AsyncRead for DsrSession {
    pass_through!(pipes: poll_read);
}

impl AsyncWrite for DsrSession {
    pass_through!(pipes: poll_write, poll_flush, poll_shutdown);
}

/// Both calls may block.
trait ModemPort: Stream {
    fn read_dsr(&mut self) -> io::Result<bool>;
    fn discard_output(&mut self);
}

impl ModemPort for SerialPort {
    fn read_dsr(&mut self) -> io::Result<bool> {
        SerialPort::read_dsr(self)
    }

    fn discard_output(&mut self) {
        SerialPort::discard_output(self);
    }
}

enum SessionEnd {
    DsrFell,
    ClosedByProxy,
}

struct DsrFollower<P> {
    port: P,
    name: String,
    /// A silence that shows that no more bytes are on their way.
    quiet: Duration,
    /// What has been read and not yet passed to a session.
    input: BytesMut,
    last_input: Instant,
}

impl<P: ModemPort> DsrFollower<P> {
    fn new(port: P, name: String, byte_time: Duration) -> Self {
        let quiet = SKEW + byte_time;
        Self {
            port,
            name,
            quiet,
            input: BytesMut::new(),
            last_input: Instant::now(),
        }
    }

    /// Returns once the port is lost, or nobody takes its sessions.
    async fn run(mut self, begun: &mpsc::Sender<SessionPipes>) {
        loop {
            if let Err(error) = self.serve_one(begun).await {
                return debug!(port = self.name, %error, "closing the port");
            }
        }
    }

    async fn serve_one(&mut self, begun: &mpsc::Sender<SessionPipes>) -> io::Result<()> {
        self.wait_for_rise().await?;
        let ((commands, mut to_session), (replies, from_session)) =
            (duplex(PIPE_SIZE), duplex(PIPE_SIZE));
        let taken = begun.send(join(commands, replies)).await;
        taken.map_err(|_| io::Error::other("the endpoint has gone"))?;

        let end = self.relay(&mut to_session, from_session).await;
        // The next program must not get this one's replies.
        self.port.discard_output();
        let mut last = self.input.split();
        let outcome = match end {
            Ok(end) => self.drain(end, &mut last).await,
            Err(error) => Err(error),
        };
        tokio::spawn(async move { to_session.write_all(&last).await });
        outcome
    }

    /// Keeps only such input as may have overtaken the news of the rise.
    async fn wait_for_rise(&mut self) -> io::Result<()> {
        let (mut keep_until, mut has_warned) = (Instant::now(), false);
        while !self.port.read_dsr()? {
            if !self.input.is_empty() && Instant::now() >= keep_until {
                self.input.clear();
                if !std::mem::replace(&mut has_warned, true) {
                    warn!(
                        "ignoring what arrives on {} while DSR is low; turn DTR on in the \
                         program, check the cable, or remove `follow_dsr`",
                        self.name
                    );
                }
            }
            let was_quiet = self.last_input.elapsed() >= self.quiet;
            if self.read_briefly().await? && was_quiet {
                keep_until = Instant::now() + self.quiet;
            }
        }
        Ok(())
    }

    async fn relay(
        &mut self,
        to_session: &mut DuplexStream,
        mut from_session: DuplexStream,
    ) -> io::Result<SessionEnd> {
        let mut polls = interval(POLL_INTERVAL);
        polls.set_missed_tick_behavior(MissedTickBehavior::Delay);
        let (mut commands, mut replies) = ([0; PIPE_SIZE], [0; PIPE_SIZE]);
        let mut output = BytesMut::new();
        loop {
            let (mut reader, mut writer) = split(&mut self.port);
            tokio::select! {
                _ = polls.tick() => {
                    drop((reader, writer));
                    if !self.port.read_dsr()? {
                        return Ok(SessionEnd::DsrFell);
                    }
                }
                read = reader.read(&mut commands), if self.input.is_empty() => match read? {
                    0 => return Err(ErrorKind::UnexpectedEof.into()),
                    len => self.input.extend(&commands[..len]),
                },
                passed = to_session.write(&self.input), if !self.input.is_empty() => match passed {
                    Ok(len) => self.input.advance(len),
                    Err(_) => return Ok(SessionEnd::ClosedByProxy),
                },
                read = from_session.read(&mut replies), if output.is_empty() => match read? {
                    0 => return Ok(SessionEnd::ClosedByProxy),
                    len => output.extend(&replies[..len]),
                },
                written = writer.write(&output), if !output.is_empty() => match written {
                    Ok(len) => output.advance(len),
                    // How Windows reports, at the next write, one that `discard_output` cut short.
                    Err(error) if error.kind() == ErrorKind::TimedOut => {}
                    Err(error) => return Err(error),
                },
            }
        }
    }

    /// Adds to `last` what the program had sent by the end, and is still on its way.
    async fn drain(&mut self, end: SessionEnd, last: &mut BytesMut) -> io::Result<()> {
        self.last_input = Instant::now();
        let deadline = Instant::now() + MAX_DRAIN;
        while Instant::now() < deadline.min(self.last_input + self.quiet) {
            self.read_briefly().await?;
            if matches!(end, SessionEnd::DsrFell) && self.port.read_dsr()? {
                // What was just read is the next program's.
                break;
            }
            last.extend(self.input.split());
        }
        Ok(())
    }

    /// Returns whether anything came before the line is due to be polled.
    async fn read_briefly(&mut self) -> io::Result<bool> {
        let mut space = [0; PIPE_SIZE];
        let Ok(read) = timeout(POLL_INTERVAL, self.port.read(&mut space)).await else {
            return Ok(false);
        };
        match read? {
            0 => return Err(ErrorKind::UnexpectedEof.into()),
            len => self.input.extend(&space[..len]),
        }
        self.last_input = Instant::now();
        Ok(true)
    }
}
