use super::bench::*;
use crate::engine::*;

/// A poller that has read `IR` and `IP` and accepts answers of 40 s, and a tracker.
fn station() -> (Bench, SessionId, SessionId) {
    let mut bench = Bench::new();
    let poller = bench.client_with(Rules {
        busy_cache: millis(40_000),
        ..Rules::open("poller")
    });
    bench.runs(poller, "IR");
    bench.runs(poller, "IP");
    bench.heard(poller);
    let tracker = bench.client();
    (bench, poller, tracker)
}

/// Starts a slow command, and lists what went before it. Reads draw `fresh`.
fn begin(bench: &mut Bench, id: SessionId, slow: &str) -> Vec<String> {
    bench.says(id, &format!("{slow}\r"));
    let mut before = Vec::new();
    while let Some(command) = bench.next_sent(millis(2000)).filter(|it| it != slow) {
        match &*command {
            read if read.starts_with('I') && read != "IC" => bench.radio_says("<fresh|>"),
            other => bench.answer(other),
        }
        before.push(command);
    }
    bench.radio_says("<");
    before
}

fn answer(bench: &mut Bench, id: SessionId, read: &str) -> String {
    bench.heard(id);
    bench.says(id, &format!("{read}\r"));
    bench.heard(id)
}

#[test]
fn a_read_is_answered_all_through_a_call_up_to_its_age() {
    let (mut bench, poller, tracker) = station();
    assert!(begin(&mut bench, tracker, "XZG1234R").is_empty());
    for news in ["AUD1|", "SEL1|", "AISTAT30000000|", "AUD0|"] {
        bench.pass(millis(9900));
        bench.radio_says(news);
        bench.pass(millis(100));
        assert_eq!(answer(&mut bench, poller, "IR"), "<IR|>", "{news}");
    }
    let saved = bench
        .events
        .iter()
        .filter(|&it| *it == Event::TripSaved(Saving::Busy));
    assert_eq!(saved.count(), 4);
    assert!(bench.engine.snapshot(bench.now).at_radio.is_some());
    bench.pass(millis(1));
    assert_eq!(answer(&mut bench, poller, "IR"), "");
}

#[test]
fn only_while_the_link_is_held_and_only_where_it_is_asked_for() {
    let (mut bench, poller, tracker) = station();
    assert_eq!(bench.runs(poller, "IR"), ["IR"]);
    begin(&mut bench, tracker, "IDF");
    assert_eq!(answer(&mut bench, poller, "IR"), "<IR|>");
    let strict = bench.client();
    assert_eq!(answer(&mut bench, strict, "IR"), "");
}

#[test]
fn nothing_that_the_command_or_the_radio_has_made_false_is_given() {
    for (slow, news, read) in [
        ("XZG1234R", "", "IP"),
        ("XT", "", "IP"),
        ("XZG1234R", "", "IS"),
        ("XZG1234R", "CH0009|", "IR"),
        ("XZV1234", "", "IR"),
        ("XEC", "", "IR"),
        ("NEW", "", "IR"),
    ] {
        let (mut bench, poller, tracker) = station();
        bench.runs(poller, read);
        begin(&mut bench, tracker, slow);
        bench.radio_says(news);
        bench.pass(millis(100));
        assert_eq!(answer(&mut bench, poller, read), "", "{slow} {news}");
    }
}

#[test]
fn polled_values_are_read_again_after_a_retune_and_when_they_are_old() {
    let (mut bench, poller, tracker) = station();
    bench.runs(tracker, "XC900");
    assert_eq!(begin(&mut bench, tracker, "XZG1234R"), ["IR"]);
    assert_eq!(answer(&mut bench, poller, "IR"), "<fresh|>");
    bench.pass(millis(30_000));
    bench.radio_says("OK|>");
    assert_eq!(begin(&mut bench, tracker, "XZG1234R"), ["IR"]);
}

#[test]
fn they_are_read_on_the_channel_that_the_call_returns_to() {
    let (mut bench, poller, tracker) = station();
    bench.runs(tracker, "XC900");
    let tool = bench.client();
    bench.runs(tool, "XC5");
    bench.leaves(tool);
    bench.runs(poller, "IR");
    assert_eq!(
        begin(&mut bench, tracker, "XZG1234R"),
        ["XCT0900", "IC", "IR"]
    );
    assert_eq!(answer(&mut bench, poller, "IR"), "<fresh|>");
}

#[test]
fn a_read_that_was_already_waiting_is_answered_when_the_call_begins() {
    let (mut bench, poller, tracker) = station();
    bench.runs(tracker, "XC900");
    bench.says(tracker, "XZG1234R\r");
    assert_eq!(bench.next_sent(millis(200)).unwrap(), "IR");
    bench.says(poller, "IR\r");
    bench.radio_says("<fresh|>");
    assert_eq!(bench.sent(), ["XZG1234R"]);
    assert_eq!(bench.heard(poller), "<fresh|>");
}

#[test]
fn reads_made_once_do_not_push_out_what_is_polled_and_all_are_forgotten_in_time() {
    let (mut bench, poller, tracker) = station();
    bench.runs(poller, "IR");
    for channel in 1..100 {
        bench.runs(poller, &format!("IDC{channel:04}"));
    }
    for (wait, reads) in [(2, 12), (60, 1), (600, 0)] {
        bench.pass(millis(wait * 1000));
        let before = begin(&mut bench, tracker, "XT");
        assert_eq!(
            (before.len(), before.contains(&"IR".into())),
            (reads, reads > 0)
        );
        bench.radio_says("TP11|>");
    }
}

#[test]
fn a_renewal_that_goes_wrong_does_not_keep_the_call_from_running() {
    for reply in ["<E0|>", "<OK|>", ""] {
        let (mut bench, _, tracker) = station();
        bench.pass(millis(2000));
        bench.says(tracker, "XT\r");
        bench.exchange("IR", reply);
        let served = std::iter::from_fn(|| {
            let command = bench.next_sent(REPLY_TIMEOUT * 2)?;
            bench.radio_says(&healthy_reply(&command));
            Some(command)
        });
        let served = Vec::from_iter(served.filter(|it| it == "IR" || it == "XT"));
        assert_eq!(served, ["XT"], "{reply}");
    }
}
