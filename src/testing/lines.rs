//! The two ways to a simulator, in virtual time.

use std::collections::{BTreeMap, BTreeSet};
use std::mem;
use std::sync::Arc;
use std::time::{Duration, Instant};

use bytes::Bytes;

#[cfg(test)]
use super::scripted::{Answers, Scripted};
use crate::dialect::{Device, DialectOptions};
use crate::engine::{Action, Engine, Event, Peer, Rules, SessionId, Settings};
use crate::sim::{Model, Radio, SimOptions};

/// How long the proxy has to bring the link up before its client comes.
const START_UP: Duration = Duration::from_secs(20);

pub const MAX_TRANSMIT: Duration = Duration::from_secs(86_400);

pub struct DirectLine {
    pub radio: Box<dyn Radio>,
    pub now: Instant,
    #[cfg(test)]
    script: Answers,
}

impl DirectLine {
    pub fn new(device: &str, options: &SimOptions, now: Instant) -> Self {
        let model = Model::named(device).expect("the device has a simulator");
        let radio = model.build(options, now);
        #[cfg(test)]
        let script = Answers::default();
        #[cfg(test)]
        let radio = Box::new(Scripted::new(radio, script.clone()));
        Self {
            radio,
            now,
            #[cfg(test)]
            script,
        }
    }

    /// A CAT radio gives `answer` to the next such `request`, and does not carry it out.
    #[cfg(test)]
    pub fn answer_once(&mut self, request: &'static str, answer: &'static str) {
        self.script.lock().unwrap().push((request, answer));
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
    /// What the proxy has written to the radio, since its link came up.
    pub sent: Vec<Bytes>,
    pub engine: Engine,
    #[cfg(test)]
    pub settings: Settings,
    endpoints: BTreeSet<Arc<str>>,
    clients: BTreeMap<SessionId, ClientEnd>,
}

#[derive(Default)]
struct ClientEnd {
    is_read: bool,
    is_closed: bool,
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
            max_transmit: MAX_TRANSMIT,
            max_ptt_wait: Duration::from_secs(2),
            lease_timeout: Duration::from_secs(60),
            resume_scan: None,
            quiet_time: Duration::ZERO,
            probe_interval: dialect.description().probe_interval,
            health_interval: Duration::ZERO,
            byte_time: Duration::ZERO,
            link_delay: Duration::ZERO,
        };
        let mut line = Self {
            #[cfg(test)]
            settings: settings.clone(),
            engine: Engine::new(radio.now, dialect, settings),
            radio,
            sent: Vec::new(),
            endpoints: BTreeSet::new(),
            clients: BTreeMap::new(),
        };
        line.engine.handle_link_opened(line.radio.now);
        line.run(START_UP);
        let mut events = std::iter::from_fn(|| line.engine.poll_event());
        assert!(events.any(|event| event == Event::LinkUp), "no link");
        line.sent.clear();
        line.connect(Rules::open("lone"));
        line
    }

    /// Adds a client, and its endpoint if that is new.
    pub fn connect(&mut self, rules: Rules) -> SessionId {
        let name = rules.name.clone();
        if self.endpoints.insert(name.clone()) {
            self.engine.add_endpoint(rules);
        }
        let peer = Peer::Network(([127, 0, 0, 1], 1000).into());
        let id = self.engine.handle_connect(self.radio.now, &name, peer);
        let id = id.expect("the endpoint admits it");
        self.clients.insert(id, ClientEnd::default());
        id
    }

    pub fn exchange_as(&mut self, id: SessionId, bytes: &[u8], pause: Duration) -> Vec<u8> {
        self.client(id).unread.extend(bytes);
        self.run(pause);
        while self.engine.poll_event().is_some() {}
        mem::take(&mut self.client(id).received)
    }

    pub fn disconnect(&mut self, id: SessionId) {
        self.engine.handle_end_of_input(self.radio.now, id);
        self.flush();
    }

    fn client(&mut self, id: SessionId) -> &mut ClientEnd {
        self.clients.get_mut(&id).expect("it has connected")
    }

    pub fn run(&mut self, time: Duration) {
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
            match self.engine.poll_action() {
                Some(Action::ToRadio { bytes, .. }) => {
                    self.talk_to_radio(&bytes, Duration::ZERO);
                    self.sent.push(bytes);
                }
                Some(Action::ToClient(id, bytes)) => {
                    self.client(id).received.extend(bytes);
                    self.engine.handle_written(now, id);
                }
                Some(Action::Reopen) => {
                    self.radio.radio.handle_connect();
                    self.engine.handle_link_opened(now);
                }
                Some(Action::Read(id)) => self.client(id).is_read = true,
                Some(Action::Close(id)) => self.client(id).is_closed = true,
                None => {
                    let mut clients = self.clients.iter_mut();
                    let Some((&id, client)) =
                        clients.find(|(_, it)| it.is_read && !it.unread.is_empty())
                    else {
                        return;
                    };
                    client.is_read = false;
                    let bytes = mem::take(&mut client.unread);
                    self.engine.handle_client_bytes(now, id, &bytes);
                }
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

#[cfg(test)]
impl ProxiedLine {
    /// Writes `bytes` as the first client, and reads for `pause`.
    pub fn exchange(&mut self, bytes: &[u8], pause: Duration) -> Vec<u8> {
        let first = *self.clients.keys().next().expect("there is a client");
        let received = self.exchange_as(first, bytes, pause);
        assert!(!self.is_closed(first), "the proxy hung up on its client");
        received
    }

    pub fn is_closed(&self, id: SessionId) -> bool {
        self.clients[&id].is_closed
    }

    pub fn has_read_all(&self, id: SessionId) -> bool {
        self.clients[&id].unread.is_empty()
    }

    /// Gives the events that the reload causes.
    pub fn reload(&mut self, endpoints: Vec<Rules>) -> Vec<Event> {
        (self.engine).reconfigure(self.radio.now, self.settings.clone(), endpoints);
        self.flush();
        std::iter::from_fn(|| self.engine.poll_event()).collect()
    }

    pub fn answer_once(&mut self, request: &'static str, answer: &'static str) {
        self.radio.answer_once(request, answer);
    }

    pub fn misbehave(&mut self, quirk: crate::sim::Quirk) {
        self.radio.radio.misbehave(self.radio.now, quirk);
    }

    /// Does at the front panel what a line of `sim --panel` says.
    pub fn operate(&mut self, line: &str) {
        let (now, mut output) = (self.radio.now, Vec::new());
        let act = line.parse().unwrap();
        self.radio.radio.operate(now, &act, &mut output).unwrap();
        self.engine.handle_radio_bytes(now, &output);
        self.flush();
    }

    /// One of the simulator's selections, such as its "mode".
    pub fn state(&self, name: &str) -> String {
        let mut selections = self.radio.radio.selections().into_iter();
        selections.find(|it| it.0 == name).expect(name).1
    }
}
