use super::bench::*;
use crate::dialect::{Access, Reading};
use crate::engine::*;
use crate::secret::Secret;

fn reload(bench: &mut Bench, changed: Rules) {
    bench.input(|engine, now| {
        engine.reconfigure(now, settings(), vec![Rules::open("open"), changed])
    });
}

#[test]
fn a_reload_closes_only_the_sessions_that_lose_their_place() {
    let mut bench = Bench::new();
    let (kept, removed) = (bench.client(), bench.client_with(Rules::open("old")));
    let distant = bench.client_with(Rules::open("near"));
    bench.says(kept, "IC\r");
    let allow_from = Some(vec!["10.0.0.0/8".parse().unwrap()]);
    reload(
        &mut bench,
        Rules {
            allow_from,
            ..Rules::open("near")
        },
    );
    bench.serve();
    assert_eq!(bench.heard(kept), "<IC|>");
    let reasons = [kept, removed, distant].map(|id| bench.close_reason(id));
    assert_eq!(
        reasons,
        [
            None,
            Some(CloseReason::Reloaded),
            Some(CloseReason::NotAllowed)
        ]
    );
}

#[test]
fn tightened_access_unkeys_and_applies_to_what_is_already_waiting() {
    let mut bench = Bench::new();
    let (client, other) = (bench.client_with(Rules::open("desk")), bench.client());
    bench.says(client, "XP1\r");
    bench.serve();
    bench.says(other, "IR\r");
    bench.says(client, "XC2\rIC\r");
    reload(
        &mut bench,
        Rules {
            access: Access::Read,
            ..Rules::open("desk")
        },
    );
    assert_eq!(bench.serve(), ["IR", "XP0", "IP", "IC"]);
    assert_eq!(bench.heard(client), "<OK|><EO|><IC|>");
}

#[test]
fn a_changed_password_locks_live_sessions_and_an_unchanged_one_does_not() {
    let guarded = |word: &str| Rules {
        password: Some(Secret::new(word)),
        ..Rules::open("desk")
    };
    let mut bench = Bench::new();
    let client = bench.client_with(guarded("old"));
    bench.says(client, "UNLOCKold\r");
    reload(
        &mut bench,
        Rules {
            max_sessions: 1,
            ..guarded("old")
        },
    );
    assert_eq!(
        bench.connect("desk", host(2)),
        None,
        "the live session still counts"
    );
    reload(&mut bench, guarded("new"));
    bench.radio_says("CH0001|");
    bench.says(client, "IC\rUNLOCKold\rUNLOCKnew\r");
    assert_eq!(bench.heard(client), "<OK|><ELOCKED|><ELOCKED|><OK|>");
}

#[test]
fn an_operator_can_kick_the_owner_or_unkey_whoever_keyed() {
    let mut bench = Bench::new();
    let owner = bench.client();
    bench.says(owner, "XP1\r");
    bench.serve();
    assert!(bench.input(|engine, now| engine.kick(now, owner)));
    assert_eq!(bench.serve(), ["XP0", "IP"]);
    assert!(!bench.input(|engine, now| engine.kick(now, owner)));

    assert!(bench.input(Engine::unkey));
    assert!(bench.engine.may_be_keyed());
    assert_eq!(bench.serve(), ["XP0", "IP"]);
    assert!(!bench.engine.may_be_keyed());
}

#[test]
fn a_snapshot_says_who_holds_the_link_and_who_waits() {
    let mut bench = Bench::new();
    let (caller, waiter) = (bench.client(), bench.client());
    bench.says(caller, "XZN1234\r");
    bench.radio_says("<");
    bench.pass(millis(1000));
    bench.says(waiter, "IC\rIR\r");
    bench.pass(millis(500));
    let snapshot = bench.engine.snapshot(bench.now);
    let at_radio = snapshot.at_radio.unwrap();
    assert_eq!(at_radio.client.unwrap().session, caller);
    assert_eq!(
        (at_radio.command, at_radio.elapsed),
        ("XZN1234".into(), millis(1500))
    );
    assert_eq!(
        snapshot.backlogs,
        [Backlog {
            session: waiter,
            commands: 2,
            oldest: millis(500)
        }]
    );
}

#[test]
fn meters_are_read_at_their_interval_and_after_every_client() {
    let mut bench = Bench::with(Settings {
        health_interval: millis(10_000),
        ..settings()
    });
    let client = bench.client();
    assert_eq!(bench.next_sent(millis(10_000)).unwrap(), "IY");
    bench.says(client, "IR\rIT\r");
    bench.radio_says("<36010000|>");
    assert_eq!(bench.serve()[..3], ["IR", "IT", "IU"]);
    let reading = Reading::SupplyVolts {
        transmitting: false,
        volts: 13.6,
    };
    assert!(bench.events.contains(&Event::Reading(reading)));
    assert_eq!(bench.heard(client), "<IR|><IT|>");
}
