//! The radio's messages, sorted into replies and reports, which look alike.
//!
//! | The command | Its reply | Ends with |
//! |---|---|---|
//! | A read | The first message that answers it | That message |
//! | A fenced read | The last one: an earlier one may be a report that was on its way | The fence |
//! | What is surely a set | An error | The fence |
//! | Anything else | An error, what extends the request, and what has an unknown name | The fence |

use std::time::{Duration, Instant};

use bytes::Bytes;

use super::commands::is_error;
use super::redactor::is_secret;
use super::tables::{Family, dialect_for_identity};
use crate::dialect::{Command, Decoder, Indication, Reply, Token, normalise};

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
    /// The proxy's unkey is the last command, or among those that may be answered late.
    has_unkeyed: bool,
    is_identified: bool,
}

struct AwaitedReply {
    request: Vec<u8>,
    /// The name of the read that follows it, if one does.
    fence: Option<Vec<u8>>,
    /// `Lines(0)` for a set, `Lines(1)` for a read, and `Silence` for any number of messages.
    reply: Reply,
    /// How many messages of its wire, the fence included, have not been refused.
    unrefused: usize,
    /// The answer or error so far.
    held: Option<Bytes>,
    /// The answer to the query in the proxy's unkey.
    ptt: Option<Bytes>,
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
            has_unkeyed: false,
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
            (Some(_), _) if !self.is_identified => tokens.push(Token::Noise),
            (Some(_), _) if self.has_unkeyed && message.starts_with(self.family.query) => {}
            (Some(late), _) => {
                let is_late = !late.is_empty() && message.starts_with(&late[..late.len().min(2)]);
                if is_never_reported || is_late || message.starts_with(b"PS") {
                    tokens.extend([Token::Part(message), Token::End]);
                } else if self.family.knows(&message) {
                    tokens.push(report(message));
                }
            }
            (None, Some(awaited)) if !self.is_early => {
                if awaited.handle(message, is_identity, self.family, tokens) {
                    tokens.extend(awaited.held.take().map(Token::Part));
                    tokens.push(Token::End);
                    self.awaited = None;
                }
            }
            _ if is_never_reported => tokens.push(Token::Broken),
            _ => tokens.push(report(message)),
        }
    }
}

impl AwaitedReply {
    /// Returns whether the reply is whole.
    fn handle(
        &mut self,
        message: Bytes,
        is_identity: bool,
        family: &Family,
        tokens: &mut Vec<Token>,
    ) -> bool {
        if is_error(&message, &self.request) || is_error(&message, b"ID") {
            self.unrefused -= 1;
            self.held.get_or_insert(message);
            return self.unrefused == 0;
        }
        let is_own_unkey = self.request == family.unkey;
        if self
            .fence
            .as_ref()
            .is_some_and(|it| message.starts_with(it))
        {
            let is_off = self.ptt.as_ref().is_some_and(|it| (family.is_unkeyed)(it));
            if is_own_unkey && (is_off || self.held.is_none()) {
                self.held = Some(message);
            }
            return true;
        }
        if is_own_unkey && message.starts_with(family.query) {
            tokens.extend(self.ptt.replace(message).map(report));
            return false;
        }
        let rest = message.strip_prefix(&self.request[..]);
        // `MD$2;` is about the other VFO, and no answer to `MD;`.
        let is_answer = rest.is_some_and(|it| it.len() > 1 && it[0] != b'$');
        // An FT-991 may give the current channel's number in place of the one that was read.
        let is_answer =
            is_answer || (self.request.starts_with(b"MR") && message.starts_with(b"MR"));
        if is_answer && self.reply == Reply::Lines(1) {
            // One of the two was a report, and this one is the newer.
            if self.held.replace(message.clone()).is_some() {
                tokens.push(report(message));
            }
            return self.fence.is_none();
        }
        let is_unknown = || !family.knows(&message) && !family.knows(&self.request);
        tokens.push(match self.reply {
            Reply::Silence if is_answer || is_unknown() => Token::Part(message),
            _ if is_identity => Token::Broken,
            _ => report(message),
        });
        false
    }
}

impl Decoder for CatDecoder {
    fn expect(&mut self, _now: Instant, command: &Command) {
        self.is_early = !self.pending.is_empty();
        self.has_unkeyed &= self.abandoned.is_some();
        self.has_unkeyed |= command.request == self.family.unkey;
        let messages = Vec::from_iter(command.wire.split_inclusive(|&it| it == b';'));
        self.awaited = Some(AwaitedReply {
            request: normalise(&command.request).into(),
            fence: match messages[..] {
                [_, .., [name @ .., b';']] => Some(name.into()),
                _ => None,
            },
            reply: command.reply,
            unrefused: messages.len().max(1),
            held: None,
            ptt: None,
        });
    }

    fn abandon(&mut self) {
        let request = self.awaited.take().map(|it| it.request);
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
                let message = std::mem::take(&mut self.pending).into();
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

fn report(line: Bytes) -> Token {
    Token::Indication(Indication {
        kind: if is_secret(&line) { NETWORK } else { REPORT },
        line,
        in_frame: false,
    })
}
