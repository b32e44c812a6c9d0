use std::panic::{AssertUnwindSafe, catch_unwind};

use super::device::Profile;
use super::devices::DEVICES;
use super::fault::Fault;
use super::oracle::Invariant;
use super::sabotage::Sabotage;
use super::trace::Tally;
use super::world::World;
use crate::engine::{Labelled, LeaseEnd, Outcome, Saving, UnkeyReason};

const SEEDS: u64 = 200;
const LONG_RUN_COMMANDS: u64 = 10_000_000;
const TRACE_TAIL: usize = 60;

/// Runs one seed, and describes its failure if it has one.
fn run(device: &'static dyn Profile, seed: u64, tail: usize, tally: &mut Tally) -> Option<String> {
    let mut world = World::new(device, seed, None, tail, tally);
    let cause = match catch_unwind(AssertUnwindSafe(|| world.run())) {
        Ok(verdict) => verdict.err()?.to_string(),
        Err(_) => "it panicked".into(),
    };
    let (trace, name) = (&world.trace, device.name());
    Some(format!(
        "{trace}\n{name}, seed {seed}: {cause}\n\
         replay: SIMULATION_SEED={name}:{seed} cargo test --lib simulation::tests::seeds\n"
    ))
}

/// Runs seeds from 0 while there is `more` to do, and fails at the end if any of them did.
fn run_while(device: &'static dyn Profile, more: impl Fn(u64, &Tally) -> bool) -> (u64, Tally) {
    const MOST_SHOWN: usize = 10;
    let (mut seed, mut tally, mut failures) = (0, Tally::default(), Vec::new());
    while more(seed, &tally) && failures.len() < MOST_SHOWN {
        failures.extend(run(device, seed, TRACE_TAIL, &mut tally));
        seed += 1;
    }
    assert!(failures.is_empty(), "\n{}", failures.join("\n"));
    (seed, tally)
}

/// Each has a thread. `SIMULATION_DEVICES` may list the only ones to run.
fn for_each_device(test: impl Fn(&'static dyn Profile) + Copy + Send) {
    let devices = match std::env::var("SIMULATION_DEVICES") {
        Ok(names) => Vec::from_iter(names.split(',').map(named)),
        Err(_) => DEVICES.into(),
    };
    std::thread::scope(|scope| {
        for device in devices {
            scope.spawn(move || test(device));
        }
    });
}

fn named(name: &str) -> &'static dyn Profile {
    let device = DEVICES.iter().find(|device| device.name() == name);
    *device.expect("no such device")
}

fn assert_covered(device: &dyn Profile, tally: &Tally) {
    for fault in Fault::ALL.into_iter().filter(|&f| device.suffers(f)) {
        assert!(tally.faults[fault as usize] > 0, "no {fault:?}: {tally:?}");
    }
    let outcomes = Outcome::ALL.iter().filter(|&&o| device.can_end_in(o));
    let mut wanted = Vec::from_iter(outcomes.map(|outcome| ("outcome", outcome.label())));
    wanted.extend(["reads again", "half-closes", "vanishes"].map(|what| ("client", what)));
    wanted.extend([("resync", "timeout"), ("down", "lost"), ("down", "silent")]);
    wanted.extend([Saving::Shared, Saving::Cached].map(|how| ("saved", how.label())));
    wanted.extend(device.must_cover());
    if tally.total("unkey") > 0 {
        // Nobody steers the simulated proxy.
        let is_simulated = |why: &&_| !matches!(why, UnkeyReason::Operator | UnkeyReason::Reloaded);
        wanted.extend(
            UnkeyReason::ALL
                .iter()
                .filter(is_simulated)
                .map(|why| ("unkey", why.label())),
        );
    }
    if !device.leases().is_empty() {
        let ends = [
            LeaseEnd::Freed,
            LeaseEnd::HolderGone,
            LeaseEnd::Idle,
            LeaseEnd::LinkFault,
        ];
        wanted.extend(ends.map(|why| ("lease", why.label())));
    }
    for key in wanted {
        assert!(tally.seen.contains_key(&key), "no {key:?}: {tally:?}");
    }
}

#[test]
fn seeds_keep_every_invariant() {
    if let Ok(replay) = std::env::var("SIMULATION_SEED") {
        let (name, seed) = replay.split_once(':').expect("give DEVICE:SEED");
        let (device, seed) = (named(name), seed.parse().unwrap());
        if let Some(failure) = run(device, seed, usize::MAX, &mut Tally::default()) {
            panic!("\n{failure}");
        }
        return;
    }
    for_each_device(|device| {
        let (_, tally) = run_while(device, |seed, _| seed < SEEDS);
        println!("{}: {tally:?}", device.name());
        assert_covered(device, &tally);
    });
}

#[test]
#[ignore = "takes minutes, even with --release"]
fn long_run() {
    let share = LONG_RUN_COMMANDS.div_ceil(DEVICES.len() as u64);
    for_each_device(|device| {
        let (seeds, tally) = run_while(device, |_, so_far| so_far.total("outcome") < share);
        assert_covered(device, &tally);
        let (commands, faults) = (tally.total("outcome"), tally.faults.iter().sum::<u64>());
        let name = device.name();
        println!("{name}: {seeds} seeds, {commands} commands, {faults} faults\n{tally:?}");
    });
}

#[test]
fn a_seed_replays_exactly() {
    let trace = || {
        let mut tally = Tally::default();
        let mut world = World::new(DEVICES[0], 7, None, usize::MAX, &mut tally);
        world.run().unwrap();
        world.trace.to_string()
    };
    let first = trace();
    assert!(first.lines().count() > 100 && first == trace());
}

#[test]
fn each_sabotage_breaks_its_invariant() {
    for (sabotage, invariant) in [
        (Sabotage::GullibleResync, Invariant::OneCommandAtTheRadio),
        (Sabotage::SwappedSessions, Invariant::OwnWholeReply),
        (Sabotage::NoUnkey, Invariant::KeyedHasOwner),
        (Sabotage::DroppedIndications, Invariant::EveryIndicationOnce),
        (Sabotage::NoAccessClasses, Invariant::LocksAndRulesHold),
        (Sabotage::EverythingRepeatable, Invariant::NoStaleRead),
        (Sabotage::NoLeases, Invariant::LeasesHold),
        (Sabotage::NoNeedOfLeases, Invariant::LeasesHold),
        (Sabotage::NoHolds, Invariant::HoldsAreKept),
        (Sabotage::NoRestores, Invariant::OwnSelection),
        (Sabotage::CallsEndAtOnce, Invariant::CallHasOwner),
        (Sabotage::NoSwitchOffs, Invariant::NothingLeftOn),
    ] {
        let is_suited = |it: &&dyn Profile| {
            invariant != Invariant::LeasesHold || it.leases().iter().any(|lease| lease.streams)
        };
        let device = DEVICES.iter().copied().find(is_suited).unwrap();
        let is_caught = (0..SEEDS).any(|seed| {
            let verdict = World::new(device, seed, Some(sabotage), 1, &mut Tally::default()).run();
            verdict.is_err_and(|violation| violation.invariant == invariant)
        });
        assert!(is_caught, "{sabotage:?} never broke {invariant:?}");
    }
}
