//! The AR8200, the RF-590A and the BCD396XT.

use super::*;
use crate::dialect::Access;

const AOR: &str = "aor-ar8200";
const HARRIS: &str = "harris-rf590";
const UNIDEN: &str = "uniden-bcd396xt";
/// Each with a frequency that it takes, and the native command that starts a scan.
const RECEIVERS: [(&str, u64, &str); 3] = [
    (AOR, 121_500_000, "MSA"),
    (HARRIS, 7_074_000, "$1S10K"),
    (UNIDEN, 121_500_000, "KEY,S,P"),
];

fn start(device: &str) -> (RigctlBench, SessionId) {
    start_with(device, &DialectOptions::default(), &SimOptions::default())
}

fn start_with(
    device: &str,
    dialect: &DialectOptions,
    sim: &SimOptions,
) -> (RigctlBench, SessionId) {
    let mut bench = RigctlBench::with(device, dialect, sim);
    let client = bench.client();
    (bench, client)
}

/// Whether the frequency changes within a few seconds.
fn is_moving(bench: &mut RigctlBench, client: SessionId) -> bool {
    let first = bench.ask(client, "f");
    (0..25).any(|_| bench.ask(client, "f") != first)
}

#[test]
fn each_takes_a_frequency_and_every_mode_that_it_offers() {
    for (device, hertz, _) in RECEIVERS {
        let (mut bench, client) = start(device);
        assert_eq!(bench.ask(client, &format!("F {hertz}")), DONE, "{device}");
        let offered = bench.ask(client, "M ?");
        let offered = Vec::from_iter(offered.split('|').next().unwrap().split(' '));
        assert!(offered.contains(&"AM") && offered.contains(&"FM"));
        for mode in offered {
            assert_eq!(bench.ask(client, &format!("M {mode} 0")), DONE, "{device}");
            let answer = bench.ask(client, "f m");
            assert!(answer.starts_with(&format!("{hertz}|{mode}|")), "{answer}");
        }
    }
}

#[test]
fn what_a_receiver_cannot_do_is_an_error_and_changes_nothing() {
    for (device, hertz, _) in RECEIVERS {
        let (mut bench, client) = start(device);
        for line in ["F 5000", "F 2500000000", "M CWR 0"] {
            assert_eq!(bench.ask(client, line), INVALID, "{device} {line}");
        }
        for line in ["T 1", "S 1 VFOB", &format!("I {hertz}"), "l SWR"] {
            assert_eq!(bench.ask(client, line), UNAVAILABLE, "{device} {line}");
        }
        assert_eq!(bench.ask(client, "t T 0 S 0 VFOA"), "0|RPRT 0|RPRT 0|");
        let mut sent = bench.sent();
        // The proxy's own probes and set-up.
        sent.retain(|it| !["VR", "LC1", "$1S16", "MDL", "PRI"].contains(&it.as_str()));
        assert_eq!(sent, [""; 0]);
    }
}

#[test]
fn reading_leaves_a_scan_running_and_a_set_ends_it() {
    for (device, hertz, scan) in RECEIVERS {
        for set in [&format!("F {hertz}"), "M AM 0"] {
            let (mut bench, client) = start(device);
            bench.native(scan);
            bench.ask(client, "\\dump_state v f m t s i l STRENGTH");
            assert!(is_moving(&mut bench, client), "{device}");
            assert_eq!(bench.ask(client, set), DONE, "{device} {set}");
            assert!(!is_moving(&mut bench, client), "{device} {set}");
        }
    }
}

#[test]
fn tuning_to_where_a_scan_is_passing_ends_it_too() {
    let sim = SimOptions {
        scanning: true,
        scan_step: Some(Duration::from_secs(3)),
        ..SimOptions::default()
    };
    for (device, ..) in RECEIVERS {
        let (mut bench, client) = start_with(device, &DialectOptions::default(), &sim);
        let passing = bench.ask(client, "f").replace('|', "");
        assert_eq!(bench.ask(client, &format!("F {passing}")), DONE);
        assert!(!is_moving(&mut bench, client), "{device}");
    }
}

#[test]
fn reads_need_read_access_and_sets_need_operate() {
    for (device, hertz, _) in RECEIVERS {
        for (access, answer) in [(Access::Read, REJECTED), (Access::Operate, DONE)] {
            let (mut bench, _) = start(device);
            let client = bench.0.connect(Rules {
                name: "limited".into(),
                access,
                ..rigctl_rules()
            });
            assert!(!bench.ask(client, "f l STRENGTH").contains("RPRT"));
            let sets = format!("F {hertz} M AM 0");
            assert_eq!(bench.ask(client, &sets), answer.repeat(2), "{device}");
        }
    }
}

#[test]
fn a_frequency_is_rounded_to_the_nearest_that_the_radio_takes() {
    for (device, asked, tuned) in [
        (AOR, 145_000_024, 145_000_000),
        (AOR, 145_000_049, 145_000_050),
        (AOR, 198_000, 198_000),
        (HARRIS, 29_999_999, 29_999_999),
        (HARRIS, 60_001, 60_001),
        (UNIDEN, 145_000_099, 145_000_100),
        (UNIDEN, 1_299_999_951, 1_300_000_000),
    ] {
        let (mut bench, client) = start(device);
        let answer = bench.ask(client, &format!("F {asked} f"));
        assert_eq!(answer, format!("{DONE}{tuned}|"), "{device}");
    }
}

#[test]
fn a_trial_of_55_hertz_returns_to_the_channel() {
    for (device, select, read) in [(AOR, "MRA03", "RX"), (HARRIS, "$1C3D3I1M1", "$1G")] {
        let (mut bench, client) = start(device);
        bench.native(select);
        let before = bench.native(read);
        bench.pause();
        let hertz: u64 = bench.ask(client, "f").replace('|', "").parse().unwrap();
        let trial = bench.ask(client, &format!("F {} f", hertz + 55));
        assert!(trial.starts_with(DONE) && !trial.contains(&hertz.to_string()));
        assert_eq!(bench.ask(client, &format!("F {hertz}")), DONE);
        assert_eq!(bench.native(read), before);
    }
}

#[test]
fn an_ar8200_gets_its_vfo_back_after_a_trial() {
    let (mut bench, client) = start(AOR);
    bench.native("RF0007100000 MD4 AU1");
    let vfo = bench.native("RX");
    bench.native("MXC00 RF0121500000 ST025000 AU0 MD2 AT0 TMRF1 MD0");
    bench.native("MRC00");
    bench.pause();
    assert_eq!(bench.ask(client, "F 121500055 m"), "RPRT 0|AM|9000|");
    assert_eq!(bench.ask(client, "F 121500000"), DONE);
    bench.pause();
    bench.native("VA");
    assert_eq!(bench.native("RX"), vfo);
}

#[test]
fn an_ar8200_changes_mode_on_a_vfo_and_not_on_a_channel() {
    let (mut bench, client) = start(AOR);
    bench.native("AU1");
    bench.native("MXC00 RF0121500000 ST025000 AU0 MD7 AT0 TMGuard");
    bench.native("MRC00");
    bench.pause();
    bench.sent();
    assert_eq!(bench.ask(client, "m M USB 0"), "AM|9000|RPRT 0|");
    let mut sent = bench.sent();
    sent.retain(|it| it != "RX");
    assert_eq!(sent, ["VA", "RF0121500000", "AU0", "MD3"]);
}

#[test]
fn a_native_client_edits_its_own_channel_after_a_retune() {
    let (mut bench, client) = start(AOR);
    bench.native("MRA03");
    assert_eq!(bench.ask(client, "F 121500000"), "");
    assert_eq!(bench.ask_for(client, "", MOMENT * 4), REJECTED);
    bench.pause();
    assert_eq!(bench.ask(client, "F 121500000"), DONE);
    bench.pause();
    bench.native("TMMine");
    let status = bench.native("RX");
    assert!(status.starts_with("MR MXA03") && status.ends_with("TMMine"));
    bench.pause();
    assert_eq!(bench.ask(client, "F 121500000 f"), "RPRT 0|121500000|");
}

#[test]
fn a_harris_client_keeps_to_the_configured_receiver() {
    for (address, first, other) in [(None, "1000000|", 2), (Some(2), "2000000|", 1)] {
        let dialect = DialectOptions {
            address,
            ..DialectOptions::default()
        };
        let (mut bench, client) = start_with(HARRIS, &dialect, &SimOptions::default());
        bench.native(&format!("${other}F9.5"));
        assert_eq!(bench.ask(client, "f"), first);
        assert_eq!(bench.ask(client, "F 7074000 M LSB 0"), DONE.repeat(2));
        assert_eq!(bench.native("TFD"), "F9.500000D7S1");
        let own = format!("${}TFD", address.unwrap_or(1));
        assert_eq!(bench.native(&own), "F7.074000D6S1");
    }
}

#[test]
fn a_harris_set_is_judged_by_its_effect() {
    let dialect = DialectOptions {
        address: Some(3),
        ..DialectOptions::default()
    };
    let (mut bench, client) = start_with(HARRIS, &dialect, &SimOptions::default());
    // This receiver has no FSK option.
    assert_eq!(bench.ask_in_vain(client, "M RTTY 0 m"), "RPRT -9|USB|2700|");
    bench.native("A999");
    assert_eq!(bench.ask(client, "F 7074000"), DONE);
    bench.pause();
    bench.native("S3");
    assert_eq!(
        bench.ask_in_vain(client, "F 7000000 M AM 0"),
        REJECTED.repeat(2)
    );
    assert_eq!(bench.native("TFD"), "F7.074000D7S1");
}

#[test]
fn a_uniden_refuses_sets_in_program_mode_a_search_or_the_menu() {
    for (enter, leave) in [
        ("PRG", "EPG"),
        ("CSC,ON", "CSC,OFF"),
        ("KEY,M,P", "KEY,M,P"),
    ] {
        let (mut bench, client) = start(UNIDEN);
        bench.native(enter);
        bench.pause();
        assert_eq!(
            bench.ask_in_vain(client, "F 121500000 M AM 0"),
            REJECTED.repeat(2)
        );
        assert_eq!(bench.ask(client, "m"), UNAVAILABLE);
        assert!(!bench.ask(client, "f").contains("RPRT"));
        bench.native(leave);
        bench.pause();
        assert_eq!(bench.ask(client, "F 121500000 f"), "RPRT 0|121500000|");
    }
}

#[test]
fn a_quiet_uniden_has_the_mode_that_was_set_until_another_session_tunes() {
    let (mut bench, client) = start(UNIDEN);
    assert_eq!(bench.ask(client, "m"), UNAVAILABLE);
    assert_eq!(bench.ask(client, "M AM 0 m"), "RPRT 0|AM|8000|");
    bench.pause();
    bench.native("QSH,01000000,,WFM");
    assert_eq!(bench.ask(client, "m"), UNAVAILABLE);
}

#[test]
fn a_uniden_shows_its_mode_and_level_while_it_hears_a_signal() {
    let sim = SimOptions {
        traffic: Some(Duration::from_secs(4)),
        ..SimOptions::default()
    };
    let (mut bench, setter) = start_with(UNIDEN, &DialectOptions::default(), &sim);
    assert_eq!(bench.ask(setter, "M WFM 0 F 100000000"), DONE.repeat(2));
    let reader = bench.client();
    let answers = Vec::from_iter((0..50).map(|_| bench.ask(reader, "m l STRENGTH")));
    let (heard, quiet): (Vec<_>, Vec<_>) =
        (answers.iter()).partition(|it| it.starts_with("WFM|230000|"));
    assert!(!heard.is_empty() && heard.iter().all(|it| !it.ends_with("|-54|")));
    assert!(!quiet.is_empty() && quiet.iter().all(|it| *it == "RPRT -11|-54|"));
}

#[test]
fn a_meter_is_spread_from_s0_to_60_decibels_over_s9() {
    let (mut bench, client) = start(AOR);
    assert_eq!(bench.ask(client, "l STRENGTH"), "-54|");
    // The simulator's broadcasts read 200, and a Harris's noise 12.
    assert_eq!(bench.ask(client, "F 100000000 l STRENGTH"), "RPRT 0|10|");
    let (mut bench, client) = start(HARRIS);
    assert_eq!(bench.ask(client, "l STRENGTH"), "-49|");
}
