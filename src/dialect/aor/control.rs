//! Tuning an AR8200. Every change is made on a VFO, since one made on a memory channel may be stored.

use crate::dialect::control::{Capabilities, Dialogue, Halt, Mode, RigControl, uncalibrated_dbm};
use crate::dialect::meaning::decimal;
use crate::dialect::text::first_line;

/// By the digit of `MD`. The last three are the narrower and wider kinds of FM and AM.
const MODES: [Mode; 9] = {
    use Mode::{Am, Cw, Fm, Lsb, Usb, WideFm};
    [WideFm, Fm, Am, Usb, Lsb, Cw, Fm, Am, Am]
};

pub struct AorControl;

impl RigControl for AorControl {
    fn capabilities(&self) -> Capabilities {
        Capabilities {
            receives: 100_000..=2_040_000_000,
            resolution: 50,
            transmits: None,
            max_watts: 0,
            modes: &[
                (Mode::WideFm, 150_000),
                (Mode::Fm, 12_000),
                (Mode::Am, 9000),
                (Mode::Usb, 3000),
                (Mode::Lsb, 3000),
                (Mode::Cw, 3000),
            ],
            has_signal_level: true,
            has_swr: false,
            tunes_by_channel: false,
            polled: &[b"RX"],
            tuning_keys: &[],
            mode_keys: &[],
        }
    }

    fn frequency(&self, radio: &mut Dialogue) -> Result<u64, Halt> {
        Ok(Reception::read(radio)?.hertz)
    }

    fn tune(
        &self,
        radio: &mut Dialogue,
        receive: u64,
        _transmit: Option<u64>,
    ) -> Result<Vec<Vec<u8>>, Halt> {
        let from = Reception::read(radio)?;
        if from.hertz == receive && from.source != AorSource::Scan {
            return Ok(Vec::new());
        }
        let vfo = from.go_to_vfo(radio)?;
        radio.ask(format!("RF{receive:010}"))?;
        // A new frequency must not bring the VFO's old mode with it.
        if (vfo.mode, vfo.is_automatic) != (from.mode, from.is_automatic) {
            vfo.set_mode(radio, from.mode)?;
        }
        let AorSource::Channel(channel) = from.source else {
            return Ok(Vec::new());
        };
        let way_back = [
            format!("RF{:010}", vfo.hertz),
            format!("MD{}", vfo.mode),
            format!("AU{}", u8::from(vfo.is_automatic)),
            format!("MR{channel}"),
        ];
        Ok(way_back.map(Vec::from).into())
    }

    fn mode(&self, radio: &mut Dialogue) -> Result<Mode, Halt> {
        let found = MODES.get(Reception::read(radio)?.mode);
        found.copied().ok_or(Halt::Unreadable)
    }

    fn set_mode(&self, radio: &mut Dialogue, mode: Mode) -> Result<(), Halt> {
        let digit = MODES.iter().position(|&it| it == mode);
        let from = Reception::read(radio)?;
        let vfo = from.go_to_vfo(radio)?;
        if vfo.hertz != from.hertz {
            radio.ask(format!("RF{:010}", from.hertz))?;
        }
        vfo.set_mode(radio, digit.ok_or(Halt::Invalid)?)
    }

    fn signal_dbm(&self, radio: &mut Dialogue) -> Result<i32, Halt> {
        let level = match first_line(&radio.ask("LM")?) {
            [b'L', b'M', b' ' | b'%', level @ ..] => decimal(level),
            _ => None,
        };
        Ok(uncalibrated_dbm(level.ok_or(Halt::Unreadable)?, 128..=255))
    }
}

/// The reply to `RX`.
#[derive(Clone)]
struct Reception {
    source: AorSource,
    hertz: u64,
    mode: usize,
    /// The scanner chooses the mode from its band plan.
    is_automatic: bool,
}

#[derive(Clone, PartialEq, Eq)]
enum AorSource {
    Vfo,
    /// Its bank and number.
    Channel(String),
    /// Any scan or search.
    Scan,
}

impl Reception {
    fn read(radio: &mut Dialogue) -> Result<Self, Halt> {
        let reply = radio.ask("RX")?;
        Self::parse(&String::from_utf8_lossy(first_line(&reply))).ok_or(Halt::Unreadable)
    }

    fn parse(line: &str) -> Option<Self> {
        // A label comes last, so nothing in it is taken for a field.
        let field = |name| line.split(' ').find_map(|word| word.strip_prefix(name));
        Some(Self {
            source: match line.split(' ').next()? {
                "VA" | "VB" | "VF" => AorSource::Vfo,
                "MR" => AorSource::Channel(field("MX")?.into()),
                _ => AorSource::Scan,
            },
            hertz: field("RF")?.parse().ok()?,
            mode: field("MD")?.parse().ok()?,
            is_automatic: field("AU")? != "0",
        })
    }

    /// Gives what the VFO holds.
    fn go_to_vfo(&self, radio: &mut Dialogue) -> Result<Self, Halt> {
        if self.source == AorSource::Vfo {
            return Ok(self.clone());
        }
        radio.ask("VA")?;
        Self::read(radio)
    }

    fn set_mode(&self, radio: &mut Dialogue, digit: usize) -> Result<(), Halt> {
        if self.is_automatic {
            radio.ask("AU0")?;
        }
        radio.ask(format!("MD{digit}")).map(drop)
    }
}
