//! Programs that wait for each reply and pause, side by side.

use std::time::Duration;

use super::bench::*;

/// The commands that a program repeats, each with the pause after its reply in milliseconds.
type PacedProgram<'a> = &'a [(&'a str, u64)];

const CALLS: PacedProgram = &[("XZG1234R", 0)];
const SELECTS_AND_CALLS: PacedProgram = &[("XC900", 20), ("XZG1234R", 0)];

/// How long the radio takes, in milliseconds.
fn cost(command: &str, call: u64) -> u64 {
    if command.starts_with("XZ") { call } else { 15 }
}

/// Long enough for thirty calls, or ten of the longest holds.
fn length(call: u64) -> Duration {
    millis(30 * call.max(1000))
}

/// How many commands each program has had answered. A call takes `call` ms.
fn run(programs: &[PacedProgram], call: u64) -> Vec<usize> {
    let mut bench = Bench::new();
    let ids = Vec::from_iter(programs.iter().map(|_| bench.client()));
    let mut done = vec![0; ids.len()];
    let mut next_command = vec![Some(bench.now); ids.len()];
    let mut at_radio = None;
    let end = bench.now + length(call);
    while bench.now < end {
        if let Some((command, _)) = at_radio.take_if(|(_, due): &mut (String, _)| *due <= bench.now)
        {
            bench.radio_says(&healthy_reply(&command));
        }
        for (index, (&id, program)) in ids.iter().zip(programs).enumerate() {
            let heard = bench.heard(id);
            assert!(!heard.contains("EU"), "{program:?} was refused");
            if heard.ends_with('>') {
                next_command[index] =
                    Some(bench.now + millis(program[done[index] % program.len()].1));
                done[index] += 1;
            }
            if next_command[index]
                .take_if(|due| *due <= bench.now)
                .is_some()
            {
                bench.says(id, &format!("{}\r", program[done[index] % program.len()].0));
            }
        }
        for command in bench.sent() {
            let took = cost(&command, call);
            bench.radio_says("<");
            at_radio = Some((command, bench.now + millis(took)));
        }
        let radio_due = at_radio.as_ref().map(|(_, due)| *due);
        let due = (next_command
            .iter()
            .copied()
            .chain([radio_due, bench.engine.poll_deadline()]))
        .flatten();
        bench.pass(due.min().unwrap() - bench.now);
    }
    done
}

/// The same for a program that has the radio to itself.
fn count_alone(program: PacedProgram, call: u64) -> usize {
    let mut start = 0;
    let is_answered_in_time = |&&(command, pause): &&(&str, u64)| {
        let answered = start + cost(command, call);
        start = answered + pause;
        millis(answered) < length(call)
    };
    program
        .iter()
        .cycle()
        .take_while(is_answered_in_time)
        .count()
}

/// Each program's rate beside the others, as a part of its rate alone.
fn shares(programs: &[PacedProgram], call: u64) -> Vec<f64> {
    let share = |(together, program): (usize, &PacedProgram)| {
        together as f64 / count_alone(program, call) as f64
    };
    run(programs, call)
        .into_iter()
        .zip(programs)
        .map(share)
        .collect()
}

#[test]
fn a_program_alone_never_waits() {
    for program in [CALLS, SELECTS_AND_CALLS, &[("XC1", 100), ("IR", 100)]] {
        assert_eq!(shares(&[program], 500), [1.0]);
    }
}

#[test]
fn a_tool_that_pauses_and_a_tracker_each_keep_nearly_half_their_rate() {
    let tools: [PacedProgram; 6] = [
        &[("IDC0001", 50)],
        &[("IDC0001", 100)],
        &[("IDC0001", 0), ("IDC0002", 5), ("IDC0003", 100)],
        &[("PC0001R08932500", 100)],
        &[("XC1", 20), ("IR", 20)],
        &[("XC1", 100), ("IR", 100), ("PR08932500", 100)],
    ];
    for tool in tools {
        for (tracker, call) in [
            (CALLS, 2000),
            (SELECTS_AND_CALLS, 2000),
            (CALLS, 500),
            (SELECTS_AND_CALLS, 10_000),
        ] {
            let shares = shares(&[tool, tracker], call);
            assert!(
                shares.iter().all(|&it| it >= 0.45),
                "{shares:?} {tool:?} {tracker:?} {call}"
            );
        }
    }
}

#[test]
fn pollers_take_neither_the_tools_turn_nor_the_trackers() {
    let shares = shares(
        &[&[("IDC0001", 50)], CALLS, &[("IR", 1000)], &[("IB", 500)]],
        2000,
    );
    assert!(shares[0] >= 0.45 && shares[1] >= 0.45, "{shares:?}");
}

#[test]
fn a_poller_that_asks_once_a_second_costs_the_tracker_little() {
    let pollers: [PacedProgram; 2] = [&[("IR", 1000)], &[("IC", 0), ("IR", 0), ("IB", 1000)]];
    for poller in pollers {
        for tracker in [CALLS, SELECTS_AND_CALLS] {
            let share = shares(&[tracker, poller], 2000)[0];
            assert!(share > 0.95, "{share} {poller:?}");
        }
    }
}

#[test]
fn sessions_that_select_share_the_time_however_long_each_holds() {
    let brisk: PacedProgram = &[("XC1", 20), ("IR", 0)];
    let others: [PacedProgram; 3] = [brisk, &[("XC2", 400), ("IR", 400)], &[("XC2", 1100)]];
    for other in others {
        let shares = shares(&[brisk, other], 0);
        assert!(shares.iter().all(|&it| it >= 0.45), "{shares:?} {other:?}");
    }
}

#[test]
fn a_tools_pauses_are_its_own_cost_even_if_another_client_fills_them() {
    let shares = shares(&[&[("IDC0001", 50)], CALLS, &[("IR", 0)]], 2000);
    assert!(shares.iter().all(|&it| it >= 0.3), "{shares:?}");
}

#[test]
fn programs_whose_pauses_overlap_are_waited_for_together() {
    let tool: PacedProgram = &[("XC1", 100), ("IR", 100)];
    for tracker in [CALLS, SELECTS_AND_CALLS] {
        let shares = shares(&[tracker, tool, &[("IC", 100)], &[("IB", 90)]], 2000);
        assert!(shares.iter().all(|&it| it >= 0.4), "{shares:?}");
    }
}
