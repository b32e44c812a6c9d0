//! The task that owns the engine, the link and every client's stream: it feeds the engine, and
//! does what it says. A command passes through no other task.
//!
//! It has a thread to itself, on which nothing may wait: streams are opened and closed elsewhere.

use std::collections::BTreeMap;
use std::io;
use std::sync::Arc;
use std::task::{Context, Poll, Waker};
use std::time::{Duration, Instant};

use tokio::sync::{mpsc, oneshot};
use tokio::task::yield_now;
use tokio::time::timeout;
use tracing::error;

use super::client::ClientStream;
use super::closer::Closer;
use super::radio::{LinkEvent, RadioStream};
use super::ready_queue::{Ready, ReadyQueue, SourceWaker};
use super::timer::HubTimer;
use crate::capture::CaptureEvent;
use crate::endpoint::Connection;
use crate::engine::{Action, Engine, Event, Peer, SessionId};
use crate::link::Target;
use crate::observe::Observer;

const READ_SIZE: usize = 4096;
/// After a read this large the runtime looks at every socket again. Otherwise a flood from the
/// radio would make all the clients look slow, and one from a client would hide the radio's reply.
const LARGE_READ: usize = 256;
/// How long a shutdown tries to unkey, on top of three reply time-outs.
const UNKEY_GRACE: Duration = Duration::from_secs(4);
/// How long a shutdown waits for clients to take their last replies.
const CLIENT_GRACE: Duration = Duration::from_millis(250);

/// Something to do on the task that owns the engine.
pub type HubRequest = Box<dyn FnOnce(&mut Engine, &mut Observer, Instant) + Send>;

/// The channel is unbounded, but whoever sends a message waits for its result.
pub enum HubMessage {
    Connected {
        endpoint: Arc<str>,
        connection: Connection,
        /// Dropped when the endpoint may accept its next client.
        accept_guard: oneshot::Sender<()>,
    },
    Request(HubRequest),
}

pub struct Hub {
    engine: Engine,
    observer: Observer,
    ready: ReadyQueue,
    radio: RadioStream,
    radio_waker: Arc<SourceWaker>,
    radio_may_have_more: bool,
    clients: BTreeMap<SessionId, ClientStream>,
    closer: Closer,
    inbox: mpsc::UnboundedReceiver<HubMessage>,
    inbox_waker: Waker,
    timer: HubTimer,
    read_buffer: Box<[u8]>,
    is_flooded: bool,
}

impl Hub {
    pub fn new(
        engine: Engine,
        observer: Observer,
        link: Target,
        inbox: mpsc::UnboundedReceiver<HubMessage>,
        closer: Closer,
    ) -> Self {
        let ready = ReadyQueue::default();
        let radio_waker = ready.waker(Ready::Radio);
        let inbox_waker = Waker::from(ready.waker(Ready::Inbox));
        inbox_waker.wake_by_ref();
        Self {
            engine,
            observer,
            radio: RadioStream::new(link, radio_waker.clone().into(), closer.clone()),
            radio_waker,
            radio_may_have_more: false,
            clients: BTreeMap::new(),
            closer,
            inbox,
            inbox_waker,
            timer: HubTimer::new(ready.waker(Ready::Timer).into()),
            ready,
            read_buffer: vec![0; READ_SIZE].into(),
            is_flooded: false,
        }
    }

    /// Serves until the engine is told to stop, then unkeys the radio and closes everything.
    pub async fn run(mut self) {
        self.run_until(Engine::is_stopping).await;

        let grace = self.engine.reply_timeout() * 3 + UNKEY_GRACE;
        if timeout(grace, self.run_until(Engine::is_radio_at_rest))
            .await
            .is_err()
            && self.engine.may_be_keyed()
        {
            error!("the radio did not confirm the unkey: the transmitter may still be on");
        }
        let _ = timeout(
            CLIENT_GRACE,
            self.run_until(|engine| !engine.has_sessions()),
        )
        .await;
        self.engine.close_all(Instant::now());
        self.flush_actions(Instant::now());
        self.closer.close(self.radio);
    }

    /// Takes one thing from one source at a time, so that none can starve another. Cancel-safe.
    async fn run_until(&mut self, is_done: fn(&Engine) -> bool) {
        while !is_done(&self.engine) {
            if std::mem::take(&mut self.is_flooded) {
                yield_now().await;
            }
            if std::mem::take(&mut self.radio_may_have_more) {
                // Clients are sent what the radio said last before more is read from it.
                self.radio_waker.wake_last();
            }
            match self.ready.next().await {
                Ready::Radio => self.handle_radio(),
                Ready::Client(id) => self.handle_client(id),
                Ready::Inbox => self.handle_inbox(),
                Ready::Timer => self.handle_timer(),
            }
        }
    }

    fn handle_radio(&mut self) {
        let Poll::Ready(event) = self.radio.poll(&mut self.read_buffer) else {
            return;
        };
        self.radio_may_have_more = true;
        let now = Instant::now();
        match event {
            LinkEvent::Opened => {
                self.observer.port_changed(now, CaptureEvent::Opened);
                self.engine.handle_link_opened(now);
            }
            LinkEvent::Lost => {
                self.observer.port_changed(now, CaptureEvent::Lost);
                self.engine.handle_link_lost(now);
            }
            LinkEvent::Read(len) => {
                let usage = self.engine.link_use();
                self.observer.received(now, &self.read_buffer[..len], usage);
                self.engine
                    .handle_radio_bytes(now, &self.read_buffer[..len]);
                self.is_flooded = len >= LARGE_READ;
            }
        }
        self.flush_actions(now);
    }

    fn handle_client(&mut self, id: SessionId) {
        let Some(client) = self.clients.get_mut(&id) else {
            return;
        };
        // Read first: tokio's budget may allow only one of the two, and the read may show that
        // the client that keyed the radio has gone.
        let (read, written) = (client.poll_read(&mut self.read_buffer), client.poll_write());
        if written.is_pending() && read.is_pending() {
            return;
        }
        let now = Instant::now();
        report_write(&mut self.engine, now, id, written);
        match read {
            Poll::Pending => {}
            Poll::Ready([]) => self.engine.handle_end_of_input(now, id),
            Poll::Ready(bytes) => {
                self.engine.handle_client_bytes(now, id, bytes);
                self.is_flooded = bytes.len() >= LARGE_READ;
            }
        }
        self.flush_actions(now);
    }

    #[cold]
    fn handle_inbox(&mut self) {
        let cx = &mut Context::from_waker(&self.inbox_waker);
        let Poll::Ready(Some(message)) = self.inbox.poll_recv(cx) else {
            return;
        };
        let now = Instant::now();
        match message {
            HubMessage::Connected {
                endpoint,
                connection: Connection { stream, peer },
                accept_guard,
            } => {
                let peer = peer.map_or(Peer::Local, Peer::Network);
                if let Some(id) = self.engine.handle_connect(now, &endpoint, peer) {
                    // Programs that open a port one after another expect their commands to run in
                    // that order.
                    let accept_guard = (peer == Peer::Local).then_some(accept_guard);
                    let waker = self.ready.waker(Ready::Client(id)).into();
                    self.clients
                        .insert(id, ClientStream::new(stream, waker, accept_guard));
                } else {
                    self.closer.close((stream, accept_guard));
                }
            }
            HubMessage::Request(request) => request(&mut self.engine, &mut self.observer, now),
        }
        self.flush_actions(now);
        self.inbox_waker.wake_by_ref();
    }

    #[cold]
    fn handle_timer(&mut self) {
        if self.timer.has_expired(Instant::now()) {
            // A reply that is already here has not timed out.
            self.handle_radio();
            let now = Instant::now();
            self.engine.handle_deadline(now);
            self.flush_actions(now);
        }
    }

    /// Writes come first, so that metrics and logs are updated while the bytes are on the wire.
    fn flush_actions(&mut self, now: Instant) {
        while let Some(action) = self.engine.poll_action() {
            match action {
                Action::ToRadio { bytes, secret } => {
                    self.radio.write(&bytes);
                    let usage = self.engine.link_use();
                    self.observer.sent(now, &bytes, secret, usage);
                }
                Action::Reopen => {
                    self.observer.port_changed(now, CaptureEvent::Closed);
                    self.radio.reopen();
                }
                Action::ToClient(id, bytes) => {
                    if let Some(client) = self.clients.get_mut(&id) {
                        report_write(&mut self.engine, now, id, client.write(bytes));
                    }
                }
                Action::Read(id) => {
                    if let Some(client) = self.clients.get_mut(&id) {
                        client.want_read();
                    }
                }
                Action::Close(id) => _ = self.closer.close(self.clients.remove(&id)),
            }
        }
        while let Some(event) = self.engine.poll_event() {
            if matches!(event, Event::LinkUp) {
                self.radio.note_answer();
            }
            self.observer.handle(now, event);
        }
        if let Some(deadline) = self.engine.poll_deadline() {
            self.timer.wake_by(deadline);
        }
    }
}

fn report_write(engine: &mut Engine, now: Instant, id: SessionId, result: Poll<io::Result<()>>) {
    match result {
        Poll::Pending => {}
        Poll::Ready(Ok(())) => engine.handle_written(now, id),
        Poll::Ready(Err(_)) => engine.handle_write_failed(now, id),
    }
}
