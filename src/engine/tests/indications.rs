use super::bench::*;
use crate::engine::clients::MAX_INDICATION_BYTES;
use crate::engine::*;

#[test]
fn an_indication_inside_a_frame_stays_there_for_the_issuer_and_is_bare_for_others() {
    let mut bench = Bench::new();
    let (issuer, other) = (bench.client(), bench.client());
    bench.says(issuer, "XN0\r");
    bench.exchange("XN0", "CH0004|<OK|SS|>CH0005|");
    assert_eq!(bench.heard(issuer), "CH0004|<OK|SS|>CH0005|");
    assert_eq!(bench.heard(other), "CH0004|SS|CH0005|");
}

#[test]
fn subscriptions_belong_to_the_session() {
    let mut bench = Bench::new();
    let (muted, other) = (bench.client(), bench.client());
    let fresh = bench.client_with(Rules {
        indications: IndicationPolicy::Subscribed,
        ..Rules::open("fresh")
    });
    let deaf = bench.client_with(Rules {
        indications: IndicationPolicy::None,
        ..Rules::open("deaf")
    });
    bench.says(deaf, "XOY\r");
    bench.exchange("XOY", "<OK|>");
    bench.says(muted, "XON\rXN0\r");
    bench.exchange("XN0", "<OK|SS|>");
    bench.says(fresh, "XOY\r");
    bench.radio_says("CH0001|");
    assert_eq!(bench.heard(muted), "<OK|><OK|>");
    assert_eq!(bench.heard(other), "SS|CH0001|");
    assert_eq!(bench.heard(fresh), "<OK|>CH0001|");
    assert_eq!(bench.heard(deaf), "<OK|>");
}

#[test]
fn a_framed_ale_indication_is_not_taken_for_a_reply() {
    let mut bench = Bench::new();
    let (asker, registered) = (bench.client(), bench.client());
    bench.says(registered, "ARMESS1\r");
    bench.says(asker, "IC\r");
    bench.exchange("IC", "<AIMESS3|><0022|>");
    assert_eq!(bench.heard(asker), "AIMESS3|<0022|>");
    assert_eq!(bench.heard(registered), "<OK|><AIMESS3|>");
}

#[test]
fn indications_wait_in_order_while_the_issuers_frame_is_open() {
    let mut bench = Bench::new();
    let caller = bench.client();
    bench.says(caller, "XZN1234\r");
    bench.exchange("XZN1234", "<AIMESS3|>CH0001|<OK|SS|>");
    assert_eq!(bench.heard(caller), "<OK|>AIMESS3|CH0001|SS|");
}

#[test]
fn a_slow_network_client_is_closed_and_a_slow_pty_loses_the_oldest_lines() {
    let mut bench = Bench::new();
    let (reader, network) = (bench.client(), bench.client());
    let pty = bench.connect("open", Peer::Local).unwrap();
    bench.stalled.extend([network, pty]);
    let count = 2 * MAX_INDICATION_BYTES / 8;
    let lines: Vec<_> = (0..count)
        .map(|number| format!("CH{:04}|", number % 9973))
        .collect();
    lines
        .chunks(100)
        .for_each(|chunk| bench.radio_says(&chunk.concat()));

    assert!(bench.heard(reader) == lines.concat());
    assert_eq!(bench.close_reason(network), Some(CloseReason::Slow));
    bench.resumes_reading(pty);
    let dropped: usize = (bench.events.iter())
        .map(|event| {
            if let Event::IndicationsDropped { count, .. } = event {
                *count
            } else {
                0
            }
        })
        .sum();
    assert!(dropped > 0);
    // The first hundred were already being written when it stalled.
    assert!(bench.heard(pty) == lines[..100].concat() + &lines[100 + dropped..].concat());
}

#[test]
fn the_radio_is_set_up_at_start_and_the_volatile_part_again_when_idle() {
    let mut bench = Bench::cold(Settings {
        probe_interval: millis(5000),
        ..settings()
    });
    let at_start = bench.serve();
    assert_eq!(at_start[..4], ["IRT", "IV", "IP", "XOY"]);
    assert!(at_start.contains(&"XAX".into()) && at_start.contains(&"ARAMDM1".into()));
    bench.pass(millis(4800));
    let when_idle = bench.serve();
    assert_eq!(when_idle[0], "IRT");
    assert_eq!(when_idle[1..], at_start[4..]);
}

#[test]
fn a_radio_without_ale_is_served_whether_it_refuses_or_ignores_the_set_up() {
    for refusal in ["<E0|>", ""] {
        let mut bench = Bench::cold(settings());
        let client = bench.client();
        bench.says(client, "IC\r");
        while let Some(command) = bench.next_sent(REPLY_TIMEOUT * 2) {
            let is_ale = command.starts_with("AR");
            bench.radio_says(&if is_ale {
                refusal.into()
            } else {
                healthy_reply(&command)
            });
        }
        assert_eq!(bench.heard(client), "<IC|>");
    }
}

#[test]
fn a_stored_setting_is_sent_until_the_radio_answers_it() {
    for losses in 0..4 {
        let mut bench = Bench::cold(Settings {
            probe_interval: millis(5000),
            ..settings()
        });
        let (end, mut tries) = (bench.now + millis(60_000), 0);
        while bench.now < end {
            let command = bench.next_sent(millis(6000)).unwrap();
            tries += usize::from(command == "XOY");
            if command != "XOY" || tries > losses {
                bench.radio_says(&healthy_reply(&command));
            }
        }
        assert_eq!(tries, losses + 1);
    }
}

#[test]
fn what_the_radio_hears_during_a_call_reaches_everyone_and_is_not_the_reply() {
    let mut bench = Bench::new();
    let (caller, listener) = (bench.client(), bench.client());
    for reply in ["OK", "EF", "L03157.138SL11551.684E "] {
        bench.says(caller, "XZG1234R\r");
        bench.exchange("XZG1234R", "<AUD1|CH0009|");
        assert_eq!(bench.heard(listener), "AUD1|CH0009|");
        bench.radio_says(&format!("{reply}|>"));
        assert_eq!(bench.heard(caller), format!("<AUD1|CH0009|{reply}|>"));
        assert!(bench.serve().is_empty() && bench.heard(listener).is_empty());
    }
}
