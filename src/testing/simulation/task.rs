//! Programs whose work takes several commands. Each waits for a reply, pauses, and goes on.

use std::collections::VecDeque;
use std::time::Duration;

use fastrand::Rng;

use super::device::{Order, Profile};
use super::{hamlib, millis, one_in, pick};

/// What a program does over and over, such as backing up one channel.
#[derive(Clone, Copy)]
pub struct Program {
    /// The commands of one round, of which there is at least one.
    pub round: fn(&mut Rng) -> Vec<Order>,
    /// The longest pause between rounds.
    pub rest_ms: u64,
}

pub struct Task {
    /// Missing for one that speaks Hamlib's protocol.
    program: Option<Program>,
    /// The longest usual pause between the commands of a round.
    pause_ms: u64,
    round: VecDeque<Order>,
}

impl Task {
    pub fn draw(device: &dyn Profile, is_hamlib: bool, rng: &mut Rng) -> Option<Self> {
        let programs = device.programs();
        (is_hamlib || !programs.is_empty()).then(|| Self {
            program: (!is_hamlib).then(|| pick(rng, programs)),
            pause_ms: pick(rng, &[2, 20, 100, 700]),
            round: VecDeque::new(),
        })
    }

    /// Now and then a Hamlib client sends the rest of its round at once.
    pub fn next_orders(&mut self, device: &dyn Profile, rng: &mut Rng) -> Vec<Order> {
        while self.round.is_empty() {
            self.round.extend(match self.program {
                Some(program) => (program.round)(rng),
                None => hamlib::round(device, rng),
            });
        }
        let is_hasty = self.program.is_none() && one_in(rng, 8);
        Vec::from_iter(
            self.round
                .drain(..if is_hasty { self.round.len() } else { 1 }),
        )
    }

    /// The time between a reply and the next command.
    pub fn pause(&self, rng: &mut Rng) -> Duration {
        let range = if self.round.is_empty() {
            0..=self
                .program
                .map_or(2000, |it| it.rest_ms)
                .max(self.pause_ms)
        } else if one_in(rng, 12) {
            // Its operator is thinking, for about as long as a hold lasts or longer.
            800..=4000
        } else {
            0..=self.pause_ms
        };
        millis(rng, range)
    }
}
