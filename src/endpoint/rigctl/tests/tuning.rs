//! A session transmits where it tuned, whether it speaks Hamlib's protocol or the radio's.

use super::*;
use crate::engine::PttOwner;

#[test]
fn a_trackers_call_does_not_take_a_hamlib_client_to_its_channel() {
    let mut bench = RigctlBench::barrett();
    let id = bench.client();
    bench.native("XC22");
    bench.pause();
    assert_eq!(bench.ask(id, "F 7074000"), DONE);
    bench.native("XZG1234R");
    bench.0.run(60 * SECOND);
    assert_eq!(bench.0.state("channel"), "22");
    assert_eq!(bench.ask(id, "T 1"), DONE);
    assert_eq!(bench.on_air(), Some(7_074_000));
}

/// WSJT-X polls split, and sets its frequency again just before it keys.
#[test]
fn another_clients_split_is_undone_even_if_the_first_set_nothing() {
    for_each_transmitter(|bench| {
        let (first, second) = (bench.client(), bench.client());
        assert_eq!(bench.ask(first, "F 14074000"), DONE);
        assert_eq!(bench.ask(second, "I 14200000"), DONE);
        assert_eq!(bench.ask(first, "s f t"), "1|VFOB|14074000|0|");
        assert_eq!(bench.ask(first, "F 14074000 T 1"), DONE.repeat(2));
        assert_eq!(bench.on_air(), Some(14_074_000));
        assert_eq!(bench.ask(first, "T 0"), DONE);
        assert_eq!(bench.ask(second, "T 1"), DONE);
        assert_eq!(bench.on_air(), Some(14_200_000));
    });
}

#[test]
fn a_mode_is_kept_only_by_a_client_that_set_one() {
    for_each_transmitter(|bench| {
        let [with, without, other] = [(); 3].map(|()| bench.client());
        bench.ask(with, "M LSB 0");
        let own = bench.0.state("mode");
        bench.ask(without, "F 7074000");
        bench.ask(other, "M CW 0");
        let others = bench.0.state("mode");
        assert_eq!(bench.ask(without, "T 1 T 0"), DONE.repeat(2));
        assert_eq!(bench.0.state("mode"), others);
        assert_eq!(bench.ask(with, "F 3573000 T 1"), DONE.repeat(2));
        assert_eq!(
            (bench.on_air(), bench.0.state("mode")),
            (Some(3_573_000), own)
        );
    });
}

#[test]
fn the_dial_is_never_turned_back() {
    for (make, gain) in [
        ("kenwood", "AG0050;"),
        ("elecraft", "AG050;"),
        ("yaesu", "AG0050;"),
    ] {
        // Another session does nothing that matters, has moved the radio before, or does so afterwards.
        for (before, after) in [
            ("", ""),
            ("F 14200000", ""),
            ("", "F 14200000"),
            ("", "I 14200000"),
        ] {
            let mut bench = RigctlBench::of(make);
            let (id, other) = (bench.client(), bench.client());
            bench.ask(id, "F 7074000");
            bench.ask(other, before);
            bench.0.operate("frequency 7080000");
            bench.cat(gain);
            bench.ask(other, after);
            assert_eq!(bench.ask(id, "T 1"), DONE);
            assert_eq!(bench.on_air(), Some(7_080_000), "{make} {before} {after}");
        }
    }
}

#[test]
fn nor_is_it_after_a_set_that_nobody_has_read_back() {
    let mut bench = RigctlBench::of("kenwood");
    let id = bench.client();
    bench.ask(id, "F 7074000");
    bench.cat("FA00014200000;");
    bench.0.operate("frequency 14210000");
    assert_eq!(bench.ask(id, "T 1"), DONE);
    assert_eq!(bench.on_air(), Some(14_210_000));
}

#[test]
fn however_a_native_session_moves_the_radio_another_transmits_where_it_tuned() {
    for (make, tune, key, moves) in [
        (
            "kenwood",
            "FA00007030000;",
            "TX;",
            "FR1; FT1; FR2; BU05; UP; FA00014200000; FR1;VV;FR0;UP;",
        ),
        (
            "elecraft",
            "FA00007030000;",
            "TX;",
            "FA00014200005;FA; FA00099000000;FA; FT1; BN05; SWT11; MC005;",
        ),
        (
            "yaesu",
            "FA007030000;",
            "TX1;",
            "FT3; SV; MC005; VM; BS05; BA;",
        ),
        (
            "icom-civ",
            "05 00 00 03 07 00",
            "1C 00 01",
            "0701 07B0 0F01 08 000000201400 25000000201400",
        ),
    ] {
        for moving in moves.split(' ') {
            let mut bench = RigctlBench::of(make);
            let [id, other] = [(); 2].map(|()| bench.0.connect(Rules::open("lone")));
            bench.send(make, id, tune);
            bench.send(make, other, moving);
            bench.pause();
            bench.send(make, id, key);
            assert_eq!(bench.on_air(), Some(7_030_000), "{make} {moving}");
        }
    }
}

#[test]
fn two_sessions_that_reprogram_one_channel_each_transmit_on_their_own_frequency() {
    let mut bench = RigctlBench::barrett();
    let [first, second] = [(); 2].map(|()| bench.0.connect(Rules::open("lone")));
    for (id, lines) in [
        (first, "XC5\rTT07074000\r"),
        (second, "XC5\rTT14200000\r"),
        (first, "XP1\r"),
    ] {
        bench.ask_for(id, lines, 4 * SECOND);
    }
    assert_eq!(bench.on_air(), Some(7_074_000));
}

#[test]
fn a_set_that_the_radio_misses_leaves_nobody_on_anothers_frequency() {
    // It misses the proxy's restore, or the session's own set.
    for last in ["TX;", "FA00007030000;TX;"] {
        let mut bench = RigctlBench::of("kenwood");
        let [id, other] = [(); 2].map(|()| bench.0.connect(Rules::open("lone")));
        bench.send("kenwood", id, "FA00007030000;");
        bench.send("kenwood", other, "FA00014200000;");
        bench.0.answer_once("FA00007030000;", "");
        bench.send("kenwood", id, last);
        assert_eq!(bench.on_air(), Some(7_030_000), "{last}");
    }
}

#[test]
fn a_connection_of_the_owning_endpoint_cannot_key_on_anothers_frequency() {
    for_each_transmitter(|bench| {
        let rules = Rules {
            ptt_owner: PttOwner::Endpoint,
            ..rigctl_rules()
        };
        let [first, second] = [(); 2].map(|()| bench.0.connect(rules.clone()));
        assert_eq!(bench.ask(second, "F 7074000"), DONE);
        assert_eq!(bench.ask(first, "F 14074000 T 1"), DONE.repeat(2));
        assert_eq!(bench.ask(second, "T 1"), REJECTED);
        assert_eq!(bench.on_air(), Some(14_074_000));
    });
}

#[test]
fn keying_costs_one_trip_while_nobody_has_moved_the_radio() {
    for_each_transmitter(|bench| {
        let (id, poller) = (bench.client(), bench.client());
        bench.ask(id, "F 7074000 M USB 0 S 1 VFOB I 7075000");
        bench.ask(poller, "s f m t");
        bench.sent();
        assert_eq!(bench.ask_for(id, "T 1\n", Duration::ZERO), DONE);
        assert_eq!((bench.sent().len(), bench.on_air()), (1, Some(7_075_000)));
    });
}

#[test]
fn a_reader_that_sets_what_is_so_already_gains_no_way_to_move_the_radio() {
    let mut bench = RigctlBench::of("kenwood");
    let reader = bench.0.connect(Rules {
        name: "reader".into(),
        access: crate::dialect::Access::Read,
        ..rigctl_rules()
    });
    assert_eq!(bench.ask(reader, "F 14074000"), DONE);
    bench.cat("FA00007030000;");
    assert_eq!(bench.ask(reader, "S 0 VFOA"), REJECTED);
    assert_eq!(bench.0.state("frequency"), "7030000");
}

#[test]
fn what_a_set_reads_on_its_way_does_not_become_the_clients_own() {
    for_each_transmitter(|bench| {
        let (first, second) = (bench.client(), bench.client());
        bench.ask(first, "F 7074000 M LSB 0");
        let mode = bench.0.state("mode");
        bench.ask(second, "M CW 0 F 14074000");
        assert_eq!(bench.ask(first, "I 7076000 T 1"), DONE.repeat(2));
        assert_eq!(bench.0.state("mode"), mode);
    });
}

#[test]
fn a_set_that_fails_takes_on_nothing_and_is_not_made_good_by_split() {
    let mut bench = RigctlBench::with(
        "kenwood",
        &DialectOptions::default(),
        &SimOptions::default(),
    );
    let (first, second) = (bench.client(), bench.client());
    bench.ask(first, "F 7074000");
    bench.ask(second, "F 14074000");
    assert_eq!(bench.ask_in_vain(first, "F 99000000"), REJECTED);
    assert_eq!(
        bench.ask(first, "S 0 VFOA T 1"),
        format!("{DONE}{REJECTED}")
    );
}

#[test]
fn a_client_is_not_taken_back_to_where_the_radio_was_before_it_tuned() {
    let mut bench = RigctlBench::of("kenwood");
    let id = bench.0.connect(Rules::open("native"));
    bench.cat("FA;");
    bench.0.operate("frequency 7080000");
    bench.ask_for(id, "FT0;", MOMENT);
    bench.cat("FA00014200000;");
    bench.ask_for(id, "TX;", MOMENT);
    assert_eq!(bench.on_air(), Some(7_080_000));
}

#[test]
fn reading_another_channels_frequency_does_not_take_on_its_mode() {
    let mut bench = RigctlBench::barrett();
    let id = bench.client();
    bench.ask(id, "F 7074000 M CW 0");
    bench.native("XC22");
    bench.pause();
    assert_eq!(bench.ask(id, "f F 7030000 T 1"), "2055000|RPRT 0|RPRT 0|");
    assert_eq!(bench.0.state("mode"), "C");
}

/// Channel 22 transmits 1,000 Hz higher.
#[test]
fn reading_its_own_frequency_on_another_channel_changes_nothing() {
    let mut bench = RigctlBench::barrett();
    let id = bench.client();
    bench.ask(id, "F 2055000");
    bench.native("XC22");
    bench.pause();
    assert_eq!(bench.ask(id, "f T 1"), "2055000|RPRT 0|");
    assert_eq!(bench.on_air(), Some(2_055_000));
}

#[test]
fn an_unkey_that_is_missed_is_seen_through_while_the_endpoints_next_waits() {
    let mut bench = RigctlBench::of("icom-civ");
    let rules = Rules {
        ptt_owner: PttOwner::Endpoint,
        ..rigctl_rules()
    };
    let [first, second] = [(); 2].map(|()| bench.0.connect(rules.clone()));
    bench.ask(first, "T 1");
    bench.0.misbehave(crate::sim::Quirk::Deaf);
    bench.ask_for(first, "T 0\n", Duration::ZERO);
    bench.ask_for(second, "T 1\n", Duration::ZERO);
    bench.0.sent.clear();
    assert_eq!(bench.ask_for(first, "", SECOND), DONE);
    assert!((bench.0.sent.iter()).any(|it| it.ends_with(b"\x1c\x00\x00\xfd")));
}

#[test]
fn a_poll_of_the_receive_frequency_does_not_make_up_for_a_refused_transmit_frequency() {
    for_each_transmitter(|bench| {
        let (id, other) = (bench.client(), bench.client());
        bench.ask(id, "F 7074000 S 1 VFOB I 7075000");
        bench.ask(other, "T 1");
        assert_eq!(bench.ask_in_vain(id, "I 7076000"), REJECTED);
        bench.ask(other, "T 0");
        bench.ask(id, "s f m t");
        assert_eq!(bench.ask(id, "T 1"), REJECTED);
        assert_eq!(bench.ask(id, "I 7076000 T 1"), DONE.repeat(2));
        assert_eq!(bench.on_air(), Some(7_076_000));
    });
}

#[test]
fn after_a_power_cycle_seen_or_not_nobody_transmits_on_the_channel_that_another_stored() {
    for boot_time in [SECOND / 10, 20 * SECOND] {
        let options = SimOptions {
            boot_time,
            channels: 30,
            ..SimOptions::default()
        };
        let mut bench = RigctlBench::with("barrett-4050", &DialectOptions::default(), &options);
        let (hamlib, tool) = (bench.client(), bench.0.connect(Rules::open("lone")));
        let cycle = |bench: &mut RigctlBench| {
            bench.0.radio.radio.power_cycle(bench.0.radio.now);
            bench.0.run(boot_time + 12 * SECOND);
        };
        bench.native("XC22");
        bench.ask_for(tool, "XC5\r", 4 * SECOND);
        for _ in 0..2 {
            bench.native("XP1");
            assert_eq!((bench.is_keyed(), &*bench.0.state("channel")), (true, "22"));
            bench.native("XP0");
            cycle(&mut bench);
        }
        assert_eq!(bench.ask(hamlib, "F 7074000"), DONE);
        cycle(&mut bench);
        bench.ask_in_vain(hamlib, "T 1");
        assert!(
            matches!(bench.on_air(), None | Some(7_074_000)),
            "{boot_time:?}"
        );
    }
}

#[test]
fn the_dial_moves_only_those_sessions_whose_vfo_is_selected() {
    for (selects, on_air) in [("0700", 21_100_000), ("0701", 7_074_000)] {
        let mut bench = RigctlBench::of("icom-civ");
        let [id, other] = [(); 2].map(|()| bench.0.connect(Rules::open("lone")));
        bench.send("icom-civ", id, "0700");
        bench.send("icom-civ", id, "05 0040070700");
        bench.send("icom-civ", other, selects);
        bench.0.operate("frequency 21100000");
        bench.send("icom-civ", id, "1C0001");
        assert_eq!(bench.on_air(), Some(on_air), "{selects}");
    }
}

#[test]
fn the_dial_is_not_put_down_to_a_key_that_a_program_pressed_a_while_ago() {
    let mut bench = RigctlBench::of("elecraft");
    let id = bench.client();
    bench.ask(id, "F 7074000");
    bench.cat("SWT49;");
    bench.pause();
    bench.0.operate("frequency 7080000");
    assert_eq!(bench.ask(id, "T 1"), DONE);
    assert_eq!(bench.on_air(), Some(7_080_000));
}

#[test]
fn split_from_the_front_panel_does_not_bring_in_what_another_session_sets_afterwards() {
    let mut bench = RigctlBench::of("kenwood");
    let (id, other) = (bench.client(), bench.client());
    bench.ask(id, "F 7074000");
    bench
        .0
        .radio
        .exchange(b"FB00021000000;FT1;", Duration::ZERO);
    bench.pause();
    assert_eq!(bench.ask(other, "I 14200000"), DONE);
    assert_eq!(bench.ask(id, "T 1"), DONE);
    assert_eq!(bench.on_air(), Some(21_000_000));
}

#[test]
fn a_mode_that_cannot_be_put_back_is_not_transmitted_in() {
    let mut bench = RigctlBench::of("kenwood");
    let [id, other] = [(); 2].map(|()| bench.0.connect(Rules::open("lone")));
    (0..100).for_each(|_| bench.0.answer_once("MD;", "?;"));
    bench.send("kenwood", id, "MD1;FR0;");
    bench.send("kenwood", other, "MD3;");
    bench.ask_for(id, "TX;", 4 * SECOND);
    assert!(!bench.is_keyed());
}

#[test]
fn an_icoms_other_mode_and_a_quick_memory_are_their_sessions_own() {
    let mut bench = RigctlBench::of("icom-civ");
    let [id, other] = [(); 2].map(|()| bench.0.connect(Rules::open("lone")));
    for (id, body) in [
        (id, "2601010101"),
        (id, "0F01"),
        (other, "2601030001"),
        (id, "1C0001"),
    ] {
        bench.send("icom-civ", id, body);
    }
    let answer = bench
        .0
        .radio
        .exchange(b"\xfe\xfe\x94\xe0\x26\x01\xfd", MOMENT);
    assert!(bench.is_keyed() && answer.ends_with(&[0x26, 1, 1, 1, 1, 0xfd]));

    let mut bench = RigctlBench::of("kenwood");
    let other = bench.0.connect(Rules::open("lone"));
    bench.cat("FA00007074000;");
    bench.send("kenwood", other, "FA00014200000;");
    bench.cat("QI;");
    assert_eq!(bench.0.state("frequency"), "7074000");
}

#[test]
fn a_sessions_own_recall_ends_its_split_as_it_would_alone() {
    let mut bench = RigctlBench::of("yaesu");
    let [id, other] = [(); 2].map(|()| bench.0.connect(Rules::open("lone")));
    bench.send("yaesu", other, "FB007041240;");
    bench.send("yaesu", id, "FT3;MC003;");
    let alone = bench.0.state("transmit frequency");
    bench.send("yaesu", other, "FT3;FT2;");
    bench.send("yaesu", id, "TX1;");
    assert_eq!(bench.on_air(), alone.parse().ok());
}
