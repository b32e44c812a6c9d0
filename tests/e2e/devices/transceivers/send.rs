//! `radiomux send`, to an endpoint and straight to a radio.

use tempfile::tempdir;

use super::MAKES;
use super::sharing::mismatches;
use crate::support::{
    Address, Device, Finished, ICOM, Setup, Sim, Tap, finish, radiomux, side_by_side,
};

fn send(device: &Device, address: &Address, words: &[&str]) -> Finished {
    let address = address.as_link();
    finish(radiomux(["send", "--dialect", device.dialect, &address]).args(words))
}

#[test]
fn it_sets_reads_and_explains_a_refusal_with_a_proxy_or_without() {
    side_by_side(&MAKES, |make| {
        let (station, folder) = (make.setup().start(), tempdir().unwrap());
        let port = format!("pty:{}", folder.path().join("radio").display());
        let radio = Sim::start(make.device, &port, &[""; 0]);
        let ([set, read, shown], [refused, refusal]) = (make.tune, make.refused);
        for address in [
            &station.address("net"),
            &station.address("pty"),
            &radio.address,
        ] {
            let run = send(make.device, address, &[set, read]);
            let done = if make.is_icom() {
                "FE FE E0 94 FB FD\n"
            } else {
                ""
            };
            assert_eq!(run.stdout, format!("{done}{shown}\n"), "{run:?}");
            assert_eq!((run.code, &*run.stderr), (Some(0), ""));

            let run = send(make.device, address, &[refused, make.key]);
            assert_eq!((run.code, run.stdout), (Some(1), format!("{refusal}\n")));
            let cause = format!("{refused}: the radio does not know the command or its data");
            assert!(run.stderr.contains(&cause), "{}", run.stderr);
        }
        assert!(!(station.tap.record().commands).contains(&make.command(make.key)));
        assert!(!make.is_keyed(&mut radio.connect()));
    });
}

#[test]
fn it_asks_a_radio_of_another_make_only_what_it_is() {
    side_by_side(mismatches(), |(radio, wrong)| {
        let (sim, folder) = (
            Sim::start(radio.device, "tcp://127.0.0.1:0", &[""; 0]),
            tempdir().unwrap(),
        );
        let tap = Tap::on_pty(radio.device, &sim.address, &folder.path().join("radio"));
        let run = send(wrong, &tap.address(), &["TX0", "TX", "RX"]);
        let cure = format!("its dialect is {}", radio.device.dialect);
        assert!(run.code == Some(1) && run.stderr.contains(&cure), "{run:?}");
        assert_eq!(tap.record().commands, ["ID"]);
    });
}

#[test]
fn an_icom_is_found_by_the_flag_or_by_a_whole_frame() {
    let station = Setup::new(&ICOM)
        .sim(&["--address", "A4"])
        .radio("address = 0xA4")
        .tcp("net", "echo = true")
        .start();
    let send = |words: &[&str]| send(&ICOM, &station.address("net"), words);
    let run = send(&["--address", "A4h", "1c00"]);
    assert_eq!(run.stdout, "FE FE E0 A4 1C 00 00 FD\n");
    let run = send(&["FE FE A4 E1 1C 00 FD"]);
    assert_eq!(run.stdout, "FE FE E1 A4 1C 00 00 FD\n");
    for (words, cure) in [
        (&["--timeout", "50ms", "03"][..], "check --address"),
        (&["--address", "E0", "03"], "the computer's address"),
        (&["FA;"], "write bytes in hexadecimal"),
        (&["--password", "sesame", "03"], "takes no password"),
    ] {
        let run = send(words);
        assert!(run.code == Some(1) && run.stderr.contains(cure), "{run:?}");
    }
}
