//! ALE calls, which go on after their reply.

use super::bench::*;
use crate::engine::*;

const CALLING: &str = "AISTAT31100000|";
const IDLE: &str = "AISTAT30000000|";

fn accepted() -> (Bench, SessionId, SessionId) {
    let mut bench = Bench::new();
    let (caller, other) = (bench.client(), bench.client());
    bench.runs(caller, "AXCALL0100");
    (bench, caller, other)
}

fn calling() -> (Bench, SessionId, SessionId) {
    let (mut bench, caller, other) = accepted();
    bench.radio_says(CALLING);
    (bench, caller, other)
}

/// What observers have been told of the transmitter.
fn told(bench: &Bench) -> Vec<String> {
    let words = bench.events.iter().filter_map(|event| match event {
        Event::Keyed { owner } => Some(format!("keyed by {}", owner.as_ref()?.session)),
        Event::Unkeying(reason) => Some(reason.label().into()),
        Event::Unkeyed => Some("unkeyed".into()),
        _ => None,
    });
    words.collect()
}

#[test]
fn the_caller_owns_the_transmitter_while_the_radio_reports_the_call() {
    let (mut bench, caller, other) = calling();
    assert_eq!(told(&bench), [format!("keyed by {caller}")]);
    bench.heard(other);
    bench.says(other, "IC\rXP1\r");
    assert_eq!(bench.serve(), ["IC"]);
    bench.pass(settings().max_ptt_wait);
    assert_eq!(bench.heard(other), "<IC|><EU|>");
    bench.says(other, "XC5\r");
    assert_eq!(bench.runs(caller, "AXABORT"), ["AXABORT"]);
    bench.radio_says(IDLE);
    assert_eq!(told(&bench)[1..], ["unkeyed"]);
    assert_eq!(bench.serve(), ["XC5"]);
}

#[test]
fn nobody_moves_the_radio_between_the_reply_and_the_report() {
    let (mut bench, _, other) = accepted();
    bench.says(other, "XC5\r");
    assert_eq!(bench.next_sent(millis(500)), None);
    bench.radio_says(CALLING);
    assert!(bench.serve().is_empty());
    bench.radio_says(IDLE);
    assert_eq!(bench.serve(), ["XC5"]);
}

#[test]
fn a_call_that_is_refused_or_never_reported_keeps_nobody_waiting_for_long() {
    let (mut bench, caller, other) = accepted();
    assert_eq!(bench.runs(other, "XC5"), ["AISTAT", "XC5"]);
    bench.leaves(other);
    bench.says(caller, "AXCALL0100\r");
    bench.exchange("AXCALL0100", "<EV03|>");
    bench.exchange("AISTAT", &format!("<{IDLE}>"));
    let other = bench.client();
    bench.says(other, "XC5\r");
    assert_eq!(bench.sent(), ["XC5"]);
    assert!(told(&bench).is_empty());
}

#[test]
fn a_call_that_begins_late_is_the_askers_but_the_front_panels_is_nobodys() {
    for (delay, reports) in [(5000, 1), (60_000, 0)] {
        let (mut bench, ..) = accepted();
        bench.pass(millis(1000));
        bench.exchange("AISTAT", &format!("<{IDLE}>"));
        bench.pass(millis(delay));
        bench.radio_says(CALLING);
        assert_eq!(told(&bench).len(), reports);
    }
}

#[test]
fn the_callers_leaving_aborts_nothing_and_frees_nothing() {
    let (mut bench, caller, other) = calling();
    bench.leaves(caller);
    bench.says(other, "XC5\r");
    assert!(bench.serve().is_empty());
    assert_eq!(told(&bench).len(), 1);
}

#[test]
fn a_lost_report_of_the_end_is_made_up_for_by_asking() {
    let (mut bench, ..) = calling();
    for status in [CALLING, IDLE] {
        assert_eq!(bench.next_sent(millis(5000)).unwrap(), "AISTAT");
        bench.radio_says(&format!("<{status}>"));
    }
    assert_eq!(told(&bench)[1..], ["unkeyed"]);
    assert_eq!(bench.next_sent(MAX_TRANSMIT), None);
}

#[test]
fn max_transmit_the_operator_and_a_shutdown_abort_it_until_it_has_ended() {
    type Stop = fn(&mut Bench);
    let stops: [(Stop, &str); 3] = [
        (
            |bench| {
                for _ in 1..MAX_TRANSMIT.as_secs() / 5 - 1 {
                    bench.pass(millis(5000));
                    bench.exchange("AISTAT", "<EV07|>");
                }
                bench.pass(millis(5000));
            },
            "max_transmit",
        ),
        (|bench| bench.input(Engine::handle_shutdown), "shutdown"),
        (
            |bench| {
                bench.input(Engine::unkey);
                bench.exchange("XP0", "<OK|>");
            },
            "operator",
        ),
    ];
    for (stop, reason) in stops {
        let (mut bench, ..) = calling();
        bench.pass(millis(5000));
        bench.exchange("AISTAT", "<EV07|>");
        stop(&mut bench);
        for status in [CALLING, IDLE] {
            assert!(bench.engine.owes_unkey() && !bench.engine.is_radio_at_rest());
            assert_eq!(bench.next_sent(millis(1000)).unwrap(), "AXABORT");
            bench.radio_says("<OK|>");
            if reason == "operator" && status == CALLING {
                bench.exchange("IP", "<0|>");
            }
            bench.exchange("AISTAT", &format!("<{status}>"));
        }
        assert!(!bench.engine.owes_unkey() && bench.engine.is_radio_at_rest());
        assert_eq!(told(&bench)[1..], [reason, "unkeyed"]);
    }
}

#[test]
fn the_transmitter_is_off_only_when_both_the_call_and_ptt_have_ended() {
    let (mut bench, caller, _) = calling();
    bench.runs(caller, "XP1");
    bench.runs(caller, "XP0");
    bench.exchange("IP", "<0|>");
    assert!(!told(&bench).contains(&"unkeyed".into()));
    bench.radio_says(IDLE);
    assert_eq!(told(&bench).last().unwrap(), "unkeyed");
}

#[test]
fn a_call_that_times_out_on_a_radio_without_ale_is_given_up() {
    let mut bench = Bench::new();
    let caller = bench.client();
    bench.says(caller, "AXCALL0100\r");
    assert_eq!(bench.sent(), ["AXCALL0100"]);
    let end = bench.now + millis(30_000);
    while let Some(command) = bench.next_sent(millis(10_000)).filter(|_| bench.now < end) {
        match &command[..] {
            "AISTAT" | "AXABORT" => bench.radio_says("<E0|>"),
            _ => bench.answer(&command),
        }
    }
    assert!(!bench.engine.may_be_keyed());
}
