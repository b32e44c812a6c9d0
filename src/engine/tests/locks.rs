use super::bench::*;
use crate::engine::*;
use crate::secret::Secret;

fn guarded() -> Rules {
    Rules {
        password: Some(Secret::new("s3cret")),
        ..Rules::open("guarded")
    }
}

fn with_password() -> Settings {
    Settings {
        password: Some(Secret::new("s3cret")),
        ..settings()
    }
}

#[test]
fn a_session_hears_and_does_nothing_until_it_unlocks_itself() {
    let mut bench = Bench::new();
    let first = bench.client_with(guarded());
    let second = bench.connect("guarded", host(1)).unwrap();
    bench.says(first, "IC\rXOY\rUNLOCKS3CRET\r");
    bench.radio_says("CH0001|");
    bench.says(first, "UNLOCKs3cret\rIC\r");
    bench.says(second, "IR\r");
    assert_eq!(bench.serve(), ["IC"]);
    bench.radio_says("CH0002|");
    assert_eq!(
        bench.heard(first),
        "<ELOCKED|>".repeat(3) + "<OK|><IC|>CH0002|"
    );
    assert_eq!(bench.heard(second), "<ELOCKED|>");
}

#[test]
fn unlock_never_reaches_the_radio_or_an_event() {
    let mut bench = Bench::new();
    let (open, locked) = (bench.client(), bench.client_with(guarded()));
    bench.says(open, "unlocks3cret\r");
    assert_eq!(bench.heard(open), "<OK|>");
    bench.says(locked, "s3cret\rUNLOCKs3cret\r");
    assert!(bench.serve().is_empty());
    bench.says(locked, "IUNLOCKs3cret\r");
    bench.serve();
    assert!(!format!("{:?}", bench.events).contains("s3cret"));
}

#[test]
fn guessing_is_slowed_per_address_across_reconnects() {
    let mut bench = Bench::new();
    bench.engine.add_endpoint(guarded());
    let started = bench.now;
    for _ in 0..20 {
        let guesser = bench.connect("guarded", host(9)).unwrap();
        bench.says(guesser, "UNLOCK0000\r");
        while bench.heard(guesser).is_empty() {
            bench.pass(millis(50));
        }
        bench.leaves(guesser);
    }
    assert!(bench.now - started > millis(50_000));

    let (neighbour, odd_reply) = (host(9), host(10));
    for (peer, expected) in [(neighbour, ""), (odd_reply, "<OK|>")] {
        let honest = bench.connect("guarded", peer).unwrap();
        bench.says(honest, "UNLOCKs3cret\r");
        assert_eq!(bench.heard(honest), expected);
    }
}

#[test]
fn a_guesser_takes_turns_with_an_honest_client_at_its_address() {
    let mut bench = Bench::new();
    let guesser = bench.client_with(guarded());
    bench.says(guesser, &"UNLOCK0000\r".repeat(90));
    bench.pass(millis(20_000));
    let honest = bench.connect("guarded", host(1)).unwrap();
    bench.says(honest, "UNLOCKs3cret\r");
    bench.pass(millis(8000));
    assert_eq!(bench.heard(honest), "<OK|>");
}

#[test]
fn locked_sessions_cannot_use_up_an_endpoint() {
    let mut bench = Bench::new();
    let member = bench.client_with(Rules {
        max_sessions: 3,
        ..guarded()
    });
    bench.says(member, "UNLOCKs3cret\r");
    let newcomer = bench.connect("guarded", host(2)).unwrap();
    let flood: Vec<_> = (0..10)
        .map(|_| bench.connect("guarded", host(9)).unwrap())
        .collect();
    assert_eq!(bench.close_reason(flood[0]), Some(CloseReason::Evicted));
    assert_eq!(
        [bench.close_reason(member), bench.close_reason(newcomer)],
        [None, None]
    );

    let last = bench.connect("guarded", host(3)).unwrap();
    for id in [last, flood[9]] {
        bench.says(id, "UNLOCKs3cret\r");
    }
    assert_eq!(bench.connect("guarded", host(4)), None);
}

#[test]
fn allow_from_turns_other_addresses_away() {
    let mut bench = Bench::new();
    let allow_from = Some(vec!["192.0.2.0/30".parse().unwrap()]);
    bench.engine.add_endpoint(Rules {
        allow_from,
        ..Rules::open("near")
    });
    let mapped = Peer::Network("[::ffff:192.0.2.3]:1".parse().unwrap());
    assert!(bench.connect("near", mapped).is_some());
    assert_eq!(bench.connect("near", host(4)), None);
}

#[test]
fn a_radio_that_locks_again_is_unlocked_and_the_command_repeated_once() {
    let mut bench = Bench::with(with_password());
    let client = bench.client();
    bench.says(client, "XZN1234\rXC1\r");
    bench.exchange("XZN1234", "<ELOCKED|>");
    bench.exchange("UNLOCKs3cret", "<OK|>");
    bench.exchange("XZN1234", "<OK|>");
    bench.exchange("XC1", "<ELOCKED|>");
    bench.exchange("UNLOCKs3cret", "<OK|>");
    bench.exchange("XC1", "<ELOCKED|>");
    assert_eq!(bench.heard(client), "<OK|><EU|>");
    assert!(!bench.serve().contains(&"XC1".into()));
}

#[test]
fn the_radio_is_unlocked_at_start() {
    let mut bench = Bench::cold(with_password());
    bench.pass(millis(100));
    bench.exchange("IRT", "<ELOCKED|>");
    assert_eq!(bench.serve()[..2], ["UNLOCKs3cret", "IRT"]);
    assert!(bench.events.contains(&Event::LinkUp));
}

#[test]
fn a_wrong_or_missing_password_is_a_link_that_is_down_and_no_storm() {
    let cases = [
        (with_password(), DownReason::PasswordWrong, 2),
        (settings(), DownReason::PasswordMissing, 0),
    ];
    for (settings, reason, expected_unlocks) in cases {
        let mut bench = Bench::cold(settings);
        let (end, mut unlocks, mut commands) = (bench.now + millis(60_000), 0, 0);
        while bench.now < end {
            let command = bench.next_sent(millis(5000)).unwrap();
            unlocks += usize::from(command.starts_with("UNLOCK"));
            commands += 1;
            bench.radio_says("<ELOCKED|>");
        }
        assert_eq!(unlocks, expected_unlocks);
        assert!(commands < 40, "{commands}");
        assert_eq!(bench.events, [Event::LinkDown(reason)]);
    }
}

#[test]
fn a_password_that_was_lost_or_soon_forgotten_is_not_taken_for_wrong() {
    for first_answer in ["", "<OK|>"] {
        let mut bench = Bench::cold(Settings {
            password: Some(crate::secret::Secret::new("1234")),
            ..settings()
        });
        for (command, reply) in [
            ("IRT", "<ELOCKED|>"),
            ("UNLOCK1234", first_answer),
            ("IRT", "<ELOCKED|>"),
            ("UNLOCK1234", "<OK|>"),
        ] {
            assert_eq!(bench.next_sent(REPLY_TIMEOUT * 2).unwrap(), command);
            bench.radio_says(reply);
        }
        bench.serve();
        assert_eq!(bench.events[0], Event::LinkUp);
    }
}

#[test]
fn an_answered_probe_clears_the_password_of_suspicion() {
    let mut bench = Bench::cold(Settings {
        password: Some(crate::secret::Secret::new("1234")),
        ..settings()
    });
    // The second `ELOCKED` is a late one, and the third comes after a power cycle.
    for (command, reply) in [
        ("IRT", "<ELOCKED|>"),
        ("UNLOCK1234", "<ELOCKED|>"),
        ("IRT", "<OK|><4050|>"),
        ("IV", "<ELOCKED|>"),
        ("UNLOCK1234", "<OK|>"),
    ] {
        assert_eq!(bench.next_sent(REPLY_TIMEOUT * 2).unwrap(), command);
        bench.radio_says(reply);
    }
}

#[test]
fn a_late_refusal_of_a_probe_is_not_taken_for_one_of_the_password() {
    let mut bench = Bench::cold_with(barrett_without_xoy(), with_password());
    bench.pass(REPLY_TIMEOUT + millis(100));
    assert_eq!(bench.sent(), ["IRT", "IRT"]);
    for expected in ["UNLOCKs3cret", "IRT", "UNLOCKs3cret"] {
        bench.radio_says("<ELOCKED|>");
        assert_eq!(bench.next_sent(millis(100)).unwrap(), expected);
    }
}
