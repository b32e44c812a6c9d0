use super::bench::*;
use crate::dialect::Access;
use crate::engine::*;

#[test]
fn each_reply_goes_to_its_asker_and_one_command_is_out_at_a_time() {
    let mut bench = Bench::new();
    let (a, b) = (bench.client(), bench.client());
    bench.says(a, "IC\r");
    bench.says(b, "IR\r\n");
    bench.exchange("IC", "<0022|>");
    bench.exchange("IR", "<06850000|>");
    assert_eq!([bench.heard(a), bench.heard(b)], ["<0022|>", "<06850000|>"]);
}

#[test]
fn a_reply_is_booked_and_the_next_command_sent_even_if_the_reply_is_not_taken() {
    let mut bench = Bench::new();
    let client = bench.client();
    bench.says(client, "IC\rIR\r");
    assert_eq!(bench.sent(), ["IC"]);
    bench.input(|engine, now| {
        engine.handle_radio_bytes(now, b"\x130022\r\n\x11");
        let reply = Action::ToClient(client, "\x130022\r\n\x11".into());
        assert!(
            matches!(engine.poll_action(), Some(Action::ToRadio { bytes, .. }) if bytes == "IR\r")
        );
        assert_eq!(engine.poll_action(), Some(reply));
    });
    assert!(matches!(bench.events.last(), Some(Event::Command(_))));
    assert!(bench.sent().is_empty());
}

#[test]
fn a_half_typed_command_delays_nobody() {
    let mut bench = Bench::new();
    let (typist, other) = (bench.client(), bench.client());
    bench.says(typist, "ID");
    bench.says(other, "IC\r");
    assert_eq!(bench.serve(), ["IC"]);
    bench.says(typist, "S\n");
    assert_eq!(bench.serve(), ["IDS"]);
}

#[test]
fn local_answers_and_refusals_keep_their_place_in_line() {
    let mut bench = Bench::new();
    let client = bench.client_with(Rules {
        access: Access::Read,
        ..Rules::open("read")
    });
    bench.says(client, &format!("IC\rXAS\rXC1\r{}\rIR\r", "A".repeat(1025)));
    assert_eq!(bench.heard(client), "");
    assert_eq!(bench.serve(), ["IC", "IR"]);
    assert_eq!(bench.heard(client), "<IC|><OK|><EO|><E6|><IR|>");
}

#[test]
fn no_spelling_gets_past_deny() {
    let mut bench = Bench::new();
    let client = bench.client_with(Rules {
        deny: vec![b"xec".into()],
        ..Rules::open("careful")
    });
    bench.says(client, "XEC\rxec\r X E\tC\r\x15XE\0C1\r");
    assert_eq!(bench.heard(client), "<EO|>".repeat(4));
    assert!(bench.serve().is_empty());
}

#[test]
fn commands_still_run_after_the_client_has_closed() {
    let mut bench = Bench::new();
    let client = bench.client();
    bench.says(client, "IC\rXC12\rXC1");
    bench.leaves(client);
    assert_eq!(bench.close_reason(client), None);
    assert_eq!(bench.serve(), ["IC", "XC12"]);
    assert_eq!(bench.heard(client), "<IC|><OK|>");
    assert_eq!(bench.close_reason(client), Some(CloseReason::Closed));
}

#[test]
fn a_reply_is_held_until_whole_but_a_slow_commands_xoff_is_not() {
    let mut bench = Bench::new();
    let client = bench.client();
    bench.says(client, "IC\rXZN1234\r");
    bench.exchange("IC", "<00");
    assert_eq!(bench.heard(client), "");
    bench.radio_says("22|>");
    bench.exchange("XZN1234", "<");
    assert_eq!(bench.heard(client), "<0022|><");
    bench.pass(SLOW_TIMEOUT - millis(1));
    bench.radio_says("OK|>");
    assert_eq!(bench.heard(client), "OK|>");
}

#[test]
fn a_long_reply_is_streamed_for_as_long_as_it_keeps_coming() {
    let mut bench = Bench::new();
    let client = bench.client();
    bench.says(client, "IDF\r");
    let piece = "1".repeat(300);
    bench.exchange("IDF", "<");
    for _ in 0..10 {
        bench.radio_says(&piece);
        assert!(bench.heard(client).ends_with(&piece));
        bench.pass(REPLY_TIMEOUT - millis(1));
    }
    bench.radio_says("|>");
    assert_eq!(bench.heard(client), "|>");
}

#[test]
fn a_client_with_256_commands_queued_is_not_read() {
    let mut bench = Bench::new();
    let client = bench.client();
    bench.says(client, &"IC\r".repeat(256));
    assert!(!bench.readable.contains(&client));
    bench.exchange("IC", "<0001|>");
    assert!(bench.readable.contains(&client));
}

#[test]
fn a_client_that_does_not_read_is_held_back_and_loses_no_reply() {
    let mut bench = Bench::new();
    let (stalled, other) = (bench.client(), bench.client());
    bench.stalled.insert(stalled);
    bench.says(stalled, &"IDF\r".repeat(10));
    let reply = format!("<{}|>", "1".repeat(30_000));
    let mut served = 0;
    while bench.next_sent(millis(1)).is_some() {
        bench.radio_says(&reply);
        served += 1;
    }
    assert_eq!(served, 4, "one write under way, and 64 KiB behind it");
    bench.says(other, "IC\r");
    assert_eq!(bench.serve(), ["IC"]);

    bench.resumes_reading(stalled);
    for _ in served..10 {
        bench.exchange("IDF", &reply);
    }
    assert!(bench.heard(stalled) == reply.repeat(10));
}

#[test]
fn a_web_page_cannot_drive_the_radio() {
    let mut bench = Bench::new();
    let browser = bench.client();
    bench.says(browser, "POST / HTTP/1.1\r\nHost: x\r\n\r\nXP1\r");
    assert_eq!(bench.close_reason(browser), Some(CloseReason::Http));
    assert!(bench.serve().is_empty());
}
