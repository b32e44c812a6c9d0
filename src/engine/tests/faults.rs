use super::bench::*;
use crate::engine::*;

#[test]
fn a_late_reply_reaches_nobody_even_if_it_looks_like_a_probes() {
    for late in ["<0022|>", "<4050|>", "<1.7.0.22277|>"] {
        let mut bench = Bench::new();
        let (first, second) = (bench.client(), bench.client());
        bench.says(first, "IC\r");
        bench.says(second, "IR\r");
        bench.exchange("IC", "");
        assert_eq!(bench.next_sent(REPLY_TIMEOUT * 2).unwrap(), "IRT");
        assert_eq!(bench.heard(first), "<EU|>");
        bench.radio_says(late);
        bench.radio_says("CH0001|<4050|>");
        assert!(!bench.serve().contains(&"IC".into()));
        assert_eq!(
            [bench.heard(first), bench.heard(second)],
            ["CH0001|", "CH0001|<IR|>"]
        );
    }
}

#[test]
fn answers_to_earlier_probes_are_discarded_too() {
    let mut bench = Bench::new();
    let client = bench.client();
    bench.says(client, "IC\r");
    bench.pass(REPLY_TIMEOUT * 6);
    let mut backlog = std::collections::VecDeque::from(bench.sent());
    assert!(backlog.len() > 4);
    // The radio works through its backlog slowly, while the proxy adds to it.
    while let Some(command) = backlog.pop_front() {
        assert!(!bench.events.contains(&Event::LinkUp) || !matches!(&*command, "IRT" | "IV"));
        bench.radio_says(&healthy_reply(&command));
        bench.pass(millis(30));
        backlog.extend(bench.sent());
    }
    bench.serve();
    bench.says(client, "IR\r");
    assert_eq!(bench.serve(), ["IR"]);
    assert_eq!(bench.heard(client), "<EU|><IR|>");
}

#[test]
fn a_cut_reply_never_looks_whole() {
    let long = format!("<{}", "1".repeat(300));
    let cases = [
        ("IR", "<0685", "<EU|>".to_owned()),
        ("XN0", "<OK|SS|", "<EU|>SS|".to_owned()),
        ("XZN1234", "<", "<EU|>".to_owned()),
        ("IDF", &long, format!("{long}|EU|>")),
    ];
    for (command, start, expected) in cases {
        let mut bench = Bench::new();
        let client = bench.client();
        bench.says(client, &format!("{command}\r"));
        bench.exchange(command, start);
        bench.pass(SLOW_TIMEOUT);
        assert_eq!(bench.heard(client), expected);
    }
}

#[test]
fn indications_do_not_keep_a_frame_without_its_xon_alive() {
    let mut bench = Bench::new();
    let client = bench.client();
    bench.says(client, "IC\r");
    bench.exchange("IC", "<0022|");
    for _ in 0..8 {
        bench.radio_says("CH0001|");
        bench.pass(REPLY_TIMEOUT / 6);
    }
    assert_eq!(
        bench.heard(client),
        "<EU|>".to_owned() + &"CH0001|".repeat(8)
    );
}

#[test]
fn an_endless_reply_is_cut_at_a_mebibyte() {
    let mut bench = Bench::new();
    let client = bench.client();
    bench.says(client, "IDF\r");
    bench.exchange("IDF", "<");
    (0..300).for_each(|_| bench.radio_says(&"1".repeat(4096)));
    let heard = bench.heard(client);
    assert!(heard.len() < 1024 * 1024 + 10 && heard.ends_with("1|EU|>"));
}

#[test]
fn a_doubled_reply_is_not_given_to_the_next_asker() {
    let mut bench = Bench::new();
    let (first, second) = (bench.client(), bench.client());
    bench.says(first, "IC\r");
    bench.says(second, "IR\r");
    bench.exchange("IC", "<0022|><0022|>");
    bench.serve();
    assert_eq!(
        [bench.heard(first), bench.heard(second)],
        ["<0022|>", "<IR|>"]
    );
    assert!(
        bench
            .events
            .contains(&Event::Resync(ResyncCause::Unsolicited))
    );
}

#[test]
fn while_the_link_is_down_commands_fail_at_once_and_none_is_replayed() {
    let mut bench = Bench::new();
    let (first, second) = (bench.client(), bench.client());
    bench.says(first, "XC1\rXC2\r");
    bench.says(second, "XC3\r");
    assert_eq!(bench.sent(), ["XC1"]);
    bench.input(Engine::handle_link_lost);
    bench.says(second, "XP1\rXAS\r");
    assert_eq!(
        [bench.heard(first), bench.heard(second)],
        ["<EU|><EU|>", "<EU|><EU|><OK|>"]
    );
    assert_eq!(bench.engine.poll_deadline(), None);

    bench.input(Engine::handle_link_opened);
    let served = bench.serve();
    assert!(served.contains(&"XOY".into()));
    assert!(
        !served
            .iter()
            .any(|command| command.starts_with("XC") || command.starts_with("XP"))
    );
}

#[test]
fn a_command_held_back_through_an_outage_does_not_run_after_it() {
    let mut bench = Bench::new();
    let client = bench.client();
    bench.stalled.insert(client);
    bench.says(client, "IC\rIDF\r");
    bench.exchange("IC", "<0001|>");
    bench.exchange("IDF", &format!("<{}|>", "1".repeat(70_000)));
    bench.input(Engine::handle_link_lost);
    bench.says(client, "XP1\r");
    bench.input(Engine::handle_link_opened);
    bench.serve();
    bench.resumes_reading(client);
    assert!(bench.serve().is_empty());
    assert!(bench.heard(client).ends_with("1|><EU|>"));
}

#[test]
fn an_idle_link_to_a_silent_radio_goes_down_and_is_reopened() {
    let mut bench = Bench::with(Settings {
        probe_interval: millis(5000),
        ..settings()
    });
    bench.pass(millis(5000) + REPLY_TIMEOUT * 3 + millis(100));
    assert!(bench.events.contains(&Event::LinkDown(DownReason::Silent)));
    assert_eq!(bench.reopens, 1);
}

#[test]
fn commands_wait_for_the_first_answer_of_a_radio_at_start() {
    let mut bench = Bench::cold(settings());
    let client = bench.client();
    bench.says(client, "IC\r");
    assert_eq!(bench.serve().last().unwrap(), "IC");
    assert_eq!(bench.heard(client), "<IC|>");
}

#[test]
fn a_reset_has_no_reply_and_the_radio_is_set_up_again_when_it_returns() {
    let mut bench = Bench::new();
    let client = bench.client();
    bench.says(client, "XR\rIC\r");
    bench.exchange("XR", "");
    bench.pass(millis(2000));
    bench.sent();
    bench.pass(millis(1100));
    let served = bench.serve();
    assert!(served.contains(&"XOY".into()) && served.contains(&"XAX".into()));
    assert_eq!(bench.heard(client), "<IC|>");
}

#[test]
fn a_refused_probe_is_repeated_soon_however_long_the_reply_timeout() {
    let mut bench = Bench::cold_with(
        barrett_without_xoy(),
        Settings {
            reply_timeout: SLOW_TIMEOUT,
            ..settings()
        },
    );
    assert_eq!(bench.next_sent(millis(100)).unwrap(), "IRT");
    bench.radio_says("<EU|>");
    assert_eq!(bench.next_sent(millis(1000)), None);
    assert_eq!(bench.next_sent(millis(1100)).unwrap(), "IRT");
    assert!(bench.events.contains(&Event::LinkDown(DownReason::Silent)));
}

#[test]
fn link_delay_lengthens_only_the_wait_for_a_reply_that_may_never_come() {
    use crate::dialect::{Access, Reply};

    let settings = Settings {
        link_delay: millis(3000),
        ..settings()
    };
    let wait =
        |reply| settings.first_wait(&crate::dialect::text::command("C001", Access::Read, reply));
    assert_eq!(wait(Reply::Optional(millis(1000))), millis(4000));
    assert_eq!(wait(Reply::None), millis(0));
    assert_eq!(wait(Reply::Frame), REPLY_TIMEOUT);
}
