use std::time::Duration;

use super::MODEL;
use crate::sim::SimOptions;
use crate::sim::harness::Harness;

fn start(options: &SimOptions) -> Harness {
    Harness::new(|now| MODEL.build(options, now))
}

#[track_caller]
fn converse(exchanges: &[(&str, &str)]) -> Harness {
    let mut port = start(&SimOptions::default());
    for (line, reply) in exchanges {
        assert_eq!(port.write(format!("{line}\r")), *reply, "{line}");
    }
    port
}

#[test]
fn a_code_unlocks_the_port_for_five_minutes_or_until_remote_normal() {
    let mut port = converse(&[
        ("*c001", "srs0096h;"),
        ("C007", ""),
        ("654321", ""),
        ("C007", "5;"),
        ("C303", ":ok;"),
        ("C007", ""),
        ("654321C007C117", "5;N0CALL;"),
    ]);
    port.wait(Duration::from_mins(5));
    assert_eq!(port.write("C007\r"), "");
}

#[test]
fn super_commands_and_guarded_macros_need_their_codes() {
    converse(&[
        ("808", ":ok;"),
        ("830", ""),
        ("654321C1107777D", ""),
        ("830C3321", ":ok;OFF;"),
        ("123456C1107777D", "1;"),
        ("C1137777D", "1;"),
        ("C3037777C115999999", ":ok;"),
    ]);
}

#[test]
fn settings_are_kept() {
    converse(&[
        ("123456C102", ":ok;"),
        ("C116 52 51 60 52D", ":ok;"),
        ("C117", "KJ6K;"),
        ("C1085B513DC1076D", ":ok;2;"),
        ("C103C117", ":ok;N0CALL;"),
        ("S130700 C3302 C138", ":ok;"),
        ("700", ""),
        ("C3391", "L1 ON TO 0 3 4;"),
        ("C4022146DC40526520DC40D32", ":ok;:ok;146520 kHz;"),
    ]);
}

#[test]
fn setting_a_pot_swallows_all_input_until_it_ends() {
    converse(&[
        ("123456C22401", ""),
        ("C001", ""),
        ("*C001", ":ok;srs0096h;"),
    ]);
}

#[test]
fn a_whole_command_needs_no_ending() {
    let mut port = converse(&[("654321", "")]);
    for (keys, reply) in [("C00", ""), ("7", "5;"), ("C1071", ""), ("2D", "12;")] {
        assert_eq!(port.write(keys) + &port.wait(Duration::from_secs(1)), reply);
    }
}

#[test]
fn a_forced_transmitter_times_out() {
    let mut port = converse(&[("123456C2980", ":ok;")]);
    assert!(port.radio.is_keyed());
    port.wait(Duration::from_mins(5));
    assert!(!port.radio.is_keyed());
}

#[test]
fn a_slow_command_holds_up_the_next_and_a_reset_loses_it() {
    let mut port = converse(&[("123456C011", ""), ("C007", "")]);
    assert_eq!(port.wait(Duration::from_secs(7)), "48213;5;");
    assert_eq!(port.write("C000\rC001\r"), "");
    assert_eq!(port.wait(Duration::from_secs(2)), "");
    assert_eq!(port.write("C007\rC005\r"), "2 0 0 1 1 0;");
}

#[test]
fn reports_follow_the_serial_options() {
    let traffic = Some(Duration::from_secs(1));
    let mut port = start(&SimOptions {
        traffic,
        ..SimOptions::default()
    });
    assert_eq!(port.wait(Duration::from_secs(200)), "");
    assert_eq!(port.write("123456C22A28D\r"), ":ok;{1f 01 00 00 00 1f};");
    let heard = port.wait(Duration::from_secs(100));
    assert!(
        ['[', '{', '<'].iter().all(|&mark| heard.contains(mark)),
        "{heard}"
    );
    port.radio.power_cycle(port.now);
    assert_eq!(port.wait(Duration::from_secs(200)), "");
}
