use super::bench::*;
use crate::engine::*;

/// A tool that has selected channel 5, and a tracker that has since selected 22. No hold is open.
fn displaced() -> (Bench, SessionId, SessionId) {
    let mut bench = Bench::new();
    let (tool, tracker) = (bench.client(), bench.client());
    for (id, command, reply) in [
        (tool, "XC5", "<OK|CH0005|>"),
        (tracker, "XC22", "<OK|CH0022|>"),
    ] {
        bench.says(id, &format!("{command}\r"));
        bench.exchange(command, reply);
        bench.pass(millis(1000));
    }
    (bench, tool, tracker)
}

fn shared(bench: &mut Bench) -> SessionId {
    bench.client_with(Rules {
        channel: ChannelPolicy::Shared,
        ..Rules::open("shared")
    })
}

#[test]
fn whatever_retunes_scans_or_transmits_waits_until_the_selector_is_idle() {
    let commands = [
        "XC22",
        "xcf 22",
        "XBL",
        "EF+0100",
        "XN1",
        "XN0",
        "PR08932500",
        "PC0005R08932500",
        "TT08932500",
        "XP1",
        "XT",
        "XZG1234R",
        "AXCALL0100",
        "AXSCNP0",
        "XEC",
        "XR",
        "NEW",
    ];
    for command in commands {
        let mut bench = Bench::new();
        let [tool, other, poller] = [(); 3].map(|()| bench.client());
        bench.runs(tool, "XC5");
        bench.says(other, &format!("{command}\r"));
        assert_eq!(bench.runs(poller, "IR"), ["IR"], "{command}");
        bench.pass(millis(500));
        assert_eq!(bench.runs(tool, "IR"), ["IR"], "{command}");
        assert_eq!(bench.next_sent(millis(999)), None, "{command}");
        assert_eq!(bench.next_sent(millis(1)).unwrap(), command);
    }
}

#[test]
fn a_hold_ends_when_its_session_selects_again_or_leaves() {
    let endings: [fn(&mut Bench, SessionId); 2] = [|it, id| it.says(id, "XC6\r"), Bench::leaves];
    for end in endings {
        let mut bench = Bench::new();
        let (tool, tracker) = (bench.client(), bench.client());
        bench.runs(tool, "XC5");
        bench.says(tracker, "XC22\r");
        bench.pass(millis(20));
        end(&mut bench, tool);
        assert_eq!(bench.sent(), ["XC22"]);
    }
}

#[test]
fn a_hold_lasts_three_seconds_at_most() {
    let mut bench = Bench::new();
    let (tool, tracker) = (bench.client(), bench.client());
    bench.runs(tool, "XC5");
    bench.says(tracker, "XC22\r");
    for command in ["IR", "XBL", "IR", "XBU", "IR"] {
        bench.pass(millis(500));
        assert_eq!(bench.runs(tool, command), [command]);
    }
    assert_eq!(bench.next_sent(millis(499)), None);
    bench.pass(millis(1));
    assert_eq!(bench.serve()[..2], ["IB", "XC22"]);
}

#[test]
fn a_read_that_a_listing_kept_past_the_hold_is_still_of_the_holders_channel() {
    let mut bench = Bench::new();
    let [tool, tracker, lister] = [(); 3].map(|()| bench.client());
    bench.runs(tool, "XC5");
    bench.says(tracker, "XC22\r");
    bench.says(lister, "IDF\r");
    bench.exchange("IDF", "<");
    bench.says(tool, "IR\rIT\r");
    for _ in 0..4 {
        bench.pass(millis(1000));
        bench.radio_says("00010200000002001000");
    }
    bench.radio_says("|>");
    assert_eq!(bench.serve(), ["IR", "XC22", "IT"]);
}

#[test]
fn a_select_that_the_radio_refuses_holds_nothing_and_leaves_the_old_claim() {
    let (mut bench, tool, tracker) = displaced();
    bench.says(tool, "XC77\r");
    bench.exchange("XC77", "<E5|>");
    bench.says(tracker, "XBL\r");
    // It may have run all the same.
    bench.exchange("IC", "<0022|>");
    bench.exchange("XBL", "<OK|>");
    assert_eq!(bench.runs(tool, "XP1"), ["IB", "XCT0005", "IC", "XP1"]);
}

#[test]
fn an_edit_or_a_transmission_first_returns_to_its_sessions_channel() {
    for command in [
        "PR08932500",
        "TBL",
        "XBL",
        "EF+0100",
        "XP1",
        "XT",
        "XZN1234",
        "AXCALL0100",
        "NEW",
    ] {
        let (mut bench, tool, _) = displaced();
        assert_eq!(bench.runs(tool, command), ["XCT0005", "IC", command]);
        assert_eq!(bench.heard(tool), "<OK|>");
    }
}

#[test]
fn nothing_else_moves_the_radio_back() {
    for command in ["PC0007R08932500", "IDC0005", "EHL", "XN0", "XP0", "ICjunk"] {
        let (mut bench, tool, _) = displaced();
        assert_eq!(bench.runs(tool, command), [command]);
    }
}

#[test]
fn two_sessions_take_the_radio_back_from_each_other_and_only_when_it_has_moved() {
    let (mut bench, tool, tracker) = displaced();
    assert_eq!(bench.runs(tracker, "XZN1234"), ["XZN1234"]);
    assert_eq!(bench.runs(tool, "PHL"), ["XCT0005", "IC", "PHL"]);
    // The announcement of the proxy's own move is late, and is not the front panel's.
    bench.radio_says("CH0005|");
    assert_eq!(bench.runs(tool, "PHH"), ["PHH"]);
    assert_eq!(bench.runs(tracker, "XZN1234"), ["XCT0022", "IC", "XZN1234"]);
}

#[test]
fn a_session_that_is_moved_back_can_read_what_it_wrote() {
    let (mut bench, tool, tracker) = displaced();
    bench.runs(tool, "PR08932500");
    bench.says(tracker, "XZN1234\r");
    bench.pass(millis(500));
    assert_eq!(bench.runs(tool, "IR"), ["IR"]);
}

#[test]
fn the_mode_and_the_scan_table_are_a_sessions_own_too() {
    let (mut bench, tool, tracker) = displaced();
    bench.runs(tracker, "XBL");
    bench.runs(tool, "XC6");
    assert_eq!(
        bench.runs(tracker, "XT"),
        ["XCT0022", "IC", "IB", "XBL", "IB", "XT"]
    );
    bench.runs(tracker, "XC23");
    assert_eq!(bench.runs(tool, "XT"), ["IB", "XCT0006", "IC", "XT"]);
    assert_eq!(bench.runs(tracker, "XT"), ["XCT0023", "IC", "IB", "XT"]);

    bench.runs(tool, "XST3");
    bench.runs(tracker, "XST4");
    assert_eq!(bench.runs(tool, "XN1"), ["XST3", "IB", "XN1"]);
}

#[test]
fn a_command_is_refused_if_the_radio_will_not_go_back() {
    // It refuses, says nothing, or acknowledges and stays where it is.
    for reply in ["<E0|>", "", "<ok|>"] {
        let (mut bench, tool, _) = displaced();
        bench.heard(tool);
        bench.says(tool, "PR08932500\r");
        while let Some(command) = bench.next_sent(REPLY_TIMEOUT * 2) {
            match &*command {
                "XCT0005" => bench.radio_says(reply),
                "PR08932500" => panic!("it has overwritten channel 22"),
                _ => bench.answer(&command),
            }
        }
        assert_eq!(bench.heard(tool), "<EU|>");
        assert_eq!(bench.runs(tool, "PR08932500").last().unwrap(), "PR08932500");
        bench.heard(tool);
        bench.runs(tool, "IC");
        assert_eq!(bench.heard(tool), "<0005|>");
    }
}

#[test]
fn a_radio_that_is_busy_for_a_moment_is_asked_again_to_go_back() {
    let (mut bench, tool, _) = displaced();
    bench.heard(tool);
    bench.says(tool, "XP1\r");
    bench.exchange("XCT0005", "<EU|>");
    assert_eq!(bench.serve(), ["IC", "XCT0005", "IC", "XP1"]);
    assert_eq!(bench.heard(tool), "<OK|>");
}

#[test]
fn after_a_select_whose_fate_is_unknown_there_is_no_channel_to_go_back_to() {
    let (mut bench, tool, tracker) = displaced();
    bench.says(tool, "XC6\r");
    bench.exchange("XC6", "");
    bench.pass(REPLY_TIMEOUT);
    bench.serve();
    assert!(bench.runs(tool, "PHL").is_empty());
    assert_eq!(bench.runs(tracker, "XT"), ["XT"]);
    assert!(bench.runs(tool, "PHL").is_empty());
    assert_eq!(bench.heard(tool), "<EU|>");
}

#[test]
fn a_lone_session_carries_on_after_a_select_whose_fate_is_unknown() {
    let mut bench = Bench::new();
    let tool = bench.client();
    bench.runs(tool, "XC5");
    bench.says(tool, "XC6\r");
    bench.exchange("XC6", "");
    bench.pass(REPLY_TIMEOUT);
    bench.serve();
    assert_eq!(bench.runs(tool, "PHL"), ["PHL"]);
}

#[test]
fn a_claim_ends_when_its_session_sees_the_move_and_not_before() {
    for read in ["IC", "IR", "IT"] {
        let (mut bench, tool, tracker) = displaced();
        bench.runs(tracker, read);
        bench.runs(tool, read);
        assert_eq!(bench.runs(tool, "XT"), ["XT"]);
        bench.runs(tool, "XC6");
        assert_eq!(bench.runs(tracker, "XT"), ["XCT0022", "IC", "XT"]);
    }
}

#[test]
fn claims_end_when_the_radio_moves_by_itself_announced_or_not() {
    let moves: [fn(&mut Bench); 3] = [
        |bench| bench.radio_says("CH0009|"),
        |bench| bench.radio_says("CH0005|CH0022|"),
        |bench| {
            let poller = bench.client();
            bench.says(poller, "IC\r");
            bench.exchange("IC", "<0009|>");
        },
    ];
    for move_radio in moves {
        let (mut bench, tool, tracker) = displaced();
        move_radio(&mut bench);
        assert_eq!(bench.runs(tool, "XT"), ["XT"]);
        assert_eq!(bench.runs(tracker, "XT"), ["XT"]);
    }
}

#[test]
fn late_announcements_and_a_scan_step_that_crosses_a_select_end_no_new_claim() {
    let mut bench = Bench::new();
    let (tool, tracker) = (bench.client(), bench.client());
    bench.says(tool, "XC5\r");
    bench.exchange("XC5", "CH0009|<OK|>");
    bench.runs(tracker, "XC22");
    bench.radio_says("CH0005|CH0022|");
    assert_eq!(bench.runs(tool, "XT"), ["XCT0005", "IC", "XT"]);
}

#[test]
fn the_front_panel_ends_claims_on_a_radio_that_does_not_announce_a_commands_select() {
    let mut bench = Bench::new();
    let (tool, tracker) = (bench.client(), bench.client());
    bench.runs(tool, "XC5");
    bench.runs(tracker, "XC22");
    bench.pass(millis(3000));
    bench.radio_says("CH0005|");
    assert_eq!(bench.runs(tracker, "XP1"), ["XP1"]);
}

#[test]
fn a_session_that_never_selected_follows_the_radio() {
    let (mut bench, ..) = displaced();
    let follower = bench.client();
    assert_eq!(bench.runs(follower, "PHL"), ["PHL"]);
}

#[test]
fn a_shared_endpoint_claims_and_holds_nothing_but_spoils_nobody() {
    let mut bench = Bench::new();
    let (follower, tool) = (shared(&mut bench), bench.client());
    bench.runs(follower, "XC22");
    bench.says(tool, "XC5\r");
    bench.exchange("XC5", "<OK|>");
    bench.says(follower, "PHL\r");
    assert_eq!(bench.next_sent(millis(999)), None);
    assert_eq!(bench.serve(), ["PHL"]);
    bench.runs(follower, "XC23");
    assert_eq!(bench.runs(tool, "PHL"), ["XCT0005", "IC", "PHL"]);
}

#[test]
fn after_an_outage_only_a_move_that_the_radio_did_not_store_is_made_again() {
    let outage = |bench: &mut Bench| {
        bench.input(Engine::handle_link_lost);
        bench.input(Engine::handle_link_opened);
        bench.serve();
    };
    let (mut bench, tool, tracker) = displaced();
    outage(&mut bench);
    assert_eq!(bench.runs(tracker, "PHL"), ["PHL"]);
    bench.runs(tool, "PHL");
    outage(&mut bench);
    bench.says(tool, "PHL\r");
    bench.exchange("IC", "<0022|>");
    assert_eq!(bench.serve(), ["XCT0005", "IC", "PHL"]);
}

#[test]
fn a_pause_of_ale_ends_with_the_last_session_that_wanted_it() {
    let mut bench = Bench::new();
    let [first, second, tidy] = [(); 3].map(|()| bench.client());
    for (id, command) in [
        (first, "AXSCNP1"),
        (second, "AXSCNP1"),
        (tidy, "AXSNDP1"),
        (tidy, "AXSNDP0"),
    ] {
        bench.runs(id, command);
    }
    bench.leaves(first);
    bench.leaves(tidy);
    assert!(bench.serve().is_empty());
    bench.leaves(second);
    assert_eq!(bench.serve(), ["AXSCNP0"]);
}

#[test]
fn a_switch_off_waits_for_the_transmitter_and_is_not_lost_to_a_fault_or_a_shutdown() {
    let mut bench = Bench::new();
    let (pauser, talker) = (bench.client(), bench.client());
    bench.runs(pauser, "AXSCNP1");
    bench.runs(talker, "XP1");
    bench.leaves(pauser);
    assert!(bench.serve().is_empty());
    bench.runs(talker, "XP0");
    bench.exchange("IP", "<0|>");
    bench.exchange("AXSCNP0", "");
    bench.pass(REPLY_TIMEOUT);
    assert!(bench.serve().contains(&"AXSCNP0".into()));

    bench.runs(talker, "AXSNDP1");
    bench.input(Engine::handle_shutdown);
    assert!(!bench.engine.is_radio_at_rest());
    assert_eq!(bench.serve(), ["AXSNDP0"]);
    assert!(bench.engine.is_radio_at_rest());
}

#[test]
fn an_edit_after_a_select_that_was_refused_lands_nowhere() {
    for (earlier, other) in [("IV", "XC22"), ("XC4", "XC22"), ("XC4", "IV")] {
        let mut bench = Bench::new();
        let (tool, talker) = (bench.client(), bench.client());
        bench.runs(tool, earlier);
        bench.runs(talker, other);
        bench.runs(talker, "XP1");
        assert!(bench.runs(tool, "XC5").is_empty());
        bench.runs(talker, "XP0");
        bench.serve();
        assert!(
            bench.runs(tool, "PR08932500").is_empty(),
            "{earlier} {other}"
        );
        assert_eq!(bench.heard(tool), "<EU|>");
        bench.runs(tool, "XC5");
        assert_eq!(bench.runs(tool, "PR08932500"), ["PR08932500"]);
    }
}

#[test]
fn so_does_one_after_a_select_that_found_the_link_down() {
    let mut bench = Bench::new();
    let (tool, tracker) = (bench.client(), bench.client());
    bench.runs(tracker, "XC22");
    bench.input(Engine::handle_link_lost);
    assert!(bench.runs(tool, "XC5").is_empty());
    bench.input(Engine::handle_link_opened);
    bench.serve();
    assert!(bench.runs(tool, "PR08932500").is_empty());
    bench.runs(tool, "IC");
    assert_eq!(bench.runs(tool, "PR08932500"), ["PR08932500"]);
}
