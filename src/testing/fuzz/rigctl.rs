//! The target for Hamlib's network protocol.

use std::time::{Duration, Instant};

use super::choose;
use crate::dialect::DialectOptions;
use crate::endpoint::RIGCTL;
use crate::engine::Rules;
use crate::sim::SimOptions;
use crate::testing::lines::{DirectLine, ProxiedLine};

/// Answers are whole lines of plain text, nothing transmits unless the input can be a command to,
/// and the radio is not left keyed.
pub fn rigctl(input: &[u8]) {
    let (device, dialect, input) = choose(input);
    if dialect.description().control.is_none() {
        return;
    }
    let radio = DirectLine::new(device.name, &SimOptions::default(), Instant::now());
    let mut line = ProxiedLine::new(device.name, &DialectOptions::default(), radio);
    let id = line.connect(Rules {
        protocol: Some(&RIGCTL),
        ..Rules::open("rigctl")
    });
    let may_key = input.contains(&b'T') || input.contains(&b'\\');
    for packet in input.chunks(16) {
        let answers = line.exchange_as(id, packet, Duration::from_secs(1));
        assert!(answers.is_empty() || answers.ends_with(b"\n"));
        assert!((answers.iter()).all(|&it| it == b'\n' || (b' '..=b'~').contains(&it)));
        assert!(may_key || !line.radio.radio.is_keyed());
    }
    line.disconnect(id);
    line.run(Duration::from_secs(10));
    assert!(!line.radio.radio.is_keyed());
}

#[test]
fn it_passes_on_seeded_commands() {
    let words = Vec::from_iter(
        "f/F/m/M/t/T/s/S/i/I/l/q/+/;/\\dump_state/\\set_ptt/\\/0/1/-1/7074000/145500000/1e99/USB/\
         AM/VFOB/STRENGTH/?/\n/\n/\r\n/\u{8}/\u{1b}/\u{e9}"
            .split('/'),
    );
    for seed in 0..200 {
        let mut rng = fastrand::Rng::with_seed(seed);
        let mut input = vec![rng.u8(..)];
        for _ in 0..rng.usize(..60) {
            input.extend(words[rng.usize(..words.len())].bytes());
            input.extend((rng.u8(..4) > 0).then_some(b' '));
        }
        rigctl(&input);
    }
}
