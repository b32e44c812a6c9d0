//! An engine with nothing around it but a clock that the test moves.

use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::time::{Duration, Instant};

use crate::dialect::{Device, Dialect, DialectOptions};
use crate::engine::*;

pub const REPLY_TIMEOUT: Duration = Duration::from_secs(2);
pub const SLOW_TIMEOUT: Duration = Duration::from_secs(90);
pub const LEASE_TIMEOUT: Duration = Duration::from_secs(60);
pub const MAX_PTT_WAIT: Duration = Duration::from_secs(2);
pub const MAX_TRANSMIT: Duration = Duration::from_secs(300);

pub fn millis(count: u64) -> Duration {
    Duration::from_millis(count)
}

pub fn barrett() -> Box<dyn Dialect> {
    (Device::named("barrett-4050").unwrap().dialect)(&DialectOptions::default())
}

/// With `radio.indications = false`, so that a silent radio is sent nothing but probes.
pub fn barrett_without_xoy() -> Box<dyn Dialect> {
    (Device::named("barrett-4050").unwrap().dialect)(&DialectOptions {
        leaves_indications: true,
        ..DialectOptions::default()
    })
}

pub fn settings() -> Settings {
    Settings {
        password: None,
        reply_timeout: REPLY_TIMEOUT,
        slow_timeout: SLOW_TIMEOUT,
        max_transmit: MAX_TRANSMIT,
        max_ptt_wait: MAX_PTT_WAIT,
        lease_timeout: LEASE_TIMEOUT,
        resume_scan: None,
        quiet_time: Duration::ZERO,
        // Out of the way of all tests but those that want it.
        probe_interval: Duration::from_secs(86_400),
        health_interval: Duration::ZERO,
        byte_time: Duration::ZERO,
        link_delay: Duration::ZERO,
    }
}

pub fn host(number: u8) -> Peer {
    Peer::Network(([192, 0, 2, number], 1000).into())
}

pub struct Bench {
    pub engine: Engine,
    pub now: Instant,
    pub events: Vec<Event>,
    pub reopens: usize,
    /// Sessions that have stopped reading.
    pub stalled: BTreeSet<SessionId>,
    /// Sessions that the engine has asked to read.
    pub readable: BTreeSet<SessionId>,
    sent: VecDeque<String>,
    last_sent: String,
    /// The radio's answers to `IC` and `IB`, once it has taken a select.
    selected: BTreeMap<&'static str, String>,
    received: BTreeMap<SessionId, String>,
}

impl Bench {
    /// An engine whose link is open, but which has not heard from the radio.
    pub fn cold(settings: Settings) -> Self {
        Self::cold_with(barrett(), settings)
    }

    pub fn cold_with(dialect: Box<dyn Dialect>, settings: Settings) -> Self {
        let now = Instant::now();
        let mut bench = Self {
            engine: Engine::new(now, dialect, settings),
            now,
            events: Vec::new(),
            reopens: 0,
            stalled: BTreeSet::new(),
            readable: BTreeSet::new(),
            sent: VecDeque::new(),
            last_sent: String::new(),
            selected: BTreeMap::new(),
            received: BTreeMap::new(),
        };
        bench.engine.add_endpoint(Rules::open("open"));
        bench.input(Engine::handle_link_opened);
        bench
    }

    pub fn with(settings: Settings) -> Self {
        let mut bench = Self::cold(settings);
        bench.serve();
        bench.events.clear();
        bench
    }

    /// An engine with a link that is up and idle.
    pub fn new() -> Self {
        Self::with(settings())
    }

    pub fn input<T>(&mut self, input: impl FnOnce(&mut Engine, Instant) -> T) -> T {
        let result = input(&mut self.engine, self.now);
        while let Some(action) = self.engine.poll_action() {
            match action {
                Action::ToRadio { bytes, .. } => {
                    let line = bytes.strip_suffix(b"\r").expect("a command ends in CR");
                    self.last_sent = readable(line);
                    self.sent.push_back(readable(line));
                }
                Action::Reopen => {
                    self.reopens += 1;
                    self.engine.handle_link_opened(self.now);
                }
                Action::ToClient(id, bytes) => {
                    self.received
                        .entry(id)
                        .or_default()
                        .push_str(&readable(&bytes));
                    if !self.stalled.contains(&id) {
                        self.engine.handle_written(self.now, id);
                    }
                }
                Action::Read(id) => drop(self.readable.insert(id)),
                Action::Close(id) => drop(self.readable.remove(&id)),
            }
        }
        self.events
            .extend(std::iter::from_fn(|| self.engine.poll_event()));
        result
    }

    pub fn client(&mut self) -> SessionId {
        self.connect("open", host(1)).unwrap()
    }

    pub fn client_with(&mut self, rules: Rules) -> SessionId {
        let name = rules.name.clone();
        self.engine.add_endpoint(rules);
        self.connect(&name, host(1)).unwrap()
    }

    pub fn connect(&mut self, endpoint: &str, peer: Peer) -> Option<SessionId> {
        self.input(|engine, now| engine.handle_connect(now, endpoint, peer))
    }

    pub fn says(&mut self, id: SessionId, text: &str) {
        assert!(
            self.readable.remove(&id),
            "the engine is not reading session {id}"
        );
        self.input(|engine, now| engine.handle_client_bytes(now, id, &raw(text)));
    }

    pub fn leaves(&mut self, id: SessionId) {
        self.input(|engine, now| engine.handle_end_of_input(now, id));
    }

    pub fn resumes_reading(&mut self, id: SessionId) {
        self.stalled.remove(&id);
        self.input(|engine, now| engine.handle_written(now, id));
    }

    /// What a client has been sent since this was last asked.
    pub fn heard(&mut self, id: SessionId) -> String {
        self.received.remove(&id).unwrap_or_default()
    }

    pub fn radio_says(&mut self, text: &str) {
        let taken = Some(self.last_sent.clone()).filter(|_| text.contains("<OK"));
        let channel = match taken.as_ref().and_then(|it| it.strip_prefix("XC")) {
            Some(number) => number.trim_start_matches('T').parse::<u16>().ok(),
            None if self.selected.is_empty() => None,
            None => (text.rsplit_once("CH")).and_then(|it| it.1.get(..4)?.parse().ok()),
        };
        if let Some(channel) = channel {
            self.selected = [("IC", format!("{channel:04}")), ("IB", "U".into())].into();
        }
        if let Some(mode) = taken.as_ref().and_then(|it| it.strip_prefix("XB")) {
            self.selected.insert("IB", mode.into());
        }
        self.input(|engine, now| engine.handle_radio_bytes(now, &raw(text)));
    }

    /// What the radio has been sent since this was last asked.
    pub fn sent(&mut self) -> Vec<String> {
        self.sent.drain(..).collect()
    }

    /// Checks that the radio has been sent `command` and nothing else, and answers it.
    #[track_caller]
    pub fn exchange(&mut self, command: &str, reply: &str) {
        assert_eq!(self.sent(), [command]);
        self.radio_says(reply);
    }

    pub fn pass(&mut self, time: Duration) {
        let end = self.now + time;
        while self.step_towards(end) {}
    }

    /// Lets time pass until the radio is sent something, for `limit` at most.
    pub fn next_sent(&mut self, limit: Duration) -> Option<String> {
        let end = self.now + limit;
        while self.sent.is_empty() && self.step_towards(end) {}
        self.sent.pop_front()
    }

    fn step_towards(&mut self, end: Instant) -> bool {
        let deadline = self
            .engine
            .poll_deadline()
            .filter(|&deadline| deadline <= end);
        self.now = deadline.map_or(end, |deadline| deadline.max(self.now));
        self.input(Engine::handle_deadline);
        assert!(
            self.engine
                .poll_deadline()
                .is_none_or(|next| next > self.now),
            "a busy loop"
        );
        deadline.is_some()
    }

    /// As a healthy radio would, that is on the channel which it was last given.
    pub fn answer(&mut self, command: &str) {
        let selected = self.selected.get(command).map(|it| format!("<{it}|>"));
        self.radio_says(&selected.unwrap_or_else(|| healthy_reply(command)));
    }

    /// Plays a healthy radio until the link has been quiet for a while, and lists what it was sent.
    pub fn serve(&mut self) -> Vec<String> {
        let mut served = Vec::new();
        while let Some(command) = self.next_sent(millis(200)) {
            assert!(self.sent.is_empty(), "two commands at a time");
            self.answer(&command);
            served.push(command);
        }
        served
    }

    /// Sends a line, plays a healthy radio until the client has its answer, and lists what the
    /// radio was sent.
    pub fn runs(&mut self, id: SessionId, line: &str) -> Vec<String> {
        self.heard(id);
        self.says(id, &format!("{line}\r"));
        let mut served = Vec::new();
        while !self.received.contains_key(&id)
            && let Some(command) = self.next_sent(millis(5000))
        {
            self.answer(&command);
            served.push(command);
        }
        served
    }

    pub fn close_reason(&self, id: SessionId) -> Option<CloseReason> {
        self.events.iter().find_map(|event| match event {
            Event::SessionClosed { client, reason } if client.session == id => Some(*reason),
            _ => None,
        })
    }
}

/// Reads are answered with themselves, so that a misrouted reply shows.
pub fn healthy_reply(command: &str) -> String {
    let reply = match command {
        "IRT" => "4050",
        "IV" => "1.7.0.22277",
        "IP" => "0",
        read if read.starts_with('I') => read,
        _ => "OK",
    };
    format!("<{reply}|>")
}

fn raw(text: &str) -> Vec<u8> {
    text.replace('<', "\x13")
        .replace('>', "\x11")
        .replace('|', "\r\n")
        .into_bytes()
}

fn readable(bytes: &[u8]) -> String {
    String::from_utf8_lossy(bytes)
        .replace('\x13', "<")
        .replace('\x11', ">")
        .replace("\r\n", "|")
}
