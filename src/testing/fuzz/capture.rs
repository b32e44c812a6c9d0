//! Any file gives a message that is safe to print, or a capture that can be replayed.

use std::time::Instant;

use crate::capture::{CaptureEvent, read};
use crate::sim::{MODELS, Radio, Replay, SimOptions};

pub fn capture(input: &[u8]) {
    let records = match read(input) {
        Ok(capture) => capture.records,
        Err(error) => return assert!(!error.to_string().contains(char::is_control), "{error:?}"),
    };
    let commands = Vec::from_iter(records.iter().filter_map(|record| match &record.what {
        CaptureEvent::Sent { data, .. } => Some(data.clone()),
        _ => None,
    }));
    let mut now = Instant::now();
    let stand_in = MODELS[0].build(&SimOptions::default(), now);
    let mut replay = Replay::new(records.into_iter().collect(), stand_in, now, |_| {});
    replay.handle_connect();
    for command in commands.iter().step_by(2).chain(commands.iter().rev()) {
        replay.handle_bytes(now, command, &mut Vec::new());
        if let Some(deadline) = replay.poll_deadline() {
            now = now.max(deadline);
            replay.handle_deadline(now, &mut Vec::new());
        }
    }
}

#[test]
fn the_target_passes_on_a_damaged_capture() {
    for seed in 0..300 {
        let mut rng = fastrand::Rng::with_seed(seed);
        let whole = include_bytes!("../../../tests/captures/version-1.jsonl");
        let mut lines = Vec::from_iter(whole.split_inclusive(|&byte| byte == b'\n'));
        rng.shuffle(&mut lines[1..]);
        let mut input = lines.concat();
        let spot = rng.usize(..input.len());
        match seed % 3 {
            0 => input[spot] = rng.u8(..),
            1 => input.truncate(spot),
            _ => {}
        }
        capture(&input);
    }
}
