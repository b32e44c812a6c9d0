use super::bench::*;
use crate::engine::*;

/// A bench whose radio has been keyed by the session returned.
fn keyed() -> (Bench, SessionId) {
    let mut bench = Bench::new();
    let owner = bench.client();
    bench.says(owner, "XP1\r");
    bench.exchange("XP1", "<OK|>");
    bench.heard(owner);
    (bench, owner)
}

#[test]
fn others_may_only_read_while_one_session_transmits() {
    let (mut bench, owner) = keyed();
    let other = bench.client();
    bench.says(other, "XP0\rxp 1\rXC2\rXZN1234\rIC\r");
    assert_eq!(bench.serve(), ["IC"]);
    assert_eq!(bench.heard(other), "<EU|>".repeat(4) + "<IC|>");
    bench.says(owner, "XP0\r");
    bench.says(other, "XC2\r");
    assert_eq!(bench.serve(), ["XP0", "IP", "XC2"]);
}

#[test]
fn the_owners_departure_unkeys_ahead_of_everything() {
    for depart in [Engine::handle_end_of_input, Engine::handle_write_failed] {
        let (mut bench, owner) = keyed();
        let other = bench.client();
        bench.says(other, "IC\rIR\r");
        bench.input(|engine, now| depart(engine, now, owner));
        assert_eq!(bench.serve(), ["IC", "XP0", "IP", "IR"]);
        assert!(bench.events.contains(&Event::Unkeyed));
    }
}

#[test]
fn an_owner_that_cannot_be_told_that_it_has_keyed_is_unkeyed() {
    let mut bench = Bench::new();
    let owner = bench.client();
    bench.says(owner, "XP1\r");
    assert_eq!(bench.sent(), ["XP1"]);
    bench.input(|engine, now| {
        engine.handle_radio_bytes(now, b"\x13OK\r\n\x11");
        assert!(matches!(engine.poll_action(), Some(Action::ToClient(..))));
        engine.handle_write_failed(now, owner);
    });
    assert_eq!(bench.serve(), ["XP0", "IP"]);
    assert!(bench.events.contains(&Event::Unkeyed));
}

#[test]
fn a_client_that_has_left_cannot_key() {
    let mut bench = Bench::new();
    let client = bench.client();
    bench.says(client, "IC\rXP1\rXC2\r");
    bench.leaves(client);
    assert_eq!(bench.serve(), ["IC", "XC2"]);
    assert_eq!(bench.heard(client), "<IC|><EU|><OK|>");
}

#[test]
fn the_owners_unkey_brings_its_earlier_commands_forward() {
    let (mut bench, owner) = keyed();
    let other = bench.client();
    bench.says(other, "IR\rIR\r");
    bench.says(owner, "IC\rIC\rXP0\r");
    assert_eq!(bench.serve(), ["IR", "IC", "IC", "XP0", "IP", "IR"]);
}

#[test]
fn keying_again_does_not_extend_max_transmit() {
    let (mut bench, owner) = keyed();
    bench.pass(MAX_TRANSMIT - millis(1));
    bench.says(owner, "XP1\r");
    bench.exchange("XP1", "<OK|>");
    bench.pass(millis(1));
    assert_eq!(bench.sent(), ["XP0"]);
}

#[test]
fn a_keying_command_that_times_out_is_checked_without_waiting_for_its_client() {
    let mut bench = Bench::new();
    let client = bench.client();
    bench.says(client, "XP1\r");
    bench.exchange("XP1", "");
    bench.pass(REPLY_TIMEOUT + millis(100));
    let served = bench.serve();
    assert!(served.contains(&"XP0".into()) && served.contains(&"IP".into()));
    assert!(!bench.engine.may_be_keyed());
}

#[test]
fn an_unkey_that_the_owner_could_not_get_through_is_taken_over() {
    let (mut bench, owner) = keyed();
    bench.says(owner, "XP0\r");
    bench.exchange("XP0", "");
    assert_eq!(bench.next_sent(REPLY_TIMEOUT * 2).unwrap(), "XP0");
}

#[test]
fn a_link_lost_while_keyed_is_unkeyed_first_when_it_returns() {
    let (mut bench, _) = keyed();
    bench.input(Engine::handle_link_lost);
    bench.pass(millis(10_000));
    bench.input(Engine::handle_link_opened);
    assert_eq!(bench.serve()[0], "XP0");
    assert!(bench.engine.is_radio_at_rest());
}

#[test]
fn a_radio_that_cannot_be_heard_is_still_told_to_unkey() {
    let (mut bench, owner) = keyed();
    bench.says(owner, "IC\r");
    bench.pass(millis(30_000));
    assert!(
        bench
            .sent()
            .iter()
            .filter(|command| *command == "XP0")
            .count()
            > 2
    );
    assert!(!bench.engine.is_radio_at_rest());
}

#[test]
fn another_sessions_long_listing_waits_for_the_unkey() {
    let (mut bench, owner) = keyed();
    let other = bench.client();
    bench.says(other, "IDF\r");
    bench.pass(millis(5000));
    bench.says(owner, "XP0\r");
    bench.exchange("XP0", "<OK|>");
    bench.exchange("IP", "<0|>");
    assert_eq!(bench.next_sent(millis(500)).unwrap(), "IDF");
}

#[test]
fn a_slow_command_cannot_hold_up_an_unkey() {
    let (mut bench, owner) = keyed();
    bench.says(owner, "XT\r");
    bench.exchange("XT", "<");
    bench.leaves(owner);
    assert_eq!(bench.next_sent(REPLY_TIMEOUT + millis(100)).unwrap(), "XP0");
}

#[test]
fn an_owner_is_read_behind_its_backlog_and_is_unkeyed_once_it_cannot_be() {
    let (mut bench, owner) = keyed();
    bench.says(owner, &("XT\r".to_owned() + &"IC\r".repeat(1000)));
    bench.exchange("XT", "<");
    assert!(bench.readable.contains(&owner) && bench.sent().is_empty());
    bench.says(owner, &"IC\r".repeat(16_000));
    assert!(!bench.readable.contains(&owner));
    assert_eq!(bench.sent(), ["XP0"]);
}

#[test]
fn an_unkey_is_repeated_until_the_radio_says_that_it_is_off_and_reads_go_on() {
    for (to_unkey, to_query) in [("<EU|>", "<1|>"), ("<OK|>", "<1|>"), ("<OK|>", "<EU|>")] {
        let (mut bench, owner) = keyed();
        let other = bench.client();
        bench.leaves(owner);
        bench.says(other, "IC\rXP1\r");
        let (end, mut unkeys) = (bench.now + millis(60_000), 0);
        while bench.now < end {
            match &*bench.next_sent(millis(1000)).unwrap() {
                "XP0" => {
                    unkeys += 1;
                    bench.radio_says(to_unkey);
                }
                "IP" => bench.radio_says(to_query),
                other => bench.answer(other),
            }
        }
        assert!((60..80).contains(&unkeys), "{unkeys}");
        assert_eq!(bench.heard(other), "<IC|><EU|>");
        assert!(bench.engine.owes_unkey() && !bench.events.contains(&Event::Unkeyed));
        bench.serve();
        bench.pass(millis(1000));
        bench.serve();
        assert!(bench.engine.is_radio_at_rest());
    }
}

#[test]
fn a_radio_found_keyed_at_start_is_unkeyed() {
    let mut bench = Bench::cold(settings());
    for (command, reply) in [("IRT", "<4050|>"), ("IV", "<1.7.0.1|>"), ("IP", "<1|>")] {
        assert_eq!(bench.next_sent(millis(100)).unwrap(), command);
        bench.radio_says(reply);
    }
    assert_eq!(bench.sent(), ["XP0"]);
}

#[test]
fn a_shutdown_straight_after_the_start_still_asks_whether_the_radio_is_keyed() {
    let mut bench = Bench::cold(settings());
    bench.input(Engine::handle_shutdown);
    assert!(!bench.engine.is_radio_at_rest());
    assert_eq!(bench.serve(), ["IRT", "IV", "IP"]);
    assert!(bench.engine.is_radio_at_rest());
}

#[test]
fn a_shutdown_unkeys_and_answers_what_waits() {
    let (mut bench, owner) = keyed();
    let other = bench.client();
    bench.says(other, "IC\rIR\r");
    bench.input(Engine::handle_shutdown);
    assert!(!bench.engine.is_radio_at_rest());
    assert_eq!(bench.serve(), ["IC", "XP0", "IP"]);
    assert!(bench.engine.is_radio_at_rest());
    assert_eq!(bench.heard(other), "<IC|><EU|>");
    assert_eq!(bench.close_reason(owner), Some(CloseReason::Shutdown));
}

#[test]
fn a_keying_command_that_has_waited_for_others_is_refused_even_behind_its_own() {
    let mut bench = Bench::new();
    let [caller, alone, behind] = [(); 3].map(|()| bench.client());
    bench.says(caller, "XZN1234\r");
    bench.exchange("XZN1234", "<");
    bench.says(alone, "XP1\r");
    bench.says(behind, "IC\rXP1\r");
    bench.pass(MAX_PTT_WAIT - millis(1));
    assert_eq!(bench.heard(alone), "");
    bench.pass(millis(1));
    assert_eq!(bench.heard(alone), "<EU|>");
    bench.radio_says("OK|>");
    assert_eq!(bench.serve(), ["IC"]);
    assert_eq!(bench.heard(behind), "<IC|><EU|>");
}

#[test]
fn a_keying_command_may_wait_for_its_own_sessions_call() {
    let mut bench = Bench::new();
    let client = bench.client();
    bench.says(client, "XT\r");
    bench.exchange("XT", "<");
    bench.pass(MAX_PTT_WAIT);
    bench.says(client, "XP1\r");
    bench.pass(MAX_PTT_WAIT * 5);
    bench.radio_says("TP11|>");
    assert_eq!(bench.serve(), ["XP1"]);
}

#[test]
fn a_keying_command_may_wait_for_the_link_to_come_up() {
    let mut bench = Bench::cold(Settings {
        reply_timeout: MAX_PTT_WAIT * 2,
        ..settings()
    });
    let client = bench.client();
    bench.says(client, "XP1\r");
    bench.pass(MAX_PTT_WAIT + millis(100));
    assert!(bench.serve().contains(&"XP1".into()));
}
