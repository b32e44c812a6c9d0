//! The radio's output, cut into replies and indications.

use std::time::Instant;

use bytes::Bytes;

use super::{Command, Probe};

/// Cuts a byte stream into [`Token`]s, the same ones however the bytes are split. It holds a
/// bounded number of bytes whatever it is fed.
pub trait Decoder: Send {
    /// `command` has just been written. Bytes that came before it cannot be its reply.
    fn expect(&mut self, now: Instant, command: &Command);

    /// The engine has given up on the reply it was waiting for, so the link is out of step.
    ///
    /// Until [`Decoder::in_step`], replies are still decoded, each with its own `End`, whether or
    /// not one is expected: the engine looks for its probes' answers among them. No part of the
    /// abandoned reply, should it still come, may pass for an indication.
    fn abandon(&mut self);

    /// The reply is overdue, on a [prompt](super::Description::is_prompt) device. Returns a probe to
    /// write behind the command, and its bytes. The reply, or [`Token::Skipped`], then comes before
    /// that probe's answer, and from there on the link counts as out of step.
    fn chase(&mut self) -> Option<(Probe, Bytes)> {
        None
    }

    /// Every late reply has come, or never will.
    fn in_step(&mut self) {}

    fn handle_bytes(&mut self, now: Instant, bytes: &[u8], tokens: &mut Vec<Token>);

    /// When something held back for want of the next byte must be decided without it.
    fn poll_deadline(&self) -> Option<Instant>;

    /// Called at or after [`Decoder::poll_deadline`], which it clears or moves on.
    fn handle_deadline(&mut self, now: Instant, tokens: &mut Vec<Token>);
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Token {
    /// The opening mark of a frame: the radio has accepted the command. It may come again before
    /// any `Part`, if the first frame turned out to hold an indication.
    Open(Bytes),
    /// More of the reply. `Open`, the parts and the in-frame indications are the reply, byte for
    /// byte, end mark included.
    Part(Bytes),
    /// What may be the reply is arriving but is held back: the radio is not silent.
    Progress,
    /// The reply is whole.
    End,
    /// The same, but the radio may have more to say to this command. The link is out of step.
    DoubtfulEnd,
    /// The radio has answered what came after the command, and so will never answer that. The link
    /// is out of step.
    Skipped,
    /// The reply that is due or under way cannot be trusted.
    Broken,
    /// The radio has named itself with these bytes, and is not one that the dialect is for.
    WrongRadio(Bytes),
    Indication(Indication),
    /// A whole line, with its ending, of a stream that belongs to the holder of a lease.
    Stream(Bytes),
    /// Bytes that were neither reply nor indication have been thrown away.
    Noise,
}

/// A line that the radio sent of its own accord.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Indication {
    /// One of the device's [`indication_kinds`](super::Device::indication_kinds).
    pub kind: &'static str,
    /// The bare line, with its ending.
    pub line: Bytes,
    /// It came inside the reply's frame, where the issuer expects to find it.
    pub in_frame: bool,
}
