//! The task that owns the engine, the link and every client's stream: it feeds the engine, and
//! does what it says. A command passes through no other task.

use std::collections::BTreeMap;
use std::io;
use std::sync::Arc;
use std::task::{Context, Poll, Waker};
use std::time::{Duration, Instant};

use bytes::Bytes;
use tokio::sync::{mpsc, oneshot};
use tokio::task::{coop, yield_now};
use tokio::time::timeout;
use tracing::error;

use super::bells::{Bells, Source};
use super::client::Client;
use super::radio::{News, Radio};
use super::steering::Errand;
use super::timer::Timer;
use crate::capture::What;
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

/// To the hub. The channel is unbounded, but whoever sends a message waits for its result.
pub enum Message {
    Connected {
        endpoint: Arc<str>,
        connection: Connection,
        /// Dropped when the endpoint may accept its next client.
        hold: oneshot::Sender<()>,
    },
    Errand(Errand),
}

pub struct Hub {
    engine: Engine,
    observer: Observer,
    bells: Bells,
    radio: Radio,
    clients: BTreeMap<SessionId, Client>,
    inbox: mpsc::UnboundedReceiver<Message>,
    inbox_bell: Waker,
    timer: Timer,
    space: Box<[u8]>,
    is_flooded: bool,
}

impl Hub {
    pub fn new(
        engine: Engine,
        observer: Observer,
        link: Target,
        inbox: mpsc::UnboundedReceiver<Message>,
    ) -> Self {
        let bells = Bells::default();
        bells.come_back_to(Source::Inbox);
        Self {
            engine,
            observer,
            radio: Radio::new(link, bells.waker(Source::Radio)),
            clients: BTreeMap::new(),
            inbox,
            inbox_bell: bells.waker(Source::Inbox),
            timer: Timer::new(bells.waker(Source::Timer)),
            bells,
            space: vec![0; READ_SIZE].into(),
            is_flooded: false,
        }
    }

    /// Serves until an errand has shut the engine down, and then winds up.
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
        self.obey(Instant::now());
    }

    /// Takes one thing from one source at a time, so that none can starve another. Cancel-safe.
    async fn run_until(&mut self, is_done: fn(&Engine) -> bool) {
        while !is_done(&self.engine) {
            match self.bells.next().await {
                Source::Radio => self.attend_to_radio(),
                Source::Client(id) => self.attend_to_client(id),
                Source::Inbox => self.attend_to_inbox(),
                Source::Timer => self.attend_to_timer(),
            }
            if std::mem::take(&mut self.is_flooded) {
                yield_now().await;
            }
        }
    }

    fn attend_to_radio(&mut self) {
        if let Poll::Ready(news) = self.radio.poll(&mut self.space) {
            self.handle_news(news);
            // Behind the clients that have yet to be sent what it said.
            self.bells.come_back_to(Source::Radio);
        }
    }

    fn handle_news(&mut self, news: News) {
        let now = Instant::now();
        match news {
            News::Opened => {
                self.observer.port_changed(now, What::Opened);
                self.engine.handle_link_opened(now);
            }
            News::Lost => {
                self.observer.port_changed(now, What::Lost);
                self.engine.handle_link_lost(now);
            }
            News::Read(len) => {
                let usage = self.engine.link_use();
                self.observer.received(now, &self.space[..len], usage);
                self.engine.handle_radio_bytes(now, &self.space[..len]);
                self.is_flooded = len >= LARGE_READ;
            }
        }
        self.obey(now);
    }

    fn attend_to_client(&mut self, id: SessionId) {
        let Some(client) = self.clients.get_mut(&id) else {
            return;
        };
        let (written, read) = (client.poll_write(), client.poll_read(&mut self.space));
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
        self.obey(now);
    }

    fn attend_to_inbox(&mut self) {
        let cx = &mut Context::from_waker(&self.inbox_bell);
        let Poll::Ready(Some(message)) = self.inbox.poll_recv(cx) else {
            return;
        };
        let now = Instant::now();
        match message {
            Message::Connected {
                endpoint,
                connection: Connection { stream, peer },
                hold,
            } => {
                let peer = peer.map_or(Peer::Local, Peer::Network);
                if let Some(id) = self.engine.handle_connect(now, &endpoint, peer) {
                    // Programs that open a port one after another expect their commands to run in
                    // that order.
                    let hold = (peer == Peer::Local).then_some(hold);
                    let bell = self.bells.waker(Source::Client(id));
                    self.clients.insert(id, Client::new(stream, bell, hold));
                }
            }
            Message::Errand(errand) => errand(&mut self.engine, &mut self.observer, now),
        }
        self.obey(now);
        self.bells.come_back_to(Source::Inbox);
    }

    fn attend_to_timer(&mut self) {
        // A reply that is already here has not timed out.
        if let Poll::Ready(news) = self.radio.poll(&mut self.space) {
            self.handle_news(news);
        }
        if self.timer.has_run_out() {
            let now = Instant::now();
            self.engine.handle_deadline(now);
            self.obey(now);
        }
    }

    /// Bytes go out first, and the books are kept while they are on their way.
    fn obey(&mut self, now: Instant) {
        while let Some(action) = self.engine.poll_action() {
            match action {
                Action::ToRadio { bytes, secret } => {
                    self.radio.write(&bytes);
                    let usage = self.engine.link_use();
                    self.observer.sent(now, &bytes, secret, usage);
                }
                Action::Reopen => {
                    self.observer.port_changed(now, What::Closed);
                    self.radio.reopen();
                }
                Action::ToClient(id, bytes) => self.write_to_client(now, id, bytes),
                Action::Read(id) => {
                    if let Some(client) = self.clients.get_mut(&id) {
                        client.wants_read = true;
                        self.bells.come_back_to(Source::Client(id));
                    }
                }
                Action::Close(id) => drop(self.clients.remove(&id)),
            }
        }
        while let Some(event) = self.engine.poll_event() {
            if matches!(event, Event::LinkUp) {
                self.radio.note_answer();
            }
            self.observer.handle(now, event);
        }
        if let Some(deadline) = self.engine.poll_deadline() {
            self.timer.ring_by(deadline);
        }
    }

    fn write_to_client(&mut self, now: Instant, id: SessionId, bytes: Bytes) {
        let Some(client) = self.clients.get_mut(&id) else {
            return;
        };
        client.unwritten = bytes;
        if coop::has_budget_remaining() {
            report_write(&mut self.engine, now, id, client.poll_write());
        } else {
            // This task has had its share of the thread, and the rest of a crowd has to wait.
            self.bells.come_back_to(Source::Client(id));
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
