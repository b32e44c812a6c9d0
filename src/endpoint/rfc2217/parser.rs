//! Telnet's framing (RFC 854 and 855), one byte at a time, so that packets may end anywhere.

pub const IAC: u8 = 255;
pub const SB: u8 = 250;
pub const SE: u8 = 240;

/// Only a signature has more than six bytes. Anything longer than this is skipped to its end.
pub const MAX_SUBNEGOTIATION: usize = 256;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verb {
    Will = 251,
    Wont = 252,
    Do = 253,
    Dont = 254,
}

pub enum TelnetItem<'a> {
    Data(u8),
    Negotiation(Verb, u8),
    /// The option, then its parameters.
    Subnegotiation(&'a [u8]),
}

#[derive(Clone, Copy, Default)]
enum ParserState {
    #[default]
    Data,
    Command,
    Option(Verb),
    Subnegotiation,
    CommandInSubnegotiation,
}

#[derive(Default)]
pub struct Parser {
    state: ParserState,
    /// One byte past the limit marks it as too long.
    subnegotiation: Vec<u8>,
    after_cr: bool,
    pub keeps_every_nul: bool,
}

impl Parser {
    pub fn push(&mut self, byte: u8) -> Option<TelnetItem<'_>> {
        match (std::mem::take(&mut self.state), byte) {
            (ParserState::Data, IAC) => self.state = ParserState::Command,
            (ParserState::Data, _) | (ParserState::Command, IAC) => return self.data(byte),
            (ParserState::Option(verb), _) => return Some(TelnetItem::Negotiation(verb, byte)),
            (ParserState::Subnegotiation, IAC) => self.state = ParserState::CommandInSubnegotiation,
            (ParserState::Subnegotiation, _) | (ParserState::CommandInSubnegotiation, IAC) => {
                if self.subnegotiation.len() <= MAX_SUBNEGOTIATION {
                    self.subnegotiation.push(byte);
                }
                self.state = ParserState::Subnegotiation;
            }
            (ParserState::CommandInSubnegotiation, SE) => {
                let is_whole = self.subnegotiation.len() <= MAX_SUBNEGOTIATION;
                return is_whole.then_some(TelnetItem::Subnegotiation(&self.subnegotiation));
            }
            // Any other command abandons a subnegotiation, so a lost end does not swallow the rest.
            (ParserState::Command | ParserState::CommandInSubnegotiation, _) => self.command(byte),
        }
        None
    }

    /// Telnet sends a lone CR NUL, and some clients do so in binary mode too. The NUL would
    /// spoil the next command, and a text device has no use for it, so it goes in either mode.
    fn data(&mut self, byte: u8) -> Option<TelnetItem<'_>> {
        let after_cr = std::mem::replace(&mut self.after_cr, byte == b'\r');
        (!after_cr || byte != 0 || self.keeps_every_nul).then_some(TelnetItem::Data(byte))
    }

    /// The commands of two bytes (no-op, break, go ahead and so on) mean nothing to a radio.
    fn command(&mut self, byte: u8) {
        let verbs = [Verb::Will, Verb::Wont, Verb::Do, Verb::Dont];
        if let Some(verb) = verbs.into_iter().find(|&verb| verb as u8 == byte) {
            self.state = ParserState::Option(verb);
        } else if byte == SB {
            self.subnegotiation.clear();
            self.state = ParserState::Subnegotiation;
        }
    }
}
