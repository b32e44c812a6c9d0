//! What a client is used to from a radio of its own.

use super::bench::*;
use crate::engine::*;

#[test]
fn a_blank_line_draws_the_radios_own_answer_or_silence_and_it_is_asked_once() {
    for answer in ["<OK|>", "<E0|>", ""] {
        let mut bench = Bench::new();
        let (first, second) = (bench.client(), bench.client());
        bench.says(first, "\r\n");
        bench.exchange("", answer);
        bench.pass(millis(500));
        assert_eq!(bench.heard(first), answer);
        bench.runs(second, "XC5");
        bench.heard(second);
        bench.says(second, "\r\n\nXEC\x15\r");
        assert_eq!(bench.next_sent(millis(1000)), None);
        assert_eq!(bench.heard(second), answer.repeat(2));

        bench.input(Engine::handle_link_lost);
        bench.says(first, "\r");
        assert_eq!(
            bench.heard(first),
            if answer.is_empty() { "" } else { "<EU|>" }
        );
    }
}

#[test]
fn any_command_may_take_its_time_once_it_is_accepted() {
    for command in ["PR08932500", "IC"] {
        let mut bench = Bench::new();
        let client = bench.client();
        bench.says(client, &format!("{command}\r"));
        bench.exchange(command, "<");
        bench.pass(REPLY_TIMEOUT * 5);
        bench.radio_says("E5|>");
        assert_eq!(bench.heard(client), "<E5|>");
    }
}

#[test]
fn a_read_that_takes_its_time_does_not_hold_up_the_owners_unkey() {
    let mut bench = Bench::new();
    let (owner, poller) = (bench.client(), bench.client());
    bench.runs(owner, "XP1");
    bench.says(poller, "IR\r");
    bench.exchange("IR", "<");
    bench.says(owner, "XP0\r");
    assert_eq!(bench.next_sent(REPLY_TIMEOUT + millis(100)).unwrap(), "XP0");
}

#[test]
fn registrations_are_renewed_beside_a_poller_that_never_leaves_the_link_idle() {
    let probe_interval = millis(5000);
    let mut bench = Bench::with(Settings {
        probe_interval,
        ..settings()
    });
    let (poller, mut sent) = (bench.client(), Vec::new());
    for _ in 0..65 {
        let served = bench.runs(poller, "IR");
        assert!(served.len() <= 3, "{served:?}");
        sent.extend(served);
        bench.pass(millis(200));
    }
    assert!(
        ["XAS", "ARAMDM1", "ARSTAT1"]
            .iter()
            .all(|&it| sent.contains(&it.into()))
    );
}
