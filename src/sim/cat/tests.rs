use std::time::Duration;

use super::{ELECRAFT, KENWOOD, YAESU};
use crate::sim::harness::Harness;
use crate::sim::{Model, SimOptions};

const CALL: Duration = Duration::from_secs(3);

fn start(model: &Model) -> Harness {
    Harness::new(|now| model.build(&SimOptions::default(), now))
}

#[track_caller]
fn converse(model: &Model, exchanges: &[(&str, &str)]) {
    let mut radio = start(model);
    for (requests, replies) in exchanges {
        assert_eq!(radio.write(requests), *replies, "{requests}");
    }
}

#[test]
#[rustfmt::skip]
fn a_kenwood_keeps_what_it_is_set_to_and_refuses_the_rest() {
    converse(&KENWOOD, &[
        ("\r\nid;IF;", "ID021;IF00014074000     +000000001020000080;"),
        ("FA00007074000;MD1;DA1;FA;MD;DA;", "FA00007074000;MD1;DA1;"),
        ("MD3;DA;DA1;MD8;FA7074000;FA00144000000;ZZ;;", "DA0;?;?;?;?;?;?;"),
        ("FB00007076000;FT1;RD00120;TX;IF;RX;", "IF00007076000     -012000001121010080;"),
        ("FR1;FT;AG0200;AG0256;AG0;RM1;RM;", "FT1;?;AG0200;RM10000;RM20000;RM30000;"),
        ("PC000;PC;PC255;PC;", "PC005;PC100;"),
        ("EX05600003;EX0560000;EX0880000;", "EX05600003;?;"),
        ("MW00200000355000030NAME;MC 20;FR2;MD;MR0020;", "MD3;MR00200000355000030NAME;"),
        ("PS0;FA;PS;PS1;MC;", "PS0;MC 20;"),
    ]);
}

#[test]
#[rustfmt::skip]
fn an_elecraft_answers_in_the_form_that_it_was_given() {
    converse(&ELECRAFT, &[
        ("MD6;DT2;IF;", "IF00014074000     +000000 0006000001 ;"),
        ("GT;PC;NB;FW;SM;KY;", "GT004;PC100;NB0;FW2700;SM0003;KY0;"),
        ("K22;PC0501;GT;PC;NB;FW;KY;", "GT0041;PC0501;NB00;FW270010;KY2;"),
        ("K21;K31;MD;FW;SM;IF;", "MD1;FW0270;SM0004;IF00014074000     +000000 0001000021 ;"),
        ("MD$3;MD$;FA00007074005;FA;FB00035000000;FB;", "MD$3;FA00007074000;FB00030000000;"),
        ("MP;MN005;MP007;MN006;MP;MN005;MP;K40;", "?;MP000;MP007;?;"),
    ]);
}

#[test]
#[rustfmt::skip]
fn a_yaesu_has_its_own_forms_and_two_ways_to_hold_ptt() {
    converse(&YAESU, &[
        ("ID;MD0C;IF;", "ID0570;IF001014074000+000000C00000;"),
        ("FA00007074000;FT1;RX;KY00;FT3;FT;", "?;?;?;?;FT1;"),
        ("EX0321;EX032;IS0-0200;IS0;", "EX0321;IS0-0200;"),
        ("MC050;MW050145500000+000000400000;MC050;IF;", "?;IF050145500000+000000410000;"),
        ("MX1;TX;TX0;TX;TX1;MX0;TX;TX0;TX;", "TX2;TX2;TX1;TX0;"),
    ]);
}

#[test]
fn a_yaesus_unkey_and_query_key_a_kenwood() {
    for request in ["TX0;", "TX;"] {
        for (model, keys) in [(&KENWOOD, true), (&YAESU, false)] {
            let mut radio = start(model);
            radio.write(request);
            assert_eq!(radio.radio.is_keyed(), keys, "{} {request}", model.name);
        }
    }
}

#[test]
fn morse_messages_and_tuning_last_their_time_unless_they_are_stopped() {
    for (model, begin, stop) in [
        (&KENWOOD, "KY CQ;", "KY0;"),
        (&KENWOOD, "PB1;", "PB0;"),
        (&KENWOOD, "AC111;", "AC110;"),
        (&ELECRAFT, "KY CQ;", "KY @;"),
        (&ELECRAFT, "SWT21;", "RX;"),
        (&ELECRAFT, "SWT19;", "RX;"),
        (&YAESU, "KY1;", "TX0;"),
        (&YAESU, "PB01;", "PB00;"),
        (&YAESU, "AC002;", "AC000;"),
    ] {
        let mut radio = start(model);
        assert_eq!(radio.write(begin) + &radio.wait(CALL / 2), "");
        assert!(
            radio.radio.is_calling() && !radio.radio.is_keyed(),
            "{begin}"
        );
        radio.wait(CALL / 2);
        assert!(!radio.radio.is_calling(), "{begin}");
        assert_eq!(radio.write([begin, stop].concat()), "");
        assert!(!radio.radio.is_calling(), "{stop}");
    }
}

#[test]
fn an_elecraft_can_be_told_to_wait_for_its_morse() {
    let mut radio = start(&ELECRAFT);
    assert_eq!(radio.write("KYWCQ;TQ;"), "");
    assert_eq!(radio.wait(CALL), "TQ0;");
}

#[test]
#[rustfmt::skip]
fn auto_information_reports_what_commands_change() {
    converse(&KENWOOD, &[("AI2;MD1;MD1;PC050;TX;RX;AI0;MD2;", "MD1;PC050;TX0;RX;")]);
    converse(&YAESU, &[("AI1;SV;TX1;", "FA007074000;FB014074000;TX1;")]);
    converse(&ELECRAFT, &[("AI2;UP;AI1;UP;", "IF00014074020     +000000 0002000001 ;")]);
}

#[test]
fn the_operator_turns_the_dial_and_trips_vox() {
    let options = SimOptions {
        traffic: Some(CALL),
        indications: true,
        ..SimOptions::default()
    };
    for model in [&KENWOOD, &ELECRAFT, &YAESU] {
        let mut radio = Harness::new(|now| model.build(&options, now));
        let (before, report) = (radio.write("FA;"), radio.wait(CALL));
        assert!(report != before && report == radio.write("FA;"), "{report}");
        radio.radio.power_cycle(radio.now);
        assert_eq!(radio.write("ID;") + &radio.wait(10 * CALL), "");
    }
    let mut radio = Harness::new(|now| YAESU.build(&options, now));
    assert_eq!(radio.write("VX1;") + &radio.wait(CALL), "VX1;TX2;");
}

#[test]
fn no_request_makes_a_radio_panic() {
    let mut rng = fastrand::Rng::with_seed(1);
    for model in [&KENWOOD, &ELECRAFT, &YAESU] {
        let mut radio = start(model);
        for _ in 0..30_000 {
            let mut request = vec![rng.u8(b'A'..=b'Z'), rng.u8(b'A'..=b'Z')];
            let length = rng.usize(..6) * rng.usize(1..6);
            request.extend((0..length).map(|_| b"0000011239 $+\xe9"[rng.usize(..14)]));
            radio.write([&request[..], b";PS1;"].concat());
        }
        assert!(radio.write("ID;").starts_with("ID0"));
    }
}

#[test]
fn what_a_proxy_reads_back_is_answered() {
    for (model, reads) in [
        (&KENWOOD, "FR FT FA FB MC MD DA XT KS VX AI IF"),
        (&ELECRAFT, "FR FT FA FB MC MD DT XT KS VX AI IF TQ MN"),
        (&YAESU, "FT FA FB MC MD0 XT KS VX AI IF TX"),
    ] {
        for read in reads.split(' ') {
            let answer = start(model).write(format!("{read};"));
            assert!(answer.starts_with(read), "{} {read}: {answer}", model.name);
        }
    }
}

#[test]
fn the_selections_show_where_it_would_transmit() {
    let mut radio = start(&KENWOOD);
    let mut after = |commands| {
        radio.write(commands);
        Vec::from_iter(radio.radio.selections().into_iter().take(7).map(|it| it.1)).join(",")
    };
    assert_eq!(after("FT1;DA1;VX1;"), "14074000,1,7074000,32 1,A,true,true");
    assert_eq!(
        after("MC002;FR2;"),
        "3573000,2,3573000,32 0,memory,false,true"
    );
}
