//! The engine before a simulated transceiver, with its traffic as text or in hexadecimal.

use std::time::{Duration, Instant};

use super::bench::millis;
use crate::dialect::{Device, DialectOptions, Framing};
use crate::engine::{Rules, SessionId};
use crate::sim::{Paced, SimOptions};
use crate::testing::lines::{DirectLine, ProxiedLine};

pub struct TransceiverBench {
    pub line: ProxiedLine,
    framing: &'static dyn Framing,
}

fn long_messages() -> SimOptions {
    SimOptions {
        call_time: Duration::from_secs(60),
        ..SimOptions::default()
    }
}

impl TransceiverBench {
    /// Its Morse and messages last a minute.
    pub fn new(device: &str) -> Self {
        Self::with(device, &long_messages())
    }

    pub fn paced(device: &str, baud: u32) -> Self {
        let mut line = DirectLine::new(device, &long_messages(), Instant::now());
        line.radio = Box::new(Paced::new(line.radio, baud, line.now));
        Self::before(device, line)
    }

    pub fn with(device: &str, options: &SimOptions) -> Self {
        Self::before(device, DirectLine::new(device, options, Instant::now()))
    }

    pub fn before(device: &str, radio: DirectLine) -> Self {
        Self {
            line: ProxiedLine::new(device, &DialectOptions::default(), radio),
            framing: Device::named(device).unwrap().framing,
        }
    }

    pub fn clients<const N: usize>(&mut self) -> [SessionId; N] {
        [(); N].map(|()| self.line.connect(Rules::open("lone")))
    }

    /// Gives all that the client has been sent since it was last asked.
    pub fn ask(&mut self, id: SessionId, typed: &str) -> String {
        self.ask_for(id, typed, millis(50))
    }

    pub fn ask_for(&mut self, id: SessionId, typed: &str, time: Duration) -> String {
        let bytes = self.framing.parse(typed.as_bytes()).unwrap();
        self.framing.show(&self.line.exchange_as(id, &bytes, time))
    }

    /// What the radio has been sent since this was last asked.
    pub fn sent(&mut self) -> String {
        self.framing
            .show(&std::mem::take(&mut self.line.sent).concat())
    }

    pub fn is_transmitting(&self) -> bool {
        let radio = &self.line.radio.radio;
        radio.is_keyed() || radio.is_calling()
    }

    /// `start` makes the radio transmit, others are then given `refusal` for `change`, and it stops
    /// when the session goes: at once, or after the radio has been seen to transmit.
    pub fn check_ends_with_session(device: &str, start: &str, change: &str, refusal: &str) {
        for stays in [false, true] {
            let mut bench = Self::new(device);
            let [sender, other] = bench.clients();
            bench.ask(sender, start);
            if stays {
                assert_eq!(
                    bench.ask_for(other, change, millis(1500)),
                    refusal,
                    "{start}"
                );
            }
            assert!(bench.is_transmitting(), "{device} {start}");
            bench.line.disconnect(sender);
            assert!(!bench.is_transmitting(), "{device} {start}");
            assert_ne!(
                bench.ask_for(other, change, millis(1500)),
                refusal,
                "{start}"
            );
        }
    }
}
