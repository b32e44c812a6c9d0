//! The `AI`, `AR` and `AX` commands.

use super::tables::{self, NETWORKS, OWN_ADDRESS, PRESET_MESSAGES, REMOTE_ADDRESSES, index};
use super::{Ale, AleCall};
use crate::sim::barrett::answer::{BarrettError, CommandResult, ok, reply};
use crate::sim::barrett::fields::{fixed, switch};
use crate::sim::barrett::rig::Rig;

const REGISTRATIONS: [&str; 7] = ["AMDM", "AMDP", "CALL", "LINK", "LTBL", "MESS", "STAT"];
const MAX_MESSAGE: usize = 90;
const MAX_PHONE_NUMBER: usize = 77;

impl Rig {
    pub fn ale_command(&mut self, command: &[u8]) -> CommandResult {
        let ale = self.ale.as_mut().ok_or(BarrettError::Syntax)?;
        let outcome = match command {
            [b'A', b'I', query @ ..] => ale
                .report(query)
                .map_or_else(|| tables::list(query, &self.memory), Ok)
                .and_then(|details| reply([command, details.as_bytes()].concat())),
            [b'A', b'R', rest @ ..] => ale.register(rest),
            [b'A', b'X', rest @ ..] => self.ale_execute(rest).and_then(|()| ok()),
            _ => Err(BarrettError::Syntax),
        };
        outcome.map_err(|fault| match fault {
            BarrettError::Syntax => BarrettError::AleSyntax,
            other => other,
        })
    }

    fn ale_execute(&mut self, command: &[u8]) -> Result<(), BarrettError> {
        let (verb, fields) = command.split_at_checked(4).ok_or(BarrettError::Syntax)?;
        match verb {
            b"ABOR" if fields == b"T" => self.change_ale(|ale, _| ale.call = None),
            b"ALRM" => _ = switch(fields)?,
            b"ENAB" => {
                let enable = switch(fields)?;
                if self.scan.is_running() {
                    return Err(BarrettError::AleScanning);
                }
                self.change_ale(|ale, _| ale.enable(enable));
            }
            b"RSPM" => self.set_ale(mode(fields)?, |ale| &mut ale.response_mode),
            b"SNDM" => self.set_ale(mode(fields)?, |ale| &mut ale.sounding_mode),
            b"SCNP" => self.set_ale(switch(fields)?, |ale| &mut ale.scan_paused),
            b"SNDP" => self.set_ale(switch(fields)?, |ale| &mut ale.sounding_paused),
            b"TLNK" => self.terminate_link(fields)?,
            _ => self.start_ale_call(called_stations(verb, fields)?)?,
        }
        Ok(())
    }

    fn set_ale<T>(&mut self, value: T, field: fn(&mut Ale) -> &mut T) {
        self.change_ale(|ale, _| *field(ale) = value);
    }

    fn start_ale_call(&mut self, remotes: Vec<usize>) -> Result<(), BarrettError> {
        if !self.ale_is_listening() {
            return Err(BarrettError::AleDisabled);
        }
        if self.is_transmitting() {
            return Err(BarrettError::AleTransmitting);
        }
        self.begin_transmission()
            .map_err(|_| BarrettError::AleReceiveOnly)?;
        let ends = self.now + self.call_time;
        self.set_ale(Some(AleCall { ends, remotes }), |ale| &mut ale.call);
        Ok(())
    }

    fn terminate_link(&mut self, digits: &[u8]) -> Result<(), BarrettError> {
        let link = (digits != b"99")
            .then(|| index(digits, 0..17))
            .transpose()?;
        if self.is_transmitting() {
            return Err(BarrettError::AleTransmitting);
        }
        let links = self.ale.as_ref().map_or(0, |ale| ale.links.len());
        match link {
            None => self.change_ale(|ale, _| ale.links.clear()),
            Some(link) if link < links => self.change_ale(|ale, _| _ = ale.links.remove(link)),
            Some(_) => return Err(BarrettError::AleNoLink),
        }
        Ok(())
    }
}

impl Ale {
    fn report(&self, query: &[u8]) -> Option<String> {
        Some(match query {
            b"LTBL" => self.link_table(),
            b"STAT" => self.status(),
            b"RSPM" => self.response_mode.to_string(),
            b"SNDM" => self.sounding_mode.to_string(),
            b"SCNP" => u8::from(self.scan_paused).to_string(),
            b"SNDP" => u8::from(self.sounding_paused).to_string(),
            _ => return None,
        })
    }

    fn register(&mut self, command: &[u8]) -> CommandResult {
        let mut kinds = REGISTRATIONS.into_iter();
        let kind = kinds
            .find(|kind| command.starts_with(kind.as_bytes()))
            .ok_or(BarrettError::Syntax)?;
        if switch(&command[kind.len()..])? {
            self.registered.insert(kind);
        } else {
            self.registered.remove(kind);
        }
        ok()
    }

    fn enable(&mut self, enable: bool) {
        self.disabled = !enable;
        if self.disabled {
            self.links.clear();
            self.call = None;
        }
    }
}

/// Off, global or preset.
fn mode(digit: &[u8]) -> Result<u32, BarrettError> {
    Some(fixed(digit, 1)?)
        .filter(|&mode| mode <= 2)
        .ok_or(BarrettError::AleRange)
}

/// Checks the fields of a call, and gives the stations that it reaches.
fn called_stations(verb: &[u8], fields: &[u8]) -> Result<Vec<usize>, BarrettError> {
    let (addresses, rest) = fields.split_at_checked(4).ok_or(BarrettError::Syntax)?;
    let (destination, source) = addresses.split_at(2);
    match (verb, rest) {
        (b"CALL" | b"LINK" | b"NETC", []) => {}
        (b"NMSG", [tens, units, text @ ..])
            if fixed(&[*tens, *units], 2)? as usize == text.len() && is_text(text, MAX_MESSAGE) => {
        }
        (b"PHNE", number) if is_text(number, MAX_PHONE_NUMBER) => {}
        (b"PMSG", preset) => {
            PRESET_MESSAGES
                .get(index(preset, 0..20)?)
                .ok_or(BarrettError::AleInternal)?;
        }
        _ => return Err(BarrettError::Syntax),
    }
    index(source, OWN_ADDRESS..OWN_ADDRESS + 1)?;
    // The manual sends messages to a network. Where there is none with that index, a station is meant.
    let is_network = index(destination, 0..NETWORKS.len()).is_ok();
    if verb == b"NETC" || is_network && matches!(verb, b"NMSG" | b"PMSG") {
        index(destination, 0..NETWORKS.len())?;
        return Ok(REMOTE_ADDRESSES.collect());
    }
    Ok(vec![index(destination, REMOTE_ADDRESSES)?])
}

/// Whether this is some text, within the limit and ALE's 64 characters.
fn is_text(text: &[u8], limit: usize) -> bool {
    (1..=limit).contains(&text.len()) && text.iter().all(|byte| (b' '..=b'_').contains(byte))
}
