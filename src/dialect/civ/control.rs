//! Frequency, mode and PTT.

use super::framing::{body_of, from_bcd, own_request};
use super::keys::digits;
use crate::dialect::control::{Capabilities, Dialogue, Halt, Mode, RigControl};
use crate::dialect::transceiver::{calibrated, capabilities};

/// Each with its code, and whether data mode is on.
#[rustfmt::skip]
const CODES: [(Mode, [u8; 2]); 14] = [
    (Mode::Lsb, [0, 0]), (Mode::Usb, [1, 0]), (Mode::Am, [2, 0]), (Mode::Cw, [3, 0]),
    (Mode::Rtty, [4, 0]), (Mode::Fm, [5, 0]), (Mode::WideFm, [6, 0]), (Mode::CwReversed, [7, 0]),
    (Mode::RttyReversed, [8, 0]), (Mode::DataLsb, [0, 1]), (Mode::DataUsb, [1, 1]),
    (Mode::DataFm, [5, 1]), (Mode::Am, [2, 1]), (Mode::Fm, [0x17, 0]),
];
const SIGNAL_DBM: &[(f64, f64)] = &[(0., -127.), (120., -73.), (241., -13.)];
const SWR: &[(f64, f64)] = &[(0., 1.), (48., 1.5), (80., 2.), (120., 3.), (240., 6.)];

pub struct CivControl;

impl RigControl for CivControl {
    fn capabilities(&self) -> Capabilities {
        capabilities(1_300_000_000)
    }

    fn frequency(&self, radio: &mut Dialogue) -> Result<u64, Halt> {
        decimal(read(radio, &[0x03])?.iter().rev())
    }

    fn transmit_frequency(&self, radio: &mut Dialogue) -> Result<u64, Halt> {
        match is_split(radio)? {
            true => decimal(read(radio, &[0x25, 0x01])?.iter().rev()),
            false => self.frequency(radio),
        }
    }

    fn tune(
        &self,
        radio: &mut Dialogue,
        receive: u64,
        transmit: Option<u64>,
    ) -> Result<Vec<Vec<u8>>, Halt> {
        let tuning = |command: &[u8], hertz| own_request(&[command, &digits(hertz)].concat());
        let before = self.frequency(radio)?;
        if before == receive && transmit.is_none() {
            return Ok(Vec::new());
        }
        let split = transmit.filter(|&it| it != receive);
        if let Some(hertz) = split {
            radio.ask(tuning(&[0x25, 0x01], hertz))?;
        }
        let mut way_back = Vec::new();
        if is_split(radio)? != split.is_some() {
            radio.ask(own_request(&[0x0f, split.is_some().into()]))?;
            way_back.push(tuning(&[0x05], before));
            way_back.push(own_request(&[0x0f, split.is_none().into()]));
        }
        // This comes last, so that a second run finds all done once it is. A radio that has only just
        // stopped transmitting may acknowledge it and stay where it is.
        if before != receive {
            radio.ask(tuning(&[0x05], receive))?;
            if self.frequency(radio)?.abs_diff(receive) >= 10 {
                return Err(Halt::Refused);
            }
        }
        Ok(way_back)
    }

    fn mode(&self, radio: &mut Dialogue) -> Result<Mode, Halt> {
        let value = read(radio, &[0x26, 0x00])?;
        let found = CODES.iter().find(|it| value.starts_with(&it.1));
        Ok(found.ok_or(Halt::Unreadable)?.0)
    }

    /// It keeps the filter that is selected.
    fn set_mode(&self, radio: &mut Dialogue, mode: Mode) -> Result<(), Halt> {
        let &(_, [code, data]) = CODES.iter().find(|it| it.0 == mode).ok_or(Halt::Invalid)?;
        let filter = read(radio, &[0x26, 0x00])?.get(2).copied().unwrap_or(1);
        radio
            .ask(own_request(&[0x26, 0x00, code, data, filter]))
            .map(drop)
    }

    fn signal_dbm(&self, radio: &mut Dialogue) -> Result<i32, Halt> {
        let reading = decimal(read(radio, &[0x15, 0x02])?.iter())?;
        Ok(calibrated(SIGNAL_DBM, reading as f64).round() as i32)
    }

    fn swr(&self, radio: &mut Dialogue) -> Result<f64, Halt> {
        Ok(calibrated(
            SWR,
            decimal(read(radio, &[0x15, 0x12])?.iter())? as f64,
        ))
    }

    fn is_keyed(&self, radio: &mut Dialogue) -> Result<bool, Halt> {
        Ok(read(radio, &[0x1c, 0x00])? != [0])
    }

    fn set_keyed(&self, radio: &mut Dialogue, is_keyed: bool) -> Result<(), Halt> {
        radio
            .ask(own_request(&[0x1c, 0x00, is_keyed.into()]))
            .map(drop)
    }
}

fn is_split(radio: &mut Dialogue) -> Result<bool, Halt> {
    Ok(read(radio, &[0x0f])? == [1])
}

fn read(radio: &mut Dialogue, body: &[u8]) -> Result<Vec<u8>, Halt> {
    let reply = radio.ask(own_request(body))?;
    Ok(body_of(&reply)
        .strip_prefix(body)
        .ok_or(Halt::Unreadable)?
        .into())
}

fn decimal<'a>(bytes: impl Iterator<Item = &'a u8>) -> Result<u64, Halt> {
    from_bcd(bytes).ok_or(Halt::Unreadable)
}
