//! Tuning a 4050, which only has channels, by reprogramming one of them until the next reset.

use std::ops::RangeInclusive;

use super::facts;
use super::frame::first_line;
use super::meters::{level, number, vswr};
use super::selection::{RECEIVE, TRANSMIT};
use crate::dialect::control::{Capabilities, Dialogue, Halt, Mode, RigControl};
use crate::dialect::{DialectOptions, Key};

const TUNE_CHANNEL: u16 = 9999;
const TRANSMITS: RangeInclusive<u64> = 1_600_000..=30_000_000;
/// `F` is a custom filter, which the manual gives no sideband.
const MODES: [(char, Mode); 5] = [
    ('U', Mode::Usb),
    ('L', Mode::Lsb),
    ('A', Mode::Am),
    ('C', Mode::Cw),
    ('F', Mode::Usb),
];

#[derive(Clone, Copy)]
pub struct BarrettControl {
    channel: u16,
    /// `TC` spares the EEPROM, but not all firmware has it.
    command: &'static str,
}

impl BarrettControl {
    pub fn new(options: &DialectOptions) -> Self {
        Self {
            channel: options.tune_channel.unwrap_or(TUNE_CHANNEL),
            command: if options.tune_by_programming {
                "PC"
            } else {
                "TC"
            },
        }
    }

    /// What comes before the field that sets a frequency of the current channel. Without `TC`, no
    /// channel but the one that is meant for it is ever reprogrammed.
    pub fn retuning(&self) -> String {
        match self.command {
            "TC" => "T".into(),
            command => format!("{command}{:04}", self.channel),
        }
    }
}

impl RigControl for BarrettControl {
    fn capabilities(&self) -> Capabilities {
        Capabilities {
            receives: 500_000..=30_000_000,
            resolution: 1,
            transmits: Some(TRANSMITS),
            max_watts: 150,
            modes: &[
                (Mode::Usb, 3000),
                (Mode::Lsb, 3000),
                (Mode::Am, 6000),
                (Mode::Cw, 500),
            ],
            has_signal_level: true,
            has_swr: true,
            tunes_by_channel: true,
            polled: &[b"IR", b"IT", b"IB"],
            tuning_keys: &[Key::Channel, RECEIVE, TRANSMIT],
            mode_keys: &[Key::Mode],
        }
    }

    fn frequency(&self, radio: &mut Dialogue) -> Result<u64, Halt> {
        frequency(radio, "IR")
    }

    /// A channel that only receives has no other frequency.
    fn transmit_frequency(&self, radio: &mut Dialogue) -> Result<u64, Halt> {
        match frequency(radio, "IT")? {
            0 => self.frequency(radio),
            hertz => Ok(hertz),
        }
    }

    fn tune(
        &self,
        radio: &mut Dialogue,
        receive: u64,
        transmit: Option<u64>,
    ) -> Result<Vec<Vec<u8>>, Halt> {
        if self.frequency(radio)? == receive
            && (transmit.is_none() || Some(self.transmit_frequency(radio)?) == transmit)
        {
            return Ok(Vec::new());
        }
        let from: u16 = number(first_line(&radio.ask("IC")?)).ok_or(Halt::Unreadable)?;
        // A new frequency must not bring another mode, or more power, with it.
        let mode = mode_letter(radio)?;
        let power = match radio.try_ask("IHC")?.as_deref().map(first_line) {
            Some(&[power @ (b'L' | b'M' | b'H')]) => format!("H{}", char::from(power)),
            _ => String::new(),
        };
        let transmit = Some(transmit.unwrap_or(receive)).filter(|it| TRANSMITS.contains(it));
        let (Self { channel, command }, transmit) = (self, transmit.unwrap_or(0));
        radio.ask(format!(
            "{command}{channel:04}R{receive:08}T{transmit:08}B{mode}{power}"
        ))?;
        radio.ask(format!("XCT{channel:04}"))?;
        let way_back = [format!("XCT{from:04}").into(), format!("XB{mode}").into()];
        Ok(if from == *channel {
            Vec::new()
        } else {
            way_back.into()
        })
    }

    fn mode(&self, radio: &mut Dialogue) -> Result<Mode, Halt> {
        let letter = mode_letter(radio)?;
        let found = MODES.iter().find(|it| it.0 == letter);
        Ok(found.ok_or(Halt::Unreadable)?.1)
    }

    fn set_mode(&self, radio: &mut Dialogue, mode: Mode) -> Result<(), Halt> {
        let (letter, _) = MODES.iter().find(|it| it.1 == mode).ok_or(Halt::Invalid)?;
        radio.ask(format!("XB{letter}")).map(drop)
    }

    fn signal_dbm(&self, radio: &mut Dialogue) -> Result<i32, Halt> {
        let dbm = level(first_line(&radio.ask("IAL")?));
        dbm.map(i32::from).ok_or(Halt::Unreadable)
    }

    fn is_keyed(&self, radio: &mut Dialogue) -> Result<bool, Halt> {
        Ok(first_line(&radio.ask("IP")?) != b"0")
    }

    fn set_keyed(&self, radio: &mut Dialogue, is_keyed: bool) -> Result<(), Halt> {
        radio.ask(if is_keyed { "XP1" } else { "XP0" }).map(drop)
    }

    /// Until the radio has transmitted it has measured nothing, which Hamlib shows as zero.
    fn swr(&self, radio: &mut Dialogue) -> Result<f64, Halt> {
        Ok(vswr(first_line(&radio.ask("IOV")?)).unwrap_or(0.0))
    }
}

fn frequency(radio: &mut Dialogue, read: &str) -> Result<u64, Halt> {
    facts::hertz(first_line(&radio.ask(read)?)).ok_or(Halt::Unreadable)
}

fn mode_letter(radio: &mut Dialogue) -> Result<char, Halt> {
    let letter = facts::mode_letter(first_line(&radio.ask("IB")?));
    letter.map(char::from).ok_or(Halt::Unreadable)
}
