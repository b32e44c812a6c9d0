//! Clients of a `rigctl://` endpoint, the engine and a simulator, in virtual time.

mod barrett;
mod busy;
mod memory;
mod protocol;
mod receivers;
mod sharing;
mod transceivers;
mod tuning;

use std::time::{Duration, Instant};

use super::RIGCTL;
use crate::dialect::{Device, DialectOptions};
use crate::engine::{Rules, SessionId};
use crate::sim::SimOptions;
use crate::testing::lines::{DirectLine, ProxiedLine};

const DONE: &str = "RPRT 0|";
const INVALID: &str = "RPRT -1|";
const REJECTED: &str = "RPRT -9|";
const UNAVAILABLE: &str = "RPRT -11|";

const TRANSMITTERS: [&str; 5] = ["barrett-4050", "kenwood", "elecraft", "yaesu", "icom-civ"];

const SECOND: Duration = Duration::from_secs(1);

/// Time for any command that waits for nobody.
const MOMENT: Duration = Duration::from_millis(200);

/// Time for one that the radio refuses however often it is tried.
const ALL_TRIES: Duration = Duration::from_millis(2200);

fn rigctl_rules() -> Rules {
    Rules {
        protocol: Some(&RIGCTL),
        max_wait: Duration::from_secs(8),
        busy_cache: Duration::from_secs(90),
        ..Rules::open("rigctl")
    }
}

fn for_each_transmitter(test: impl Fn(&mut RigctlBench)) {
    for device in TRANSMITTERS {
        println!("{device}");
        test(&mut RigctlBench::of(device));
    }
}

/// In its strings `|` stands for LF.
struct RigctlBench(ProxiedLine);

impl RigctlBench {
    fn with(device: &str, dialect: &DialectOptions, sim: &SimOptions) -> Self {
        let radio = DirectLine::new(device, sim, Instant::now());
        Self(ProxiedLine::new(device, dialect, radio))
    }

    fn of(device: &str) -> Self {
        Self::with(device, &DialectOptions::default(), &SimOptions::default())
    }

    /// Channel `n` receives on 2,000,000 + 2,500 `n` Hz, and transmits 1,000 Hz higher.
    fn barrett() -> Self {
        Self::barrett_with(&DialectOptions::default())
    }

    fn barrett_with(dialect: &DialectOptions) -> Self {
        let sim = SimOptions {
            channels: 30,
            call_time: Duration::from_secs(30),
            ..SimOptions::default()
        };
        Self::with("barrett-4050", dialect, &sim)
    }

    fn client(&mut self) -> SessionId {
        self.0.connect(rigctl_rules())
    }

    fn ask(&mut self, id: SessionId, line: &str) -> String {
        self.ask_for(id, &format!("{line}\n"), MOMENT)
    }

    /// For a line with up to two commands that the radio refuses.
    fn ask_in_vain(&mut self, id: SessionId, line: &str) -> String {
        self.ask_for(id, &format!("{line}\n"), 2 * ALL_TRIES)
    }

    fn ask_for(&mut self, id: SessionId, bytes: &str, time: Duration) -> String {
        let answer = self.0.exchange_as(id, bytes.as_bytes(), time);
        String::from_utf8(answer).unwrap().replace('\n', "|")
    }

    /// Sends a line of the radio's own protocol, as another program. Gives the printable reply.
    fn native(&mut self, line: &str) -> String {
        // The indications that have piled up.
        self.0.exchange(b"", Duration::ZERO);
        let reply = self.0.exchange(format!("{line}\r").as_bytes(), MOMENT);
        String::from_utf8_lossy(&reply).replace(char::is_control, "")
    }

    /// The same for a CAT radio.
    fn cat(&mut self, text: &str) {
        self.0.exchange(text.as_bytes(), MOMENT);
    }

    /// Sends a transceiver's own protocol. For an Icom, `typed` is the frame's body in hexadecimal.
    fn send(&mut self, make: &str, id: SessionId, typed: &str) {
        let typed = match make {
            "icom-civ" => format!("FEFE94E0 {typed} FD"),
            _ => typed.into(),
        };
        let bytes = Device::named(make).unwrap().framing.parse(typed.as_bytes());
        self.0.exchange_as(id, &bytes.unwrap(), SECOND);
    }

    /// Lets every session's hold on the radio run out.
    fn pause(&mut self) {
        self.0.run(Duration::from_secs(4));
    }

    /// What the radio has been sent since this was last asked.
    fn sent(&mut self) -> Vec<String> {
        let text = |bytes: bytes::Bytes| String::from_utf8_lossy(&bytes).trim_end().to_string();
        self.0.sent.drain(..).map(text).collect()
    }

    /// The same without a 4050's reads, and the proxy's own renewal of indications.
    fn changes(&mut self) -> Vec<String> {
        let mut sent = self.sent();
        sent.retain(|command| !["I", "XA", "AR"].iter().any(|it| command.starts_with(it)));
        sent
    }

    fn is_keyed(&self) -> bool {
        self.0.radio.radio.is_keyed()
    }

    /// The frequency that the radio transmits on, if it does.
    fn on_air(&self) -> Option<u64> {
        (self.is_keyed()).then(|| self.0.state("transmit frequency").parse().unwrap())
    }
}
