//! What a 4050 is sent.

use super::*;

#[test]
fn connecting_changes_nothing() {
    let mut bench = RigctlBench::barrett();
    let id = bench.client();
    bench.ask(id, "\\chk_vfo\n\\dump_state\nf\ns\nm\n\\get_powerstat");
    // fldigi does this, and WSJT-X sets what is already set.
    assert_eq!(
        bench.ask(id, "T 0\nT 0\nF 2002500\nM PKTUSB -1"),
        DONE.repeat(4)
    );
    assert_eq!(bench.changes(), [""; 0]);
}

#[test]
fn a_trial_of_55_hertz_ends_on_the_stored_channel() {
    let mut bench = RigctlBench::barrett();
    let id = bench.client();
    assert_eq!(
        bench.ask(id, "F 2002555\nf\nF 2002500"),
        "RPRT 0|2002555|RPRT 0|"
    );
    assert_eq!(bench.native("IC"), "0001");
    assert_eq!(bench.native("IT"), "02003500");
}

#[test]
fn tuning_is_temporary_and_keeps_the_mode() {
    let mut bench = RigctlBench::barrett();
    let id = bench.client();
    let stored = bench.native("IDF");
    assert_eq!(
        bench.ask(id, "M LSB 0\nF 7074000\nm"),
        "RPRT 0|RPRT 0|LSB|3000|"
    );
    let changes = ["XBL", "TC9999R07074000T07074000BLHH", "XCT9999"];
    assert_eq!(bench.changes(), changes);

    let radio = &mut bench.0.radio;
    radio.radio.power_cycle(radio.now);
    bench.0.run(Duration::from_secs(30));
    assert_eq!(bench.native("IDF"), stored);
}

#[test]
fn a_client_that_has_tuned_keys_with_one_command() {
    let mut bench = RigctlBench::barrett();
    let id = bench.client();
    assert_eq!(bench.ask(id, "F 7074000\nT 1\nT 0"), DONE.repeat(3));
    assert_eq!(bench.changes()[2..], ["XP1", "XP0"]);
}

#[test]
fn the_channel_and_the_way_to_program_it_are_settings() {
    let mut bench = RigctlBench::barrett_with(&DialectOptions {
        tune_channel: Some(500),
        tune_by_programming: true,
        ..DialectOptions::default()
    });
    let id = bench.client();
    assert_eq!(bench.ask(id, "F 7074000\nF 7074000"), DONE.repeat(2));
    assert_eq!(bench.changes(), ["PC0500R07074000T07074000BUHH", "XCT0500"]);
}

#[test]
fn a_data_mode_is_reported_by_the_name_that_the_client_set() {
    let mut bench = RigctlBench::barrett();
    let (data, other) = (bench.client(), bench.client());
    assert_eq!(bench.ask(data, "M PKTLSB -1\nm"), "RPRT 0|PKTLSB|3000|");
    assert_eq!(bench.ask(other, "m"), "LSB|3000|");
}

#[test]
fn split_sets_the_transmit_frequency_and_ends_where_it_listens() {
    let mut bench = RigctlBench::barrett();
    let id = bench.client();
    assert_eq!(
        bench.ask(id, "F 7074000\nS 1 VFOB\nI 7075000"),
        DONE.repeat(3)
    );
    assert_eq!(bench.ask(id, "s i f"), "1|VFOB|7075000|7074000|");
    assert_eq!(bench.ask(id, "F 7073000\ni"), "RPRT 0|7075000|");
    assert_eq!(bench.ask(id, "S 0 VFOA\ns i"), "RPRT 0|0|VFOA|7073000|");
}

#[test]
fn tuning_the_other_vfo_moves_the_transmitter_only_in_split() {
    let mut bench = RigctlBench::barrett();
    let id = bench.client();
    assert_eq!(bench.ask(id, "F 7074000\nF VFOB 7080000"), DONE.repeat(2));
    assert_eq!(bench.ask(id, "s i f VFOB"), "0|VFOA|7074000|7080000|");
    assert_eq!(bench.ask(id, "S 1 VFOB\ni"), "RPRT 0|7080000|");
    assert_eq!(bench.ask(id, "F VFOB 7081000\ni"), "RPRT 0|7081000|");
}

#[test]
fn the_signal_level_is_in_decibels_over_s9() {
    let mut bench = RigctlBench::barrett();
    let id = bench.client();
    let dbm: i32 = bench.native("IAL").trim_end_matches("dBm").parse().unwrap();
    assert_eq!(bench.ask(id, "l STRENGTH"), format!("{}|", dbm + 73));
    bench.ask(id, "T 1");
    let swr: f64 = bench
        .ask(id, "l SWR")
        .trim_end_matches('|')
        .parse()
        .unwrap();
    assert!((1.0..3.0).contains(&swr), "{swr}");
}

#[test]
fn what_the_radio_refuses_is_no_success() {
    let mut bench = RigctlBench::barrett();
    let id = bench.client();
    // It receives there, and cannot transmit.
    assert_eq!(bench.ask(id, "F 1000000\nT 1\nt"), "RPRT 0|RPRT -9|0|");
    assert!(!bench.is_keyed());
}
