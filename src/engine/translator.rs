//! Sessions whose client speaks another protocol than the radio's.
//!
//! A [`Translator`] turns each of the client's commands into native requests, one at a time. They
//! pass the same rules, queue and guard as any session's, and their outcomes go back to it.

use std::fmt::Debug;
use std::sync::Arc;
use std::time::{Duration, Instant};

use super::event::Outcome;
use crate::dialect::Key;
use crate::dialect::control::RigControl;

/// What an endpoint speaks in place of the radio's protocol.
#[derive(Debug)]
pub struct Protocol {
    pub name: &'static str,
    pub start: fn(Arc<dyn RigControl>) -> Box<dyn Translator>,
}

impl PartialEq for Protocol {
    fn eq(&self, other: &Self) -> bool {
        self.name == other.name
    }
}

impl Eq for Protocol {}

/// Its times are on a clock that stands still while the session's own commands are at the radio,
/// so that the difference of two is how long it has waited for others.
pub trait Translator: Send {
    fn handle_bytes(&mut self, now: Instant, bytes: &[u8]);

    /// The last request has had its outcome. `reply` is the start of the radio's.
    fn handle_outcome(&mut self, outcome: Outcome, reply: bytes::Bytes);

    /// What to do next. It is not asked while a request awaits its outcome.
    fn next_step(&mut self, now: Instant, situation: Situation) -> Option<TranslatorStep>;

    /// How many of the client's commands have yet to be answered.
    fn backlog(&self) -> usize;
}

pub enum TranslatorStep {
    Request(Vec<u8>, Terms),
    /// Nothing more for this long, unless the session's transmission ends sooner. Others may move
    /// the radio meanwhile.
    Pause(Duration),
    /// For the client. Its session now claims these keys, even if no request had to set them.
    Answer(Vec<u8>, &'static [Key]),
    /// The client has said goodbye.
    Close,
}

/// How a request is to be treated. The default is as a native client's.
#[derive(Clone, Copy, Default)]
pub struct Terms {
    /// How long it may wait, if that is less than `max_wait`.
    pub patience: Option<Duration>,
    /// It is part of a change. Until the next answer or pause no other session may move the radio,
    /// and reads are not answered from memory.
    pub is_change: bool,
    /// All that the client will learn from its reply. For the rest it still relies on what it has
    /// set. In a change, it learns nothing unless that succeeds.
    pub shows: Option<[&'static [Key]; 2]>,
    /// These are first put back as the session left them, where that is known.
    pub acts_on: [&'static [Key]; 2],
}

/// What the engine knows without asking the radio.
#[derive(Clone, Copy)]
pub struct Situation {
    /// The time on a clock that never stands still.
    pub now: Instant,
    /// Some session holds PTT, or is making a call.
    pub is_transmitting: bool,
    /// This session may end that transmission.
    pub may_unkey: bool,
    /// The radio has been told to stop transmitting, and has yet to say that it has.
    pub is_unkeying: bool,
    /// Another session may have changed something that this one has set.
    pub is_displaced: bool,
    /// The link is being brought back in step, as it is while the radio is busy.
    pub is_recovering: bool,
}
