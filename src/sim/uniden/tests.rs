use std::time::Duration;

use super::MODEL;
use crate::sim::SimOptions;
use crate::sim::harness::Harness;

const SECOND: Duration = Duration::from_secs(1);

fn scanner(options: SimOptions) -> Harness {
    Harness::new(|now| MODEL.build(&options, now))
}

/// Each step is `COMMAND => REPLY`.
#[track_caller]
fn converse(scanner: &mut Harness, steps: &[&str]) {
    for step in steps {
        let (command, reply) = step.split_once(" => ").unwrap();
        assert_eq!(
            scanner.write(format!("{command}\r")),
            format!("{reply}\r"),
            "{command}"
        );
    }
}

fn programming() -> Harness {
    let mut scanner = scanner(SimOptions::default());
    converse(&mut scanner, &["SCT => SCT,NG", "PRG => PRG,OK"]);
    scanner
}

#[test]
fn errors_take_each_form_and_an_lf_spoils_the_next_command() {
    converse(
        &mut scanner(SimOptions::default()),
        &[
            "XYZ => ERR",
            "\nMDL => ERR",
            "VOL,16 => VOL,ERR",
            "VOL,15 => VOL,OK",
            "VOL => VOL,15",
            "GLG => GLG,,,,,,,,,,,,",
            "KEY,M,P => KEY,OK",
            "PRG => PRG,NG",
        ],
    );
}

#[test]
fn blocks_are_chained_and_go_with_their_parent() {
    converse(
        &mut programming(),
        &[
            "CSY,CNV => CSY,6",
            "FWD,1 => FWD,6",
            "AGC,6 => AGC,7",
            "ACC,7 => ACC,8",
            "GIN,7 => GIN,C,Unnamed,.,0,-1,-1,6,8,8,1,00000000N,000000000W,1,0",
            "DCH,4 => DCH,OK",
            "REV,5 => REV,3",
            "DSY,6 => DSY,OK",
            "CIN,8 => CIN,ERR",
            "MEM => MEM,0,1,0,2,0",
        ],
    );
}

#[test]
fn a_set_skips_empty_fields_and_is_aborted_by_a_bad_one() {
    converse(
        &mut programming(),
        &[
            "CIN,3,,08510125 => CIN,OK",
            "CIN,3,Lost,851.0125 => CIN,ERR",
            "CIN,3 => CIN,Marine 16,08510125,FM,0,0,0,0,0,0,0,-1,4,1,2,,0,SRCH,NONE,OFF,0,0",
            "GIN,2,,,,40605112N => GIN,ERR",
            "GIN,2, ,,,40425112N => GIN,OK",
            "GIN,2 => GIN,C,Unnamed,.,0,-1,-1,1,3,5,1,40425112N,000000000W,1,0",
        ],
    );
}

#[test]
fn lockouts_are_read_with_a_cursor() {
    converse(
        &mut programming(),
        &[
            "LOF,1625500 => LOF,OK",
            "GLF => GLF,01625500",
            "GLF => GLF,-1",
            "GLF => GLF,01625500",
        ],
    );
}

#[test]
fn clearing_takes_time_and_later_commands_wait() {
    let mut scanner = programming();
    assert_eq!(scanner.write("CLR\rSCT\r") + &scanner.wait(SECOND * 2), "");
    assert_eq!(scanner.wait(SECOND), "CLR,OK\rSCT,0\r");
}

#[test]
fn a_custom_search_streams_until_it_is_stopped() {
    let mut scanner = scanner(SimOptions::default());
    converse(
        &mut scanner,
        &["CSC,ON => CSC,0,01440000,0", "SQL => SQL,2"],
    );
    assert_eq!(
        scanner.wait(SECOND / 5),
        "CSC,0,01440125,0\rCSC,0,01440250,0\r"
    );
    converse(&mut scanner, &["CSC,OFF => CSC,OK"]);
    assert_eq!(scanner.wait(SECOND), "");
}

#[test]
fn a_power_cycle_is_silent_and_ends_program_mode() {
    let mut scanner = programming();
    scanner.radio.power_cycle(scanner.now);
    assert_eq!(scanner.write("MDL\r") + &scanner.wait(SECOND * 2), "");
    converse(&mut scanner, &["SCT => SCT,NG"]);
}

#[test]
fn traffic_follows_the_seed() {
    let listen = |seed| {
        let traffic = Some(SECOND);
        let mut scanner = scanner(SimOptions {
            seed,
            traffic,
            ..SimOptions::default()
        });
        String::from_iter((0..50).map(|_| scanner.wait(SECOND / 10) + &scanner.write("GLG\r")))
    };
    let heard = listen(1);
    assert!(heard.contains("GLG,01568000,FM,0,0,,,Marine 16,1,") && heard.contains("GLG,,"));
    assert!(heard == listen(1) && heard != listen(2));
}
