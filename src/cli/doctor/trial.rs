//! One command and what it drew, and how much of that may leave the station.
//!
//! A report keeps only what is known to be harmless. Indications are left out, since they name other
//! stations. Bytes that were not understood are masked, since they may be anything: a GPS receiver
//! on the wrong port says where it is.

use std::time::{Duration, Instant};

use crate::cli::client::{ClientError, DirectClient};
use crate::dialect::checkup::{Mask, shape_of};
use crate::dialect::{Command, Dialect, Framing, ReplyClass};

/// A port that never stops talking is given this many times the silence that is allowed.
const TIME_LIMIT: u32 = 4;
/// A longer reply may hold more than its error.
const LONGEST_ERROR: usize = 16;
const MOST_JUNK: usize = 256;

/// What a command drew, from the least telling to the most.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Drawn {
    Nothing,
    Junk,
    /// A whole reply, but not the one that identifies the radio.
    OddReply,
    Echo,
    /// The identity of a radio that has a dialect of its own.
    OtherMake(Vec<u8>),
    HangUp,
    Reply(Vec<u8>),
}

impl Drawn {
    pub fn in_words(&self) -> &'static str {
        match self {
            Self::Nothing | Self::HangUp => "no answer",
            Self::Junk => "bytes that make no sense",
            Self::OddReply => "another answer",
            Self::Echo => "its own echo",
            Self::OtherMake(_) => "another make's answer",
            Self::Reply(_) => "an answer",
        }
    }
}

pub struct Trial {
    pub command: Command,
    pub sent_at: Instant,
    pub drawn: Drawn,
    pub is_masked: bool,
    /// Every read, as it came. It is for the operator's eyes only.
    reads: Vec<(Instant, Vec<u8>)>,
}

impl Trial {
    pub async fn make(client: &mut DirectClient, command: Command, patience: Duration) -> Self {
        let sent_at = tokio::time::Instant::now().into_std();
        client.keep_reads();
        let asked = client.ask(&command, patience, |_| ());
        let outcome = tokio::time::timeout(patience * TIME_LIMIT, asked).await;
        let mut trial = Self {
            command,
            sent_at,
            drawn: Drawn::Nothing,
            is_masked: false,
            reads: client.take_reads(),
        };
        match outcome {
            Ok(Ok(reply)) => trial.drawn = Drawn::Reply(reply),
            Ok(Err(ClientError::Closed | ClientError::Io(_))) => trial.drawn = Drawn::HangUp,
            Ok(Err(ClientError::WrongRadio(name))) => trial.drawn = Drawn::OtherMake(name.into()),
            _ => trial.reject(),
        }
        trial
    }

    /// Whatever came was not the reply.
    pub fn reject(&mut self) {
        self.drawn = match self.drawn {
            Drawn::OtherMake(_) => return,
            _ if self.has_echo() => Drawn::Echo,
            _ if self.reads.is_empty() => Drawn::Nothing,
            Drawn::Reply(_) => Drawn::OddReply,
            _ => Drawn::Junk,
        };
    }

    /// Takes what is private out of the reply. A short error is left as it is.
    pub fn mask(&mut self, mask: Mask, dialect: &dyn Dialect) {
        if let Drawn::Reply(reply) = &mut self.drawn
            && (dialect.classify_reply(reply) == ReplyClass::Done || reply.len() > LONGEST_ERROR)
        {
            let masked = mask(reply);
            self.is_masked = masked != *reply;
            *reply = masked;
        }
    }

    pub fn reply(&self) -> Option<&[u8]> {
        match &self.drawn {
            Drawn::Reply(reply) => Some(reply),
            _ => None,
        }
    }

    pub fn has_echo(&self) -> bool {
        self.heard().starts_with(&self.command.wire)
    }

    pub fn heard(&self) -> Vec<u8> {
        let reads = self.reads.iter();
        reads.flat_map(|(_, bytes)| bytes).copied().collect()
    }

    /// The reads for a report, which draw the same from a replay.
    pub fn shareable_reads(&self, framing: &dyn Framing) -> Vec<(Instant, Vec<u8>)> {
        let heard = self.heard();
        let masked = |junk: &[u8]| match &junk[..junk.len().min(MOST_JUNK)] {
            junk if framing.is_binary() => vec![0; junk.len()],
            junk => shape_of(junk),
        };
        let wire = &self.command.wire[..];
        let kept = match &self.drawn {
            Drawn::Nothing | Drawn::HangUp => return Vec::new(),
            // A decoder may have completed the last line's ending.
            Drawn::Reply(reply) if reply.starts_with(&heard) => return self.reads.clone(),
            Drawn::Reply(reply) if self.has_echo() && !self.command.secret => {
                [wire, reply].concat()
            }
            Drawn::Reply(reply) | Drawn::OtherMake(reply) => reply.clone(),
            // Even the shape of a password's echo would tell too much.
            _ if self.command.secret => masked(b"?"),
            Drawn::Echo => [wire, &masked(&heard[wire.len()..])].concat(),
            Drawn::Junk | Drawn::OddReply => masked(&heard),
        };
        let at = self.reads.first().map_or(self.sent_at, |&(at, _)| at);
        vec![(at, kept)]
    }
}
