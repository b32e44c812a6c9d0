//! The switches that a Barrett stores or lacks, and its odd replies.

use std::time::Duration;

use super::bench::*;
use crate::dialect::Access;
use crate::engine::*;

const MINUTE: Duration = Duration::from_mins(1);

fn without_indications() -> Bench {
    Bench::cold_with(barrett_without_xoy(), settings())
}

/// Plays a radio for `time`, and counts the `XOY`s that it is sent.
fn xoys(bench: &mut Bench, time: Duration, mut reply: impl FnMut(&str) -> String) -> usize {
    let (end, mut count) = (bench.now + time, 0);
    while let Some(command) = bench.next_sent(end - bench.now) {
        count += usize::from(command == "XOY");
        bench.radio_says(&reply(&command));
    }
    count
}

fn left_in_xon() -> impl FnMut(&str) -> String {
    let mut is_on = false;
    move |command| {
        is_on |= command == "XOY";
        if is_on {
            healthy_reply(command)
        } else {
            String::new()
        }
    }
}

#[test]
fn a_radio_left_in_xon_comes_up() {
    let mut bench = Bench::cold(settings());
    assert_eq!(xoys(&mut bench, millis(8000), left_in_xon()), 2);
    assert!(bench.events.contains(&Event::LinkUp));
}

#[test]
fn a_radio_that_hears_but_is_not_heard_gets_few_xoys_and_is_still_woken() {
    let mut bench = Bench::cold(settings());
    let count = xoys(&mut bench, 60 * MINUTE, |_| String::new());
    assert!((6..=12).contains(&count), "{count}");
    xoys(&mut bench, 11 * MINUTE, left_in_xon());
    assert!(bench.events.contains(&Event::LinkUp));
}

#[test]
fn without_indications_only_a_client_with_full_access_causes_an_xoy() {
    assert_eq!(xoys(&mut without_indications(), MINUTE, healthy_reply), 0);

    let mut bench = without_indications();
    let operator = bench.client_with(Rules {
        access: Access::Operate,
        ..Rules::open("operator")
    });
    bench.says(operator, "XOY\r");
    assert_eq!(bench.heard(operator), "<EO|>");
    assert_eq!(xoys(&mut bench, MINUTE, left_in_xon()), 0);
    assert!(!bench.events.contains(&Event::LinkUp));

    let owner = bench.client();
    bench.says(owner, "XOY\r");
    xoys(&mut bench, MINUTE, left_in_xon());
    assert!(bench.events.contains(&Event::LinkUp));
}

#[test]
fn a_clients_xoy_undoes_the_menu_at_most_once_a_minute() {
    let mut bench = Bench::with(Settings {
        probe_interval: millis(5000),
        ..settings()
    });
    let client = bench.client();
    bench.says(client, "XOY\rXC2\r");
    assert_eq!(bench.serve(), ["XOY", "XC2"]);
    bench.says(client, &"XOY\r".repeat(20));
    assert_eq!(bench.heard(client), "<OK|>".repeat(22));
    assert_eq!(xoys(&mut bench, millis(55_000), healthy_reply), 0);
    assert_eq!(xoys(&mut bench, 5 * MINUTE, healthy_reply), 1);
}

#[test]
fn a_radio_without_ale_has_its_refusal_passed_on_even_to_the_first_client() {
    let mut bench = Bench::cold(settings());
    let client = bench.client();
    bench.says(client, "ARAMDM1\rARSTAT0\rARCALL2\rXAS\r");
    xoys(&mut bench, MINUTE, |command| match &command[..2] {
        "AR" => "<E0|>".into(),
        _ => healthy_reply(command),
    });
    assert_eq!(bench.heard(client), "<E0|><E0|><E0|><OK|>");
}

#[test]
fn a_radio_that_is_busy_during_the_set_up_is_not_taken_to_lack_ale() {
    let mut bench = Bench::cold(settings());
    let client = bench.client();
    bench.says(client, "ARCALL1\r");
    xoys(&mut bench, MINUTE, |command| match &command[..2] {
        "AR" => "<EU|>".into(),
        _ => healthy_reply(command),
    });
    assert_eq!(bench.heard(client), "<OK|>");
}

#[test]
fn an_empty_channel_and_either_form_of_the_mode_cost_no_resync() {
    let mut bench = Bench::new();
    let client = bench.client();
    for (read, reply) in [("IR", "OK"), ("IT", "OK"), ("IB", "BU"), ("IB", "U")] {
        let reply = format!("<{reply}|>");
        bench.says(client, &format!("{read}\r"));
        bench.exchange(read, &reply);
        assert_eq!(bench.heard(client), reply);
        assert_eq!(bench.serve(), [""; 0]);
    }
}

#[test]
fn a_stray_character_long_before_an_indication_does_not_hide_it() {
    let mut bench = Bench::new();
    let client = bench.client();
    bench.radio_says("~");
    bench.pass(millis(1000));
    bench.radio_says("CH0005|");
    assert_eq!(bench.heard(client), "CH0005|");
}
