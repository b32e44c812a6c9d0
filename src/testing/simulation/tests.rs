use std::panic::{AssertUnwindSafe, catch_unwind};

use super::device::Profile;
use super::devices::DEVICES;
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
    for fault in device.faults() {
        assert!(tally.faults.contains_key(&fault), "no {fault:?}: {tally:?}");
    }
    let outcomes = Outcome::ALL.iter().filter(|&&o| device.can_end_in(o));
    let mut wanted = Vec::from_iter(outcomes.map(|outcome| ("outcome", outcome.label())));
    wanted.extend(["reads again", "half-closes", "vanishes"].map(|what| ("client", what)));
    wanted.extend([("resync", "timeout"), ("down", "lost"), ("down", "silent")]);
    wanted.extend([Saving::Shared, Saving::Cached].map(|how| ("saved", how.label())));
    wanted.extend(device.must_cover());
    if !device.hamlib_modes().is_empty() {
        wanted.extend([("hamlib", "answer"), ("frequency", "relied on")]);
        wanted.extend([("client", "leaves a backlog"), ("unkey", "start")]);
    }
    if tally.total("unkey") > 0 {
        use UnkeyReason::{LinkLost, MaxTransmit, OwnerGone, Shutdown, Unconfirmed};
        let reasons = [OwnerGone, MaxTransmit, Shutdown, LinkLost, Unconfirmed];
        wanted.extend(reasons.map(|why| ("unkey", why.label())));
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
        let (commands, faults) = (tally.total("outcome"), tally.faults.values().sum::<u64>());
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
    use Invariant::*;
    const BARRETT: &str = "barrett-4050";
    const ALL: &str = "barrett-4050 kenwood icom-civ";
    let mut missed = Vec::new();
    for (sabotage, invariant, devices) in [
        (Sabotage::GullibleResync, OneCommandAtTheRadio, ALL),
        (Sabotage::SwappedSessions, OwnWholeReply, ALL),
        (Sabotage::NoUnkey, KeyedHasOwner, ALL),
        (Sabotage::NoPttQuery, KeyedHasOwner, ALL),
        (Sabotage::DroppedIndications, EveryIndicationOnce, ALL),
        (Sabotage::NoAccessClasses, LocksAndRulesHold, ALL),
        (
            Sabotage::EverythingRepeatable,
            NoStaleRead,
            "barrett-4050 icom-civ",
        ),
        (Sabotage::NoLeases, LeasesHold, "uniden-bcd396xt"),
        (Sabotage::NoNeedOfLeases, LeasesHold, "uniden-bcd396xt"),
        (Sabotage::NoHolds, HoldsAreKept, BARRETT),
        (Sabotage::NoRestores, OwnSelection, BARRETT),
        (Sabotage::NoRestores, OwnFrequency, ALL),
        (Sabotage::NoErrors, TrueAnswer, "barrett-4050 icom-civ"),
        (Sabotage::CallsEndAtOnce, CallHasOwner, ALL),
        (Sabotage::NoSwitchOffs, NothingLeftOn, ALL),
        (Sabotage::NoRenewals, Recovery, "kenwood"),
    ] {
        for device in devices.split(' ').map(named) {
            let is_caught = (0..SEEDS).any(|seed| {
                let mut tally = Tally::default();
                let verdict = World::new(device, seed, Some(sabotage), 1, &mut tally).run();
                verdict.is_err_and(|violation| violation.invariant == invariant)
            });
            missed.extend((!is_caught).then_some((sabotage, invariant, device.name())));
        }
    }
    assert_eq!(missed, []);
}
