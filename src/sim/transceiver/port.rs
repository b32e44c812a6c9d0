//! A transceiver's serial port: where a request ends, what is said unasked, and the power.

use std::collections::VecDeque;
use std::time::{Duration, Instant};

use super::{Emission, Transceiver, Vfo};
use crate::sim::{Act, PanelError, Quirks, Radio, SimOptions};

/// What a request has beyond this is lost, which leaves it too long for any command.
const MAX_REQUEST: usize = 256;

pub trait PortProtocol: Send {
    /// The byte that ends a request.
    const END: u8;
    /// How a VFO starts out, apart from its frequency.
    const USB: Vfo;

    /// `request` lacks its last byte.
    fn execute(&mut self, rig: &mut Transceiver, request: &[u8], output: &mut Vec<u8>);

    /// The messages that are sent unasked when they change, if that is turned on.
    fn reports(&self, rig: &Transceiver) -> Vec<Vec<u8>>;

    /// Whether a controller has turned on messages that do not outlast the power.
    #[cfg(test)]
    fn is_subscribed(&self) -> bool;

    /// Forgets what does not outlast the power.
    fn restart(&mut self);

    fn covers(&self, hertz: u64) -> bool;

    /// The VFO that the operator goes back to from memory mode. A radio without that mode has none.
    fn vfo_after_memory(&self) -> Option<usize>;

    /// Starts or stops the scan, on a radio that shows whether it scans.
    fn scan(&mut self, _is_on: bool) -> Option<()> {
        None
    }

    /// Whether each request is sent back, once it is whole.
    fn echoes(&self) -> bool {
        false
    }

    /// Whether requests wait for the Morse that is being sent.
    fn waits_for_morse(&self) -> bool {
        false
    }

    /// When the next part of a stream is due.
    fn stream_deadline(&self) -> Option<Instant> {
        None
    }

    fn stream(&mut self, _rig: &Transceiver, _output: &mut Vec<u8>) {}

    fn bits_per_byte(&self) -> u32 {
        10
    }
}

pub fn report_changes(before: &[Vec<u8>], after: &[Vec<u8>], output: &mut Vec<u8>) {
    let changed = before.iter().zip(after).filter(|(old, new)| old != new);
    output.extend(changed.flat_map(|(_, new)| new));
}

pub struct ControlPort<P> {
    protocol: P,
    rig: Transceiver,
    waiting: VecDeque<u8>,
    request: Vec<u8>,
    boot_time: Duration,
    ready_at: Instant,
}

impl<P: PortProtocol + 'static> ControlPort<P> {
    pub fn boxed(protocol: P, options: &SimOptions, now: Instant) -> Box<dyn Radio> {
        Box::new(Self {
            protocol,
            rig: Transceiver::new(P::USB, options, now),
            waiting: VecDeque::new(),
            request: Vec::new(),
            boot_time: options.boot_time,
            ready_at: now,
        })
    }

    fn is_busy(&self) -> bool {
        self.protocol.waits_for_morse() && self.rig.is_sending(Emission::Morse)
    }

    fn use_controls(&mut self, act: &Act) -> Result<(), PanelError> {
        let (rig, protocol) = (&mut self.rig, &mut self.protocol);
        match *act {
            Act::Microphone(is_on) => rig.microphone = is_on,
            Act::Frequency(hertz) if protocol.covers(hertz) => {
                if rig.receiver == Transceiver::MEMORY {
                    rig.select(protocol.vfo_after_memory().unwrap_or_default());
                }
                rig.tuned().hertz = hertz;
            }
            Act::Frequency(_) => return Err(PanelError::NotCovered),
            Act::Channel(channel) if rig.memories.contains_key(&channel) => {
                rig.recall(channel);
                match protocol.vfo_after_memory() {
                    Some(_) => rig.select(Transceiver::MEMORY),
                    None => rig.vfos[0] = rig.vfos[Transceiver::MEMORY],
                }
            }
            Act::Channel(_) => return Err(PanelError::NoSuchChannel),
            Act::Scan(is_on) => protocol.scan(is_on).ok_or(PanelError::Lacks)?,
            _ => return Err(PanelError::Lacks),
        }
        Ok(())
    }

    fn read_requests(&mut self, output: &mut Vec<u8>) {
        while !self.is_busy()
            && let Some(byte) = self.waiting.pop_front()
        {
            if byte == P::END {
                if self.protocol.echoes() {
                    output.extend(self.request.iter().chain([&byte]));
                }
                self.protocol.execute(&mut self.rig, &self.request, output);
                self.request.clear();
            } else if self.request.len() < MAX_REQUEST {
                self.request.push(byte);
            }
        }
    }
}

impl<P: PortProtocol + 'static> Radio for ControlPort<P> {
    fn handle_bytes(&mut self, now: Instant, bytes: &[u8], output: &mut Vec<u8>) {
        if now >= self.ready_at {
            self.waiting.extend(bytes);
        }
        self.handle_deadline(now, output);
    }

    fn poll_deadline(&self) -> Option<Instant> {
        let stream = self.protocol.stream_deadline();
        self.rig.deadline().into_iter().chain(stream).min()
    }

    fn handle_deadline(&mut self, now: Instant, output: &mut Vec<u8>) {
        self.rig.now = now;
        if self.rig.deadline().is_some_and(|due| due <= now) {
            let before = self.protocol.reports(&self.rig);
            self.rig.advance(now);
            if now >= self.ready_at {
                report_changes(&before, &self.protocol.reports(&self.rig), output);
            }
        }
        let is_due = (self.protocol.stream_deadline()).is_some_and(|due| due <= now);
        if is_due {
            self.protocol.stream(&self.rig, output);
        }
        self.read_requests(output);
    }

    fn handle_connect(&mut self) {
        self.waiting.clear();
        self.request.clear();
    }

    fn power_cycle(&mut self, now: Instant) {
        self.handle_connect();
        self.protocol.restart();
        self.rig.switch(false);
        self.rig.switch(true);
        self.ready_at = now + self.boot_time;
    }

    fn operate(&mut self, now: Instant, act: &Act, output: &mut Vec<u8>) -> Result<(), PanelError> {
        match *act {
            Act::Power(true) if self.rig.is_on => {}
            Act::Power(true) => self.power_cycle(now),
            // It goes to standby, from which a command can wake it.
            Act::Power(false) => {
                self.handle_connect();
                self.protocol.restart();
                self.rig.switch(false);
            }
            _ if !self.rig.is_on => return Err(PanelError::Off),
            _ if now < self.ready_at => return Err(PanelError::Booting),
            _ => {
                let before = self.protocol.reports(&self.rig);
                self.use_controls(act)?;
                report_changes(&before, &self.protocol.reports(&self.rig), output);
            }
        }
        Ok(())
    }

    fn quirks(&mut self) -> Option<&mut Quirks> {
        Some(&mut self.rig.quirks)
    }

    #[cfg(any(test, fuzzing))]
    fn is_keyed(&self) -> bool {
        self.rig.is_keyed || self.rig.quirks.lingers()
    }

    #[cfg(any(test, fuzzing))]
    fn is_calling(&self) -> bool {
        self.rig.emission.is_some() && !self.rig.is_sending(Emission::Speech)
    }

    #[cfg(test)]
    fn selections(&self) -> Vec<(&'static str, String)> {
        let rig = &self.rig;
        let Vfo {
            hertz, mode, data, ..
        } = rig.vfos[rig.receiver];
        let other = rig.vfos[usize::from(rig.receiver == 0)];
        vec![
            ("frequency", hertz.to_string()),
            ("channel", rig.channel.to_string()),
            (
                "transmit frequency",
                rig.vfos[rig.transmitter].hertz.to_string(),
            ),
            ("mode", format!("{mode:02X} {data}")),
            ("vfo", ["A", "B", "memory"][rig.receiver].into()),
            ("split", rig.is_split().to_string()),
            ("vox", rig.has_vox.to_string()),
            ("vfo 0", rig.vfos[0].hertz.to_string()),
            ("vfo 1", rig.vfos[1].hertz.to_string()),
            ("vfo 2", rig.vfos[2].hertz.to_string()),
            ("transmit vfo", rig.transmitter.to_string()),
            ("other frequency", other.hertz.to_string()),
            ("reports", self.protocol.is_subscribed().to_string()),
        ]
    }

    fn bits_per_byte(&self) -> u32 {
        self.protocol.bits_per_byte()
    }

    fn backlog(&self) -> usize {
        self.waiting.len()
    }
}
