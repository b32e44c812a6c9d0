//! Which Selcalls are addressed to this station.

use super::frame::first_line;
use super::table;
use crate::dialect::Command;

pub const READS: [&[u8]; 4] = [b"IZ", b"IZ2", b"IZ6", b"IZ62"];

/// The radio's answers to those reads.
#[derive(Default)]
pub struct Identity([Option<Vec<u8>>; 4]);

impl Identity {
    pub fn learn(&mut self, command: &Command, reply: &[u8]) {
        let name = table::row_of(command).map(|row| row.name);
        let id = first_line(reply);
        if let Some(place) = READS.iter().position(|it| Some(*it) == name)
            && matches!(id.len(), 4 | 6)
            && id.iter().all(u8::is_ascii_digit)
        {
            self.0[place] = Some(id.into());
        }
    }

    /// Any call may be, until the radio has told its IDs. A target's closing zeros make it a group.
    pub fn is_target_of(&self, selcall: &[u8]) -> bool {
        let digits = selcall.iter().skip(5).take_while(|it| it.is_ascii_digit());
        let digits = Vec::from_iter(digits.copied());
        let is_target = |id: &Vec<u8>| {
            let source = digits.len().saturating_sub(id.len());
            let target = &digits[source..];
            let named = target
                .iter()
                .rposition(|&it| it != b'0')
                .map_or(0, |it| it + 1);
            matches!(source, 4 | 6) && id.starts_with(&target[..named])
        };
        self.0.iter().all(Option::is_none) || self.0.iter().flatten().any(is_target)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_call_is_for_the_station_by_either_id_or_by_its_group() {
        let identity = Identity([Some(b"1234".into()), None, Some(b"567890".into()), None]);
        for (addresses, is_target) in [
            ("99991234", true),
            ("99991200", true),
            ("99990000", true),
            ("9999567890", true),
            ("9999991234", true),
            ("999999567000", true),
            ("12349999", false),
            ("99991300", false),
            ("999999991234", false),
        ] {
            let selcall = format!("S0001{addresses}S");
            assert_eq!(
                identity.is_target_of(selcall.as_bytes()),
                is_target,
                "{addresses}"
            );
            assert!(Identity::default().is_target_of(selcall.as_bytes()));
        }
    }
}
