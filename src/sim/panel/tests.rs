use std::time::Duration;

use super::PanelError::{self, *};
use super::lines::help;
use crate::sim::harness::Harness;
use crate::sim::{MODELS, Model, Paced, SimOptions};

const BOOT: Duration = Duration::from_secs(2);
const EXAMPLES: &str = "mic on,channel 1,frequency 27000000,scan on,power off,selcall 1234,\
    emergency 1234,beacon 1234,secure 1234,hangup 1234,data 1234,status 1234,page 1234 HI,\
    telcall 1234 555,position 1234 0 0,ale-call 1,ale-link 1,ale-hangup 1,ale-message 1 HI,\
    ale-phone 1 555,carrier 1 on,dtmf 1 5";

fn start(name: &str) -> Harness {
    let options = SimOptions {
        indications: true,
        ..SimOptions::default()
    };
    Harness::new(|now| Model::named(name).unwrap().build(&options, now))
}

/// Each line is given to the panel, and the device must say this at once.
#[track_caller]
fn expect(radio: &mut Harness, steps: &[(&str, &str)]) {
    for &(line, said) in steps {
        assert_eq!(radio.panel(line).as_deref(), Ok(said), "{line}");
    }
}

#[track_caller]
fn refuses(radio: &mut Harness, line: &str, cause: &str) {
    let error = radio.panel(line).expect_err(line).to_string();
    assert!(error.contains(cause), "{line}: {error}");
}

#[test]
fn help_lists_exactly_what_each_device_has() {
    for model in MODELS {
        let has = |line: &&str| start(model.name).panel(line) != Err(Lacks);
        let name = |line: &str| line.split(' ').next().unwrap().to_owned();
        let works = Vec::from_iter(EXAMPLES.split(',').filter(has).map(name));
        assert_eq!(works, model.panel, "{}", model.name);
        assert_eq!(works, Vec::from_iter(help(model).lines().map(name)));
    }
}

#[test]
#[rustfmt::skip]
fn a_bad_line_is_refused_with_the_cause() {
    let mut radio = start("barrett-4050");
    for (line, cause) in [
        ("", "no such command"), ("key", "no such command"), ("mic", "`on` or `off`"),
        ("mic on now", "end of the line"), ("channel 10000", "0 to 9999"), ("channel 77", "no such channel"),
        ("frequency 7.1", "in hertz"), ("selcall 12345", "four or six"), ("selcall 1234:", "four or six"),
        ("page 1234 A\x13B", "printable"), (&format!("page 1234 {}", "A".repeat(129)), "128"),
        ("telcall 1234 +61", "digits"), ("position 1234 NaN 0", "latitude"), ("position 1234 0 181", "longitude"),
        ("ale-message 1 hi", "lower case"), ("ale-call 0", "1 to 3"), ("ale-hangup 1", "not linked"),
        ("dtmf 1 E", "A to D"), ("carrier 8 on", "0 to 7"),
    ] {
        refuses(&mut radio, line, cause);
    }
    for (setup, line, cause) in [
        ("XC6\r", "selcall 1234", "no Selcall"), ("XC8\r", "mic on", "only receives"),
        ("AXENAB0\r", "ale-call 1", "disabled"), ("XC1\rXP1\r", "emergency 1234", "transmitting"),
        ("XP0\rXZN1234\r", "scan on", "transmitting"),
    ] {
        radio.write(setup);
        refuses(&mut radio, line, cause);
    }
}

#[test]
#[rustfmt::skip]
fn every_kind_of_call_is_reported_as_the_manual_has_it() {
    let mut radio = start("barrett-4050");
    radio.write("XAX\rARCALL1\rARLINK1\rARLTBL1\rARAMDM1\rARAMDP1\r");
    expect(&mut radio, &[
        ("channel 2", "CH0002;"), ("selcall 1234", "S000212341000S;"),
        (" emergency  654321\r\n", "S0002654321100000E;"), ("beacon 1234:777777", "S00021234777777B;"),
        ("secure 1234", "S000212341000C;"), ("hangup 1234", "S000212341000H;"),
        ("data 1234", "S000212341000D;"), ("status 1234", "S000212341000W;"),
        ("page 1234 Road  closed", "S000212341000PRoad  closed;"), ("telcall 1234 5550", "S000212341000T045550;"),
        ("position 1234 -31.9523 115.8614", "S000212341000GL03157.138S11551.684E;"),
        ("position 1234 9.9999999 -180", "S000212341000GL01000.000N18000.000W;"),
        ("ale-call 2", "AICALL0002;AILINK0002;AILTBL000002;"), ("ale-hangup 2", "AILTBL;"),
        ("ale-link 3", "AILINK0003;AILTBL000003;"), ("ale-message 1 ETA 1630", "AIAMDM000108ETA 1630;"),
        ("ale-phone 1 555", "AIAMDP000103555;"),
    ]);
}

#[test]
#[rustfmt::skip]
fn the_operator_and_a_call_to_this_station_stop_the_scan() {
    expect(&mut start("barrett-4050"), &[
        ("scan on", ""), ("selcall 1234:7777", "S000112347777S;"), ("selcall 1234", "S000112341000S;SS;"),
        ("scan on", ""), ("scan off", "SS;"), ("scan on", ""), ("channel 3", "SS;CH0003;"),
        ("scan on", ""), ("mic on", "SS;"),
    ]);
}

#[test]
fn what_the_panel_causes_during_a_call_waits_for_its_reply() {
    let mut radio = start("barrett-4050");
    assert_eq!(radio.write("XZN1234\r"), "<");
    expect(&mut radio, &[("channel 2", "")]);
    assert_eq!(radio.wait(Duration::from_secs(3)), "OK;CH0002;>");
}

#[test]
fn the_microphone_shows_in_the_ptt_query_and_outlasts_an_unkey() {
    let cases: [(&str, &[u8], &str); 5] = [
        ("barrett-4050", b"XP0\rIP\r", "<1;>"),
        ("kenwood", b"RX;IF;", "+000000001120000080;"),
        ("elecraft", b"RX;TQ;", "TQ1;"),
        ("yaesu", b"TX0;MX0;TX;", "TX2;"),
        (
            "icom-civ",
            b"\xfe\xfe\x94\xe0\x1c\x00\x00\xfd\xfe\xfe\x94\xe0\x1c\x00\xfd",
            "\x1c\x00\x01",
        ),
    ];
    for (name, unkey_and_ask, keyed) in cases {
        let mut radio = start(name);
        for (line, is_keyed) in [("mic on", true), ("mic off", false)] {
            radio.panel(line).unwrap();
            assert_eq!(
                radio.write(unkey_and_ask).contains(keyed),
                is_keyed,
                "{name}"
            );
            assert!(!radio.radio.is_keyed());
        }
    }
}

#[test]
fn the_dial_and_the_scan_show_in_reads() {
    for (name, lines, read, shown) in [
        ("kenwood", "channel 2", "FR;MC;", "FR2;MC 02;"),
        (
            "kenwood",
            "channel 2,frequency 7030001",
            "FR;FA;",
            "FR0;FA00007030001;",
        ),
        ("yaesu", "scan on", "SC;", "SC1;"),
        ("elecraft", "channel 2", "FA;", "FA00003573000;"),
        ("aor-ar8200", "frequency 7030000", "RX\r", "VA RF0007030000"),
        ("aor-ar8200", "scan on", "RX\r", "MS MXA00"),
        (
            "aor-ar8200",
            "channel 1,scan on,scan off",
            "RX\r",
            "MR MXA01",
        ),
        ("harris-rf590", "frequency 7030000", "$1TF\r", "F7.03"),
        ("harris-rf590", "channel 5", "$1TF\r", "F1.505"),
        (
            "uniden-bcd396xt",
            "frequency 162550000",
            "PWR\r",
            "01625500",
        ),
        ("uniden-bcd396xt", "channel 1,scan on", "STS\r", "SCAN"),
    ] {
        let mut radio = start(name);
        lines
            .split(',')
            .for_each(|line| _ = radio.panel(line).unwrap());
        let answer = radio.write(read);
        assert!(answer.contains(shown), "{name}, {lines}: {answer}");
    }
    for model in MODELS.iter().filter(|it| it.panel.contains(&"frequency")) {
        let mut radio = start(model.name);
        assert_eq!(radio.panel("frequency 9000000000"), Err(NotCovered));
        assert_eq!(radio.panel("channel 9999"), Err(NoSuchChannel));
    }
}

#[test]
fn a_repeater_reports_carriers_and_keys() {
    let mut radio = start("srs-controller");
    let steps = [
        ("carrier 1 on", "[02 02 02 00 1f];"),
        ("carrier 1 on", ""),
        ("dtmf 1 5#", "<1:5>;<1:#>;"),
    ];
    expect(&mut radio, &steps);
    refuses(&mut radio, "carrier 5 on", "0 to 4");
}

#[test]
fn a_radio_that_is_off_is_silent_and_unkeyed_until_it_has_started_again() {
    let cases: [(&str, &[u8], &str); 9] = [
        ("barrett-4050", b"IC\r", "channel 1"),
        ("aor-ar8200", b"RX\r", "channel 1"),
        ("harris-rf590", b"$1TF\r", "channel 1"),
        ("uniden-bcd396xt", b"MDL\r", "channel 1"),
        ("srs-controller", b"C001\r", "carrier 1 on"),
        ("kenwood", b"FA;", "channel 1"),
        ("elecraft", b"FA;", "channel 1"),
        ("yaesu", b"FA;", "channel 1"),
        ("icom-civ", b"\xfe\xfe\x94\xe0\x03\xfd", "channel 1"),
    ];
    for (name, read, line) in cases {
        let options = SimOptions {
            keyed: true,
            ..SimOptions::default()
        };
        let mut radio = Harness::new(|now| Model::named(name).unwrap().build(&options, now));
        let mut after = |power: &str, time| -> (bool, Option<PanelError>) {
            assert_eq!(
                radio.panel(power).unwrap() + &radio.wait(time),
                "",
                "{name}"
            );
            assert!(!radio.radio.is_keyed());
            (!radio.write(read).is_empty(), radio.panel(line).err())
        };
        assert_eq!(after("power off", 5 * BOOT), (false, Some(Off)), "{name}");
        assert_eq!(after("power off", BOOT), (false, Some(Off)), "{name}");
        assert_eq!(
            after("power on", BOOT / 2),
            (false, Some(Booting)),
            "{name}"
        );
        assert_eq!(after("power on", BOOT / 2), (true, None), "{name}");
    }
}

#[test]
fn the_panel_switches_on_a_radio_that_a_command_switched_off() {
    for (name, off, read) in [("aor-ar8200", "QP\r", "RX\r"), ("kenwood", "PS0;", "FA;")] {
        let mut radio = start(name);
        radio.write(off);
        assert_eq!(radio.panel("channel 1"), Err(Off));
        radio.panel("power on").unwrap();
        radio.wait(BOOT);
        assert_ne!(radio.write(read), "");
    }
}

#[test]
fn what_the_panel_causes_takes_its_time_on_a_paced_line() {
    let Harness { radio, now } = start("kenwood");
    let mut line = Harness {
        radio: Box::new(Paced::new(radio, 10_000, now)),
        now,
    };
    expect(&mut line, &[("frequency 7030000", "")]);
    assert_eq!(line.wait(Duration::from_millis(13)), "FA00007030000");
}
