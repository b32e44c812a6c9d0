//! What the three makes share: the grammar, plain settings, and auto-information.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;
use std::time::Instant;

use crate::sim::quirks::Fate;
use crate::sim::transceiver::{
    ControlPort, PortProtocol, SetOutcome, Transceiver, Vfo, report_changes,
};
use crate::sim::{Quirk, Radio, SimOptions};

/// Each of its functions is given a command's two letters and what follows them, and gives `None`
/// for what is not its business.
pub struct CatMake {
    pub digits: usize,
    pub coverage: &'static [RangeInclusive<u64>],
    pub stop_bits: u32,
    /// Without it, a memory is recalled into VFO A.
    pub has_memory_mode: bool,
    /// The error that a set may draw although it ran.
    pub false_error: &'static str,
    /// Whether a frequency that comes too soon after an unkey is refused, or only ignored.
    pub refuses_early_retune: bool,
    /// Reads, each with the value that never changes.
    pub constants: &'static [(&'static str, &'static str)],
    /// Reads, each with its first value and its highest. A set gives a value of the same length.
    pub settings: &'static [(&'static str, &'static str, u64)],
    /// The value that any other read draws.
    pub read: fn(&CatRadio, &Transceiver, &str, &str) -> Option<String>,
    pub set: fn(&mut CatRadio, &mut Transceiver, &str, &str) -> Option<()>,
    /// The `AI` level that `--indications` stands for.
    pub usual_level: &'static str,
    /// What is reported when it changes, at an `AI` level above zero.
    pub reports: fn(&CatRadio, &Transceiver) -> Vec<String>,
    /// Whether the changes that commands make are reported too.
    pub reports_commands: fn(&CatRadio) -> bool,
}

pub struct CatRadio {
    make: &'static CatMake,
    /// The settings and menu items that have been set, by their reads.
    pub values: BTreeMap<String, String>,
    pub waits_for_morse: bool,
}

impl CatRadio {
    pub fn boxed(make: &'static CatMake, options: &SimOptions, now: Instant) -> Box<dyn Radio> {
        let level = ("AI".into(), make.usual_level.into());
        let radio = Self {
            make,
            values: BTreeMap::from_iter(options.indications.then_some(level)),
            waits_for_morse: false,
        };
        ControlPort::boxed(radio, options, now)
    }

    pub fn value(&self, read: &str) -> &str {
        let first = || self.make.settings.iter().find(|it| it.0 == read);
        let set = self.values.get(read).map(String::as_str);
        set.or_else(|| first().map(|it| it.1)).unwrap_or("0")
    }

    pub fn keep(&mut self, read: &str, value: &str) -> Option<()> {
        self.values.insert(read.into(), value.into());
        Some(())
    }

    pub fn frequency(&self, digits: &str) -> Option<u64> {
        number(digits, self.make.digits).filter(|&hertz| self.covers(hertz))
    }

    pub fn step(&self, vfo: &mut Vfo, is_up: bool, hertz: u64) -> Option<()> {
        let moved = match is_up {
            true => vfo.hertz.checked_add(hertz),
            false => vfo.hertz.checked_sub(hertz),
        };
        vfo.hertz = moved.filter(|&it| self.covers(it))?;
        Some(())
    }

    /// The whole message that a read draws.
    pub fn answer(&self, rig: &Transceiver, request: &str) -> Option<String> {
        let (name, rest) = request.split_at_checked(2)?;
        let (make, width) = (self.make, self.make.digits);
        let value = (make.read)(self, rig, name, rest).or_else(|| match request {
            "FA" | "FB" => Some(format!("{:0width$}", rig.vfos[vfo_named(name)].hertz)),
            "PS" => Some(digit(rig.is_on)),
            "VX" => Some(digit(rig.has_vox)),
            _ if make.settings.iter().any(|it| it.0 == request) => Some(self.value(request).into()),
            _ => Some(make.constants.iter().find(|it| it.0 == request)?.1.into()),
        })?;
        Some(format!("{request}{value};"))
    }

    pub fn answers(&self, rig: &Transceiver, reads: &str) -> Vec<String> {
        let answer = |read| self.answer(rig, read).unwrap_or_default();
        reads.split(' ').map(answer).collect()
    }

    /// The answers to the reads of all plain settings but `AI` itself.
    pub fn all_settings(&self) -> impl Iterator<Item = String> {
        let reads = self.make.settings.iter().filter(|it| it.0 != "AI");
        reads.map(|it| format!("{}{};", it.0, self.value(it.0)))
    }

    fn set(&mut self, rig: &mut Transceiver, request: &str) -> Option<()> {
        let (name, rest) = request.split_at_checked(2)?;
        if (self.make.set)(self, rig, name, rest).is_some() {
            return Some(());
        }
        match (name, rest) {
            ("FA" | "FB", _) => rig.vfos[vfo_named(name)].hertz = self.frequency(rest)?,
            ("PS", "0" | "1") => rig.switch(rest == "1"),
            ("VX", "0" | "1") => rig.has_vox = rest == "1",
            ("RC", "") => rig.offset = 0,
            _ => return self.set_plainly(request),
        }
        Some(())
    }

    pub fn set_plainly(&mut self, request: &str) -> Option<()> {
        self.make.settings.iter().find_map(|&(read, first, most)| {
            let value = request.strip_prefix(read)?;
            let digits = match first.starts_with('+') {
                true => value.strip_prefix(['+', '-'])?,
                false => value,
            };
            number(digits, first.trim_start_matches('+').len()).filter(|&it| it <= most)?;
            self.keep(read, value)
        })
    }
}

impl PortProtocol for CatRadio {
    const END: u8 = b';';
    const USB: Vfo = Vfo {
        hertz: 0,
        mode: b'2',
        data: 0,
        filter: 0,
    };

    fn execute(&mut self, rig: &mut Transceiver, request: &[u8], output: &mut Vec<u8>) {
        let printing = request.iter().filter(|byte| !byte.is_ascii_control());
        let request = String::from_iter(printing.map(|&it| char::from(it.to_ascii_uppercase())));
        self.waits_for_morse = false;
        if !rig.is_on && !request.starts_with("PS") {
            return;
        }
        match rig.quirks.admit(rig.now) {
            Fate::Ignored => return,
            Fate::Run if request.is_ascii() => {}
            Fate::Run | Fate::Refused => return refuse(rig, output),
        }
        if let Some(answer) = self.answer(rig, &request) {
            return output.extend(latin1(&answer));
        }
        let before = self.reports(rig);
        match rig.apply(|rig| self.set(rig, &request)) {
            SetOutcome::Done => {}
            SetOutcome::TooSoon if !self.make.refuses_early_retune => return,
            SetOutcome::TooSoon | SetOutcome::Refused => return refuse(rig, output),
        }
        if rig.quirks.strikes(Quirk::ErrorButRan) {
            output.extend(self.make.false_error.bytes());
            rig.quirks.gave_error(rig.now);
        }
        if (self.make.reports_commands)(self) && !request.starts_with("AI") {
            report_changes(&before, &self.reports(rig), output);
        }
    }

    fn reports(&self, rig: &Transceiver) -> Vec<Vec<u8>> {
        if self.value("AI") == "0" {
            return Vec::new();
        }
        let messages = (self.make.reports)(self, rig);
        messages.iter().map(|it| latin1(it)).collect()
    }

    #[cfg(test)]
    fn is_subscribed(&self) -> bool {
        self.value("AI") != "0"
    }

    fn restart(&mut self) {
        (self.values).retain(|read, _| !["AI", "K2", "K3", "MN"].contains(&read.as_str()));
    }

    fn covers(&self, hertz: u64) -> bool {
        self.make.coverage.iter().any(|it| it.contains(&hertz))
    }

    fn vfo_after_memory(&self) -> Option<usize> {
        self.make.has_memory_mode.then_some(0)
    }

    fn scan(&mut self, is_on: bool) -> Option<()> {
        self.set_plainly(if is_on { "SC1" } else { "SC0" })
    }

    fn waits_for_morse(&self) -> bool {
        self.waits_for_morse
    }

    fn bits_per_byte(&self) -> u32 {
        9 + self.make.stop_bits
    }
}

fn refuse(rig: &mut Transceiver, output: &mut Vec<u8>) {
    output.extend(b"?;");
    if rig.quirks.strikes(Quirk::DoubleError) {
        output.extend(b"?;");
    }
    rig.quirks.gave_error(rig.now);
}

/// An Elecraft's display and icons use the eighth bit.
fn latin1(text: &str) -> Vec<u8> {
    text.chars().map(|it| it as u8).collect()
}

pub fn vfo_named(name: &str) -> usize {
    usize::from(name.ends_with('B'))
}

/// Exactly `width` digits.
pub fn number(digits: &str, width: usize) -> Option<u64> {
    let is_valid = digits.len() == width && digits.bytes().all(|it| it.is_ascii_digit());
    digits.parse().ok().filter(|_| is_valid)
}

pub fn within(digits: &str, width: usize, range: RangeInclusive<u16>) -> Option<u16> {
    (number(digits, width)?.try_into().ok()).filter(|it| range.contains(it))
}

/// The one character of `text`, if it is among `choices`.
pub fn one_of(choices: &str, text: &str) -> Option<u8> {
    (text.len() == 1 && choices.contains(text)).then(|| text.as_bytes()[0])
}

pub fn digit(is_on: bool) -> String {
    u8::from(is_on).to_string()
}
