//! The bandscope.

use super::receiver::{AorReceiver, BROADCASTS};
use super::{AorAnswer, DONE, fields, say};

/// For each span, the first and last sample that is measured.
const SPANS: [(u64, u64); 7] = [
    (12, 1023),
    (260, 800),
    (410, 620),
    (442, 572),
    (482, 545),
    (0, 118),
    (29, 92),
];

#[derive(Default)]
pub struct BandScope {
    pub is_on: bool,
    centre: u64,
    marker: u64,
}

impl AorReceiver {
    pub fn bandscope(&mut self, name: &str, argument: &[u8]) -> AorAnswer {
        let BandScope { centre, marker, .. } = self.scope;
        match (name, argument) {
            ("AM", []) if !self.scope.is_on => {
                self.scope.is_on = true;
                self.scope.centre = self.tuning().frequency;
                self.scope.marker = self.scope.centre;
            }
            ("AM", []) => {
                let (peak, span) = (self.settings.show("PH")?, self.settings.show("SW")?);
                return say(format!("AM {peak} CF{centre:010} MF{marker:010} {span}"));
            }
            ("CF", []) => return say(format!("CF{centre:010}")),
            ("MF", []) => return say(format!("MF{marker:010}")),
            ("CF", _) => self.scope.centre = fields::frequency(argument)?,
            ("MF", _) => self.scope.marker = fields::frequency(argument)?,
            ("DC", []) if self.scope.is_on => return say(format!("DC{}", self.meter().0)),
            ("DS", []) if self.scope.is_on => return Some(self.sweep()),
            _ => return None,
        }
        DONE
    }

    fn sweep(&self) -> Vec<String> {
        let span = self.settings.get("SW");
        let (lines, resolution) = if span <= 5 { (32, 10_000) } else { (4, 2_000) };
        let (first, last) = SPANS[span - 1];
        let sample = |index: u64| {
            let hertz =
                (self.scope.centre + index * resolution).saturating_sub(lines * 16 * resolution);
            match hertz {
                _ if !(first..=last).contains(&index) => '0',
                _ if !fields::COVERAGE.contains(&hertz) => '1',
                _ if BROADCASTS.contains(&hertz) && hertz % 1_000_000 < 200_000 => 'C',
                _ => '2',
            }
        };
        let half = |top: u64| String::from_iter((top - 15..=top).rev().map(sample));
        let tops = (0..lines).rev().map(|line| line * 32 + 31);
        tops.map(|top| format!("DS{top:04}:{} {}", half(top), half(top - 16)))
            .collect()
    }
}
