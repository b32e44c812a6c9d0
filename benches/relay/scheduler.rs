//! What a command costs the engine as the sessions multiply. No I/O is involved.

use std::time::Instant;

use radiomux::workloads;

use crate::report::{Row, Verdict, median};
use crate::rig::Programs;

const ROUNDS: usize = 15;
const COMMANDS: u32 = 20_000;

pub fn cost_per_command(_: &Programs) -> Vec<Row> {
    let mut engines = [10, 100, 1000, 10_000].map(workloads::scheduler);
    let rounds = [(); ROUNDS].map(|()| {
        engines.each_mut().map(|serve_one| {
            let start = Instant::now();
            (0..COMMANDS).for_each(|_| serve_one());
            (start.elapsed() / COMMANDS).as_secs_f64() * 1e6
        })
    });
    let [ten, hundred, thousand, most] = [0, 1, 2, 3].map(|at| median(rounds.map(|it| it[at])));
    let ratio = median(rounds.map(|[ten, .., most]| most / ten));
    vec![Row {
        measure: "Engine time per command, 10,000 sessions".to_owned(),
        figure: format!("{most:.2} µs"),
        beside: format!("10 sessions {ten:.2}, 100 {hundred:.2}, 1,000 {thousand:.2} µs"),
        ratio: Some(ratio),
        target: "at most 4 (log 10,000 / log 10)",
        verdict: Verdict::of(ratio <= 4.0),
    }]
}
