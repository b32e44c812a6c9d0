//! What each command does. One with a bad parameter says nothing.

use std::time::{Duration, Instant};

use super::controller::{Controller, FIVE_MINUTES, MacroEffect, OK, PORTS_FITTED, Ram};
use super::memory::Macro;
use super::syntax::ParsedCommand;

const PROGRAM_CRC: u16 = 48213;
const CARD_CRC: u16 = 20977;

impl Controller {
    pub fn execute(
        &mut self,
        now: Instant,
        call: &ParsedCommand,
        effect: &mut MacroEffect,
    ) -> Option<String> {
        effect.ran_command = true;
        self.ram.commands_run = self.ram.commands_run.saturating_add(1);
        match call.name.as_bytes()[0] {
            b'0' => self.system(call, effect),
            b'1' => self.configure(call),
            b'2' => self.test(now, call, effect),
            b'3' => self.ports(call),
            _ => self.remote_base(call),
        }
    }

    fn system(&mut self, call: &ParsedCommand, effect: &mut MacroEffect) -> Option<String> {
        match call.name.as_str() {
            "000" => {
                effect.resets = true;
                return None;
            }
            "001" => return Some("srs0096h".into()),
            "002" => (self.ram.is_off, self.ram.keyed_until) = (true, None),
            "003" => self.ram.is_off = false,
            "004" => self.resets = [0; 6],
            "005" => return Some(spaced(&self.resets)),
            "007" => return say(PORTS_FITTED.count_ones()),
            "010" => {
                let (parameters, macros) = self.defaults.checksums();
                return Some(spaced(&[PROGRAM_CRC, parameters, macros]));
            }
            "011" => {
                effect.takes += Duration::from_secs(7);
                return say(PROGRAM_CRC);
            }
            "012" => return say(self.memory.checksums().0),
            "013" => return say(self.memory.checksums().1),
            "014" => {
                effect.takes += Duration::from_secs(3);
                return call.port().and(say(CARD_CRC));
            }
            "015" => return call.port().and(say(CARD_CRC)),
            "016" => {
                return Some(spaced(&[
                    std::mem::take(&mut self.ram.commands_run),
                    0,
                    0,
                    0,
                    2,
                ]));
            }
            "017" => return say(112),
            "021" => return call.port().and(say("rcb0096h")),
            _ => {}
        }
        say(OK)
    }

    fn configure(&mut self, call: &ParsedCommand) -> Option<String> {
        let memory = &mut self.memory;
        let code = call.parameters;
        let is_code =
            (3..=20).contains(&code.len()) && code.bytes().all(|key| key.is_ascii_digit());
        match call.name.as_str() {
            "100" => memory.is_valid = false,
            "101" => return say(if memory.is_valid { "VALID" } else { "INVALID" }),
            "102" => self.backups[0] = memory.clone(),
            "103" => *memory = Some(&self.backups[0]).filter(|it| it.is_valid)?.clone(),
            "104" => self.backups[1] = Some(&self.backups[0]).filter(|it| it.is_valid)?.clone(),
            "105" => *memory = self.backups[1].clone(),
            "106" | "108" | "10A" => {
                let numbers = call.numbers()?;
                let (&address, values) = numbers.split_first()?;
                let bytes: Vec<u8> = match (call.name.as_str(), values) {
                    ("108", &[word]) => u16::try_from(word).ok()?.to_le_bytes().into(),
                    ("106", [_]) | ("10A", _) => {
                        let bytes = values.iter().map(|&value| u8::try_from(value).ok());
                        bytes.collect::<Option<_>>()?
                    }
                    _ => return None,
                };
                let place = memory.bytes.get_mut(address..)?.get_mut(..bytes.len())?;
                place.copy_from_slice(&bytes);
            }
            "107" => return say(memory.bytes.get(call.number()?)?),
            "109" => {
                let word = memory.bytes.get(call.number()?..)?.first_chunk()?;
                return say(u16::from_le_bytes(*word));
            }
            "10B" => {
                let [address, count @ 1..=16] = call.numbers()?[..] else {
                    return None;
                };
                return Some(spaced(memory.bytes.get(address..)?.get(..count)?));
            }
            "110" if is_code => {
                let index = memory.index_of("")?;
                memory.codes[index] = code.into();
                return say(index);
            }
            "111" if is_code => {
                let index = memory.index_of(code).filter(|&index| index > 0)?;
                memory.codes[index].clear();
                return say(index);
            }
            "112" => {
                let slot = memory.codes.get_mut(call.number().filter(|&n| n > 0)?)?;
                Some(slot).filter(|slot| !slot.is_empty())?.clear();
            }
            "113" => return say(memory.index_of(code)?),
            "115" if is_code => memory.codes[0] = code.into(),
            // C114 works only with the radio cards taken out.
            "110" | "111" | "114" | "115" => return None,
            "116" | "118" | "120" | "122" | "124" => {
                let text = call.text()?.chars().take(19).collect();
                memory.strings.insert(call.name.parse().ok()?, text);
            }
            "117" | "119" | "121" | "123" | "125" => {
                return say(memory
                    .strings
                    .get(&(call.name.parse::<usize>().ok()? - 1))?);
            }
            "130" => {
                let text = call.text()?;
                let (number, body) = text.trim_start().split_once(' ')?;
                let (body, permission) = (body.into(), 1);
                memory
                    .macros
                    .insert(number.parse().ok()?, Macro { body, permission });
            }
            "131" => return say(&memory.macros.get(&call.number()?)?.body),
            "132" => {
                memory.macros.get_mut(&call.number()?)?.permission = *call.numbers()?.get(1)?
            }
            "133" => return say(memory.macros.get(&call.number()?)?.permission),
            _ => {}
        }
        say(OK)
    }

    fn test(
        &mut self,
        now: Instant,
        call: &ParsedCommand,
        effect: &mut MacroEffect,
    ) -> Option<String> {
        match call.name.as_str() {
            "224" => {
                self.ram.is_setting_pot = true;
                return None;
            }
            "22A" => self.ram.serial_options = call.number()?,
            "260" => {
                effect.takes += Duration::from_millis(5) * u8::try_from(call.number()?).ok()?.into()
            }
            "298" => {
                self.ram.keyed_until = call
                    .port()
                    .and(Some(now + FIVE_MINUTES))
                    .or(self.ram.keyed_until)
            }
            "299" => self.ram.keyed_until = None,
            _ => {}
        }
        say(OK)
    }

    fn ports(&mut self, call: &ParsedCommand) -> Option<String> {
        let ram = &mut self.ram;
        // Commands that name no port act on the repeater's.
        let port = if call.parameters.len() == 1 {
            call.port()
        } else {
            Some(0)
        };
        let bit = port.map(|port| 1u8 << port);
        let state = |mask: u8, set, clear| say(if mask & bit? == 0 { clear } else { set });
        match call.name.as_str() {
            "300" | "307" => {
                (ram.unlinked, ram.carrier_only) = (0, 0);
                ram.remote_normal();
            }
            "301" => ram.unlinked = 1,
            "302" => ram.unlinked = 0,
            "303" => ram.remote_normal(),
            "304" | "306" => ram.unlinked &= 1,
            "308" => ram.unlinked = u8::MAX,
            "312" => return say(self.memory.strings.get(&116)?),
            "313" => return say(self.memory.strings.get(&122)?),
            "322" | "330" | "336" => ram.unlinked |= bit?,
            "305" | "323" | "331" | "337" => ram.unlinked &= !bit?,
            "324" | "332" | "338" => return state(ram.unlinked, "OFF", "ON"),
            "339" | "33A" => {
                let (port, linked) = (port?, PORTS_FITTED & !ram.unlinked);
                let others =
                    Vec::from_iter((0..8).filter(|&it| it != port && linked >> it & 1 == 1));
                let kind = if port == 0 { 'R' } else { 'L' };
                return Some(match linked & bit? {
                    0 => format!("{kind}{port} OFF"),
                    _ => format!("{kind}{port} ON TO {}", spaced(&others)),
                });
            }
            "350" | "354" => ram.carrier_only |= bit?,
            "351" | "355" | "359" => ram.carrier_only &= !bit?,
            "358" => ram.carrier_only &= 1,
            "352" | "356" => return state(ram.carrier_only, "COR", "PL"),
            "320" | "360" => ram.disabled |= bit?,
            "321" | "361" => ram.disabled &= !bit?,
            "362" => return state(ram.disabled, "DIS", "EN"),
            "364" => ram.super_disabled |= bit?,
            "365" => ram.super_disabled &= !bit?,
            "366" => return state(ram.super_disabled, "SUDIS", "EN"),
            "368" => ram.locked_out |= bit?,
            "369" => ram.locked_out &= !bit?,
            "36B" => return state(ram.locked_out, "CMDLO", "EN"),
            "36C" => return Some(spaced(&[ram.disabled, ram.super_disabled, ram.locked_out])),
            _ => {}
        }
        say(OK)
    }

    fn remote_base(&mut self, call: &ParsedCommand) -> Option<String> {
        const MHZ: usize = 1_000_000;
        if call.name == "40D" {
            let (form, port) = call.parameters.split_at(1);
            let hertz = *self.ram.hertz.get(port.parse::<usize>().ok()?)?;
            let short = hertz / 1000 % 10_000;
            return match form {
                "0" => say(short % 1000),
                "1" => say(if short % 10 == 0 { short / 10 } else { short }),
                "2" => Some(format!("{hertz} Hz")),
                "3" => Some(format!("{} kHz", hertz / 1000)),
                _ => None,
            };
        }
        let hertz = &mut self.ram.hertz[call.port()?];
        let value = || {
            call.parameters[1..]
                .parse::<u32>()
                .ok()
                .map(|it| it as usize)
        };
        match call.name.as_str() {
            "402" => *hertz = value()?.checked_mul(MHZ)?,
            "403" => *hertz = (*hertz / MHZ * MHZ).checked_add(value()?.checked_mul(1000)?)?,
            "404" => *hertz = value()?,
            "405" => {
                *hertz = (*hertz - *hertz % (10 * MHZ)).checked_add(value()?.checked_mul(1000)?)?
            }
            "40A" => return say(*hertz),
            "40B" => return say(*hertz / 1000),
            "40C" => return say(*hertz / 1000 % 10_000),
            _ => {}
        }
        say(OK)
    }
}

impl Ram {
    fn remote_normal(&mut self) {
        (self.unlock, self.keyed_until) = (None, None);
    }
}

fn say(value: impl ToString) -> Option<String> {
    Some(value.to_string())
}

fn spaced(values: &[impl ToString]) -> String {
    Vec::from_iter(values.iter().map(ToString::to_string)).join(" ")
}
