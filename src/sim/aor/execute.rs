//! From a line to the code that carries it out, and the commands that tune.

use super::fields::{self, MEMORY_BANKS, SEARCH_BANKS};
use super::receiver::{AorMode, AorReceiver};
use super::{AorAnswer, DONE, say};

/// Commands in which a space does not begin another.
const SPACED: [&str; 10] = ["BM", "BS", "MX", "OL", "OM", "SE", "TB", "TM", "TS", "TT"];

const FIRST_FIXED_OFFSET: usize = 20;

impl AorReceiver {
    /// Several commands on one line get one acknowledgement, or stop at the first error.
    pub fn execute(&mut self, mut line: &[u8]) -> AorAnswer {
        if line.is_empty() {
            return None;
        }
        let mut lines = Vec::new();
        while !line.is_empty() {
            let is_spaced = SPACED.iter().any(|name| line.starts_with(name.as_bytes()));
            let space = line.iter().position(|&byte| byte == b' ' && !is_spaced);
            let (command, rest) = line.split_at(space.unwrap_or(line.len()));
            lines.extend(self.execute_one(command)?);
            line = rest.trim_ascii_start();
        }
        Some(lines)
    }

    fn execute_one(&mut self, command: &[u8]) -> AorAnswer {
        match command {
            [0x01] => return say(format!("\x01{:02}", self.memory.remote_id)),
            [0x01, id @ ..] => self.memory.remote_id = fields::number(id, 1..=99)?,
            [0x1c | 0x1e] => self.advance(true),
            [0x1d | 0x1f] => self.advance(false),
            _ => {
                let (name, argument) = match command {
                    [b'T', b'B', b'A'..=b'j', ..]
                    | [b'O', b'M', b'2', ..]
                    | [b'T', b'M' | b'S' | b'T', ..]
                    | [b'M', b'X', ..]
                    | [b'S', b'E', ..] => command,
                    _ => command.trim_ascii_end(),
                }
                .split_at_checked(2)?;
                return self.dispatch(str::from_utf8(name).ok()?, argument);
            }
        }
        DONE
    }

    fn dispatch(&mut self, name: &str, argument: &[u8]) -> AorAnswer {
        let settings = &self.settings;
        match (name, argument) {
            ("VR", []) => say("VR0101".into()),
            ("EX" | "QP", []) => DONE,
            ("RX", []) => say(self.status()),
            ("LM", []) => {
                let (level, is_open) = self.meter();
                say(format!("LM{}{level}", if is_open { ' ' } else { '%' }))
            }
            ("QM", []) => {
                let memo = |n: u64| format!("QM{n} RF{:010}", 145_200_000 + 25_000 * n);
                Some((0..10).map(memo).collect())
            }
            ("SI", []) => say(settings.show_all(&["SI", "SC"])),
            ("GV", []) => {
                say("GV ".to_owned() + &settings.show_all(&["DD", "DB", "DA", "DP", "VT"]))
            }
            ("GM", []) => Some(vec![
                settings.show_all(&["GM", "XD", "XB", "XA", "XP", "XM"]),
                self.links("BM", &[])?.pop()?,
            ]),
            ("GS", []) => Some(vec![
                settings.show_all(&["GS", "SD", "SB", "SA", "SP", "AS"]),
                self.links("BS", &[])?.pop()?,
            ]),
            ("BM", _) => self.links("BM", argument),
            ("BS", _) => self.links("BS", argument),
            ("OM", []) => say(format!("{} {}", settings.show(name)?, self.memory.message)),
            ("OM", [b'2', message @ ..]) => {
                if !message.is_empty() {
                    let message = message.strip_prefix(b" ").unwrap_or(message);
                    self.memory.message = fields::text(message, 48)?;
                }
                self.settings.execute(name, b"2")
            }
            ("AF", _) if matches!(self.tuning().mode, 0 | 3..=5) => None,
            ("OF" | "OL", _) => self.offsets(name, argument),
            ("AM" | "CF" | "DC" | "DS" | "MF", _) => self.bandscope(name, argument),
            ("AT" | "AU" | "MD" | "RF" | "SH" | "ST", _) => self.tune(name, argument),
            ("VA" | "VB" | "VF" | "VS" | "VV", _) => self.select_vfo(name, argument),
            ("MW" | "TB" | "WM", _) => self.banks(name, argument),
            ("MA" | "MR" | "MS" | "SM" | "TS" | "GR", _) => self.use_channels(name, argument),
            ("GA" | "GD" | "MP" | "MQ" | "MX" | "PC" | "PP" | "TM", _) => {
                self.edit_channels(name, argument)
            }
            ("PD" | "PR" | "PW", _) => self.passes(name, argument),
            ("QS" | "SE" | "SL" | "SR" | "SS" | "SU" | "TT", _) => self.searches(name, argument),
            _ => self.settings.execute(name, argument),
        }
    }

    fn tune(&mut self, name: &str, argument: &[u8]) -> AorAnswer {
        let tuning = *self.tuning();
        let adjust = if self.step_adjust { "+" } else { "" };
        match (name, argument) {
            ("AT", []) => return say(format!("AT{}", u8::from(tuning.attenuator))),
            ("AU", []) => return say(tuning.show_mode()),
            ("MD", []) => return say(format!("MD{}", tuning.mode)),
            ("ST", []) => return say(format!("ST{:06}{adjust}", tuning.step)),
            ("SH", []) => return say(format!("SH{:06}{adjust}", self.step_offset)),
            ("SH" | "ST", [b'+', step @ ..]) => {
                self.tune(name, step)?;
                self.step_adjust = true;
            }
            ("SH", [step @ .., b'+']) => {
                self.tune(name, step)?;
                self.step_adjust ^= true;
            }
            ("SH", _) => self.step_offset = fields::step(argument)?,
            ("RF", _) => {
                self.vfos[self.vfo].frequency = fields::frequency(argument)?;
                if self.mode != AorMode::OneVfo {
                    self.mode = AorMode::TwoVfos;
                }
            }
            _ => {
                self.tuning().set(name.as_bytes(), argument)?;
                self.step_adjust &= name != "ST";
            }
        }
        DONE
    }

    fn select_vfo(&mut self, name: &str, argument: &[u8]) -> AorAnswer {
        self.mode = match (name, argument) {
            ("VA" | "VB", _) => {
                let vfo = usize::from(name == "VB");
                if !argument.is_empty() {
                    self.vfos[vfo].set(b"RF", argument)?;
                }
                self.vfo = vfo;
                AorMode::TwoVfos
            }
            ("VF", []) => AorMode::OneVfo,
            ("VS", []) => {
                self.recalled = self.vfos[self.vfo];
                AorMode::VfoSearch
            }
            ("VV", b"0") => AorMode::TwoVfos,
            ("VV", b"1") => AorMode::VfoScan,
            _ => return None,
        };
        self.scope.is_on = false;
        DONE
    }

    fn links(&mut self, name: &'static str, argument: &[u8]) -> AorAnswer {
        let mut banks = if name == "BM" {
            MEMORY_BANKS
        } else {
            SEARCH_BANKS
        }
        .to_vec();
        banks.sort_unstable();
        let (group, links) = (self.settings.group(name), &mut self.memory.links);
        if argument.is_empty() {
            let shown = banks
                .iter()
                .map(|&bank| match links.contains(&(name, group, bank)) {
                    true => char::from(bank),
                    false => '-',
                });
            return say(format!("{name} {}", String::from_iter(shown)));
        }
        let cleared = argument.strip_prefix(b"%%");
        let mut letters = cleared.unwrap_or(argument).to_vec();
        letters.retain(|byte| !b" -".contains(byte));
        if !letters.iter().all(|letter| banks.contains(letter)) {
            return None;
        }
        links.retain(|link| cleared.is_none() || (link.0, link.1) != (name, group));
        for letter in letters {
            if !links.remove(&(name, group, letter)) {
                links.insert((name, group, letter));
            }
        }
        // CHIRP waits for the new list, unless it has cleared the old one.
        cleared.map_or_else(|| self.links(name, &[]), |_| DONE)
    }

    fn offsets(&mut self, name: &str, argument: &[u8]) -> AorAnswer {
        let (index, sign) = self.tuning().offset;
        let offsets = &mut self.memory.offsets;
        let last = offsets.len() - 1;
        match (name, argument) {
            ("OF", []) => {
                return say(format!("OF{index:02}{sign} RF{:010}", offsets[index]));
            }
            ("OF", _) => {
                self.tuning().set(b"OF", argument)?;
                self.tuning().auto = false;
            }
            ("OL", [] | [_, _]) => {
                let first = match argument {
                    [] => self.cursors.offsets,
                    _ => fields::number(argument, 0..=last)?,
                };
                self.cursors.offsets = if first + 10 > last { 0 } else { first + 10 };
                let show = |index| format!("OL{index:02} RF{:010}", offsets[index]);
                return Some((0..=last).cycle().skip(first).take(10).map(show).collect());
            }
            ("OL", [tens, units, b' ', hertz @ ..]) => {
                let index = fields::number(&[*tens, *units], 1..=FIRST_FIXED_OFFSET - 1)?;
                offsets[index] = fields::frequency(hertz)?;
            }
            _ => return None,
        }
        DONE
    }
}
