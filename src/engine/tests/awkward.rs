//! Transceivers that are busy, miss commands, or give errors for what they have done.

use std::time::Duration;

use super::bench::millis;
use super::transceiver::TransceiverBench;
use crate::dialect::Access;
use crate::engine::{Event, PttOwner, Rules, UnkeyReason};
use crate::sim::{Quirk, SimOptions};

const SECOND: Duration = Duration::from_secs(1);

/// Each make with what keys it, sends Morse, stops that, turns VOX on, and changes a setting.
#[rustfmt::skip]
const MAKES: [(&str, [&str; 5]); 4] = [
    ("kenwood", ["TX;", "KY CQ;", "KY0;", "VX1;", "MD3;"]),
    ("elecraft", ["TX;", "KY CQ;", "KY @;", "VX1;", "MD3;"]),
    ("yaesu", ["TX1;", "KY1;", "TX0;", "VX1;", "MD03;"]),
    ("icom-civ", ["FEFE94E0 1C0001 FD", "FEFE94E0 174351 FD", "FEFE94E0 17FF FD", "FEFE94E0 164601 FD", "FEFE94E0 0603 FD"]),
];

const SPOILERS: [Quirk; 4] = [
    Quirk::Deaf,
    Quirk::ErrorButRan,
    Quirk::BusyAfterUnkey,
    Quirk::Jam,
];

#[test]
fn whatever_spoils_a_stop_the_radio_is_off_within_half_a_second_and_not_said_to_be_sooner() {
    for (make, [key, morse, _, vox, _]) in MAKES {
        for (start, quirk) in [key, morse, vox]
            .into_iter()
            .flat_map(|it| SPOILERS.map(|quirk| (it, quirk)))
        {
            let mut bench = TransceiverBench::new(make);
            let [id] = bench.clients();
            bench.ask_for(id, start, SECOND);
            bench.line.misbehave(quirk);
            bench.line.disconnect(id);
            for _ in 0..50 {
                assert!(
                    bench.line.engine.owes_unkey() || !bench.is_transmitting(),
                    "{make} {start} {quirk:?}"
                );
                bench.line.run(millis(10));
            }
            assert!(!bench.is_transmitting(), "{make} {start} {quirk:?}");
            assert_eq!(bench.line.state("vox"), "false", "{make} {quirk:?}");
        }
    }
}

#[test]
fn vox_is_turned_off_however_often_the_radio_refuses() {
    let mut bench = TransceiverBench::new("kenwood");
    let [id] = bench.clients();
    bench.ask(id, "VX1;");
    (0..12).for_each(|_| bench.line.answer_once("VX0;", "?;"));
    bench.line.disconnect(id);
    bench.line.run(300 * SECOND);
    assert_eq!(bench.line.state("vox"), "false");
}

#[test]
fn a_clients_own_switching_off_of_vox_is_read_back() {
    let mut bench = TransceiverBench::new("kenwood");
    let [id] = bench.clients();
    bench.line.answer_once("VX0;", "");
    bench.ask_for(id, "VX1;VX0;", SECOND);
    assert_eq!(bench.line.state("vox"), "false");
}

#[test]
fn a_key_that_draws_an_error_and_keys_all_the_same_is_undone() {
    for (make, [key, ..]) in MAKES {
        let mut bench = TransceiverBench::new(make);
        let [id] = bench.clients();
        bench.line.misbehave(Quirk::ErrorButRan);
        assert_ne!(bench.ask(id, key), "");
        assert!(!bench.is_transmitting(), "{make}");
    }
}

#[test]
fn an_owner_that_leaves_behind_a_backlog_is_unkeyed_before_it_runs() {
    for start in ["TX;", "KY CQ;"] {
        let mut bench = TransceiverBench::paced("kenwood", 9600);
        let [id] = bench.clients();
        bench.ask(id, start);
        for _ in 0..5 {
            bench.ask_for(id, &"PC050;".repeat(200), Duration::ZERO);
        }
        assert!(bench.is_transmitting() && bench.line.has_read_all(id));
        bench.line.disconnect(id);
        bench.line.run(millis(100));
        assert!(!bench.is_transmitting(), "{start}");
    }
}

#[test]
fn morse_from_the_backlog_of_a_session_that_has_gone_is_stopped() {
    let mut bench = TransceiverBench::paced("kenwood", 9600);
    let [id] = bench.clients();
    let backlog = format!("PC050;KY CQ;{}", "PC050;".repeat(150));
    bench.ask_for(id, &backlog, Duration::ZERO);
    let now = bench.line.radio.now;
    bench.line.engine.handle_end_of_input(now, id);
    bench.line.run(millis(300));
    assert!(bench.sent().contains("KY CQ;") && !bench.is_transmitting());
}

#[test]
fn morse_is_guarded_through_the_gaps_between_words() {
    for (make, [_, morse, _, _, change]) in MAKES {
        for leaves_after in (0..3000).step_by(130).map(millis) {
            let mut bench = TransceiverBench::new(make);
            let [id, other] = bench.clients();
            let mode = bench.line.state("mode");
            bench.line.misbehave(Quirk::MorseGaps);
            bench.ask_for(id, morse, leaves_after);
            bench.ask_for(other, change, SECOND);
            assert_eq!(bench.line.state("mode"), mode, "{make} {leaves_after:?}");
            bench.line.disconnect(id);
            assert!(!bench.is_transmitting(), "{make} {leaves_after:?}");
        }
    }
}

#[test]
fn neither_an_error_nor_a_slow_keyers_gap_ends_the_guard_over_morse() {
    for (speed, answer, count) in [("KS020;", "?;", 3), ("KS005;", "TQ0;", 30)] {
        let mut bench = TransceiverBench::new("elecraft");
        let [id, other] = bench.clients();
        bench.line.answer_once("KS;", speed);
        (0..count).for_each(|_| bench.line.answer_once("TQ;", answer));
        bench.ask(id, "KY CQ;");
        assert_eq!(bench.ask_for(other, "FA00007030000;", 3 * SECOND), "?;");
        assert_eq!(bench.line.state("frequency"), "14074000");
    }
}

fn scripts() -> Rules {
    Rules {
        ptt_owner: PttOwner::Endpoint,
        ..Rules::open("scripts")
    }
}

#[test]
fn another_connection_of_the_owning_endpoint_can_stop_its_morse() {
    for (make, [_, morse, stop, ..]) in MAKES {
        let mut bench = TransceiverBench::new(make);
        let [first, second] = [(); 2].map(|()| bench.line.connect(scripts()));
        bench.ask_for(first, morse, 2 * SECOND);
        bench.line.disconnect(first);
        let [stranger] = bench.clients();
        bench.ask(stranger, stop);
        assert!(bench.is_transmitting(), "{make}");
        bench.ask(second, stop);
        assert!(!bench.is_transmitting(), "{make}");
    }
}

#[test]
fn a_reload_unkeys_an_endpoint_only_if_it_takes_rights_away() {
    type Edit = fn(&mut Rules);
    let edits: [(Edit, bool); 3] = [
        (|it| it.weight = it.weight.saturating_add(1), false),
        (|it| it.deny = vec![b"RX".into()], true),
        (|it| it.ptt_owner = PttOwner::Session, true),
    ];
    for (edit, unkeys) in edits {
        let mut bench = TransceiverBench::new("kenwood");
        let id = bench.line.connect(scripts());
        bench.ask(id, "TX;");
        bench.line.disconnect(id);
        let mut rules = scripts();
        edit(&mut rules);
        let events = bench.line.reload(vec![rules]);
        assert_eq!(
            events.contains(&Event::Unkeying(UnkeyReason::Reloaded)),
            unkeys
        );
        assert_eq!(bench.is_transmitting(), !unkeys);
    }
}

#[test]
fn one_programs_oddity_costs_the_others_less_than_300_milliseconds() {
    type Answers = &'static [(&'static str, &'static str)];
    let oddities: [(&str, Answers, &str); 5] = [
        ("AP;", &[("AP;", ""), ("AP;", "")], "?;"),
        (";", &[("ID;", "")], "?;"),
        ("FA00021074000;", &[("ID;", "?;")], ""),
        ("MD;", &[("MD;", "?;?;")], "?;"),
        ("KS999;", &[("KS999;", "?;?;")], "?;"),
    ];
    for (request, answers, heard) in oddities {
        let mut bench = TransceiverBench::paced("elecraft", 38_400);
        let [odd, other] = bench.clients();
        (answers.iter()).for_each(|(request, answer)| bench.line.answer_once(request, answer));
        bench.ask_for(odd, request, Duration::ZERO);
        assert_eq!(
            bench.ask_for(other, "TX;TQ;", millis(300)),
            "TQ1;",
            "{request}"
        );
        assert_eq!(bench.ask_for(odd, "", SECOND), heard, "{request}");
    }
}

#[test]
fn a_read_whose_reply_is_lost_is_asked_again_with_reports_on_or_off() {
    for reports in ["AI0;", "AI2;"] {
        let mut bench = TransceiverBench::new("kenwood");
        let [id] = bench.clients();
        bench.ask(id, reports);
        bench.line.answer_once("MD;", "");
        assert_eq!(bench.ask_for(id, "MD;", millis(300)), "MD2;");
    }
}

#[test]
fn a_busy_answer_to_the_identity_is_not_remembered() {
    let mut bench = TransceiverBench::new("kenwood");
    let [id] = bench.clients();
    bench.line.misbehave(Quirk::Deaf);
    bench.ask_for(id, "MD;", SECOND);
    bench.line.answer_once("ID;", "?;");
    assert_eq!(bench.ask(id, "ID;ID;"), "?;ID021;");
}

#[test]
fn subscriptions_are_put_back_after_a_power_cycle_seen_or_not() {
    for boot_time in [millis(10), 20 * SECOND] {
        let options = SimOptions {
            boot_time,
            traffic: Some(millis(500)),
            ..SimOptions::default()
        };
        for (make, subscribe, report) in [
            ("kenwood", "AI2;", "FA"),
            ("icom-civ", "FEFE94E0 271101 FD", "27 00"),
        ] {
            let mut bench = TransceiverBench::with(make, &options);
            let [id] = bench.clients();
            bench.ask(id, subscribe);
            let radio = &mut bench.line.radio;
            radio.radio.power_cycle(radio.now);
            bench.ask_for(id, "", boot_time + 10 * SECOND);
            assert!(
                bench.ask_for(id, "", 2 * SECOND).contains(report),
                "{make} {boot_time:?}"
            );
        }
    }
}

#[test]
fn a_missed_change_of_forms_leaves_no_other_session_with_the_wrong_ones() {
    for last in ["K20;", ""] {
        let mut bench = TransceiverBench::new("elecraft");
        let [extended, plain] = bench.clients();
        bench.ask(extended, "K22;");
        bench.line.answer_once("K20;", "");
        bench.ask(extended, last);
        assert_eq!(bench.ask_for(plain, "GT;", SECOND), "GT004;");
    }
}

#[test]
fn an_answer_in_a_form_that_the_radio_has_missed_is_not_kept_for_others() {
    let mut bench = TransceiverBench::new("elecraft");
    let rules = Rules {
        cache: 5 * SECOND,
        ..Rules::open("cached")
    };
    let [unlucky, other] = [(); 2].map(|()| bench.line.connect(rules.clone()));
    bench.ask(other, "K22;");
    bench.ask(unlucky, "K20;");
    bench.line.answer_once("K22;", "");
    assert_eq!(bench.ask(unlucky, "K22;GT;"), "GT004;");
    assert_eq!(bench.ask_for(other, "GT;", SECOND), "GT0041;");
}

#[test]
fn an_unkey_that_has_long_been_missed_is_not_put_off_by_one_resync() {
    let mut bench = TransceiverBench::new("kenwood");
    let [id] = bench.clients();
    bench.ask(id, "TX;");
    (0..100).for_each(|_| bench.line.answer_once("RX;", ""));
    bench.line.disconnect(id);
    bench.line.run(6 * SECOND);
    bench.line.answer_once("IF;", "");
    bench.line.run(SECOND + millis(200));
    bench.sent();
    bench.line.run(2 * SECOND);
    assert!(bench.sent().contains("RX;"));
}

#[test]
fn a_key_that_takes_only_after_its_error_is_undone() {
    let mut bench = TransceiverBench::new("kenwood");
    let [id] = bench.clients();
    bench.line.answer_once("TX;", "?;");
    assert_eq!(bench.ask_for(id, "TX;", millis(60)), "?;");
    bench.line.radio.exchange(b"TX;", Duration::ZERO);
    bench.line.run(millis(200));
    assert!(!bench.is_transmitting());
}

#[test]
fn morse_is_stopped_when_a_lost_link_returns() {
    for (make, [_, morse, ..]) in MAKES {
        let mut bench = TransceiverBench::new(make);
        let [id] = bench.clients();
        bench.ask_for(id, morse, SECOND);
        let now = bench.line.radio.now;
        bench.line.engine.handle_link_lost(now);
        bench.line.engine.handle_link_opened(now);
        bench.line.run(SECOND);
        assert!(!bench.is_transmitting(), "{make}");
    }
}

#[test]
fn vox_goes_off_with_the_operators_unkey_and_with_the_right_to_turn_it_off() {
    for is_reload in [false, true] {
        let mut bench = TransceiverBench::new("kenwood");
        let [id] = bench.clients();
        bench.ask(id, "VX1;");
        if is_reload {
            bench.line.reload(vec![Rules {
                access: Access::Read,
                ..Rules::open("lone")
            }]);
        } else {
            bench.line.engine.unkey(bench.line.radio.now);
        }
        bench.line.run(SECOND);
        assert_eq!(bench.line.state("vox"), "false");
    }
}

#[test]
fn a_transmitter_that_an_operators_unkey_finds_on_is_shown_as_on() {
    let mut bench = TransceiverBench::new("kenwood");
    bench.line.operate("mic on");
    bench.line.engine.unkey(bench.line.radio.now);
    bench.line.run(SECOND);
    let events = Vec::from_iter(std::iter::from_fn(|| bench.line.engine.poll_event()));
    assert!(events.contains(&Event::Keyed { owner: None }) && !events.contains(&Event::Unkeyed));
}

#[test]
fn a_reload_that_shortens_max_transmit_applies_to_what_is_on_the_air() {
    let mut bench = TransceiverBench::new("kenwood");
    let [id] = bench.clients();
    bench.ask(id, "TX;");
    bench.line.settings.max_transmit = SECOND;
    bench.line.reload(vec![Rules::open("lone")]);
    bench.line.run(SECOND);
    assert!(!bench.is_transmitting());
}
