//! A transceiver that is on a memory channel.

use super::*;

/// Channel 3 is 5,357,000 Hz, in USB.
fn on_channel(make: &str, select: &str) -> (RigctlBench, SessionId) {
    let mut bench = RigctlBench::with(make, &DialectOptions::default(), &SimOptions::default());
    let id = bench.client();
    bench.0.exchange(select.as_bytes(), MOMENT);
    (bench, id)
}

#[test]
fn its_frequency_is_shown_and_a_set_leaves_it_with_the_same_mode() {
    for (make, select) in [("kenwood", "MD3;MC003;FR2;"), ("yaesu", "MD03;MC003;")] {
        let (mut bench, id) = on_channel(make, select);
        assert_eq!(bench.ask(id, "f F 7074000 m"), "5357000|RPRT 0|USB|2400|");
        assert_eq!(bench.0.state("frequency"), "7074000", "{make}");
    }
}

#[test]
fn its_session_is_not_keyed_where_another_has_tuned_it() {
    for (make, select, key) in [
        ("kenwood", "MC003;FR2;", "TX;"),
        ("yaesu", "MC003;", "TX1;"),
    ] {
        let (mut bench, _) = on_channel(make, select);
        let other = bench.0.connect(Rules::open("other"));
        bench.ask_for(other, "UP;", MOMENT);
        assert_eq!(bench.0.exchange(key.as_bytes(), MOMENT), b"?;", "{make}");
        bench.0.exchange(format!("IF;{key}").as_bytes(), MOMENT);
        assert_eq!(bench.on_air(), Some(5_357_010), "{make}");
    }
}

#[test]
fn the_split_that_a_recall_has_ended_is_put_back() {
    let (mut bench, id) = on_channel("yaesu", "");
    assert_eq!(bench.ask(id, "F 7074000 I 7076000"), DONE.repeat(2));
    bench.0.exchange(b"MC003;", MOMENT);
    assert_eq!(bench.ask(id, "T 1"), DONE);
    assert_eq!(bench.on_air(), Some(7_076_000));
}
