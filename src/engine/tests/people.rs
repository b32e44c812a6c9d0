//! Who goes first at a base station: the operator, a person's program, a restore, and then the rest.

use super::bench::millis;
use super::station::{SECOND, StationBench};
use crate::endpoint::RIGCTL;
use crate::engine::{Rules, SessionId};

fn connect(bench: &mut StationBench, name: &str) -> SessionId {
    bench.0.connect(Rules {
        exclusive: name == "exclusive",
        priority: name == "priority",
        ..Rules::open(name)
    })
}

#[test]
fn programming_waits_behind_ptt_and_behind_an_ale_call() {
    for (start, end) in [("XP1", "XP0"), ("AXNMSG010002HI", "")] {
        let mut bench = StationBench::new(false);
        let [other, tool] = bench.clients();
        assert_eq!(bench.ask_for(other, start, 2 * SECOND), "OK");
        assert_eq!(bench.ask_for(tool, "PC0012R05555000", 5 * SECOND), "");
        bench.ask(other, end);
        assert_eq!(bench.ask_for(tool, "", 60 * SECOND), "OK");
        assert!(bench.radio("IDC0012").contains("05555000"));
    }
}

#[test]
fn others_only_read_from_an_exclusive_sessions_first_change_until_it_leaves_or_is_idle() {
    for leaves in [true, false] {
        let mut bench = StationBench::new(false).keeping(10, 0);
        let (tool, voice) = (
            connect(&mut bench, "exclusive"),
            connect(&mut bench, "priority"),
        );
        let [tracker] = bench.clients();
        bench.ask(tool, "IC");
        assert_eq!(bench.ask_for(tracker, "XC3", 2 * SECOND), "OK");
        bench.ask(tool, "XC5");
        assert_eq!(bench.ask_for(tracker, "IC XC3", 20 * SECOND), "0005");
        assert_eq!(bench.ask_for(voice, "XP1", 3 * SECOND), "EU");
        bench.ask(tool, "IC");
        assert!(!bench.scans_after(59 * SECOND) && bench.0.state("channel") == "5");
        if leaves {
            bench.0.disconnect(tool);
        }
        let wait = if leaves { millis(10) } else { 2 * SECOND };
        assert_eq!(bench.ask_for(tracker, "", wait), "OK");
    }
}

#[test]
fn a_priority_session_is_on_the_air_on_its_own_channel_within_a_second() {
    for call in ["XZG1234R XZG1234R", "XZV1234", "AXCALL0100"] {
        for (before, key) in [("XC5", "XP1"), ("", "XC5 XP1")] {
            let mut bench = StationBench::new(false);
            let voice = connect(&mut bench, "priority");
            let [tracker] = bench.clients();
            bench.ask_for(voice, before, 2 * SECOND);
            bench.ask_for(tracker, &format!("XC22 {call}"), 3 * SECOND);
            bench.ask_for(voice, key, SECOND);
            assert!(
                bench.is_on_air() && !bench.0.radio.radio.is_calling(),
                "{call} {key}"
            );
            assert_eq!(bench.0.state("channel"), "5");
        }
    }
}

#[test]
fn a_priority_session_goes_ahead_of_a_hold_but_not_of_ptt_or_an_exclusive_call() {
    let mut bench = StationBench::new(false);
    let (voice, tool) = (
        connect(&mut bench, "priority"),
        connect(&mut bench, "exclusive"),
    );
    let [other] = bench.clients();
    bench.ask(other, "XC22");
    assert_eq!(bench.ask(voice, "XC5"), "OK");
    assert_eq!(bench.ask_for(other, "XP1", 2 * SECOND), "OK");
    assert_eq!(bench.ask(voice, "XP1"), "EU");
    assert_eq!(
        (bench.is_on_air(), &*bench.0.state("channel")),
        (true, "22")
    );
    bench.ask_for(other, "XP0", 4 * SECOND);
    bench.ask(tool, "XZN1234");
    assert_eq!(bench.ask_for(voice, "XP1", 3 * SECOND), "EU");
    assert!(!bench.0.sent.iter().any(|it| it.starts_with(b"XZX")));
}

#[test]
fn programs_wait_for_the_operator_and_for_the_quiet_time_after() {
    for is_scanning in [false, true] {
        for (begin, end, lasts) in [
            ("mic on", "mic off", 30),
            ("", "channel 20", 30),
            ("", "selcall 4321", 30),
            ("ale-call 1", "ale-hangup 1", 0),
        ] {
            let mut bench = StationBench::new(is_scanning).keeping(0, 30);
            let [tracker] = bench.clients();
            bench.0.run(SECOND);
            if begin.is_empty() {
                bench.0.operate(end);
                assert_eq!(bench.ask(tracker, "IE XC22").split(' ').count(), 1);
            } else {
                bench.0.operate(begin);
                assert_eq!(bench.ask_for(tracker, "XC22", 40 * SECOND), "", "{begin}");
                bench.0.operate(end);
            }
            if lasts > 0 {
                assert_eq!(
                    bench.ask_for(tracker, "", (lasts - 1) * SECOND),
                    "",
                    "{end}"
                );
            }
            assert_eq!(bench.ask_for(tracker, "", 2 * SECOND), "OK", "{end}");
        }
    }
}

#[test]
fn neither_a_scan_nor_a_call_for_another_station_keeps_programs_waiting() {
    let mut bench = StationBench::new(false).keeping(0, 30);
    let [tracker] = bench.clients();
    bench.0.operate("scan on");
    bench.0.run(5 * SECOND);
    bench.0.operate("selcall 4321:8765");
    assert_eq!(bench.ask(tracker, "XC22 XC23"), "OK OK");
}

#[test]
fn a_priority_session_begins_a_quiet_time_and_itself_waits_only_for_the_microphone() {
    let mut bench = StationBench::new(false).keeping(0, 30);
    let voice = connect(&mut bench, "priority");
    let [tracker] = bench.clients();
    bench.0.operate("selcall 4321");
    assert_eq!(bench.ask(voice, "XP1 XP0"), "OK OK");
    bench.0.run(20 * SECOND);
    bench.ask(voice, "XC5");
    assert_eq!(bench.ask_for(tracker, "XC22", 29 * SECOND), "");
    assert_eq!(bench.ask_for(tracker, "", 2 * SECOND), "OK");
    bench.0.operate("mic on");
    assert_eq!(bench.ask_for(voice, "XC5", 5 * SECOND), "");
    bench.0.operate("mic off");
    assert_eq!(bench.ask_for(voice, "", SECOND), "OK");
}

#[test]
fn the_session_that_made_a_link_may_use_it_and_any_may_end_it() {
    let mut bench = StationBench::new(false).keeping(0, 30);
    let [ale, tracker, other] = bench.clients();
    assert_eq!(bench.ask_for(ale, "AXCALL0100", 30 * SECOND), "OK");
    assert_eq!(bench.ask(tracker, "XC22"), "");
    assert_eq!(bench.ask_for(ale, "XP1 XP0", SECOND), "OK OK");
    assert_eq!(bench.ask_for(other, "AXTLNK00", 30 * SECOND), "OK");
    assert_eq!(bench.ask(tracker, ""), "OK");
}

#[test]
fn a_pause_unkeys_and_refuses_changes_until_it_is_ended_and_outlasts_a_reload() {
    for start in ["XP1", "XZN1234", "AXCALL0100"] {
        let mut bench = StationBench::new(false).keeping(10, 0);
        let [id] = bench.clients();
        bench.ask_for(id, start, 2 * SECOND);
        bench.0.engine.pause(bench.0.radio.now);
        bench.ask_for(id, "", 2 * SECOND);
        assert_eq!(bench.radio("IP"), "0", "{start}");
        bench.0.reload(vec![Rules::open("lone")]);
        assert_eq!(
            bench.ask(id, "XP1 XZN1234 XT XC5 XN1 EHL IP XP0"),
            "EU EU EU EU EU EU 0 OK"
        );
        assert!(!bench.scans_after(60 * SECOND));
        bench.0.engine.resume(bench.0.radio.now);
        assert_eq!(bench.ask(id, "XC5 XP1"), "OK OK");
    }
}

#[test]
fn a_tool_that_a_priority_session_breaks_in_on_still_reads_its_own_channel() {
    for (commands, ending) in [("XC2", ""), ("XC2 XP1", "XP0")] {
        let mut bench = StationBench::new(false);
        let voice = connect(&mut bench, "priority");
        let [tool] = bench.clients();
        assert_eq!(bench.ask(tool, "XC12 IR"), "OK 02030000");
        bench.ask(voice, commands);
        let early = bench.ask_for(tool, "IT", 5 * SECOND);
        bench.ask(voice, ending);
        assert_eq!(
            early + &bench.ask_for(tool, "", SECOND),
            "02031000",
            "{commands}"
        );
    }
}

#[test]
fn a_program_that_calls_again_as_soon_as_it_has_ended_its_link_lets_others_in() {
    let mut bench = StationBench::new(false);
    let [ale, other] = bench.clients();
    bench.ask_for(ale, "AXCALL0100", 21 * SECOND);
    bench.ask(ale, "AXTLNK00");
    bench.ask(other, "XC22");
    bench.ask(ale, "AXCALL0100");
    assert_eq!(bench.ask_for(other, "", 2 * SECOND), "OK");
}

#[test]
fn a_link_that_another_station_makes_is_not_the_last_callers() {
    let mut bench = StationBench::new(false).keeping(0, 30);
    let [tracker] = bench.clients();
    assert_eq!(bench.ask_for(tracker, "AXCALL0100", 22 * SECOND), "OK");
    assert_eq!(bench.ask_for(tracker, "AXTLNK00", 2 * SECOND), "OK");
    bench.0.operate("ale-call 1");
    assert_eq!(bench.ask_for(tracker, "XC22", 40 * SECOND), "");
}

#[test]
fn a_microphone_that_outlasts_a_programs_ptt_begins_a_quiet_time() {
    let mut bench = StationBench::new(false).keeping(0, 30);
    let [voice, tracker] = bench.clients();
    bench.ask(voice, "XP1");
    bench.0.operate("mic on");
    bench.ask_for(voice, "XP0", 2 * SECOND);
    bench.0.operate("mic off");
    bench.0.run(2 * SECOND);
    assert_eq!(bench.ask_for(tracker, "XC22", 27 * SECOND), "");
    assert_eq!(bench.ask_for(tracker, "", 3 * SECOND), "OK");
}

#[test]
fn the_dial_is_not_put_down_to_a_scan_that_has_been_stopped() {
    let mut bench = StationBench::new(false).keeping(0, 30);
    let [tracker] = bench.clients();
    bench.ask(tracker, "XC12 XN1 XN0");
    bench.0.operate("channel 20");
    assert_eq!(bench.ask_for(tracker, "XC22", 29 * SECOND), "");
}

#[test]
fn an_operator_who_comes_while_the_radio_is_being_prepared_still_goes_first() {
    for act in ["mic on", "channel 9"] {
        for delay in (0..200).step_by(5) {
            let mut bench = StationBench::paced().keeping(2, 30);
            let [tracker] = bench.clients();
            let poller = bench.0.connect(Rules {
                busy_cache: 60 * SECOND,
                ..Rules::open("poller")
            });
            bench.ask_for(poller, "IR IT IB", SECOND);
            bench.ask_for(tracker, "XC12", 6 * SECOND);
            bench.0.sent.clear();
            bench.ask_for(tracker, "XZN1234", millis(delay));
            // Nothing can be done about an operator who comes during the last question.
            if bench.0.sent.iter().skip(1).any(|it| it.starts_with(b"IP")) {
                assert!(delay > 50);
                break;
            }
            bench.0.operate(act);
            bench.0.run(5 * SECOND);
            assert!(
                !bench.0.sent.iter().any(|it| it.starts_with(b"XZN")),
                "{act} {delay}"
            );
        }
    }
}

#[test]
fn a_priority_hamlib_client_that_tunes_before_it_keys_gets_on_the_air() {
    let mut bench = StationBench::new(false);
    let voice = bench.0.connect(Rules {
        priority: true,
        protocol: Some(&RIGCTL),
        ..Rules::open("voice")
    });
    let [tracker] = bench.clients();
    bench.ask_for(tracker, "XC22 XZN1234", 5 * SECOND);
    let answers = bench.0.exchange_as(voice, b"F 7074000\nT 1\n", SECOND);
    assert_eq!(answers, b"RPRT 0\nRPRT 0\n");
    assert!(bench.is_on_air() && bench.0.state("transmit frequency") == "7074000");
}

#[test]
fn a_frequency_read_before_a_scans_first_step_is_not_taken_for_the_dial_after_it() {
    let mut bench = StationBench::new(false).keeping(0, 30);
    let [tracker, poller] = bench.clients();
    bench.ask(tracker, "XC12 XN1");
    bench.ask_for(poller, "IR", millis(400));
    bench.ask(tracker, "XN0");
    bench.ask(poller, "IR");
    assert_eq!(bench.ask(tracker, "XC22"), "OK");
}
