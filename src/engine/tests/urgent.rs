//! Nothing holds up an unkey or a cancel, and keying that is not a client's is left alone.

use super::bench::*;
use crate::engine::*;

/// A session whose call the radio has accepted.
fn calling(rules: Rules) -> (Bench, SessionId) {
    let mut bench = Bench::new();
    let caller = bench.client_with(rules);
    bench.says(caller, "XZG1234R\r");
    bench.exchange("XZG1234R", "<");
    (bench, caller)
}

#[test]
fn the_owners_unkey_goes_out_while_no_reply_comes_back() {
    for delay in (0..5500).step_by(250).map(millis) {
        let mut bench = Bench::new();
        let (owner, poller) = (bench.client(), bench.client());
        bench.runs(owner, "XP1");
        bench.says(poller, "IR\r");
        bench.pass(delay);
        assert!(!bench.sent().contains(&"XP0".into()));
        bench.says(owner, "IC\rXP0\r");
        // It waits for the poll, but for no probe.
        bench.pass(REPLY_TIMEOUT.saturating_sub(delay) + millis(100));
        assert_eq!(bench.sent(), ["XP0"], "after {delay:?}");
    }
}

#[test]
fn the_owners_unkey_does_not_wait_for_its_own_tune_and_is_confirmed_afterwards() {
    let mut bench = Bench::new();
    let owner = bench.client();
    bench.runs(owner, "XP1");
    bench.heard(owner);
    bench.says(owner, "XT\rXP0\r");
    bench.exchange("XT", "<");
    assert_eq!(bench.sent(), ["XP0"]);
    bench.pass(REPLY_TIMEOUT * 5);
    bench.radio_says("TP11|><OK|>");
    assert!(bench.engine.may_be_keyed());
    bench.serve();
    assert_eq!(bench.heard(owner), "<TP11|><OK|>");
    assert!(!bench.engine.may_be_keyed());
}

#[test]
fn a_callers_cancel_goes_out_once_during_the_call_whatever_the_radio_makes_of_it() {
    // The radio's further bytes, and what the caller hears of the call and of the cancel.
    let radios = [
        (&["E3|><OK|>"][..], "<E3|>", "<OK|>"),
        (&["E3|><O", "K|>"], "<E3|>", "<OK|>"),
        (&["", "", "", "L1L2|>", "<E0|>"], "<L1L2|>", "<E0|>"),
        (&["OK|>"], "<OK|>", "<EU|>"),
        (&["<OK|>", "E3|>"], "<OK|>", "<E3|>"),
    ];
    for (pieces, call, cancel) in radios {
        let (mut bench, caller) = calling(Rules::open("caller"));
        let other = bench.client();
        bench.says(other, "IB\r");
        bench.says(caller, "IC\rXZX\rIR\r");
        assert_eq!(bench.sent(), ["XZX"]);
        for piece in pieces {
            bench.pass(millis(1500));
            bench.radio_says(piece);
        }
        let first = bench.next_sent(REPLY_TIMEOUT * 2).unwrap();
        bench.radio_says(&healthy_reply(&first));
        assert!(!bench.serve().contains(&"XZX".into()));
        assert_eq!(bench.heard(caller), format!("{call}<IC|>{cancel}<IR|>"));
        assert_eq!(bench.heard(other), "<IB|>");
    }
}

#[test]
fn a_cancel_waits_if_it_is_anothers_or_denied_or_may_be_for_a_later_call() {
    let (mut bench, caller) = calling(Rules::open("caller"));
    let other = bench.client();
    bench.says(other, "XZX\r");
    bench.says(caller, "XZN1234\rXZX\r");
    assert_eq!(bench.next_sent(millis(5000)), None);

    let deny = vec![b"XZX".into()];
    let (mut bench, caller) = calling(Rules {
        deny,
        ..Rules::open("caller")
    });
    bench.says(caller, "XZX\r");
    assert_eq!(bench.next_sent(millis(5000)), None);
}

#[test]
fn the_operators_unkey_cancels_a_call() {
    let (mut bench, caller) = calling(Rules::open("caller"));
    bench.input(Engine::unkey);
    assert_eq!(bench.sent(), ["XP0", "XZX"]);
    bench.radio_says("E3|><OK|><OK|>");
    bench.serve();
    assert_eq!(bench.heard(caller), "<E3|>");
    assert!(!bench.engine.owes_unkey());
    assert_eq!(bench.runs(caller, "IC"), ["IC"]);
}

#[test]
fn a_resync_leaves_the_microphone_alone_once_a_clients_keying_is_over() {
    for (refuses_to_key, pause) in [(false, 0), (false, 200), (true, 0), (true, 200)] {
        let mut bench = Bench::new();
        let (client, other) = (bench.client(), bench.client());
        bench.says(client, "XP1\r");
        bench.exchange("XP1", if refuses_to_key { "<EB|>" } else { "<OK|>" });
        if !refuses_to_key {
            bench.runs(client, "XP0");
        }
        bench.exchange("IP", "<0|>");
        if refuses_to_key {
            bench.pass(millis(150));
            bench.exchange("IP", "<0|>");
        }
        bench.pass(millis(pause));
        bench.says(other, "IL\r");
        bench.exchange("IL", "<E6|>");
        bench.pass(millis(150));
        let served = bench.serve();
        assert!(served.contains(&"IV".into()), "no resync");
        assert!(!served.iter().any(|it| it == "IP" || it == "XP0"));
    }
}

#[test]
fn a_spare_ok_does_not_pass_for_the_unkeys_on_a_busy_link() {
    let mut bench = Bench::new();
    let client = bench.client();
    bench.runs(client, "XP1");
    bench.says(client, "XP0\rXBU\r");
    bench.exchange("XP0", "<OK|>");
    bench.exchange("IP", "<EU|>");
    let served = bench.serve();
    assert!(served.contains(&"XP0".into()) && served.ends_with(&["IP".into(), "XBU".into()]));
}

#[test]
fn the_unkeys_reply_does_not_stand_in_for_a_tunes_that_was_cut() {
    let mut bench = Bench::new();
    let owner = bench.client();
    bench.runs(owner, "XP1");
    bench.heard(owner);
    bench.says(owner, "XT\rXP0\r");
    bench.exchange("XT", "<E");
    bench.exchange("XP0", "<OK|>");
    assert_eq!(bench.heard(owner), "<EU|>");
}
