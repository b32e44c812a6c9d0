//! The task that owns the terminal, and keeps up with its clients however busy the daemon is.

use std::os::fd::{AsFd, OwnedFd};
use std::sync::{Arc, Weak};
use std::time::{Duration, Instant};
use std::{io, mem};

use futures_util::future::{Either, select};
use tokio::sync::Notify;

use super::echo::{Echo, RecentOutput};
use super::listener_state::ListenerState;
use super::session_tracker::{self, PtyEvent, SessionTracker};
use super::stream::{self, SessionBuffers};
use super::terminal::{CAPACITY, Input, Terminal};
use super::watch::PtyWatch;
use crate::dialect::Framing;
use crate::endpoint::address::PtySettings;
use crate::endpoint::error::ListenError;
use crate::log_limiter::LogLimiter;

/// How long a write that may be under way is given to report itself.
const GRACE: Duration = Duration::from_millis(5);

/// How often to read again in the hope of a moment in which no client comes or goes.
const MAX_ROUNDS: usize = 64;

const RETRY: Duration = Duration::from_secs(1);

pub struct Driver {
    settings: PtySettings,
    terminal: Terminal,
    watch: PtyWatch,
    listener: Weak<ListenerState>,
    waker: Arc<Notify>,
    tracker: SessionTracker,
    session: Option<SessionBuffers>,
    /// Read from the terminal, and not yet given to a session.
    input: Vec<u8>,
    sent: RecentOutput,
    echo: Echo,
    /// The terminal must be read even if it reports no further change.
    must_read: bool,
    /// A session has ended, and the terminal is as it left it.
    needs_reset: bool,
    /// Closed during a reset, which must work even when the process is out of descriptors.
    spare_fds: Vec<OwnedFd>,
    warnings: LogLimiter,
}

impl Driver {
    pub fn new(
        settings: PtySettings,
        framing: &'static dyn Framing,
        terminal: Terminal,
        watch: PtyWatch,
        listener: &Arc<ListenerState>,
    ) -> Self {
        Self {
            spare_fds: spare_fds(&terminal),
            settings,
            terminal,
            watch,
            listener: Arc::downgrade(listener),
            waker: listener.driver.clone(),
            tracker: SessionTracker::new(framing),
            session: None,
            input: Vec::new(),
            sent: RecentOutput::default(),
            echo: Echo::Unseen,
            must_read: false,
            needs_reset: false,
            warnings: LogLimiter::new("warnings about a pty"),
        }
    }

    /// Runs until the listener and the session that was accepted from it have both gone.
    pub async fn run(mut self) {
        while self.listener.strong_count() > 0 || self.is_serving() {
            if let Err(error) = self.step().await {
                if self.warnings.admits(Instant::now()) {
                    tracing::warn!(path = ?self.settings.path, %error, "pty failed; trying again");
                }
                // No close is seen during the pause, and a session must not outlast its client.
                self.session = None;
                self.tracker.record(&[PtyEvent::Missed]);
                self.must_read = true;
                tokio::time::sleep(RETRY).await;
            }
        }
    }

    fn is_serving(&self) -> bool {
        self.session
            .as_ref()
            .is_some_and(|session| !session.is_abandoned())
    }

    fn wants_input(&self) -> bool {
        self.tracker.has_ended()
            || self
                .session
                .as_ref()
                .is_none_or(SessionBuffers::wants_input)
    }

    async fn step(&mut self) -> Result<(), ListenError> {
        let changed = if self.must_read && self.wants_input() {
            tokio::task::yield_now().await;
            true
        } else {
            self.wait().await?
        };
        // Reading events first also keeps one client's output from going to the next client.
        let events = self.watch.events()?;
        self.tracker.record(&events);
        // Other terminals under /dev/pts wake us too, and are no reason to read a closed one.
        let in_use = self.tracker.is_open() || self.needs_reset;
        if (changed && in_use) || self.must_read || !events.is_empty() {
            self.receive().await?;
        }
        Ok(self.send()?)
    }

    /// Returns whether it was the terminal that woke us, and not the daemon.
    async fn wait(&self) -> io::Result<bool> {
        let terminal = std::pin::pin!(self.watch.changed());
        let daemon = std::pin::pin!(self.waker.notified());
        match select(terminal, daemon).await {
            Either::Left((result, _)) => result.map(|()| true),
            Either::Right(_) => Ok(false),
        }
    }

    async fn receive(&mut self) -> Result<(), ListenError> {
        let mut state = self.read_input_and_events()?;
        if self.tracker.is_ambiguous() && !self.input.is_empty() {
            tokio::time::sleep(GRACE).await;
            state = self.read_input_and_events()?;
        }
        self.must_read = state == Input::Unread;
        self.needs_reset |= self.tracker.has_ended();
        self.distribute();
        // A close is reported just before it takes effect, so the terminal may be neither
        // reopened nor hung up yet.
        if self.needs_reset && (self.tracker.is_open() || state == Input::HungUp) {
            self.spare_fds.clear();
            let result = self.reset();
            self.spare_fds = spare_fds(&self.terminal);
            result?;
        }
        Ok(())
    }

    /// Reads input and events in turn until the tracker accounts for all the input.
    fn read_input_and_events(&mut self) -> io::Result<Input> {
        for _ in 0..MAX_ROUNDS {
            let had_ended = self.tracker.has_ended();
            let state = if self.wants_input() || self.terminal.is_hung_up()? {
                self.read()?
            } else {
                Input::Unread
            };
            let events = self.watch.events()?;
            let changed = self.tracker.record(&events);
            if events.is_empty() {
                if state == Input::HungUp {
                    // Input that no event accounts for must not wait for the next opener.
                    if !self.input.is_empty() && !self.tracker.has_ended() {
                        self.tracker.record(&[PtyEvent::Wrote]);
                    }
                    self.tracker.end_session();
                }
                return Ok(state);
            }
            if !self.tracker.has_ended() || (had_ended && !changed) {
                return Ok(Input::Unread);
            }
            if self.input.len() > 8 * CAPACITY {
                break;
            }
        }
        self.tracker.record(&[PtyEvent::Missed]);
        Ok(Input::Unread)
    }

    fn read(&mut self) -> io::Result<Input> {
        let start = self.input.len();
        let mut state = self.terminal.drain(&mut self.input)?;
        if self.input.len() > start && !self.sent.is_empty() {
            self.enforce_modes()?;
        }
        if self.echo == Echo::Unread {
            let mut suspect = self.input.split_off(start);
            state = self.terminal.drain(&mut suspect)?;
            self.input.extend(self.sent.remove_from(&suspect));
            if self.may_hold_echo() {
                let late;
                (late, state) = self.read_held_echo()?;
                self.input.extend(late);
            }
            if state != Input::Unread {
                self.echo = Echo::Read;
            }
        }
        Ok(state)
    }

    fn enforce_modes(&mut self) -> io::Result<()> {
        if self.terminal.enforce_modes()? {
            self.echo = Echo::Unread;
        }
        Ok(())
    }

    /// Fetching it disturbs the client's settings for a moment, so it is not done without cause.
    fn may_hold_echo(&self) -> bool {
        self.echo != Echo::Unseen && self.sent.may_have_backed_up()
    }

    /// Fetches the echo that the kernel holds back. Returns the input that came with it.
    fn read_held_echo(&mut self) -> io::Result<(Vec<u8>, Input)> {
        let mut suspect = Vec::new();
        self.terminal.release_echo()?;
        let state = self.terminal.drain(&mut suspect)?;
        Ok((self.sent.remove_from(&suspect), state))
    }

    fn distribute(&mut self) {
        let mut input = mem::take(&mut self.input);
        for share in self.tracker.share(&input, !self.must_read) {
            // A client that the daemon has dropped starts afresh with its next input.
            let wanted = !share.input.is_empty() || (self.session.is_none() && !share.ends_session);
            if wanted && !self.is_serving() {
                self.begin_session();
            }
            if let Some(session) = &self.session {
                session.push_input(share.input);
            }
            if share.ends_session {
                self.session = None;
            }
        }
        input.clear();
        self.input = input;
    }

    fn begin_session(&mut self) {
        let (session, stream) = stream::pair(self.waker.clone());
        self.session = Some(session);
        if let Some(listener) = self.listener.upgrade()
            && listener.accept_queue.admit(stream)
            && self.warnings.admits(Instant::now())
        {
            tracing::warn!(
                path = ?self.settings.path,
                "pty is reopened faster than its commands can run; discarding the oldest"
            );
        }
    }

    fn reset(&mut self) -> Result<(), ListenError> {
        if !self.sent.is_empty() {
            self.enforce_modes()?;
        }
        if self.tracker.is_open() {
            if let Err(error) = self.terminal.hand_over() {
                tracing::debug!(path = ?self.settings.path, %error, "cannot flush a reopened pty");
            }
        } else if self.terminal.reset().is_err() {
            if !self.terminal.is_hung_up()? {
                // A new client got in first and locked us out. Its open brings us back here.
                return Ok(());
            }
            self.replace_terminal()?;
        }
        self.needs_reset = false;
        let late = if self.may_hold_echo() {
            self.read_held_echo()?.0
        } else {
            Vec::new()
        };
        (self.sent, self.echo) = (RecentOutput::default(), Echo::Unseen);
        let events = session_tracker::without_own_open(self.watch.events()?);
        self.tracker.record(&events);
        // Unless a client has come, whatever did not look like echo was echo all the same.
        if self.tracker.is_open() || self.tracker.has_ended() {
            self.input.extend(late);
        }
        self.must_read |= !events.is_empty() || !self.input.is_empty();
        Ok(())
    }

    /// Only root can undo an exclusive lock that a client left behind; anyone can start again.
    fn replace_terminal(&mut self) -> Result<(), ListenError> {
        if let Some(listener) = self.listener.upgrade() {
            let terminal = Terminal::create(&self.settings)?;
            self.watch.follow(&terminal).map_err(ListenError::Watch)?;
            if let Err(error) = listener.symlink.point_at(terminal.path()) {
                self.watch
                    .follow(&self.terminal)
                    .map_err(ListenError::Watch)?;
                return Err(error);
            }
            self.terminal = terminal;
        }
        Ok(())
    }

    fn send(&mut self) -> io::Result<()> {
        let mut due = self
            .session
            .as_ref()
            .is_some_and(SessionBuffers::has_output)
            && !self.tracker.has_ended();
        if due {
            self.enforce_modes()?;
            if self.echo == Echo::Unread {
                self.must_read = true;
                // The echo is fetched first, if it can be: that could eat this output's framing.
                due = !self.wants_input();
            }
        }
        let blocked = match &self.session {
            Some(session) if due => session.pull_output(|output| {
                let taken = self.terminal.write(output)?;
                self.sent.record(&output[..taken]);
                Ok(taken)
            })?,
            _ => false,
        };
        self.watch.await_room(&self.terminal, blocked)
    }
}

/// Enough for both sides of a new terminal.
fn spare_fds(terminal: &Terminal) -> Vec<OwnedFd> {
    (0..2)
        .flat_map(|_| terminal.as_fd().try_clone_to_owned())
        .collect()
}
