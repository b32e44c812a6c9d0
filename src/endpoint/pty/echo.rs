//! Recognises our own output in a terminal's input.
//!
//! Echo is switched off before each write. But the kernel echoes a byte when it moves it to the
//! client's read buffer, and behind a backlog that is long after the write. So input that arrived
//! while echo was on is compared with what we sent.

use std::collections::{HashSet, VecDeque};

use super::terminal::CAPACITY;

/// The client's read buffer. Only output that waits behind it is echoed long after its write.
const READ_BUFFER: usize = 4095;

/// Whether the session has been found with echo on.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Echo {
    Unseen,
    /// What the terminal holds may be our own output.
    Unread,
    /// The terminal has been emptied since, but for what a stall by `tcflow` keeps back.
    Read,
}

/// The output that the kernel may still be holding.
#[derive(Default)]
pub struct RecentOutput(VecDeque<u8>);

impl RecentOutput {
    pub fn record(&mut self, bytes: &[u8]) {
        self.0.extend(bytes);
        self.0.drain(..self.0.len().saturating_sub(CAPACITY));
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn may_have_backed_up(&self) -> bool {
        self.0.len() > READ_BUFFER
    }

    /// What is left of `input` without the stretches of text that we sent.
    pub fn remove_from(&mut self, input: &[u8]) -> Vec<u8> {
        let sent: HashSet<_> = pieces(self.0.make_contiguous())
            .map(|(text, _)| text)
            .collect();
        let mut kept = Vec::new();
        let mut keep = false;
        for (index, (text, end)) in pieces(input).enumerate() {
            // An echo can start and stop in the middle of a line.
            let echoed = match (index == 0, end.is_empty()) {
                _ if text.is_empty() => !(keep && end.iter().all(is_ending)),
                (false, false) => sent.contains(text),
                (true, false) => sent.iter().any(|line| line.ends_with(text)),
                (false, true) => sent.iter().any(|line| line.starts_with(text)),
                (true, true) => {
                    (sent.iter()).any(|line| line.windows(text.len()).any(|w| w == text))
                }
            };
            keep = !echoed;
            if keep {
                kept.extend([text, end].concat());
            }
        }
        // With no echo in sight, an ending in front belongs to a command that was read before.
        let ending = input.iter().take_while(|byte| is_ending(byte)).count();
        if ending + kept.len() == input.len() {
            return input.to_vec();
        }
        kept
    }
}

fn is_ending(byte: &u8) -> bool {
    matches!(byte, b'\r' | b'\n')
}

/// Splits into text and the control character that ends it, which an echo may spell `^M`.
fn pieces(mut bytes: &[u8]) -> impl Iterator<Item = (&[u8], &[u8])> {
    std::iter::from_fn(move || {
        let control = (0..bytes.len()).find_map(|at| match bytes[at..] {
            [b'^', b'?'..=b'_', ..] => Some((at, 2)),
            [byte, ..] if byte.is_ascii_control() => Some((at, 1)),
            _ => None,
        });
        let (at, length) = control.unwrap_or((bytes.len(), 0));
        let (piece, rest) = bytes.split_at(at + length);
        bytes = rest;
        (!piece.is_empty()).then(|| piece.split_at(at))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_what_the_client_typed_is_left() {
        let mut output = RecentOutput::default();
        output.record(b"\x13MDL,XP1\r\n\x11CH0012\r\n");
        for (input, left) in [
            ("^SMDL,XP1^M^J^QIC\r\n", "IC\r\n"),
            ("XP1\r\n\r\n\x11CH00", ""),
            ("MDL\rCH0012\r\n", "MDL\r"),
            ("H001", ""),
            ("IC\r^SIR\r", "IC\rIR\r"),
            ("\r", "\r"),
            ("\r\nIC\r", "\r\nIC\r"),
            ("\r\nCH0012\r\n", ""),
        ] {
            assert_eq!(
                output.remove_from(input.as_bytes()),
                left.as_bytes(),
                "{input:?}"
            );
        }
    }
}
