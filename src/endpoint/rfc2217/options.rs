//! Option negotiation. Only a request for a change is answered, never an acknowledgement, which
//! is what keeps two ends from looping (RFC 1143).

use super::parser::Verb;

pub const BINARY: u8 = 0;
pub const SUPPRESS_GO_AHEAD: u8 = 3;
pub const COM_PORT: u8 = 44;

/// Each is accepted in both directions. All others, echo among them, are refused.
const SUPPORTED: [u8; 3] = [BINARY, SUPPRESS_GO_AHEAD, COM_PORT];

/// What we ask for ourselves. Some clients use binary mode only when the server suggests it.
const WANTED: [(Verb, u8); 3] = [
    (Verb::Will, BINARY),
    (Verb::Do, BINARY),
    (Verb::Do, COM_PORT),
];

/// A peer that acknowledges everything, having once said WILL and WONT in one breath, would turn
/// that option on and off for ever. So we agree to turn options back on only this many times.
const MAX_REENABLES: u8 = 32;

#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum OptionState {
    #[default]
    Unmentioned,
    Asked,
    On,
    Off,
}

#[derive(Default)]
pub struct TelnetOptions {
    ours: [OptionState; SUPPORTED.len()],
    theirs: [OptionState; SUPPORTED.len()],
    reenables: u8,
}

impl TelnetOptions {
    /// Takes the peer's `verb`, and gives our answer if one is due.
    pub fn answer(&mut self, verb: Verb, option: u8) -> Option<Verb> {
        let (yes, no) = match verb {
            Verb::Will | Verb::Wont => (Verb::Do, Verb::Dont),
            Verb::Do | Verb::Dont => (Verb::Will, Verb::Wont),
        };
        let wants_on = matches!(verb, Verb::Will | Verb::Do);
        let may_revive = self.reenables < MAX_REENABLES;
        let Some(state) = self.state(yes, option) else {
            return wants_on.then_some(no);
        };
        if wants_on && *state == OptionState::Off && !may_revive {
            return Some(no);
        }
        let new = if wants_on {
            OptionState::On
        } else {
            OptionState::Off
        };
        match (std::mem::replace(state, new), wants_on) {
            (OptionState::Unmentioned, true) => Some(yes),
            (OptionState::Off, true) => {
                self.reenables += 1;
                Some(yes)
            }
            (OptionState::On, false) => Some(no),
            _ => None,
        }
    }

    /// The next request of our own. None is made twice.
    pub fn next_request(&mut self) -> Option<(Verb, u8)> {
        WANTED
            .into_iter()
            .find(|&(verb, option)| self.ask(verb, option))
    }

    /// Notes a request of ours. Returns false if the option has come up before.
    pub fn ask(&mut self, verb: Verb, option: u8) -> bool {
        let state = self.state(verb, option);
        let fresh = state.filter(|state| **state == OptionState::Unmentioned);
        fresh.map(|state| *state = OptionState::Asked).is_some()
    }

    /// The state that our `verb` speaks of.
    fn state(&mut self, verb: Verb, option: u8) -> Option<&mut OptionState> {
        let index = SUPPORTED.iter().position(|&it| it == option)?;
        Some(match verb {
            Verb::Will | Verb::Wont => &mut self.ours[index],
            Verb::Do | Verb::Dont => &mut self.theirs[index],
        })
    }
}
