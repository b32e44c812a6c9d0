//! A client at the far end of a serial port that exists already.
//!
//! A serial line does not say when a program starts or stops, so a session is one opening of the
//! port. It ends when the port is lost, or when the engine closes it. [`dsr`] does better, where
//! the program and the cable allow.

mod dsr;
#[cfg(test)]
mod tests;

use std::time::Duration;

use futures_util::stream::{self, BoxStream, StreamExt};
use tokio::io::{AsyncRead, AsyncWrite};
use tokio::runtime::Handle;
use tokio::task::spawn_blocking;
use tokio::time::{Instant, sleep};
use tokio_util::sync::{CancellationToken, DropGuard};
use tracing::warn;

use self::dsr::{DsrError, DsrSessions};
use super::address::SerialSettings;
use super::connection::Connection;
use crate::io::serial::{self, SerialError, is_same_device};
use crate::io::{Stream, pass_through};

const MIN_BACKOFF: Duration = Duration::from_millis(100);
const MAX_BACKOFF: Duration = Duration::from_secs(2);

pub struct SerialListener {
    /// A stream, so that an attempt to open the port survives a cancelled `accept`.
    openings: BoxStream<'static, SerialClient>,
}

impl SerialListener {
    /// Cannot fail: a port that is missing now may be plugged in later.
    pub fn new(settings: SerialSettings) -> Self {
        let opener = Opener {
            settings,
            runtime: Handle::current(),
            backoff: Duration::ZERO,
            session: None,
            followed: None,
        };
        let openings = stream::unfold(opener, |mut opener| async {
            Some((opener.next().await, opener))
        });
        Self {
            openings: openings.boxed(),
        }
    }

    pub async fn accept(&mut self) -> Connection {
        let port = self.openings.next().await.expect("the stream is endless");
        Connection {
            stream: Box::new(port),
            peer: None,
        }
    }
}

#[derive(Debug, thiserror::Error)]
enum SerialEndpointError {
    #[error("it is now the radio's port; name both ports by their links in /dev/serial/by-id")]
    RadiosPort,
    #[error(transparent)]
    Open(#[from] SerialError),
    #[error(transparent)]
    Dsr(#[from] DsrError),
}

enum OpenPort {
    OneSession(Box<dyn Stream>),
    Followed(DsrSessions),
}

struct Opener {
    settings: SerialSettings,
    /// Drives the port once it is open.
    runtime: Handle,
    backoff: Duration,
    /// When the last session began, and a token that is cancelled once it is closed.
    session: Option<(Instant, CancellationToken)>,
    followed: Option<DsrSessions>,
}

impl Opener {
    async fn next(&mut self) -> SerialClient {
        if let Some((opened, closed)) = self.session.take() {
            closed.cancelled().await;
            // A port that opens only to fail at once keeps its backoff, like a missing one.
            if opened.elapsed() > MAX_BACKOFF {
                self.backoff = MIN_BACKOFF;
            }
        }
        let stream = self.next_stream().await;
        let closed = CancellationToken::new();
        self.session = Some((Instant::now(), closed.clone()));
        let _closed = closed.drop_guard();
        SerialClient { stream, _closed }
    }

    async fn next_stream(&mut self) -> Box<dyn Stream> {
        let mut last_warning = None;
        loop {
            if let Some(sessions) = &mut self.followed
                && let Some(stream) = sessions.next().await
            {
                return stream;
            }
            self.followed = None;
            sleep(self.backoff).await;
            self.backoff = (self.backoff * 2).clamp(MIN_BACKOFF, MAX_BACKOFF);
            match self.open().await {
                Ok(OpenPort::OneSession(stream)) => return stream,
                Ok(OpenPort::Followed(sessions)) => self.followed = Some(sessions),
                // After a reload the port may still be closing, so the first failure is not logged.
                Err(_) if self.backoff == MIN_BACKOFF => {}
                Err(error) => {
                    let warning = format!("cannot open {}: {error}", self.settings);
                    if last_warning.as_ref() != Some(&warning) {
                        warn!("{warning}; trying again until it works");
                        last_warning = Some(warning);
                    }
                }
            }
        }
    }

    async fn open(&self) -> Result<OpenPort, SerialEndpointError> {
        let (settings, runtime) = (self.settings.clone(), self.runtime.clone());
        let open = move || {
            let (path, radio) = (&settings.path, settings.radio.as_ref());
            // Replugging can give the radio's adapter this port's name. Opening it would keep the link
            // down, and raise lines that key some radios.
            if radio.is_some_and(|radio| is_same_device(radio, path)) {
                return Err(SerialEndpointError::RadiosPort);
            }
            if settings.follows_dsr {
                return Ok(OpenPort::Followed(DsrSessions::open(&settings)?));
            }
            let port = runtime.block_on(serial::open(path, settings.line))?;
            Ok(OpenPort::OneSession(Box::new(port)))
        };
        spawn_blocking(open)
            .await
            .map_err(|error| SerialError::Io(error.into()))?
    }
}

/// A session's stream, which tells its [`Opener`] when it has been closed.
struct SerialClient {
    stream: Box<dyn Stream>,
    _closed: DropGuard,
}

impl AsyncRead for SerialClient {
    pass_through!(stream: poll_read);
}

impl AsyncWrite for SerialClient {
    pass_through!(stream: poll_write, poll_flush, poll_shutdown);
}
