//! Programs whose work takes several commands. Each waits for a reply, pauses, and goes on.

use std::collections::VecDeque;
use std::time::Duration;

use fastrand::Rng;

use super::device::{Order, Profile};
use super::{millis, one_in, pick};

/// What a program does over and over, such as backing up one channel.
#[derive(Clone, Copy)]
pub struct Program {
    /// The commands of one round, of which there is at least one.
    pub round: fn(&mut Rng) -> Vec<Order>,
    /// The longest pause between rounds.
    pub rest_ms: u64,
}

pub struct Task {
    program: Program,
    /// The longest usual pause between the commands of a round.
    pause_ms: u64,
    round: VecDeque<Order>,
}

impl Task {
    pub fn draw(device: &dyn Profile, rng: &mut Rng) -> Option<Self> {
        let programs = device.programs();
        (!programs.is_empty()).then(|| Self {
            program: pick(rng, programs),
            pause_ms: pick(rng, &[2, 20, 100, 700]),
            round: VecDeque::new(),
        })
    }

    pub fn next_order(&mut self, rng: &mut Rng) -> Order {
        if self.round.is_empty() {
            self.round = (self.program.round)(rng).into();
        }
        self.round.pop_front().expect("a round has a command")
    }

    /// The time between a reply and the next command.
    pub fn pause(&self, rng: &mut Rng) -> Duration {
        let range = if self.round.is_empty() {
            0..=self.program.rest_ms.max(self.pause_ms)
        } else if one_in(rng, 12) {
            // Its operator is thinking, for about as long as a hold lasts or longer.
            800..=4000
        } else {
            0..=self.pause_ms
        };
        millis(rng, range)
    }
}
