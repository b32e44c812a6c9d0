//! `serial:` and `rfc2217://` endpoints.

use tokio_serial::{DataBits, Parity};

use super::*;
use crate::endpoint::Listen;

fn endpoint(name: &str, listen: &str) -> String {
    format!("[endpoints.{name}]\nlisten = '{listen}'\n")
}

#[track_caller]
fn assert_refused(contents: &str, reason: &str) {
    let message = load(contents, &[]).unwrap_err();
    assert!(message.contains(reason), "{message}");
}

#[test]
fn a_serial_endpoint_takes_the_dialects_line_and_not_the_radios() {
    let radio = "dialect = 'harris-rf590'\nparity = 'even'\npassword = '1'";
    let pc = endpoint("pc", "serial:/dev/ttyS0") + "baud = 300\ndtr = false";
    let config = load(&file(radio, &pc), &[]).unwrap();
    let Listen::Serial(serial) = &config.endpoints[1].listen else {
        panic!("not a serial endpoint");
    };
    let line = serial.line;
    assert_eq!(
        (line.data_bits, line.parity),
        (DataBits::Seven, Parity::Odd)
    );
    assert_eq!((line.baud, line.rts, line.dtr), (300, true, false));
    assert!(!serial.follows_dsr);
    assert_eq!(config.endpoints[1].rules.password, None);
}

#[test]
fn keys_keep_to_their_kind_of_endpoint() {
    let pc = |line| file("", &(endpoint("pc", "serial:/dev/ttyS0") + line));
    assert_refused(&file("", "baud = 300"), "only to serial");
    assert_refused(&file("", "follow_dsr = true"), "only to serial");
    assert_refused(&pc("allow_from = ['::1']"), "only to network");
    assert_refused(&pc("flow_control = 'software'"), "frames its replies");
}

#[test]
fn a_port_has_one_use_under_any_name() {
    let folder = tempfile::tempdir().unwrap();
    let [port, alias] = ["port", "alias"].map(|it| format!("{}/{it}", folder.path().display()));
    std::fs::write(&port, "").unwrap();
    std::os::unix::fs::symlink(&port, &alias).unwrap();
    let first = endpoint("a", &format!("serial:{alias}"));
    for other in [format!("serial:{port}"), format!("pty:{alias}")] {
        assert_refused(&file("", &(endpoint("b", &other) + &first)), "clashes");
    }
    assert_refused(&format!("[radio]\nlink = '{port}'\n{first}"), "radio.link");
    let by_name = endpoint("a", "serial:/dev/ttyUSB0");
    assert_refused(&file("", &by_name), "radio.link");
}

#[test]
fn rfc2217_is_a_network_endpoint() {
    let public = endpoint("com", "rfc2217://0.0.0.0:2217");
    assert_refused(&file("", &public), "has no password");
    let config = load(&file("password = '1'", &public), &[]).unwrap();
    assert!(config.endpoints[0].rules.password.is_some());
    load(
        &file("", &(public + "open = true\nallow_from = ['::1']")),
        &[],
    )
    .unwrap();
    let taken = endpoint("com", "rfc2217://127.0.0.1:58001");
    assert_refused(&file("", &taken), "clashes");
}
