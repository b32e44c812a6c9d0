//! The radio's messages, sorted into replies and reports, which look alike.
//!
//! | The command | Its reply | Ends with |
//! |---|---|---|
//! | A read | The first message that answers it | That message |
//! | A fenced read | The last one: an earlier one may be a report that was on its way | The fence |
//! | A read of several meters | The last message of each | The fence |
//! | What is surely a set | An error | The fence |
//! | Anything else | An error, what extends the request, and what has an unknown name | The fence |
//!
//! Nothing says whose an error is, or how many a command will draw. So a reply that ends with an
//! error, and not with the fence, leaves the link out of step.

use std::time::{Duration, Instant};

use bytes::Bytes;

use super::commands::is_error;
use super::redactor::is_secret;
use super::tables::{Family, dialect_for_identity};
use crate::dialect::{Command, Decoder, Indication, Probe, Reply, Token, normalise};

pub const REPORT: &str = "report";
/// A report that may hold a password.
pub const NETWORK: &str = "network";
/// Longer than a TS-890's scope line.
const MAX_MESSAGE: usize = 2048;
/// A message that has stalled this long is junk, and must not be joined to the next.
const STALL: Duration = Duration::from_millis(500);

pub struct CatDecoder {
    family: &'static Family,
    pending: Vec<u8>,
    deadline: Option<Instant>,
    /// `pending` began before the last command was written.
    is_early: bool,
    awaited: Option<AwaitedReply>,
    /// Present while the link is out of step, with the request whose reply may still come.
    abandoned: Option<Vec<u8>>,
    is_identified: bool,
}

struct AwaitedReply {
    request: Vec<u8>,
    is_fenced: bool,
    /// `Lines(0)` for a set, `Lines(1)` for a read, and `Silence` for any number of messages.
    reply: Reply,
    /// How many of the messages that have been written, the fence included, have not been refused.
    unrefused: usize,
    has_error: bool,
    /// The answer or error so far.
    held: Option<Bytes>,
    /// The messages so far of a read that draws several.
    meters: Vec<Bytes>,
    /// Whether the radio has shown in some other way that it ran the command.
    has_run: bool,
    /// The probe that has been written behind it.
    chased_with: Option<Probe>,
}

/// What has shown a reply to be over.
#[derive(PartialEq, Eq)]
enum Ending {
    /// The answer itself, or the fence's.
    Answer,
    Error,
    /// The answer to the probe behind it.
    Probe,
}

impl CatDecoder {
    pub fn new(family: &'static Family) -> Self {
        Self {
            family,
            pending: Vec::new(),
            deadline: None,
            is_early: false,
            awaited: None,
            abandoned: None,
            is_identified: false,
        }
    }

    fn handle_message(&mut self, message: Bytes, tokens: &mut Vec<Token>) {
        let is_identity = message.starts_with(b"ID") && !is_error(&message, b"ID");
        if is_identity && !self.family.fits(&message) {
            let is_foreign = dialect_for_identity(&message).is_some();
            self.is_identified &= !is_foreign;
            return tokens.push(if is_foreign {
                Token::WrongRadio(message)
            } else {
                Token::Noise
            });
        }
        self.is_identified |= is_identity;
        let is_never_reported = is_identity || is_error(&message, b"");
        match (&self.abandoned, &mut self.awaited) {
            (Some(_), _) if message.starts_with(b"AI") => {
                tokens.extend([Token::Part(message), Token::End]);
            }
            // Any other steady reply could come to pass for the identity.
            (Some(_), _) if !self.is_identified => {
                let is_report = !is_never_reported && self.family.knows(&message);
                tokens.push(if is_report {
                    report(message)
                } else {
                    Token::Noise
                });
            }
            (Some(late), _) => {
                let is_late = !late.is_empty() && message.starts_with(&late[..late.len().min(2)]);
                if is_never_reported || is_late {
                    tokens.extend([Token::Part(message), Token::End]);
                } else if self.family.knows(&message) {
                    tokens.push(report(message));
                }
            }
            (None, Some(awaited)) if !self.is_early => {
                let family = self.family;
                let Some(ending) = awaited.handle(message.clone(), is_identity, family, tokens)
                else {
                    return;
                };
                let last = awaited.finish(&ending, family, tokens);
                if last != Token::End {
                    self.abandon();
                }
                self.awaited = None;
                tokens.push(last);
                if ending == Ending::Probe {
                    tokens.extend([Token::Part(message), Token::End]);
                }
            }
            _ if is_never_reported => tokens.push(Token::Broken),
            _ => tokens.push(report(message)),
        }
    }
}

impl AwaitedReply {
    fn handle(
        &mut self,
        message: Bytes,
        is_identity: bool,
        family: &Family,
        tokens: &mut Vec<Token>,
    ) -> Option<Ending> {
        if is_error(&message, &self.request) || is_error(&message, b"ID") {
            (self.unrefused, self.has_error) = (self.unrefused - 1, true);
            self.held.get_or_insert(message);
            tokens.push(Token::Progress);
            return (self.unrefused == 0).then_some(Ending::Error);
        }
        match self.chased_with {
            _ if is_identity && self.is_fenced => return Some(Ending::Answer),
            Some(Probe::First) if is_identity => return Some(Ending::Probe),
            Some(Probe::Second) if message.starts_with(b"AI") => return Some(Ending::Probe),
            Some(_) if self.tunes().is_some_and(|vfo| message.starts_with(vfo)) => {
                // A radio may drop the last digit.
                if message.starts_with(&self.request[..self.request.len() - 1]) {
                    (self.has_run, self.held) = (true, None);
                }
                return None;
            }
            _ => {}
        }
        let rest = message.strip_prefix(&self.request[..]);
        // `MD$2;` is about the other VFO, and no answer to `MD;`.
        let is_answer = rest.is_some_and(|it| it.len() > 1 && it[0] != b'$');
        // An FT-991 may give the current channel's number in place of the one that was read.
        let is_answer =
            is_answer || (self.request.starts_with(b"MR") && message.starts_with(b"MR"));
        // Of two answers one was a report, and the second is the newer.
        if is_answer && self.reply == Reply::Lines(1) {
            if (self.held.replace(message.clone())).is_some_and(|it| !is_error(&it, &self.request))
            {
                tokens.push(report(message));
            }
            return (!self.is_fenced).then_some(Ending::Answer);
        }
        if is_answer && self.reads_meters(family) {
            match self.meters.iter_mut().find(|it| it[..3] == message[..3]) {
                Some(earlier) => {
                    earlier.clone_from(&message);
                    tokens.push(report(message));
                }
                None => self.meters.push(message),
            }
            return None;
        }
        let is_unknown = || !family.knows(&message) && !family.knows(&self.request);
        tokens.push(match self.reply {
            Reply::Silence if is_answer || is_unknown() => {
                self.has_run = true;
                Token::Part(message)
            }
            _ if is_identity => Token::Broken,
            _ => report(message),
        });
        None
    }

    /// Passes on what has been held. Returns the token that ends the reply.
    fn finish(&mut self, ending: &Ending, family: &Family, tokens: &mut Vec<Token>) -> Token {
        let is_read = self.reply == Reply::Lines(1) || self.reads_meters(family);
        // A fence that has left no trace may have been cut off together with the end of the answer,
        // whose start has then run into a report.
        if is_read && self.is_fenced && *ending == Ending::Probe && !self.has_error {
            return Token::Skipped;
        }
        let has_spoken = self.has_run || self.held.is_some() || !self.meters.is_empty();
        self.meters.sort();
        let error = self.held.take().filter(|_| self.meters.is_empty());
        tokens.extend(self.meters.drain(..).chain(error).map(Token::Part));
        match ending {
            _ if !has_spoken && (is_read || *ending == Ending::Probe) => Token::Skipped,
            Ending::Answer if self.chased_with.is_none() => Token::End,
            _ => Token::DoubtfulEnd,
        }
    }

    /// Where the answer to the fence or the probe begins, in a message that was cut short before it.
    fn marker_within(&self, message: &[u8]) -> Option<usize> {
        let text = message.strip_suffix(b";")?;
        let digits = text
            .iter()
            .rev()
            .take_while(|it| it.is_ascii_digit())
            .count();
        let start = text.len().checked_sub(digits + 2).filter(|&it| it > 0)?;
        let is_marker = match (&text[start..start + 2], digits) {
            (b"ID", 3 | 4) => self.is_fenced,
            (b"AI", 1) => self.chased_with.is_some(),
            _ => false,
        };
        is_marker.then_some(start)
    }

    fn reads_meters(&self, family: &Family) -> bool {
        !self.request.is_empty() && self.request == family.several.as_bytes()
    }

    /// The VFO whose frequency the request sets.
    fn tunes(&self) -> Option<&[u8]> {
        let (name, digits) = self.request.split_at_checked(2)?;
        (matches!(name, b"FA" | b"FB") && digits.len() >= 8).then_some(name)
    }
}

impl Decoder for CatDecoder {
    fn expect(&mut self, _now: Instant, command: &Command) {
        self.is_early = !self.pending.is_empty();
        self.awaited = Some(AwaitedReply {
            request: normalise(&command.request).into(),
            is_fenced: command.wire.len() > command.request.len() + 1,
            reply: command.reply,
            unrefused: count_messages(&command.wire).max(1),
            has_error: false,
            held: None,
            meters: Vec::new(),
            has_run: false,
            chased_with: None,
        });
    }

    /// A radio that is changing band may refuse the fence, so a new frequency is read back too.
    fn chase(&mut self) -> Option<(Probe, Bytes)> {
        let awaited = self.awaited.as_mut()?;
        let (probe, wire) = match (&awaited.request[..], awaited.tunes()) {
            (b"AI", _) => (Probe::First, b"ID;".into()),
            (_, Some(vfo)) => (Probe::Second, [vfo, b";AI;"].concat()),
            _ => (Probe::Second, b"AI;".into()),
        };
        awaited.chased_with = Some(probe);
        awaited.unrefused += count_messages(&wire);
        Some((probe, wire.into()))
    }

    fn abandon(&mut self) {
        // What begins like a set is its report, unless the set is being read back.
        let may_be_answered = |it: &AwaitedReply| {
            !matches!(it.reply, Reply::None | Reply::Lines(0))
                || it.chased_with.and(it.tunes()).is_some()
        };
        let request = self
            .awaited
            .take()
            .filter(may_be_answered)
            .map(|it| it.request);
        self.abandoned.get_or_insert(request.unwrap_or_default());
    }

    fn in_step(&mut self) {
        (self.abandoned, self.awaited) = (None, None);
    }

    fn handle_bytes(&mut self, now: Instant, bytes: &[u8], tokens: &mut Vec<Token>) {
        for &byte in bytes {
            if self.pending.is_empty() && !byte.is_ascii_uppercase() && !b"?#^@!".contains(&byte) {
                tokens.extend((!byte.is_ascii_whitespace()).then_some(Token::Noise));
                continue;
            }
            self.pending.push(byte);
            if byte == b';' && self.pending.len() > self.family.least_length(&self.pending) {
                let mut message = Bytes::from(std::mem::take(&mut self.pending));
                if let Some(start) = self
                    .awaited
                    .as_ref()
                    .and_then(|it| it.marker_within(&message))
                {
                    message = message.split_off(start);
                    tokens.push(Token::Noise);
                }
                self.handle_message(message, tokens);
                self.is_early = false;
            } else if self.pending.len() == MAX_MESSAGE {
                self.handle_deadline(now, tokens);
            }
        }
        self.deadline = (!self.pending.is_empty()).then_some(now + STALL);
    }

    fn poll_deadline(&self) -> Option<Instant> {
        self.deadline
    }

    fn handle_deadline(&mut self, _now: Instant, tokens: &mut Vec<Token>) {
        (self.deadline, self.is_early) = (None, false);
        self.pending.clear();
        tokens.push(Token::Noise);
    }
}

fn count_messages(wire: &[u8]) -> usize {
    wire.iter().filter(|&&it| it == b';').count()
}

fn report(line: Bytes) -> Token {
    Token::Indication(Indication {
        kind: if is_secret(&line) { NETWORK } else { REPORT },
        line,
        in_frame: false,
    })
}
