//! The `XZ` calls, and the stations that answer them.

use super::answer::{BarrettAnswer, BarrettError, CommandResult, ok};
use super::fields::{leading_digits, selcall_id};
use super::rig::Rig;

const MAX_PAGE: usize = 32;
const MAX_PHONE_NUMBER: usize = 16;

pub struct Station {
    pub id: &'static str,
    /// Latitude and longitude, or why the station cannot give them.
    pub position: Result<(&'static str, &'static str), BarrettError>,
}

pub const STATIONS: [Station; 4] = [
    Station {
        id: "1234",
        position: Ok(("03157.138S", "11551.684E")),
    },
    Station {
        id: "4321",
        position: Err(BarrettError::NoGps),
    },
    Station {
        id: "5678",
        position: Err(BarrettError::NoFix),
    },
    Station {
        id: "654321",
        position: Ok(("02342.000S", "13352.800E")),
    },
];

impl Rig {
    pub fn call(&mut self, command: &[u8]) -> CommandResult {
        let result = match command {
            // The port has ended the call, if there was one.
            b"X" => return ok(),
            [b'A', code @ ..] if is_arinc_code(code) => Ok("OK".into()),
            [kind, rest @ ..] => self.selcall(*kind, rest)?,
            [] => return Err(BarrettError::Syntax),
        };
        if self.is_transmitting() {
            return Err(BarrettError::Busy);
        }
        self.begin_transmission()?;
        Ok(BarrettAnswer::AfterCall(
            result.unwrap_or_else(|fault| fault.to_string()).into(),
        ))
    }

    /// The outer error refuses the call at once. The inner one is known only once it is made.
    fn selcall(
        &self,
        kind: u8,
        fields: &[u8],
    ) -> Result<Result<String, BarrettError>, BarrettError> {
        let (id, rest) = leading_digits(fields);
        let id = selcall_id(id)?;
        let station = STATIONS.iter().find(|station| station.id.as_bytes() == id);
        let station = station.ok_or(BarrettError::NoResponse);
        let result = match (kind, rest) {
            (b'B' | b'D' | b'G' | b'H' | b'N' | b'V', []) => Ok("OK".into()),
            (b'G', b"R") => station
                .and_then(|station| station.position)
                .map(|(latitude, longitude)| format!("L{latitude}L{longitude} ")),
            (b'S', []) => {
                station.map(|_| format!("V170R0131T0128S05W11L{:04}", self.settings.selcall.short))
            }
            (b'M', [b'M', page @ ..]) if page.len() > MAX_PAGE => {
                return Err(BarrettError::TooLong);
            }
            (b'M', [b'M', ..]) => Ok("OK".into()),
            (b'T', [b'P', number @ ..]) if is_phone_number(number) => Ok("OK".into()),
            _ => return Err(BarrettError::Syntax),
        };
        if self.current().selcall == 'N' {
            return Err(BarrettError::NotSelcallChannel);
        }
        Ok(result)
    }
}

fn is_arinc_code(code: &[u8]) -> bool {
    code.len() == 4 && code.iter().all(|letter| (b'A'..=b'S').contains(letter))
}

fn is_phone_number(number: &[u8]) -> bool {
    (1..=MAX_PHONE_NUMBER).contains(&number.len()) && number.iter().all(u8::is_ascii_digit)
}
