//! What the simulator never says: collisions, and other devices on the bus.

use std::time::Instant;

use super::*;
use crate::dialect::{DialectOptions, Token};

/// What the decoder makes of `said` after a read of the S-meter.
fn decoded(said: &str) -> String {
    let dialect = (DEVICE.dialect)(&DialectOptions::default());
    let (mut decoder, now, mut tokens) = (dialect.decoder(), Instant::now(), Vec::new());
    decoder.expect(
        now,
        &dialect.describe(b"\x94\xe0\x15\x02", &SessionState::default()),
    );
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
