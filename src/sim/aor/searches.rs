//! The commands for search banks and their pass frequencies.

use super::fields::{self, SEARCH_BANKS};
use super::memory::{AorTuning, Search, VFO_PASSES};
use super::receiver::{AorMode, AorReceiver};
use super::{AorAnswer, DONE, say};

const MOST_PASSES: usize = 50;

impl AorReceiver {
    pub fn searches(&mut self, name: &str, argument: &[u8]) -> AorAnswer {
        let named = match *argument {
            [] => Some(self.search),
            [letter] => fields::bank(letter, SEARCH_BANKS),
            _ => None,
        };
        let searches = &mut self.memory.searches;
        match (name, argument) {
            ("SR", b"%%") => return Some((0..10).map(|bank| self.show_search(bank)).collect()),
            ("SR", _) => return say(self.show_search(named?)),
            ("SS", _) => {
                self.recalled = searches.get(&named?)?.tuning;
                (self.search, self.mode) = (named?, AorMode::Search);
            }
            _ if self.settings.get("BP") == 1 => return None,
            ("QS", [_]) => drop(searches.remove(&named?)),
            ("SE", [letter, rest @ ..]) => {
                searches.insert(fields::bank(*letter, SEARCH_BANKS)?, read_search(rest)?);
            }
            ("SL", _) => searches.get_mut(&self.search)?.lower = fields::frequency(argument)?,
            ("SU", _) => searches.get_mut(&self.search)?.upper = fields::frequency(argument)?,
            ("TT", _) => searches.get_mut(&self.search)?.text = fields::text(argument, 12)?,
            _ => return None,
        }
        DONE
    }

    fn show_search(&self, bank: usize) -> String {
        let letter = char::from(SEARCH_BANKS[bank]);
        let Some(Search {
            lower,
            upper,
            tuning,
            text,
        }) = self.memory.searches.get(&bank)
        else {
            return format!("SR{letter} ---");
        };
        let (step, mode) = (tuning.step, tuning.show_mode());
        let attenuator = u8::from(tuning.attenuator);
        format!("SR{letter} SL{lower:010} SU{upper:010} ST{step:06} {mode} AT{attenuator} TT{text}")
    }

    pub fn passes(&mut self, name: &str, argument: &[u8]) -> AorAnswer {
        let (bank, argument) = match argument {
            [b'V', rest @ ..] => (VFO_PASSES, rest),
            [letter @ b'A'..=b'z', rest @ ..] => (fields::bank(*letter, SEARCH_BANKS)?, rest),
            _ if self.mode == AorMode::Search => (self.search, argument),
            _ => (VFO_PASSES, argument),
        };
        let tuned = self.tuning().frequency;
        let letter = char::from(*SEARCH_BANKS.get(bank).unwrap_or(&b'V'));
        let list = &mut self.memory.passes[bank];
        let show = |index: usize| match list.get(index) {
            Some(hertz) => format!("PR{letter}{index:02} {hertz:010}"),
            None => format!("PR{letter}{index:02} ---"),
        };
        match (name, argument) {
            ("PR", []) => return Some((0..MOST_PASSES.min(list.len() + 1)).map(show).collect()),
            ("PR", _) => return say(show(fields::number(argument, 0..=MOST_PASSES - 1)?)),
            ("PD", b"%%") => list.clear(),
            ("PD", _) => _ = list.remove(fields::number(argument, 0..=list.len().checked_sub(1)?)?),
            _ if list.len() == MOST_PASSES => return None,
            (_, []) => list.push(tuned),
            _ => list.push(fields::frequency(argument)?),
        }
        DONE
    }
}

fn read_search(argument: &[u8]) -> Option<Search> {
    let (words, text) = fields::words_and_text(argument, b" TT");
    let limit = |name: &[u8]| fields::frequency(words.iter().find_map(|it| it.strip_prefix(name))?);
    let (lower, upper) = (limit(b"SL")?, limit(b"SU")?);
    let mut tuning = AorTuning::at(lower);
    for word in &words {
        match word.split_at_checked(2)? {
            (b"SL" | b"SU", _) => {}
            (name, value) => tuning.set(name, value)?,
        }
    }
    let text = fields::text(text.unwrap_or_default(), 12)?;
    Some(Search {
        lower,
        upper,
        tuning,
        text,
    })
}
