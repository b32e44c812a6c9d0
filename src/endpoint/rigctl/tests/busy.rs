//! A radio that is busy, misses commands, or gives errors for what it has done.

use super::*;
use crate::sim::Quirk;

#[test]
fn a_client_that_fakes_split_gets_its_frequency_back_from_a_radio_that_lingers() {
    for_each_transmitter(|bench| {
        let id = bench.client();
        bench.ask(id, "F 7075000 T 1");
        bench.0.misbehave(Quirk::BusyAfterUnkey);
        assert_eq!(bench.ask_for(id, "T 0\n", Duration::from_millis(90)), "");
        assert_eq!(bench.ask_for(id, "F 7074000\n", SECOND), DONE.repeat(2));
        assert_eq!(
            (bench.on_air(), &*bench.0.state("transmit frequency")),
            (None, "7074000")
        );
    });
}

#[test]
fn every_set_and_read_gets_through_any_one_quirk() {
    for (device, quirk, seed) in TRANSMITTERS
        .into_iter()
        .flat_map(|device| Quirk::ALL.map(|quirk| (device, quirk)))
        .flat_map(|(device, quirk)| (0..3).map(move |seed| (device, quirk, seed)))
    {
        let options = SimOptions {
            seed,
            ..SimOptions::default()
        };
        let mut bench = RigctlBench::with(device, &DialectOptions::default(), &options);
        let id = bench.client();
        for (line, answer) in [
            ("F 21074000 f", "RPRT 0|21074000|"),
            ("f", "21074000|"),
            ("M LSB 0", DONE),
            ("I 21076000 i", "RPRT 0|21076000|"),
        ] {
            bench.0.misbehave(quirk);
            let heard = bench.ask_for(id, &format!("{line}\n"), 9 * SECOND);
            assert_eq!(heard, answer, "{device} {quirk:?} {seed} {line}");
        }
        assert_eq!(bench.0.state("transmit frequency"), "21076000");
    }
}

#[test]
fn a_key_that_draws_an_error_is_not_repeated_and_leaves_the_radio_off() {
    for_each_transmitter(|bench| {
        let id = bench.client();
        bench.0.misbehave(Quirk::ErrorButRan);
        assert_eq!(bench.ask(id, "T 1 t"), "RPRT -9|0|");
        let sent = bench.sent();
        assert_eq!(sent.iter().filter(|it| **it == sent[0]).count(), 1);
        assert_eq!(bench.on_air(), None);
    });
}

#[test]
fn an_unkey_succeeds_only_once_the_radio_has_stopped() {
    for_each_transmitter(|bench| {
        let id = bench.client();
        bench.ask(id, "T 1");
        bench.0.misbehave(Quirk::Deaf);
        assert_eq!(bench.ask_for(id, "T 0\n", 4 * SECOND), DONE);
        assert_eq!(bench.on_air(), None);

        bench.ask(id, "T 1");
        bench.0.operate("mic on");
        assert_eq!(bench.ask_for(id, "T 0\n", 4 * SECOND), REJECTED);
    });
}

#[test]
fn a_radio_without_a_power_command_is_unkeyed_at_once() {
    let mut bench = RigctlBench::of("kenwood");
    let id = bench.client();
    bench.0.answer_once("PS;", "");
    assert_eq!(
        bench.ask_for(id, "T 1 T 0 f\n", Duration::ZERO),
        "RPRT 0|RPRT 0|14074000|"
    );
}

#[test]
fn a_read_that_the_radio_lacks_is_tried_for_long_only_once() {
    let mut bench = RigctlBench::of("kenwood");
    let id = bench.client();
    (0..100).for_each(|_| bench.0.answer_once("RM;", "?;"));
    assert_eq!(bench.ask(id, "l SWR"), "");
    assert_eq!(bench.ask_in_vain(id, ""), REJECTED);
    assert_eq!(bench.ask(id, "l SWR"), REJECTED);
}
