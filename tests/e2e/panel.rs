//! The simulator's front panel, on its socket.

use std::io::{Read, Write};
use std::net::{Shutdown, TcpStream};

use crate::support::{Address, BARRETT, Client, PATIENCE, Process, frame, line, radiomux};

#[test]
fn each_line_is_answered_and_the_controller_sees_its_effect() {
    let flags = "sim --indications --listen 127.0.0.1:0 --panel 127.0.0.1:0";
    let sim = Process::spawn(&mut radiomux(flags.split(' ')));
    let mut controller = Client::open(
        &BARRETT,
        &Address::parse(&sim.wait_for_line("listening on ")),
    );
    assert_eq!(controller.ask("IP"), frame("0"));

    let address = sim.wait_for_line("panel on tcp://");
    let _idle = TcpStream::connect(&address).unwrap();
    let mut panel = TcpStream::connect(&address).unwrap();
    panel.set_read_timeout(Some(PATIENCE)).unwrap();
    let long = "x".repeat(1000);
    write!(panel, "emergency 1234\r\n{long}\nchannel 77\nmic on\nhelp").unwrap();
    panel.shutdown(Shutdown::Write).unwrap();
    let mut answers = String::new();
    panel.read_to_string(&mut answers).unwrap();
    let start = "OK\nERROR: the line is too long\n\
        ERROR: the radio has no such channel, or it is empty\nOK\nmic on|off ";
    assert!(
        answers.starts_with(start) && answers.ends_with("\nOK\n"),
        "{answers}"
    );

    assert_eq!(controller.indication(), line("S000112341000E"));
    assert_eq!(controller.ask("XP0"), frame("OK"));
    assert_eq!(controller.ask("IP"), frame("1"));
}
