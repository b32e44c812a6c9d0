//! Such a client among others.

use super::*;
use crate::dialect::Access;
use crate::engine::PttOwner;
use crate::testing::lines::MAX_TRANSMIT;

#[test]
fn access_and_deny_hold_for_the_commands_behind_a_set() {
    let mut bench = RigctlBench::barrett();
    let reader = bench.0.connect(Rules {
        name: "reader".into(),
        access: Access::Read,
        ..rigctl_rules()
    });
    let listener = bench.0.connect(Rules {
        name: "listener".into(),
        deny: vec![b"XP1"[..].into()],
        ..rigctl_rules()
    });
    assert_eq!(
        bench.ask(reader, "F 7074000\nM LSB 0\nT 1"),
        REJECTED.repeat(3)
    );
    assert_eq!(bench.ask(reader, "f\nT 0"), "2002500|RPRT 0|");
    assert_eq!(bench.ask(listener, "T 1"), REJECTED);
    assert_eq!(bench.changes(), [""; 0]);
}

#[test]
fn only_the_owner_ends_a_transmission() {
    let mut bench = RigctlBench::barrett();
    let (owner, other) = (bench.client(), bench.client());
    assert_eq!(bench.ask(owner, "T 3"), DONE);
    assert_eq!(bench.ask(other, "T 0\nt"), "RPRT 0|1|");
    assert_eq!(
        bench.ask_for(other, "T 1\nF 7074000\n", 2 * SECOND),
        REJECTED.repeat(2)
    );
    assert_eq!(bench.changes(), ["XP1"]);
    bench.0.disconnect(owner);
    assert!(!bench.is_keyed());
}

#[test]
fn a_client_transmits_where_it_tuned_though_another_has_moved_the_radio() {
    let mut bench = RigctlBench::barrett();
    let (first, second) = (bench.client(), bench.client());
    assert_eq!(bench.ask(first, "F 7074000\nM USB 0"), DONE.repeat(2));
    assert_eq!(bench.ask(second, "F 3580000\nM LSB 0"), DONE.repeat(2));
    assert_eq!(
        bench.ask(first, "T 1\ni m\nT 0"),
        "RPRT 0|7074000|USB|3000|RPRT 0|"
    );

    assert_eq!(bench.native("XC22"), "OKCH0022");
    bench.pause();
    assert_eq!(bench.ask(second, "T 1\ni m"), "RPRT 0|3580000|LSB|3000|");
}

#[test]
fn a_client_that_has_seen_the_move_follows_the_radio() {
    let mut bench = RigctlBench::barrett();
    let id = bench.client();
    bench.ask(id, "F 7074000");
    bench.native("XC22");
    bench.pause();
    assert_eq!(bench.ask(id, "f\nT 1\nf"), "2055000|RPRT 0|2055000|");
}

#[test]
fn a_native_client_keeps_its_channel() {
    let mut bench = RigctlBench::barrett();
    let id = bench.client();
    bench.native("XC22");
    bench.pause();
    assert_eq!(bench.ask(id, "F 7074000"), DONE);
    bench.changes();
    bench.native("XP1");
    assert_eq!(bench.changes(), ["XCT0022", "XP1"]);
}

#[test]
fn during_a_call_reads_are_answered_and_sets_are_refused_for_good() {
    let mut bench = RigctlBench::barrett();
    let id = bench.client();
    bench.native("XC22");
    bench.native("XZG1234R");
    assert_eq!(bench.ask(id, "f m t"), "2055000|USB|3000|1|");
    for set in ["F 7074000\n", "M LSB 0\n", "T 1\n"] {
        assert_eq!(bench.ask_for(id, set, SECOND), REJECTED);
    }
    assert_eq!(bench.ask(id, "T 0"), DONE);
    bench.0.run(60 * SECOND);
    assert_eq!(bench.changes(), ["XC22", "XZG1234R"]);
}

#[test]
fn a_client_whose_tuning_was_refused_does_not_transmit_on_the_old_channel() {
    let mut bench = RigctlBench::barrett();
    let id = bench.client();
    bench.native("XZG1234R");
    assert_eq!(bench.ask_for(id, "F 7074000\n", 60 * SECOND), REJECTED);
    assert_eq!(bench.ask(id, "T 1"), REJECTED);
    assert!(!bench.is_keyed());
    assert_eq!(bench.ask(id, "F 7074000\nT 1\ni"), "RPRT 0|RPRT 0|7074000|");
}

fn scripts() -> Rules {
    Rules {
        name: "scripts".into(),
        ptt_owner: PttOwner::Endpoint,
        ..rigctl_rules()
    }
}

#[test]
fn an_endpoints_ptt_outlives_its_connection_and_ends_by_another() {
    let mut bench = RigctlBench::barrett();
    let first = bench.0.connect(scripts());
    assert_eq!(bench.ask(first, "T 1\nq"), DONE.repeat(2));
    let stranger = bench.client();
    assert_eq!(bench.ask_for(stranger, "T 0\n", 60 * SECOND), DONE);
    assert!(bench.is_keyed());

    let second = bench.0.connect(scripts());
    assert_eq!(bench.ask(second, "T 1\nT 0"), DONE.repeat(2));
    assert!(!bench.is_keyed());
}

#[test]
fn keying_again_on_a_new_connection_wins_an_endpoint_no_more_time() {
    let mut bench = RigctlBench::barrett();
    for _ in 0..2 {
        let id = bench.0.connect(scripts());
        assert_eq!(bench.ask(id, "T 1\nq"), DONE.repeat(2));
        assert!(bench.is_keyed());
        bench.0.run(MAX_TRANSMIT / 2);
    }
    assert!(!bench.is_keyed());
}

#[test]
fn a_native_endpoint_may_own_ptt_too() {
    let mut bench = RigctlBench::barrett();
    let rules = Rules {
        protocol: None,
        ..scripts()
    };
    for (command, is_keyed) in [("XP1\r", true), ("XP0\r", false)] {
        let id = bench.0.connect(rules.clone());
        assert!(bench.ask_for(id, command, MOMENT).contains("OK"));
        bench.0.disconnect(id);
        bench.pause();
        assert_eq!(bench.is_keyed(), is_keyed);
    }
}
