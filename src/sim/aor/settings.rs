//! The settings that are only stored and read back.

use std::collections::BTreeMap;

use super::fields::number;
use super::{AorAnswer, DONE, say};

/// `FF` in a delay.
const HOLD: usize = 0xff;

#[derive(Clone, Copy)]
enum SettingForm {
    Digits(usize),
    Hex(usize),
    Tenths,
    /// Tenths, or `FF`.
    Delay,
    /// A space and three digits.
    Level,
}
use SettingForm::{Delay, Digits, Hex, Level, Tenths};

/// The name, how it reads, the lowest and highest value, and the value when new.
const TABLE: &[(&str, SettingForm, usize, usize, usize)] = &[
    ("AF", Digits(1), 0, 1, 0),
    ("AP", Tenths, 0, 95, 0),
    ("AS", Digits(1), 0, 2, 0),
    ("BP", Digits(1), 0, 1, 0),
    ("CN", Hex(2), 0, 0x37, 0),
    ("DA", Level, 0, 255, 0),
    ("DB", Level, 0, 255, 0),
    ("DD", Delay, 0, 99, 0),
    ("DP", Digits(2), 0, 60, 0),
    ("DT", Digits(1), 0, 1, 0),
    ("GM", Digits(1), 0, 9, 1),
    ("GS", Digits(1), 0, 9, 1),
    ("LB", Digits(2), 0, 31, 16),
    ("LC", Digits(1), 0, 2, 0),
    ("LS", Level, 0, 255, 0),
    ("MC", Digits(1), 0, 2, 0),
    ("NL", Digits(1), 0, 1, 0),
    ("OM", Digits(1), 0, 2, 0),
    ("PA", Digits(2), 0, 99, 0),
    ("PH", Digits(1), 0, 1, 0),
    ("PI", Tenths, 10, 95, 30),
    ("PQ", Digits(3), 0, 99, 0),
    ("SA", Level, 0, 255, 0),
    ("SB", Level, 0, 255, 0),
    ("SC", Digits(3), 0, 156, 0),
    ("SD", Delay, 0, 99, 20),
    ("SI", Digits(1), 0, 1, 0),
    ("SP", Digits(2), 0, 99, 0),
    ("SW", Digits(1), 1, 7, 1),
    ("TI", Digits(2), 1, 19, 5),
    ("VL", Digits(1), 0, 9, 9),
    ("VT", Digits(1), 0, 2, 0),
    ("WP", Digits(1), 0, 1, 0),
    ("XA", Level, 0, 255, 0),
    ("XB", Level, 0, 255, 0),
    ("XD", Tenths, 0, 99, 20),
    ("XM", Hex(1), 0, 0xf, 0xf),
    ("XP", Digits(2), 0, 99, 0),
];

/// What differs from [`TABLE`], by name and group.
#[derive(Default)]
pub struct AorSettings(BTreeMap<(&'static str, Option<usize>), usize>);

impl AorSettings {
    pub fn get(&self, name: &str) -> usize {
        row(name).map_or(0, |&(name, .., new)| {
            *self.0.get(&(name, self.group(name))).unwrap_or(&new)
        })
    }

    /// The setting as the radio reports it.
    pub fn show(&self, name: &str) -> Option<String> {
        let value = match (name, self.get(name)) {
            // Erasing happens once, and leaves auto-store on.
            ("AS" | "VT", 2) => 1,
            ("PQ", tens) => tens * 10,
            (_, value) => value,
        };
        Some(match row(name)?.1 {
            Digits(width) => format!("{name}{value:0width$}"),
            Hex(width) => format!("{name}{value:0width$X}"),
            Delay if value == HOLD => format!("{name}FF"),
            Tenths | Delay => format!("{name}{}.{}", value / 10, value % 10),
            Level => format!("{name} {value:03}"),
        })
    }

    pub fn show_all(&self, names: &[&str]) -> String {
        Vec::from_iter(names.iter().filter_map(|name| self.show(name))).join(" ")
    }

    /// Reads the setting, or sets it if there is an argument.
    pub fn execute(&mut self, name: &str, argument: &[u8]) -> AorAnswer {
        if argument.is_empty() {
            return say(self.show(name)?);
        }
        let &(name, form, lowest, highest, _) = row(name)?;
        let value = match form {
            Delay if argument == b"FF" => HOLD,
            Hex(_) => usize::from_str_radix(str::from_utf8(argument).ok()?, 16)
                .ok()
                .filter(|&value| value <= highest)?,
            _ => number(argument, lowest..=highest)?,
        };
        // Group 0 holds the fixed presets.
        let group = self.group(name);
        if group == Some(0) || (matches!(name, "AP" | "PI") && value % 5 != 0) {
            return None;
        }
        self.0.insert((name, group), value);
        DONE
    }

    /// The scan or search group in force, for a setting that each group has for itself.
    pub fn group(&self, name: &str) -> Option<usize> {
        match name {
            "BM" | "XA" | "XB" | "XD" | "XM" | "XP" => Some(self.get("GM")),
            "BS" | "AS" | "SA" | "SB" | "SD" | "SP" => Some(self.get("GS")),
            _ => None,
        }
    }
}

fn row(name: &str) -> Option<&'static (&'static str, SettingForm, usize, usize, usize)> {
    TABLE.iter().find(|row| row.0 == name)
}
