//! What each command does, in terms that fit any radio.

use super::parser::{Operation, RigctlCommand};
use super::{dump_state, modes};
use crate::dialect::control::{Capabilities, Dialogue, Halt, Mode, RigControl};
use crate::engine::Situation;

/// Hamlib gives signal levels in decibels over S9, which on HF is this.
const S9_DBM: i32 = -73;

/// The furthest that a client tunes only to try the radio out, in hertz.
const MAX_TRIAL: u64 = 100;

/// What a client has said that the radio has no place for. Its frequency and mode are not here: the
/// engine keeps those, as it does any session's.
#[derive(Clone, Default)]
pub struct Notes {
    /// The mode by the name that the client gave it, until it has read another.
    mode: Option<Mode>,
    /// Split, before it has a frequency; and that frequency, before split is on.
    is_split: bool,
    transmit_frequency: Option<u64>,
    way_back: Option<WayBack>,
    /// The last set of the frequency, of the mode, and of split has failed. Until the client has
    /// set or read it again, it does not know what it would transmit on.
    is_lost: [bool; 3],
}

/// How to undo a set that has left a stored channel.
#[derive(Clone)]
struct WayBack {
    from: u64,
    to: u64,
    requests: Vec<Vec<u8>>,
}

const FREQUENCY: usize = 0;
const MODE: usize = 1;
const SPLIT: usize = 2;

/// One run of a command. See [`Dialogue`] for why there are several.
pub struct Run<'a> {
    pub control: &'a dyn RigControl,
    pub capabilities: &'a Capabilities,
    pub radio: &'a mut Dialogue,
    pub situation: Situation,
    /// As the command leaves them, whether it succeeds or not.
    pub notes: Notes,
}

impl Run<'_> {
    /// Gives the values of the answer.
    pub fn command(&mut self, command: &RigctlCommand) -> Result<Vec<String>, Halt> {
        let argument = command.arguments.first().map_or("", String::as_str);
        let control = self.control;
        let one = |value: &dyn ToString| Ok(vec![value.to_string()]);
        let done = |()| Vec::new();
        if self.situation.is_displaced && self.capabilities.mode_keys.is_empty() {
            self.notes.mode = None;
        }
        match (command.syntax.operation, command.is_for_other_vfo) {
            (Operation::GetFrequency, false) => one(&self.frequency()?),
            (Operation::GetFrequency, true) => one(&self.other_frequency()?),
            (Operation::GetSplitFrequency, _) => one(&control.transmit_frequency(self.radio)?),
            (Operation::SetFrequency, false) => self.set_frequency(hertz(argument)?).map(done),
            (Operation::SetFrequency, true) => self.set_other_frequency(hertz(argument)?).map(done),
            (Operation::SetSplitFrequency, _) => {
                self.set_split(true, Some(hertz(argument)?)).map(done)
            }
            (Operation::GetMode, _) => self.mode(),
            (Operation::SetMode, _) if argument == "?" => {
                let names = modes::offered(self.capabilities).map(|(name, ..)| name);
                one(&Vec::from_iter(names).join(" "))
            }
            (Operation::SetMode, _) => self.set_mode(&command.arguments).map(done),
            (Operation::GetPtt, _) => one(&u8::from(
                self.situation.is_transmitting || control.is_keyed(self.radio)?,
            )),
            (Operation::SetPtt, _) => self.set_ptt(flag(argument, 3)?).map(done),
            (Operation::GetSplit, _) => {
                let split = if self.is_split()? {
                    ["1", "VFOB"]
                } else {
                    ["0", "VFOA"]
                };
                Ok(split.map(String::from).into())
            }
            (Operation::SetSplit, _) => self
                .set_split(flag(argument, 1)?, self.notes.transmit_frequency)
                .map(done),
            (Operation::GetLevel, _) => one(&self.level(argument)?),
            (Operation::GetVfoInfo, is_other) => {
                let frequency = if is_other {
                    self.other_frequency()?
                } else {
                    self.frequency()?
                };
                let (mode, split) = (self.mode()?, u8::from(self.is_split()?));
                Ok([
                    vec![frequency.to_string()],
                    mode,
                    vec![split.to_string(), "0".into()],
                ]
                .concat())
            }
            (Operation::GetVfo, _) => one(&"VFOA"),
            (Operation::SetVfo, true) => Err(Halt::Unsupported),
            (Operation::CheckVfo | Operation::GetLockMode, _) => one(&0),
            (Operation::GetPower, _) => one(&1),
            (Operation::DumpState, _) => Ok(dump_state::lines(self.capabilities)),
            (Operation::SetVfo | Operation::SetVfoOption | Operation::Quit, _) => Ok(Vec::new()),
        }
    }

    fn frequency(&mut self) -> Result<u64, Halt> {
        let hertz = self.control.frequency(self.radio)?;
        self.notes.is_lost[FREQUENCY] = false;
        self.notes.is_lost[SPLIT] &= self.notes.is_split;
        Ok(hertz)
    }

    fn other_frequency(&mut self) -> Result<u64, Halt> {
        let remembered = self.notes.transmit_frequency;
        let hertz = match remembered {
            Some(hertz) if !self.is_split()? => hertz,
            _ => self.control.transmit_frequency(self.radio)?,
        };
        self.notes.is_lost[SPLIT] = false;
        Ok(hertz)
    }

    /// Tuning the other VFO does not begin split, so until then its frequency is only remembered.
    fn set_other_frequency(&mut self, hertz: u64) -> Result<(), Halt> {
        let range = self.capabilities.transmits.as_ref();
        if !range.ok_or(Halt::Unsupported)?.contains(&hertz) {
            return Err(Halt::Invalid);
        }
        if self.is_split()? {
            return self.set_split(true, Some(hertz));
        }
        self.notes.transmit_frequency = Some(hertz);
        Ok(())
    }

    fn mode(&mut self) -> Result<Vec<String>, Halt> {
        let native = |mode| modes::native(self.capabilities, mode);
        let as_set = self.notes.mode.and_then(native);
        let actual = match (self.control.mode(self.radio), as_set) {
            (Err(Halt::Unsupported), Some((mode, _))) => mode,
            (read, _) => read?,
        };
        (self.notes.mode).take_if(|chosen| native(*chosen).is_none_or(|it| it.0 != actual));
        self.notes.is_lost[MODE] = false;
        let name = modes::name(self.notes.mode.unwrap_or(actual));
        Ok(vec![
            name.into(),
            native(actual).map_or(0, |it| it.1).to_string(),
        ])
    }

    fn is_split(&mut self) -> Result<bool, Halt> {
        let control = self.control;
        if self.notes.is_split {
            return Ok(true);
        }
        // The two also differ if the dial or a scan has moved the radio between the reads.
        let transmit = control.transmit_frequency(self.radio)?;
        Ok(transmit != control.frequency(self.radio)?
            && transmit == control.transmit_frequency(self.radio)?)
    }

    fn level(&mut self, name: &str) -> Result<String, Halt> {
        let Capabilities {
            has_signal_level,
            has_swr,
            ..
        } = *self.capabilities;
        Ok(match name {
            "STRENGTH" => (self.control.signal_dbm(self.radio)? - S9_DBM).to_string(),
            "SWR" => format!("{:.6}", self.control.swr(self.radio)?),
            "?" => {
                let levels = [
                    has_signal_level.then_some("STRENGTH"),
                    has_swr.then_some("SWR"),
                ];
                Vec::from_iter(levels.into_iter().flatten()).join(" ")
            }
            _ => return Err(Halt::Unsupported),
        })
    }

    /// WSJT-X tries the radio out by tuning 55 Hz up and back. That must leave it as it was, so a
    /// set that undoes the last one returns to the stored channel.
    fn set_frequency(&mut self, hertz: u64) -> Result<(), Halt> {
        let step = self.capabilities.resolution;
        let hertz = (hertz + step / 2) / step * step;
        let way_back = self.notes.way_back.take();
        self.change(FREQUENCY, |run| {
            if !run.capabilities.receives.contains(&hertz) {
                return Err(Halt::Invalid);
            }
            let before = run.control.frequency(run.radio)?;
            match way_back {
                Some(WayBack { from, to, requests }) if (from, to) == (hertz, before) => {
                    (requests.iter()).try_for_each(|it| run.radio.ask(it).map(drop))?;
                    run.tune(hertz).map(drop)
                }
                _ => {
                    let requests = run.tune(hertz)?;
                    let is_trial = before.abs_diff(hertz) <= MAX_TRIAL && !requests.is_empty();
                    // A radio may have rounded it.
                    let to = if is_trial {
                        run.control.frequency(run.radio)?
                    } else {
                        hertz
                    };
                    run.notes.way_back = is_trial.then_some(WayBack {
                        from: before,
                        to,
                        requests,
                    });
                    Ok(())
                }
            }
        })
    }

    fn tune(&mut self, hertz: u64) -> Result<Vec<Vec<u8>>, Halt> {
        let transmit = self
            .notes
            .transmit_frequency
            .filter(|_| self.notes.is_split);
        self.control.tune(self.radio, hertz, transmit)
    }

    fn set_split(&mut self, is_split: bool, transmit: Option<u64>) -> Result<(), Halt> {
        let Some(range) = &self.capabilities.transmits else {
            return if is_split {
                Err(Halt::Unsupported)
            } else {
                Ok(())
            };
        };
        if is_split && transmit.is_some_and(|hertz| !range.contains(&hertz)) {
            return Err(Halt::Invalid);
        }
        (self.notes.is_split, self.notes.transmit_frequency) = (is_split, transmit);
        self.notes.way_back = None;
        self.change(SPLIT, |run| {
            let receive = run.control.frequency(run.radio)?;
            let transmit = if is_split { transmit } else { Some(receive) };
            run.control.tune(run.radio, receive, transmit).map(drop)
        })
    }

    fn set_mode(&mut self, arguments: &[String]) -> Result<(), Halt> {
        let (name, passband) = arguments.split_first().ok_or(Halt::Invalid)?;
        let mode =
            modes::named(name).filter(|_| passband.iter().all(|it| it.parse::<i32>().is_ok()));
        let native = mode.and_then(|mode| modes::native(self.capabilities, mode));
        let (native, _) = native.ok_or(Halt::Invalid)?;
        (self.notes.mode, self.notes.way_back) = (None, None);
        self.change(MODE, |run| match run.control.mode(run.radio) {
            Ok(actual) if actual == native => Ok(()),
            Ok(_) | Err(Halt::Unsupported) => run.control.set_mode(run.radio, native),
            Err(halt) => Err(halt),
        })?;
        self.notes.mode = mode;
        Ok(())
    }

    fn change(
        &mut self,
        what: usize,
        apply: impl FnOnce(&mut Self) -> Result<(), Halt>,
    ) -> Result<(), Halt> {
        let result = apply(self);
        self.notes.is_lost[what] = result.is_err();
        // Tuning sets split as well.
        self.notes.is_lost[SPLIT] &= what != FREQUENCY || result.is_err();
        result
    }

    fn set_ptt(&mut self, is_keyed: bool) -> Result<(), Halt> {
        let is_lost = self.notes.is_lost.contains(&true) && self.capabilities.transmits.is_some();
        match (is_keyed, self.situation.may_unkey) {
            (false, false) => Ok(()),
            (true, _) if is_lost => Err(Halt::Impossible),
            _ => self.control.set_keyed(self.radio, is_keyed),
        }
    }
}

/// Clients write `7074000.000000`, and some a fraction of a hertz.
fn hertz(text: &str) -> Result<u64, Halt> {
    let hertz = text
        .parse::<f64>()
        .ok()
        .filter(|it| (0.0..1e12).contains(it));
    hertz.map(|it| it.round() as u64).ok_or(Halt::Invalid)
}

fn flag(text: &str, highest: u8) -> Result<bool, Halt> {
    let value = text.parse::<u8>().ok().filter(|&it| it <= highest);
    value.map(|it| it > 0).ok_or(Halt::Invalid)
}
