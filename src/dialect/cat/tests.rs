//! What the simulators never say: other models' forms, and reports that race with replies.

use std::time::Instant;

use super::*;
use crate::dialect::control::{Dialogue, Halt};
use crate::dialect::{Access, Token};

/// What the decoder makes of `said` after `request`. A report is in brackets, and `|` ends a reply.
fn decoded(device: &Device, is_reporting: bool, request: &str, said: &str) -> String {
    let mut dialect = (device.dialect)(&DialectOptions::default());
    if is_reporting {
        dialect.facts(Source::Indication, b"MD2;");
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
        Token::Progress => String::new(),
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
    assert_eq!(decoded(&KENWOOD, true, "PA1", "PA10;ID021;"), "[PA10;]|");
}

#[test]
fn a_read_that_the_table_takes_for_a_set_gets_its_answer() {
    assert_eq!(decoded(&KENWOOD, false, "NB10", "NB101;ID022;"), "NB101;|");
    assert_eq!(
        decoded(&YAESU, true, "EX0101", "EX01015;ID0650;"),
        "EX01015;|"
    );
}

#[test]
fn a_read_of_several_meters_gets_one_of_each_beside_their_reports() {
    let heard = decoded(&KENWOOD, true, "RM", "RM21;RM31;RM12;RM22;RM32;RM13;ID021;");
    assert_eq!(heard, "[RM22;][RM32;][RM13;]RM13;RM22;RM32;|");
}

#[test]
fn a_fence_shows_that_a_read_has_been_missed_or_cut() {
    assert_eq!(decoded(&KENWOOD, true, "FA", "ID021;"), "Skipped");
    assert_eq!(decoded(&KENWOOD, true, "FA", "FA000ID021;"), "NoiseSkipped");
}

/// The reads are those of Hamlib and wfview. The sets are as short as some model's reads.
#[test]
fn each_model_has_its_own_reads() {
    let kenwood = "AC AG0 BC BY FA FR FT IF KS MC MD MG NB NR PA PC PR PS PT RA RG RM SM0 SQ0 VX";
    let ts_890 = "AG BS3 BSM0 BU0 EX00611 FL10 GC MO0 MS0 NB1 OM0 PB0 PB1 PR0 SF0 SH0 SL0 SM TB";
    let elecraft = "AG AP BG BW$ CP DV FR GT K2 LK MD$ ML NB NL OM PO RVM SB SMH SQ TM TQ VX";
    let yaesu = "AC AG0 AV BI BP01 CN00 CO02 FT GT0 IS0 KP MD1 ML0 MS NA0 OI PR0 RM6 SH0 TX VS";
    for (device, identity, reads, sets) in [
        (&KENWOOD, "ID019;", kenwood, "NB1 PB1 PR0 SC0 TX"),
        (&KENWOOD, "ID021;", kenwood, "BU00 NB1 PB0 PB1 RM1 SV"),
        (
            &KENWOOD,
            "ID024;",
            ts_890,
            "BSD BSE EX006119 NB11 PB01 PB115",
        ),
        (&ELECRAFT, "ID017;", elecraft, "MD$2 RC SWT11 TX UP"),
        (&YAESU, "ID0570;", yaesu, "EX001300 KY1 MX1 SV ZI"),
        (&YAESU, "ID0761;", "EX010101 FN ST", "EX0101011 AC002"),
        (&YAESU, "ID0800;", "EX010101 AS1 RI0", "AC003 AC023 KY01"),
    ] {
        let mut dialect = (device.dialect)(&DialectOptions::default());
        assert!(dialect.probe_answered(identity.as_bytes()).is_some());
        dialect.facts(Source::Late, identity.as_bytes());
        for request in reads.split(' ').chain(sets.split(' ')) {
            let command = dialect.describe(request.as_bytes(), &SessionState::default());
            let is_read = reads.split(' ').any(|it| it == request);
            assert_eq!(
                command.access == Access::Read,
                is_read,
                "{identity}{request}"
            );
        }
    }
}

#[test]
fn an_unknown_command_gets_its_reply_and_no_report() {
    let heard = decoded(&YAESU, true, "ZZ1", "FA1;ZZ15;YY;ID0761;");
    assert_eq!(heard, "[FA1;]ZZ15;YY;|");
}

#[test]
fn a_busy_radio_that_refuses_the_fence_too_gives_one_refusal() {
    assert_eq!(decoded(&KENWOOD, false, "MD2", "?;?;"), "?;DoubtfulEnd");
    assert_eq!(decoded(&KENWOOD, false, "FA", "E;"), "E;DoubtfulEnd");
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

/// Its `FT1` would then have VFO A transmit.
#[test]
fn an_ft_710_on_vfo_b_is_split_only_when_asked() {
    let control = (YAESU.dialect)(&DialectOptions::default())
        .description()
        .control;
    for (transmit, wanted) in [(7_074_000, ""), (7_076_000, "FA007076000 ST1")] {
        let mut answers =
            Vec::from(["ID0800;", "VS1;", "FB007074000;", "FT0;", "ST0;"].map(String::from));
        answers.push("IF001007074000+000000200000;".into());
        let (control, mut radio, mut sets) =
            (control.as_ref().unwrap(), Dialogue::default(), vec![]);
        while let Err(Halt::Ask(request)) = control.tune(&mut radio, 7_074_000, Some(transmit)) {
            let text = request.escape_ascii().to_string();
            let answer = answers.iter().rfind(|it| it[..2] == text).cloned();
            if answer.is_none() {
                answers.push(format!("{text};"));
                sets.push(text);
            }
            radio.record(request, Some(answer.unwrap_or_default().into()));
        }
        assert_eq!(sets.join(" "), wanted);
    }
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

#[test]
fn the_ways_to_transmit_that_no_simulator_has_name_their_stops() {
    for (device, request, stop) in [
        (&KENWOOD, "CM11", "CM10"),
        (&KENWOOD, "TD01", "RX"),
        (&ELECRAFT, "TU1", "RX"),
        (&ELECRAFT, "KZ.-", "RX"),
        (&ELECRAFT, "SW30", "RX"),
        (&ELECRAFT, "PB1", "DA0"),
        (&ELECRAFT, "DAMP1", "DA0"),
        (&YAESU, "AC023", "AC020"),
    ] {
        let dialect = (device.dialect)(&DialectOptions::default());
        let command = dialect.describe(request.as_bytes(), &SessionState::default());
        let guarded = (crate::dialect::Ptt::Calls, Some(stop.as_bytes()));
        assert_eq!((command.ptt, command.stop), guarded, "{request}");
    }
}

#[test]
fn a_report_is_passed_on_before_the_identity_and_behind_a_set_that_was_given_up() {
    let dialect = (YAESU.dialect)(&DialectOptions::default());
    for (request, said) in [(None, "TX0;"), (Some(b"TX0"), "ID0570;TX0;")] {
        let (mut decoder, now, mut tokens) = (dialect.decoder(), Instant::now(), Vec::new());
        if let Some(request) = request {
            decoder.expect(now, &dialect.describe(request, &SessionState::default()));
        }
        decoder.abandon();
        decoder.handle_bytes(now, said.as_bytes(), &mut tokens);
        assert!(
            matches!(tokens.last(), Some(Token::Indication(_))),
            "{tokens:?}"
        );
    }
}

#[test]
fn an_answer_that_has_lost_its_fence_is_not_believed() {
    let mut dialect = (YAESU.dialect)(&DialectOptions::default());
    dialect.facts(Source::Indication, b"MD02;");
    let (mut decoder, now, mut tokens) = (dialect.decoder(), Instant::now(), Vec::new());
    decoder.expect(now, &dialect.describe(b"FA", &SessionState::default()));
    decoder.handle_bytes(now, b"FA007122TX0;", &mut tokens);
    decoder.chase();
    decoder.handle_bytes(now, b"AI1;", &mut tokens);
    assert_eq!(tokens.first(), Some(&Token::Skipped));
}
