use std::collections::BTreeSet;
use std::time::Duration;

use super::MODEL;
use crate::sim::SimOptions;
use crate::sim::harness::Harness;

const SECOND: Duration = Duration::from_secs(1);

fn line_with(options: &SimOptions) -> Harness {
    Harness::new(|now| MODEL.build(options, now))
}

fn line() -> Harness {
    line_with(&SimOptions::default())
}

#[track_caller]
fn converse(line: &mut Harness, script: &[(&str, &str)]) {
    for (message, reply) in script {
        let said = line.write(format!("{message}\r"));
        assert_eq!(
            said.strip_suffix('\r').unwrap_or(&said),
            *reply,
            "{message}"
        );
    }
}

#[test]
fn only_a_receiver_that_is_addressed_alone_reports() {
    let script = [
        ("TF", ""),
        ("$2", ""),
        ("TF", "F2.000000S1"),
        ("$1, 2, 9 F7.1 TF", ""),
        ("TF", ""),
        ("$9TF", "F7.100000S1"),
        ("$3TF", "F3.000000S1"),
        ("$4TF", ""),
        ("$1$2TF", "F7.100000S17"),
        ("$0TF", ""),
    ];
    converse(&mut line(), &script);
}

#[test]
fn every_setting_reads_back() {
    let everything = "A20B-1.50C-1D3E90F10.400000I1.0M4N1P1R-0.850U25,65Y-3ZD4.0S1";
    let script = [
        ("$1 a20 b-1.5 d3 e90 f1\n0.4 i.5 m4 n1 p1 r-.85", ""),
        ("U25, 65 Y-3 zD2.1 G", everything),
        ("ZD-7 TZDF D7 TDI", "ZD-1F10.400000D7I2.7S1"),
        ("J11F12D6", ""),
        ("H11", "H11B+0.00D6F12.000000I2.7M2R+2.000Y+1S1"),
        ("TF C11 TCF", "F10.400000C11F12.000000S1"),
        ("S14 TC S15 S15 TC", "C12C10S1"),
        ("V3,1,88,1 V3,4 X3 W3,1 X3 X0", "X3,1,88,1,4X3,88,4X0S1"),
        ("O0,2,4,3 S18 D8 TM", "#18[0,2,1,0,2,1,3,2,4,3]M4S1"),
        ("S1 S2 S7 S8 S9 S16 S6", "#16[145]#6[0,0,0]S1"),
        ("P0 D5 S19", "#19[12,6,12,6]S1"),
        ("$3 S16 S18", "#16[16]#18[]S1"),
        ("S5", "#5[0.3,3/1.0,3/2.7,3,6,7/6.0,1,2/16.0,1,2///]S1"),
    ];
    converse(&mut line(), &script);
}

#[test]
fn an_error_shows_once_in_the_next_report() {
    let mut line = line();
    for (message, status) in [
        ("F30", 17),
        ("ZQ1", 17),
        ("U9,1", 17),
        ("D4", 65),
        ("D8", 65),
        ("K", 65),
        ("S14", 65),
        (&"N0".repeat(200), 33),
    ] {
        let report = format!("D7S{status}");
        let script = [("$3", ""), (message, ""), ("TD", &report), ("TD", "D7S1")];
        converse(&mut line, &script);
    }
    converse(&mut line, &[("H100", "S17"), ("$1 D8 M6 TM", "M1S65")]);
}

#[test]
fn a_scan_keeps_to_its_bounds_or_its_group() {
    let mut line = line();
    converse(
        &mut line,
        &[("$1 S10 U1,5 L4,5 Q5 ZD1 K3 S17", "#17[145]S1")],
    );
    for channel in ["C5S1", "C1S1", "C2S1"] {
        line.wait(SECOND);
        converse(&mut line, &[("TC", channel)]);
    }
    converse(&mut line, &[("S12 S17", "#17[149]S1")]);
    line.wait(SECOND * 9);
    converse(
        &mut line,
        &[("TC S13 TC", "C2C3S1"), ("V2,70,9 S11 K2", "")],
    );
    for channel in ["C70S1", "C9S1", "C70S1"] {
        converse(&mut line, &[("TC", channel)]);
        line.wait(SECOND);
    }
    converse(&mut line, &[("E5 S17", "#17[159]S1")]);
    line.wait(SECOND);
    converse(&mut line, &[("TC S4 S17", "C9#17[129]S1")]);
}

#[test]
fn the_self_test_cannot_be_left_until_it_has_finished() {
    let mut line = line();
    converse(&mut line, &[("$1 S3 S4 S17", "#17[160]S65")]);
    line.wait(SimOptions::default().call_time);
    converse(&mut line, &[("S17 S4 S17", "#17[161]#17[128]S1")]);
}

#[test]
fn a_power_cycle_forgets_the_address_and_keeps_the_settings() {
    let mut line = line();
    converse(&mut line, &[("$1 F5", "")]);
    line.radio.power_cycle(line.now);
    converse(&mut line, &[("$1 TF", "")]);
    line.wait(SimOptions::default().boot_time);
    converse(&mut line, &[("TF", ""), ("$1 TF", "F5.000000S1")]);
}

#[test]
fn traffic_moves_the_meter_as_the_seed_says() {
    let levels = |seed| {
        let mut line = line_with(&SimOptions {
            seed,
            traffic: Some(SECOND),
            ..SimOptions::default()
        });
        Vec::from_iter((0..50).map(|_| line.wait(SECOND) + &line.write("$1S19\r")))
    };
    assert_eq!(levels(1), levels(1));
    assert_ne!(levels(1), levels(2));
    assert!(BTreeSet::from_iter(levels(1)).len() > 3);
}
