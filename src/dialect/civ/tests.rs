//! What the simulator never says: collisions, and other devices on the bus.

use std::time::Instant;

use super::*;
use crate::dialect::{Access, DialectOptions, Token};

/// What the decoder makes of `said` after a read of the S-meter. `E1` has asked before.
fn decoded(said: &str) -> String {
    let dialect = (DEVICE.dialect)(&DialectOptions::default());
    let (mut decoder, now, mut tokens) = (dialect.decoder(), Instant::now(), Vec::new());
    for request in [b"\x94\xe1\x14\x01", b"\x94\xe0\x15\x02"] {
        decoder.expect(now, &dialect.describe(request, &SessionState::default()));
    }
    decoder.handle_bytes(now, &FRAMES.parse(said.as_bytes()).unwrap(), &mut tokens);
    let words = tokens.iter().map(|token| match token {
        Token::Part(part) => FRAMES.show(body_of(part)),
        Token::Indication(indication) => indication.kind.into(),
        other => format!("{other:?}"),
    });
    Vec::from_iter(words).join(", ")
}

const REPLY: &str = "FEFE E094 1502 0120 FD";

#[test]
fn an_echo_and_another_radios_frames_are_passed_over() {
    let said = format!("FEFE 94E0 1502 FD FEFE E0A4 FB FD FEFE 00A4 0103 FD {REPLY}");
    assert_eq!(decoded(&said), "15 02 01 20, End");
}

#[test]
fn an_amplifier_may_poll_the_radio_on_the_same_bus() {
    let said = format!("FEFE 9454 03 FD FEFE 5494 03 0040071400 FD FEFE 5494 FB FD {REPLY}");
    assert_eq!(decoded(&said), "15 02 01 20, End");
}

/// As Hamlib and wfview ask them of the three models.
#[test]
fn what_programs_poll_is_a_read_and_with_a_value_is_not() {
    let dialect = (DEVICE.dialect)(&DialectOptions::default());
    let polls = "03 04 07D2 0C 0F 10 11 1401 1502 1602 1646 1659 18 1900 1A03 1A04 1A050060 1A06 \
                 1B00 1C00 1C01 1C02 1C03 1C04 2100 2500 2501 2600 2710 271500 271A00 271E0601";
    for poll in polls.split(' ') {
        let is_read = |value| {
            let request = FRAMES.parse(format!("94E0{poll}{value}").as_bytes());
            let command = dialect.describe(&request.unwrap(), &SessionState::default());
            command.access == Access::Read
        };
        assert!(is_read("") && !is_read("01"), "{poll}");
    }
}

#[test]
fn a_broadcast_is_no_reply() {
    let said = format!("FEFE 0094 0103 FD {REPLY}");
    assert_eq!(decoded(&said), "mode, 15 02 01 20, End");
}

#[test]
fn an_answer_to_another_question_or_controller_is_not_believed() {
    assert_eq!(decoded("FEFE E094 1512 0120 FD"), "Broken");
    assert_eq!(decoded("FEFE E194 FB FD"), "Broken");
}

#[test]
fn a_collision_spoils_the_exchange() {
    assert_eq!(decoded("FEFE E094 15 FC"), "Broken");
}

#[test]
fn half_a_frame_is_not_joined_to_the_next() {
    let said = format!("FEFE 0094 00 40 {REPLY}");
    assert_eq!(decoded(&said), "Noise, 15 02 01 20, End");
}

#[test]
fn the_ways_to_transmit_that_the_simulator_lacks_name_their_stops() {
    let dialect = (DEVICE.dialect)(&DialectOptions::default());
    let request = |body: &str| framing::own_request(&FRAMES.parse(body.as_bytes()).unwrap());
    for (body, stop) in [
        ("22 00 41", "1C 00 00"),
        ("24 00 01 01", "1C 00 00"),
        ("1A 0A 01", "1A 0A 00"),
        ("1A 0B 01", "1A 0B 00"),
    ] {
        let command = dialect.describe(&request(body), &SessionState::default());
        let guarded = (crate::dialect::Ptt::Calls, Some(&request(stop)[..]));
        assert_eq!((command.ptt, command.stop), guarded, "{body}");
    }
}

#[test]
fn the_scope_is_heard_before_anything_has_been_asked() {
    let mut decoder = (DEVICE.dialect)(&DialectOptions::default()).decoder();
    let mut tokens = Vec::new();
    decoder.handle_bytes(
        Instant::now(),
        b"\xfe\xfe\xe0\x94\x27\x00\x00\xfd",
        &mut tokens,
    );
    assert!(matches!(tokens[..], [Token::Indication(_)]), "{tokens:?}");
}
