//! Sharing an Icom.

use super::bench::millis;
use super::transceiver::TransceiverBench;
use crate::engine::Rules;
use crate::sim::SimOptions;

const ICOM: &str = "icom-civ";
const DONE: &str = "FE FE E0 94 FB FD";
const REFUSED: &str = "FE FE E0 94 FA FD";

fn to_radio(body: &str) -> String {
    format!("FE FE 94 E0 {body} FD")
}

#[test]
fn each_client_is_answered_at_its_own_address_even_by_the_proxy() {
    let mut bench = TransceiverBench::new(ICOM);
    let [usual, other] = bench.clients();
    assert_eq!(bench.ask(usual, &to_radio("1C 00 01")), DONE);
    assert_eq!(
        bench.ask(other, "FE FE 94 E1 04 FD"),
        "FE FE E1 94 04 01 01 FD"
    );
    assert_eq!(
        bench.ask(other, "FE FE 94 E1 06 03 FD"),
        "FE FE E1 94 FA FD"
    );
    assert_eq!(bench.ask(usual, ""), "");
}

#[test]
fn the_lines_echo_reaches_no_client() {
    let options = SimOptions {
        echo: true,
        ..SimOptions::default()
    };
    let mut bench = TransceiverBench::with(ICOM, &options);
    let [id, other] = bench.clients();
    assert_eq!(bench.ask(id, &to_radio("06 03")), DONE);
    assert_eq!(bench.ask(id, &to_radio("01 01")), "");
    assert_eq!(bench.ask(other, &to_radio("04")), "FE FE E0 94 04 01 01 FD");
}

#[test]
fn no_other_radio_on_the_bus_is_reached() {
    let mut bench = TransceiverBench::new(ICOM);
    let [id] = bench.clients();
    assert_eq!(bench.ask(id, "FE FE A4 E0 1C 00 01 FD"), "");
    assert_eq!(bench.ask(id, "FE FE 00 E0 06 03 FD"), DONE);
    assert_eq!(bench.sent(), to_radio("06 03"));
}

#[test]
fn deny_takes_the_start_of_a_body_from_any_controller() {
    let mut bench = TransceiverBench::new(ICOM);
    let id = bench.line.connect(Rules {
        deny: vec![vec![0x1c, 0x00]],
        ..Rules::open("receiver")
    });
    assert_eq!(bench.ask(id, "FE FE 00 E0 1C 00 01 FD"), REFUSED);
    assert_eq!(
        bench.ask(id, "FE FE 94 01 1C 00 01 FD"),
        "FE FE 01 94 FA FD"
    );
    assert_eq!(bench.sent(), "");
}

#[test]
fn transceive_is_per_session() {
    let options = SimOptions {
        traffic: Some(millis(100)),
        ..SimOptions::default()
    };
    let mut bench = TransceiverBench::with(ICOM, &options);
    let [follower, poller] = bench.clients();
    assert!(
        bench
            .ask(follower, &to_radio("1A 05 00 71 01"))
            .starts_with(DONE)
    );
    bench.ask(poller, &to_radio("1A 05 00 71 00"));
    assert_eq!(bench.ask_for(poller, "", millis(1000)), "");
    assert!(bench.ask(follower, "").matches("FE FE 00 94 00").count() > 5);
}

#[test]
fn the_scope_goes_to_those_who_asked_until_the_last_has_gone() {
    let mut bench = TransceiverBench::new(ICOM);
    let [first, second, plain] = bench.clients();
    bench.ask(first, "FE FE 94 E1 27 11 01 FD");
    bench.ask(second, &to_radio("27 11 01"));
    bench.line.disconnect(second);
    bench.ask(first, "");
    let scope = bench.ask_for(first, "", millis(200));
    assert!(scope.starts_with("FE FE E1 94 27 00"), "{scope}");
    assert_eq!(bench.ask(plain, &to_radio("04")), "FE FE E0 94 04 01 01 FD");
    bench.sent();
    bench.line.disconnect(first);
    assert_eq!(bench.sent(), ["27 11 00", "27 11"].map(to_radio).join(" "));
}

#[test]
fn a_session_writes_the_memory_that_it_chose() {
    let mut bench = TransceiverBench::new(ICOM);
    let [editor, other] = bench.clients();
    bench.ask(editor, &to_radio("08 00 05"));
    bench.ask(other, &to_radio("08 00 07"));
    bench.sent();
    assert_eq!(bench.ask(editor, &to_radio("0B")), DONE);
    let last = [to_radio("08 00 05"), to_radio("0B")].join(" ");
    assert!(bench.sent().contains(&last));
}

#[test]
fn every_way_for_an_icom_to_transmit_ends_with_its_session() {
    for way in ["1C 00 01", "17 43 51", "17 FF 43", "28 00 01", "1C 01 02"] {
        TransceiverBench::check_ends_with_session(
            ICOM,
            &to_radio(way),
            &to_radio("06 03"),
            REFUSED,
        );
    }
}
