use std::collections::BTreeSet;

use super::oracle::{Case, Invariant};
use super::{Sabotage, run};

const SEEDS: u64 = 60;

/// `STATION_SEED` runs one seed and prints its whole trace. `STATION_SEEDS` says how many to run.
#[test]
fn seeds_keep_a_station_listening_and_its_operator_first() {
    let number = |name| Some(std::env::var(name).ok()?.parse::<u64>().expect(name));
    let only = number("STATION_SEED");
    let seeds = only.map_or(0..number("STATION_SEEDS").unwrap_or(SEEDS), |it| it..it + 1);
    let (mut cases, mut failures) = (BTreeSet::new(), Vec::new());
    for seed in seeds {
        let oracle = run(seed, None);
        if oracle.breach.is_some() || only.is_some() {
            let shown = only.map_or(oracle.trace.len().saturating_sub(60), |_| 0);
            println!("{}", oracle.trace[shown..].join("\n"));
        }
        if let Some((invariant, why)) = oracle.breach {
            println!("STATION_SEED={seed} breaks {invariant:?}: {why}\n");
            failures.push(seed);
        }
        cases.extend(oracle.cases);
    }
    assert!(failures.is_empty(), "seeds {failures:?} fail");
    let missed = Vec::from_iter(Case::ALL.into_iter().filter(|it| !cases.contains(it)));
    assert!(
        only.is_some() || missed.is_empty(),
        "no seed has {missed:?}"
    );
}

#[test]
fn each_sabotage_trips_its_invariant() {
    for (sabotage, invariant) in [
        (Sabotage::SharedChannel, Invariant::NotOnScansChannel),
        (Sabotage::LateResume, Invariant::ScanComesBack),
        (Sabotage::ShortQuiet, Invariant::OperatorFirst),
        (Sabotage::HiddenMicrophone, Invariant::OperatorFirst),
    ] {
        let trips = |seed| {
            let breach = run(seed, Some(sabotage)).breach;
            breach.is_some_and(|it| it.0 == invariant) && run(seed, None).breach.is_none()
        };
        assert!((0..SEEDS).any(trips), "{sabotage:?} goes unnoticed");
    }
}
