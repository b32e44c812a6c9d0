//! The two ways to a simulator, in virtual time.

use std::mem;
use std::time::{Duration, Instant};

use crate::dialect::{Device, DialectOptions};
use crate::engine::{Action, Engine, Event, Peer, Rules, SessionId, Settings};
use crate::sim::{Model, Radio, SimOptions};

/// How long the proxy has to bring the link up before its client comes.
const START_UP: Duration = Duration::from_secs(20);

pub struct DirectLine {
    radio: Box<dyn Radio>,
    pub now: Instant,
}

impl DirectLine {
    pub fn new(device: &str, options: &SimOptions, now: Instant) -> Self {
        let model = Model::named(device).expect("the device has a simulator");
        let radio = model.build(options, now);
        Self { radio, now }
    }

    /// Writes `bytes`, and reads for `pause`.
    pub fn exchange(&mut self, bytes: &[u8], pause: Duration) -> Vec<u8> {
        let (end, mut output) = (self.now + pause, Vec::new());
        if !bytes.is_empty() {
            self.radio.handle_bytes(self.now, bytes, &mut output);
        }
        while let Some(deadline) = self.radio.poll_deadline().filter(|&at| at <= end) {
            self.now = self.now.max(deadline);
            self.radio.handle_deadline(self.now, &mut output);
        }
        self.now = end;
        output
    }
}

pub struct ProxiedLine {
    pub radio: DirectLine,
    engine: Engine,
    session: Option<SessionId>,
    is_read: bool,
    unread: Vec<u8>,
    received: Vec<u8>,
}

impl ProxiedLine {
    /// A proxy whose link is up, with one client.
    pub fn new(device: &str, options: &DialectOptions, radio: DirectLine) -> Self {
        let dialect = (Device::named(device).expect("it has a dialect").dialect)(options);
        let settings = Settings {
            password: options.password.clone(),
            reply_timeout: Duration::from_secs(2),
            slow_timeout: Duration::from_secs(90),
            max_transmit: Duration::from_secs(86_400),
            max_ptt_wait: Duration::from_secs(2),
            lease_timeout: Duration::from_secs(60),
            probe_interval: dialect.probe_interval(),
            health_interval: Duration::ZERO,
            byte_time: Duration::ZERO,
            link_delay: Duration::ZERO,
        };
        let mut line = Self {
            engine: Engine::new(radio.now, dialect, settings),
            radio,
            session: None,
            is_read: false,
            unread: Vec::new(),
            received: Vec::new(),
        };
        line.engine.add_endpoint(Rules::open("lone"));
        line.engine.handle_link_opened(line.radio.now);
        line.run(START_UP);
        let mut events = std::iter::from_fn(|| line.engine.poll_event());
        assert!(events.any(|event| event == Event::LinkUp), "no link");
        let peer = Peer::Network(([127, 0, 0, 1], 1000).into());
        line.session = line.engine.handle_connect(line.radio.now, "lone", peer);
        line
    }

    /// Writes `bytes`, and reads for `pause`.
    pub fn exchange(&mut self, bytes: &[u8], pause: Duration) -> Vec<u8> {
        self.unread.extend(bytes);
        self.run(pause);
        while self.engine.poll_event().is_some() {}
        mem::take(&mut self.received)
    }

    fn run(&mut self, time: Duration) {
        let end = self.radio.now + time;
        loop {
            self.flush();
            let deadlines = [
                self.radio.radio.poll_deadline(),
                self.engine.poll_deadline(),
            ];
            let next = (deadlines.into_iter().flatten().min()).filter(|&at| at <= end);
            let wait = (next.unwrap_or(end)).saturating_duration_since(self.radio.now);
            self.talk_to_radio(b"", wait);
            if next.is_none() {
                return;
            }
            self.engine.handle_deadline(self.radio.now);
        }
    }

    fn flush(&mut self) {
        let now = self.radio.now;
        loop {
            match (self.engine.poll_action(), self.session) {
                (Some(Action::ToRadio { bytes, .. }), _) => {
                    self.talk_to_radio(&bytes, Duration::ZERO);
                }
                (Some(Action::ToClient(id, bytes)), _) => {
                    self.received.extend(bytes);
                    self.engine.handle_written(now, id);
                }
                (Some(Action::Reopen), _) => {
                    self.radio.radio.handle_connect();
                    self.engine.handle_link_opened(now);
                }
                (Some(Action::Read(_)), _) => self.is_read = true,
                (Some(Action::Close(_)), _) => panic!("the proxy hung up on its client"),
                (None, Some(id)) if self.is_read && !self.unread.is_empty() => {
                    self.is_read = false;
                    let bytes = mem::take(&mut self.unread);
                    self.engine.handle_client_bytes(now, id, &bytes);
                }
                (None, _) => return,
            }
        }
    }

    fn talk_to_radio(&mut self, bytes: &[u8], pause: Duration) {
        let output = self.radio.exchange(bytes, pause);
        if !output.is_empty() {
            self.engine.handle_radio_bytes(self.radio.now, &output);
        }
    }
}
