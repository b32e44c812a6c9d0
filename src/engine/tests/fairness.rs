use std::num::NonZeroU32;
use std::time::Duration;

use super::bench::*;
use crate::engine::*;

/// Answers the command at the radio after `took`.
fn turn(bench: &mut Bench, took: impl Fn(&str) -> Duration) -> String {
    let command = bench.next_sent(millis(100)).expect("a command is waiting");
    bench.pass(took(&command));
    bench.radio_says(&healthy_reply(&command));
    command
}

fn short(_: &str) -> Duration {
    millis(15)
}

fn flooders(bench: &mut Bench, count: usize) {
    for number in 0..count {
        let flooder = bench.client();
        bench.says(flooder, &format!("IDC{number:04}\r").repeat(200));
    }
}

#[test]
fn a_light_client_waits_only_for_the_command_in_flight() {
    let mut bench = Bench::new();
    let light = bench.client();
    flooders(&mut bench, 8);
    for _ in 0..30 {
        bench.says(light, "IC\r");
        assert_ne!(turn(&mut bench, short), "IC");
        assert_eq!(turn(&mut bench, short), "IC");
        (0..11).for_each(|_| drop(turn(&mut bench, short)));
    }
}

#[test]
fn link_time_is_shared_by_weight_whatever_a_command_costs() {
    let mut bench = Bench::new();
    let (cheap, dear) = (bench.client(), bench.client());
    let heavy = bench.client_with(Rules {
        weight: NonZeroU32::new(3).unwrap(),
        ..Rules::open("heavy")
    });
    let cost = |command: &str| millis(if command == "IDF" { 250 } else { 5 });
    let askers = [(cheap, "IC"), (dear, "IDF"), (heavy, "IR")];
    let mut used = [Duration::ZERO; 3];
    for (id, command) in askers {
        bench.says(id, &format!("{command}\r").repeat(2));
    }
    for _ in 0..5000 {
        let command = turn(&mut bench, cost);
        let index = askers
            .iter()
            .position(|(_, asked)| *asked == command)
            .unwrap();
        used[index] += cost(&command);
        bench.says(askers[index].0, &format!("{command}\r"));
    }
    let share = |index: usize| used[index].div_duration_f64(used[0]);
    assert!(
        (share(1) - 1.0).abs() < 0.05 && (share(2) - 3.0).abs() < 0.05,
        "{used:?}"
    );
}

#[test]
fn clients_that_wait_for_each_reply_share_link_time_too() {
    let mut bench = Bench::new();
    let askers = [(bench.client(), "IC"), (bench.client(), "IDF")];
    let cost = |command: &str| millis(if command == "IDF" { 750 } else { 15 });
    for (id, command) in askers {
        bench.says(id, &format!("{command}\r"));
    }
    let mut used = [Duration::ZERO; 2];
    for _ in 0..3000 {
        let command = turn(&mut bench, cost);
        let index = usize::from(command == "IDF");
        used[index] += cost(&command);
        bench.pass(millis(1));
        bench.says(askers[index].0, &format!("{command}\r"));
    }
    assert!(
        (used[1].div_duration_f64(used[0]) - 1.0).abs() < 0.05,
        "{used:?}"
    );
}

/// The link time of a client with short replies, its lateness included, over that of one with long
/// replies. Both wait for each reply, and the first is 7 ms late after every `period` of them.
fn share_of_a_client_that_is_late(period: usize) -> f64 {
    let mut bench = Bench::new();
    let askers = [(bench.client(), "IC"), (bench.client(), "IDF")];
    let cost = |command: &str| millis(if command == "IDF" { 750 } else { 15 });
    for (id, command) in askers {
        bench.says(id, &format!("{command}\r"));
    }
    let mut used = [Duration::ZERO; 2];
    let mut pauses = (1..).map(|number| millis(if number % period == 0 { 7 } else { 0 }));
    for _ in 0..3000 {
        let command = turn(&mut bench, cost);
        let index = usize::from(command == "IDF");
        let pause = if index == 0 {
            pauses.next().unwrap()
        } else {
            Duration::ZERO
        };
        used[index] += cost(&command) + pause;
        bench.pass(pause);
        bench.says(askers[index].0, &format!("{command}\r"));
    }
    used[0].div_duration_f64(used[1])
}

#[test]
fn a_client_that_is_late_now_and_then_keeps_its_share_and_pays_for_the_wait() {
    for period in [2, 10, 30] {
        let share = share_of_a_client_that_is_late(period);
        assert!((0.9..1.15).contains(&share), "{share}, late every {period}");
    }
}

#[test]
fn a_turn_is_kept_for_a_moment_only() {
    let mut bench = Bench::new();
    let (quick, flooder) = (bench.client(), bench.client());
    bench.says(quick, "IC\r");
    turn(&mut bench, short);
    bench.says(quick, "IC\r");
    bench.says(flooder, "IR\rIR\r");
    turn(&mut bench, short);
    assert_eq!(bench.next_sent(millis(3)), None);
    assert_eq!(bench.next_sent(millis(1)).unwrap(), "IR");
}

#[test]
fn unkey_and_cancel_go_ahead_of_other_sessions() {
    let mut bench = Bench::new();
    flooders(&mut bench, 4);
    for command in ["XP0", "XZX", "AXABORT"] {
        let client = bench.client();
        bench.says(client, &format!("{command}\r"));
    }
    let order: Vec<_> = (0..4).map(|_| turn(&mut bench, short)).collect();
    assert_eq!(order[1..], ["XP0", "XZX", "AXABORT"]);
}

#[test]
fn a_flood_of_unkeys_does_not_shut_others_out() {
    let mut bench = Bench::new();
    let pest = bench.client();
    bench.says(pest, &"XP0\r".repeat(200));
    flooders(&mut bench, 1);
    let unkeys = (0..100)
        .filter(|_| turn(&mut bench, short) == "XP0")
        .count();
    assert!(unkeys <= 51, "{unkeys}");
}

#[test]
fn reconnecting_for_every_command_does_not_shut_others_out() {
    let mut bench = Bench::new();
    flooders(&mut bench, 1);
    let visit = |bench: &mut Bench| {
        let visitor = bench.client();
        bench.says(visitor, "XC1\r");
        bench.leaves(visitor);
    };
    (0..20).for_each(|_| drop(turn(&mut bench, short)));
    visit(&mut bench);
    visit(&mut bench);
    let mut steady = 0;
    for _ in 0..300 {
        match &*turn(&mut bench, short) {
            "XC1" => visit(&mut bench),
            _ => steady += 1,
        }
    }
    assert!(steady >= 90, "{steady} of 300 turns, among three");
}

#[test]
fn a_command_that_waits_max_wait_is_refused_and_never_runs() {
    let mut bench = Bench::new();
    let (caller, patient) = (bench.client(), bench.client());
    let hasty = bench.client_with(Rules {
        max_wait: millis(5000),
        ..Rules::open("hasty")
    });
    bench.says(caller, "XZN1234\r");
    bench.exchange("XZN1234", "<");
    bench.says(hasty, "XC1\rXC2\r");
    bench.says(patient, "IC\r");
    bench.pass(millis(4999));
    assert_eq!(bench.heard(hasty), "");
    bench.pass(millis(1));
    assert_eq!(bench.heard(hasty), "<EU|><EU|>");
    bench.pass(millis(25_000));
    bench.radio_says("OK|>");
    assert_eq!(bench.serve(), ["IC"]);
}
