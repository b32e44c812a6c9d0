//! A serial line's speed, put in front of any device.

use std::collections::VecDeque;
use std::time::{Duration, Instant};

use super::{Act, PanelError, Quirks, Radio};

/// The device stalls while this many bytes wait to be sent, as firmware does on a full UART.
const TRANSMIT_BUFFER: u32 = 256;

/// The most lateness that one exchange can make up for.
const MAX_CREDIT: Duration = Duration::from_millis(5);

/// A command that follows its predecessor's reply by more than this was not held up by it.
const CREDIT_LIFE: Duration = Duration::from_millis(20);

/// A device at the far end of a full-duplex serial line.
///
/// Timers fire up to two milliseconds late, which would cost a tenth of the throughput at 9600
/// baud. So the device runs on the line's own exact time, and a command is backdated by however
/// late the reply before it was handed over.
pub struct Paced {
    radio: Box<dyn Radio>,
    inbound: SerialLine,
    outbound: SerialLine,
    /// The latest time that the device has been told.
    clock: Instant,
    /// When output was last handed over, and how late that was.
    handed_over: Option<(Instant, Duration)>,
}

impl Paced {
    pub fn new(radio: Box<dyn Radio>, baud: u32, now: Instant) -> Self {
        let byte_time = Duration::from_secs(radio.bits_per_byte().into()) / baud.max(1);
        Self {
            radio,
            inbound: SerialLine::new(byte_time),
            outbound: SerialLine::new(byte_time),
            clock: now,
            handed_over: None,
        }
    }

    /// When the device next gets a byte or acts by itself.
    fn next_step(&self) -> Option<Instant> {
        let due = earlier(self.inbound.next_arrival(), self.radio.poll_deadline())?;
        let room = self.outbound.room_at().unwrap_or(due);
        Some(due.max(room).max(self.clock))
    }
}

impl Radio for Paced {
    fn handle_bytes(&mut self, now: Instant, bytes: &[u8], output: &mut Vec<u8>) {
        let credit = match self.handed_over.take() {
            Some((at, late)) if now <= at + CREDIT_LIFE => late.min(MAX_CREDIT),
            _ => Duration::ZERO,
        };
        self.inbound.send(now - credit, bytes);
        self.handle_deadline(now, output);
    }

    fn poll_deadline(&self) -> Option<Instant> {
        earlier(self.next_step(), self.outbound.next_arrival())
    }

    fn handle_deadline(&mut self, now: Instant, output: &mut Vec<u8>) {
        let mut said = Vec::new();
        while let Some(at) = self.next_step().filter(|&at| at <= now) {
            self.clock = at;
            match self.inbound.receive(at) {
                Some((_, byte)) => self.radio.handle_bytes(at, &[byte], &mut said),
                None => self.radio.handle_deadline(at, &mut said),
            }
            self.outbound.send(at, &said);
            said.clear();
        }
        while let Some((due, byte)) = self.outbound.receive(now) {
            output.push(byte);
            self.handed_over = Some((now, now - due));
        }
    }

    fn handle_connect(&mut self) {
        self.inbound.bytes.clear();
        self.outbound.bytes.clear();
        self.radio.handle_connect();
    }

    fn power_cycle(&mut self, now: Instant) {
        self.clock = self.clock.max(now);
        self.outbound.bytes.clear();
        self.radio.power_cycle(self.clock);
    }

    fn operate(&mut self, now: Instant, act: &Act, output: &mut Vec<u8>) -> Result<(), PanelError> {
        self.handle_deadline(now, output);
        self.clock = self.clock.max(now);
        let mut said = Vec::new();
        let outcome = self.radio.operate(self.clock, act, &mut said);
        self.outbound.send(self.clock, &said);
        outcome
    }

    fn quirks(&mut self) -> Option<&mut Quirks> {
        self.radio.quirks()
    }

    #[cfg(any(test, fuzzing))]
    fn is_calling(&self) -> bool {
        self.radio.is_calling()
    }

    #[cfg(test)]
    fn selections(&self) -> Vec<(&'static str, String)> {
        self.radio.selections()
    }

    #[cfg(any(test, fuzzing))]
    fn is_keyed(&self) -> bool {
        self.radio.is_keyed()
    }

    fn bits_per_byte(&self) -> u32 {
        self.radio.bits_per_byte()
    }

    fn backlog(&self) -> usize {
        self.inbound.bytes.len() + self.radio.backlog() + self.outbound.bytes.len()
    }
}

fn earlier(a: Option<Instant>, b: Option<Instant>) -> Option<Instant> {
    a.into_iter().chain(b).min()
}

/// One direction of the line.
struct SerialLine {
    byte_time: Duration,
    /// Each byte with the time at which its stop bit arrives.
    bytes: VecDeque<(Instant, u8)>,
}

impl SerialLine {
    fn new(byte_time: Duration) -> Self {
        Self {
            byte_time,
            bytes: VecDeque::new(),
        }
    }

    fn send(&mut self, start: Instant, bytes: &[u8]) {
        let mut at = self
            .bytes
            .back()
            .map_or(start, |&(last, _)| last.max(start));
        for &byte in bytes {
            at += self.byte_time;
            self.bytes.push_back((at, byte));
        }
    }

    fn next_arrival(&self) -> Option<Instant> {
        self.bytes.front().map(|&(at, _)| at)
    }

    fn receive(&mut self, now: Instant) -> Option<(Instant, u8)> {
        self.bytes.pop_front_if(|&mut (at, _)| at <= now)
    }

    /// When no more than a transmit buffer's worth is left to send.
    fn room_at(&self) -> Option<Instant> {
        let &(last, _) = self.bytes.back()?;
        last.checked_sub(self.byte_time * TRANSMIT_BUFFER)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::sim::harness::Harness;
    use crate::sim::{MODELS, SimOptions};

    fn paced(options: &SimOptions, baud: u32) -> Harness {
        Harness::new(|now| Box::new(Paced::new(MODELS[0].build(options, now), baud, now)))
    }

    #[test]
    fn each_byte_takes_its_time_in_both_directions() {
        let mut line = paced(&SimOptions::default(), 10_000);
        assert_eq!(
            line.write("IC\r") + &line.wait(Duration::from_micros(3_999)),
            ""
        );
        assert_eq!(line.wait(Duration::from_micros(1)), "<");
        assert_eq!(line.wait(Duration::from_millis(6)), "0001;");
        assert_eq!(line.wait(Duration::from_millis(1)), ">");
        assert_eq!(
            (line.radio.backlog(), line.radio.poll_deadline()),
            (0, None)
        );
    }

    #[test]
    fn late_timers_cost_no_throughput() {
        for baud in [9600, 115_200] {
            let Harness {
                mut radio,
                now: start,
            } = paced(&SimOptions::default(), baud);
            let mut rng = fastrand::Rng::with_seed(1);
            let (mut now, mut output) = (start, Vec::new());
            for _ in 0..1000 {
                radio.handle_bytes(now, b"IR\r", &mut output);
                while let Some(deadline) = radio.poll_deadline() {
                    now = deadline + Duration::from_micros(rng.u64(..2000));
                    radio.handle_deadline(now, &mut output);
                }
            }
            let bits = 10.0 * (3000 + output.len()) as f64;
            let rate = bits / (now - start).as_secs_f64() / f64::from(baud);
            assert!((0.998..1.001).contains(&rate), "{rate} of {baud} baud");
        }
    }

    #[test]
    fn a_device_that_outruns_the_line_is_held_back_and_still_answers() {
        let scan_step = Some(Duration::from_millis(1));
        let options = SimOptions {
            scan_step,
            scanning: true,
            indications: true,
            ..SimOptions::default()
        };
        let mut line = paced(&options, 9600);
        assert_eq!(
            line.wait(Duration::from_secs(10)).matches(';').count(),
            1199
        );
        assert!(line.radio.backlog() < 300);
        line.write("XN0\r");
        assert!(line.wait(Duration::from_secs(1)).ends_with("<OK;SS;>"));
    }
}
