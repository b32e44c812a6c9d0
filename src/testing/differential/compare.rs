//! Playing one input twice, and the ways in which the results may differ.

use std::time::{Duration, Instant};

use fastrand::Rng;

use super::page;
use crate::dialect::DialectOptions;
use crate::sim::SimOptions;
use crate::testing::lines::{DirectLine, ProxiedLine};

pub struct Comparison {
    pub device: &'static str,
    /// The name of its file in `docs/`.
    pub page: &'static str,
    pub simulator: SimOptions,
    pub dialect: DialectOptions,
    pub seeds: u64,
    /// What the client writes, endings included. It reads for `pause` after each write.
    pub input: fn(&mut Rng) -> Vec<Vec<u8>>,
    pub pause: fn(&[u8]) -> Duration,
    /// Writes that show the device's state. They go straight to both simulators, with the client
    /// still connected.
    pub dump: Vec<Vec<u8>>,
    /// They apply in this order. Several may share a row.
    pub differences: Vec<Difference>,
}

/// The first cell of a row of the page's table, and what the row allows.
pub type Difference = (&'static str, Allowance);

pub enum Allowance {
    /// The direct radio is sent this in place of what the client wrote.
    Meant(fn(&Turn) -> Option<Vec<u8>>),
    /// The direct radio is sent nothing, and the client must have had this from the proxy.
    Refused(fn(&Turn) -> bool, &'static [u8]),
    /// Whether the direct radio's answer may differ as it does from [`Turn::answer`].
    Answer(fn(&Turn, &[u8]) -> bool),
    /// The same, for a write of the dump.
    State(fn(&Turn, &[u8]) -> bool),
    /// The proxy sends this at its start, so the direct radio gets it too.
    AtStart(&'static [u8]),
    /// It takes more than a lone client's input to show it. This names the test that does.
    ShownBy(&'static str),
}

/// One write, and what came back by way of the proxy.
#[derive(Clone)]
pub struct Turn<'a> {
    /// As earlier differences have left it.
    pub sent: Vec<u8>,
    pub answer: Vec<u8>,
    /// What the direct radio has been sent so far.
    pub earlier: &'a [Vec<u8>],
}

impl Comparison {
    pub fn check(&self) {
        let mut rows = Vec::from_iter(self.differences.iter().map(|&(row, _)| row));
        rows.sort_unstable();
        rows.dedup();
        assert_eq!(page::rows(self.page), rows, "the rows of {}", self.page);

        let all = Vec::from_iter(self.differences.iter().map(|(_, allowance)| allowance));
        if let Err(mismatch) = self.play_all(&all) {
            panic!("{mismatch}");
        }
        for (index, (row, allowance)) in self.differences.iter().enumerate() {
            let occurs = match allowance {
                Allowance::ShownBy(test) => page::has_test(test),
                _ => (self.play_all(&[&all[..index], &all[index + 1..]].concat())).is_err(),
            };
            assert!(occurs, "nothing shows difference {index}: {row}");
        }
    }

    fn play_all(&self, allowed: &[&Allowance]) -> Result<(), String> {
        (0..self.seeds).try_for_each(|seed| {
            (self.play(seed, allowed)).map_err(|mismatch| format!("seed {seed}: {mismatch}"))
        })
    }

    fn play(&self, seed: u64, allowed: &[&Allowance]) -> Result<(), String> {
        let start = Instant::now();
        let mut direct = DirectLine::new(self.device, &self.simulator, start);
        let behind = DirectLine::new(self.device, &self.simulator, start);
        let mut proxied = ProxiedLine::new(self.device, &self.dialect, behind);
        for allowance in allowed {
            if let Allowance::AtStart(bytes) = allowance {
                direct.exchange(bytes, Duration::ZERO);
            }
        }
        direct.exchange(b"", proxied.radio.now - start);

        let mut earlier = Vec::new();
        for sent in (self.input)(&mut Rng::with_seed(seed)) {
            let pause = (self.pause)(&sent);
            let mut turn = Turn {
                answer: proxied.exchange(&sent, pause),
                sent: sent.clone(),
                earlier: &earlier,
            };
            let mut expected = interpret(&mut turn, allowed).to_vec();
            expected.extend(direct.exchange(&turn.sent, pause));
            let excuses =
                |it: &&Allowance| matches!(it, Allowance::Answer(f) if f(&turn, &expected));
            if turn.answer != expected && !allowed.iter().any(excuses) {
                return Err(mismatch(&sent, &turn, &expected));
            }
            earlier.push(turn.sent);
        }

        for sent in &self.dump {
            let pause = (self.pause)(sent);
            let turn = Turn {
                answer: proxied.radio.exchange(sent, pause),
                sent: sent.clone(),
                earlier: &earlier,
            };
            let expected = direct.exchange(sent, pause);
            let excuses =
                |it: &&Allowance| matches!(it, Allowance::State(f) if f(&turn, &expected));
            if turn.answer != expected && !allowed.iter().any(excuses) {
                return Err(format!("final state: {}", mismatch(sent, &turn, &expected)));
            }
        }
        Ok(())
    }
}

/// Leaves in `turn` what the direct radio is to be sent, and returns the proxy's refusal if any.
fn interpret(turn: &mut Turn, allowed: &[&Allowance]) -> &'static [u8] {
    for allowance in allowed {
        match allowance {
            Allowance::Meant(meant) if let Some(bytes) = meant(turn) => turn.sent = bytes,
            Allowance::Refused(applies, refusal) if applies(turn) => {
                turn.sent.clear();
                return refusal;
            }
            _ => {}
        }
    }
    b""
}

fn mismatch(written: &[u8], turn: &Turn, expected: &[u8]) -> String {
    let recent = &turn.earlier[turn.earlier.len().saturating_sub(8)..];
    format!(
        "\n  after   {}\n  written {}\n  meant   {}\n  direct  {}\n  proxied {}",
        recent.join(&b' ').escape_ascii(),
        written.escape_ascii(),
        turn.sent.escape_ascii(),
        expected.escape_ascii(),
        turn.answer.escape_ascii(),
    )
}
