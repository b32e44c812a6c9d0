//! What the simulators never say: other models' forms, and reports that race with replies.

use std::time::Instant;

use super::*;
use crate::dialect::Token;

/// What the decoder makes of `said` after `request`. A report is in brackets, and `|` ends a reply.
fn decoded(device: &Device, is_reporting: bool, request: &str, said: &str) -> String {
    let dialect = (device.dialect)(&DialectOptions::default());
    if is_reporting {
        dialect.status(None, b"MD2;");
    }
    let (mut decoder, now, mut tokens) = (dialect.decoder(), Instant::now(), Vec::new());
    decoder.expect(
        now,
        &dialect.describe(request.as_bytes(), &SessionState::default()),
    );
    for byte in said.bytes() {
        decoder.handle_bytes(now, &[byte], &mut tokens);
    }
    String::from_iter(tokens.iter().map(|token| match token {
        Token::Part(part) => part.escape_ascii().to_string(),
        Token::Indication(report) => format!("[{}]", report.line.escape_ascii()),
        Token::End => "|".into(),
        other => format!("{other:?}"),
    }))
}

#[test]
fn a_read_gets_the_last_answer_before_its_fence() {
    let heard = decoded(&KENWOOD, true, "FA", "FA1;MD2;FA2;ID021;FA3;");
    assert_eq!(heard, "[MD2;][FA2;]FA2;|[FA3;]");
}

#[test]
fn a_sets_own_report_is_no_reply() {
    assert_eq!(decoded(&KENWOOD, true, "MD2", "MD2;ID021;"), "[MD2;]|");
    assert_eq!(decoded(&KENWOOD, true, "TX", "TX0;ID021;"), "[TX0;]|");
}

#[test]
fn an_unknown_command_gets_its_reply_and_no_report() {
    let heard = decoded(&YAESU, true, "ZZ1", "FA1;ZZ15;YY;ID0761;");
    assert_eq!(heard, "[FA1;]ZZ15;YY;|");
}

#[test]
fn a_busy_radio_that_refuses_the_fence_too_gives_one_refusal() {
    assert_eq!(decoded(&KENWOOD, false, "MD2", "?;?;"), "?;|");
    assert_eq!(decoded(&KENWOOD, false, "FA", "E;"), "E;|");
    assert_eq!(decoded(&ELECRAFT, false, "MD8", "MD8?;ID017;"), "MD8?;|");
}

#[test]
fn the_other_vfos_report_does_not_answer_a_read() {
    assert_eq!(decoded(&ELECRAFT, false, "MD", "MD$3;MD2;"), "[MD$3;]MD2;|");
}

#[test]
fn a_semicolon_in_decoded_text_ends_nothing() {
    assert_eq!(
        decoded(&ELECRAFT, false, "TB", "TB005A;ID;;"),
        "TB005A;ID;;|"
    );
}

#[test]
fn an_identity_names_its_dialect() {
    for (identity, dialect) in [
        ("ID017;", Some("elecraft")),
        ("ID019;", Some("kenwood")),
        ("ID024;", Some("kenwood")),
        ("ID0800;", Some("yaesu")),
        ("ID;", None),
        ("ID0x1;", None),
    ] {
        assert_eq!(dialect_for_identity(identity.as_bytes()), dialect);
    }
}
