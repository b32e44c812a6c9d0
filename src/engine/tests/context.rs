use super::bench::*;
use super::toy::{self, HUM_WAIT};
use crate::engine::*;

/// A bench and two sessions that have chosen units 1 and 2, in that order.
fn two_units() -> (Bench, SessionId, SessionId) {
    let mut bench = toy::bench();
    let (first, second) = (bench.client(), bench.client());
    for (id, command) in [(first, "UNIT1\r"), (second, "UNIT2\r")] {
        bench.says(id, command);
        bench.serve();
        bench.heard(id);
    }
    (bench, first, second)
}

#[test]
fn a_setting_is_restored_only_when_it_differs_and_unseen_by_the_client() {
    let (mut bench, first, second) = two_units();
    bench.says(second, "IWHO\r");
    assert_eq!(bench.serve(), ["IWHO"]);
    bench.says(first, "IWHO\rIWHO\r");
    assert_eq!(bench.serve(), ["CLEAR", "UNIT1", "IWHO", "IWHO"]);
    assert_eq!(bench.heard(first), "<IWHO|><IWHO|>");
}

#[test]
fn nobody_comes_between_a_restore_and_its_command() {
    let (mut bench, first, _) = two_units();
    let urgent = bench.client();
    bench.says(first, "IWHO\r");
    bench.says(urgent, "XZX\r");
    assert_eq!(bench.serve(), ["CLEAR", "UNIT1", "IWHO", "XZX"]);
}

#[test]
fn a_session_inherits_no_setting_and_keeps_none_past_its_lifetime() {
    let (mut bench, _, second) = two_units();
    let fresh = bench.client();
    bench.says(fresh, "IWHO\r");
    assert_eq!(bench.serve(), ["CLEAR", "UNIT0", "IWHO"]);
    bench.pass(millis(50_000));
    bench.says(second, "IWHO\r");
    assert_eq!(bench.serve(), ["CLEAR", "UNIT0", "IWHO"]);
}

#[test]
fn a_command_does_not_run_if_its_setting_could_not_be_restored() {
    for reply in ["<E0|>", ""] {
        let (mut bench, first, _) = two_units();
        bench.says(first, "IWHO\r");
        while let Some(command) = bench.next_sent(REPLY_TIMEOUT * 2) {
            assert_ne!(command, "IWHO");
            match &*command {
                "CLEAR" => bench.radio_says(reply),
                _ => bench.answer(&command),
            }
        }
        assert_eq!(bench.heard(first), "<EU|>");
    }
}

#[test]
fn after_a_fault_the_devices_setting_is_unknown_but_the_sessions_choice_stands() {
    let (mut bench, _, second) = two_units();
    bench.says(second, "UNIT3\rIWHO\r");
    bench.exchange("UNIT3", "");
    bench.pass(REPLY_TIMEOUT);
    assert_eq!(bench.serve(), ["IRT", "IV", "CLEAR", "UNIT3", "IWHO"]);
}

#[test]
fn a_restore_may_not_disturb_another_sessions_transmission() {
    let (mut bench, first, second) = two_units();
    bench.says(second, "XP1\r");
    bench.says(first, "IWHO\r");
    assert_eq!(bench.serve(), ["XP1"]);
    assert_eq!(bench.heard(first), "<EU|>");
}

#[test]
fn after_a_reply_that_may_yet_come_the_step_is_confirmed_for_others_only() {
    let (mut bench, first, second) = two_units();
    bench.says(first, "HUM\rIC\r");
    bench.exchange("HUM", "");
    bench.pass(HUM_WAIT);
    bench.exchange("IC", "<0001|>");
    bench.says(second, "IR\r");
    bench.radio_says("<late|>");
    assert_eq!(bench.serve(), ["IRT", "IV", "IR"]);
    assert_eq!(
        [bench.heard(first), bench.heard(second)],
        ["<0001|>", "<IR|>"]
    );
    assert!(
        !bench
            .events
            .iter()
            .any(|event| matches!(event, Event::Resync(_)))
    );
}

#[test]
fn a_wait_that_an_unkey_cuts_short_does_not_show_that_no_reply_will_come() {
    let mut bench = toy::bench_with(Settings {
        link_delay: REPLY_TIMEOUT * 2,
        ..settings()
    });
    let owner = bench.client();
    bench.says(owner, "XP1\r");
    bench.serve();
    bench.says(owner, "HUM\r");
    bench.exchange("HUM", "");
    bench.leaves(owner);
    assert_eq!(bench.next_sent(REPLY_TIMEOUT + millis(100)).unwrap(), "XP0");
    assert!(bench.events.contains(&Event::Resync(ResyncCause::Timeout)));
}
