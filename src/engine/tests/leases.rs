use super::bench::*;
use super::toy;
use crate::engine::*;

/// A bench, the session that has run `take`, and another.
fn leased(take: &str) -> (Bench, SessionId, SessionId) {
    let mut bench = toy::bench();
    let (holder, other) = (bench.client(), bench.client());
    bench.says(holder, &format!("{take}\r"));
    bench.exchange(take, "<OK|>");
    bench.heard(holder);
    (bench, holder, other)
}

#[test]
fn others_may_only_read_until_the_holder_frees_it() {
    let (mut bench, holder, other) = leased("EDIT");
    bench.says(other, "EDIT\rWRITE\rDONE\rXC1\rIC\r");
    assert_eq!(bench.serve(), ["IC"]);
    assert_eq!(bench.heard(other), "<EU|>".repeat(4) + "<IC|>");
    bench.says(holder, "WRITE\rTRIM\rDONE\r");
    assert_eq!(bench.serve(), ["WRITE", "DONE"]);
    bench.says(other, "EDIT\r");
    assert_eq!(bench.serve(), ["EDIT"]);
}

#[test]
fn a_holder_that_leaves_finishes_its_sequence_and_is_cleaned_up_after() {
    let (mut bench, holder, _) = leased("EDIT");
    bench.says(holder, "WRITE\rWRITE\r");
    bench.leaves(holder);
    assert_eq!(bench.serve(), ["WRITE", "WRITE", "DONE"]);
}

#[test]
fn an_idle_holder_loses_it_and_is_refused_until_it_starts_again() {
    let (mut bench, holder, _) = leased("EDIT");
    bench.pass(LEASE_TIMEOUT - millis(1));
    bench.says(holder, "WRITE\r");
    bench.exchange("WRITE", "<OK|>");
    bench.pass(LEASE_TIMEOUT - millis(1));
    assert!(bench.sent().is_empty());
    assert_eq!(bench.serve(), ["DONE"]);
    bench.says(holder, "WRITE\rIC\rDONE\rEDIT\rWRITE\r");
    assert_eq!(bench.serve(), ["IC", "EDIT", "WRITE"]);
    assert_eq!(bench.heard(holder), "<OK|><EU|><IC|><EU|><OK|><OK|>");
}

#[test]
fn a_lease_does_not_outlive_the_link_or_the_proxy() {
    let (mut bench, holder, _) = leased("EDIT");
    bench.input(Engine::handle_link_lost);
    bench.input(Engine::handle_link_opened);
    assert_eq!(bench.serve(), ["IRT", "IV", "DONE"]);
    bench.says(holder, "WRITE\rEDIT\r");
    assert_eq!(bench.serve(), ["EDIT"]);
    bench.input(Engine::handle_shutdown);
    assert!(!bench.engine.is_radio_at_rest());
    assert_eq!(bench.serve(), ["DONE", "BYE"]);
}

#[test]
fn a_lease_that_was_refused_is_none_but_one_that_timed_out_is_cleaned_up() {
    for (reply, cleans_up) in [("<E0|>", false), ("", true)] {
        let mut bench = toy::bench();
        let (first, second) = (bench.client(), bench.client());
        bench.says(first, "EDIT\r");
        bench.says(second, "XC1\r");
        bench.exchange("EDIT", reply);
        if cleans_up {
            bench.pass(REPLY_TIMEOUT);
        }
        assert_eq!(bench.serve().contains(&"DONE".into()), cleans_up);
        assert_eq!(bench.heard(second), "<OK|>");
    }
}

#[test]
fn under_an_exclusive_lease_nobody_else_speaks_not_even_a_probe() {
    let (mut bench, holder, other) = leased("TRIM");
    bench.says(other, "IC\r");
    bench.says(holder, "XC1\r");
    bench.exchange("XC1", "");
    bench.pass(REPLY_TIMEOUT);
    assert_eq!(
        bench.serve(),
        ["ESCAPE", "IRT", "ESCAPE", "IV", "ESCAPE", "IC"]
    );
}

#[test]
fn an_unkey_ends_an_exclusive_lease() {
    let mut bench = toy::bench();
    let owner = bench.client();
    bench.says(owner, "XP1\r");
    bench.exchange("XP1", "<OK|>");
    bench.pass(MAX_TRANSMIT - millis(1000));
    bench.says(owner, "TRIM\r");
    bench.exchange("TRIM", "<OK|>");
    bench.pass(millis(1000));
    assert_eq!(bench.serve(), ["ESCAPE", "XP0", "IP"]);
}
